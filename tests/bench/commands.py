"""Measures the CPU time of whole `fwdag` processes."""

import resource
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path
from random import Random
from statistics import median

FWDAG = Path(sys.executable).with_name("fwdag")


def process_seconds(*arguments, turns=5):
    samples = []
    for _ in range(turns):
        start = _children_seconds()
        subprocess.run([FWDAG, *arguments], check=True, stdout=subprocess.DEVNULL)
        samples.append(_children_seconds() - start)
    return median(samples)


def _children_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def write_tasks(path, count, window=0):
    """Shuffled tasks of the `strip` model, 200 s apart, each free to start up to `window` seconds late."""
    rng = Random(count)
    lines = []
    for number in range(count):
        start = datetime(2030, 1, 1, tzinfo=UTC) + timedelta(seconds=200 * number, milliseconds=rng.randrange(999))
        latest = (start + timedelta(seconds=window)).isoformat() if window else ""
        lines.append(f"t{number},strip,{start.isoformat()},{latest},{rng.randint(10_000, 120_000) / 1000}\n")
    rng.shuffle(lines)
    path.write_text("".join(["id,model,image_start,image_start_latest,duration\n", *lines]))
    return path
