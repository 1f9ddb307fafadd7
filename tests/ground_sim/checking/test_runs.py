"""Runs and slews, recovered from the rows."""

import random
from collections import Counter
from itertools import pairwise

import pytest

from flight.limits import UNBOUNDED
from ground_sim.checking.verdict import Placed
from ground_sim.clock import SECOND
from tests.ground_sim.checking.days import Day, task
from tests.oracle import distances

CAMERA = """
[slews.point]
axes = ["roll", "pitch"]
rest = [0, 0]
curve = [[0, "2s"], [10, "7s"], [20, "8s"]]
[models.m]
parameters = { roll = "i32", pitch = "i32", gain = "u8" }
edges = [
  { from = "on", to = "slew", min = "5s", max = "5s" },
  { from = "slew", to = "shot", min = "point_in" },
  { from = "shot", to = "back", min = "1s", max = "1s" },
  { from = "back", to = "off", min = "point_out" },
  { from = "on", to = "off", max = "60s" },
]
[models.m.instructions]
on = { opcode = 1, device = "camera", watts = 1, args = ["gain"] }
slew = { opcode = 2 }
shot = { opcode = 3 }
back = { opcode = 4 }
off = { opcode = 5, device = "camera", watts = 0 }
[models.m.repeat]
instructions = ["slew", "shot"]
edges = [{ from = "shot", to = "slew", min = "1s", max = "30s" }]
most = 3
"""


def shot(id, roll=0, pitch=0, gain=1, **fields):
    return task(id, values={"roll": roll, "pitch": pitch, "gain": gain}, **fields)


# a is 5 from rest (4.5 s, so 5), b is 1.4 from a (so 2, and 3 s), and b is 6.4 from rest (so 7, and 5.5 s, so 6).
A, B = shot("a", 3, 4), shot("b", 4, 5)
RUN = "0:a.on 5:a.slew 10:a.shot 11:b.slew 14:b.shot 15:b.back 21:b.off"


@pytest.mark.parametrize(
    ("tasks", "sent", "wanted"),
    [
        ([A, B], RUN, []),
        ([A, B], RUN.replace("10:a.shot", "9:a.shot"), ["edge"]),
        ([A, B], RUN.replace("11:b.slew", "12:b.slew"), ["edge"]),
        ([A, B], RUN.replace("21:b.off", "20:b.off"), ["edge"]),
        ([A, B], RUN.replace("11:b.slew", "10:b.slew"), ["edge"]),
        ([A, B], RUN.replace("21:b.off", "60:b.off"), []),
        ([A, B], RUN.replace("21:b.off", "61:b.off"), ["edge"]),
        ([A, shot("b", 4, 5, gain=2)], RUN, ["run"]),
        ([A, shot("b", 4, 5, pins={"on": 1})], RUN, ["pin"]),
        ([shot("a", 3, 4, pins={"off": (0, 20)}), B], RUN, ["pin"]),
        ([shot("a", 20, 1)], "0:a.on 5:a.slew 20:a.shot 21:a.back 40:a.off", ["slew", "slew"]),
        ([shot("a", 20, 0)], "0:a.on 5:a.slew 13:a.shot 14:a.back 22:a.off", []),
        ([A, B], RUN.removesuffix(" 15:b.back 21:b.off"), ["left_on", "missing", "missing"]),
        ([A, B], RUN.removeprefix("0:a.on "), ["missing"]),
        ([A, B._replace(after="a")], RUN, []),
        ([A._replace(after="b"), B], RUN, ["after"]),
    ],
)
def test_a_run_is_judged_as_one_longer_model(tasks, sent, wanted, tmp_path):
    assert Day(tmp_path, CAMERA).kinds(tasks, sent) == wanted


def test_a_run_has_one_hold_and_its_edges_name_both_tasks(tmp_path):
    verdict = Day(tmp_path, CAMERA).verdict([B, A], RUN.replace("11:b.slew", "10:b.slew"))
    assert verdict.runs == [("a", "b")]
    assert [(hold.start, hold.end, hold.task) for hold in verdict.holds["camera"]] == [(0, 21 * SECOND, "a")]
    assert str(verdict.violations[0]) == "task b: edge shot of task a -> slew is 0 s, 1 s below its min of 1 s"


@pytest.mark.parametrize(("count", "wanted"), [(3, []), (4, ["run"])])
def test_a_run_has_no_more_tasks_than_its_model_allows(count, wanted, tmp_path):
    middle = " ".join(f"{5 + 3 * n}:t{n}.slew {7 + 3 * n}:t{n}.shot" for n in range(count))
    sent = f"0:t0.on {middle} {5 + 3 * count}:t{count - 1}.back 30:t{count - 1}.off"
    assert Day(tmp_path, CAMERA).kinds([shot(f"t{n}") for n in range(count)], sent) == wanted


def test_the_next_task_of_a_run_keeps_its_place_within_a_tick(tmp_path):
    day = Day(tmp_path, CAMERA.replace('min = "1s", max = "30s"', 'max = "30s"'))
    assert day.kinds([A, B], RUN.replace("11:b.slew", "10:b.slew")) == []
    assert day.kinds([A, B], RUN.replace("10:a.shot 11:b.slew", "10:b.slew 10:a.shot")) == ["order"]


def test_a_planner_is_not_believed_about_its_runs(tmp_path):
    told = {id: Placed("m", ("b", "a"), {}) for id in "ab"}
    assert "run" in Day(tmp_path, CAMERA).kinds([A, B], RUN, scheduled=told)


def test_a_run_that_is_cut_short_still_answers_for_its_complete_tasks(tmp_path):
    day, tasks = Day(tmp_path, CAMERA), [A, B, shot("c")]
    cut = "0:a.on 5:a.slew 10:a.shot 11:b.slew 12:c.back 12:c.off"
    assert day.kinds(tasks, cut, aborted={"b", "c"}) == []
    assert day.kinds(tasks, cut.replace("10:a", "9:a"), aborted={"b", "c"}) == ["edge"]
    assert day.kinds(tasks, cut.removesuffix(" 12:c.off"), aborted={"b", "c"}) == ["left_on"]


def test_runs_that_hold_no_device_may_take_turns(tmp_path):
    day = Day(
        tmp_path, CAMERA.replace(', device = "camera", watts = 1', "").replace(', device = "camera", watts = 0', "")
    )
    tasks = [shot("a"), shot("b"), shot("x", gain=2), shot("y", gain=2)]
    sent = (
        "0:a.on 1:x.on 5:a.slew 6:x.slew 7:a.shot 8:x.shot 9:y.slew 10:b.slew 11:y.shot 12:b.shot 12:y.back 13:b.back"
    )
    verdict = day.verdict(tasks, sent + " 20:y.off 20:b.off")
    assert (verdict.violations, verdict.runs) == ([], [("a", "b"), ("x", "y")])
    assert day.kinds(tasks, sent + " 20:y.off 61:b.off") == ["edge"]


NAMES = ("on", "ready", "start", "stop", "rest", "off")


def random_run(rng):
    """A model with markers anywhere, and a run of it written out by hand: steps, and edges between their numbers."""
    markers = {name for name in NAMES if rng.random() < 0.35}
    bounds = {pair: (low := rng.randint(1, 3), low + rng.randint(0, 2)) for pair in [*pairwise(NAMES), NAMES[3:1:-1]]}
    count = rng.randint(1, 4)
    steps = [(0, "on"), (0, "ready"), *((n, name) for n in range(count) for name in NAMES[2:4])]
    steps += [(count - 1, "rest"), (count - 1, "off")]
    edges = [(n, n + 1, *bounds[a[1], b[1]]) for n, (a, b) in enumerate(pairwise(steps))]
    longest = sum(edge[2] for edge in edges) + rng.randint(0, 4)
    lines = [f'{{ from = "{u}", to = "{v}", min = {low}, max = {high} }}' for (u, v), (low, high) in bounds.items()]
    text = f'[models.m]\nedges = [{", ".join(lines[:-1])}, {{ from = "on", to = "off", max = {longest} }}]\n'
    text += (
        f'repeat = {{ instructions = ["start", "stop"], edges = [{lines[-1]}], most = 9 }}\n[models.m.instructions]\n'
    )
    for name in NAMES:
        keys = ["opcode = 1"] * (name not in markers) + [f'device = "d", watts = {int(name == "on")}'] * (
            name[0] == "o"
        )
        text += f"{name} = {{ {', '.join(keys)} }}\n"
    return text, markers, steps, [*edges, (0, len(steps) - 1, 0, longest)]


def test_a_run_with_markers_anywhere_passes_if_the_oracle_can_place_them(tmp_path):
    """And only then, where the planner says which tasks it joined, or the rows show it."""
    seen = Counter()
    for seed in range(150):
        rng = random.Random(seed)
        text, markers, steps, edges = random_run(rng)
        times = [0]
        for _, _, low, high in edges[:-1]:
            times.append(times[-1] + max(rng.choice([low] * 12 + [high] * 3 + [low - 1, high + 1]), 1))
        shown = [n for n, (_, name) in enumerate(steps) if name not in markers]
        pins = [(len(steps), n, times[n], times[n]) for n in shown]
        valid = distances(len(steps) + 1, [*edges, *pins, (len(steps), 0, -UNBOUNDED, UNBOUNDED)]) is not None
        tasks = [task(f"t{n}") for n in range(steps[-1][0] + 1)]
        sent = " ".join(f"{times[n]}:t{steps[n][0]}.{steps[n][1]}" for n in shown)
        day, ids = Day(tmp_path, text), tuple(each.id for each in tasks)
        assert (not day.kinds(tasks, sent, scheduled=dict.fromkeys(ids, Placed("m", ids)))) == valid, seed
        plain = not markers >= set(NAMES[2:4]) and not markers >= {"on", "ready", "rest", "off"}
        if valid or plain:
            assert (not day.kinds(tasks, sent)) == valid, seed
        seen[valid, plain] += 1
    assert min(seen[True, True], seen[False, True]) > 20 and seen[True, False] > 5
