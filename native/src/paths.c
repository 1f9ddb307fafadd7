/* The flow of least energy, by successive shortest paths.
 *
 * A rise in power gains by coming later and a fall by coming earlier. Each rise moves later until it
 * presses on a fall, and sends flow along the tight path between them.
 */
#include "graph.h"

#define SHORT_MODEL 64 /* instructions: up to here hand_back pays, and from here on fwdag_loosen */

/* The most that the path to the stop can take: flow against an edge's flow only cancels it. */
static int32_t bottleneck(const graph *g, int32_t from)
{
    const int32_t wanted = -g->node[g->hit].excess;
    int32_t amount = (g->node[from].excess < wanted) ? g->node[from].excess : wanted;
    int32_t v = g->hit;
    for (int32_t k = 0; (k < g->count) && (v != from); k++) {
        const int32_t flow = g->arc[arc_to(g, v)].flow;
        amount = ((flow < 0) && (-flow < amount)) ? -flow : amount;
        v = parent_of(g, v);
    }
    return amount;
}

/* Sends `unit` from a rise to its nearest fall; or, if `unit` is 0, as much as the path takes. */
static int32_t send(graph *g, int32_t from, int32_t unit)
{
    const int32_t status = fwdag_search(g, from, FAR, LATER, g->n);
    int32_t amount;
    int32_t v;
    if (status != FWDAG_OK) {
        return status;
    }
    if (fwdag_shift(g, LATER) != FWDAG_OK) { /* also where nothing stopped it */
        return FWDAG_OUT_OF_RANGE;
    }
    /*@ assert stopped: g->hit != NOBODY; */
    amount = (unit == 0) ? bottleneck(g, from) : unit;
    v = g->hit;
    g->node[from].excess -= amount;
    g->node[v].excess += amount;
    for (int32_t k = 0; (k < g->count) && (v != from); k++) {
        add_flow(g, arc_to(g, v), amount);
        v = parent_of(g, v);
    }
    return FWDAG_OK;
}

/* Sends from each instruction while it has a unit left. FWDAG_NO_ROOM if 2n paths do not suffice. */
static int32_t phase(graph *g, int32_t unit)
{
    int32_t paths = 2 * g->n;
    for (int32_t v = g->n - 1; v >= 0; v--) {
        while ((g->node[v].excess > 0) && (g->node[v].excess >= unit)) {
            const int32_t status = (paths > 0) ? send(g, v, unit) : FWDAG_NO_ROOM;
            if (status != FWDAG_OK) {
                return status;
            }
            paths--;
        }
    }
    return FWDAG_OK;
}

static void supply(const graph *g)
{
    for (int32_t v = 0; v < g->n; v++) {
        g->node[v].excess = g->instruction[v].power_step;
    }
}

/* A head start in one pass. From the last instruction to the first, each hands its excess to an earlier one,
 * if it already presses on that one the way that it would gain by moving. A switch-off that waits only for
 * its own switch-on cancels it so, and the pair needs no search.
 */
static void hand_back(const graph *g)
{
    graph_node *const node = g->node;
    for (int32_t v = g->n - 1; v > 0; v--) {
        const int32_t excess = node[v].excess;
        const int32_t side = (excess > 0) ? (int32_t)LATER : (int32_t)EARLIER;
        for (int32_t a = g->first[v]; (excess != 0) && (a < g->first[v + 1]) && (g->arc[a].other < v); a++) {
            if (is_met(g, v, a, side)) {
                add_flow(g, a, excess);
                node[g->arc[a].other].excess += excess;
                node[v].excess = 0;
                break;
            }
        }
    }
}

/* In the earliest schedule of a long model, a move pushes all that follows. Some play in each gap
 * keeps moves local. It adds at most half the model's length, and at most FWDAG_LIMIT / 16.
 */
int32_t fwdag_loosen(graph *g)
{
    int32_t play = lesser(g->node[g->n - 1].time, FWDAG_LIMIT / 8);
    if (g->n <= SHORT_MODEL) {
        return FWDAG_OK;
    }
    for (int32_t count = 2 * g->n; count > 0; count /= 2) { /* Small processors cannot divide by 2n. */
        play /= 2;
    }
    return fwdag_settle(g, play);
}

/* Sends whole bottlenecks. FWDAG_NO_ROOM if 2n of them do not suffice. */
int32_t fwdag_quick_paths(graph *g)
{
    supply(g);
    if (g->n <= SHORT_MODEL) {
        hand_back(g);
    }
    return phase(g, 0);
}

/* The number of whole bottlenecks can grow exponentially. So after 2n of them this starts again with
 * units that halve. Every flow is then a multiple of the unit, and every excess is below two units when
 * a phase begins, so each of the 25 phases needs at most n paths.
 */
int32_t fwdag_sure_paths(graph *g)
{
    int32_t status;
    supply(g);
    status = phase(g, 0);
    if (status == FWDAG_NO_ROOM) {
        fwdag_drain(g);
        supply(g);
        status = FWDAG_OK;
        for (int32_t unit = FWDAG_POWER_LIMIT / 2; (unit > 0) && (status == FWDAG_OK); unit /= 2) {
            status = phase(g, unit);
        }
    }
    return status;
}
