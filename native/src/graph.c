/* Validates a model and lays it out in the caller's memory. */
#include "graph.h"

int32_t fwdag_memory_words(int32_t n, int32_t m)
{
    const bool fits = (n >= 1) && (n <= FWDAG_MAX_COUNT) && (m >= 0) && (m <= FWDAG_MAX_COUNT);
    return fits ? FWDAG_MEMORY_WORDS(n, m) : 0;
}

/* Points `g` into memory whose head is filled in. The parts add up to FWDAG_MEMORY_WORDS. */
void fwdag_open(graph *g, int32_t *memory)
{
    g->head = (graph_head *)memory;
    g->n = g->head->n;
    g->m = g->head->m;
    g->link = (graph_link *)&g->head[1];
    g->arc = (graph_arc *)&g->link[g->m];
    g->node = (graph_node *)&g->arc[2 * g->m];
    g->zone = (int32_t *)g->node;
    g->source = (graph_source *)&g->node[g->n];
    g->instruction = (fwdag_instruction *)&g->source[2 * g->m];
    g->heap = (int32_t *)&g->instruction[g->n];
    g->slot = &g->heap[g->n];
    g->visited = &g->slot[g->n];
    g->first = &g->visited[g->n];
}

/* Takes all flow off the edges, as a load leaves them. */
void fwdag_drain(const graph *g)
{
    for (int32_t a = 0; a < (2 * g->m); a++) {
        g->arc[a].flow = 0;
    }
}

static bool within(int32_t value, int32_t limit)
{
    return (value > -limit) && (value < limit);
}

static int32_t copy_instructions(const graph *g, const fwdag_instruction *instructions)
{
    int32_t total[2] = {0, 0}; /* of the rises, and of the falls */
    for (int32_t v = 0; v < g->n; v++) {
        const int32_t prefer = instructions[v].prefer;
        const int32_t step = instructions[v].power_step;
        const int32_t kind = (step < 0) ? (int32_t)1 : (int32_t)0;
        if ((prefer != FWDAG_EARLY) && (prefer != FWDAG_LATE)) {
            return FWDAG_INVALID;
        }
        if (!within(step, FWDAG_POWER_LIMIT) || !within(total[kind] + step, FWDAG_POWER_LIMIT)) {
            return FWDAG_OUT_OF_RANGE;
        }
        total[kind] += step;
        g->instruction[v].prefer = prefer;
        g->instruction[v].power_step = step;
    }
    return (total[0] == -total[1]) ? FWDAG_OK : FWDAG_INVALID;
}

/* Validates the edges. Leaves v's first arc in first[v] and heap[v], and the first link up to v in slot[v].
 */
static int32_t count_edges(const graph *g, const fwdag_edge *edges)
{
    const int32_t n = g->n;
    const int32_t m = g->m;
    int32_t *const above = g->heap;
    int32_t *const below = g->slot;
    int32_t arcs = 0;
    int32_t links = 0;
    for (int32_t v = 0; v < n; v++) {
        above[v] = 0;
        below[v] = 0;
    }
    for (int32_t e = 0; e < m; e++) {
        const fwdag_edge *const edge = &edges[e];
        const int32_t low = lesser(edge->from, edge->to);
        const int32_t high = greater(edge->from, edge->to);
        if ((low < 0) || (high >= n) || (low == high)) {
            return FWDAG_INVALID;
        }
        if ((!within(edge->min, FWDAG_LIMIT) && (edge->min != -FWDAG_UNBOUNDED)) ||
            (!within(edge->max, FWDAG_LIMIT) && (edge->max != FWDAG_UNBOUNDED))) {
            return FWDAG_OUT_OF_RANGE;
        }
        above[low]++;
        below[high]++;
    }
    for (int32_t v = 0; v < n; v++) {
        const int32_t count = below[v];
        const int32_t degree = count + above[v];
        g->first[v] = arcs;
        above[v] = arcs;
        below[v] = links;
        arcs += degree;
        links += count;
    }
    g->first[n] = arcs;
    return FWDAG_OK;
}

/* A counting sort. Until it is replaced, a link's `low` holds the number of the edge. */
static void sort_links(const graph *g, const fwdag_edge *edges)
{
    const int32_t m = g->m;
    for (int32_t e = 0; e < m; e++) {
        int32_t *const next = &g->slot[greater(edges[e].from, edges[e].to)];
        const int32_t k = *next;
        *next = k + 1;
        g->link[k].low = e;
    }
}

static void fill_links_and_arcs(const graph *g, const fwdag_edge *edges)
{
    const int32_t m = g->m;
    int32_t *const next = g->heap;
    for (int32_t k = 0; k < m; k++) {
        graph_link *const link = &g->link[k];
        const int32_t e = link->low;
        const int32_t from = edges[e].from;
        const int32_t to = edges[e].to;
        const int32_t min = edges[e].min;
        const int32_t max = edges[e].max;
        const int32_t forth = (min == -FWDAG_UNBOUNDED) ? NO_GAP : min;
        const int32_t back = (max == FWDAG_UNBOUNDED) ? NO_GAP : -max;
        const int32_t a = next[from];
        const int32_t b = next[to];
        next[from] = a + 1;
        next[to] = b + 1;
        g->arc[a] = (graph_arc){to, {forth, back}, 0};
        g->arc[b] = (graph_arc){from, {back, forth}, 0};
        g->source[a] = (graph_source){b, 2 * e};
        g->source[b] = (graph_source){a, (2 * e) + 1};
        if (from < to) {
            *link = (graph_link){2 * from, (2 * to) + g->instruction[to].prefer, min, max};
        } else {
            *link = (graph_link){2 * to, (2 * from) + g->instruction[from].prefer, -max, -min};
        }
    }
}

/* Whether gaps of 0 or more lead from the start to every instruction, so that no time is negative. */
static bool follows_start(const graph *g)
{
    const int32_t n = g->n;
    int32_t *const unseen = g->heap; /* The end of each instruction's arcs: above 0 if it has any. */
    int32_t count = 1;
    unseen[0] = 0;
    g->visited[0] = 0;
    for (int32_t k = 0; (k < count) && (count < n); k++) { /* An instruction is listed once. */
        const int32_t u = g->visited[k];
        const int32_t end = g->first[u + 1];
        for (int32_t a = g->first[u]; a < end; a++) {
            const graph_arc *const arc = &g->arc[a];
            if ((arc->gap[LATER] >= 0) && (unseen[arc->other] != 0)) {
                unseen[arc->other] = 0;
                g->visited[count] = arc->other;
                count++;
            }
        }
    }
    return count == n;
}

int32_t fwdag_load(int32_t *memory, int32_t words, const fwdag_instruction *instructions, int32_t n,
                   const fwdag_edge *edges, int32_t m)
{
    graph_head *const head = (graph_head *)memory;
    const int32_t needed = fwdag_memory_words(n, m);
    graph g;
    int32_t status;
    if (memory == NULL) {
        return FWDAG_INVALID;
    }
    if (words > 0) {
        memory[0] = 0; /* head->loaded, in memory that may be shorter than a head */
    }
    if ((needed == 0) || (instructions == NULL) || ((edges == NULL) && (m > 0))) {
        return FWDAG_INVALID;
    }
    if (words < needed) {
        return FWDAG_NO_ROOM;
    }
    head->n = n;
    head->m = m;
    head->steps = 0;
    head->shortfall = 0;
    fwdag_open(&g, memory);
    status = copy_instructions(&g, instructions);
    if (status == FWDAG_OK) {
        status = count_edges(&g, edges);
    }
    if (status != FWDAG_OK) {
        return status;
    }
    sort_links(&g, edges);
    fill_links_and_arcs(&g, edges);
    if (!follows_start(&g)) {
        return FWDAG_INVALID;
    }
    head->loaded = LOADED;
    return FWDAG_OK;
}
