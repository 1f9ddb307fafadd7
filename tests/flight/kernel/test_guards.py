"""What both kernels refuse, and the rare paths that random models miss."""

import re
from pathlib import Path
from random import Random

import pytest

from flight import limits, reasons
from flight.limits import LIMIT, MAX_STEPS, POWER_LIMIT, UNBOUNDED
from tests import oracle
from tests.random_models import answers, loaded, raw_model

PLAIN = [(0, 0), (0, 0)]
EDGE = [(0, 1, 0, 1)]

REFUSED_MODELS = [
    ([(0, 0), (2, 0)], EDGE, reasons.INVALID),
    ([(0, 1), (0, 0)], EDGE, reasons.INVALID),
    ([(0, POWER_LIMIT), (0, 0)], EDGE, reasons.OUT_OF_RANGE),
    ([(0, -(2**31)), (0, 0)], EDGE, reasons.OUT_OF_RANGE),
    ([(0, POWER_LIMIT - 1), (0, 1)], EDGE, reasons.OUT_OF_RANGE),
    *[(PLAIN, [*EDGE, (*ends, 0, 1)], reasons.INVALID) for ends in [(-1, 1), (2, 1), (0, -1), (0, 2), (1, 1)]],
    *[(PLAIN, [(0, 1, low, 1)], reasons.OUT_OF_RANGE) for low in (LIMIT, -LIMIT, UNBOUNDED, -(2**31))],
    *[(PLAIN, [(0, 1, 0, high)], reasons.OUT_OF_RANGE) for high in (LIMIT, -LIMIT, -UNBOUNDED, 2**31 - 1)],
    (PLAIN, [(0, 1, -1, 1)], reasons.INVALID),
    (PLAIN, [], reasons.INVALID),
]


@pytest.mark.parametrize(("instructions", "edges", "reason"), REFUSED_MODELS)
def test_a_refused_model_cannot_be_solved(engine, instructions, edges, reason):
    kernel, status = loaded(engine, instructions, edges)
    assert status == reason
    assert kernel.solve(0, MAX_STEPS) == kernel.zones(0, MAX_STEPS) == reasons.INVALID
    assert kernel.conflict() == kernel.shortfall() == kernel.steps() == 0


@pytest.mark.parametrize(
    ("counts", "reason"),
    [((3, 1), reasons.NO_ROOM), ((2, 2), reasons.NO_ROOM), ((0, 1), reasons.INVALID), ((2, -1), reasons.INVALID)],
)
def test_a_failed_load_drops_the_model_before_it(engine, counts, reason):
    kernel, _ = loaded(engine, PLAIN, EDGE)
    assert kernel.load(*counts) == reason
    assert kernel.solve(0, MAX_STEPS) == reasons.INVALID


def test_bad_arguments_are_invalid(engine):
    kernel, _ = loaded(engine, PLAIN, EDGE)
    solves = [kernel.solve(2, 9), kernel.solve(0, -1), kernel.solve(0, MAX_STEPS + 1)]
    assert {*solves, kernel.zones(-1, 9), kernel.zones(2, 9), kernel.zones(0, -1)} == {reasons.INVALID}


def test_a_failed_solve_leaves_the_times_alone(engine):
    kernel, _ = loaded(engine, PLAIN, [(0, 1, 2, 1)])
    kernel.times[1] = 77
    assert (kernel.solve(0, MAX_STEPS), kernel.times[1]) == (reasons.CONFLICT, 77)


def test_an_objective_without_end_is_out_of_range(engine):
    edges = [(0, 1, 0, UNBOUNDED)]
    assert answers(engine, [(0, 0), (1, 0)], edges)[0][0] == reasons.OUT_OF_RANGE
    assert answers(engine, [(0, -1), (0, 1)], edges)[1][0] == reasons.OUT_OF_RANGE


def test_a_push_past_the_limit_is_out_of_range(engine):
    edges = [(0, 1, 0, UNBOUNDED), (1, 2, LIMIT - 1, UNBOUNDED), (0, 3, 5, 5), (1, 3, 0, 0)]
    assert {answer[0] for answer in answers(engine, [(0, 0)] * 4, edges)} == {reasons.OUT_OF_RANGE}


def test_a_zone_beyond_the_reach_of_a_search_is_not_called_open(engine):
    far = LIMIT - 1
    edges = [(0, 1, far, UNBOUNDED), (0, 2, 0, UNBOUNDED), (0, 3, 0, UNBOUNDED)]
    edges += [(1, 2, -UNBOUNDED, far), (2, 3, -UNBOUNDED, 5)]
    assert answers(engine, [(0, 0)] * 4, edges, origin=1)[2][0] == reasons.OUT_OF_RANGE


@pytest.mark.parametrize("scale", [1, 300_000])
def test_energy_is_exact_in_a_long_model(engine, scale):
    models = (raw_model(Random(seed), 90, feasible=True) for seed in range(99))
    instructions, edges = next(model for model in models if len(model[0]) > 64)
    expected = [time * scale for time in oracle.least_energy(instructions, edges)]
    edges = [(u, v, *(b if abs(b) == UNBOUNDED else b * scale for b in bounds)) for u, v, *bounds in edges]
    assert answers(engine, instructions, edges)[1][:2] == (reasons.OK, expected)


def test_the_header_and_flight_state_the_same_numbers():
    header = (Path(__file__).parents[3] / "native/include/fwdag.h").read_text()
    defined = {name: int(value) for name, value in re.findall(r"#define FWDAG_(\w+) (\d+)", header)}
    for module, names in [
        (reasons, "OK CONFLICT OUT_OF_RANGE CAPPED INVALID NO_ROOM"),
        (limits, "LIMIT UNBOUNDED POWER_LIMIT MAX_STEPS"),
    ]:
        for name in names.split():
            assert getattr(module, name) == defined[name]
