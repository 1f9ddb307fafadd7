/* The fast path of the zones of a wide model: zone + edge and zone - edge, until no zone narrows.
 *
 * A search sorts all that it reaches through its heap, which is slow where many instructions stand side
 * by side. One round of sweeps settles such a fan. Other models need as many rounds as they have
 * instructions, so after a few the searches take over.
 */
#include "zones.h"

#define WIDE 16 /* edges of one instruction, each with a min and a max */
#define ROUNDS 3

/* Every latest time starts at FWDAG_UNBOUNDED, and an open one shrinks from there by the minima after it.
 * No bound reaches from below NEAR to OPEN, so if no latest time lies between, those above are open. */
#define NEAR (FWDAG_LIMIT / 2)
#define OPEN (NEAR + FWDAG_LIMIT)

bool fwdag_is_wide(const graph *g)
{
    for (int32_t v = 0; v < g->n; v++) {
        const int32_t end = g->first[v + 1];
        int32_t wanted = WIDE;
        for (int32_t a = g->first[v]; (end - a) >= wanted; a++) {
            wanted -=
                (lesser(g->arc[a].gap[LATER], g->arc[a].gap[EARLIER]) != NO_GAP) ? (int32_t)1 : (int32_t)0;
            if (wanted == 0) {
                return true;
            }
        }
    }
    return false;
}

/* Zone - edge, down the model order. Tells whether every zone has a time left. */
static bool sweep_back(const graph *g)
{
    const graph_link *const link = g->link;
    int32_t *const zone = g->zone;
    for (int32_t k = g->m - 1; k >= 0; k--) {
        const int32_t *const to = &zone[link[k].high & ~1];
        if (!narrow(&zone[link[k].low], to[0] - link[k].max, to[1] - link[k].min)) {
            return false;
        }
    }
    return true;
}

/* Whether a sweep forward would narrow no zone. After a sweep back, the zones are then exact. */
static bool is_settled(const graph *g)
{
    const graph_link *const link = g->link;
    for (int32_t k = 0; k < g->m; k++) {
        const int32_t *const from = &g->zone[link[k].low];
        const int32_t *const to = &g->zone[link[k].high & ~1];
        if (((from[0] + link[k].min) > to[0]) || ((from[1] + link[k].max) < to[1])) {
            return false;
        }
    }
    return true;
}

static bool copy_zones(const graph *g, int32_t *earliest, int32_t *latest)
{
    for (int32_t v = 0; v < g->n; v++) {
        const int32_t low = g->zone[2 * v];
        const int32_t high = g->zone[(2 * v) + 1];
        const bool open = high >= OPEN;
        if ((open ? low : high) >= NEAR) {
            return false;
        }
        earliest[v] = low;
        latest[v] = open ? FWDAG_UNBOUNDED : high;
    }
    return true;
}

/* Writes the exact zones, counted from the start, and returns true; or returns false, which proves nothing.
 */
bool fwdag_sweeps(const graph *g, int32_t *earliest, int32_t *latest)
{
    open_zones(g, FWDAG_UNBOUNDED);
    for (int32_t round = 0; (round < ROUNDS) && sweep_forward(g) && sweep_back(g); round++) {
        if (is_settled(g)) {
            return copy_zones(g, earliest, latest);
        }
    }
    return false;
}
