"""A real `flight.service.linux` with a full table must finish a task while it is kept busy. `make faults` runs this.

It runs in real time and holds the service to the default tolerance of 50 ms, so it wants a quiet machine.
"""

import socket
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from flight.planning import Task
from ground_sim.bench import Client

ROOT = Path(__file__).parents[3]
TASKS, BEATS = 500, 40
NAMES = [f"beat{number}" for number in range(BEATS)]
# Every edge of the running task is rigid, so that one command which is late by more than the tolerance aborts it.
EDGES = ", ".join(f'{{ from = "{a}", to = "{b}", exactly = "330ms" }}' for a, b in pairwise(NAMES))
MISSION = "\n".join(
    [
        (ROOT / "tests/cases/strip.toml").read_text(),
        f"[models.drum]\nedges = [{EDGES}]\n[models.drum.instructions]",
        *(f"{name} = {{ opcode = 1 }}" for name in NAMES),
    ]
)


def connect(port):
    for _ in range(600):
        with suppress(OSError):
            return Client(f"socket://127.0.0.1:{port}", timeout=30)
        time.sleep(0.05)
    raise AssertionError("the service does not listen")


def strip(id, time, window=0, **options):
    return Task(id, "strip", {"image_start": (time, time + window)}, {"duration": 30_000}, **options)


def keep_busy(client):
    """The running task's last report, and how many of the validations would have displaced a task."""
    first = client.now() + 3_600_000
    for number in range(TASKS - 1):  # They touch, so that a newcomer finds no gap in all of its wide window.
        client.submit(strip(f"s{number}", first + 44_000 * number))
    start = client.now() + 1000
    client.submit(Task("drum", "drum", {NAMES[0]: (start, start)}))
    assert client.status().tasks == TASKS
    began, displacing = time.monotonic(), 0
    for second in range(1, 2 + BEATS // 3):
        client.wait(max(began + second - time.monotonic(), 0))
        heard = len(client.telemetry)
        client.validate(strip("urgent", first, 44_000 * (TASKS - 3), priority=1))
        displacing += any(each.kind == "task" and each.state == "dropped" for each in client.telemetry[heard:])
    return client.wait_for("drum"), displacing, time.monotonic() - began


def main():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "m.toml").write_text(MISSION)
        options = f"--journal {folder}/journal --bank 524288 --capacity {TASKS + 1} --listen {port}".split()
        command = [sys.executable, "-m", "flight.service.linux", *options]
        with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.DEVNULL) as process:
            try:
                with connect(port) as client:
                    client.load(Path(folder, "m.toml"))
                    report, displacing, took = keep_busy(client)
            finally:
                process.kill()
    late = [each.command.time - each.planned for each in client.telemetry if each.kind == "dispatched"]
    print(f"With {TASKS} tasks on board and {displacing} displacing validations in {took:.1f} s, the running task is")
    print(f"{report.state}: {len(late)} of {BEATS} commands went out, the latest by {max(late)} ms.")
    return report.state != "done" or displacing != 1 + BEATS // 3


if __name__ == "__main__":
    sys.exit(main())
