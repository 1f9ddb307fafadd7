/* The inner loop of `fwdag plan --optimize`. It runs on the ground, and no bundle holds it.
 *
 * It solves a simplified day, in which each way to do a task is an *option* of one fixed shape. The search
 * chooses options, and for each a time and whether it joins the one before it in a run. Its answer is only a
 * proposal.
 *
 *     words = search_memory_words(&problem);
 *     search_load(memory, words, &problem, seed);
 *     while (there is time) {
 *         search_run(memory, &pace);
 *     }
 *     search_best(memory, picks);
 *
 * The library is freestanding C99: no heap, recursion, floats or mutable statics. The memory keeps pointers
 * into itself and to the problem's arrays, so none of them may move or change after the load. The same calls
 * give the same answers. Times are ticks from 0; an offset is counted from the option's time; -1 is "none".
 */
#ifndef SEARCH_H
#define SEARCH_H

#include <stdint.h>

#define SEARCH_OK 0
#define SEARCH_INVALID 1 /* An argument breaks a rule of this header. */
#define SEARCH_NO_ROOM 2 /* The memory is too small for the problem. */

/* Capacities. They keep every sum inside 64 bits. */
#define SEARCH_MAX_COUNT 16777216           /* 2^24: the length of each array */
#define SEARCH_MAX_HOLDS 64                 /* of one option */
#define SEARCH_MAX_AXES 8                   /* of one turn */
#define SEARCH_MAX_WORTH 32768              /* 2^15 */
#define SEARCH_MAX_SHORT 1073741824         /* 2^30: a curve's points, and the parts of a join */
#define SEARCH_MAX_TIME 17592186044416      /* 2^44: every time, offset and coordinate */
#define SEARCH_MAX_SUM 4503599627370496     /* 2^52: all values together, and all costs */
#define SEARCH_MAX_LEVEL 288230376151711744 /* 2^58: all of a level's jumps and rates together */

/* When an event applies. */
#define SEARCH_ALWAYS 0
#define SEARCH_FIRST 1   /* The option begins a run, or is alone. */
#define SEARCH_LAST 2    /* The option ends a run, or is alone. */
#define SEARCH_LATER 3   /* The option is joined to the one before it. */
#define SEARCH_SLEWED 4  /* As LATER, and it comes earlier by what the turns add to the join. */
#define SEARCH_READING 5 /* Always, and `jump` replaces the level. */
#define SEARCH_OUTSET 6  /* Always, and no later than an unfixed option begins. At most one event. */

/* A device that an option holds between two offsets. Holds may touch. List them by rising device. */
typedef struct {
    int64_t device;
    int64_t take;
    int64_t release;
} search_hold;

/* A level counts what is in use. It stops at 0, and may not pass its limit. An event changes it at once by
 * `jump`, and from then on by `rate` more in each tick. A rate is cut down to SEARCH_MAX_LEVEL / horizon. */
typedef struct {
    int64_t level;
    int64_t offset;
    int64_t when;
    int64_t jump;
    int64_t rate;
} search_event;

/* A slew into an option. The rest are places in `numbers`: `axes` coordinates at `from` say where the option
 * begins to point and those at `to` where it finishes; `points` pairs of distance and time begin at `curve`.
 */
typedef struct {
    int64_t lead; /* A join takes at least the earlier option's `tail`, plus this, plus the slew's time. */
    int64_t axes;
    int64_t from;
    int64_t to;
    int64_t curve;
    int64_t points;
} search_turn;

/* How an option joins others of its `kind`, which all have the same devices and turns in the same order.
 * Where b is joined to a, and a run goes from `first` to `last`:
 *
 *     a.tail + b.head <= time of b - time of a <= a.tail + b.reach + b.yields * (what the turns add)
 *     time of last - time of first <= first.span_first + last.span_last
 *     the join costs b.idle a tick, and b.turning more for each tick of slew, less a.closing and b.opening
 */
typedef struct {
    int64_t kind; /* the number of one option of the kind, or -1 if it joins none */
    int64_t most; /* options in a run */
    int64_t head;
    int64_t tail;
    int64_t reach;      /* SEARCH_MAX_TIME if there is no limit */
    int64_t yields;     /* 0 or 1 */
    int64_t span_first; /* 0 if there is no limit */
    int64_t span_last;  /* SEARCH_MAX_TIME if there is no limit */
    int64_t idle;
    int64_t turning;
    int64_t opening;
    int64_t closing;
} search_join;

/* A part of one of the problem's arrays. An option's holds and events follow those of the one before. */
typedef struct {
    int64_t first;
    int64_t count;
} search_slice;

typedef struct {
    int64_t open; /* Its time lies from `open` to `close`. Options are sorted by `open`. */
    int64_t close;
    int64_t begin; /* the offsets of its first and last instruction */
    int64_t end;
    int64_t fixed;   /* 1 if it is always chosen, at `open`. Fixed options must not overlap. */
    int64_t request; /* At most one option of a request is chosen. */
    int64_t task;
    int64_t after_request; /* Its run begins after that of this request's option has ended ... */
    int64_t after_task;    /* ... and that option is of this task, unless this is -1. */
    int64_t tier;          /* Any value in a lower tier counts for more than all value in a higher one. */
    int64_t value;
    int64_t cost; /* Less cost breaks ties. */
    /* These four only steer the search. */
    int64_t urgency; /* the best tier of the option and of what may follow it */
    int64_t worth;   /* their value, on a scale of that tier's own */
    int64_t burden;  /* its share of the levels, as ticks of the day */
    int64_t relief;  /* 1 if it lowers a level */
    search_slice holds;
    search_slice events;
    search_slice turns;
    search_join join;
} search_option;

typedef struct {
    const search_option *option;
    const search_hold *hold;
    const search_event *event;
    const search_turn *turn;
    const int64_t *number;
    const int64_t *limit; /* of each level */
    int64_t options;
    int64_t holds;
    int64_t events;
    int64_t turns;
    int64_t numbers;
    int64_t levels;
    int64_t devices;
    int64_t requests;
    int64_t tiers;
    int64_t horizon; /* No option ends after it. Levels are judged up to the end of the last chosen one. */
} search_problem;

/* How the search behaves for a while. All but `work` are in 1024ths of a typical value, up to 2^20. */
typedef struct {
    int64_t work;        /* steps to take, each of some nanoseconds */
    int64_t heat;        /* the loss that is accepted half of the time */
    int64_t last_heat;   /* to which that changes evenly */
    int64_t time_weight; /* what it is worth to free the time that a typical option takes */
    int64_t cost_weight; /* and to save its cost, as far as the levels hinder the search; but at least 1,
                            unless it is 0 */
} search_pace;

typedef struct {
    int64_t time;  /* -1 if the option is not chosen */
    int64_t joins; /* the option before it in its run */
} search_pick;

/* An option for a new plan. If it cannot have this time and this join, it goes where it fits. */
typedef struct {
    int64_t option;
    int64_t time;
    int64_t joined; /* 1 if it is to join the option before it */
} search_wish;

/* The words of memory that a problem needs, or 0 if a count is outside its capacity. Cost: O(log n). */
int64_t search_memory_words(const search_problem *problem);

/* Validates the whole problem, and starts from the plan that has only the fixed options. Returns SEARCH_OK,
 * SEARCH_INVALID or SEARCH_NO_ROOM. After a failure the other calls return SEARCH_INVALID. Cost: O(words),
 * and for each fixed option the number of those that share a device or a stretch of time with it. */
int64_t search_load(int64_t *memory, int64_t words, const search_problem *problem, int64_t seed);

/* Searches until `pace->work` steps are done, and then finishes the move in hand. */
int64_t search_run(int64_t *memory, const search_pace *pace);

/* Forgets the plan in hand and the best one. Starts a new plan with those of `count` wishes that fit, each in
 * its turn, and has the next run fill it up. */
int64_t search_start_over(int64_t *memory, const search_wish *wishes, int64_t count);

/* Goes back to the best plan so far, and lowers its cost where moving or joining options does that. */
int64_t search_return(int64_t *memory);

/* Writes the best plan so far to picks[0..options-1]. Cost: O(options). */
int64_t search_best(int64_t *memory, search_pick *picks);

/* Writes the best plan's value in each tier to score[0..tiers-1], and its cost to score[tiers]. */
int64_t search_score(int64_t *memory, int64_t *score);

#endif
