/* Fills a plan from a heap of candidates, by merit: their worth for the time and levels that they take. */
#include "state.h"

/* With no more candidates than this, all are weighed again after each insertion; else only the best. */
#define FEW 8
/* The longest chain of followers that goes in as one. */
#define LONGEST_CHAIN 8
/* Places and times to try, where the levels refuse the first. */
#define TRIES 3

static bool ahead(const candidate *a, const candidate *b)
{
    return (a->urgency != b->urgency) ? (a->urgency < b->urgency) : (a->merit > b->merit);
}

static void sink(search *s, int64_t start)
{
    const candidate sinking = s->heap[start];
    int64_t at = start;
    while (((2 * at) + 1) < s->candidates) {
        int64_t child = (2 * at) + 1;
        if (((child + 1) < s->candidates) && ahead(&s->heap[child + 1], &s->heap[child])) {
            child++;
        }
        if (!ahead(&s->heap[child], &sinking)) {
            break;
        }
        s->heap[at] = s->heap[child];
        at = child;
        s->work++;
    }
    s->heap[at] = sinking;
}

static void rise(search *s, int64_t start)
{
    const candidate rising = s->heap[start];
    int64_t at = start;
    while ((at > 0) && ahead(&rising, &s->heap[(at - 1) / 2])) {
        s->heap[at] = s->heap[(at - 1) / 2];
        at = (at - 1) / 2;
    }
    s->heap[at] = rising;
}

static int64_t luck(search *s)
{
    return 256 - draw(s, s->mood.noise + 1);
}

/* An option is a candidate once in a move. It comes to the top of its tier, to be weighed there. */
void search_offer_within(search *s, int64_t option, period sought)
{
    period *const all = &s->at[option].sought;
    s->work++;
    if (s->at[option].offered == s->moves) {
        all->from = lesser(all->from, sought.from);
        all->until = greater(all->until, sought.until);
        return;
    }
    if (!is_chosen(s, option)) {
        *all = sought;
        candidate *const added = &s->heap[s->candidates];
        s->at[option].offered = s->moves;
        added->option = option;
        added->urgency = s->p.option[option].urgency;
        added->merit = INT64_MAX;
        added->luck = luck(s);
        added->seen = NONE;
        s->candidates++;
        rise(s, s->candidates - 1);
    }
}

void search_offer(search *s, int64_t option)
{
    search_offer_within(s, option, always());
}

void search_offer_all(search *s)
{
    for (int64_t option = 0; option < s->p.options; option++) {
        search_offer(s, option);
    }
    s->building = true;
}

static int64_t merit(const search *s, int64_t option, const opening *where, int64_t fortune)
{
    const search_option *const o = &s->p.option[option];
    const int64_t worth = o->worth * (s->mood.greedy ? o->worth : SEARCH_MAX_WORTH);
    const int64_t price = greater(where->price, 0) + ((o->burden * s->mood.burden) / 16);
    return (worth * fortune * 16777216) / (price + 1 + ((o->end - o->begin) / 256));
}

static bool weigh(search *s, candidate *c)
{
    opening where;
    const bool found = search_find_opening(s, c->option, s->at[c->option].sought, &where);
    if (found) {
        c->merit = merit(s, c->option, &where, c->luck);
        c->seen = s->insertions;
    } else if ((s->p.option[c->option].after_request != NONE) && (forerunner(s, c->option) == NONE)) {
        s->at[c->option].offered = NONE; /* It may be offered again when its forerunner is in. */
    } else {
        /* A fuller plan will have no room for it either. */
    }
    return found;
}

/* Weighs all candidates, and drops those that have no place. */
void search_weigh_candidates(search *s)
{
    int64_t kept = 0;
    for (int64_t k = 0; k < s->candidates; k++) {
        if (weigh(s, &s->heap[k])) {
            s->heap[kept] = s->heap[k];
            kept++;
        }
    }
    s->candidates = kept;
    for (int64_t k = (kept / 2) - 1; k >= 0; k--) {
        sink(s, k);
    }
}

/* Inserts the follower of most merit, or on a whim the first that has a place. Returns it, or NONE. */
static int64_t insert_follower(search *s, int64_t option)
{
    const bool hasty = draw(s, 2) == 0;
    candidate best = {NONE, INT64_MAX, 0, 0, 0};
    opening where;
    for (int64_t f = first_follower(s, option); f != NONE; f = s->at[f].next_follower) {
        if (search_find_opening(s, f, always(), &where)) {
            const candidate found = {f, s->p.option[f].urgency,
                                     hasty ? s->p.option[f].worth : merit(s, f, &where, luck(s)), 0, 0};
            best = ahead(&found, &best) ? found : best;
        }
    }
    const bool inserted = (best.option != NONE) && search_find_opening(s, best.option, always(), &where) &&
                          search_insert(s, best.option, &where);
    return inserted ? best.option : NONE;
}

static bool is_useful(const search_option *o)
{
    return (o->value > 0) || (o->relief != 0);
}

/* An image may be worth nothing, and overrun the store, until its playback is in. So a chain of followers
 * goes in before the levels are judged, and then comes out from its end until what is left is of use and
 * within them. */
static bool add_chain(search *s, int64_t option, const opening *where, bool heed_levels)
{
    int64_t chain[LONGEST_CHAIN];
    int64_t marks[LONGEST_CHAIN + 1];
    int64_t length = 0;
    marks[0] = s->logged;
    int64_t last = search_insert(s, option, where) ? option : NONE;
    while (last != NONE) {
        chain[length] = last;
        length++;
        marks[length] = s->logged;
        last = (length < LONGEST_CHAIN) ? insert_follower(s, last) : NONE;
    }
    while ((length > 0) && !((is_useful(&s->p.option[chain[length - 1]]) || (length == LONGEST_CHAIN)) &&
                             (!heed_levels || search_levels_hold(s)))) {
        length--;
        search_undo(s, marks[length]);
    }
    for (int64_t k = 0; k < length; k++) {
        for (int64_t f = first_follower(s, chain[k]); f != NONE; f = s->at[f].next_follower) {
            search_offer(s, f);
        }
    }
    return length > 0;
}

bool search_add_with_followers(search *s, int64_t option, period sought, bool heed_levels)
{
    const search_option *const o = &s->p.option[option];
    const mood usual = s->mood;
    const bool may_differ = (o->join.kind != NONE) || ((s->p.levels > 0) && (o->open < o->close));
    bool added = false;
    opening where;
    for (int64_t k = 0;
         !added && (k < (may_differ ? TRIES : 1)) && search_find_opening(s, option, sought, &where); k++) {
        added = add_chain(s, option, &where, heed_levels);
        s->mood.roaming = true;
        s->mood.side = 1 - s->mood.side;
    }
    s->mood = usual;
    s->insertions += added ? 1 : 0;
    return added;
}

static bool insert_within_levels(search *s, int64_t option, const opening *where)
{
    const int64_t mark = s->logged;
    const bool sound = search_insert(s, option, where) && search_levels_hold(s);
    if (!sound) {
        search_undo(s, mark);
    }
    return sound;
}

void search_grant_wish(search *s, const search_wish *wish)
{
    const period late = {wish->time, SEARCH_MAX_TIME};
    bool granted = false;
    opening where;
    if (search_find_opening(s, wish->option, late, &where) && (wish->time >= where.earliest) &&
        (wish->time <= where.latest)) {
        where.earliest = wish->time;
        where.latest = wish->time;
        where.joins[BEFORE] = wish->joined != 0;
        granted = insert_within_levels(s, wish->option, &where);
    }
    if (!granted && search_find_opening(s, wish->option, always(), &where)) {
        (void)insert_within_levels(s, wish->option, &where);
    }
}

/* Deals with the best candidate. Returns false if it had a place, and yet could not go in. */
bool search_take_candidate(search *s)
{
    candidate *const top = &s->heap[0];
    const int64_t option = top->option;
    const bool weighed = top->seen == s->insertions;
    if (weighed || !weigh(s, top)) {
        s->candidates--;
        *top = s->heap[s->candidates];
    }
    sink(s, 0);
    if (!weighed) {
        return true;
    }
    const bool added = search_add_with_followers(s, option, s->at[option].sought, true);
    if (added && (s->candidates <= FEW)) {
        search_weigh_candidates(s);
    }
    return added;
}

/* Removes a chosen option that is worth nothing, unless a follower or a level needs it. */
void search_prune(search *s, int64_t option)
{
    const int64_t mark = s->logged;
    bool needed = !is_chosen(s, option) || (s->p.option[option].value > 0);
    for (int64_t f = first_follower(s, option); !needed && (f != NONE); f = s->at[f].next_follower) {
        needed = is_chosen(s, f);
    }
    if (!needed && search_remove(s, option) && !search_levels_hold(s)) {
        search_undo(s, mark);
    }
}
