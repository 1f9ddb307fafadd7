/* Prints the C core's answers to the vectors, exactly as answers.py does. */
#include <stdbool.h>

#include "board.h"
#include "fwdag.h"
#include "vector_file.h"

static int32_t memory[FWDAG_MEMORY_WORDS(MOST_INSTRUCTIONS, MOST_EDGES)];
static int32_t first[MOST_INSTRUCTIONS];
static int32_t second[MOST_INSTRUCTIONS];

static void print_all(const int32_t *words, int32_t count)
{
    for (int32_t k = 0; k < count; k++) {
        print_number(words[k]);
    }
}

static void report(int32_t status, int32_t n, bool zones)
{
    print_number(status);
    print_number(fwdag_steps(memory));
    print_number(fwdag_shortfall(memory));
    print_all(first, (status == FWDAG_OK) ? n : fwdag_conflict(memory, first));
    print_all(second, ((status == FWDAG_OK) && zones) ? n : 0);
    end_line();
}

int main(void)
{
    static vector v;
    while (next_vector(&v)) {
        print_number(fwdag_load(memory, fwdag_memory_words(v.n, v.m), v.instructions, v.n, v.edges, v.m));
        end_line();
        report(fwdag_solve(memory, FWDAG_ENERGY, v.cap, first), v.n, false);
        report(fwdag_solve(memory, FWDAG_RULE, v.cap, first), v.n, false);
        report(fwdag_zones(memory, v.origin, v.cap, first, second), v.n, true);
    }
    return 0;
}
