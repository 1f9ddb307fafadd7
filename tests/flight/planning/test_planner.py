import pytest

from flight import Argument, Edge, Instruction, Mission, Model, Refusal, reasons
from flight.limits import LIMIT
from flight.planning import Planner, Task
from tests.flight.builders import pulse, switched

NOW = 1_900_000_000_000


def planner_of(*models, **options):
    return Planner(Mission(list(models)), **options)


def at(id, earliest, latest=None, model="m", name="x_on", **options):
    return Task(id, model, {name: (NOW + earliest, NOW + (earliest if latest is None else latest))}, **options)


def times(grant):
    return [time - NOW for time in grant.times]


def rows(planner):
    return [(command.time - NOW, command.task, command.name) for command in planner.table()]


def refusal_of(call, *arguments):
    with pytest.raises(Refusal) as caught:
        call(*arguments)
    return caught.value


def test_tasks_on_other_devices_interleave_in_one_table(engine):
    planner = planner_of(pulse("m", "x", 20), pulse("n", "y", 20), engine=engine)
    planner.admit(at("B", 10, model="n", name="y_on"))
    planner.admit(at("A", 0))
    assert rows(planner) == [(0, "A", "x_on"), (10, "B", "y_on"), (20, "A", "x_off"), (30, "B", "y_off")]


@pytest.mark.parametrize("order", [1, -1])
def test_the_release_comes_first_even_from_a_task_that_started_later(order):
    long = Model("n", [Instruction("go"), *switched("x")], [Edge("go", "x_on", 50, 50), Edge("x_on", "x_off", 5)])
    planner = planner_of(pulse("m", "x", 10), long)
    for task in [at("A", 0), at("B", 10, model="n")][::order]:
        planner.admit(task)
    assert rows(planner) == [(0, "A", "x_on"), (10, "A", "x_off"), (10, "B", "x_on"), (15, "B", "x_off")]


def swap(name, held, taken, play):
    """Takes one device and then releases the other, in one tick unless there is `play`."""
    edges = [(held + "_on", taken + "_on", 5, 5), (taken + "_on", taken + "_off", 5, 5)]
    edges += [(held + "_on", held + "_off", 5 - play, 5)]
    instructions = switched(taken) + switched(held)
    instructions[3].prefer = "late"
    return Model(name, instructions, [Edge(*edge) for edge in edges])


def test_a_swap_of_devices_that_no_order_allows_is_moved_or_refused():
    planner = planner_of(swap("m", "x", "y", 0), swap("n", "y", "x", 0), swap("loose", "y", "x", 1))
    planner.admit(at("A", 0))
    assert refusal_of(planner.admit, at("B", 0, model="n", name="y_on")).reason == reasons.DEVICE_HELD
    grant = planner.admit(at("B", 0, model="loose", name="y_on"))
    assert (grant.hold("y"), grant.hold("x")) == ((NOW, NOW + 4), (NOW + 5, NOW + 10))


def test_a_crowded_device_yields_the_first_gap_that_is_long_enough(engine):
    planner = planner_of(pulse("m", "x", 10, 10), engine=engine)
    for number, start in enumerate([0, 19, 38, 57, 77, 200]):
        planner.admit(at(str(number), start))
    refusal = refusal_of(planner.admit, at("short", 0, 40))
    assert (refusal.reason, refusal.detail) == (reasons.DEVICE_HELD, "model m has no schedule: task 2 holds device x")
    assert times(planner.admit(at("long", 0, 500))) == [67, 77]


def test_a_hold_that_may_drift_back_stays_as_near_as_it_can():
    model = Model("m", [*switched("x"), Instruction("go", 9)], [Edge("x_on", "x_off", 10), Edge("x_off", "go")])
    planner = planner_of(model)
    assert times(planner.admit(at("A", 0, name="go"))) == [-10, 0, 0]
    assert times(planner.admit(at("B", 10**6, name="go"))) == [10**6 - 10, 10**6, 10**6]
    assert refusal_of(planner.admit, at("C", 5, name="go"), NOW - 19).reason == reasons.DEVICE_HELD
    assert times(planner.admit(at("C", 5, name="go"))) == [-20, -10, 5]


def test_a_task_starts_no_earlier_than_now():
    planner = planner_of(pulse("m", "x", 10))
    assert refusal_of(planner.admit, at("A", -LIMIT * 4), NOW).reason == reasons.IN_THE_PAST
    late = refusal_of(planner.admit, at("A", 7, name="x_off"), NOW)
    assert (late.reason, late.conflicts[0].shortfall) == (reasons.IN_THE_PAST, 3)
    assert times(planner.admit(at("A", -50, 50), NOW)) == [0, 10]


def test_holds_and_times_far_apart_do_not_reach_the_solver(engine):
    planner = planner_of(pulse("m", "x", 10), engine=engine)
    for id, start in [("A", 0), ("C", 40 * LIMIT), ("B", 20 * LIMIT)]:
        assert times(planner.admit(at(id, start), NOW)) == [start, start + 10]


def test_the_fallback_is_used_only_when_the_model_has_no_schedule():
    planner = planner_of(pulse("m", "x", 10, fallback="n"), pulse("n", "x", 5, fallback="o"), pulse("o", "y", 1))
    assert [planner.admit(at(id, start)).model.name for id, start in [("A", 0), ("B", -5)]] == ["m", "n"]
    refusal = refusal_of(planner.admit, at("C", 1))
    assert [conflict.model for conflict in refusal.conflicts] == ["m", "n"]
    assert "model o has none of the pinned instructions" in refusal.detail


def test_a_capped_solve_is_reported_and_no_fallback_is_guessed():
    planner = planner_of(pulse("m", "x", 10, fallback="n"), pulse("n", "x", 5), cap=1)
    refusal = refusal_of(planner.admit, at("A", 0))
    assert (refusal.reason, refusal.detail) == (reasons.CAPPED, "model m needs more steps than the cap allows")


def test_release_frees_the_device():
    planner = planner_of(pulse("m", "x", 10))
    planner.admit(at("A", 0))
    assert planner.release("A").task.id == "A"
    assert refusal_of(planner.release, "A").reason == reasons.UNKNOWN_NAME
    assert (times(planner.admit(at("B", 5))), list(planner.grants)) == ([5, 15], ["B"])


def test_zones_are_clock_times_given_the_pins(engine):
    model = Model("m", [Instruction("go"), *switched("x")], [Edge("go", "x_on", 2), Edge("x_on", "x_off", 3, 4)])
    planner = planner_of(model, engine=engine)
    planner.admit(at("A", 0, 5))
    assert planner.zones("A") == [(None, NOW + 3), (NOW, NOW + 5), (NOW + 3, NOW + 9)]


def with_arguments():
    args = (Argument("i8", -3), Argument("u8", 1, "n"), Argument("time", 1000, "d"))
    instructions = [Instruction("marker"), Instruction("x_on", 0, args=args)]
    return planner_of(Model("m", instructions, [Edge("marker", "x_on")], parameters={"n": "u8", "d": "time"}))


def test_markers_are_not_emitted_but_opcode_zero_is():
    planner = with_arguments()
    planner.admit(at("A", 0, values={"n": 7, "d": 2}))
    assert planner.table() == [(NOW, "A", "m", "x_on", 0, (-3, 7, 2000))]


VALUES = {"n": 1, "d": 1}


@pytest.mark.parametrize(
    ("task", "reason"),
    [
        (at("first", 9, values=VALUES), reasons.REPEATED_TASK),
        (at("", 0, values=VALUES), reasons.BAD_VALUE),
        (at("A", 0.5, values=VALUES), reasons.BAD_VALUE),
        (at("A", 0, values=VALUES, priority=2**15), reasons.BAD_VALUE),
        (at("A", 0, model="other"), reasons.UNKNOWN_NAME),
        (at("A", 0, name="other", values=VALUES), reasons.UNKNOWN_NAME),
        (at("A", 0, values={**VALUES, "other": 1}), reasons.UNKNOWN_NAME),
        (at("A", 0, values={"n": 1}), reasons.MISSING_PARAMETER),
        (at("A", 0, values={"n": 256, "d": 1}), reasons.OUT_OF_RANGE),
        (at("A", 0, LIMIT, values=VALUES), reasons.OUT_OF_RANGE),
        (at("A", 1, 0, values=VALUES), reasons.MIN_ABOVE_MAX),
        (Task("A", "m", {}, VALUES), reasons.NO_PIN),
    ],
)
def test_a_bad_task_is_refused_and_changes_nothing(task, reason):
    planner = with_arguments()
    planner.admit(at("first", 0, values=VALUES))
    table = planner.table()
    assert refusal_of(planner.admit, task).reason == reason
    assert planner.table() == table


def test_an_unknown_objective_is_refused():
    assert refusal_of(lambda: planner_of(pulse("m", "x", 1), objective="fast")).reason == reasons.BAD_VALUE


@pytest.mark.parametrize("apart", [LIMIT - 30, LIMIT - 1, LIMIT + 9, 40 * LIMIT])
@pytest.mark.parametrize("now", [None, NOW - 100])
def test_a_hold_long_ago_is_no_range_error_for_a_switch_on_with_no_earliest_time(engine, apart, now):
    instructions = [Instruction("check", 8), *switched("x"), Instruction("go", 9)]
    edges = [Edge("check", "x_on", 1, 50), Edge("x_on", "go", 10), Edge("go", "x_off", 2)]
    planner = planner_of(Model("m", instructions, edges), engine=engine)
    for id, start in [("A", 0), ("B", apart)]:
        assert times(planner.admit(at(id, start, name="go"), now)) == [start - 11, start - 10, start, start + 2]
