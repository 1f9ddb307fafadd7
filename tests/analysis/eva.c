/* What Frama-C Eva analyses, for N instructions and M edges. Every array has exactly its stated size.
 *
 * `load` shows that a load leaves the memory sound. `call` shows that each other call, on any sound
 * memory, leaves it sound. So the two cover every sequence of calls.
 */
#include "graph.h"

#include "__fc_builtin.h"

#define WORDS FWDAG_MEMORY_WORDS(N, M)

static volatile int32_t any;

typedef enum { CHECK, FILL } purpose;

static void range(purpose why, int32_t *word, int32_t low, int32_t high)
{
    if (why == FILL) {
        *word = Frama_C_interval(low, high);
    }
    /*@ assert sound: low <= *word <= high; */
}

/* What sound memory is. A word that is not named here may hold anything. */
static void sound(purpose why, int32_t *memory)
{
    graph_head *const head = (graph_head *)memory;
    graph g;
    range(why, &head->loaded, LOADED, LOADED);
    range(why, &head->n, N, N);
    range(why, &head->m, M, M);
    fwdag_open(&g, memory);
    for (int32_t v = 0; v < N; v++) {
        range(why, &g.instruction[v].prefer, FWDAG_EARLY, FWDAG_LATE);
        range(why, &g.instruction[v].power_step, -FWDAG_POWER_LIMIT, FWDAG_POWER_LIMIT);
        range(why, &g.first[v], 0, 2 * M);
        range(why, &g.heap[v], 0, N - 1);
        range(why, &g.visited[v], 0, N - 1);
    }
    range(why, &g.first[N], 2 * M, 2 * M);
    for (int32_t k = 0; k < M; k++) {
        range(why, &g.link[k].low, 0, 2 * N - 2);
        range(why, &g.link[k].high, 0, 2 * N - 1);
        range(why, &g.link[k].min, -FWDAG_UNBOUNDED, FWDAG_LIMIT - 1);
        range(why, &g.link[k].max, 1 - FWDAG_LIMIT, FWDAG_UNBOUNDED);
    }
    for (int32_t a = 0; a < 2 * M; a++) {
        range(why, &g.arc[a].other, 0, N - 1);
        range(why, &g.arc[a].gap[LATER], NO_GAP, FWDAG_LIMIT - 1);
        range(why, &g.arc[a].gap[EARLIER], NO_GAP, FWDAG_LIMIT - 1);
        range(why, &g.arc[a].flow, 0, 0);
        range(why, &g.source[a].twin, 0, 2 * M - 1);
    }
    if (why == FILL) {
        head->culprit = Frama_C_interval(0, N - 1);
    }
    /*@ assert sound: head->shortfall == 0 || 0 <= head->culprit < N; */
}

/* eva.py looks for this assertion, so that an analysis cannot pass by ending early. */
static void ends_sound(int32_t *memory)
{
    sound(CHECK, memory);
    /*@ assert ended: memory[0] == LOADED; */
}

static void load_one(const fwdag_edge *edges)
{
    int32_t memory[WORDS]; /* not initialised */
    fwdag_instruction instructions[N];
    for (int32_t v = 0; v < N; v++) {
        instructions[v].prefer = any;
        instructions[v].power_step = any;
    }
    if (fwdag_load(memory, WORDS, instructions, N, edges, M) == FWDAG_OK) {
        ends_sound(memory);
    }
}

/* Gives a word any value, as three cases: below a range, above it, and in it. Tells whether it is in. */
static bool falls_in(int32_t *word, int32_t low, int32_t high)
{
    *word = any;
    return *word >= low && *word <= high;
}

/* An instruction's number, as one case for each. */
static int32_t each(int32_t instruction)
{
    /*@ split instruction; */
    return instruction;
}

/* One case for each topology. After a word that must be refused, the rest need no cases. */
void load(void)
{
    fwdag_edge edges[M];
    for (int32_t e = 0; e < M; e++) {
        edges[e] = (fwdag_edge){any, any, any, any};
    }
    for (int32_t e = 0; e < M; e++) {
        if (!falls_in(&edges[e].from, 0, N - 1) || !falls_in(&edges[e].to, 0, N - 1) ||
            !falls_in(&edges[e].min, -FWDAG_UNBOUNDED, FWDAG_LIMIT - 1) ||
            !falls_in(&edges[e].max, 1 - FWDAG_LIMIT, FWDAG_UNBOUNDED)) {
            break;
        }
        edges[e].from = each(edges[e].from);
        edges[e].to = each(edges[e].to);
        if (edges[e].from == edges[e].to) {
            break;
        }
    }
    load_one(edges);
}

void call(void)
{
    int32_t memory[WORDS];
    int32_t first[N];
    int32_t second[N];
    for (int32_t k = 0; k < WORDS; k++) {
        memory[k] = any;
    }
    /*@ widen_hints global:"all", -1, 0, 1, N - 1, N, 2 * M - 1, 2 * M, FWDAG_LIMIT - 1, FWDAG_LIMIT, FAR; */
    sound(FILL, memory);
    switch (any) {
    case 0:
        fwdag_solve(memory, any, any, first);
        break;
    case 1:
        fwdag_zones(memory, any, any, first, second);
        break;
    case 2: { /* what only a model of over 64 instructions does */
        graph g = {.cap = Frama_C_interval(0, FWDAG_MAX_STEPS)};
        fwdag_open(&g, memory);
        g.head->steps = 0;
        fwdag_settle(&g, Frama_C_interval(0, FWDAG_LIMIT / 8));
        break;
    }
    case 3: { /* what only a wide model does */
        graph g;
        fwdag_open(&g, memory);
        fwdag_sweeps(&g, first, second);
        break;
    }
    default:
        fwdag_conflict(memory, first);
        fwdag_steps(memory);
    }
    ends_sound(memory);
}
