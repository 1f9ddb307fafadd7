/* Prints for each vector the CPU instructions of a load, of a solve by rule and by energy, and of its
 * zones: 0 for a call that fails. */
#include "board.h"
#include "fwdag.h"
#include "vector_file.h"

/* The counter moves in steps of 40, so each count is rounded up by that much. */
#define RESOLUTION 40

static uint64_t start;

static void print_cost(int32_t status)
{
    const int32_t cost = (int32_t)(board_instructions() - start) + RESOLUTION;
    print_number((status == FWDAG_OK) ? cost : 0);
    start = board_instructions();
}

int main(void)
{
    static int32_t memory[FWDAG_MEMORY_WORDS(MOST_INSTRUCTIONS, MOST_EDGES)];
    static int32_t first[MOST_INSTRUCTIONS];
    static int32_t second[MOST_INSTRUCTIONS];
    static vector v;
    while (next_vector(&v)) {
        start = board_instructions();
        print_cost(fwdag_load(memory, fwdag_memory_words(v.n, v.m), v.instructions, v.n, v.edges, v.m));
        print_cost(fwdag_solve(memory, FWDAG_RULE, v.cap, first));
        print_cost(fwdag_solve(memory, FWDAG_ENERGY, v.cap, first));
        print_cost(fwdag_zones(memory, v.origin, v.cap, first, second));
        end_line();
    }
    return 0;
}
