/* What a test program needs of its machine. mps2.c is QEMU's Cortex-M3; posix.c is Linux. */
#ifndef BOARD_H
#define BOARD_H

#include <stdint.h>

/* Opens a file of the host for reading. Negative if there is none. */
int board_open(const char *path);
/* Returns the number of bytes read, which is 0 at the end. */
int board_read(int file, void *bytes, int size);
void board_close(int file);
/* Writes to standard output. */
void board_write(const void *bytes, int size);

/* The Cortex-M3 alone has the rest. */
void board_exit(int status) __attribute__((noreturn));
/* The number that QEMU was given as the program's argument. */
uint32_t board_argument(void);
/* CPU instructions since reset, in steps of 40. */
uint64_t board_instructions(void);
/* The RAM between the program's data and its stack, and the top of that stack. */
extern char board_free[], board_free_end[], board_stack_top[];

#endif
