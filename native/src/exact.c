/* The exact method: earliest times or a conflict, then picks or zones, each by fwdag_search. */
#include "graph.h"

/* Puts v as early as the instructions before it allow, plus up to `play` if their maxima allow that.
 * Tells whether a max pulls one of them.
 */
static bool place(const graph *g, int32_t v, int32_t play)
{
    int32_t earliest = 0;
    int32_t room = NO_GAP; /* the latest time, negated */
    int32_t pull;
    for (int32_t a = g->first[v]; (a < g->first[v + 1]) && (g->arc[a].other < v); a++) {
        const int32_t time = g->node[g->arc[a].other].time;
        const int32_t after = time + g->arc[a].gap[EARLIER];
        const int32_t before = g->arc[a].gap[LATER] - time;
        earliest = (after > earliest) ? after : earliest;
        room = (before > room) ? before : room;
    }
    pull = earliest + room;
    g->node[v].time = earliest + ((pull > 0) ? 0 : ((-pull < play) ? -pull : play));
    g->node[v].move = 0;
    g->node[v].excess = 0;
    return pull > 0;
}

/* Finds the earliest schedule by adding one instruction at a time and pushing the others to suit.
 * A push that comes back to the new instruction has gone round a cycle that cannot hold.
 * With `play`, the schedule is a looser one: at most n * play longer, and its start is not at 0.
 */
int32_t fwdag_settle(graph *g, int32_t play)
{
    for (int32_t v = 0; v < g->n; v++) {
        const bool pulls = place(g, v, play);
        int32_t status;
        if (g->node[v].time >= FWDAG_LIMIT) {
            return FWDAG_OUT_OF_RANGE;
        }
        if (!pulls) {
            continue;
        }
        g->node[v].excess = STOP;
        status = fwdag_search(g, v, 0, LATER, v);
        g->node[v].excess = 0;
        if (status != FWDAG_OK) {
            return status;
        }
        if (g->hit != NOBODY) {
            g->head->culprit = v;
            g->head->shortfall = g->floor;
            return FWDAG_CONFLICT;
        }
        if (fwdag_shift(g, LATER) != FWDAG_OK) {
            return FWDAG_OUT_OF_RANGE;
        }
    }
    return FWDAG_OK;
}

/* Whether a gap with no slack keeps v from moving towards `side` past an instruction that is fixed. */
static bool presses(const graph *g, int32_t v, int32_t side)
{
    const int32_t end = g->first[v + 1];
    for (int32_t a = g->first[v]; a < end; a++) {
        if ((g->node[g->arc[a].other].excess == STOP) && ((g->arc[a].flow != 0) || is_met(g, v, a, side))) {
            return true;
        }
    }
    return false;
}

/* The rule. Each instruction moves until it presses on a fixed one, which fixes the path between. */
int32_t fwdag_pick(graph *g)
{
    g->node[0].excess = STOP;
    for (int32_t v = g->n - 1; v > 0; v--) {
        const int32_t side = (g->instruction[v].prefer == FWDAG_LATE) ? (int32_t)LATER : (int32_t)EARLIER;
        int32_t status;
        int32_t u;
        if (g->node[v].excess == STOP) {
            continue;
        }
        if (presses(g, v, side)) { /* A search would find that at its first visit, for the same steps. */
            g->node[v].excess = STOP;
            if (spend(g, visit_cost(g, v)) != FWDAG_OK) {
                return FWDAG_CAPPED;
            }
            continue;
        }
        status = fwdag_search(g, v, FAR, side, g->n);
        if (status != FWDAG_OK) {
            return status;
        }
        if (fwdag_shift(g, side) != FWDAG_OK) { /* also where nothing stopped it */
            return FWDAG_OUT_OF_RANGE;
        }
        /*@ assert stopped: g->hit != NOBODY; */
        u = g->hit;
        for (int32_t k = 0; (k < g->count) && (u != v); k++) {
            u = parent_of(g, u);
            g->node[u].excess = STOP;
        }
    }
    return FWDAG_OK;
}

/* Whether a finite gap leads from a visited instruction to one that the last search left alone. */
static bool ran_out(const graph *g, int32_t side)
{
    for (int32_t k = 0; k < g->count; k++) {
        const int32_t u = g->visited[k];
        for (int32_t a = g->first[u]; a < g->first[u + 1]; a++) {
            if ((g->arc[a].gap[side] != NO_GAP) && (g->node[g->arc[a].other].move == 0)) {
                return true;
            }
        }
    }
    return false;
}

/* One end of every zone. Pulling the origin FAR towards `side` shows how much slack each instruction
 * has the other way: pulling it EARLIER gives the latest times. Needs the earliest schedule.
 */
int32_t fwdag_zone_ends(graph *g, int32_t origin, int32_t side, int32_t *ends)
{
    const int32_t sign = -direction(side);
    const int32_t zero = g->node[origin].time;
    const int32_t status = fwdag_search(g, origin, FAR, side, g->n);
    if (status != FWDAG_OK) {
        return status;
    }
    /* Seen from the start, an end passes the limit before its slack uses up FAR. Not so from elsewhere. */
    if ((origin != 0) && ran_out(g, side)) {
        return FWDAG_OUT_OF_RANGE;
    }
    for (int32_t v = 0; v < g->n; v++) {
        const int32_t move = g->node[v].move;
        const int32_t end = (sign * (g->node[v].time - zero)) + (FAR - move);
        if ((move != 0) && (end >= FWDAG_LIMIT)) {
            return FWDAG_OUT_OF_RANGE;
        }
        ends[v] = sign * ((move == 0) ? FWDAG_UNBOUNDED : end);
        g->node[v].move = 0;
    }
    return FWDAG_OK;
}
