/* Reads the file that vectors.py writes, and prints lines of numbers, with no C library. */
#include <stdbool.h>

#include "board.h"
#include "fwdag.h"

#define MOST_INSTRUCTIONS 128
#define MOST_EDGES 2048

typedef struct {
    int32_t n;
    int32_t m;
    int32_t origin;
    int32_t cap;
    fwdag_instruction instructions[MOST_INSTRUCTIONS];
    fwdag_edge edges[MOST_EDGES];
} vector;

/* 0 at the end of the file. */
static int32_t next_word(int file)
{
    uint8_t bytes[4];
    if (board_read(file, bytes, 4) != 4) {
        return 0;
    }
    return (int32_t)(((uint32_t)bytes[0] << 24) | (bytes[1] << 16) | (bytes[2] << 8) | bytes[3]);
}

static bool next_vector(vector *v)
{
    static int file = -1;
    file = (file < 0) ? board_open("vectors.bin") : file;
    v->n = next_word(file);
    v->m = next_word(file);
    v->origin = next_word(file);
    v->cap = next_word(file);
    if ((v->n == 0) || (v->n > MOST_INSTRUCTIONS) || (v->m > MOST_EDGES)) {
        return false;
    }
    for (int32_t k = 0; k < v->n; k++) {
        v->instructions[k].prefer = next_word(file);
        v->instructions[k].power_step = next_word(file);
    }
    for (int32_t k = 0; k < v->m; k++) {
        v->edges[k].from = next_word(file);
        v->edges[k].to = next_word(file);
        v->edges[k].min = next_word(file);
        v->edges[k].max = next_word(file);
    }
    return true;
}

/* The number, then a space. */
static void print_number(int32_t number)
{
    char text[12];
    int at = sizeof text;
    uint32_t rest = (number < 0) ? -(uint32_t)number : (uint32_t)number;
    text[--at] = ' ';
    do {
        text[--at] = (char)('0' + (rest % 10));
        rest /= 10;
    } while (rest != 0);
    if (number < 0) {
        text[--at] = '-';
    }
    board_write(&text[at], (int)sizeof text - at);
}

static void end_line(void)
{
    board_write("\n", 1);
}
