/* The calls on a loaded model. */
#include "graph.h"

static bool is_loaded(const int32_t *memory)
{
    return (memory != NULL) && (memory[0] == LOADED);
}

/* Forgets the last call, and tells whether this one may go on. */
static bool begin(graph *g, int32_t *memory, int32_t cap)
{
    if (!is_loaded(memory)) {
        return false;
    }
    fwdag_open(g, memory);
    g->head->steps = 0;
    g->head->shortfall = 0;
    g->cap = cap;
    g->count = 0;
    g->hit = NOBODY;
    g->floor = 0;
    return (cap >= 0) && (cap <= FWDAG_MAX_STEPS);
}

int32_t fwdag_solve(int32_t *memory, int32_t objective, int32_t cap, int32_t *times)
{
    const bool energy = objective == FWDAG_ENERGY;
    graph g;
    int32_t status;
    if (!begin(&g, memory, cap) || (times == NULL) || (!energy && (objective != FWDAG_RULE))) {
        return FWDAG_INVALID;
    }
    if (!energy && fwdag_two_passes(&g, times)) {
        return FWDAG_OK;
    }
    status = fwdag_settle(&g, 0);
    if (energy && (status == FWDAG_OK)) {
        status = fwdag_balance(&g);
    }
    if (status == FWDAG_OK) {
        status = fwdag_pick(&g);
    }
    if (energy) {
        fwdag_drain(&g);
    }
    if (status == FWDAG_OK) {
        for (int32_t v = 0; v < g.n; v++) {
            times[v] = g.node[v].time;
        }
    }
    return status;
}

int32_t fwdag_zones(int32_t *memory, int32_t origin, int32_t cap, int32_t *earliest, int32_t *latest)
{
    graph g;
    int32_t status;
    if (!begin(&g, memory, cap) || (earliest == NULL) || (latest == NULL) || (origin < 0) ||
        (origin >= g.n)) {
        return FWDAG_INVALID;
    }
    if ((origin == 0) && fwdag_is_wide(&g) && fwdag_sweeps(&g, earliest, latest)) {
        return FWDAG_OK;
    }
    status = fwdag_settle(&g, 0);
    if (status != FWDAG_OK) {
        return status;
    }
    if (origin == 0) {
        for (int32_t v = 0; v < g.n; v++) {
            earliest[v] = g.node[v].time;
        }
    } else {
        status = fwdag_zone_ends(&g, origin, LATER, earliest);
    }
    return (status == FWDAG_OK) ? fwdag_zone_ends(&g, origin, EARLIER, latest) : status;
}

int32_t fwdag_conflict(int32_t *memory, int32_t *bounds)
{
    graph g;
    int32_t count = 0;
    int32_t v;
    if ((fwdag_shortfall(memory) == 0) || (bounds == NULL)) {
        return 0;
    }
    fwdag_open(&g, memory);
    v = g.head->culprit;
    do { /* Parents lead round the cycle backwards. */
        /*@ assert simple_cycle: count < g.n; */
        count++;
        v = parent_of(&g, v);
    } while (v != g.head->culprit);
    for (int32_t k = count - 1; k >= 0; k--) {
        bounds[k] = g.source[arc_to(&g, v)].bound;
        v = parent_of(&g, v);
    }
    return count;
}

int32_t fwdag_shortfall(const int32_t *memory)
{
    return is_loaded(memory) ? ((const graph_head *)memory)->shortfall : 0;
}

int32_t fwdag_steps(const int32_t *memory)
{
    return is_loaded(memory) ? ((const graph_head *)memory)->steps : 0;
}
