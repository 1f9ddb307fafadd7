/* Fuzzes every call of fwdag.h. Each array is allocated at its exact size, so that ASan sees any overrun.
 *
 * An input is the bytes n, flags, scale and litter; an origin and a cap; n instructions; then edges to
 * its end. Each but the first four is a `number`. core_seeds.py writes this format.
 */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "promises.h"

#define ZONES 2 /* a call, after the two objectives */

/* Flags. The first two mend a model, so that more changes to an input get past the load. */
#define BALANCE 1 /* the last instruction takes up the power that is left */
#define TIE 2     /* every instruction follows the start */
#define CRAMP 4   /* the memory is too short */

typedef struct {
    const uint8_t *at;
    const uint8_t *end;
} input;

static uint8_t byte(input *in)
{
    return in->at < in->end ? *in->at++ : 0;
}

/* One byte for a small multiple of `unit` or for a value at a limit; five for any other. */
static int32_t number(input *in, int32_t unit)
{
    static const int32_t limits[] = {FWDAG_UNBOUNDED, FWDAG_LIMIT - 1, FWDAG_LIMIT, FWDAG_POWER_LIMIT - 1};
    const int32_t tag = byte(in);
    uint32_t word = 0;
    if (tag < 224) {
        return (tag < 160 ? tag : 159 - tag) * unit;
    }
    if (tag < 248) {
        return (tag & 4 ? -1 : 1) * limits[tag & 3];
    }
    for (int k = 0; k < 4; k++) {
        word = word << 8 | byte(in);
    }
    return (int32_t)word;
}

static model read_model(input *in, int32_t n, int32_t flags, int32_t unit)
{
    static fwdag_edge edges[MOST_EDGES];
    model of = {n, 0, malloc(n * sizeof(fwdag_instruction)), NULL};
    uint32_t sum = 0;
    for (int32_t v = 0; v < n; v++) {
        of.instructions[v].prefer = number(in, 1);
        of.instructions[v].power_step = (flags & BALANCE) && v == n - 1 ? (int32_t)-sum : number(in, 1);
        sum += (uint32_t)of.instructions[v].power_step;
        if ((flags & TIE) && v > 0) {
            edges[of.m++] = (fwdag_edge){0, v, 0, FWDAG_UNBOUNDED};
        }
    }
    for (; in->at < in->end && of.m < MOST_EDGES; of.m++) {
        edges[of.m].from = number(in, 1);
        edges[of.m].to = number(in, 1);
        edges[of.m].min = number(in, unit);
        edges[of.m].max = number(in, unit);
    }
    of.edges = memcpy(malloc(of.m * sizeof *edges), edges, of.m * sizeof *edges);
    return of;
}

static int32_t *littered(int32_t words, uint8_t litter)
{
    return memset(malloc(words * sizeof(int32_t)), litter, words * sizeof(int32_t));
}

/* A failed solve must leave `first` as it was. */
static int32_t call(int32_t *memory, int32_t n, int32_t which, int32_t origin, int32_t cap, int32_t *first,
                    int32_t *second)
{
    int32_t before[MOST];
    memcpy(before, first, n * sizeof *first);
    const int32_t status = which == ZONES ? fwdag_zones(memory, origin, cap, first, second)
                                          : fwdag_solve(memory, which, cap, first);
    assert(status == FWDAG_OK || which == ZONES || memcmp(before, first, n * sizeof *first) == 0);
    assert(fwdag_steps(memory) <= (cap > 0 ? cap : 0));
    assert(status == FWDAG_CONFLICT || (fwdag_conflict(memory, second) == 0 && fwdag_shortfall(memory) == 0));
    return status;
}

/* Makes one call with the input's cap, with none, and with the least that should do; and judges the last. */
static void try_call(const model *of, int32_t *memory, int32_t which, int32_t origin, int32_t cap,
                     int32_t *first, int32_t *second)
{
    const int32_t n = of->n;
    const int32_t searches[] = {2 * n, 55 * n, n + 2};
    const int32_t capped = call(memory, n, which, origin, cap, first, second);
    const int32_t status = call(memory, n, which, origin, FWDAG_MAX_STEPS, first, second);
    const int32_t steps = fwdag_steps(memory);
    assert(capped == (cap < 0 || cap > FWDAG_MAX_STEPS ? FWDAG_INVALID
                      : cap < steps                    ? FWDAG_CAPPED
                                                       : status));
    assert(steps <= searches[which] * (n + 2 * of->m));
    assert(call(memory, n, which, origin, steps, first, second) == status);
    if (which == ZONES && (origin < 0 || origin >= n)) {
        assert(status == FWDAG_INVALID);
        return;
    }
    if (status == FWDAG_CONFLICT) {
        judge_conflict(of, first, fwdag_conflict(memory, first), fwdag_shortfall(memory));
        return;
    }
    assert(status == FWDAG_OK || status == FWDAG_OUT_OF_RANGE);
    if (which == ZONES) {
        judge_zones(of, status, origin, first, second);
        return;
    }
    (which == FWDAG_RULE ? judge_rule : judge_energy)(of, status, first);
    if (status == FWDAG_OK) {
        int32_t times[MOST];
        memcpy(times, first, n * sizeof *first);
        assert(times[0] == 0 && keeps_bounds(of, times));
        const bool zoned = fwdag_zones(memory, 0, FWDAG_MAX_STEPS, first, second) == FWDAG_OK;
        for (int32_t v = 0; v < n; v++) {
            assert(times[v] < FWDAG_LIMIT && (!zoned || (first[v] <= times[v] && times[v] <= second[v])));
        }
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    input in = {data, data + size};
    const int32_t n = byte(&in) % (MOST + 1);
    const int32_t flags = byte(&in);
    const int32_t unit = 1 << byte(&in) % 24;
    const uint8_t litter = byte(&in);
    const int32_t origin = number(&in, 1);
    const int32_t cap = number(&in, 1);
    const model of = read_model(&in, n, flags, unit);
    const int32_t needed = FWDAG_MEMORY_WORDS(n, of.m);
    const int32_t words = flags & CRAMP ? needed - 1 - litter % (needed - 1) : needed;
    int32_t *const memory = littered(words, litter);
    int32_t *const first = littered(n, litter);
    int32_t *const second = littered(n, litter);

    const int32_t status = fwdag_load(memory, words, of.instructions, n, of.edges, of.m);
    assert((status == FWDAG_OK) == (words == needed && is_valid(&of)));
    assert((status == FWDAG_NO_ROOM) == (words < needed && n > 0));
    for (int32_t k = 0; k <= ZONES; k++) {
        const int32_t which = (litter + k) % (ZONES + 1); /* Any call may come first. */
        if (status == FWDAG_OK) {
            try_call(&of, memory, which, origin, cap, first, second);
        } else {
            assert(call(memory, n, which, origin, cap, first, second) == FWDAG_INVALID);
        }
    }
    free(of.instructions);
    free(of.edges);
    free(memory);
    free(first);
    free(second);
    return 0;
}
