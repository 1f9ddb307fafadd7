/* fwdag: exact times for instructions joined by flexible edges. This header is the manual.
 *
 * Load a model into memory that you own, then solve it or ask for its zones:
 *
 *     int32_t memory[FWDAG_MEMORY_WORDS(N, M)];
 *     if (fwdag_load(memory, FWDAG_MEMORY_WORDS(N, M), instructions, N, edges, M) == FWDAG_OK) {
 *         status = fwdag_solve(memory, FWDAG_RULE, FWDAG_MAX_STEPS, times);
 *     }
 *
 * The library is freestanding C99: no heap, recursion, floats or mutable statics. It keeps no
 * pointer between calls, so calls on different memory may run at once. Do not write to the memory
 * between calls. Arrays passed to one call must not overlap. The guards are in every build.
 *
 * Time is a count of ticks. Instructions are numbered in model order; number 0 is the start, at
 * time 0. Below, n is the number of instructions and m the number of edges.
 *
 * Work. Each call makes a few passes over the model, then searches. A search costs one step for
 * each instruction that it visits and one for each edge of that instruction: n + 2m at most. A
 * step takes O(log n) time. A call that would pass its `cap` on steps returns FWDAG_CAPPED.
 * The bounds below are in searches: multiply one by n + 2m for a cap that always suffices. They
 * hold from release to release. The steps that one model takes may change within them.
 */
#ifndef FWDAG_H
#define FWDAG_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Results. The numbers are those of the flight package's refusals. */
#define FWDAG_OK 0
#define FWDAG_CONFLICT 1     /* No schedule exists: see fwdag_conflict. */
#define FWDAG_OUT_OF_RANGE 2 /* A bound or a time reaches FWDAG_LIMIT, or power passes its limit. */
#define FWDAG_CAPPED 3       /* The cap on steps was hit. Nothing is known of the model. */
#define FWDAG_INVALID 4      /* An argument breaks a rule of this header. */
#define FWDAG_NO_ROOM 5      /* The memory is too small for the model. */

/* Objectives. */
#define FWDAG_RULE 0
#define FWDAG_ENERGY 1

/* Preferences. */
#define FWDAG_EARLY 0
#define FWDAG_LATE 1

/* Capacities. */
#define FWDAG_LIMIT 536870912      /* 2^29: every bound and time is smaller in magnitude. */
#define FWDAG_UNBOUNDED 1073741823 /* As a max; negated, as a min. */
#define FWDAG_POWER_LIMIT 33554432 /* 2^25: the rises in power of a model add up to less. */
#define FWDAG_MAX_STEPS 1073741823 /* The largest cap. */
#define FWDAG_MAX_COUNT 16777216   /* 2^24: the most instructions, and the most edges. */

/* The int32_t words of memory that a model needs; a constant expression. */
#define FWDAG_MEMORY_WORDS(n, m) (7 + (10 * (n)) + (16 * (m)))

typedef struct {
    int32_t prefer;     /* FWDAG_EARLY or FWDAG_LATE. Give the end FWDAG_EARLY. */
    int32_t power_step; /* The change in total draw, in any one unit. The steps add up to 0. */
} fwdag_instruction;

/* min <= time[to] - time[from] <= max. Parallel edges all apply. A min above its max is a conflict. */
typedef struct {
    int32_t from;
    int32_t to;
    int32_t min;
    int32_t max;
} fwdag_edge;

/* FWDAG_MEMORY_WORDS at run time, or 0 if a count is outside its capacity. */
int32_t fwdag_memory_words(int32_t n, int32_t m);

/* Validates a whole model and copies it into `memory`, which is `words` long.
 *
 * FWDAG_INVALID       a null pointer (`edges` may be null if m is 0); n < 1, m < 0 or a count above
 *                     FWDAG_MAX_COUNT; an unknown preference; power steps that do not add up to 0;
 *                     an edge from an instruction to itself or to none; an instruction that is not
 *                     held at or after the start by a chain of edges
 * FWDAG_OUT_OF_RANGE  a bound or the rises in power are past their limit
 * FWDAG_NO_ROOM       `words` is below FWDAG_MEMORY_WORDS(n, m)
 *
 * After a failure the memory holds no model. Cost: O(n + m), no search.
 */
int32_t fwdag_load(int32_t *memory, int32_t words, const fwdag_instruction *instructions, int32_t n,
                   const fwdag_edge *edges, int32_t m);

/* Writes the one answer of `objective` to times[0..n-1]. On any other result `times` is untouched.
 *
 * FWDAG_RULE: from the last instruction to the first, each takes the earliest or latest time, by
 * its preference, that still leaves a valid schedule. At most 2n searches, and none where the
 * paper's two passes find the answer.
 * FWDAG_ENERGY: of the schedules of least energy, the one that the rule picks. At most 55n searches'
 * worth of steps. Some may go to the simplex method, at one for each instruction or edge that it visits.
 *
 * FWDAG_CONFLICT, FWDAG_CAPPED
 * FWDAG_OUT_OF_RANGE  a time reaches FWDAG_LIMIT, or the objective would grow it without end. For
 *                     FWDAG_ENERGY that includes times on the way to the answer, which stay in range
 *                     if the magnitudes of all finite bounds add up to under FWDAG_LIMIT / 4
 * FWDAG_INVALID       a null pointer, no model loaded, an unknown objective, or a cap outside
 *                     0..FWDAG_MAX_STEPS
 */
int32_t fwdag_solve(int32_t *memory, int32_t objective, int32_t cap, int32_t *times);

/* Writes the exact zone of each instruction, counted from the instruction `origin`, to
 * earliest[0..n-1] and latest[0..n-1]. Every tick of a zone belongs to some valid schedule. An open
 * end is -FWDAG_UNBOUNDED or FWDAG_UNBOUNDED; a finite end past the limit is FWDAG_OUT_OF_RANGE.
 * Fails as fwdag_solve does, and the two arrays then mean nothing. At most n + 2 searches, and none
 * where `origin` is 0, many edges meet at one instruction, and a few passes find the answer.
 */
int32_t fwdag_zones(int32_t *memory, int32_t origin, int32_t cap, int32_t *earliest, int32_t *latest);

/* After FWDAG_CONFLICT, writes one simple cycle of bounds that contradict each other to `bounds`,
 * which has room for n, and returns their number. Otherwise returns 0. A bound is 2e for the min of
 * edge e, which leads from `from` to `to`, and 2e + 1 for its max, which leads back. Each bound
 * leads to where the next one begins. Cost: O(n).
 */
int32_t fwdag_conflict(int32_t *memory, int32_t *bounds);

/* After FWDAG_CONFLICT, the sum of the cycle's minima less the sum of its maxima. Otherwise 0. */
int32_t fwdag_shortfall(const int32_t *memory);

/* The steps that the last fwdag_solve or fwdag_zones took: unless it was capped, the least cap
 * that lets it finish. */
int32_t fwdag_steps(const int32_t *memory);

#ifdef __cplusplus
}
#endif

#endif
