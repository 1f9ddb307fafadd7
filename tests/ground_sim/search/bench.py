"""Prints the tables of docs/search.md. Each figure for fwdag is that of a whole process."""

import argparse
import json
import os
import subprocess
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import mean
from time import perf_counter
from typing import NamedTuple

from tests.bench.commands import FWDAG
from tests.ground_sim.search import exhaustive, large_days, orienteering, peers, small_days


class Planned(NamedTuple):
    answer: dict
    seconds: float
    cpu: float
    megabytes: float

    @property
    def ids(self):
        return {command["task"] for command in self.answer["commands"]}


def planned(*words):
    with tempfile.TemporaryFile() as out:
        began = perf_counter()
        process = subprocess.Popen([FWDAG, "plan", *words, "--json"], stdout=out, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = perf_counter() - began, os.waitstatus_to_exitcode(status)
        out.seek(0)
        answer = json.load(out)
    if answer["violations"]:
        raise SystemExit(f"the checker refuses the plan of {words}")
    return Planned(answer, seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000)


def optimized(write, *flags):
    """The plain plan and the best one. The chosen tasks must give the best one's table again."""
    with tempfile.TemporaryDirectory() as folder:
        mission, tasks, *rest = write(Path(folder))
        chosen = Path(folder, "chosen.csv")
        best = planned(mission, tasks, *rest, "--optimize", "--chosen", chosen, *flags)
        if planned(mission, chosen, *rest).answer["commands"] != best.answer["commands"]:
            raise SystemExit("the chosen tasks give another table")
        return planned(mission, tasks, *rest), best


def sampled(items, args):
    """All, or `--sample` of them, evenly spread."""
    items = list(items)
    count = min(args.sample or len(items), len(items))
    return [items[(2 * number + 1) * len(items) // (2 * count)] for number in range(count)]


def each(work, items, args):
    with ProcessPoolExecutor(args.jobs) as pool:
        yield from zip(items, pool.map(work, items), strict=True)


def ours(instance, seconds):
    with tempfile.TemporaryDirectory() as folder:
        best = planned(*instance.write(Path(folder)), "--optimize", "--time-limit", f"{seconds}s")
    return instance.gap(orienteering.route_of(best.answer["commands"])), best.seconds, best.cpu


def all_three(instance, seconds):
    routes = peers.cp_sat(instance, seconds), peers.py_vrp(instance, seconds)
    return ours(instance, seconds)[0], *map(instance.gap, routes)


def orienteering_rows(work, args):
    """A row for each instance, and then the means."""
    folder, found = args.data / "optw", {True: [], False: []}
    instances = sampled(orienteering.instances(folder), args) if folder.exists() else []
    for instance, figures in each(partial(work, seconds=args.seconds), instances, args):
        found[instance.proved].append(figures)
        yield instance.name, *(f"{figure:.2f}" for figure in figures)
    for rows, name in zip(found.values(), ("proved", "others"), strict=True):
        if rows:
            yield f"mean of {len(rows)} {name}", *(f"{mean(column):.2f}" for column in zip(*rows, strict=True))


def optw(args):
    yield "Instance", "Gap, %", "Seconds", "CPU seconds"
    yield from orienteering_rows(ours, args)


def race(args):
    yield "Instance", "fwdag's gap, %", "CP-SAT's", "PyVRP's"
    yield from orienteering_rows(all_three, args)


def small_day(seed):
    day = small_days.small_day(seed)
    best = exhaustive.best_worth(day)
    worths = [small_days.worth(day, plan.ids) for plan in optimized(partial(small_days.write, day))]
    if max(worths) > best:
        raise SystemExit(f"on day {seed}, a plan is worth more than the exhaustive search's best")
    return [worth == best for worth in worths]


def days(args):
    yield "Days", "Plain `plan` finds the optimum", "`--optimize` finds it", "Days that it misses"
    found = dict(each(small_day, sampled(range(200), args), args))
    missed = [str(seed) for seed, (_, best) in found.items() if not best]
    yield str(len(found)), *(str(sum(column)) for column in zip(*found.values(), strict=True)), " ".join(missed)


def gain_rows(write, *flags):
    yield "Command", "Tasks scheduled", "Value", "Seconds", "CPU seconds", "MB"
    for name, plan in zip(("`plan`", "`plan --optimize`"), optimized(write, *flags), strict=True):
        figures = f"{plan.seconds:.1f}", f"{plan.cpu:.1f}", f"{plan.megabytes:.0f}"
        yield name, f"{len(plan.ids):,} of {len(plan.answer['tasks']):,}", f"{plan.answer['value']:,}", *figures


def week(_):
    return gain_rows(large_days.week)


def crowded(_):
    return gain_rows(large_days.crowded)


def equal_day(seed):
    return [len(plan.ids) for plan in optimized(partial(large_days.equal, seed=seed))]


def equal(args):
    yield "Day", "Plain `plan`", "`--optimize`", "No plan has more than"
    for seed, counts in each(equal_day, sampled(range(10), args), args):
        yield str(seed), *map(str, counts), str(large_days.most_equal(seed))


def main():
    tables = {table.__name__: table for table in (optw, race, days, week, equal, crowded)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="public data; its rows are left out if it is missing")
    parser.add_argument("--sample", type=int, help="so many instances or days, evenly spread (default: all)")
    parser.add_argument("--jobs", type=int, default=1, help="instances or days at once")
    parser.add_argument("--seconds", type=float, default=10, help="for each instance of optw and race")
    parser.add_argument("tables", nargs="*", help=" ".join(tables))
    args = parser.parse_args()
    for name in args.tables or tables:
        print(f"\n## {name}\n")
        for number, row in enumerate(tables[name](args)):
            print("|", " | ".join(row), "|" + ("" if number else "\n" + "|---" * len(row) + "|"), flush=True)


if __name__ == "__main__":
    main()
