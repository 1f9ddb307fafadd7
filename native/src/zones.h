/* The paper's arithmetic on zones, which passes.c and sweeps.c share. Private to the core.
 *
 * Zones stay within [0, FWDAG_UNBOUNDED], where an open bound never binds and no sum overflows.
 */
#ifndef FWDAG_ZONES_H
#define FWDAG_ZONES_H

#include "graph.h"

/* Puts the start at 0, and lets each other instruction run from 0 to `latest`. */
static inline void open_zones(const graph *g, int32_t latest)
{
    int32_t *const zone = g->zone;
    const int32_t n = g->n;
    for (int32_t v = 0; v < n; v++) {
        zone[2 * v] = 0;
        zone[(2 * v) + 1] = latest;
    }
    zone[1] = 0;
}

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

/* Zone + edge, up the model order. Tells whether every zone has a time left. */
static inline bool sweep_forward(const graph *g)
{
    const graph_link *const link = g->link;
    int32_t *const zone = g->zone;
    const int32_t m = g->m;
    for (int32_t k = 0; k < m; k++) {
        const int32_t *const from = &zone[link[k].low];
        if (!narrow(&zone[link[k].high & ~1], from[0] + link[k].min, from[1] + link[k].max)) {
            return false;
        }
    }
    return true;
}

#endif
