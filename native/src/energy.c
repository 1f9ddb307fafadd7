/* Least energy, as the dual of a min-cost flow from the rises in power to the falls.
 *
 * An edge that carries flow is rigid in every schedule of least energy, and a schedule that keeps those
 * edges is of least energy. So the picks come out the same, whichever method finds the flow.
 *
 * Three methods take turns, each from the earliest schedule. Quick paths suit ordinary models. The simplex
 * method suits those in which many rises compete for the same falls. Neither has a good worst case, so
 * each gets a ration of steps. Sure paths are slow, but need no ration.
 */
#include "graph.h"

/* Quick paths need fewer searches' worth of steps than this on ordinary models. A long model gets more,
 * since the simplex method is slower on it. */
#define QUICK_SEARCHES 8
#define INSTRUCTIONS_FOR_ONE_MORE 256

/* A cap that leaves the steps of so many searches of the whole model. It adds, since a product may overflow.
 */
static int32_t ration(const graph *g, int32_t searches)
{
    int32_t cap = g->head->steps;
    for (int32_t k = 0; k < searches; k++) {
        cap = lesser(cap + g->n + (2 * g->m), g->cap);
    }
    return cap;
}

static int32_t start_again(graph *g)
{
    fwdag_drain(g);
    return fwdag_settle(g, 0);
}

static int32_t try_quick_paths(graph *g)
{
    const int32_t cap = g->cap;
    int32_t status = fwdag_loosen(g);
    if (status == FWDAG_OK) {
        g->cap = ration(g, QUICK_SEARCHES + (g->n / INSTRUCTIONS_FOR_ONE_MORE));
        status = fwdag_quick_paths(g);
        g->cap = cap;
    }
    return status;
}

static int32_t try_simplex(graph *g)
{
    const int32_t cap = g->cap;
    int32_t status = start_again(g);
    if (status == FWDAG_OK) {
        g->cap = ration(g, g->n);
        status = fwdag_simplex(g);
        g->cap = cap;
    }
    return status;
}

static int32_t try_sure_paths(graph *g)
{
    const int32_t status = start_again(g);
    return (status == FWDAG_OK) ? fwdag_sure_paths(g) : status;
}

/* Turns the earliest schedule into one of least energy, and leaves the flows that prove it. Once the
 * caller's cap is used up, each method that is left fails at its first step.
 *
 * In searches: n for each of the three times that it settles again or loosens, n + 8 + n / 256 for the
 * rations, and 27n for the sure paths.
 */
int32_t fwdag_balance(graph *g)
{
    int32_t start;
    if ((try_quick_paths(g) != FWDAG_OK) && (try_simplex(g) != FWDAG_OK)) {
        const int32_t status = try_sure_paths(g);
        if (status != FWDAG_OK) {
            return status;
        }
    }
    start = g->node[0].time; /* The start may have moved too. */
    for (int32_t v = 0; v < g->n; v++) {
        const int32_t time = g->node[v].time - start;
        /*@ assert after_start: time >= 0; */
        g->node[v].time = time;
    }
    return FWDAG_OK;
}
