"""Prints the native module's result for each misuse that C could not see, with the heap locked."""
# MicroPython lacks starred displays.
# ruff: noqa: RUF005

from array import array

from micropython import heap_lock, heap_unlock

from flight.kernel import _core as core

WORDS = core.fwdag_memory_words(2, 1)
INSTRUCTIONS = array("i", [0, 0, 0, 0])
EDGE, CONFLICTING_EDGE = array("i", [0, 1, 5, 9]), array("i", [0, 1, 9, 5])
memory, first, second = array("i", range(WORDS)), array("i", [7, 7]), array("i", [7, 7])


def call(function, args):
    heap_lock()
    if len(args) == 2:
        result = function(args[0], args[1])
    elif len(args) == 4:
        result = function(args[0], args[1], args[2], args[3])
    elif len(args) == 5:
        result = function(args[0], args[1], args[2], args[3], args[4])
    else:
        result = function(args[0], args[1], args[2], args[3], args[4], args[5])
    heap_unlock()
    return result


def misuses(good, others):
    if isinstance(good, int):
        return [-1, (1 << 32) + good, (1 << 64) + good, str(good), None, first]
    wrong = [None, 0, "text", list(good), bytes(good), bytearray(4 * len(good)), array("I", range(len(good)))]
    overlapping = [] if good is memory else [memoryview(memory)[-len(good) :]] + others
    return wrong + [array("h", range(2 * len(good))), memoryview(good)[:-1], array("i")] + overlapping


def try_all(name, edge, *good):
    """The result of the right call, then the distinct results of those with one wrong argument."""
    function, results = getattr(core, "fwdag_" + name), set()
    for place, argument in enumerate(good):
        others = [other for other in good if (other is first or other is second) and other is not argument]
        for misuse in misuses(argument, others):
            core.fwdag_load(memory, WORDS, INSTRUCTIONS, 2, edge, 1)
            core.fwdag_zones(memory, 0, 99, first, second)
            results.add(call(function, good[:place] + (misuse,) + good[place + 1 :]))
            if name == "load" and place:
                results.add(core.fwdag_solve(memory, 0, 99, first))  # A failed load drops the model.
    core.fwdag_load(memory, WORDS, INSTRUCTIONS, 2, edge, 1)
    core.fwdag_zones(memory, 0, 99, first, second)
    print(name, call(function, good), sorted(results))


print("memory_words", int(WORDS > 0), sorted({core.fwdag_memory_words(n, n) for n in misuses(2, [])}))
try_all("load", EDGE, memory, WORDS, INSTRUCTIONS, 2, EDGE, 1)
try_all("solve", EDGE, memory, 0, (1 << 40) + 99 - (1 << 40), first)
try_all("zones", EDGE, memory, 0, 99, first, second)
try_all("conflict", CONFLICTING_EDGE, memory, first)
for name in ("shortfall", "steps"):
    function = getattr(core, "fwdag_" + name)
    print(name, int(function(memory) > 0), sorted({function(misuse) for misuse in misuses(memory, [])}))
