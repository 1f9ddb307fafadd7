"""Runs race.cpp, which times the C core and LEMON from C."""

import subprocess
import tempfile
from array import array
from itertools import chain

RACE = "build/bench/race"


def write_models(models, file):
    for instructions, edges in models:
        array("i", chain((len(instructions), len(edges)), *instructions, *edges)).tofile(file)
    file.flush()


def race(work, models):
    """Median CPU seconds a model of `ours`, `load` and `peer`, and the peak `bytes` of the process."""
    with tempfile.NamedTemporaryFile() as file:
        write_models(models, file)
        lines = subprocess.run([RACE, work, file.name], check=True, stdout=subprocess.PIPE, text=True).stdout
    return {name: float(value) for name, value in map(str.split, lines.splitlines())}
