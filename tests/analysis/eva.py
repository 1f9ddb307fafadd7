"""`make eva`: runs Frama-C Eva on eva.c, and fails unless what stays unproved is exactly eva-alarms.txt."""

import csv
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

from tests.tree_copy import ROOT

FOLDER = ROOT / "build/eva"
RUNS = [("call", 8, 12), ("load", 3, 3), ("call", 3, 3), ("load", 2, 1), ("call", 2, 1)]  # instructions and edges

# How many states Eva keeps apart at one statement: enough to unroll a loop, or to tell OK from a failure.
STATES = (
    "call:10000,sound:10000,fwdag_drain:1000,supply:100,fwdag_balance:100,fwdag_settle:100,fwdag_solve:50,"
    "plant:1000,harvest:100,open_zones:20,start_again:4,try_quick_paths:4,try_simplex:4,"
    "try_sure_paths:4,fwdag_simplex:2,"
    "fwdag_zones:50,fwdag_pick:30,fwdag_zone_ends:30,fwdag_two_passes:20,begin:10,narrow:4,send:3,"
    "fwdag_search:2,fwdag_shift:2"
)
OPTIONS = {
    "load": "-eva-slevel 10000 -eva-split-return-function each:full,falls_in:full,within:0",
    "call": f"-eva-domains symbolic-locations -eva-slevel-function {STATES}",
}


def unproved(run):
    """Each property that Eva could not prove, as its function and its text."""
    entry, n, m = run
    report = FOLDER / f"{entry}-{n}-{m}.csv"
    command = ["frama-c", "-machdep", "x86_32", f"-cpp-extra-args=-Inative/include -Inative/src -DN={n} -DM={m}"]
    command += ["tests/analysis/eva.c", *sorted(ROOT.glob("native/src/*.c")), "-main", entry, "-eva"]
    command += ["-eva-no-show-progress", "-eva-split-return", "auto", *OPTIONS[entry].split()]
    with report.with_suffix(".log").open("w") as log:
        subprocess.run([*command, "-then", "-report-csv", report], cwd=ROOT, stdout=log, check=True)
    rows = list(csv.DictReader(report.read_text("utf-8").splitlines(), delimiter="\t"))
    if not any(row["function"] == "ends_sound" and row["status"] == "Valid" for row in rows):
        sys.exit(f"{report}: the analysis does not reach the end of `{entry}`")
    found = {
        # Each file has a numbered copy of an inline function. A property that is known to fail is never listed.
        re.sub(r"_\d+$", "", row["function"]) + ": " + row["property"] + " (invalid)" * (row["status"] != "Unknown")
        for row in rows
        if row["status"] not in ("Valid", "Considered valid", "Dead")
    }
    print(f"{entry}, {n} instructions and {m} edges: {len(found)} unproved", flush=True)
    return found


def main():
    FOLDER.mkdir(parents=True, exist_ok=True)
    lines = (ROOT / "tests/analysis/eva-alarms.txt").read_text("utf-8").splitlines()
    listed = {line for line in lines if line and not line.startswith("#")}
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        found = set().union(*pool.map(unproved, RUNS))
    for line in sorted(found ^ listed):
        print("not in the list:" if line in found else "listed, but not raised:", line)
    return found != listed


if __name__ == "__main__":
    sys.exit(main())
