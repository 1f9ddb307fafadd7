"""Prints the engine that flight picks, then its answers to the vectors, exactly as answers.c does.

On MicroPython the heap is locked during every call, so one that allocates raises MemoryError.
"""

import struct
import sys

from flight.kernel import new_kernel

if sys.implementation.name == "micropython":
    from micropython import heap_lock, heap_unlock
else:
    heap_lock = heap_unlock = int


def read_words(file, count):
    data = file.read(4 * count)
    return struct.unpack(">" + str(len(data) // 4) + "i", data)


def locked(call, first, second):
    heap_lock()
    try:
        return call(first, second)
    finally:
        heap_unlock()


def print_line(words):
    print("".join(str(word) + " " for word in words))


def report(kernel, status, *answers):
    words = [status, kernel.steps(), kernel.shortfall()]
    for answer in (kernel.bounds[: kernel.conflict()],) if status else answers:
        words.extend(answer)
    print_line(words)


def answer(file, n, m, origin, cap):
    kernel = new_kernel(n, m)
    for array in (kernel.instructions, kernel.edges):
        for place, word in enumerate(read_words(file, len(array))):
            array[place] = word
    # Merely reading a word of more than 31 bits allocates on a 32-bit port. `Solver` never passes one.
    small = all(abs(word) < 1 << 30 for array in (kernel.instructions, kernel.edges) for word in array)
    print_line([locked(kernel.load, n, m) if small else kernel.load(n, m)])
    report(kernel, locked(kernel.solve, 1, cap), kernel.times)
    report(kernel, locked(kernel.solve, 0, cap), kernel.times)
    report(kernel, locked(kernel.zones, origin, cap), kernel.earliest, kernel.latest)


print(new_kernel(1, 0).engine)
with open("vectors.bin", "rb") as file:
    while head := read_words(file, 4):
        answer(file, *head)
