"""Holds `fwdag simulate` on MicroPython to `fwdag plan`. `make service-sentinel` runs this on public data."""

import json
import subprocess
import sys
from pathlib import Path

STRIP = Path(__file__).parents[2] / "cases/strip.toml"
GROWTH = 2048  # bytes: the longest ids, and a stale pointer that the collector has to believe


def fwdag(*words):
    done = subprocess.run([Path(sys.executable).with_name("fwdag"), *words, "--json"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr or done.stdout[-2000:]
    return json.loads(done.stdout)


def hold_to_plan(tasks, resets, *options, warm=70):
    """After `warm` rounds of uplink the table and the history are full, and the heap must grow no more."""
    table = fwdag("plan", STRIP, tasks)["commands"]
    run = fwdag("simulate", STRIP, tasks, "--target", "micropython", "--resets", str(resets), *options)
    assert run["executed"] == run["commands"] == table
    assert sum(event["kind"] == "booted" for event in run["events"]) == resets + 1
    heap = run["heap"][warm:]
    early, late = max(heap[: len(heap) // 3]), max(heap[len(heap) // 3 :])
    assert late <= early + GROWTH, (early, late)
    return f"{len(table):,} commands equal the plan with {resets} resets; heap at most {early:,}, then {late:,} bytes"


if __name__ == "__main__":
    for resets in (0, 100):
        print(hold_to_plan(sys.argv[1], resets))
