/* The paper's Algorithm 2: the fast path.
 *
 * Its zones contain the exact ones, so if no zone empties, every pick was the extreme of its exact
 * zone and the result is the rule's answer. If one empties, that proves nothing.
 */
#include "zones.h"

bool fwdag_two_passes(const graph *g, int32_t *times)
{
    const graph_link *const link = g->link;
    const fwdag_instruction *const instruction = g->instruction;
    int32_t *const zone = g->zone;
    const int32_t n = g->n;
    const int32_t m = g->m;
    int32_t last = 0;

    open_zones(g, FWDAG_LIMIT);
    if (!sweep_forward(g)) {
        return false;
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
