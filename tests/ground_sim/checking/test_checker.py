import random
import subprocess
import sys
from collections import Counter

import pytest

from flight import Solver, reasons
from flight.limits import UNBOUNDED
from ground_sim.checking.checker import check
from ground_sim.clock import MILLISECOND, SECOND
from ground_sim.compiling.loading import LoadedMission
from ground_sim.records import Row, SourceTask
from tests.ground_sim.missions import mission_text, random_model
from tests.ground_sim.running import SHOT, model_text, saved
from tests.oracle import distances

COMMANDS = {"on": (0, 0, ()), "start": (12, 2, (-3, 30000, 3)), "stop": (42, 3, ()), "off": (44, 4, ())}


def shot(id, at=0):
    """A task of SHOT and its rows, from `at` seconds."""
    pin = (at + 12) * SECOND
    task = SourceTask(id, "shot", {"start": (pin, pin)}, {"duration": 30 * SECOND, "gain": -3})
    return task, [Row((at + time) * SECOND, id, "shot", name, *rest) for name, (time, *rest) in COMMANDS.items()]


def changed(rows, which, by=0, **fields):
    return [row._replace(time=row.time + by, **fields) if row.name in which.split() else row for row in rows]


@pytest.fixture
def kinds(tmp_path):
    def judge(tasks, rows, text=SHOT, **options):
        mission = LoadedMission(saved(tmp_path / "m.toml", text)).source
        return sorted(each.kind for each in check(mission, tasks, rows, **options).violations)

    return judge


TASK, ROWS = shot("a")


@pytest.mark.parametrize(
    "rows, wanted",
    [
        (ROWS, []),
        (changed(ROWS, "on", -28 * SECOND), []),
        (changed(ROWS, "on", -28 * SECOND - MILLISECOND), ["edge"]),
        (changed(ROWS, "on", MILLISECOND), ["edge"]),
        (changed(ROWS, "stop", -MILLISECOND), ["edge"]),
        (changed(ROWS, "on start stop off", MILLISECOND), ["pin"]),
        (changed(ROWS, "on start stop off", -MILLISECOND), ["pin"]),
        (changed(ROWS, "off", 1000), ["tick"]),
        (changed(ROWS, "on", opcode=1), ["opcode"]),
        (changed(ROWS, "start", args=(-3, 30, 3)), ["args"]),
        (changed(ROWS, "start", args=()), ["args"]),
        (changed(ROWS, "stop", args=(0,)), ["args"]),
        (changed(ROWS, "stop", name="stpo"), ["missing", "name"]),
        (changed(ROWS, "stop", model="other"), ["model"]),
        (changed(ROWS, "stop", task="b"), ["missing", "task"]),
        (ROWS[:3], ["left_on", "missing"]),
        ([*ROWS, ROWS[3]], ["repeated"]),
        ([*ROWS, ROWS[0]._replace(time=50 * SECOND)], ["left_on", "repeated"]),
        ([ROWS[1], ROWS[0], *ROWS[2:]], ["order"]),
        (changed(changed(ROWS, "on off", 9 * SECOND), "stop", opcode=9), ["edge", "edge", "opcode"]),
    ],
)
def test_each_fault_is_found_and_all_are_listed(rows, wanted, kinds):
    assert kinds([TASK], rows, tick=MILLISECOND) == wanted


def test_holds_may_touch_with_the_release_first_but_not_overlap(kinds):
    task, rows = shot("b", 44)
    assert kinds([task, TASK], ROWS + rows) == []
    assert kinds([task, TASK], [*ROWS[:3], rows[0], ROWS[3], *rows[1:]]) == ["handover"]
    task, rows = shot("b", 43)
    assert kinds([task, TASK], sorted(ROWS + rows)) == ["overlap"]


def test_each_pair_of_overlapping_holds_is_listed(kinds):
    tasks, tables = zip(*(shot(f"t{n}", n) for n in range(4)), strict=True)
    assert kinds(tasks, sorted(row for rows in tables for row in rows)) == ["overlap"] * 6


def test_it_judges_by_the_files_numbers_not_by_the_rounded_ones(kinds):
    text = 'tick = "1s"' + SHOT.replace('"12s"', '"11.5s"').replace('"duration", {', "{")
    rows = changed(ROWS, "start", args=(-3, 3))
    assert kinds([TASK], changed(rows, "on", SECOND // 2), text) == []
    assert kinds([TASK], changed(rows, "on", SECOND // 2 + 1), text) == ["edge"]


def test_order_in_one_tick_is_followed_through_markers(kinds):
    text = model_text([("a", "x", ""), ("x", "b", "")], {"a": "opcode = 1", "x": "", "b": "opcode = 1"})
    task, rows = SourceTask("t", "m", {"x": (0, 0)}, {}), [Row(0, "t", "m", name, 1, ()) for name in "ab"]
    assert (kinds([task], rows, text), kinds([task], rows[::-1], text)) == ([], ["order"])
    assert kinds([task._replace(pins={"x": (1, 1)})], rows, text) == ["marker"]


@pytest.mark.parametrize("gap, wanted", [(15, []), (14, ["overlap"])])
def test_markers_hold_a_device_for_at_least_as_long_as_their_edges_say(gap, wanted, kinds):
    edges = [("claim", "go", "min = 5, max = 100"), ("go", "free", "min = 10")]
    steps = {"claim": 'device = "d", watts = 1', "go": "opcode = 1", "free": 'device = "d", watts = 0'}
    rows = [Row(0, "a", "m", "go", 1, ()), Row(gap * SECOND, "b", "m", "go", 1, ())]
    tasks = [SourceTask(row.task, "m", {"go": (row.time, row.time)}, {}) for row in rows]
    assert kinds(tasks, rows, model_text(edges, steps)) == wanted


def test_executed_commands_may_be_late_within_the_tolerance_but_never_early(kinds):
    late = 50 * MILLISECOND
    for name in COMMANDS:
        assert kinds([TASK], changed(ROWS, name, late), tolerance=late) == []
    assert kinds([TASK], changed(ROWS, "start", late + 1), tolerance=late) == ["edge", "pin"]
    assert kinds([TASK], changed(ROWS, "start", -1), tolerance=late) == ["pin"]


def test_an_aborted_task_may_skip_commands_but_must_shut_down(kinds):
    safe = [ROWS[0], ROWS[3]._replace(time=SECOND)]
    assert kinds([TASK], safe, aborted={"a"}) == []
    assert kinds([TASK], safe[:1], aborted={"a"}) == ["left_on"]
    assert kinds([TASK], [*safe, safe[1]], aborted={"a"}) == ["repeated"]


def test_a_table_passes_exactly_when_the_oracle_can_place_its_markers(tmp_path):
    seen = Counter()
    for seed in range(400):
        rng = random.Random(seed)
        model = random_model(rng, markers=0.4, feasible=seed % 4 > 0)
        solver = Solver(model)
        solved = solver.solve() == reasons.OK
        times = [solver.time(each.name) if solved else place for place, each in enumerate(model.instructions)]
        times[rng.randrange(len(times))] += rng.choice([0, 0, -4, -1, 1, 4])
        shown = sorted((times[n], n) for n, each in enumerate(model.instructions) if each.opcode is not None)
        pinned = rng.randrange(len(times))
        clock = len(times)
        edges = [(clock, n, time, time) for time, n in [*shown, (times[pinned], pinned)]]
        for edge in model.edges:
            bounds = -UNBOUNDED if edge.min is None else edge.min, UNBOUNDED if edge.max is None else edge.max
            edges.append((model.index(edge.source), model.index(edge.target), *bounds))
        steps = model.instructions
        rows = [Row(time * MILLISECOND, "t", "m", steps[n].name, steps[n].opcode, ()) for time, n in shown]
        task = SourceTask("t", "m", {steps[pinned].name: (times[pinned] * MILLISECOND,) * 2}, {})
        found = check(LoadedMission(saved(tmp_path / "m.toml", mission_text(model))).source, [task], rows).violations
        assert not rows or (not found) == (distances(clock + 1, edges) is not None), seed
        seen.update({each.kind for each in found} or {"valid"})
    assert min(seen["valid"], seen["marker"], seen["edge"]) > 30


def test_the_checker_imports_nothing_of_flight():
    code = "import sys, ground_sim.checking.checker; sys.exit('flight' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
