/* The first half of a move: takes a few neighbours out of the plan, and names candidates for the room. */
#include "state.h"

/* Of more options than this that could reach a room, a random part is looked at. */
#define MOST_LOOKS 320
/* The most candidates that one room brings. */
#define MOST_OFFERS 24
/* Candidates from anywhere, in each move. */
#define STRANGERS 4
#define MOST_ROOMS 16
#define LONGEST_STRING 10
#define MOST_VICTIMS 8

/* Where options were taken out. `device` is NONE if they had none. */
typedef struct {
    int64_t device;
    period times;
} room;

typedef struct {
    room room[MOST_ROOMS];
    int64_t count;
} clearing;

static void add_room(clearing *cleared, int64_t device, period times)
{
    if (cleared->count < MOST_ROOMS) {
        cleared->room[cleared->count].device = device;
        cleared->room[cleared->count].times = times;
        cleared->count++;
    }
}

static int64_t some_time(search *s, int64_t option)
{
    const search_option *const o = &s->p.option[option];
    return is_chosen(s, option) ? s->at[option].time : (o->open + draw(s, o->close - o->open + 1));
}

/* The first option that opens after a time; or with `closes`, the first that may close after it. */
static int64_t first_after(const search *s, int64_t time, bool closes)
{
    int64_t low = 0;
    int64_t high = s->p.options;
    while (low < high) {
        const int64_t middle = (low + high) / 2;
        if ((closes ? s->at[middle].latest_close : s->p.option[middle].open) <= time) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

/* A quick test, which leaves few options to be weighed. `sides` are the neighbours of a room. */
static bool may_fit(search *s, int64_t option, const int64_t *sides)
{
    const search_option *const o = &s->p.option[option];
    int64_t earliest = o->open;
    int64_t latest = o->close;
    if ((sides[BEFORE] != NONE) && (o->join.kind != NONE) &&
        (s->p.option[sides[BEFORE]].join.kind == o->join.kind)) {
        const int64_t apart = s->p.option[sides[BEFORE]].end - o->begin;
        earliest = greater(earliest, s->at[sides[BEFORE]].bound[BEFORE] +
                                         lesser(join_gap(s, sides[BEFORE], option), apart));
    }
    if ((earliest <= latest) && (sides[AFTER] != NONE) && (o->join.kind != NONE) &&
        (s->p.option[sides[AFTER]].join.kind == o->join.kind)) {
        const int64_t apart = o->end - s->p.option[sides[AFTER]].begin;
        latest = lesser(latest,
                        -s->at[sides[AFTER]].bound[AFTER] - lesser(join_gap(s, option, sides[AFTER]), apart));
    }
    return earliest <= latest;
}

/* A follower that has no forerunner brings those that it could have. */
static void offer(search *s, int64_t option, period sought)
{
    const int64_t awaited = s->p.option[option].after_request;
    if ((awaited == NONE) || (s->request[awaited].chosen != NONE)) {
        search_offer_within(s, option, sought);
    } else {
        for (int64_t m = s->request[awaited].first_member; m != NONE; m = s->at[m].next_member) {
            search_offer(s, m);
        }
    }
}

static void offer_for(search *s, const room *where)
{
    int64_t sides[2] = {NONE, NONE};
    period reach = where->times;
    period sought = always();
    if (where->device != NONE) {
        const lane *const row = &s->lane[where->device];
        const int64_t place = search_place_at(s, where->device, where->times.from);
        sides[BEFORE] = (place > 0) ? s->seat[row->hold[place - 1]].option : NONE;
        sides[AFTER] = (place < row->count) ? s->seat[row->hold[place]].option : NONE;
        reach.from = (sides[BEFORE] == NONE) ? 0 : s->at[sides[BEFORE]].bound[BEFORE];
        reach.until = (sides[AFTER] == NONE) ? s->p.horizon : -s->at[sides[AFTER]].bound[AFTER];
        sought.from = (sides[BEFORE] == NONE) ? 0 : s->at[sides[BEFORE]].time;
        sought.until = (sides[AFTER] == NONE) ? s->p.horizon : s->at[sides[AFTER]].time;
    }
    const int64_t first = first_after(s, reach.from - 1, true);
    const int64_t count = first_after(s, reach.until, false) - first;
    const int64_t start = draw(s, greater(count, 1));
    const int64_t enough = s->candidates + MOST_OFFERS;
    for (int64_t k = 0; (k < lesser(count, MOST_LOOKS)) && (s->candidates < enough); k++) {
        const int64_t next = (start + k) % count;
        const int64_t option = first + ((count <= MOST_LOOKS) ? next : draw(s, count));
        const search_option *const o = &s->p.option[option];
        if ((o->close >= reach.from) && (s->request[o->request].chosen == NONE) &&
            may_fit(s, option, sides)) {
            offer(s, option, sought);
        }
        s->work++;
    }
}

/* Removes up to `length` options in a row from a device, around a time. */
static void clear_string(search *s, clearing *cleared, int64_t device, int64_t time, int64_t length)
{
    const lane *const row = &s->lane[device];
    int64_t place = greater(search_place_at(s, device, time) - draw(s, length + 1), 0);
    period times = {time, time};
    for (int64_t k = 0; (k < length) && (place < row->count); k++) {
        const int64_t option = s->seat[row->hold[place]].option;
        const int64_t was = s->at[option].time;
        if (search_remove(s, option)) {
            times.from = was;
            times.until = was;
        } else {
            place++;
        }
    }
    add_room(cleared, device, times);
}

/* Removes one option, and notes its room. */
static void clear_option(search *s, clearing *cleared, int64_t option)
{
    const search_option *const o = &s->p.option[option];
    const period times = {s->at[option].time, s->at[option].time};
    if (search_remove(s, option)) {
        add_room(cleared, (o->holds.count > 0) ? s->p.hold[o->holds.first].device : NONE, times);
    }
}

/* Of a few chosen options on its device, the one that is quickest to reach from an option. */
static int64_t kindred(search *s, int64_t option, const lane *row)
{
    const int64_t kind = s->p.option[option].join.kind;
    int64_t best = NONE;
    int64_t least = INT64_MAX;
    for (int64_t k = draw(s, 8); (k >= 0) && (row->count > 0); k--) {
        const int64_t other = s->seat[row->hold[draw(s, row->count)]].option;
        const bool alike = (kind != NONE) && (s->p.option[other].join.kind == kind);
        const int64_t gap = alike ? join_gap(s, option, other) : SEARCH_MAX_SHORT;
        if (gap < least) {
            best = other;
            least = gap;
        }
    }
    return best;
}

static void clear_around(search *s, clearing *cleared, int64_t option)
{
    const search_slice holds = s->p.option[option].holds;
    const int64_t time = some_time(s, option);
    const int64_t longest = 1 + draw(s, LONGEST_STRING);
    const int64_t rival = s->request[s->p.option[option].request].chosen;
    if (rival != NONE) {
        clear_option(s, cleared, rival);
    }
    if (holds.count > 0) {
        const int64_t first = draw(s, holds.count);
        const int64_t devices = (draw(s, 2) == 0) ? 1 : holds.count;
        for (int64_t k = 0; k < devices; k++) {
            const int64_t device = s->p.hold[holds.first + ((first + k) % holds.count)].device;
            clear_string(s, cleared, device, time, 1 + draw(s, 1 + ((longest - 1) / devices)));
        }
        const int64_t device = s->p.hold[holds.first + first].device;
        for (int64_t k = draw(s, 2); k > 0; k--) {
            const int64_t other = kindred(s, option, &s->lane[device]);
            if (other != NONE) {
                clear_string(s, cleared, device, s->at[other].time, 1 + draw(s, 1 + (longest / 2)));
            }
        }
    }
}

/* On a whim, any option of the same urgency does. */
static bool matters_less(const search_option *a, const search_option *b, bool whim)
{
    return (a->urgency > b->urgency) || ((a->urgency == b->urgency) && (whim || (a->worth <= b->worth)));
}

/* Of a few options that draw on a level in or before a stretch, the one that matters least. */
static int64_t victim(search *s, int64_t level, int64_t breach, int64_t spared)
{
    int64_t worst = NONE;
    int64_t left = 1 + draw(s, 4);
    const int64_t odds = 1 + draw(s, 32);
    for (int64_t number = breach; (number >= 0) && (left > 0); number--) {
        for (int64_t e = s->course[level].part[number].first; e != NONE; e = s->posting[e].next) {
            const int64_t option = s->posting[e].option;
            const search_option *const o = &s->p.option[option];
            const bool draws = (s->p.event[e].jump > 0) || (s->p.event[e].rate > 0);
            if (draws && (o->fixed == 0) && (option != spared) && ((worst == NONE) || (draw(s, odds) == 0))) {
                const bool worse = (worst == NONE) || matters_less(o, &s->p.option[worst], draw(s, 4) == 0);
                worst = worse ? option : worst;
                left--;
            }
            s->work++;
        }
        s->work++;
    }
    return worst;
}

/* Removes options until the levels hold, and tells whether they do. */
static bool shed(search *s, clearing *cleared, int64_t spared)
{
    int64_t level = 0;
    int64_t victims = 0;
    while ((level < s->p.levels) && (victims < MOST_VICTIMS)) {
        const int64_t breach = search_breach(s, level);
        if (breach == NONE) {
            level++;
        } else {
            const int64_t option = victim(s, level, breach, spared);
            if (option == NONE) {
                return false;
            }
            clear_option(s, cleared, option);
            victims++;
            level = 0;
        }
    }
    return level == s->p.levels;
}

/* One of the options that a follower could come after, at random. */
static int64_t some_forerunner(search *s, const search_option *o)
{
    int64_t found = NONE;
    int64_t count = 0;
    for (int64_t m = s->request[o->after_request].first_member; m != NONE; m = s->at[m].next_member) {
        if (((o->after_task == NONE) || (o->after_task == s->p.option[m].task)) &&
            (s->p.option[m].open <= o->close)) {
            count++;
            found = (draw(s, count) == 0) ? m : found;
        }
    }
    return found;
}

/* Moves an option within its bounds, or parts it from its run or joins it. */
static void nudge(search *s, clearing *cleared, int64_t option)
{
    search_find_bounds(s);
    const int64_t earliest = s->at[option].bound[BEFORE];
    const int64_t latest = -s->at[option].bound[AFTER];
    const int64_t way = draw(s, 4);
    if ((way != 0) || !search_flip(s, option)) {
        const int64_t time = (way < 3) ? search_free_until(s, option, draw(s, 2))
                                       : (earliest + draw(s, greater(latest - earliest, 0) + 1));
        (void)search_slide(s, option, time);
    }
    const period times = {earliest, latest};
    add_room(cleared, NONE, times);
}

/* Clears room around a random option, and at times forces that one in. Returns whether the levels hold. */
bool search_clear(search *s)
{
    int64_t option = draw(s, s->p.options);
    int64_t forced = NONE;
    clearing cleared;
    cleared.count = 0;
    if (is_chosen(s, option) && (draw(s, 4) == 0)) {
        nudge(s, &cleared, option);
    } else {
        const bool force = !is_chosen(s, option) && (draw(s, 4) == 0);
        for (int64_t k = 0; (k < 4) && (option != NONE); k++) {
            const search_option *const o = &s->p.option[option];
            clear_around(s, &cleared, option);
            forced = force ? option : NONE;
            option = ((o->after_request != NONE) && (forerunner(s, option) == NONE)) ? some_forerunner(s, o)
                                                                                     : NONE;
        }
    }
    if (forced != NONE) {
        (void)search_add_with_followers(s, forced, always(), draw(s, 2) == 0);
    }
    if (!shed(s, &cleared, forced)) {
        return false;
    }
    search_find_bounds(s);
    for (int64_t k = 0; k < cleared.count; k++) {
        offer_for(s, &cleared.room[k]);
    }
    /* What was freed of a level, or of the slack in a run, may serve far from here. */
    for (int64_t k = 0; k < STRANGERS; k++) {
        offer(s, draw(s, s->p.options), always());
    }
    return true;
}
