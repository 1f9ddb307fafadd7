/* Start-up, semihosting and an instruction counter for QEMU's mps2-an385, with no C library. */
#include "board.h"

enum { OPEN = 1, CLOSE = 2, WRITE = 5, READ = 6, GET_COMMAND_LINE = 0x15, EXIT = 0x20 };
enum { READ_BINARY = 1, WRITE_BINARY = 5, APPLICATION_EXIT = 0x20026, FAULT_STATUS = 99 };

/* The timer counts down at 25 MHz, and `-icount shift=0` makes an instruction last 1 ns. */
#define TIMER ((volatile uint32_t *)0x40000000)
enum { CONTROL, VALUE, RELOAD, INSTRUCTIONS_A_TICK = 40 };

int main(void);

static int output;

static int host(int operation, uintptr_t first, uintptr_t second, uintptr_t third)
{
    uintptr_t block[] = {first, second, third};
    register int result __asm__("r0") = operation;
    register uintptr_t *arguments __asm__("r1") = block;
    __asm__ volatile("bkpt 0xab" : "+r"(result) : "r"(arguments) : "memory");
    return result;
}

int board_open(const char *path)
{
    uintptr_t length = 0;
    while (path[length] != 0) {
        length++;
    }
    return host(OPEN, (uintptr_t)path, READ_BINARY, length);
}

int board_read(int file, void *bytes, int size)
{
    return size - host(READ, file, (uintptr_t)bytes, size);
}

void board_close(int file)
{
    host(CLOSE, file, 0, 0);
}

void board_write(const void *bytes, int size)
{
    host(WRITE, output, (uintptr_t)bytes, size);
}

void board_exit(int status)
{
    for (;;) {
        host(EXIT, APPLICATION_EXIT, status, 0);
    }
}

uint32_t board_argument(void)
{
    static char line[16];
    uint32_t number = 0;
    host(GET_COMMAND_LINE, (uintptr_t)line, sizeof line, 0);
    for (const char *digit = line; *digit != 0; digit++) {
        number = 10 * number + (*digit - '0');
    }
    return number;
}

uint64_t board_instructions(void)
{
    return (uint64_t)(UINT32_MAX - TIMER[VALUE]) * INSTRUCTIONS_A_TICK;
}

/* QEMU loads the data where it runs, into zeroed RAM. */
static void reset(void)
{
    TIMER[RELOAD] = UINT32_MAX;
    TIMER[VALUE] = UINT32_MAX;
    TIMER[CONTROL] = 1;
    output = host(OPEN, (uintptr_t)":tt", WRITE_BINARY, 3);
    board_exit(main());
}

static void fault(void)
{
    static const char message[] = "The processor faulted.\n";
    board_write(message, sizeof message - 1);
    board_exit(FAULT_STATUS);
}

__attribute__((section(".vectors"), used)) static const struct {
    char *stack;
    void (*handlers[3])(void);
} vectors = {board_stack_top, {reset, fault, fault}};
