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

/* Validates the edges. Leaves in first[v] and slot[v] the first arc of v and the first link up to v. */
static int32_t count_edges(const graph *g, const fwdag_edge *edges)
{
    int32_t arcs = 0;
    int32_t links = 0;
    for (int32_t v = 0; v < g->n; v++) {
        g->heap[v] = 0;
        g->slot[v] = 0;
    }
    for (int32_t e = 0; e < g->m; e++) {
        const int32_t from = edges[e].from;
        const int32_t to = edges[e].to;
        if ((from < 0) || (from >= g->n) || (to < 0) || (to >= g->n) || (from == to)) {
            return FWDAG_INVALID;
        }
        if ((!within(edges[e].min, FWDAG_LIMIT) && (edges[e].min != -FWDAG_UNBOUNDED)) ||
            (!within(edges[e].max, FWDAG_LIMIT) && (edges[e].max != FWDAG_UNBOUNDED))) {
            return FWDAG_OUT_OF_RANGE;
        }
        g->heap[(from < to) ? from : to]++;
        g->slot[(from < to) ? to : from]++;
    }
    for (int32_t v = 0; v < g->n; v++) {
        const int32_t below = g->slot[v];
        g->first[v] = arcs;
        g->slot[v] = links;
        arcs += below + g->heap[v];
        links += below;
    }
    g->first[g->n] = arcs;
    return FWDAG_OK;
}

/* A counting sort. Until it is replaced, a link's `low` holds the number of the edge. */
static void sort_links(const graph *g, const fwdag_edge *edges)
{
    for (int32_t e = 0; e < g->m; e++) {
        const int32_t high = (edges[e].from < edges[e].to) ? edges[e].to : edges[e].from;
        g->link[g->slot[high]].low = e;
        g->slot[high]++;
    }
}

static void set_arc(const graph *g, int32_t a, int32_t other, int32_t later, int32_t earlier)
{
    g->arc[a].other = other;
    g->arc[a].gap[LATER] = (later == -FWDAG_UNBOUNDED) ? NO_GAP : later;
    g->arc[a].gap[EARLIER] = (earlier == -FWDAG_UNBOUNDED) ? NO_GAP : earlier;
    g->arc[a].flow = 0;
}

static void fill_links_and_arcs(const graph *g, const fwdag_edge *edges)
{
    int32_t *const next = g->slot;
    for (int32_t v = 0; v < g->n; v++) {
        next[v] = g->first[v];
    }
    for (int32_t k = 0; k < g->m; k++) {
        graph_link *const link = &g->link[k];
        const int32_t e = link->low;
        const bool up = edges[e].from < edges[e].to;
        const int32_t low = up ? edges[e].from : edges[e].to;
        const int32_t high = up ? edges[e].to : edges[e].from;
        const int32_t rising = next[low];
        const int32_t falling = next[high];
        next[low]++;
        next[high]++;
        link->low = 2 * low;
        link->high = (2 * high) + g->instruction[high].prefer;
        link->min = up ? edges[e].min : -edges[e].max;
        link->max = up ? edges[e].max : -edges[e].min;
        set_arc(g, rising, high, link->min, -link->max);
        set_arc(g, falling, low, -link->max, link->min);
        g->source[rising].twin = falling;
        g->source[falling].twin = rising;
        g->source[rising].bound = (2 * e) + (up ? 0 : 1);
        g->source[falling].bound = (2 * e) + (up ? 1 : 0);
    }
}

/* Whether gaps of 0 or more lead from the start to every instruction, so that no time is negative. */
static bool follows_start(const graph *g)
{
    int32_t *const seen = g->heap;
    int32_t count = 1;
    for (int32_t v = 0; v < g->n; v++) {
        seen[v] = 0;
    }
    seen[0] = 1;
    g->visited[0] = 0;
    for (int32_t k = 0; k < count; k++) { /* An instruction is listed once, so count <= n. */
        const int32_t u = g->visited[k];
        for (int32_t a = g->first[u]; a < g->first[u + 1]; a++) {
            const int32_t v = g->arc[a].other;
            if ((g->arc[a].gap[LATER] >= 0) && (seen[v] == 0)) {
                seen[v] = 1;
                g->visited[count] = v;
                count++;
            }
        }
    }
    return count == g->n;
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
