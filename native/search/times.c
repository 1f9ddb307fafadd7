/* Keeps each chosen option's earliest and latest time, and pushes options aside to make way for a change.
 *
 * The bounds let openings.c test a place without moving anything. They know only the least gaps, so the push
 * has the last word: it also keeps the greatest gaps and lengths of runs, and the links between whole runs.
 */
#include "state.h"

/* A change that is still spreading after this many visits to each option goes round a loop. */
#define MOST_VISITS 16

static inline int64_t time_of(const search *s, int64_t option, int64_t side, bool bounds)
{
    return bounds ? s->at[option].bound[side] : facing(side, s->at[option].time);
}

/* The least time between an option and one that must lie wholly on one side of it. */
static inline int64_t link_gap(const search *s, int64_t option, int64_t other, int64_t side)
{
    const search_option *const all = s->p.option;
    return (side == BEFORE) ? (all[other].end - all[option].begin) : (all[option].end - all[other].begin);
}

/* How near to one side an option may come, given the times there, or the bounds. It faces that side. */
static inline int64_t nearest(const search *s, int64_t option, int64_t side, bool bounds)
{
    const search_option *const o = &s->p.option[option];
    int64_t near = window(o, side);
    for (int64_t hold = o->holds.first; hold < (o->holds.first + o->holds.count); hold++) {
        const seat *const held = &s->seat[hold];
        if (held->next[side] != NONE) {
            near = greater(near, time_of(s, held->next[side], side, bounds) + held->gap[side]);
        }
    }
    for (int64_t f = next_linked(s, option, side, NONE); f != NONE; f = next_linked(s, option, side, f)) {
        near = greater(near, time_of(s, f, side, bounds) + link_gap(s, option, f, side));
    }
    return near;
}

static inline void enqueue_neighbours(const search *s, queue *q, int64_t option, int64_t side)
{
    const search_slice holds = s->p.option[option].holds;
    for (int64_t hold = holds.first; hold < (holds.first + holds.count); hold++) {
        enqueue(q, s->seat[hold].next[side]);
    }
    for (int64_t f = next_linked(s, option, side, NONE); f != NONE; f = next_linked(s, option, side, f)) {
        enqueue(q, f);
    }
}

static void spread_bounds(search *s, int64_t side)
{
    queue *const q = &s->unbounded[side];
    for (int64_t left = MOST_VISITS * s->p.options; (left > 0) && (q->count > 0); left--) {
        const int64_t option = dequeue(q);
        standing *const at = &s->at[option];
        if (at->time != NONE) {
            const int64_t mate = partner(s, option, side);
            /* Its own time is always possible, which also keeps a bound that is out of date in range. */
            const int64_t bound = lesser(nearest(s, option, side, true), facing(side, at->time));
            const int64_t members = (mate == NONE) ? 0 : lesser(s->at[mate].members[side] + 1, s->p.options);
            int64_t length = 0;
            if ((mate != NONE) && (s->p.option[option].join.span_last < SEARCH_MAX_TIME)) {
                length = s->at[mate].length[side] + s->seat[s->p.option[option].holds.first].gap[side];
            }
            if ((bound != at->bound[side]) || (members != at->members[side]) ||
                (length != at->length[side])) {
                at->bound[side] = bound;
                at->members[side] = members;
                at->length[side] = lesser(length, SEARCH_MAX_TIME);
                enqueue_neighbours(s, q, option, 1 - side);
            }
        }
        s->work += 2;
    }
}

void search_find_bounds(search *s)
{
    spread_bounds(s, BEFORE);
    spread_bounds(s, AFTER);
}

/* How far a chosen option can go to one side while nothing else moves. */
int64_t search_free_until(const search *s, int64_t option, int64_t side)
{
    return facing(side, nearest(s, option, side, false));
}

static int64_t end_of_run(search *s, int64_t option, int64_t side)
{
    int64_t end = option;
    for (int64_t k = 0; (k < s->p.options) && (partner(s, end, side) != NONE); k++) {
        end = partner(s, end, side);
        s->work++;
    }
    return end;
}

/* Links bind whole runs. How near to one side the runs that are linked there let the end of a run come. */
static int64_t linked_runs(search *s, int64_t end, int64_t side)
{
    const int64_t far_end = end_of_run(s, end, 1 - side);
    int64_t near = window(&s->p.option[end], side);
    for (int64_t member = end; member != NONE; member = partner(s, member, 1 - side)) {
        for (int64_t f = next_linked(s, member, side, NONE); f != NONE; f = next_linked(s, member, side, f)) {
            const int64_t other = end_of_run(s, f, 1 - side);
            if (other != far_end) {
                near = greater(near, facing(side, s->at[other].time) + link_gap(s, end, other, side));
            }
        }
    }
    return near;
}

/* How far the rest of its run draws an option away from one side. It faces that side. */
static int64_t drawn(search *s, int64_t option, int64_t side)
{
    const search_option *const all = s->p.option;
    const int64_t mate = partner(s, option, 1 - side);
    int64_t far = window(&all[option], side);
    if (mate != NONE) {
        const int64_t reach = (side == BEFORE) ? join_reach(s, option, mate) : join_reach(s, mate, option);
        far = facing(side, s->at[mate].time) - reach;
        if ((all[option].join.span_last < SEARCH_MAX_TIME) && (partner(s, option, side) == NONE)) {
            const int64_t end = end_of_run(s, option, 1 - side);
            const int64_t span = (side == BEFORE) ? (all[option].join.span_first + all[end].join.span_last)
                                                  : (all[end].join.span_first + all[option].join.span_last);
            far = greater(far, facing(side, s->at[end].time) - span);
        }
    }
    return far;
}

/* Has the push look at all that an option's time may push or draw away from one side. */
static void alert(search *s, int64_t option, int64_t side, bool whole)
{
    const search_join *const join = &s->p.option[option].join;
    enqueue_neighbours(s, &s->pushed, option, 1 - side);
    if (whole && (join->kind != NONE)) {
        if (join->reach < SEARCH_MAX_TIME) {
            enqueue(&s->pushed, partner(s, option, side));
        }
        if (s->has_links || (join->span_last < SEARCH_MAX_TIME)) {
            enqueue(&s->pushed, end_of_run(s, option, side));
        }
    }
    int64_t member = (whole && s->has_links) ? end_of_run(s, option, side) : NONE;
    for (; member != NONE; member = partner(s, member, 1 - side)) {
        for (int64_t f = next_linked(s, member, 1 - side, NONE); f != NONE;
             f = next_linked(s, member, 1 - side, f)) {
            enqueue(&s->pushed, end_of_run(s, f, side));
        }
    }
}

/* Moves options away from one side until the least gaps hold, and with `whole` the rules of runs too. */
static bool push(search *s, int64_t side, bool whole)
{
    bool sound = true;
    for (int64_t left = MOST_VISITS * s->p.options; sound && (left > 0) && (s->pushed.count > 0); left--) {
        const int64_t option = dequeue(&s->pushed);
        int64_t near = nearest(s, option, side, false);
        if (whole) {
            near = greater(near, drawn(s, option, side));
        }
        if (whole && s->has_links && (partner(s, option, side) == NONE)) {
            near = greater(near, linked_runs(s, option, side));
        }
        if (near > facing(side, s->at[option].time)) {
            sound = (-near >= window(&s->p.option[option], 1 - side)) && search_has_room(s);
            if (sound) {
                search_set_time(s, option, facing(side, near));
                alert(s, option, side, whole);
            }
        }
        s->work += 2;
    }
    sound = sound && (s->pushed.count == 0);
    empty(&s->pushed);
    return sound;
}

/* Makes the times sound after a change, and tells whether it could. `option`, unless it is NONE, has a new
 * time, and moves from that only if the greatest gaps demand it. */
bool search_make_way(search *s, int64_t option)
{
    const int64_t side = s->mood.side;
    if (option != NONE) {
        alert(s, option, 1 - side, false);
        if (!push(s, 1 - side, false)) {
            return false;
        }
    }
    while (s->suspects.count > 0) {
        const int64_t suspect = dequeue(&s->suspects);
        if (is_chosen(s, suspect)) {
            enqueue(&s->pushed, suspect);
            alert(s, suspect, side, true);
        }
    }
    const bool sound = push(s, side, true);
    empty(&s->suspects);
    return sound;
}
