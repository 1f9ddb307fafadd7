/* Least energy by the network simplex method, for models in which many rises compete for the same falls.
 *
 * All instructions hang in one tree, whose root is the start. Each hangs by a bound that is exactly met,
 * so the tree decides every time. That bound carries the sum of the power steps that hang by it: their
 * `excess`. Where it is above 0 they would gain by coming later, and the bound holds them back. Otherwise
 * the bound keeps them from coming earlier. So no schedule that keeps the tree's bounds spends less
 * energy. But the times may break other bounds. A pivot puts a broken bound into the tree and takes
 * another out. When none is broken, the schedule is of least energy.
 *
 * At first each instruction hangs from the start by a made-up bound. A rise in power hangs at CEILING. The
 * model has no such bound, so the method fails if one is left in the last tree. Any other instruction hangs
 * at its earliest time. Every schedule keeps that bound, so it may stay.
 */
#include "graph.h"

#define START_TIME (FWDAG_LIMIT / 4) /* leaves room for times before the start */
#define CEILING (3 * START_TIME)

/* The tree borrows the memory of the search. A node's `parent` is its own arc towards the root, or NOBODY
 * for a made-up bound, and its `move` is its depth. In the lists of children, 0 stands for none. */
typedef struct {
    graph_node *node;
    const graph_arc *arc;
    const graph_source *source;
    int32_t *child; /* the first */
    int32_t *next;
    int32_t *previous;
} tree;

/* One end of a broken bound, and the bound that would leave the tree on the way up from that end. */
typedef struct {
    int32_t end;
    int32_t arc;     /* the broken bound's edge, seen from `end` */
    int32_t weakest; /* the instruction that hangs by the leaving bound, */
    int32_t flow;    /* and what that bound carries; FAR if none can leave */
} limb;

static inline int32_t above(const tree *t, int32_t v)
{
    const int32_t a = t->node[v].parent;
    return (a == NOBODY) ? 0 : t->arc[a].other;
}

static inline void hook(const tree *t, int32_t v, int32_t holder)
{
    const int32_t next = t->child[holder];
    t->next[v] = next;
    t->previous[v] = 0;
    t->previous[next] = v;
    t->child[holder] = v;
}

static inline void unhook(const tree *t, int32_t v, int32_t holder)
{
    const int32_t next = t->next[v];
    const int32_t previous = t->previous[v];
    if (previous == 0) {
        t->child[holder] = next;
    } else {
        t->next[previous] = next;
    }
    t->previous[next] = previous;
}

/* Makes the first tree from the earliest schedule. Tells whether that schedule fits below CEILING. */
static bool plant(const graph *g, const tree *t)
{
    t->node[0] = (graph_node){START_TIME, 0, 0, NOBODY};
    t->child[0] = 0;
    t->next[0] = 0;
    for (int32_t v = 1; v < g->n; v++) {
        const int32_t step = g->instruction[v].power_step;
        const int32_t earliest = START_TIME + t->node[v].time;
        if (earliest >= CEILING) {
            return false;
        }
        t->node[v] = (graph_node){(step > 0) ? CEILING : earliest, 1, step, NOBODY};
        t->child[v] = 0;
        hook(t, v, 0);
    }
    return true;
}

/* Flow will cross the broken bound, climb the tree from the pushed end, and come down to the pushing end.
 * Finds on each side the bound whose flow that cancels first, and returns where the two sides meet.
 * Ties go so that a bound with no flow never holds an instruction back, which keeps pivots from cycling.
 */
static int32_t weigh(const tree *t, limb *pushing, limb *pushed)
{
    const graph_node *const node = t->node;
    int32_t u = pushing->end;
    int32_t v = pushed->end;
    for (int32_t depth = greater(node[u].move, node[v].move); (depth > 0) && (u != v); depth--) {
        if (node[u].move == depth) {
            if ((node[u].excess > 0) && (node[u].excess <= pushing->flow)) {
                pushing->flow = node[u].excess;
                pushing->weakest = u;
            }
            u = above(t, u);
        }
        if (node[v].move == depth) {
            if ((node[v].excess <= 0) && (node[v].excess > -pushed->flow)) {
                pushed->flow = -node[v].excess;
                pushed->weakest = v;
            }
            v = above(t, v);
        }
    }
    return u;
}

/* Adds `amount` to each excess from `end` up to, but not at, its ancestor `fork`. Returns their number. */
static int32_t carry(const tree *t, int32_t end, int32_t fork, int32_t amount)
{
    const int32_t length = t->node[end].move - t->node[fork].move;
    int32_t v = end;
    /*@ assert one_tree: length >= 0; */
    for (int32_t k = 0; k < length; k++) {
        t->node[v].excess += amount;
        v = above(t, v);
    }
    return length;
}

/* Cuts a limb's weakest bound, and hangs what falls off by the broken bound, which carries `flow`.
 * The path between the two turns upside down. */
static void graft(const tree *t, const limb *cut, int32_t flow)
{
    const int32_t length = t->node[cut->end].move - t->node[cut->weakest].move;
    int32_t v = cut->end;
    int32_t a = cut->arc;
    int32_t excess = flow;
    for (int32_t k = 0; k <= length; k++) {
        const int32_t old_holder = above(t, v);
        const int32_t old_arc = t->node[v].parent;
        const int32_t old_excess = t->node[v].excess;
        t->node[v].parent = a;
        t->node[v].excess = excess;
        unhook(t, v, old_holder);
        hook(t, v, above(t, v));
        v = old_holder;
        a = (old_arc == NOBODY) ? NOBODY : t->source[old_arc].twin;
        excess = -old_excess;
    }
}

/* Moves `top` and all that hang from it, and renews their depths. */
static int32_t swing(const graph *g, const tree *t, int32_t top, int32_t move)
{
    const int32_t top_depth = t->node[above(t, top)].move + 1;
    int32_t depth = top_depth;
    int32_t v = top;
    int32_t count = 0;
    for (; (count < (g->n - 1)) && (v != 0); count++) {
        const int32_t time = t->node[v].time + move;
        if ((time < 0) || (time >= FWDAG_LIMIT)) {
            return FWDAG_OUT_OF_RANGE;
        }
        /*@ assert one_tree: depth > 0 && depth < g->n; */
        t->node[v].time = time;
        t->node[v].move = depth;
        if (t->child[v] != 0) {
            v = t->child[v];
            depth++;
        } else {
            for (; (depth > top_depth) && (t->next[v] == 0); depth--) {
                v = above(t, v);
            }
            v = (depth > top_depth) ? t->next[v] : 0;
        }
    }
    return spend(g, count);
}

/* Puts arc a, whose gap[LATER] is broken by `lack`, into the tree. */
static int32_t pivot(const graph *g, const tree *t, int32_t a, int32_t lack)
{
    const int32_t twin = t->source[a].twin;
    limb pushing = {t->arc[twin].other, a, 0, FAR};
    limb pushed = {t->arc[a].other, twin, 0, FAR};
    const int32_t fork = weigh(t, &pushing, &pushed);
    const int32_t flow = lesser(pushing.flow, pushed.flow);
    const limb *const cut = (pushing.flow == flow) ? &pushing : &pushed;
    const int32_t sign = (cut == &pushing) ? (int32_t)1 : (int32_t)-1;
    int32_t length;
    /* A cycle in which no bound can leave would be a conflict, or put an earliest time past CEILING. */
    /*@ assert weak_bound: flow < FAR; */
    length = carry(t, pushing.end, fork, -flow);
    length += carry(t, pushed.end, fork, flow);
    if (spend(g, length) != FWDAG_OK) {
        return FWDAG_CAPPED;
    }
    graft(t, cut, sign * flow);
    return swing(g, t, cut->end, -sign * lack);
}

/* Makes a pivot of the bound by which u should push another instruction furthest, if it breaks any. */
static int32_t mend(const graph *g, const tree *t, int32_t u, int32_t *unbroken)
{
    const int32_t time = t->node[u].time;
    const int32_t end = g->first[u + 1];
    int32_t most = 0;
    int32_t worst = 0;
    if (spend(g, visit_cost(g, u)) != FWDAG_OK) {
        return FWDAG_CAPPED;
    }
    for (int32_t a = g->first[u]; a < end; a++) {
        const int32_t lack = (time - t->node[t->arc[a].other].time) + t->arc[a].gap[LATER];
        if (lack > most) {
            most = lack;
            worst = a;
        }
    }
    if (most == 0) {
        (*unbroken)++;
        return FWDAG_OK;
    }
    *unbroken = 0;
    return pivot(g, t, worst, most);
}

/* Leaves the last tree's flows on their edges. A made-up bound that carries flow fixes its instruction. */
static int32_t harvest(const graph *g)
{
    for (int32_t v = 0; v < g->n; v++) {
        graph_node *const node = &g->node[v];
        const int32_t a = node->parent;
        const int32_t flow = node->excess;
        node->move = 0;
        node->excess = 0;
        if (a != NOBODY) {
            add_flow(g, a, flow);
        } else if (flow > 0) { /* It still hangs at CEILING. */
            return FWDAG_OUT_OF_RANGE;
        } else {
            node->excess = (flow < 0) ? (int32_t)STOP : (int32_t)0;
        }
    }
    return FWDAG_OK;
}

/* Turns the earliest schedule into one of least energy, and leaves the flows that prove it. Only the cap
 * bounds its work. FWDAG_OUT_OF_RANGE says that this method has too little room, and nothing of the model.
 */
int32_t fwdag_simplex(const graph *g)
{
    const tree t = {g->node, g->arc, g->source, g->heap, g->slot, g->visited};
    int32_t unbroken = 0; /* instructions in a row that break no bound */
    int32_t u = 0;
    if (!plant(g, &t)) {
        return FWDAG_OUT_OF_RANGE;
    }
    while (unbroken < g->n) { /* Each turn spends a step. */
        const int32_t status = mend(g, &t, u, &unbroken);
        if (status != FWDAG_OK) {
            return status;
        }
        u++;
        u = (u < g->n) ? u : 0;
    }
    return harvest(g);
}
