/* The one search of the exact method: move an instruction, and see what it pushes along.
 *
 * While the times are a valid schedule, no edge has negative slack. A move shrinks by the slack of
 * each edge that it crosses, so taking the largest move first is Dijkstra's algorithm: each
 * instruction is visited once, with its final move.
 */
#include "graph.h"

/* Puts v, whose move has grown to `move`, at or above place `at` of the heap. */
static inline void lift(const graph *g, int32_t v, int32_t move, int32_t at)
{
    int32_t place = at;
    while (place > 0) {
        const int32_t above = (place - 1) / 2;
        const int32_t rival = g->heap[above];
        if (g->node[rival].move >= move) {
            break;
        }
        g->heap[place] = rival;
        g->slot[rival] = place;
        place = above;
    }
    g->heap[place] = v;
    g->slot[v] = place;
}

/* Removes the top of a heap that then has `size` instructions left. */
static inline void drop_top(const graph *g, int32_t size)
{
    const int32_t v = g->heap[size];
    const int32_t move = g->node[v].move;
    int32_t place = 0;
    for (int32_t below = 1; below < size; below = (2 * place) + 1) {
        const int32_t next = below + 1;
        const int32_t other = (next < size) ? next : below;
        const int32_t best = (g->node[g->heap[other]].move > g->node[g->heap[below]].move) ? other : below;
        const int32_t rival = g->heap[best];
        if (g->node[rival].move <= move) {
            break;
        }
        g->heap[place] = rival;
        g->slot[rival] = place;
        place = best;
    }
    g->heap[place] = v;
    g->slot[v] = place;
}

/* Moves `from` by `move` towards `side`, among the instructions up to `last`. A push ends at a
 * stop. The search goes no further than it must to find the stop that is pushed furthest.
 * Sets count, hit and floor, and the move of each visited instruction, which the caller clears.
 */
int32_t fwdag_search(graph *g, int32_t from, int32_t move, int32_t side, int32_t last)
{
    /*@ split side; */
    graph_node *const node = g->node;
    const int32_t sign = direction(side);
    int32_t steps = g->head->steps;
    int32_t floor = 0;
    int32_t hit = NOBODY;
    int32_t count = 1;
    int32_t size = 0;

    node[from].move = move;
    g->visited[0] = from;
    for (int32_t k = 0; k < count; k++) {
        const int32_t u = g->visited[k];
        /*@ assert placed: u <= last; */
        const int32_t end = g->first[u + 1];
        const int32_t moved = node[u].move;
        const int32_t reach = moved + (sign * node[u].time);
        if ((hit != NOBODY) && (moved <= floor)) { /* The rest of the list moves by the floor: not at all. */
            break;
        }
        steps += visit_cost(g, u);
        if (steps > g->cap) {
            g->head->steps = g->cap;
            return FWDAG_CAPPED;
        }
        for (int32_t a = g->first[u]; (a < end) && (g->arc[a].other <= last); a++) {
            const int32_t v = g->arc[a].other;
            const int32_t known = node[v].move;
            const int32_t across = (reach - (sign * node[v].time)) + g->arc[a].gap[side];
            const int32_t push = (g->arc[a].flow != 0) ? moved : across;
            if (push <= ((known > floor) ? known : floor)) {
                continue;
            }
            /*@ assert no_negative_slack: push <= FAR; */
            node[v].parent = a;
            if (node[v].excess < 0) {
                floor = push;
                hit = v;
                continue;
            }
            node[v].move = push;
            if (known != 0) {
                const int32_t place = g->slot[v];
                /*@ assert in_heap: place >= 0 && place < size; */
                lift(g, v, push, place);
            } else if (push == moved) { /* No slack: nothing can push it further, so it skips the heap. */
                /*@ assert listed_once: count < g->n; */
                g->visited[count] = v;
                count++;
            } else {
                /*@ assert listed_once: size < g->n; */
                lift(g, v, push, size);
                size++;
            }
        }
        if (((k + 1) == count) && (size > 0) && (node[g->heap[0]].move > floor)) {
            /*@ assert listed_once: count < g->n; */
            g->visited[count] = g->heap[0];
            count++;
            size--;
            drop_top(g, size);
        }
    }
    for (int32_t k = 0; k < size; k++) {
        node[g->heap[k]].move = 0;
    }
    g->head->steps = steps;
    g->count = count;
    g->hit = hit;
    g->floor = floor;
    return FWDAG_OK;
}

/* Carries out the last search's moves, less the floor: the stop that was hit stays where it is. */
int32_t fwdag_shift(const graph *g, int32_t side)
{
    const int32_t sign = direction(side);
    const int32_t floor = g->floor;
    const int32_t count = g->count;
    for (int32_t k = 0; k < count; k++) {
        graph_node *const node = &g->node[g->visited[k]];
        const int32_t move = node->move;
        int32_t time = node->time;
        /*@ assert placed: time >= 0 && time < FWDAG_LIMIT && move >= 0 && move <= FAR; */
        time += sign * (move - floor);
        if (time >= FWDAG_LIMIT) {
            return FWDAG_OUT_OF_RANGE;
        }
        /*@ assert after_start: time >= 0; */
        node->time = time;
        node->move = 0;
    }
    return FWDAG_OK;
}
