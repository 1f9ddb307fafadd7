"""Times the checker on a month of tasks with a battery, a store, sunlight and slews. `make bench-check` runs it."""

import gc
import sys
import tempfile
import time
from pathlib import Path

from ground_sim.checking.checker import check
from tests.ground_sim.checking.days import Day, condition, task

MISSION = """
[power]
idle = 1
peak = 30
battery = "40Wh"
floor = "1Wh"
[stores.memory]
capacity = "1GB"
[slews.point]
axes = ["roll"]
rest = [0]
curve = [[0, "1s"], [100, "5s"]]
[models.m]
parameters = { roll = "i32" }
edges = [
  { from = "on", to = "slew", min = "5s" },
  { from = "slew", to = "start", min = "point_in" },
  { from = "start", to = "stop", exactly = "10s" },
  { from = "stop", to = "off", min = "point_out" },
]
[models.m.instructions]
on = { opcode = 1, device = "camera", watts = 2 }
slew = { opcode = 2, args = ["roll"] }
start = { opcode = 3, fills = { memory = "1kB/s" } }
stop = { STOP fills = { memory = 0 } }
off = { opcode = 5, device = "camera", watts = 0 }
[models.m.repeat]
instructions = ["slew", "start", "stop"]
edges = [{ from = "stop", to = "slew", min = "1s" }]
most = 255
"""
START, ORBIT, SLOT = 1_900_000_000, 5760, 259
FEW, MANY, TRIES, MOST_GROWTH = 1000, 10_000, 2, 13


def measure(count, size, marker):
    with tempfile.TemporaryDirectory() as folder:
        day = Day(Path(folder), MISSION.replace("STOP", "" if marker else "opcode = 4,"))
    tasks = [task(f"t{n}", values={"roll": n % 50}) for n in range(count)]
    words = []
    for n in range(count):
        at = START + n // size * size * SLOT + n % size * 20
        words += [f"{at}:t{n}.on"] * (n % size == 0) + [f"{at + 5}:t{n}.slew", f"{at + 10}:t{n}.start"]
        words += [f"{at + 20}:t{n}.stop"] * (not marker)
        words += [f"{at + 25}:t{n}.off"] * (n % size == size - 1 or n == count - 1)
    rows = day.rows(tasks, " ".join(words))
    sun = [condition("sun", "", at, at + 3600, 6000) for at in range(START, START + count * SLOT, ORBIT)]
    rounds, spent = MANY // count, []  # Each try is as long as another, so a busy machine disturbs them alike.
    for _ in range(TRIES):
        began = time.process_time()
        for _ in range(rounds):
            verdict = check(day.mission, tasks, rows, conditions=sun)
            assert not verdict.violations and len(verdict.judged) == -(-count // size), verdict.violations[:1]
            del verdict
        spent.append((time.process_time() - began) / rounds)
    return min(spent)


if __name__ == "__main__":
    gc.set_threshold(200_000, 100)  # as the `fwdag` command does
    print("| Tasks in a run | Markers | 1,000 tasks | 10,000 tasks | Growth |\n|---|---|---|---|---|")
    growths = []
    for size, marker in ((1, False), (1, True), (4, False), (255, False), (255, True)):
        few, many = (measure(count, size, marker) for count in (FEW, MANY))
        growths.append(many / few)
        print(f"| {size} | {'one a task' if marker else 'none'} | {few:.3f} s | {many:.3f} s | {many / few:.1f} |")
    if max(growths) > MOST_GROWTH:
        sys.exit(f"Ten times the tasks cost more than {MOST_GROWTH} times as much.")
