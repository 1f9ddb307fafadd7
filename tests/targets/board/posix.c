/* board.h on Linux. */
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "board.h"

int board_open(const char *path)
{
    return open(path, O_RDONLY);
}

int board_read(int file, void *bytes, int size)
{
    return (int)read(file, bytes, size);
}

void board_close(int file)
{
    close(file);
}

void board_write(const void *bytes, int size)
{
    fwrite(bytes, 1, size, stdout);
}
