"""Runs, held to plain models that are written out at full length."""

from itertools import pairwise
from math import ceil, dist
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flight import Amount, Argument, Edge, Instruction, Mission, Model, Refusal, Repeat, Slew, reasons
from flight.planning import Planner, Task
from flight.planning.placer import grant_of
from flight.planning.planner import finish
from flight.planning.reseating import withdraw

PARAMETERS = {"length": "time", "x": "i32", "y": "i32", "mode": "u8"}


def steps(suffixes=("",)):
    listed = [Instruction("on", 1, args=(Argument("u8", 1, "mode"),), device="camera", milliwatts=5)]
    for suffix in suffixes:
        listed += [Instruction("slew" + suffix, 2, device="wheels", milliwatts=9)]
        listed += [Instruction("start" + suffix, 3, device="wheels", milliwatts=2)]
        listed += [Instruction("stop" + suffix, 4, undoes="start" + suffix)]
    return [
        *listed,
        Instruction("back", 5, device="wheels", undoes="slew" + suffixes[0]),
        Instruction("off", 6, device="camera"),
    ]


def camera(most=4, wait=25, span=120, warm=12):
    edges = [
        Edge("on", "start", warm),
        Edge("slew", "start", 0, min_parameter="point_in"),
        Edge("start", "stop", 0, 0, min_parameter="length", max_parameter="length"),
        Edge("stop", "back", 0, min_parameter="point_out"),
        Edge("stop", "off", 3),
        Edge("on", "off", 0, span),
    ]
    slew = Slew("point", ("x", "y"), (0, 0), [(0, 10**6), (40, 21 * 10**6)])
    repeat = Repeat(("slew", "start", "stop"), [Edge("stop", "slew", 1, wait)], most=most)
    return Model("camera", steps(), edges, parameters=PARAMETERS, slews=[slew], repeat=repeat, objective="energy")


def shot(id, time, window=0, length=5, x=0, y=0, mode=1, **options):
    values = {"length": length, "x": x, "y": y, "mode": mode}
    return Task(id, "camera", {"start": (time, time + window)}, values, **options)


def by_hand(tasks, wait, span, warm):
    """The run as a model and a task that know nothing of runs; or None if a slew is too far."""
    points = [(0, 0), *((each.values["x"], each.values["y"]) for each in tasks), (0, 0)]
    distances = [ceil(dist(a, b)) for a, b in pairwise(points)]
    if max(distances) > 40:
        return None
    turns = [1 + ceil(distance / 2) for distance in distances]
    last = len(tasks) - 1
    edges = [Edge("on", "start0", warm), Edge(f"stop{last}", "back", turns[-1]), Edge(f"stop{last}", "off", 3)]
    edges.append(Edge("on", "off", 0, span))
    pins = {}
    for number, each in enumerate(tasks):
        edges.append(Edge(f"slew{number}", f"start{number}", turns[number]))
        edges.append(Edge(f"start{number}", f"stop{number}", each.values["length"], each.values["length"]))
        edges += [Edge(f"stop{number - 1}", f"slew{number}", 1, wait)] if number else []
        pins[f"start{number}"] = each.pins["start"]
        if "off" in each.pins:
            pins["off"] = (0, min(pins.get("off", (0, 999))[1], each.pins["off"][1]))
    model = Model(
        "hand", steps([str(n) for n in range(last + 1)]), edges, parameters={"mode": "u8"}, objective="energy"
    )
    return model, Task(tasks[0].id, "hand", pins, {"mode": 1})


def placed_by_hand(tasks, others, shape):
    written = by_hand(tasks, *shape)
    if written is None:
        return None
    planner = Planner(Mission([written[0]]))
    for grant in others:
        planner.granted.add(grant)
    try:
        return planner.admit(written[1])
    except Refusal:
        return None


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(0, 2**32))
def test_a_task_goes_alone_or_at_the_place_in_a_run_that_adds_least_energy(seed):
    rng = Random(seed)
    most, shape = rng.randint(2, 4), (rng.choice([4, 25]), rng.choice([70, 200]), rng.choice([2, 30]))
    planner, runs = Planner(Mission([camera(most, *shape)])), []  # each run as its tasks, and its grant by hand
    for number in range(7):
        point = {"x": rng.randint(-25, 25), "y": rng.randint(-35, 35), "mode": rng.choice([1, 1, 1, 2])}
        new = shot(f"t{number}", rng.randint(50, 200), rng.choice([0, 20, 90]), rng.randint(1, 9), **point)
        if rng.random() < 0.2:
            new.pins["off"] = (0, new.pins["start"][1] + 40)
        choices = [(None, [new])]
        for run in sorted(runs, key=lambda run: min(run[1].times)):
            if len(run[0]) < most and run[0][0].values["mode"] == new.values["mode"]:
                choices += [(run, [*run[0][:place], new, *run[0][place:]]) for place in range(len(run[0]), -1, -1)]
        fitting = []
        for old, tasks in choices:
            if grant := placed_by_hand(tasks, [run[1] for run in runs if run is not old], shape):
                fitting.append((grant.energy() - (old[1].energy() if old else 0), old, tasks, grant))
        if not fitting:
            with pytest.raises(Refusal):
                planner.admit(new)
            continue
        _, old, tasks, expected = min(fitting, key=lambda choice: choice[0])
        runs = [run for run in runs if run is not old] + [(tasks, expected)]
        grant = planner.admit(new)
        assert (grant.tasks, list(grant.times)) == (tasks, expected.times)
        planner.granted.check()


def three():
    planner = Planner(Mission([camera(wait=12)]))
    for each in (shot("a", 100, x=10), shot("b", 115, x=12), shot("c", 130, x=14)):
        planner.admit(each)
    return planner


def test_the_opening_carries_the_first_id_and_the_closing_the_last():
    rows = [(row.task, row.name, row.args) for row in three().table()]
    own = [(id, name, ()) for id in "abc" for name in ("slew", "start", "stop")]
    assert rows == [("a", "on", (1,)), *own, ("c", "off", ()), ("c", "back", ())]


def test_the_closing_undoes_for_every_task_and_a_task_only_for_itself():
    run = camera().repeat.run(3)
    undone = {
        step.name: [run.instructions[each].name for each in run.undone(index)]
        for index, step in enumerate(run.instructions)
    }
    assert undone["back#2"] == ["slew#0", "slew#1", "slew#2"]
    assert (undone["stop#1"], undone["off#2"]) == (["start#1"], ["on#0"])


def test_releasing_a_member_leaves_a_valid_run_or_changes_nothing():
    planner = three()
    planner.release("c")
    assert [row.task for row in planner.table() if row.name == "off"] == ["b"]
    planner = Planner(Mission([camera(wait=2, warm=40)]))
    for each in (shot("a", 100), shot("b", 108), shot("c", 116)):
        each.pins["slew"] = (each.pins["start"][0] - 1,) * 2
        planner.admit(each)
    table = planner.table()
    with pytest.raises(Refusal):
        planner.release("b")
    assert planner.table() == table
    trial = planner.granted.trial()
    finish(withdraw(planner.placer, trial, "b", 0, reasons.CANCELLED))
    assert [(each.id, reason) for each, reason, _ in trial.dropped] == [
        ("b", reasons.CANCELLED),
        ("c", reasons.RUN_BROKEN),
    ]
    assert list(trial.grants) == ["a"]


def test_the_pins_of_every_task_hold_on_the_closing():
    planner = Planner(Mission([camera()]))
    first, second = shot("a", 100), shot("b", 112)
    first.pins["off"], second.pins["off"] = (130, 199), (0, 199)
    planner.admit(first)
    planner.admit(second)
    assert [(row.time, row.task) for row in planner.table() if row.name == "off"] == [(130, "b")]


def test_a_started_or_kept_run_takes_nobody_in():
    first = three().grants["a"]
    planner = Planner(Mission([camera(wait=12)]))
    times = [None if first.command(index).name == "slew" else time for index, time in enumerate(first.times)]
    assert planner.keep(first.tasks, "camera", times).times == first.times
    with pytest.raises(Refusal):
        planner.admit(shot("d", 145, x=14))
    assert len(three().admit(shot("d", 145, x=14)).tasks) == 4


def test_a_follower_joins_only_behind_its_forerunner_and_a_run_ends_before_its_followers():
    planner = Planner(Mission([camera(), Model("send", [Instruction("go", 1)], [])]))
    planner.admit(shot("a", 100, x=10))
    assert [each.id for each in planner.admit(shot("b", 85, 40, x=10, after="a")).tasks] == ["a", "b"]
    end = max(planner.grants["a"].times)
    assert planner.admit(Task("p", "send", {"go": (0, 999)}, after="a")).times == [end]
    with pytest.raises(Refusal):
        planner.admit(shot("c", end + 1, x=10))


def test_each_task_of_a_run_adds_its_own_amount():
    parts = [Instruction("on", 1, device="x", milliwatts=1), Instruction("go", 2, adds={"disk": Amount(1, "size")})]
    parts.append(Instruction("off", 3, device="x"))
    edges, repeat = [Edge("on", "go", 50), Edge("go", "off", 1)], Repeat(["go"], [Edge("go", "go", 1, 9)])
    planner = Planner(Mission([Model("m", parts, edges, parameters={"size": "u8"}, repeat=repeat)], stores={"disk": 9}))
    for number, size in enumerate((3, 4)):
        grant = planner.admit(Task(f"t{number}", "m", {"go": (100, 120)}, {"size": size}))
    assert (len(grant.tasks), planner.granted.levels.value("disk", 200)) == (2, 7)
    with pytest.raises(Refusal):
        planner.admit(Task("full", "m", {"go": (100, 120)}, {"size": 3}))


def test_a_slew_is_rounded_up_twice_and_ends_with_its_curve():
    slew = Slew("s", ("x", "y"), (0, 0), [(2, 10**6), (5, 3 * 10**6), (7, 3 * 10**6 + 1)])
    assert [slew.between((0, 0), point) for point in ((0, 0), (2, 0), (2, 1), (3, 4), (4, 4))] == [1, 1, 2, 3, 4]
    with pytest.raises(Refusal) as caught:
        Planner(Mission([camera()])).admit(shot("a", 100, x=41))
    assert [attempt.reason for attempt in caught.value.attempts] == [reasons.SLEW_TOO_FAR]


def test_the_kernel_fits_the_longest_run():
    model = camera(most=40, span=9999)
    planner = Planner(Mission([model]))
    tasks = [shot(f"t{number}", 100 + 10 * number) for number in range(40)]
    assert len(finish(planner.placer.place(planner.granted, grant_of(tasks, model, []), None)).times) == 123


@pytest.mark.parametrize(
    ("repeated", "between", "words"),
    [
        (("slew", "stop"), [Edge("stop", "slew")], "start lies between"),
        (("slew", "start", "stop"), [], "no edges order start#0 and slew#1"),
        (("slew", "start", "stop"), [Edge("stop", "on")], "not repeated"),
    ],
)
def test_an_unsound_repeated_part_is_refused(repeated, between, words):
    base = camera()
    with pytest.raises(Refusal, match=words):
        Model("m", steps(), base.edges, parameters=PARAMETERS, slews=base.slews, repeat=Repeat(repeated, between))
