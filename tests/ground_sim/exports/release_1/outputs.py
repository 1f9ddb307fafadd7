"""The digest of every file that the command line makes from the inputs of release 1.

digests.json is what this printed with the code of release 1, and never changes. To see that again, unpack commit
1adbb2b somewhere, and run this file by its path with PYTHONPATH naming that folder.
"""

import hashlib
import io
import json
import tempfile
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

from ground_sim.cli import main

HERE = Path(__file__).parent
TESTS = HERE.parents[2]
FIXTURES = TESTS / "fixtures/v1"
OTHER_SETTINGS = """
[export.pus]
count_bytes = 0
fraction_bytes = 0
scale = "utc"
epoch = "1970-01-01T00:00:00"
preamble = true
[export.cfs-ats]
byte_order = "big"
layout = "2.5"
aligned = false
message_id = 0x1880
"""
OBSERVER = (TESTS / "cases/observer_release_1.toml").read_text("utf-8")
FIXTURE = (FIXTURES / "mission.toml").read_text("utf-8")
FIXTURE_TASKS = (FIXTURES / "tasks.csv").read_text("utf-8")
DAY = (HERE / "observer_day.csv").read_text("utf-8")
# The fixtures lie on a leap second and off whole seconds, which two formats refuse; so they come in other forms too.
CASES = {
    "fixtures": (FIXTURE, FIXTURE_TASKS),
    "fixtures in TAI": (FIXTURE + '[export.fprime]\nscale = "tai"\n', FIXTURE_TASKS),
    "fixtures in whole seconds": (
        FIXTURE.replace("750ms", "1s"),
        FIXTURE_TASKS.replace("2016-", "2030-").replace("2017-", "2031-").replace("1.5", "2"),
    ),
    "observer": (OBSERVER, DAY),
    "observer with other settings": (OBSERVER.partition("[export")[0] + OTHER_SETTINGS, DAY),
}


def digests(case, folder):
    """Each file that was written, and the exit status of each command."""
    mission, tasks, table = folder / "m.toml", folder / "tasks.csv", folder / "table.csv"
    for path, text in zip((mission, tasks), CASES[case], strict=True):
        path.write_text(text, "utf-8")
    commands = {"plan": ["plan", mission, tasks, "-o", table], "compile": ["compile", mission, "-o", folder / "m.img"]}
    for format in ("pus", "cfs-ats", "fprime", "seqjson"):
        commands[format] = ["export", mission, table, "--format", format, "-o", folder / format]
        commands[f"{format} with tasks"] = [*commands[format][:-1], folder / f"{format}.judged", "--tasks", tasks]
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        statuses = {name: main([str(word) for word in words]) for name, words in commands.items()}
    written = sorted(set(folder.iterdir()) - {mission, tasks})
    return {
        "statuses": statuses,
        "files": {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in written},
    }


if __name__ == "__main__":
    found = {}
    for case in CASES:
        with tempfile.TemporaryDirectory() as folder:
            found[case] = digests(case, Path(folder))
    print(json.dumps(found, indent=1))
