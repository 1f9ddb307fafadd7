/* Solves a model whose tables were generated from a mission file. It needs no C library. */
#include "fwdag.h"
#include "imaging_standby.h"

#define N imaging_standby_n
#define M imaging_standby_m
#define CAP 2000 /* steps: bounds the time of a solve */

static int32_t plan(int32_t duration, int32_t times[N])
{
    static int32_t memory[FWDAG_MEMORY_WORDS(N, M)];
    static const fwdag_instruction instructions[N] = imaging_standby_instructions;
    const fwdag_edge edges[M] = imaging_standby_edges(duration);
    const int32_t status = fwdag_load(memory, FWDAG_MEMORY_WORDS(N, M), instructions, N, edges, M);
    return (status == FWDAG_OK) ? fwdag_solve(memory, imaging_standby_objective, CAP, times) : status;
}

/* Returns 0 if, for 30 s of imaging, the camera goes on at 117 s and off at 159 s. */
int main(void)
{
    int32_t times[N];
    if (plan(30000, times) != FWDAG_OK) {
        return 1;
    }
    return (times[imaging_standby_at_camera_on] != 117000) ||
           (times[imaging_standby_at_camera_off] != 159000);
}
