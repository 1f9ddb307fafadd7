/* Brings the plan's cost and the courses of the levels up to date with its times, and judges the levels. */
#include "state.h"

/* Below anything that a level can reach, and twice it still fits. */
#define FORGOTTEN (-8 * SEARCH_MAX_LEVEL)

static effect then(effect a, effect b)
{
    effect both;
    both.add = greater(a.add + b.add, FORGOTTEN);
    both.floor = greater(a.floor + b.add, b.floor);
    both.rise = greater(a.rise, a.add + b.rise);
    both.top = greater(greater(a.top, b.top), a.floor + b.rise);
    return both;
}

static void flow(effect *so_far, int64_t amount)
{
    so_far->add = greater(so_far->add + amount, FORGOTTEN);
    so_far->floor = greater(so_far->floor + amount, 0);
    so_far->rise = greater(so_far->rise, so_far->add);
    so_far->top = greater(so_far->top, so_far->floor);
}

static int64_t held_in(const search *s, int64_t rate)
{
    return lesser(greater(rate, -s->fastest), s->fastest);
}

/* The effect of a stretch up to and including the tick `until`. Leaves the rate that follows in `rate`. */
static effect follow(search *s, const course *level, int64_t number, int64_t until, int64_t *rate)
{
    effect so_far = {0, 0, 0, 0};
    int64_t now = number * s->width;
    int64_t jump = 0;
    *rate = level->part[number].rate;
    for (int64_t e = level->part[number].first; (e != NONE) && (s->posting[e].time <= until);
         e = s->posting[e].next) {
        const search_event *const event = &s->p.event[e];
        if (s->posting[e].time > now) {
            flow(&so_far, jump);
            flow(&so_far, held_in(s, *rate) * (s->posting[e].time - now));
            now = s->posting[e].time;
            jump = 0;
        }
        if (event->when == SEARCH_READING) {
            so_far.add = FORGOTTEN;
            so_far.floor = 0;
        }
        jump += event->jump;
        *rate += event->rate;
        s->work += 2;
    }
    flow(&so_far, jump);
    flow(&so_far, held_in(s, *rate) * greater(lesser(until, (number + 1) * s->width) - now, 0));
    return so_far;
}

static void redraw(search *s, course *level)
{
    for (int64_t number = level->first_changed; number <= level->last_changed; number++) {
        if (level->part[number].changed != 0) {
            int64_t rate = 0;
            level->part[number].changed = 0;
            level->tree[s->stretches + number] = follow(s, level, number, s->p.horizon, &rate);
            if (((number + 1) < s->stretches) && (level->part[number + 1].rate != rate)) {
                level->part[number + 1].rate = rate;
                level->part[number + 1].changed = 1;
                level->last_changed = greater(level->last_changed, number + 1);
            }
            /* A node waits for its right half, if that is about to change too. */
            const bool more = ((number + 1) < s->stretches) && (level->part[number + 1].changed != 0);
            for (int64_t node = s->stretches + number; (node > 1) && (!more || ((node % 2) == 1));
                 node /= 2) {
                const int64_t left = node - (node % 2);
                level->tree[node / 2] = then(level->tree[left], level->tree[left + 1]);
                s->work++;
            }
        }
    }
    s->work += greater(level->last_changed - level->first_changed, 0) / 8;
    level->first_changed = s->stretches;
    level->last_changed = NONE;
}

/* Marks the stretch of an event's time as changed, and returns the start of its list. */
static int64_t *list_of(search *s, int64_t e)
{
    course *const level = &s->course[s->p.event[e].level];
    const int64_t number = s->posting[e].time / s->width;
    level->part[number].changed = 1;
    level->first_changed = lesser(level->first_changed, number);
    level->last_changed = greater(level->last_changed, number);
    return &level->part[number].first;
}

static void move_event(search *s, int64_t e, int64_t time)
{
    posting *const moved = &s->posting[e];
    if (moved->time != NONE) {
        int64_t *to = list_of(s, e);
        for (int64_t k = 0; (k < s->p.events) && (*to != e); k++) {
            to = &s->posting[*to].next;
            s->work++;
        }
        *to = moved->next;
    }
    moved->time = time;
    if (time != NONE) {
        int64_t *to = list_of(s, e);
        for (int64_t k = 0; (k < s->p.events) && (*to != NONE) && (s->posting[*to].time < time); k++) {
            to = &s->posting[*to].next;
            s->work++;
        }
        moved->next = *to;
        *to = e;
    }
}

static bool applies(int64_t when, bool later, bool last)
{
    if ((when == SEARCH_LATER) || (when == SEARCH_SLEWED)) {
        return later;
    }
    return ((when != SEARCH_FIRST) || !later) && ((when != SEARCH_LAST) || last);
}

static void post_events(search *s, int64_t option, int64_t before, int64_t after)
{
    const search_option *const o = &s->p.option[option];
    const bool later = before != NONE;
    const int64_t slewed = later ? slewing(s, before, option) : 0;
    for (int64_t e = o->events.first; e < (o->events.first + o->events.count); e++) {
        const search_event *const event = &s->p.event[e];
        int64_t time = NONE;
        if (is_chosen(s, option) && applies(event->when, later, after == NONE)) {
            time = s->at[option].time + event->offset - ((event->when == SEARCH_SLEWED) ? slewed : 0);
            time = lesser(greater(time, 0), s->p.horizon);
        }
        if (time != s->posting[e].time) {
            move_event(s, e, time);
        }
    }
    s->work += o->events.count;
}

void search_post(search *s)
{
    while (s->unposted.count > 0) {
        const int64_t option = dequeue(&s->unposted);
        const search_option *const o = &s->p.option[option];
        standing *const at = &s->at[option];
        const int64_t before = partner(s, option, BEFORE);
        const int64_t after = partner(s, option, AFTER);
        s->cost -= at->cost;
        s->busy -= at->busy;
        at->cost = 0;
        at->busy = 0;
        if ((at->time != NONE) && (o->fixed == 0)) {
            at->cost = o->cost;
            at->busy = ((after == NONE) ? o->end : 0) - o->begin;
            if (before != NONE) {
                at->cost += search_join_cost(s, before, option, at->time - s->at[before].time);
                at->busy += s->seat[o->holds.first].gap[BEFORE] + o->begin;
            }
        }
        s->cost += at->cost;
        s->busy += at->busy;
        if (o->events.count > 0) {
            post_events(s, option, before, after);
        }
        s->work += 2;
    }
}

static void post_outset(search *s)
{
    const posting *const posted = &s->posting[s->outset];
    if (is_chosen(s, posted->option)) {
        const search_option *const all = s->p.option;
        int64_t time = lesser(s->at[posted->option].time + s->p.event[s->outset].offset, s->p.horizon);
        for (int64_t k = 0; (k < s->p.options) && ((all[k].open + s->least_begin) < time); k++) {
            if (is_chosen(s, k) && (all[k].fixed == 0)) {
                time = lesser(time, s->at[k].time + all[k].begin);
            }
            s->work++;
        }
        if (greater(time, 0) != posted->time) {
            move_event(s, s->outset, greater(time, 0));
        }
    }
}

/* The time up to which levels are judged, or any such time from `enough` on. */
static int64_t judged_until(search *s, int64_t enough)
{
    int64_t until = s->fixed_end;
    for (int64_t option = s->p.options - 1; (option >= 0) && (until < enough); option--) {
        if (is_chosen(s, option)) {
            until = greater(until, s->at[option].time + s->p.option[option].end);
        }
        s->work++;
    }
    return until;
}

static bool passes(effect e, int64_t used, int64_t limit)
{
    return greater(used + e.rise, e.top) > limit;
}

/* The first stretch in which a level passes its limit, or NONE. */
int64_t search_breach(search *s, int64_t level)
{
    course *const its = &s->course[level];
    const int64_t limit = s->p.limit[level];
    int64_t used = 0;
    int64_t node = 1;
    int64_t rate = 0;
    search_post(s);
    if ((s->outset != NONE) && (s->p.event[s->outset].level == level)) {
        post_outset(s);
    }
    redraw(s, its);
    if (!passes(its->tree[1], 0, limit)) {
        return NONE;
    }
    while (node < s->stretches) {
        node *= 2;
        if (!passes(its->tree[node], used, limit)) {
            used = greater(used + its->tree[node].add, its->tree[node].floor);
            node++;
        }
    }
    const int64_t number = node - s->stretches;
    const int64_t until = lesser(judged_until(s, (number + 1) * s->width), s->p.horizon);
    return ((until >= (number * s->width)) && passes(follow(s, its, number, until, &rate), used, limit))
               ? number
               : NONE;
}

bool search_levels_hold(search *s)
{
    bool hold = true;
    for (int64_t level = 0; hold && (level < s->p.levels); level++) {
        hold = search_breach(s, level) == NONE;
    }
    s->breaches += one_if(!hold);
    return hold;
}
