"""Displacement, held to a search of every set of victims."""

from contextlib import suppress
from itertools import combinations
from random import Random

import pytest

from flight import Edge, Mission, Model, Power, Refusal, reasons
from flight.planning import Condition, Planner, Task
from flight.planning.displacement import make_room
from flight.planning.planner import finish
from tests.flight.builders import pulse, switched
from tests.flight.planning.test_runs import camera, shot

EDGES = [Edge("x_on", "x_off", 3, 5), Edge("y_on", "y_off", 3, 5), Edge("x_on", "y_on", 1, 4)]
BOTH = Model("both", switched("x") + switched("y"), EDGES, fallback="long")
MISSION = Mission([pulse("short", "x", 2, 2), pulse("long", "x", 7, 9), pulse("other", "y", 4, 4), BOTH])


def random_task(random, id, priority):
    model, time = random.choice(MISSION.models), random.randrange(16)
    return Task(id, model.name, {model.instructions[0].name: (time, time + random.randrange(12))}, priority=priority)


def cost(grants):
    return sorted((grant.task.priority for grant in grants), reverse=True)


def fits(planner, task, gone):
    trial = Planner(MISSION)
    for grant in planner.grants.values():
        if grant not in gone:
            trial.granted.add(grant)
    with suppress(Refusal):
        return trial.admit(task, 0)


def test_the_victims_are_the_lowest_and_fewest_that_make_room():
    sizes = set()
    for seed in range(250):
        random, planner = Random(seed), Planner(MISSION)
        for number in range(16):
            with suppress(Refusal):
                planner.admit(random_task(random, f"t{number}", random.choice([0, 0, 0, 1, 2])), 0)
        task, table = random_task(random, "new", 2), planner.table()
        movable = [grant for grant in planner.grants.values() if random.random() < 0.9]
        lower = [grant for grant in movable if grant.task.priority < 2]
        sets = sorted((gone for size in range(len(lower) + 1) for gone in combinations(lower, size)), key=cost)
        best = next(gone for gone in sets if fits(planner, task, gone)) if fits(planner, task, lower) else None
        try:
            planner.granted.started.update(id for id, grant in planner.grants.items() if grant not in movable)
            trial = planner.granted.trial()
            grant = finish(make_room(planner.placer, trial, task, 0))
            victims = list(trial.removed.values())
            trial.check()
            assert trial.stands() and not any(any(trial.in_the_way(each)) for each in trial.grants.values())
            assert set(trial.removed) == set(trial.added) - {"new"} | {each.id for each, _, _ in trial.dropped}
            assert cost(victims) == cost(best), seed
            assert grant.times == fits(planner, task, victims).times
            sizes.add(len(victims))
        except Refusal:
            assert best is None, seed
            sizes.add(None)
        assert planner.table() == table
    assert sizes >= {None, 0, 1, 2}


def short(id, time, window=0, model="short", **options):
    return Task(id, model, {"y_on" if model == "other" else "x_on": (time, time + window)}, **options)


def displace(planner, task):
    trial = planner.granted.trial()
    finish(make_room(planner.placer, trial, task, 0))
    assert trial.stands()
    trial.keep()
    planner.granted.check()
    starts = {id: min(grant.times) for id, grant in planner.grants.items()}
    return starts, [(each.id, reason, note) for each, reason, note in trial.dropped]


def test_a_victim_moves_to_its_next_gap_and_its_followers_move_or_go():
    planner = Planner(MISSION)
    planner.admit(short("victim", 10, 3600))
    planner.admit(short("loose", 12, 99, "other", after="victim"))
    planner.admit(short("tight", 16, 0, "other", after="victim"))
    planner.admit(short("last", 50, 0, "other", after="tight"))
    starts, dropped = displace(planner, short("new", 10, 0, "long", priority=1))
    assert starts == {"new": 10, "victim": 17, "loose": 19}
    assert dropped == [("tight", reasons.DISPLACED, "new"), ("last", reasons.FORERUNNER_LOST, "tight")]


def test_no_task_as_high_as_the_newcomer_is_lost_with_its_forerunner():
    planner = Planner(MISSION)
    planner.admit(short("victim", 10))
    planner.admit(short("high", 20, 0, "other", after="victim", priority=1))
    with pytest.raises(Refusal):
        displace(planner, short("new", 10, priority=1))


def test_only_the_lower_tasks_of_a_run_give_way():
    planner = Planner(Mission([camera(), pulse("other", "camera", 4, 4)]))
    planner.admit(shot("high", 100, priority=9))
    planner.admit(shot("low", 112))
    starts, dropped = displace(planner, Task("new", "other", {"camera_on": (112, 112)}, priority=5))
    assert (sorted(starts), dropped) == (["high", "new"], [("low", reasons.DISPLACED, "new")])
    with pytest.raises(Refusal):
        displace(planner, Task("no", "other", {"camera_on": (100, 100)}, priority=5))


def test_a_newcomer_takes_the_battery_of_the_lowest():
    planner = Planner(Mission(MISSION.models, tick_us=10**6, power=Power(battery_millijoules=10_000)))
    for number, priority in enumerate((2, 0, 1, 9, 9)):
        planner.admit(short(f"t{number}", 10 * number, priority=priority))
    starts, dropped = displace(planner, short("new", 60, 0, "other", priority=5))
    assert (sorted(starts), [each[:2] for each in dropped]) == (
        ["new", "t0", "t3", "t4"],
        [("t1", reasons.DISPLACED), ("t2", reasons.DISPLACED)],
    )
    with pytest.raises(Refusal) as caught:
        displace(planner, short("no", 70, 0, "other", priority=5))
    assert caught.value.reason == reasons.LEVEL_LIMIT


@pytest.mark.parametrize(
    ("change", "stands"),
    [
        (lambda planner: planner.admit(short("far", 90)), True),
        (lambda planner: planner.release("bystander"), True),
        (lambda planner: planner.release("victim"), False),
        (lambda planner: planner.release("forerunner"), False),
        (lambda planner: planner.granted.started.add("victim"), False),
        (lambda planner: planner.admit(short("near", 14)), False),
        (lambda planner: planner.admit(short("new", 90)), False),
        (lambda planner: planner.admit(short("rival", 90, one_of="r")), False),
        (lambda planner: planner.add_conditions([Condition("block", "x", 15, 16)]), False),
        (lambda planner: planner.add_conditions([Condition("level", "battery", 9, value=5000)]), False),
    ],
)
def test_a_trial_stands_unless_the_live_table_changes_under_it(change, stands):
    planner = Planner(Mission(MISSION.models, tick_us=10**6, power=Power(battery_millijoules=99_000)))
    for task in (short("forerunner", 0), short("victim", 10), short("bystander", 50)):
        planner.admit(task)
    trial = planner.granted.trial()
    finish(make_room(planner.placer, trial, short("new", 10, 0, "long", priority=1, one_of="r", after="forerunner"), 0))
    change(planner)
    assert trial.stands() is stands


@pytest.mark.parametrize(
    "damage",
    [
        lambda table: table.holds.add("x", (90, 92, "a")),
        lambda table: table.holds.lanes("x")[0].holds.reverse(),
        lambda table: table.grants["a"].times.append(1),
        lambda table: table.grants.update(c=table.grants["a"]),
        lambda table: setattr(table.grants["b"].task, "after", "a"),
        lambda table: setattr(table.grants["b"].task, "one_of", "r"),
    ],
)
def test_the_check_finds_a_damaged_table(damage):
    planner = Planner(MISSION)
    planner.admit(short("a", 0))
    planner.admit(short("b", 10))
    damage(planner.granted)
    with pytest.raises(Refusal, match="unsound"):
        planner.granted.check()
