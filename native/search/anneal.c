/* Builds a plan, and then clears and refills parts of it, sometimes accepting a worse one. */
#include <stddef.h>

#include "state.h"

/* A move ends once the levels have refused this many of its candidates. */
#define MOST_REFUSALS 6
#define MOST_WEIGHT 1048576

static void begin_move(search *s)
{
    s->scarcity += ((one_if(s->breaches > 0) * SCARCE) - s->scarcity) / 256;
    const bool sparing = draw(s, SCARCE) < s->scarcity;
    s->breaches = 0;
    s->moves++;
    s->candidates = 0;
    s->mood.noise = draw(s, 200);
    s->mood.waiting = draw(s, 6);
    s->mood.burden = sparing ? (draw(s, 8) * draw(s, 8)) : 0;
    s->mood.side = draw(s, 2);
    s->mood.greedy = draw(s, 4) != 0;
    s->mood.thrifty = draw(s, sparing ? 2 : 16) == 0;
    s->mood.roaming = sparing && (draw(s, 8) == 0);
}

static bool beats_best(const search *s)
{
    for (int64_t k = 0; k < s->p.tiers; k++) {
        if (s->tier[k].value != s->tier[k].best) {
            return s->tier[k].value > s->tier[k].best;
        }
    }
    return s->cost < s->best_cost;
}

/* A change as a share of what is typical, in 1024ths. */
static int64_t share(int64_t amount, int64_t typical)
{
    const int64_t unit = greater(typical, 1);
    const int64_t whole = lesser(greater(amount / unit, -MOST_WEIGHT), MOST_WEIGHT);
    return (whole * 1024) + (((amount % unit) * 256) / unit * 4);
}

/* The gain of the move, in the first tier that it changed. */
static int64_t gain(const search *s)
{
    for (int64_t k = 0; k < s->p.tiers; k++) {
        const int64_t more = s->tier[k].value - s->tier[k].before;
        if (more != 0) {
            return share(more, s->tier[k].typical) + ((more > 0) ? 1 : -1);
        }
    }
    return 0;
}

/* A loss that is passed half as often for each further `heat`. */
static int64_t bearable(search *s, int64_t heat)
{
    int64_t halvings = 0;
    while ((halvings < 32) && (draw(s, 2) == 0)) {
        halvings++;
    }
    return (halvings * heat) + draw(s, heat + 1);
}

static void fill(search *s)
{
    int64_t refusals = 0;
    search_weigh_candidates(s);
    /* A candidate is weighed once for each insertion, and there are no more insertions than options. */
    while ((s->candidates > 0) && (refusals < MOST_REFUSALS)) {
        refusals += search_take_candidate(s) ? 0 : 1;
    }
    const int64_t logged = s->logged;
    for (int64_t k = 0; k < logged; k++) {
        const int64_t option = search_changed_option(s, k);
        if (option != NONE) {
            search_prune(s, option);
            if (forerunner(s, option) != NONE) {
                search_prune(s, forerunner(s, option));
            }
        }
    }
}

static void move(search *s, const search_pace *pace, int64_t heat)
{
    const int64_t count = greater(s->chosen, 1);
    const int64_t busy = s->busy;
    const int64_t cost = s->cost;
    bool accepted = false;
    for (int64_t k = 0; k < s->p.tiers; k++) {
        s->tier[k].before = s->tier[k].value;
    }
    s->work += 16 + s->p.tiers;
    begin_move(s);
    if (search_clear(s)) {
        fill(s);
        search_post(s);
        if (beats_best(s)) {
            search_save_best(s);
        }
        const int64_t spent = (share(s->busy - busy, busy / count) * pace->time_weight) +
                              (share(s->cost - cost, cost / count) *
                               (((pace->cost_weight * (s->scarcity + 1)) + SCARCE) / (SCARCE + 1)));
        accepted = ((gain(s) + bearable(s, heat)) * 1024) >= spent;
    }
    if (!accepted) {
        search_undo(s, 0);
        search_post(s);
    }
    s->logged = 0;
}

/* To build a whole plan may take several calls. */
static void build(search *s, int64_t until)
{
    while ((s->candidates > 0) && (s->work < until)) {
        (void)search_take_candidate(s);
        s->logged = 0;
    }
    if (s->candidates == 0) {
        s->building = false;
        for (int64_t option = s->p.options - 1; option >= 0; option--) {
            search_prune(s, option);
            s->logged = 0;
        }
    }
    search_post(s);
    if (beats_best(s)) {
        search_save_best(s);
    }
}

static bool is_weight(int64_t weight)
{
    return (weight >= 0) && (weight <= MOST_WEIGHT);
}

int64_t search_run(int64_t *memory, const search_pace *pace)
{
    search *const s = search_in(memory);
    if ((s == NULL) || (pace == NULL) || (pace->work > SEARCH_MAX_TIME) || !is_weight(pace->heat) ||
        !is_weight(pace->last_heat) || !is_weight(pace->time_weight) || !is_weight(pace->cost_weight)) {
        return SEARCH_INVALID;
    }
    s->work = 0;
    if (s->building) {
        build(s, pace->work);
    }
    while (!s->building && (s->work < pace->work)) {
        const int64_t left = 1024 - ((1024 * s->work) / pace->work);
        move(s, pace, pace->last_heat + (((pace->heat - pace->last_heat) * left) / 1024));
    }
    return SEARCH_OK;
}

int64_t search_start_over(int64_t *memory, const search_wish *wishes, int64_t count)
{
    search *const s = search_in(memory);
    bool valid = (s != NULL) && (wishes != NULL) && (count >= 0) && (count <= SEARCH_MAX_COUNT);
    for (int64_t k = 0; valid && (k < count); k++) {
        valid = (wishes[k].option >= 0) && (wishes[k].option < s->p.options);
    }
    if (!valid) {
        return SEARCH_INVALID;
    }
    search_empty_plan(s);
    search_post(s);
    search_save_best(s);
    begin_move(s);
    for (int64_t k = 0; k < count; k++) {
        search_grant_wish(s, &wishes[k]);
        s->logged = 0;
    }
    search_offer_all(s);
    return SEARCH_OK;
}

int64_t search_return(int64_t *memory)
{
    search *const s = search_in(memory);
    if (s == NULL) {
        return SEARCH_INVALID;
    }
    search_restore_best(s);
    search_tidy(s);
    return SEARCH_OK;
}

int64_t search_best(int64_t *memory, search_pick *picks)
{
    const search *const s = search_in(memory);
    if ((s == NULL) || (picks == NULL)) {
        return SEARCH_INVALID;
    }
    for (int64_t option = 0; option < s->p.options; option++) {
        picks[option] = s->at[option].best;
    }
    return SEARCH_OK;
}

int64_t search_score(int64_t *memory, int64_t *score)
{
    const search *const s = search_in(memory);
    if ((s == NULL) || (score == NULL)) {
        return SEARCH_INVALID;
    }
    for (int64_t k = 0; k < s->p.tiers; k++) {
        score[k] = s->tier[k].best;
    }
    score[s->p.tiers] = s->best_cost;
    return SEARCH_OK;
}
