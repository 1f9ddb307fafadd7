"""The short cuts past crowded devices change no answer, and keep the work for each task bounded."""

from contextlib import suppress
from random import Random

import pytest

from flight import Edge, Mission, Model, Refusal
from flight.planning import Planner, Task, crowds, gaps
from flight.planning.clock_solver import ClockSolver
from tests.flight.builders import pulse, switched

LENGTH = {"min_parameter": "length", "max_parameter": "length"}
EDGES = [Edge("x_on", "x_off", 0, 0, **LENGTH), Edge("x_on", "y_on", 1, 2), Edge("y_on", "y_off", 0, 0, **LENGTH)]
BOTH = Model("both", switched("x") + switched("y"), EDGES, parameters={"length": "time"})
ONE = Model("one", switched("x"), EDGES[:1], parameters={"length": "time"})
MISSION = Mission([BOTH, ONE, pulse("x", "x", 30, 30), pulse("y", "y", 30, 30)])


def crowded_day(size, seed, window):
    """Fixed holds alternate on two devices, and then tasks of many lengths share one window."""
    rng, planner = Random(seed), Planner(MISSION)
    tasks = []
    for number in range(size):
        device, time = "xy"[number % 2], 45 * number + rng.randint(0, 14)
        tasks.append(Task(f"f{number}", device, {device + "_on": (time, time)}))
    for number in range(size):
        pins = {"x_on": (rng.choice([0, 0, rng.randrange(45 * size)]), window * size)}
        tasks.append(Task(f"w{number}", rng.choice(["both", "both", "one"]), pins, {"length": rng.randint(10, 90)}))
    for number, task in enumerate(tasks):
        with suppress(Refusal):
            planner.admit(task)
        if seed and number % 50 == 49 and f"f{number // 3}" in planner.grants:
            planner.release(f"f{number // 3}")
    return planner.table()


@pytest.mark.parametrize(("seed", "window"), [(1, 46), (2, 200), (3, 60)])
def test_the_table_is_that_of_a_plain_walk(seed, window, monkeypatch):
    monkeypatch.setattr(gaps, "_NEARBY", 1)
    monkeypatch.setattr(gaps, "_PATIENCE", 2)
    monkeypatch.setattr(crowds, "_STRETCH", 2)
    table = crowded_day(70, seed, window)
    monkeypatch.setattr(gaps, "_NEARBY", 10**9)
    monkeypatch.setattr(gaps, "_PATIENCE", 10**9)
    assert table == crowded_day(70, seed, window)


def test_a_task_costs_a_few_solves_however_many_holds_it_passes(monkeypatch):
    solves, narrow = [], ClockSolver.narrow
    monkeypatch.setattr(ClockSolver, "narrow", lambda solver: solves.append(1) or narrow(solver))
    crowded_day(600, 0, 46)
    assert len(solves) < 10 * 1200
