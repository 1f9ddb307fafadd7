/* Holds a problem to the rules of search.h, so that no index leaves its array and no sum overflows. */
#include <stddef.h>

#include "state.h"

static bool within(int64_t value, int64_t low, int64_t high)
{
    return (value >= low) && (value <= high);
}

static bool below(int64_t value, int64_t limit)
{
    return (value > -limit) && (value < limit);
}

static bool inside(search_slice slice, int64_t length)
{
    return within(slice.first, 0, length) && within(slice.count, 0, length - slice.first);
}

/* Adds the size of `amount` to a total, and tells whether that stays within `most`. */
static bool add_up(int64_t *total, int64_t amount, int64_t most)
{
    const bool fits = within(amount, *total - most, most - *total);
    if (fits) {
        *total += greater(amount, -amount);
    }
    return fits;
}

bool search_counts_valid(const search_problem *p)
{
    return (p != NULL) && within(p->options, 1, SEARCH_MAX_COUNT) && within(p->holds, 0, SEARCH_MAX_COUNT) &&
           within(p->events, 0, SEARCH_MAX_COUNT) && within(p->turns, 0, SEARCH_MAX_COUNT) &&
           within(p->numbers, 0, SEARCH_MAX_COUNT) && within(p->levels, 0, SEARCH_MAX_COUNT) &&
           within(p->devices, 0, SEARCH_MAX_COUNT) && within(p->requests, 1, SEARCH_MAX_COUNT) &&
           within(p->tiers, 1, SEARCH_MAX_COUNT) && within(p->horizon, 1, SEARCH_MAX_TIME / 4);
}

static bool turn_valid(const search_problem *p, const search_turn *turn)
{
    bool valid = below(turn->lead, SEARCH_MAX_SHORT) && within(turn->axes, 0, SEARCH_MAX_AXES) &&
                 within(turn->from, 0, p->numbers - turn->axes) &&
                 within(turn->to, 0, p->numbers - turn->axes) && within(turn->points, 1, p->numbers) &&
                 within(turn->curve, 0, p->numbers - (2 * turn->points));
    for (int64_t k = 0; valid && (k < (2 * turn->points)); k++) {
        const int64_t least = (k < 2) ? 0 : p->number[turn->curve + k - 2];
        valid = within(p->number[turn->curve + k], least, SEARCH_MAX_SHORT - 1);
    }
    return valid;
}

static bool holds_valid(const search_problem *p, const search_option *o)
{
    bool valid = within(o->holds.count, (o->join.kind == NONE) ? 0 : 1, SEARCH_MAX_HOLDS);
    for (int64_t k = 0; valid && (k < o->holds.count); k++) {
        const search_hold *const hold = &p->hold[o->holds.first + k];
        valid = within(hold->device, (k == 0) ? 0 : (p->hold[o->holds.first + k - 1].device + 1),
                       p->devices - 1) &&
                within(hold->take, o->begin, o->end) && within(hold->release, hold->take, o->end);
    }
    return valid;
}

/* An option that may join has the devices of the one that its kind names. */
static bool join_valid(const search_problem *p, const search_option *o)
{
    const search_join *const join = &o->join;
    bool valid = within(join->kind, NONE, p->options - 1) && below(join->head, SEARCH_MAX_SHORT) &&
                 below(join->tail, SEARCH_MAX_SHORT) && below(join->reach, SEARCH_MAX_TIME + 1) &&
                 below(join->span_first, SEARCH_MAX_TIME) && below(join->span_last, SEARCH_MAX_TIME + 1);
    if (valid && (join->kind != NONE)) {
        const search_slice model = p->option[join->kind].holds;
        valid = (o->fixed == 0) && inside(model, p->holds) && (model.count == o->holds.count);
        for (int64_t k = 0; valid && (k < model.count); k++) {
            valid = p->hold[model.first + k].device == p->hold[o->holds.first + k].device;
        }
    }
    return valid;
}

static bool option_valid(const search_problem *p, const search_option *o)
{
    return within(o->open, 0, p->horizon) && within(o->close, o->open, p->horizon) &&
           within(o->begin, -o->open, 0) && within(o->end, 0, p->horizon - o->close) &&
           within(o->fixed, 0, (o->open == o->close) ? 1 : 0) && within(o->request, 0, p->requests - 1) &&
           within(o->after_request, NONE, (o->fixed == 0) ? (p->requests - 1) : NONE) &&
           within(o->tier, 0, p->tiers - 1) && (o->value >= 0) && within(o->worth, 0, SEARCH_MAX_WORTH) &&
           within(o->burden, 0, SEARCH_MAX_TIME) && inside(o->holds, p->holds) &&
           inside(o->events, p->events) && inside(o->turns, p->turns) && holds_valid(p, o) &&
           join_valid(p, o);
}

static bool options_valid(const search_problem *p)
{
    int64_t holds = 0;
    int64_t events = 0;
    int64_t values = 0;
    int64_t costs = 0;
    bool valid = true;
    for (int64_t k = 0; valid && (k < p->options); k++) {
        const search_option *const o = &p->option[k];
        valid = option_valid(p, o) && ((k == 0) || (o->open >= p->option[k - 1].open)) &&
                (o->holds.first == holds) && (o->events.first == events) &&
                add_up(&values, o->value, SEARCH_MAX_SUM) && add_up(&costs, o->cost, SEARCH_MAX_SUM) &&
                add_up(&costs, o->join.opening, SEARCH_MAX_SUM) &&
                add_up(&costs, o->join.closing, SEARCH_MAX_SUM) &&
                below(o->join.idle, SEARCH_MAX_SUM / p->horizon) &&
                below(o->join.turning, SEARCH_MAX_SUM / p->horizon);
        holds += valid ? o->holds.count : 0;
        events += valid ? o->events.count : 0;
    }
    return valid && (holds == p->holds) && (events == p->events);
}

static bool level_valid(const search_problem *p, int64_t level)
{
    int64_t total = 0;
    bool valid = within(p->limit[level], 0, SEARCH_MAX_LEVEL);
    for (int64_t e = 0; valid && (e < p->events); e++) {
        const search_event *const event = &p->event[e];
        valid = (event->level != level) || (add_up(&total, event->jump, SEARCH_MAX_LEVEL) &&
                                            add_up(&total, event->rate, SEARCH_MAX_LEVEL));
    }
    return valid;
}

bool search_problem_valid(const search_problem *p)
{
    int64_t outsets = 0;
    bool valid = (p->option != NULL) && (p->hold != NULL) && (p->event != NULL) && (p->turn != NULL) &&
                 (p->number != NULL) && (p->limit != NULL) && options_valid(p);
    for (int64_t k = 0; valid && (k < p->numbers); k++) {
        valid = below(p->number[k], SEARCH_MAX_TIME);
    }
    for (int64_t k = 0; valid && (k < p->turns); k++) {
        valid = turn_valid(p, &p->turn[k]);
    }
    for (int64_t k = 0; valid && (k < p->events); k++) {
        const search_event *const event = &p->event[k];
        outsets += one_if(event->when == SEARCH_OUTSET);
        valid = within(event->level, 0, p->levels - 1) && below(event->offset, SEARCH_MAX_TIME) &&
                within(event->when, SEARCH_ALWAYS, SEARCH_OUTSET) && (outsets <= 1);
    }
    for (int64_t k = 0; valid && (k < p->levels); k++) {
        valid = level_valid(p, k);
    }
    return valid;
}
