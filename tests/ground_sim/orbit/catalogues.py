"""Times `fwdag passes` as it picks one satellite from an invented catalogue. `make bench-passes` runs this."""

import json
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from sgp4.alpha5 import to_alpha5
from sgp4.api import Satrec
from sgp4.exporter import export_omm

from tests.ground_sim.orbit.orbits import MISSION, TARGETS, tle

COUNT = 26_000
NUMBERS = range(80_000, 80_000 + COUNT)


def forms():
    yield "TLE", "".join(tle(f"SAT {number}", to_alpha5(number)) for number in NUMBERS)
    one = export_omm(Satrec.twoline2rv(*tle().splitlines()[1:]), "")
    sets = [one | {"OBJECT_NAME": f"SAT {number}", "NORAD_CAT_ID": number} for number in NUMBERS]
    yield "CSV", "\n".join(",".join(map(str, row)) for row in (one, *(each.values() for each in sets)))
    yield "JSON", json.dumps(sets)
    yield "KVN", "".join(f"{key} = {value}\n" for each in sets for key, value in each.items())
    segments = ("".join(f"<{key}>{value}</{key}>" for key, value in each.items()) for each in sets)
    yield "XML", "<ndm>" + "".join(f"<omm><body><segment>{each}</segment></body></omm>" for each in segments) + "</ndm>"


def cpu_seconds(path):
    words = "passes", MISSION, path, TARGETS, "--satellite", "SAT 99000", "--json"
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    ran = subprocess.run([Path(sys.executable).with_name("fwdag"), *words], check=True, capture_output=True)
    assert json.loads(ran.stdout)["satellite"]["number"] == 99_000
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


if __name__ == "__main__":
    print(f"| One of {COUNT:,} satellites, from | CPU time of the whole process |\n|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for form, text in forms():
            Path(folder, "catalogue").write_text(text)
            print(f"| {form} | {median(cpu_seconds(Path(folder, 'catalogue')) for _ in range(3)):.1f} s |", flush=True)
