/* Divides the caller's memory, and sets up the plan that has only the fixed options. */
#include <stddef.h>

#include "state.h"

#define LOADED 1398030676
#define MOST_JOINS 1048576 /* 2^20, which `join_gap` counts on */
#define MOST_STRETCHES 65536

/* Hands out parts of the memory. Without memory it only counts. */
typedef struct {
    int64_t *memory;
    int64_t used;
} arena;

static void *carve(arena *a, int64_t count, size_t size)
{
    const size_t words = (size + sizeof(int64_t) - 1U) / sizeof(int64_t);
    int64_t *const part = (a->memory == NULL) ? NULL : &a->memory[a->used];
    a->used += count * (int64_t)words;
    return part;
}

static void carve_queue(arena *a, queue *q, int64_t size)
{
    q->item = carve(a, size, sizeof(int64_t));
    q->waits = carve(a, size, sizeof(int64_t));
    q->size = size;
}

static int64_t power_of_two(int64_t least, int64_t most)
{
    int64_t power = 1;
    while (power < lesser(least, most)) {
        power *= 2;
    }
    return power;
}

/* Returns the room for the lanes, which depends on more than the counts. */
static int64_t *lay_out(search *s, arena *a, const search_problem *p)
{
    s->joins_size = power_of_two(p->options * p->options, MOST_JOINS);
    s->stretches = power_of_two(p->events / (16 * greater(p->levels, 1)), MOST_STRETCHES);
    s->width = (p->horizon / s->stretches) + 1;
    s->fastest = SEARCH_MAX_LEVEL / p->horizon;
    s->log_size = (16 * p->options) + 8192;
    s->at = carve(a, p->options, sizeof(standing));
    s->seat = carve(a, p->holds, sizeof(seat));
    s->lane = carve(a, p->devices, sizeof(lane));
    s->request = carve(a, p->requests, sizeof(request));
    s->tier = carve(a, p->tiers, sizeof(tier));
    s->log = carve(a, s->log_size, sizeof(change));
    s->joins = carve(a, s->joins_size, sizeof(uint64_t));
    s->posting = carve(a, p->events, sizeof(posting));
    s->heap = carve(a, p->options, sizeof(candidate));
    carve_queue(a, &s->unbounded[BEFORE], p->options);
    carve_queue(a, &s->unbounded[AFTER], p->options);
    carve_queue(a, &s->suspects, p->options);
    carve_queue(a, &s->pushed, p->options);
    carve_queue(a, &s->unposted, p->options);
    carve_queue(a, &s->leaving, p->options);
    s->course = carve(a, p->levels, sizeof(course));
    for (int64_t level = 0; level < p->levels; level++) {
        effect *const tree = carve(a, 2 * s->stretches, sizeof(effect));
        stretch *const part = carve(a, s->stretches, sizeof(stretch));
        if (s->course != NULL) {
            s->course[level].tree = tree;
            s->course[level].part = part;
        }
    }
    return carve(a, p->holds, sizeof(int64_t));
}

int64_t search_memory_words(const search_problem *problem)
{
    search counted;
    arena a = {NULL, 0};
    if (search_counts_valid(problem)) {
        (void)carve(&a, 1, sizeof(search));
        (void)lay_out(&counted, &a, problem);
    }
    return a.used;
}

static void start_lanes(search *s, int64_t *room)
{
    int64_t used = 0;
    for (int64_t hold = 0; hold < s->p.holds; hold++) {
        s->lane[s->p.hold[hold].device].count++;
        s->seat[hold].next[BEFORE] = NONE;
        s->seat[hold].next[AFTER] = NONE;
    }
    for (int64_t device = 0; device < s->p.devices; device++) {
        s->lane[device].hold = &room[used];
        used += s->lane[device].count;
        s->lane[device].count = 0;
    }
    for (int64_t level = 0; level < s->p.levels; level++) {
        for (int64_t number = 0; number < s->stretches; number++) {
            s->course[level].part[number].first = NONE;
        }
    }
}

static void start_options(search *s)
{
    for (int64_t k = 0; k < s->p.requests; k++) {
        s->request[k].chosen = NONE;
        s->request[k].first_member = NONE;
        s->request[k].first_follower = NONE;
    }
    for (int64_t option = s->p.options - 1; option >= 0; option--) {
        const search_option *const o = &s->p.option[option];
        standing *const at = &s->at[option];
        at->time = NONE;
        at->offered = NONE;
        s->least_begin = lesser(s->least_begin, o->begin);
        at->next_member = s->request[o->request].first_member;
        s->request[o->request].first_member = option;
        if (o->after_request != NONE) {
            s->has_links = true;
            at->next_follower = s->request[o->after_request].first_follower;
            s->request[o->after_request].first_follower = option;
        }
        for (int64_t k = 0; k < o->holds.count; k++) {
            s->seat[o->holds.first + k].option = option;
        }
        for (int64_t k = 0; k < o->events.count; k++) {
            s->posting[o->events.first + k].option = option;
            s->posting[o->events.first + k].time = NONE;
            if (s->p.event[o->events.first + k].when == SEARCH_OUTSET) {
                s->outset = o->events.first + k;
            }
        }
        s->tier[o->tier].typical += o->value;
        s->tier[o->tier].options += (o->value > 0) ? 1 : 0;
    }
    for (int64_t option = 0; option < s->p.options; option++) {
        s->at[option].latest_close =
            greater(s->p.option[option].close, s->at[greater(option - 1, 0)].latest_close);
    }
    for (int64_t k = 0; k < s->p.tiers; k++) {
        s->tier[k].typical /= greater(s->tier[k].options, 1);
    }
}

/* Returns false if another option of its request is fixed too. */
static bool fix(search *s, int64_t option)
{
    const search_option *const o = &s->p.option[option];
    int64_t places[SEARCH_MAX_HOLDS];
    if (s->request[o->request].chosen != NONE) {
        return false;
    }
    for (int64_t k = 0; k < o->holds.count; k++) {
        const search_hold *const own = &s->p.hold[o->holds.first + k];
        const lane *const row = &s->lane[own->device];
        places[k] = row->count;
        while (places[k] > 0) {
            const int64_t hold = row->hold[places[k] - 1];
            if ((s->at[s->seat[hold].option].time + s->p.hold[hold].release) <= (o->open + own->take)) {
                break;
            }
            places[k]--;
        }
    }
    search_put(s, option, o->open, places);
    s->fixed_end = greater(s->fixed_end, o->open + o->end);
    s->logged = 0;
    return true;
}

int64_t search_load(int64_t *memory, int64_t words, const search_problem *problem, int64_t seed)
{
    const int64_t needed = search_memory_words(problem);
    arena a = {memory, 0};
    if ((memory == NULL) || (words < 1)) {
        return SEARCH_INVALID;
    }
    memory[0] = 0;
    if ((needed == 0) || !search_problem_valid(problem)) {
        return SEARCH_INVALID;
    }
    if (words < needed) {
        return SEARCH_NO_ROOM;
    }
    for (int64_t k = 0; k < needed; k++) {
        memory[k] = 0;
    }
    search *const s = carve(&a, 1, sizeof(search));
    s->p = *problem;
    s->outset = NONE;
    s->random = (uint64_t)seed;
    s->mood.greedy = true;
    s->mood.burden = 16;
    s->mood.thrifty = problem->levels > 0;
    start_lanes(s, lay_out(s, &a, problem));
    start_options(s);
    for (int64_t option = 0; option < problem->options; option++) {
        if ((problem->option[option].fixed != 0) && !fix(s, option)) {
            return SEARCH_INVALID;
        }
    }
    if (!search_make_way(s, NONE)) {
        return SEARCH_INVALID;
    }
    search_offer_all(s);
    search_post(s);
    search_save_best(s);
    s->loaded = LOADED;
    return SEARCH_OK;
}

/* The search that the memory holds, or NULL. */
search *search_in(int64_t *memory)
{
    arena a = {memory, 0};
    return ((memory != NULL) && (memory[0] == LOADED)) ? carve(&a, 1, sizeof(search)) : NULL;
}
