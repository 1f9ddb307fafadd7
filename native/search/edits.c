/* The four edits of a plan. They keep its times sound, and leave the levels to their callers. */
#include "state.h"

static bool finish(search *s, int64_t moved, int64_t mark)
{
    const bool sound = search_make_way(s, moved);
    if (!sound) {
        search_undo(s, mark);
    }
    return sound;
}

static int64_t run_size(search *s, int64_t option, int64_t side)
{
    int64_t size = 0;
    for (int64_t at = option; (at != NONE) && (size < s->p.options); at = partner(s, at, side)) {
        size++;
    }
    s->work += size / 2;
    return size;
}

/* Joins a chosen option to the one before it, if their kind, their slew and the size of a run allow it. */
static bool join(search *s, int64_t option)
{
    const search_option *const o = &s->p.option[option];
    if (!search_may_join(s, option)) {
        return false;
    }
    const int64_t before = s->seat[o->holds.first].next[BEFORE];
    if ((join_gap(s, before, option) == SEARCH_MAX_SHORT) ||
        ((o->join.most < s->chosen) &&
         ((run_size(s, before, BEFORE) + run_size(s, option, AFTER)) > o->join.most))) {
        return false;
    }
    search_set_joined(s, option, true);
    return true;
}

/* Unless the mood is to roam, it takes the time that disturbs the others least, close to its run. */
bool search_insert(search *s, int64_t option, const opening *where)
{
    const int64_t mark = s->logged;
    if (!search_has_room(s)) {
        return false;
    }
    search_put(s, option, where->earliest, where->place);
    if (where->joins[BEFORE]) {
        (void)join(s, option);
    }
    if (where->joins[AFTER]) {
        (void)join(s, s->seat[s->p.option[option].holds.first].next[AFTER]);
    }
    int64_t side = BEFORE;
    if (where->joins[AFTER] && !where->joins[BEFORE]) {
        side = AFTER;
    }
    if (s->mood.roaming) {
        side = draw(s, 2);
    }
    int64_t time = search_free_until(s, option, side);
    if (s->mood.roaming && (draw(s, 2) == 0)) {
        time = where->earliest + draw(s, where->latest - where->earliest + 1);
    }
    search_set_time(s, option, lesser(greater(time, where->earliest), where->latest));
    return finish(s, option, mark);
}

/* Whether the option would do better to join the one before it, as their times stand. */
static bool gains_by_joining(search *s, int64_t option)
{
    const search_option *const o = &s->p.option[option];
    const int64_t before = s->seat[o->holds.first].next[BEFORE];
    const int64_t apart = s->at[option].time - s->at[before].time;
    return (apart <= join_reach(s, before, option)) &&
           (!s->mood.thrifty || (search_join_cost(s, before, option, apart) <= 0));
}

/* The options on either side of the gap join if they can. */
static bool remove_one(search *s, int64_t option)
{
    const search_slice holds = s->p.option[option].holds;
    const int64_t after = (holds.count > 0) ? s->seat[holds.first].next[AFTER] : NONE;
    const int64_t mark = s->logged;
    if (!search_has_room(s) || (s->p.option[option].fixed != 0)) {
        return false;
    }
    search_lift(s, option);
    if ((after == NONE) || !search_may_join(s, after)) {
        return finish(s, NONE, mark);
    }
    const bool joined = gains_by_joining(s, after) && join(s, after);
    if (finish(s, NONE, mark)) {
        return true;
    }
    search_lift(s, option);
    if (!joined) {
        (void)join(s, after);
    }
    return finish(s, NONE, mark);
}

/* What comes after it goes too. The alternatives of all that goes become candidates. */
bool search_remove(search *s, int64_t option)
{
    const int64_t mark = s->logged;
    bool sound = true;
    enqueue(&s->leaving, option);
    while (sound && (s->leaving.count > 0)) { /* Each round removes an option. */
        const int64_t gone = dequeue(&s->leaving);
        sound = remove_one(s, gone);
        for (int64_t f = first_follower(s, gone); f != NONE; f = s->at[f].next_follower) {
            enqueue(&s->leaving, is_chosen(s, f) ? f : NONE);
        }
        for (int64_t m = s->request[s->p.option[gone].request].first_member; m != NONE;
             m = s->at[m].next_member) {
            search_offer(s, m);
        }
    }
    if (!sound) {
        empty(&s->leaving);
        search_undo(s, mark);
    }
    return sound;
}

bool search_slide(search *s, int64_t option, int64_t time)
{
    const search_option *const o = &s->p.option[option];
    const int64_t mark = s->logged;
    if (!search_has_room(s) || (time < o->open) || (time > o->close) || (time == s->at[option].time)) {
        return false;
    }
    search_set_time(s, option, time);
    return finish(s, option, mark);
}

/* Parts an option from the one before it, or joins them. */
bool search_flip(search *s, int64_t option)
{
    const int64_t mark = s->logged;
    if (!search_has_room(s)) {
        return false;
    }
    if (s->at[option].joined != 0) {
        search_set_joined(s, option, false);
    } else if (!join(s, option)) {
        return false;
    } else {
        /* It is joined now. */
    }
    return finish(s, NONE, mark);
}
