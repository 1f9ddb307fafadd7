/* What it takes to go from one option of a run to the next. */
#include "state.h"

/* The least number whose square is at least `square`, which is below 2^63. */
static int64_t root_up(int64_t square)
{
    int64_t below = 0; /* the greatest whose square is less */
    for (int64_t step = 2147483648; step > 0; step /= 2) {
        const int64_t tried = below + step;
        const uint64_t squared = (uint64_t)tried * (uint64_t)tried;
        below = (squared < (uint64_t)square) ? tried : below;
    }
    return (square == 0) ? 0 : (below + 1);
}

static int64_t slew_time(const int64_t *number, const search_turn *left, const search_turn *turn)
{
    const int64_t *const curve = &number[turn->curve];
    int64_t square = 0;
    for (int64_t axis = 0; axis < turn->axes; axis++) {
        const int64_t step = number[turn->from + axis] - number[left->to + axis];
        if (greater(step, -step) >= SEARCH_MAX_SHORT) {
            return SEARCH_MAX_SHORT;
        }
        square += step * step;
    }
    const int64_t distance = root_up(square);
    if (distance <= curve[0]) {
        return curve[1];
    }
    for (int64_t point = 1; point < turn->points; point++) {
        const int64_t *const low = &curve[2 * (point - 1)];
        if (distance <= low[2]) {
            const int64_t run = low[2] - low[0];
            return low[1] + ((((low[3] - low[1]) * (distance - low[0])) + run - 1) / run);
        }
    }
    return SEARCH_MAX_SHORT;
}

/* It is at least one tick, so that the options of a run have an order in time. */
int64_t search_work_out_join(const search *s, int64_t a, int64_t b)
{
    const search_option *const first = &s->p.option[a];
    const search_option *const second = &s->p.option[b];
    int64_t head = second->join.head;
    for (int64_t k = 0; k < lesser(first->turns.count, second->turns.count); k++) {
        const search_turn *const left = &s->p.turn[first->turns.first + k];
        const search_turn *const turn = &s->p.turn[second->turns.first + k];
        const int64_t time =
            (left->axes == turn->axes) ? slew_time(s->p.number, left, turn) : SEARCH_MAX_SHORT;
        if (time == SEARCH_MAX_SHORT) {
            return SEARCH_MAX_SHORT;
        }
        head = greater(head, turn->lead + time);
    }
    const bool too_far = (second->join.yields == 0) && (head > second->join.reach);
    return too_far ? SEARCH_MAX_SHORT : lesser(greater(first->join.tail + head, 1), SEARCH_MAX_SHORT);
}

int64_t search_join_cost(search *s, int64_t a, int64_t b, int64_t apart)
{
    const search_join *const first = &s->p.option[a].join;
    const search_join *const second = &s->p.option[b].join;
    return (second->idle * lesser(apart, s->p.horizon)) +
           (second->turning * lesser(slewing(s, a, b), s->p.horizon)) - first->closing - second->opening;
}

/* Whether one option of its kind comes just before a chosen option on all its devices. */
bool search_may_join(const search *s, int64_t option)
{
    const search_option *const o = &s->p.option[option];
    const int64_t before = (o->join.kind == NONE) ? NONE : s->seat[o->holds.first].next[BEFORE];
    bool may = (before != NONE) && (s->p.option[before].join.kind == o->join.kind) &&
               (s->p.option[before].holds.count == o->holds.count);
    for (int64_t k = 1; may && (k < o->holds.count); k++) {
        may = s->seat[o->holds.first + k].next[BEFORE] == before;
    }
    return may;
}
