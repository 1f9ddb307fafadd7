"""`make budget`: prints the two tables of docs/targets.md, and fails if a figure is over its budget."""

import sys
from itertools import count, product

from flight.limits import MAX_STEPS
from ground_sim.compiling.image import dump_image
from tests import worst_models
from tests.targets.figure import KB, Figure, is_over
from tests.targets.machines import (
    PROGRAMS,
    TargetError,
    built,
    run,
    run_firmware,
    run_on_board,
    run_on_host_micropython,
)
from tests.targets.service_figures import service_figures
from tests.targets.sized_models import SIZE, sized_mission
from tests.targets.stack import deepest_chain
from tests.targets.vectors import case_images, case_models, vector_file

CLIMBS = {256: 3000, 2016: 1000}  # edges, and rounds of hill-climbing
# The rows of the worst case: each one's call, and whether its model is delayed.
WORST = {
    "rule": ("rule", False),
    "energy": ("energy", False),
    "energy, delayed": ("energy", True),
    "zones": ("zones", False),
}


def numbers(text):
    return [[int(word) for word in line.split()] for line in text.splitlines()]


def c_costs(instructions, edges):
    """The Cortex-M3's instructions for each call that succeeds on a raw model."""
    files = {"vectors.bin": vector_file([(instructions, edges, 0, MAX_STEPS)])}
    (costs,) = numbers(run_firmware(PROGRAMS / "costs.c", files=files))
    return {call: cost for call, cost in zip(("load", *worst_models.CALLS), costs, strict=True) if cost}


def c_figures():
    bundle = built("firmware/arm-none-eabi")
    totals = run(["arm-none-eabi-size", "--totals", bundle / "libfwdag.a"]).splitlines()[-1]
    code, data, zeroed = (int(word) for word in totals.split()[:3])
    stack, _ = deepest_chain("".join(path.read_text() for path in bundle.glob("*.ci") if path.stem != "example"))
    yield Figure("C core: code", code, "bytes", 12 * KB)
    yield Figure("C core: stack of the deepest call chain", stack, "bytes", 512)
    # deepest_chain has refused any call that leaves the core, so none reaches an allocator.
    yield Figure("C core: heap and static data", data + zeroed, "bytes", 0)
    costs = c_costs(*case_models()["imaging_standby"])
    yield Figure("C solve of `imaging_standby` by rule", costs["rule"], "instructions", 5000)
    yield Figure("The same, with its load", costs["load"] + costs["rule"], "instructions", 5000)
    for call, name in (("energy", "C solve of it by energy"), ("zones", "C zones of it")):
        yield Figure(name, costs[call], "instructions")


def least_heap(*, native, frozen):
    """The KB from which every heap up to 80 KB works. Below it, fragmentation makes success erratic."""
    files = {"imaging.img": case_images()["imaging"]}
    answer = f"{'native' if native else 'python'} 0 117000\n"
    for size in count(80, -1):
        try:
            printed = run_on_board(PROGRAMS / "first_solve.py", size * KB, native=native, frozen=frozen, files=files)
        except TargetError as error:
            if "MemoryError" in str(error) and size < 80:
                return size + 1
            raise
        if printed != answer:
            raise TargetError(f"the solve printed {printed!r}, not {answer!r}")


def micropython_figures():
    files = {"mission.img": dump_image(sized_mission())}
    costs = {
        (runner, native): numbers(runner(PROGRAMS / "solver_costs.py", native=native, files=files))
        for runner, native in product((run_on_board, run_on_host_micropython), (True, False))
    }
    allocated = max(size for rows in costs.values() for size, _ in rows)
    yield Figure("Heap allocated by `solve` and `find_zones`, either engine", allocated, "bytes", 0)
    for frozen, native in product((True, False), repeat=2):
        name = f"Heap to load and solve: {'frozen' if frozen else '.mpy files'}, {'native' if native else 'Python'}"
        yield Figure(name, least_heap(native=native, frozen=frozen), "KB", 32, enforced=frozen)
    pairs = zip(costs[run_on_board, False], costs[run_on_board, True], strict=True)
    ratio = min(python // native for (_, python), (_, native) in pairs)
    yield Figure(f"Native module against Python, {SIZE} instructions", ratio, "times fewer instructions", least=20)


def budget_row(figure):
    budget = "none" if figure.most is None else f"{figure.most:,}"
    budget = f"at least {figure.least}" if figure.least else budget
    if is_over(figure):
        budget += ": OVER" if figure.enforced else ": over, not enforced"
    return figure.name, f"{figure.value:,} {figure.unit}", budget


def worst_case(row, size):
    """The steps of the designed and the climbed model, their bound, and the most instructions of the two."""
    call, far = WORST[row]
    designed = worst_models.designed(call, SIZE, size, far=far)
    models = designed, worst_models.climbed(call, SIZE, size, CLIMBS[size], far=far)
    steps = [worst_models.steps(call, *model) for model in models]
    return *steps, worst_models.step_bound(call, SIZE, size), max(c_costs(*model)[call] for model in models)


def print_table(*rows):
    widths = [max(len(cell) for cell in column) for column in zip(*rows, strict=True)]
    for row in (rows[0], ["-" * width for width in widths], *rows[1:]):
        print("|", " | ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)), "|")
    print(flush=True)


def main():
    figures = [*c_figures(), *micropython_figures(), *service_figures()]
    print_table(("Figure, on the emulated Cortex-M3", "Measured", "Budget"), *map(budget_row, figures))
    worst = {(call, size): worst_case(call, size) for call, size in product(WORST, CLIMBS)}
    print_table(
        ("Call", "Edges", "Steps by design", "After hill-climbing", "Bound", "Cortex-M3 instructions"),
        *((call, *(f"{number:,}" for number in (size, *row))) for (call, size), row in worst.items()),
    )
    over = [figure.name for figure in figures if figure.enforced and is_over(figure)]
    over += [f"steps of {call}, {size} edges" for (call, size), row in worst.items() if max(row[:2]) > row[2]]
    return "Over budget: " + "; ".join(over) if over else 0


if __name__ == "__main__":
    sys.exit(main())
