import sys

import pytest

import flight.kernel
from flight import Argument, Edge, Instruction, Model, Refusal, Solver, reasons
from flight.limits import LIMIT
from tests.flight.builders import named, pulse, switched


def timed(**options):
    instructions = [Instruction("a", 1, args=(Argument("time", 1000, "e"), Argument("u8", 1, "n"))), Instruction("b")]
    edges = [Edge("a", "b", -2, 5, min_parameter="d", max_parameter="d"), Edge("a", "b", 0, 60)]
    return Solver(Model("m", instructions, edges, parameters={"d": "time", "e": "time", "n": "u8"}), **options)


def refusal_of(call, *arguments, **options):
    with pytest.raises(Refusal) as caught:
        call(*arguments, **options)
    return caught.value.reason


def test_a_solver_is_reused_with_new_values(engine):
    solver = timed(engine=engine)
    assert solver.solve() == reasons.MISSING_PARAMETER
    for value in (10, 2, 62):
        solver.set("d", value)
        assert (solver.solve(), solver.find_zones(), solver.conflict()) == (reasons.OK, reasons.OK, None)
        assert (solver.time("b"), solver.zone("b")) == (value - 2, (value - 2, min(value + 5, 60)))


def test_a_conflict_names_edges_with_their_parameters_filled_in(engine):
    solver = timed(engine=engine)
    solver.set("d", 70)
    assert solver.solve() == reasons.CONFLICT
    conflict = solver.conflict()
    assert (conflict.model, conflict.shortfall) == ("m", 8)
    found = {(bound.source, bound.target, bound.kind, bound.value, bound.edge) for bound in conflict.bounds}
    assert found == {("a", "b", "min", 68, 0), ("a", "b", "max", 60, 1)}


def test_no_stale_answer_is_given(engine):
    solver = timed(engine=engine)
    solver.set("d", 10)
    assert (solver.solve(), solver.find_zones()) == (reasons.OK, reasons.OK)
    solver.set("d", 70)
    assert refusal_of(solver.time, "b") == refusal_of(solver.zone, "b") == reasons.INVALID
    assert (solver.solve(), solver.find_zones()) == (reasons.CONFLICT, reasons.CONFLICT)
    assert refusal_of(solver.schedule) == refusal_of(solver.zone, "b") == reasons.INVALID


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [("d", 2, 1), ("d", LIMIT - 6, LIMIT - 5), ("e", 0, -1), ("e", 2147483, 2147484), ("n", 255, 256)],
)
def test_a_value_must_fit_every_use(name, good, bad):
    solver = timed()
    solver.set(name, good)
    assert refusal_of(solver.set, name, bad) == reasons.OUT_OF_RANGE


def test_bad_calls_are_refused(engine):
    assert refusal_of(timed().set, "x", 1) == reasons.UNKNOWN_NAME
    assert refusal_of(timed().set, "d", 2.5) == reasons.BAD_VALUE
    assert refusal_of(timed, cap=-1) == refusal_of(timed, engine="fast") == reasons.BAD_VALUE
    assert Solver(pulse("m", "x", 1), engine=engine).solve("fast") == reasons.INVALID


def test_a_chain_past_the_limit_is_out_of_range_and_never_wraps(engine):
    solver = Solver(named("a b c d", [("a", "b", LIMIT - 1), ("b", "c", LIMIT - 1), ("c", "d")]), engine=engine)
    assert solver.solve() == solver.solve("energy") == solver.find_zones() == reasons.OUT_OF_RANGE


def test_a_finite_zone_past_the_limit_is_not_called_open(engine):
    solver = Solver(named("a b c", [("a", "b", 0, LIMIT - 1), ("b", "c", 0, 1)]), engine=engine)
    assert (solver.solve(), solver.find_zones()) == (reasons.OK, reasons.OUT_OF_RANGE)


def test_the_only_end_takes_its_earliest_time_whatever_it_prefers(engine):
    solver = Solver(Model("m", [Instruction("a"), Instruction("b", prefer="late")], [Edge("a", "b", 3)]), engine=engine)
    assert (solver.solve(), solver.time("b")) == (reasons.OK, 3)


def test_only_a_single_start_is_held_at_zero(engine):
    single, several = (Solver(named(names, [("a", "b", 3)]), engine=engine) for names in ("a b", "a b c"))
    assert single.find_zones() == several.find_zones() == reasons.OK
    assert (single.zone("a"), several.zone("a")) == ((0, 0), (0, None))


def test_a_rise_is_late_and_a_tick_runs_in_model_order(engine):
    edges = [Edge("begin", "finish", 9), Edge("begin", "x_on"), Edge("x_on", "x_off", 2), Edge("x_off", "finish", 0, 0)]
    solver = Solver(Model("m", [Instruction("finish"), Instruction("begin"), *switched("x")], edges), engine=engine)
    assert solver.solve() == reasons.OK
    assert [(time, step.name) for time, step in solver.schedule()] == [
        (0, "begin"),
        (7, "x_on"),
        (9, "x_off"),
        (9, "finish"),
    ]
    assert solver.energy() == 2000


def test_a_cap_that_is_hit_gives_no_table(engine):
    model = pulse("m", "x", 5, objective="energy")
    free = Solver(model, engine=engine)
    assert free.solve() == reasons.OK
    capped = Solver(model, engine=engine, cap=free.steps() - 1)
    assert capped.solve() == reasons.CAPPED
    assert refusal_of(capped.time, "x_on") == reasons.INVALID


def test_without_the_core_python_is_the_default_and_native_is_refused(monkeypatch):
    assert timed().engine == "native"
    monkeypatch.setitem(sys.modules, "flight.kernel._core", None)
    monkeypatch.delitem(sys.modules, "flight.kernel.native")
    monkeypatch.delattr(flight.kernel, "_core")
    assert timed().engine == "python"
    assert refusal_of(timed, engine="native") == reasons.NO_ENGINE
