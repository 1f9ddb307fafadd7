"""Measures how the cost of `fwdag plan` grows with the tasks, and fails past a target. `make bench-plan` runs this."""

import gc
import sys
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from time import process_time

from tests.ground_sim.planning.families import FAMILIES, month, starved_month
from tests.ground_sim.running import fwdag

MOST_GROWTH = 13  # for ten times the tasks
MOST_SECONDS = {month: 10, starved_month: 10}
TURNS = 5  # of the smaller list, before and again after the larger


def cost(day, folder):
    """Processor seconds from the files to the checked table, and the rows of that table."""
    words = day.saved(folder)
    gc.collect()
    start = process_time()
    ran = fwdag("plan", *words, "-o", folder / "table.csv")
    seconds = process_time() - start
    if ran.status > 1 or ran.err.startswith("error"):
        sys.exit(ran.err[:1000])
    return seconds, len({row.split(",")[1] for row in (folder / "table.csv").read_text().splitlines()[1:]})


def main(names):
    """Python's start-up is left out, since it would hide growth. Both sizes are timed for about as long."""
    missed = []
    print("| Family | Tasks | Scheduled | Cost | A tenth of the tasks | Growth |\n|---|---|---|---|---|---|")
    with TemporaryDirectory() as folder:
        cost(month(100), Path(folder))  # The first plan imports what it needs.
        for family, count in FAMILIES.items():
            if names and family.__name__ not in names:
                continue
            tenths = [family(count)] * TURNS
            turns = [cost(day, Path(folder)) for day in (*tenths, family(10 * count), *tenths)]
            large, scheduled = turns.pop(TURNS)
            small = fmean(seconds for seconds, _ in turns)
            name = family.__name__.replace("_", " ")
            cells = [name, f"{10 * count:,}", f"{scheduled:,}", f"{large:.2f} s", f"{small:.3f} s"]
            print("|", " | ".join(cells), f"| {large / small:.1f} |", flush=True)
            if large > min(MOST_GROWTH * small, MOST_SECONDS.get(family, large)):
                missed.append(name)
    if missed:
        sys.exit(f"Past the target of {MOST_GROWTH} times, or of 10 s for a month: {', '.join(missed)}")


if __name__ == "__main__":
    main(sys.argv[1:])
