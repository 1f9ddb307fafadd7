/* Finds the cheapest place for an option. The bounds let it test each place without moving anything. */
#include "state.h"

/* Of a window that spans more places than this, a random part is tried. */
#define MOST_PLACES 128
/* One place in this many is passed over, so that the search does not always build the same plan. */
#define BLINK 64

/* What lies on one side of a place. Its times face that side. */
typedef struct {
    int64_t apart;  /* the bound that it sets on an option that does not join it */
    int64_t mate;   /* the option there that could be joined, or NONE */
    int64_t joined; /* the bound that it sets on one that does */
    int64_t gap;
} flank;

/* The place in a lane of the first option whose time is at least `time`. */
int64_t search_place_at(const search *s, int64_t device, int64_t time)
{
    const lane *const row = &s->lane[device];
    int64_t low = 0;
    int64_t high = row->count;
    while (low < high) {
        const int64_t middle = (low + high) / 2;
        if (s->at[s->seat[row->hold[middle]].option].time < time) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

/* The latest time of an option whose hold goes before the one at `place`, if slews took no time. */
static inline int64_t latest_before(const search *s, const search_option *o, const search_hold *own,
                                    int64_t place)
{
    const int64_t hold = s->lane[own->device].hold[place];
    const int64_t next = s->seat[hold].option;
    const search_join *const join = &s->p.option[next].join;
    int64_t gap = own->release - s->p.hold[hold].take;
    if ((o->join.kind != NONE) && (o->join.kind == join->kind)) {
        gap = lesser(gap, o->join.tail + join->head);
    }
    return -s->at[next].bound[AFTER] - gap;
}

/* The first place in a lane that could take a hold of an option at `time` or later. */
static inline int64_t first_place(const search *s, const search_option *o, const search_hold *own,
                                  int64_t time)
{
    int64_t low = 0;
    int64_t high = s->lane[own->device].count;
    while (low < high) {
        const int64_t middle = (low + high) / 2;
        if (latest_before(s, o, own, middle) < time) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

static inline flank look(search *s, int64_t option, const int64_t *places, int64_t side, int64_t bound)
{
    const search_option *const o = &s->p.option[option];
    flank found = {bound, NONE, bound, 0};
    for (int64_t k = 0; k < o->holds.count; k++) {
        const search_hold *const own = &s->p.hold[o->holds.first + k];
        const lane *const row = &s->lane[own->device];
        const int64_t place = places[k] + side - 1;
        int64_t next = NONE;
        if ((place >= 0) && (place < row->count)) {
            const search_hold *const other = &s->p.hold[row->hold[place]];
            const int64_t gap =
                (side == BEFORE) ? (other->release - own->take) : (own->release - other->take);
            next = s->seat[row->hold[place]].option;
            found.apart = greater(found.apart, s->at[next].bound[side] + gap);
        }
        found.mate = ((k == 0) || (found.mate == next)) ? next : NONE;
    }
    if ((found.mate == NONE) || (o->join.kind == NONE) ||
        (s->p.option[found.mate].join.kind != o->join.kind)) {
        found.mate = NONE;
        return found;
    }
    const int64_t a = (side == BEFORE) ? found.mate : option;
    const int64_t b = (side == BEFORE) ? option : found.mate;
    const standing *const mate = &s->at[found.mate];
    found.gap = join_gap(s, a, b);
    found.joined = greater(bound, mate->bound[side] + found.gap);
    const int64_t least = greater(found.gap, bound + mate->bound[1 - side]);
    if ((found.gap == SEARCH_MAX_SHORT) || (least > join_reach(s, a, b)) ||
        (s->mood.thrifty && (search_join_cost(s, a, b, least) > 0))) {
        found.mate = NONE;
    }
    return found;
}

/* Whether an option fits between two flanks, joined as `where` says. If so, fills in the rest of that. */
static inline bool fits(const search *s, const search_option *o, const flank *sides, opening *where)
{
    int64_t members = 1;
    int64_t length = 0;
    where->earliest = where->joins[BEFORE] ? sides[BEFORE].joined : sides[BEFORE].apart;
    where->latest = -(where->joins[AFTER] ? sides[AFTER].joined : sides[AFTER].apart);
    if (where->earliest > where->latest) {
        return false;
    }
    where->price = o->end - o->begin;
    for (int64_t side = BEFORE; side <= AFTER; side++) {
        if (where->joins[side]) {
            const standing *const mate = &s->at[sides[side].mate];
            const search_option *const other = &s->p.option[sides[side].mate];
            members += mate->members[side] + 1;
            length += mate->length[side] + sides[side].gap;
            where->price +=
                sides[side].gap - ((side == BEFORE) ? (other->end - o->begin) : (o->end - other->begin));
        }
    }
    if ((sides[BEFORE].mate != NONE) &&
        (partner(s, sides[BEFORE].mate, AFTER) != NONE)) { /* It parts a pair. */
        const search_option *const first = &s->p.option[sides[BEFORE].mate];
        const seat *const held = &s->seat[first->holds.first];
        where->price += first->end - s->p.option[held->next[AFTER]].begin - held->gap[AFTER];
    }
    return (members == 1) ||
           ((members <= o->join.most) && (length <= (o->join.span_first + o->join.span_last)));
}

/* Tries both joins, then one, then none. */
static inline bool fits_somehow(const search *s, const search_option *o, const flank *sides, opening *where)
{
    const int64_t side = s->mood.side;
    for (int64_t way = 0; way < 4; way++) {
        where->joins[side] = way < 2;
        where->joins[1 - side] = (way == 0) || (way == 2);
        if ((!where->joins[BEFORE] || (sides[BEFORE].mate != NONE)) &&
            (!where->joins[AFTER] || (sides[AFTER].mate != NONE)) && fits(s, o, sides, where)) {
            return true;
        }
    }
    return false;
}

/* The least time from one option to the next on a device. `apart` is that time if they do not join. */
static inline int64_t least_gap(search *s, int64_t a, int64_t b, int64_t apart)
{
    const int64_t kind = s->p.option[a].join.kind;
    return ((kind != NONE) && (kind == s->p.option[b].join.kind)) ? lesser(join_gap(s, a, b), apart) : apart;
}

/* Whether one lane alone rules out a place, or the place lies within a run and costs more than `dearest`. */
static inline bool ruled_out(search *s, int64_t option, const search_hold *own, int64_t place,
                             int64_t dearest)
{
    const search_option *const o = &s->p.option[option];
    const lane *const row = &s->lane[own->device];
    int64_t earliest = o->open;
    int64_t detour = 0;
    if (place > 0) {
        const int64_t hold = row->hold[place - 1];
        const int64_t before = s->seat[hold].option;
        detour = least_gap(s, before, option, s->p.hold[hold].release - own->take);
        earliest = greater(earliest, s->at[before].bound[BEFORE] + detour);
        detour -= s->seat[hold].gap[AFTER];
    }
    if ((earliest > o->close) || (place == row->count)) {
        return earliest > o->close;
    }
    const int64_t hold = row->hold[place];
    const standing *const after = &s->at[s->seat[hold].option];
    const int64_t gap = least_gap(s, option, s->seat[hold].option, own->release - s->p.hold[hold].take);
    return ((earliest + gap) > -after->bound[AFTER]) || ((after->joined != 0) && ((detour + gap) > dearest));
}

/* Steps over the places in one lane that are ruled out. Returns false if none is left by `until`. */
static inline bool skim(search *s, int64_t option, int64_t k, int64_t until, int64_t dearest, int64_t *place)
{
    const search_option *const o = &s->p.option[option];
    const search_hold *const own = &s->p.hold[o->holds.first + k];
    const lane *const row = &s->lane[own->device];
    const int64_t last = lesser(row->count, *place + MOST_PLACES);
    for (int64_t at = *place; at <= last; at++) {
        s->work++;
        if (at > 0) {
            const int64_t hold = row->hold[at - 1];
            const standing *const before = &s->at[s->seat[hold].option];
            const int64_t soonest = before->bound[BEFORE] + lesser(s->p.hold[hold].release - own->take, 0);
            if ((before->time > until) || (soonest > o->close)) {
                return false;
            }
        }
        if (!ruled_out(s, option, own, at, dearest)) {
            *place = at;
            return true;
        }
    }
    return false;
}

/* Steps past the hold that ends the place soonest, and tells whether there is one. */
static inline bool advance(const search *s, const search_option *o, int64_t *places)
{
    int64_t soonest = NONE;
    int64_t latest = 0;
    for (int64_t k = 0; k < o->holds.count; k++) {
        const search_hold *const own = &s->p.hold[o->holds.first + k];
        if (places[k] < s->lane[own->device].count) {
            const int64_t time = (o->holds.count == 1) ? 0 : latest_before(s, o, own, places[k]);
            if ((soonest == NONE) || (time < latest)) {
                soonest = k;
                latest = time;
            }
        }
    }
    if (soonest != NONE) {
        places[soonest]++;
    }
    return soonest != NONE;
}

/* The time from which places are tried. */
static int64_t first_time(search *s, const search_option *o, int64_t open)
{
    if ((o->holds.count > 0) && (s->lane[s->p.hold[o->holds.first].device].count > MOST_PLACES)) {
        const search_hold *const own = &s->p.hold[o->holds.first];
        const int64_t first = first_place(s, o, own, open);
        const int64_t spare = search_place_at(s, own->device, o->close) - first - MOST_PLACES;
        if (spare > 0) {
            return lesser(latest_before(s, o, own, first + draw(s, spare + (MOST_PLACES / 2))), o->close);
        }
    }
    return open;
}

/* It tries the places next to the options whose times are in `sought`, as those times stand. */
bool search_find_opening(search *s, int64_t option, period sought, opening *best)
{
    const search_option *const o = &s->p.option[option];
    const int64_t awaited = forerunner(s, option);
    int64_t open = o->open;
    bool found = false;
    bool more = true;
    int64_t least = 0;
    opening here;

    s->work += 4;
    if ((s->request[o->request].chosen != NONE) || ((o->after_request != NONE) && (awaited == NONE))) {
        return false;
    }
    if ((s->unbounded[BEFORE].count + s->unbounded[AFTER].count) > 0) {
        search_find_bounds(s);
    }
    if (awaited != NONE) {
        open = greater(open, s->at[awaited].bound[BEFORE] + s->p.option[awaited].end - o->begin);
    }
    const bool narrowed = sought.from > open;
    const int64_t from = narrowed ? sought.from : first_time(s, o, open);
    for (int64_t k = 0; k < o->holds.count; k++) {
        const search_hold *const own = &s->p.hold[o->holds.first + k];
        here.place[k] = narrowed ? search_place_at(s, own->device, from) : first_place(s, o, own, from);
    }
    for (int64_t tried = 0; more && (tried <= (MOST_PLACES * o->holds.count)); tried++) {
        const int64_t dearest = (found && !s->mood.roaming) ? least : SEARCH_MAX_TIME;
        for (int64_t k = 0; k < o->holds.count; k++) {
            if (!skim(s, option, k, sought.until, dearest, &here.place[k])) {
                return found;
            }
        }
        flank sides[2];
        sides[BEFORE] = look(s, option, here.place, BEFORE, open);
        sides[AFTER] = look(s, option, here.place, AFTER, -o->close);
        if (fits_somehow(s, o, sides, &here) && (draw(s, BLINK) != 0)) {
            if (here.joins[BEFORE]) {
                const int64_t wait =
                    here.earliest - s->at[sides[BEFORE].mate].bound[BEFORE] - sides[BEFORE].gap;
                here.price += (lesser(wait, o->end - o->begin) * s->mood.waiting) / 16;
            }
            const int64_t rank = s->mood.roaming ? draw(s, SEARCH_MAX_SHORT) : here.price;
            if (!found || (rank < least)) {
                found = true;
                least = rank;
                for (int64_t k = 0; k < o->holds.count; k++) {
                    best->place[k] = here.place[k];
                }
                best->earliest = here.earliest;
                best->latest = here.latest;
                best->price = here.price;
                best->joins[BEFORE] = here.joins[BEFORE];
                best->joins[AFTER] = here.joins[AFTER];
            }
        }
        more = advance(s, o, here.place);
        s->work += 3 + o->holds.count;
    }
    return found;
}
