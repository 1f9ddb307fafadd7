/* What fwdag.h promises of each answer, judged in 64 bits by methods that share nothing with the core. */
#ifndef PROMISES_H
#define PROMISES_H

#include <stdbool.h>

#include "fwdag.h"

#define MOST 127 /* instructions */
#define MOST_EDGES 400

typedef struct {
    int32_t n;
    int32_t m;
    fwdag_instruction *instructions;
    fwdag_edge *edges;
} model;

bool is_valid(const model *of);
bool keeps_bounds(const model *of, const int32_t *times);

/* Each aborts if its answer is wrong. The last three judge FWDAG_OK and FWDAG_OUT_OF_RANGE. */
void judge_conflict(const model *of, const int32_t *bounds, int32_t count, int32_t shortfall);
void judge_rule(const model *of, int32_t status, const int32_t *times);
void judge_energy(const model *of, int32_t status, const int32_t *times);
void judge_zones(const model *of, int32_t status, int32_t origin, const int32_t *earliest,
                 const int32_t *latest);

#endif
