"""Whole days on the bench: one with every feature, a CubeSat short of sunlight, and a slow computer."""

import csv
from pathlib import Path
from random import Random

import pytest

from flight.planning import Planner
from ground_sim import examples
from ground_sim.bench.uplink import as_planned
from ground_sim.cli import main
from tests.ground_sim.bench.random_days import random_day
from tests.ground_sim.bench.test_simulate import DAYS, EVERYTHING, run

EXAMPLES = Path(examples.__file__).parent
CUBESAT = [
    EXAMPLES / "cubesat.toml",
    EXAMPLES / "cubesat_tasks.csv",
    "--conditions",
    EXAMPLES / "cubesat_conditions.csv",
]
SLOW = ["--sink-time", "60ms", "--write-time", "20ms", "--erase-time", "400ms"]


@pytest.mark.parametrize(("target", "capacity"), [("python", 4), ("micropython", 32)])
def test_a_day_with_every_feature_is_executed_as_planned_through_resets(capsys, target, capacity):
    planned = run(capsys, "plan", *EVERYTHING)[1]
    tasks = {task["id"]: task for task in planned["tasks"]}
    assert [tasks[id]["status"] for id in ("d1", "d2", "f", "send_lake", "hello#5")] == [
        *("alternative", "scheduled", "rejected", "scheduled", "scheduled")
    ]
    assert tasks["c"]["run"] == "a"
    options = ["--target", target, "--capacity", capacity, "--resets", 12]
    simulated = run(capsys, "simulate", *EVERYTHING, *options)[1]
    assert simulated["violations"] == []
    assert simulated["executed"] == simulated["commands"] == planned["commands"]
    assert simulated["injected"] == {"resets": 12}
    assert [{key: task[key] for key in tasks[task["id"]]} for task in simulated["tasks"]] == planned["tasks"]


def test_a_board_that_sees_few_tasks_at_a_time_comes_to_the_plan_of_the_ground():
    narrowed = 0
    for seed in range(25):
        planned = random_day(Random(seed))[0]
        board = Planner(planned.mission.flight)
        board.add_conditions(planned.mission.flight_conditions(planned.conditions))
        for task in as_planned(planned, 4):
            board.admit(planned.mission.flight_task(task))
            narrowed += task not in planned.tasks
        assert board.table() == planned.planner.table(), seed
    assert narrowed


def test_short_of_sunlight_the_cubesat_sheds_its_lowest_tasks_if_it_has_readings(capsys):
    with CUBESAT[1].open() as file:
        priorities = {row["id"]: int(row["priority"]) for row in csv.DictReader(file)}
    simulated = run(capsys, "simulate", *CUBESAT, "--real-sun", "70%", "--readings", "5min")[1]
    (battery,) = simulated["levels"]
    assert (simulated["violations"], simulated["passed"]) == ([], [])
    assert battery["least"] >= battery["floor"] == 59_904
    ends = {task["id"]: task["outcome"] for task in simulated["tasks"] if "outcome" in task}
    shed = [task["id"] for task in simulated["tasks"] if "shed" in task.get("reason", "") and task["id"] in ends]
    assert shed and all(end == "done" for id, end in ends.items() if id not in shed)
    assert max(priorities[id] for id in shed) < max(priorities.values())
    assert min(priorities[id] for id in shed) == min(priorities[id] for id in ends)


def test_without_readings_the_bench_shows_the_cubesat_below_its_floor(capsys):
    status, simulated = run(capsys, "simulate", *CUBESAT, "--real-sun", "70%")
    (battery,) = simulated["levels"]
    assert battery["least"] < battery["floor"] and not simulated["passed"][0]["reported"]
    assert (status, {violation["kind"] for violation in simulated["violations"]}) == (1, {"level"})
    assert all(task.get("outcome", "done") == "done" for task in simulated["tasks"])


def test_a_slow_computer_completes_the_observers_day(capsys):
    """With no margin at all, and a journal so small that it is erased again and again."""
    mission = DAYS.parents[2] / "cases/observer_release_1.toml"
    assert main(["simulate", str(mission), str(DAYS / "observer_release_1.csv"), "--capacity", "4", *SLOW]) == 0
    assert "44 of 44 tasks done" in capsys.readouterr().out


def test_a_task_that_a_slow_computer_loses_is_told_its_edge(tmp_path, capsys):
    """Two commands must go out together, and the first takes longer than the tolerance."""
    (tmp_path / "m.toml").write_text(
        '[models.m]\nedges = [{ from = "arm", to = "fire", exactly = "0s" }]\n'
        "[models.m.instructions]\narm = { opcode = 1 }\nfire = { opcode = 2 }\n"
    )
    (tmp_path / "t.csv").write_text("id,arm,arm_latest\nt,2030-01-01T00:00:00Z,2030-01-01T00:01:00Z\n")
    status, simulated = run(capsys, "simulate", tmp_path / "m.toml", tmp_path / "t.csv", *SLOW)
    assert (status, simulated["violations"], simulated["tasks"][0]["outcome"]) == (1, [], "aborted")
    assert "too late for the rigid edge arm -> fire of 0 s" in simulated["tasks"][0]["reason"]
