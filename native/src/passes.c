/* The paper's Algorithm 2: the fast path.
 *
 * Its zones contain the exact ones, so if no zone empties, every pick was the extreme of its exact
 * zone and the result is the rule's answer. If one empties, that proves nothing.
 */
#include "graph.h"

/* Intersects a zone with [earliest, latest], and tells whether anything is left. */
static inline bool narrow(int32_t *zone, int32_t earliest, int32_t latest)
{
    const int32_t low = greater(zone[0], earliest);
    const int32_t high = lesser(zone[1], latest);
    if (low > high) {
        return false;
    }
    zone[0] = low;
    zone[1] = high;
    return true;
}

/* Zones stay within [0, FWDAG_LIMIT], where an open bound never binds and no sum overflows. */
bool fwdag_two_passes(const graph *g, int32_t *times)
{
    const graph_link *const link = g->link;
    const fwdag_instruction *const instruction = g->instruction;
    int32_t *const zone = g->zone;
    const int32_t n = g->n;
    const int32_t m = g->m;
    int32_t last = 0;

    for (int32_t v = 0; v < n; v++) {
        zone[2 * v] = 0;
        zone[(2 * v) + 1] = FWDAG_LIMIT;
    }
    zone[1] = 0;
    for (int32_t k = 0; k < m; k++) { /* zone + edge */
        const int32_t *const from = &zone[link[k].low];
        if (!narrow(&zone[link[k].high & ~1], from[0] + link[k].min, from[1] + link[k].max)) {
            return false;
        }
    }
    for (int32_t k = m - 1; k >= 0; k--) { /* pick, then zone - edge */
        const int32_t time = zone[link[k].high];
        if (!narrow(&zone[link[k].low], time - link[k].max, time - link[k].min)) {
            return false;
        }
    }
    for (int32_t v = 0; v < n; v++) {
        last = greater(last, zone[(2 * v) + instruction[v].prefer]);
    }
    if (last == FWDAG_LIMIT) { /* The limit made a pick, not the model. */
        return false;
    }
    for (int32_t v = 0; v < n; v++) {
        times[v] = zone[(2 * v) + instruction[v].prefer];
    }
    return true;
}
