/* The plan in hand, and what the files of the search ask of each other.
 *
 * The plan always gives each chosen option a time at which all holds, links and joins are kept. A change goes
 * through lanes.c, which logs it so that it can be undone, and notes whose bounds, times and levels to look
 * at again.
 */
#ifndef STATE_H
#define STATE_H

#include <stdbool.h>

#include "search.h"

#define NONE (-1)
#define SCARCE 65536

/* The two sides of an option. Code that serves both sees time through `facing`, so that it runs one way. */
#define BEFORE 0
#define AFTER 1

/* Options that wait their turn, each at most once. */
typedef struct {
    int64_t *item;
    int64_t *waits;
    int64_t size;
    int64_t head;
    int64_t count;
} queue;

typedef struct {
    int64_t from;
    int64_t until;
} period;

/* What is known of an option. The arrays have an entry for each side. */
typedef struct {
    int64_t time;          /* NONE unless it is chosen */
    int64_t joined;        /* 1 if it is joined to the option before it on all its devices */
    int64_t bound[2];      /* its earliest time, and its latest time negated, if others give way */
    int64_t members[2];    /* the other options of its run */
    int64_t length[2];     /* the least time to the end of its run */
    int64_t cost;          /* its part of the plan's cost ... */
    int64_t busy;          /* ... and of the time that the plan takes up */
    int64_t next_member;   /* of its request */
    int64_t next_follower; /* of the request that it comes after */
    int64_t latest_close;  /* of this option and those before it in the problem */
    int64_t offered;       /* the last move in which it was a candidate */
    period sought;         /* where a place for it was sought then */
    search_pick best;
} standing;

/* A hold in its device's lane. */
typedef struct {
    int64_t option;
    int64_t place;
    int64_t next[2]; /* the neighbouring options */
    int64_t gap[2];  /* the least time between this option and each of them */
    int64_t best_place;
} seat;

/* The holds on a device, in order of time. */
typedef struct {
    int64_t *hold;
    int64_t count;
} lane;

typedef struct {
    int64_t chosen;
    int64_t first_member;
    int64_t first_follower;
} request;

typedef struct {
    int64_t value;
    int64_t before; /* at the start of the move */
    int64_t best;
    int64_t typical;
    int64_t options;
} tier;

typedef struct {
    int64_t what;
    int64_t index;
    int64_t old;
} change;

/* An event in the list of its stretch of time. */
typedef struct {
    int64_t option;
    int64_t time; /* NONE unless it applies */
    int64_t next;
} posting;

/* What some time does to a level u: it ends at max(u + add, floor), and its peak is max(u + rise, top). */
typedef struct {
    int64_t add;
    int64_t floor;
    int64_t rise;
    int64_t top;
} effect;

typedef struct {
    int64_t first; /* event */
    int64_t rate;  /* at its start */
    int64_t changed;
} stretch;

/* A level's course: a binary tree of effects, whose leaves are equal stretches of time. */
typedef struct {
    effect *tree;
    stretch *part;
    int64_t first_changed;
    int64_t last_changed;
} course;

/* Where an option could go. */
typedef struct {
    int64_t place[SEARCH_MAX_HOLDS];
    int64_t earliest;
    int64_t latest;
    int64_t price; /* the time that it takes up */
    bool joins[2];
} opening;

typedef struct {
    int64_t option;
    int64_t urgency;
    int64_t merit;
    int64_t luck;
    int64_t seen; /* the number of insertions when `merit` was worked out */
} candidate;

/* The leanings of one move, drawn at random. */
typedef struct {
    int64_t noise;   /* in 256ths of a merit */
    int64_t waiting; /* how much idle time counts, in 16ths */
    int64_t burden;  /* how much the levels count, in 16ths */
    int64_t side;    /* towards which a run is split, and from which times are pushed */
    bool greedy;     /* Worth counts squared. */
    bool thrifty;    /* No join may add cost. */
    bool roaming;    /* Any place is as good as another. */
} mood;

typedef struct {
    int64_t loaded;
    search_problem p;
    standing *at;
    seat *seat;
    lane *lane;
    request *request;
    tier *tier;
    int64_t chosen;
    int64_t cost;
    int64_t busy;
    int64_t best_cost;
    bool has_links;

    change *log;
    int64_t log_size;
    int64_t logged;
    queue unbounded[2]; /* Their bounds may have changed. */
    queue suspects;     /* Their times may break a rule. */
    queue pushed;
    queue unposted; /* Their costs and events may have changed. */
    queue leaving;

    uint64_t *joins; /* remembers `join_gap` */
    int64_t joins_size;
    posting *posting;
    course *course;
    int64_t stretches;
    int64_t width;       /* of a stretch */
    int64_t fastest;     /* rate */
    int64_t outset;      /* the event of that kind, or NONE */
    int64_t least_begin; /* of all options */
    int64_t fixed_end;   /* of the last fixed option */

    candidate *heap;
    int64_t candidates;
    int64_t insertions;
    int64_t moves;
    bool building;    /* The move in hand has all options as candidates. */
    int64_t breaches; /* found in this move */
    int64_t scarcity; /* the share of recent moves that a level hindered, out of SCARCE */
    mood mood;
    uint64_t random;
    int64_t work;
} search;

static inline int64_t lesser(int64_t a, int64_t b)
{
    return (a < b) ? a : b;
}

static inline int64_t greater(int64_t a, int64_t b)
{
    return (a > b) ? a : b;
}

static inline int64_t one_if(bool condition)
{
    return condition ? 1 : 0;
}

static inline period always(void)
{
    const period all = {0, SEARCH_MAX_TIME};
    return all;
}

static inline int64_t facing(int64_t side, int64_t time)
{
    return (side == BEFORE) ? time : -time;
}

/* The end of an option's window on one side, facing that side. */
static inline int64_t window(const search_option *option, int64_t side)
{
    return (side == BEFORE) ? option->open : -option->close;
}

/* A number from 0 to `count` - 1, by a linear congruence whose high bits are used. */
static inline int64_t draw(search *s, int64_t count)
{
    s->random = (s->random * 6364136223846793005ULL) + 1442695040888963407ULL;
    const uint64_t bits = (count <= SEARCH_MAX_SHORT) ? (((s->random >> 32U) * (uint64_t)count) >> 32U)
                                                      : ((s->random >> 8U) % (uint64_t)count);
    return (int64_t)bits;
}

static inline void enqueue(queue *q, int64_t option)
{
    if ((option != NONE) && (q->waits[option] == 0)) {
        const int64_t end = q->head + q->count;
        q->item[(end < q->size) ? end : (end - q->size)] = option;
        q->waits[option] = 1;
        q->count++;
    }
}

static inline int64_t dequeue(queue *q)
{
    const int64_t option = q->item[q->head];
    q->head = ((q->head + 1) < q->size) ? (q->head + 1) : 0;
    q->waits[option] = 0;
    q->count--;
    return option;
}

static inline void empty(queue *q)
{
    while (q->count > 0) {
        (void)dequeue(q);
    }
}

static inline bool is_chosen(const search *s, int64_t option)
{
    return s->at[option].time != NONE;
}

/* The next option of the same run on one side. */
static inline int64_t partner(const search *s, int64_t option, int64_t side)
{
    const search_option *const o = &s->p.option[option];
    const int64_t next = (o->join.kind == NONE) ? NONE : s->seat[o->holds.first].next[side];
    return ((next != NONE) && (s->at[(side == BEFORE) ? option : next].joined != 0)) ? next : NONE;
}

/* The chosen option that this one comes after. */
static inline int64_t forerunner(const search *s, int64_t option)
{
    const search_option *const o = &s->p.option[option];
    const int64_t chosen = (o->after_request == NONE) ? NONE : s->request[o->after_request].chosen;
    return ((chosen != NONE) && ((o->after_task == NONE) || (o->after_task == s->p.option[chosen].task)))
               ? chosen
               : NONE;
}

static inline int64_t first_follower(const search *s, int64_t option)
{
    return s->request[s->p.option[option].request].first_follower;
}

/* Goes through the chosen options that are linked to one side of an option. `last` is NONE at first. */
static inline int64_t next_linked(const search *s, int64_t option, int64_t side, int64_t last)
{
    if (side == BEFORE) {
        return (last == NONE) ? forerunner(s, option) : NONE;
    }
    int64_t f = (last == NONE) ? first_follower(s, option) : s->at[last].next_follower;
    while ((f != NONE) && !is_chosen(s, f)) {
        f = s->at[f].next_follower;
    }
    return f;
}

/* joins.c */
int64_t search_work_out_join(const search *s, int64_t a, int64_t b);
int64_t search_join_cost(search *s, int64_t a, int64_t b, int64_t apart);
bool search_may_join(const search *s, int64_t option);

/* The least time from a to b where they are joined: SEARCH_MAX_SHORT if they cannot be. Each remembered entry
 * has the pair's number above the answer's 31 bits, less what the entry's place already says. */
static inline int64_t join_gap(search *s, int64_t a, int64_t b)
{
    const int64_t number = (a * s->p.options) + b;
    const uint64_t pair = (uint64_t)number;
    const uint64_t tag = (pair >> 20U) + 1U;
    uint64_t *const entry = &s->joins[pair & ((uint64_t)s->joins_size - 1U)];
    if ((*entry >> 31U) != tag) {
        *entry = (tag << 31U) | (uint64_t)search_work_out_join(s, a, b);
        s->work += 8;
    }
    const uint64_t gap = *entry & 0x7FFFFFFFU;
    return (int64_t)gap;
}

/* What the turns add to the least time from a to b. */
static inline int64_t slewing(search *s, int64_t a, int64_t b)
{
    return greater(join_gap(s, a, b) - s->p.option[a].join.tail - s->p.option[b].join.head, 0);
}

/* The greatest time from a to b where they are joined. */
static inline int64_t join_reach(search *s, int64_t a, int64_t b)
{
    const search_join *const second = &s->p.option[b].join;
    return s->p.option[a].join.tail + second->reach + ((second->yields != 0) ? slewing(s, a, b) : 0);
}

/* lanes.c. A caller first asks `search_has_room`, which is enough for one option and its neighbours. */
bool search_has_room(const search *s);
void search_set_time(search *s, int64_t option, int64_t time);
void search_set_joined(search *s, int64_t option, bool joined);
void search_put(search *s, int64_t option, int64_t time, const int64_t *places);
void search_lift(search *s, int64_t option);
void search_undo(search *s, int64_t mark);
int64_t search_changed_option(const search *s, int64_t entry);
void search_empty_plan(search *s);
void search_save_best(search *s);
void search_restore_best(search *s);

/* times.c */
void search_find_bounds(search *s);
int64_t search_free_until(const search *s, int64_t option, int64_t side);
bool search_make_way(search *s, int64_t option);

/* levels.c */
void search_post(search *s);
int64_t search_breach(search *s, int64_t level);
bool search_levels_hold(search *s);

/* openings.c */
int64_t search_place_at(const search *s, int64_t device, int64_t time);
bool search_find_opening(search *s, int64_t option, period sought, opening *best);

/* edits.c. Each leaves a plan whose times are sound; where it returns false, it has changed nothing. */
bool search_insert(search *s, int64_t option, const opening *where);
bool search_remove(search *s, int64_t option);
bool search_slide(search *s, int64_t option, int64_t time);
bool search_flip(search *s, int64_t option);

/* filling.c */
void search_offer_all(search *s);
void search_offer(search *s, int64_t option);
void search_offer_within(search *s, int64_t option, period sought);
bool search_add_with_followers(search *s, int64_t option, period sought, bool heed_levels);
void search_grant_wish(search *s, const search_wish *wish);
void search_weigh_candidates(search *s);
bool search_take_candidate(search *s);
void search_prune(search *s, int64_t option);

/* clearing.c */
bool search_clear(search *s);

/* tidying.c */
void search_tidy(search *s);

/* load.c */
search *search_in(int64_t *memory);

/* valid.c */
bool search_counts_valid(const search_problem *p);
bool search_problem_valid(const search_problem *p);

#endif
