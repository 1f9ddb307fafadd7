"""The battery, the peak and the stores, held to a sum that is made tick by tick."""

from contextlib import suppress
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flight import Amount, Edge, Instruction, Mission, Model, Power, Refusal, reasons
from flight.planning import Condition, Planner, Task, course
from flight.planning.planner import finish
from flight.planning.shedding import ABORT, FORCED, HOLDS, MENDED, Shedding

SECOND = 1_000_000  # the tick, so that a watt is a joule a tick


@pytest.fixture(autouse=True, scope="module")
def tall_trees():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(course, "_MOST_POINTS", 3)
        patch.setattr(course, "_MOST_CHILDREN", 3)
        yield


def load(name, device, watts, length, rate=0, adds=0, **edge):
    """A rigid pulse that fills the store while it lasts, and adds to it at its end."""
    steps = [
        Instruction("on", 1, device=device, milliwatts=1000 * watts, fills={"disk": 1000 * rate}),
        Instruction("off", 2, device=device, fills={"disk": 0}, adds={"disk": Amount(adds)}),
    ]
    return Model(name, steps, [Edge("on", "off", length, **(edge or {"max": length}))])


def task(id, model, start, window=0, **options):
    return Task(id, model, {"on": (start, start + window)}, **options)


def random_day(rng):
    models = [
        load(name, rng.choice("xyz"), rng.randint(0, 6), rng.randint(1, 9), rng.randint(-3, 3), rng.randint(-6, 4))
        for name in "abc"
    ]
    idle, full = rng.choice([0, 0, 1]), rng.randint(20, 70)
    power = Power(
        idle_milliwatts=1000 * idle,
        peak_milliwatts=1000 * rng.randint(6, 12),
        battery_millijoules=1000 * full,
        floor_millijoules=1000 * rng.randint(0, 15),
    )
    mission = Mission(models, tick_us=SECOND, power=power, stores={"disk": rng.randint(8, 30)})
    conditions = []
    for _ in range(rng.randint(0, 6)):
        start = rng.randint(0, 70)
        conditions.append(Condition("sun", None, start, start + rng.randint(0, 25), 1000 * rng.randint(1, 4)))
    if rng.random() < 0.5:
        start = rng.randint(0, 70)
        conditions.append(Condition("block", models[0].instructions[0].device, start, start + rng.randint(0, 12)))
    for name, most in (("battery", 1000 * full), ("disk", mission.stores["disk"])):
        if rng.random() < 0.4:
            unit = 1000 if name == "battery" else 1
            conditions.append(Condition("level", name, rng.randint(0, 60), value=rng.randint(0, most // unit) * unit))
    tasks = [task(f"t{n}", rng.choice("abc"), rng.randint(0, 70), rng.choice([0, 10, 50])) for n in range(9)]
    return mission, conditions, tasks


def tick_by_tick(mission, conditions, placed, until=0):
    """For each level, what is used before and after the commands of each tick; and the last tick that is judged."""
    power = mission.power
    times = [time for _, *ends in placed for time in ends]
    times += [time for each in conditions for time in (each.start, each.end) if time is not None]
    used = {"battery": {}, "peak": {}, "disk": {}}
    battery = disk = 0
    for tick in range(min(times, default=0), max([*times, until]) + 1 if times else 0):
        used["battery"][tick, 0], used["disk"][tick, 0] = battery, disk
        for each in conditions:
            if each.kind == "level" and each.start == tick:
                battery = power.battery_millijoules - each.value if each.name == "battery" else battery
                disk = each.value if each.name == "disk" else disk
        disk = max(disk + sum(model.instructions[1].adds["disk"].value for model, _, end in placed if end == tick), 0)
        on = [model.instructions[0] for model, start, end in placed if start <= tick < end]
        draw = power.idle_milliwatts + sum(step.milliwatts for step in on)
        used["battery"][tick, 1], used["disk"][tick, 1], used["peak"][tick, 1] = battery, disk, draw
        sun = sum(each.value for each in conditions if each.kind == "sun" and each.start <= tick < each.end)
        battery = max(battery + draw - sun, 0)
        disk = max(disk + sum(step.fills["disk"] for step in on) // 1000, 0)
    return used, max(times, default=None)


def limits(mission):
    power = mission.power
    usable = power.battery_millijoules - power.floor_millijoules
    return {"battery": usable, "peak": power.peak_milliwatts, "disk": mission.stores["disk"]}


def allowed(mission, conditions, placed, new):
    model, start, end = new
    device = model.instructions[0].device
    taken = [ends for other, *ends in placed if other.instructions[0].device == device]
    taken += [(each.start, each.end) for each in conditions if each.kind == "block" and each.name == device]
    if any(start < last and first < end for first, last in taken):
        return False
    (before, last), (after, _) = (
        tick_by_tick(mission, conditions, placed, end),
        tick_by_tick(mission, conditions, [*placed, new]),
    )
    for name, limit in limits(mission).items():
        for when, amount in after[name].items():
            excused = last is not None and (when[0] <= last or before[name][last, 1] > limit)
            if amount > max(limit, before[name].get(when, 0) if excused else 0):
                return False
    return True


def placed_of(planner):
    return [(grant.model, *grant.times) for grant in planner.grants.values()]


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.integers(0, 2**32))
def test_a_task_takes_the_earliest_start_at_which_all_limits_hold(seed):
    mission, conditions, tasks = random_day(Random(seed))
    planner = Planner(mission)
    planner.add_conditions(conditions)
    for each in tasks:
        model, (first, last), placed = mission.model(each.model), each.pins["on"], placed_of(planner)
        length = model.edges[0].min
        starts = (t for t in range(first, last + 1) if allowed(mission, conditions, placed, (model, t, t + length)))
        expected = next(starts, None)
        try:
            assert planner.admit(each).times[0] == expected
        except Refusal as refusal:
            assert expected is None and refusal.reason in (reasons.LEVEL_LIMIT, reasons.DEVICE_HELD)
        if each.id == "t5" and "t2" in planner.grants:
            planner.release("t2")
        planner.granted.check()


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.integers(0, 2**32))
def test_folding_the_past_changes_no_later_amount_and_can_be_restored(seed):
    rng = Random(seed)
    mission, conditions, tasks = random_day(rng)
    planner = Planner(mission)
    planner.add_conditions([*conditions, Condition("level", "disk", -1, value=0)])
    for each in tasks:
        with suppress(Refusal):
            planner.admit(each)
    levels, now = planner.granted.levels, rng.randint(0, 90)
    if levels.amounts(now)[0] == levels.each[0].capacity or levels.amounts(now)[2] == levels.each[2].capacity:
        return  # A fold stops at a flat battery or a full store, as the hardware does.
    later = [levels.amounts(time) for time in range(now, 130)]
    levels.fold(now)
    for grant in [grant for grant in planner.grants.values() if max(grant.times) <= now]:
        planner.granted.remove(grant)
    assert [levels.amounts(time) for time in range(now, 130)] == later
    restored = Planner(mission)
    restored.granted.levels.fold(now, levels.amounts(now))
    restored.add_conditions([each for each in conditions if each.kind != "level" or each.start > now])
    for grant in planner.grants.values():
        restored.granted.add(grant)
    assert [restored.granted.levels.amounts(time) for time in range(now, 130)] == later


def small(*models, battery=100, **power):
    power = Power(battery_millijoules=1000 * battery, **power)
    return Planner(Mission(list(models), tick_us=SECOND, power=power, stores={"disk": 50}))


def test_a_refusal_names_the_level_the_time_the_excess_and_the_users():
    planner = small(load("small", "x", 2, 10), load("large", "y", 7, 10))
    planner.admit(task("a", "small", 0))
    planner.admit(task("b", "large", 20))
    with pytest.raises(Refusal) as caught:
        planner.admit(task("c", "small", 40))
    breach = caught.value.attempts[0].breach
    assert (caught.value.reason, breach.level, breach.time, breach.excess) == (
        reasons.LEVEL_LIMIT,
        "battery",
        46,
        10_000,
    )
    assert breach.users == [("b", 70_000), ("a", 20_000)]


def test_a_month_of_thousandths_adds_up_exactly():
    steps = [Instruction("on", 1, device="x", milliwatts=1), Instruction("off", 2, device="x")]
    power = Power(idle_milliwatts=1, battery_millijoules=30 * 86_400 + 1)
    planner = Planner(Mission([Model("m", steps, [Edge("on", "off", 1, 1)])], power=power))
    planner.add_conditions([Condition("sun", None, 0, 30 * 86_400_000, 0)])
    for number in range(1000):
        planner.admit(task(f"t{number}", "m", 1000 * number))
    with pytest.raises(Refusal):
        planner.admit(task("one more", "m", 500))


def test_the_idle_draw_counts_towards_the_peak():
    planner = small(load("x", "x", 4, 5), load("y", "y", 4, 5), idle_milliwatts=1000, peak_milliwatts=8000)
    assert [planner.admit(task(model, model, 0, 9)).times[0] for model in "xy"] == [0, 5]


def test_a_task_that_waits_for_the_battery_also_waits_out_a_block():
    planner = small(load("m", "x", 4, 5))
    planner.add_conditions([Condition("level", "battery", 0, value=0), Condition("sun", None, 20, 99, 9000)])
    planner.add_conditions([Condition("block", "x", 22, 40)])
    assert planner.admit(task("a", "m", 0, 60)).times[0] == 40


def test_a_long_edge_is_shortened_before_the_task_is_rejected():
    planner = small(load("m", "x", 3, 5, max=60, prefer="long"))
    assert planner.admit(task("a", "m", 0)).times == [0, 33]
    with pytest.raises(Refusal):
        planner.admit(task("b", "m", 100))


@pytest.mark.parametrize(
    "condition",
    [
        Condition("rain", None, 0, 1),
        Condition("sun", None, 5, 4),
        Condition("sun", None, 0, 4, -1),
        Condition("block", "nothing", 0, 1),
        Condition("level", "peak", 0, value=1),
        Condition("level", "disk", 0, value=51),
        Condition("level", "battery", 0),
    ],
)
def test_one_unsound_condition_keeps_all_out(condition):
    planner = small(load("m", "x", 1, 5))
    with pytest.raises(Refusal):
        planner.add_conditions([Condition("block", "x", 0, 99), condition])
    assert planner.admit(task("a", "m", 0)).times == [0, 5]


def shed(planner, now):
    shedding, outcomes, dropped = Shedding(planner.placer), [], []
    while HOLDS not in outcomes and ABORT not in outcomes:
        trial = planner.granted.trial()
        outcomes.append(finish(shedding.mend(trial, now)))
        assert trial.stands()
        trial.keep()
        dropped += [(each.id, reason, note) for each, reason, note in trial.dropped]
    planner.granted.check()
    return outcomes, dropped, shedding


def test_after_a_low_reading_tasks_move_first_and_then_drop_from_the_lowest():
    planner = small(load("m", "x", 2, 10))
    planner.add_conditions([Condition("sun", None, 100, 200, 5000)])
    planner.admit(task("high", "m", 10, priority=9))
    planner.admit(task("free", "m", 20, 200, priority=9))
    planner.admit(task("low", "m", 30, priority=1))
    planner.admit(task("follower", "m", 150, after="low", priority=1))
    planner.admit(task("middle", "m", 40, priority=5))
    planner.add_conditions([Condition("level", "battery", 5, value=45_000)])
    outcomes, dropped, _ = shed(planner, 5)
    assert outcomes == [MENDED, MENDED, HOLDS]
    assert dropped == [("low", reasons.SHED, "battery"), ("follower", reasons.FORERUNNER_LOST, "low")]
    starts = {id: grant.times[0] for id, grant in planner.grants.items()}
    assert starts.pop("free") >= 98 and starts == {"high": 10, "middle": 40}


def test_a_running_task_is_named_only_when_nothing_else_helps_and_a_forced_breach_is_passed():
    planner = small(load("m", "x", 2, 10), floor_millijoules=20_000)
    grant = planner.admit(task("running", "m", 0))
    planner.granted.started.add("running")
    planner.add_conditions([Condition("level", "battery", 5, value=25_000)])
    outcomes, _, shedding = shed(planner, 5)
    assert (outcomes, shedding.culprit) == ([ABORT], grant)
    planner.add_conditions([Condition("level", "battery", 12, value=0)])
    assert shed(planner, 11)[0] == [FORCED, FORCED, HOLDS]


def test_an_aborted_grant_stops_drawing_and_filling_where_it_ends():
    steps = [
        Instruction("on", 1, device="x", milliwatts=1000, fills={"disk": 1000}),
        Instruction("stop", 2, fills={"disk": 0}, adds={"disk": Amount(7)}),
        Instruction("off", 3, device="x"),
    ]
    planner = small(Model("m", steps, [Edge("on", "stop", 20), Edge("stop", "off", 1)]))
    grant = planner.admit(task("a", "m", 0))
    aborted = grant.at([0, 20, 4])
    aborted.skipped = 0b010
    planner.granted.replace(grant, aborted)
    levels = planner.granted.levels
    assert (levels.value("disk", 99), levels.value("battery", 99), aborted.hold("x")) == (4, 96_000, (0, 4))


def in_milliseconds(mission, conditions, tasks):
    """The same day with a tick that is a thousand times finer."""
    for model in mission.models:
        model.edges[0].min = model.edges[0].max = 1000 * model.edges[0].min
    for each in conditions:
        each.start, each.end = 1000 * each.start, each.end and 1000 * each.end
    for each in tasks:
        each.pins = {"on": tuple(1000 * time for time in each.pins["on"])}
    return Mission(mission.models, power=mission.power, stores=mission.stores)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.integers(0, 2**32))
def test_a_search_never_creeps_tick_by_tick_also_where_a_limit_is_broken_already(seed):
    mission, conditions, tasks = random_day(Random(seed))
    mission.power.idle_milliwatts = 1000
    planner = Planner(in_milliseconds(mission, conditions, tasks))
    planner.add_conditions(conditions)
    for each in tasks:
        with suppress(Refusal):
            for slices, _ in enumerate(planner.placer.admit(planner.granted, each, None)):
                assert slices < 200
