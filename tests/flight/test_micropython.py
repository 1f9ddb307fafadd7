"""The cases on the real `micropython`, from flight's source, in pure Python."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from ground_sim.compiling.loading import LoadedMission

ROOT = Path(__file__).parents[2]
CASES = [
    case
    for case in json.loads((ROOT / "tests/cases/expected.json").read_text())
    if "--algorithm" not in case["args"]  # The paper's algorithms run on the ground only.
]

SOLVE = """
status = None
for model in mission.chain(options.get("--model") or mission.models[0].name):
    solver = flight.Solver(model)
    for name in model.parameters:
        solver.set(name, 30000)
    micropython.heap_lock()
    status = solver.solve(options.get("--objective")) or solver.find_zones()
    micropython.heap_unlock()
    if not status or "--no-fallback" in options:
        break
if status:
    answer = {"status": "conflict", "shortfall": solver.conflict().shortfall}
else:
    keys = ("name", "time", "earliest", "latest")
    rows = [dict(zip(keys, (step.name, time) + solver.zone(step.name))) for time, step in solver.schedule()]
    answer = {"status": "solved", "model": model.name, "instructions": rows}
    answer.update({"duration": rows[-1]["time"], "energy_j": solver.energy() / 1e6})
"""

PLAN = """
from flight.planning import Planner, Task
planner = Planner(mission)
answer = []
for id, (earliest, latest) in enumerate(options):
    try:
        pins = {"image_start": (1900000000000 + earliest, 1900000000000 + latest)}
        grant = planner.admit(Task(str(id), "imaging", pins, {"duration": 30000}), 1900000000000)
        answer.append([grant.model.name, grant.times[grant.model.index("image_start")] - 1900000000000])
    except flight.Refusal as refusal:
        answer.append([refusal.reason, refusal.conflicts[-1].shortfall])
answer.append([[command.task, command.name] for command in planner.table()[9:11]])
"""


def on_micropython(script, mission, options):
    image = LoadedMission(ROOT / "tests/cases" / mission).image
    head = f"import flight, json, micropython\nmission = flight.load_image({image!r})\noptions = {options!r}\n"
    command = [Path(sys.executable).with_name("micropython"), "-c", f"{head}{script}print(json.dumps(answer))"]
    done = subprocess.run(command, env={"MICROPYPATH": str(ROOT)}, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("case", CASES, ids=lambda case: " ".join([case["mission"], *case["args"]]))
def test_the_solver_passes_its_cases_with_the_heap_locked(case):
    options = dict(zip(case["args"][::2], [*case["args"][1::2], None], strict=False))
    assert on_micropython(SOLVE, case["mission"], options) == case["answer"]


def test_the_planner_falls_back_waits_and_refuses():
    windows = [(100_000, 100_000), (200_000, 200_000), (200_000, 900_000), (500_000, 500_000)]
    assert on_micropython(PLAN, "imaging.toml", windows) == [
        [34, 27_000],  # 127 s of lead, in the 100 s from now
        ["imaging_standby", 200_000],
        ["imaging_standby", 362_000],  # 127 s after the antenna is released at 235 s
        [33, 24_000],
        [["1", "antenna_off"], ["2", "antenna_on"]],
    ]
