/* A loaded model and the state of a solve, laid out in the caller's memory. Private to the core.
 *
 * A comment of the form "assert name: condition" states an invariant in ACSL. Frama-C Eva builds on it,
 * and the fuzzer checks it, so it must be C too. docs/analysis.md says why each holds.
 * A "split" only tells Eva to take each value of a variable as a case of its own.
 */
#ifndef FWDAG_GRAPH_H
#define FWDAG_GRAPH_H

#include <stdbool.h>
#include <stddef.h>

#include "fwdag.h"

#define NOBODY (-1)

/* The two directions in which an instruction can move. */
#define LATER 0
#define EARLIER 1

/* An open gap: so low that no move across it is ever positive, yet no sum with it overflows. */
#define NO_GAP (-(3 * FWDAG_LIMIT))

/* A move further than any finite slack. */
#define FAR FWDAG_UNBOUNDED

/* As an excess: a search stops at this instruction. */
#define STOP (-1)

/* What lasts from one call to the next. */
typedef struct {
    int32_t loaded; /* LOADED while the memory holds a model */
    int32_t n;
    int32_t m;
    int32_t steps;
    int32_t shortfall;
    int32_t culprit; /* an instruction on the conflict's cycle, if there is a shortfall */
} graph_head;

#define LOADED 0x46574431

/* An edge, turned to lead up the model order. Links are sorted by `high`. Both ends are places in
 * `zone`: `low` is 2u, and `high` is 2v plus v's preference, the end of its zone that v picks. */
typedef struct {
    int32_t low;
    int32_t high;
    int32_t min;
    int32_t max;
} graph_link;

/* An edge as one of its ends, u, sees it: time[other] >= time[u] + gap[LATER], and
 * time[u] >= time[other] + gap[EARLIER]. An edge that carries flow is rigid at its present length. */
typedef struct {
    int32_t other;
    int32_t gap[2];
    int32_t flow;
} graph_arc;

/* The rest of an arc, which a search does not read. */
typedef struct {
    int32_t twin;  /* the same edge, seen from the other end */
    int32_t bound; /* the caller's bound that gap[LATER] stands for, as fwdag_conflict numbers it */
} graph_source;

typedef struct {
    int32_t time;   /* a valid schedule, which searches reshape */
    int32_t move;   /* how far a search pushes this instruction; 0 between searches */
    int32_t excess; /* below 0, a search stops here; for energy, the flow still to be sent */
    int32_t parent; /* the arc by which a search came */
} graph_node;

typedef struct {
    graph_head *head;
    int32_t n;
    int32_t m;
    fwdag_instruction *instruction;
    graph_link *link;
    /* u's arcs are first[u] to first[u + 1] - 1; those up the model order come last, ascending. */
    int32_t *first;
    graph_arc *arc;
    graph_source *source;
    graph_node *node;
    int32_t *zone; /* each instruction's earliest and latest, in zones.h; shares memory with `node` */
    int32_t *heap;
    int32_t *slot; /* an instruction's place in the heap */
    int32_t *visited;

    int32_t cap;
    int32_t count; /* of the instructions that the last search visited, */
    int32_t hit;   /* the stop that it pushed furthest, or NOBODY, */
    int32_t floor; /* and how far */
} graph;

static inline int32_t greater(int32_t a, int32_t b)
{
    return (a > b) ? a : b;
}

static inline int32_t lesser(int32_t a, int32_t b)
{
    return (a < b) ? a : b;
}

/* 1 for LATER and -1 for EARLIER. */
static inline int32_t direction(int32_t side)
{
    return 1 - (2 * side);
}

/* The steps that a visit to u costs. */
static inline int32_t visit_cost(const graph *g, int32_t u)
{
    const int32_t arcs = g->first[u + 1] - g->first[u];
    /*@ assert sorted_arcs: arcs >= 0; */
    return 1 + arcs;
}

/* Counts steps against the cap. */
static inline int32_t spend(const graph *g, int32_t steps)
{
    const int32_t total = g->head->steps + steps;
    g->head->steps = lesser(total, g->cap);
    return (total > g->cap) ? FWDAG_CAPPED : FWDAG_OK;
}

/* Whether u's arc a has no slack, so that any move of u towards `side` pushes its other end. */
static inline bool is_met(const graph *g, int32_t u, int32_t a, int32_t side)
{
    return (direction(side) * (g->node[g->arc[a].other].time - g->node[u].time)) == g->arc[a].gap[side];
}

static inline void add_flow(const graph *g, int32_t a, int32_t amount)
{
    g->arc[a].flow += amount;
    g->arc[g->source[a].twin].flow -= amount;
}

/* The arc by which the last search came to v. */
static inline int32_t arc_to(const graph *g, int32_t v)
{
    const int32_t a = g->node[v].parent;
    /*@ assert reached: a >= 0 && a < 2 * g->m; */
    return a;
}

/* The instruction from which the last search came to v. */
static inline int32_t parent_of(const graph *g, int32_t v)
{
    return g->arc[g->source[arc_to(g, v)].twin].other;
}

/* graph.c */
void fwdag_open(graph *g, int32_t *memory);
void fwdag_drain(const graph *g);

/* passes.c */
bool fwdag_two_passes(const graph *g, int32_t *times);

/* sweeps.c */
bool fwdag_is_wide(const graph *g);
bool fwdag_sweeps(const graph *g, int32_t *earliest, int32_t *latest);

/* search.c */
int32_t fwdag_search(graph *g, int32_t from, int32_t move, int32_t side, int32_t last);
int32_t fwdag_shift(const graph *g, int32_t side);

/* exact.c */
int32_t fwdag_settle(graph *g, int32_t play);
int32_t fwdag_pick(graph *g);
int32_t fwdag_zone_ends(graph *g, int32_t origin, int32_t side, int32_t *ends);

/* paths.c */
int32_t fwdag_loosen(graph *g);
int32_t fwdag_quick_paths(graph *g);
int32_t fwdag_sure_paths(graph *g);

/* simplex.c */
int32_t fwdag_simplex(const graph *g);

/* energy.c */
int32_t fwdag_balance(graph *g);

#endif
