/* Every change to the plan, and the log that undoes it. No option is joined while its neighbours change. */
#include "state.h"

#define TIME 0
#define JOINED 1
#define SEATED 2
#define UNSEATED 3

static void note(search *s, int64_t option)
{
    enqueue(&s->unbounded[BEFORE], option);
    enqueue(&s->unbounded[AFTER], option);
    enqueue(&s->suspects, option);
    enqueue(&s->unposted, option);
}

/* Introduces the holds on either side of a place to each other. */
static void link(search *s, const lane *row, int64_t place)
{
    const int64_t left = (place > 0) ? row->hold[place - 1] : NONE;
    const int64_t right = (place < row->count) ? row->hold[place] : NONE;
    const int64_t a = (left == NONE) ? NONE : s->seat[left].option;
    const int64_t b = (right == NONE) ? NONE : s->seat[right].option;
    int64_t gap = 0;
    if ((a != NONE) && (b != NONE)) {
        gap = (s->at[b].joined != 0) ? join_gap(s, a, b) : (s->p.hold[left].release - s->p.hold[right].take);
    }
    if (a != NONE) {
        s->seat[left].next[AFTER] = b;
        s->seat[left].gap[AFTER] = gap;
    }
    if (b != NONE) {
        s->seat[right].next[BEFORE] = a;
        s->seat[right].gap[BEFORE] = gap;
    }
    note(s, a);
    note(s, b);
    s->work += 4;
}

static void seat_hold(search *s, int64_t hold, int64_t place)
{
    lane *const row = &s->lane[s->p.hold[hold].device];
    for (int64_t k = row->count; k > place; k--) {
        row->hold[k] = row->hold[k - 1];
        s->seat[row->hold[k]].place = k;
    }
    s->work += (row->count - place) / 4;
    row->hold[place] = hold;
    row->count++;
    s->seat[hold].place = place;
    link(s, row, place);
    link(s, row, place + 1);
}

static void unseat_hold(search *s, int64_t hold)
{
    lane *const row = &s->lane[s->p.hold[hold].device];
    seat *const left = &s->seat[hold];
    row->count--;
    for (int64_t k = left->place; k < row->count; k++) {
        row->hold[k] = row->hold[k + 1];
        s->seat[row->hold[k]].place = k;
    }
    s->work += (row->count - left->place) / 4;
    left->next[BEFORE] = NONE;
    left->next[AFTER] = NONE;
    link(s, row, left->place);
}

static void write_time(search *s, int64_t option, int64_t time)
{
    if ((time != NONE) != is_chosen(s, option)) {
        const search_option *const o = &s->p.option[option];
        const int64_t sign = 1 - (2 * one_if(time == NONE));
        s->request[o->request].chosen = (time == NONE) ? NONE : option;
        s->tier[o->tier].value += sign * o->value;
        s->chosen += sign;
        note(s, option);
        note(s, forerunner(s, option));
        for (int64_t f = first_follower(s, option); f != NONE; f = s->at[f].next_follower) {
            note(s, is_chosen(s, f) ? f : NONE);
            s->work++;
        }
    }
    s->at[option].time = time;
    enqueue(&s->suspects, option);
    enqueue(&s->unposted, option);
    enqueue(&s->unposted, partner(s, option, AFTER));
    s->work++;
}

static void write_joined(search *s, int64_t option, int64_t joined)
{
    const search_slice holds = s->p.option[option].holds;
    s->at[option].joined = joined;
    for (int64_t hold = holds.first; hold < (holds.first + holds.count); hold++) {
        link(s, &s->lane[s->p.hold[hold].device], s->seat[hold].place);
    }
}

static void record(search *s, int64_t what, int64_t index, int64_t old)
{
    change *const entry = &s->log[s->logged];
    entry->what = what;
    entry->index = index;
    entry->old = old;
    s->logged++;
}

bool search_has_room(const search *s)
{
    return (s->logged + (4 * SEARCH_MAX_HOLDS)) < s->log_size;
}

void search_set_time(search *s, int64_t option, int64_t time)
{
    record(s, TIME, option, s->at[option].time);
    write_time(s, option, time);
}

void search_set_joined(search *s, int64_t option, bool joined)
{
    const int64_t flag = one_if(joined);
    if ((option != NONE) && (s->at[option].joined != flag)) {
        record(s, JOINED, option, 1 - flag);
        write_joined(s, option, flag);
    }
}

/* Breaks each run that the option comes into. */
void search_put(search *s, int64_t option, int64_t time, const int64_t *places)
{
    const search_slice holds = s->p.option[option].holds;
    search_set_time(s, option, time);
    for (int64_t k = 0; k < holds.count; k++) {
        const lane *const row = &s->lane[s->p.hold[holds.first + k].device];
        if (places[k] < row->count) {
            search_set_joined(s, s->seat[row->hold[places[k]]].option, false);
        }
        record(s, SEATED, holds.first + k, 0);
        seat_hold(s, holds.first + k, places[k]);
    }
}

void search_lift(search *s, int64_t option)
{
    const search_slice holds = s->p.option[option].holds;
    search_set_joined(s, partner(s, option, AFTER), false);
    search_set_joined(s, option, false);
    for (int64_t hold = holds.first; hold < (holds.first + holds.count); hold++) {
        record(s, UNSEATED, hold, s->seat[hold].place);
        unseat_hold(s, hold);
    }
    search_set_time(s, option, NONE);
}

/* `mark` is what `logged` was when the plan's times were last sound. */
void search_undo(search *s, int64_t mark)
{
    while (s->logged > mark) {
        s->logged--;
        const change *const entry = &s->log[s->logged];
        switch (entry->what) {
        case TIME:
            write_time(s, entry->index, entry->old);
            break;
        case JOINED:
            write_joined(s, entry->index, entry->old);
            break;
        case SEATED:
            unseat_hold(s, entry->index);
            break;
        default:
            seat_hold(s, entry->index, entry->old);
            break;
        }
    }
    empty(&s->suspects);
}

/* The option that an entry of the log put in or took out, or NONE. */
int64_t search_changed_option(const search *s, int64_t entry)
{
    const change *const c = &s->log[entry];
    return ((c->what == TIME) && ((c->old == NONE) || !is_chosen(s, c->index))) ? c->index : NONE;
}

/* Leaves only the fixed options. It cannot be undone. */
void search_empty_plan(search *s)
{
    for (int64_t option = s->p.options - 1; option >= 0; option--) {
        s->logged = 0;
        if (is_chosen(s, option) && (s->p.option[option].fixed == 0)) {
            search_lift(s, option);
        }
    }
    s->logged = 0;
    empty(&s->suspects);
}

void search_save_best(search *s)
{
    for (int64_t option = 0; option < s->p.options; option++) {
        s->at[option].best.time = s->at[option].time;
        s->at[option].best.joins = (s->at[option].joined != 0) ? partner(s, option, BEFORE) : NONE;
    }
    for (int64_t device = 0; device < s->p.devices; device++) {
        for (int64_t place = 0; place < s->lane[device].count; place++) {
            s->seat[s->lane[device].hold[place]].best_place = place;
        }
    }
    for (int64_t k = 0; k < s->p.tiers; k++) {
        s->tier[k].best = s->tier[k].value;
    }
    s->best_cost = s->cost;
    s->work += s->p.options / 2;
}

void search_restore_best(search *s)
{
    for (int64_t option = 0; option < s->p.options; option++) {
        write_time(s, option, NONE);
    }
    for (int64_t device = 0; device < s->p.devices; device++) {
        s->lane[device].count = 0;
    }
    for (int64_t option = 0; option < s->p.options; option++) {
        s->at[option].joined = one_if(s->at[option].best.joins != NONE);
        write_time(s, option, s->at[option].best.time);
    }
    for (int64_t hold = 0; hold < s->p.holds; hold++) {
        seat *const held = &s->seat[hold];
        held->next[BEFORE] = NONE;
        held->next[AFTER] = NONE;
        if (is_chosen(s, held->option)) {
            lane *const row = &s->lane[s->p.hold[hold].device];
            held->place = held->best_place;
            row->hold[held->place] = hold;
            row->count++;
        }
    }
    for (int64_t device = 0; device < s->p.devices; device++) {
        for (int64_t place = 1; place < s->lane[device].count; place++) {
            link(s, &s->lane[device], place);
        }
    }
    s->logged = 0;
    empty(&s->suspects);
    search_post(s);
}
