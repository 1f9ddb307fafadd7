#include "promises.h"

#include <assert.h>
#include <stdlib.h>
#include <sys/param.h>

#define OPEN (INT64_C(1) << 60)

typedef struct {
    int64_t earliest[MOST];
    int64_t latest[MOST];
} zones;

static bool is_bound(int32_t bound, int32_t open)
{
    return bound == open || llabs(bound) < FWDAG_LIMIT;
}

bool is_valid(const model *of)
{
    int64_t sum = 0;
    int64_t rises = 0;
    bool follows[MOST] = {true};
    bool valid = of->n > 0;
    for (int32_t v = 0; v < of->n; v++) {
        const fwdag_instruction each = of->instructions[v];
        valid = valid && (each.prefer == FWDAG_EARLY || each.prefer == FWDAG_LATE);
        sum += each.power_step;
        rises += each.power_step > 0 ? each.power_step : 0;
    }
    for (const fwdag_edge *e = of->edges; e < of->edges + of->m; e++) {
        valid = valid && e->from >= 0 && e->from < of->n && e->to >= 0 && e->to < of->n && e->from != e->to;
        valid = valid && is_bound(e->min, -FWDAG_UNBOUNDED) && is_bound(e->max, FWDAG_UNBOUNDED);
    }
    int32_t count = 1;
    for (int32_t before = 0; valid && before < count;) {
        before = count;
        for (const fwdag_edge *e = of->edges; e < of->edges + of->m; e++) {
            if (follows[e->from] ? !follows[e->to] && e->min >= 0 : follows[e->to] && e->max <= 0) {
                follows[e->from] = follows[e->to] = true;
                count++;
            }
        }
    }
    return valid && count == of->n && sum == 0 && rises < FWDAG_POWER_LIMIT;
}

bool keeps_bounds(const model *of, const int32_t *times)
{
    for (const fwdag_edge *e = of->edges; e < of->edges + of->m; e++) {
        const int64_t gap = (int64_t)times[e->to] - times[e->from];
        if (gap < e->min || gap > e->max) {
            return false;
        }
    }
    return true;
}

/* Applies time[v] >= time[u] + gap, and tells whether that narrowed a zone. */
static bool apply(zones *z, int32_t u, int32_t v, int32_t gap)
{
    const bool pushes =
        gap != -FWDAG_UNBOUNDED && z->earliest[u] != -OPEN && z->earliest[u] + gap > z->earliest[v];
    const bool pulls = gap != -FWDAG_UNBOUNDED && z->latest[v] != OPEN && z->latest[v] - gap < z->latest[u];
    z->earliest[v] = pushes ? z->earliest[u] + gap : z->earliest[v];
    z->latest[u] = pulls ? z->latest[v] - gap : z->latest[u];
    return pushes || pulls;
}

/* Fixes one time, and narrows the other zones by Bellman and Ford. False if they never settle. */
static bool fix(const model *of, zones *z, int32_t v, int64_t time)
{
    bool narrowed = true;
    z->earliest[v] = z->latest[v] = time;
    for (int32_t round = 0; narrowed && round <= of->n; round++) {
        narrowed = false;
        for (const fwdag_edge *e = of->edges; e < of->edges + of->m; e++) {
            narrowed |= apply(z, e->from, e->to, e->min);
            narrowed |= apply(z, e->to, e->from, -e->max);
        }
    }
    return !narrowed;
}

static bool find_zones(const model *of, zones *z, int32_t origin)
{
    for (int32_t v = 0; v < of->n; v++) {
        z->earliest[v] = -OPEN;
        z->latest[v] = OPEN;
    }
    return fix(of, z, origin, 0);
}

static bool in_range(const model *of, const int64_t *ends)
{
    for (int32_t v = 0; v < of->n; v++) {
        if (llabs(ends[v]) >= FWDAG_LIMIT && llabs(ends[v]) != OPEN) {
            return false;
        }
    }
    return true;
}

/* Where a bound leads. It begins where the other bound of its edge leads. */
static int32_t end_of(const model *of, int32_t bound)
{
    return bound % 2 ? of->edges[bound / 2].from : of->edges[bound / 2].to;
}

void judge_conflict(const model *of, const int32_t *bounds, int32_t count, int32_t shortfall)
{
    bool seen[MOST] = {false};
    int64_t sum = 0;
    assert(count >= 2 && count <= of->n);
    for (int32_t k = 0; k < count; k++) {
        const int32_t next = bounds[(k + 1) % count];
        assert(next >= 0 && next < 2 * of->m);
        const fwdag_edge e = of->edges[bounds[k] / 2];
        const int32_t end = end_of(of, bounds[k]);
        const int32_t gap = bounds[k] % 2 ? -e.max : e.min;
        assert(end == end_of(of, next ^ 1));
        assert(!seen[end] && gap != -FWDAG_UNBOUNDED);
        seen[end] = true;
        sum += gap;
    }
    assert(sum == shortfall && sum > 0);
}

void judge_rule(const model *of, int32_t status, const int32_t *times)
{
    zones z;
    bool answered = find_zones(of, &z, 0);
    for (int32_t v = of->n - 1; answered && v > 0; v--) {
        const int64_t time = of->instructions[v].prefer == FWDAG_LATE ? z.latest[v] : z.earliest[v];
        answered = time < FWDAG_LIMIT && fix(of, &z, v, time);
    }
    assert(answered == (status == FWDAG_OK));
    for (int32_t v = 0; answered && v < of->n; v++) {
        assert(times[v] == z.earliest[v]);
    }
}

/* Flow passes along a bound that is tight, or against flow that is there. Returns how much can. */
static int32_t room(const model *of, const int32_t *times, const int32_t *flow, int32_t bound)
{
    const fwdag_edge e = of->edges[bound / 2];
    const int32_t against = bound % 2 ? flow[bound / 2] : -flow[bound / 2];
    return times[e.to] - times[e.from] == (bound % 2 ? e.max : e.min) ? INT32_MAX : against;
}

/* Sends what it can from `source` to the nearest fall in power, by Edmonds and Karp. */
static void augment(const model *of, const int32_t *times, int32_t *flow, int32_t *excess, int32_t source)
{
    int32_t queue[MOST] = {source};
    int32_t width[MOST] = {0};
    int32_t by[MOST];
    int32_t count = 1;
    int32_t u = source;
    width[source] = excess[source];
    for (int32_t k = 1; excess[u] >= 0; u = queue[k++]) {
        for (int32_t bound = 0; bound < 2 * of->m; bound++) {
            const int32_t v = end_of(of, bound);
            if (end_of(of, bound ^ 1) == u && width[v] == 0 && room(of, times, flow, bound) > 0) {
                width[v] = MIN(width[u], room(of, times, flow, bound));
                by[v] = bound;
                queue[count++] = v;
            }
        }
        assert(k < count); /* Otherwise all that were reached would gain by moving later together. */
    }
    const int32_t amount = MIN(width[u], -excess[u]);
    excess[source] -= amount;
    excess[u] += amount;
    for (; u != source; u = end_of(of, by[u] ^ 1)) {
        flow[by[u] / 2] += by[u] % 2 ? -amount : amount;
    }
}

/* A schedule is of least energy if tight bounds can carry all the rises in power to the falls. */
static void judge_least(const model *of, const int32_t *times)
{
    int32_t flow[MOST_EDGES] = {0};
    int32_t excess[MOST];
    for (int32_t v = 0; v < of->n; v++) {
        excess[v] = of->instructions[v].power_step;
    }
    for (int32_t v = 0; v < of->n; v++) {
        while (excess[v] > 0) {
            augment(of, times, flow, excess, v);
        }
    }
}

void judge_energy(const model *of, int32_t status, const int32_t *times)
{
    if (status == FWDAG_OK) {
        judge_least(of, times);
        return;
    }
    zones z;
    int64_t sum = 0;
    bool open = false;
    find_zones(of, &z, 0);
    for (int32_t v = 0; v < of->n; v++) {
        open = open || z.latest[v] == OPEN;
    }
    for (const fwdag_edge *e = of->edges; e < of->edges + of->m; e++) {
        sum += abs(e->min) % FWDAG_UNBOUNDED + abs(e->max) % FWDAG_UNBOUNDED;
    }
    assert(open || sum >= FWDAG_LIMIT / 4);
}

void judge_zones(const model *of, int32_t status, int32_t origin, const int32_t *earliest,
                 const int32_t *latest)
{
    zones z;
    const bool answered = find_zones(of, &z, 0) && in_range(of, z.earliest) && find_zones(of, &z, origin) &&
                          in_range(of, z.earliest) && in_range(of, z.latest);
    assert(answered == (status == FWDAG_OK));
    for (int32_t v = 0; answered && v < of->n; v++) {
        assert(earliest[v] == (z.earliest[v] == -OPEN ? -FWDAG_UNBOUNDED : z.earliest[v]));
        assert(latest[v] == (z.latest[v] == OPEN ? FWDAG_UNBOUNDED : z.latest[v]));
    }
}
