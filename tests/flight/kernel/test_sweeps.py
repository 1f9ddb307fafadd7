"""The zones of wide models: the sweeps find them with no step, or leave them to the searches."""

from itertools import pairwise
from math import inf
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flight import reasons
from flight.limits import LIMIT, UNBOUNDED
from tests import oracle
from tests.random_models import answers, raw_model

WIDE = 16


def widened(count, edges, width=WIDE, high=5):
    """A model of `count` instructions, and more that only hang from the start."""
    return [(0, 0)] * (count + width), [*edges, *((0, count + k, 0, high) for k in range(width))]


def zones(engine, model):
    """The status and the steps, once the zones have proved to be the oracle's."""
    status, found, steps = answers(engine, *model)[2]
    if status == reasons.OK:
        found = [(low, inf if high == UNBOUNDED else high) for low, high in found]
        assert found == oracle.zones(len(model[0]), model[1])
    return status, steps


def zigzag(turns, low, high):
    """A path from the start that goes up and down the model order: each round of sweeps follows one turn."""
    path = [1, *(v for turn in range(turns) for v in (turns + 2 + turn, 2 + turn))]
    edges = [(0, v, 0, UNBOUNDED) for v in path] + [(0, 1, 3, 9)]
    return widened(2 * turns + 2, edges + [(u, v, low, high) for u, v in pairwise(path)])


def test_a_fan_takes_no_step(engine):
    edges = [edge for v in range(1, 20) for edge in ((0, v, v, 3 * v + 30), (v, 20, 1, v + 2))]
    assert zones(engine, ([(0, 0)] * 21, edges)) == (reasons.OK, 0)


@pytest.mark.parametrize(("width", "high", "swept"), [(WIDE, 5, True), (WIDE - 1, 5, False), (WIDE, UNBOUNDED, False)])
def test_only_edges_with_both_bounds_make_a_model_wide(engine, width, high, swept):
    status, steps = zones(engine, widened(1, [], width, high))
    assert (status, steps == 0) == (reasons.OK, swept)


@pytest.mark.parametrize("bounds", [(1, UNBOUNDED), (-UNBOUNDED, 1)])
@pytest.mark.parametrize(("turns", "swept"), [(3, True), (4, False)])
def test_after_three_rounds_the_searches_take_over(engine, bounds, turns, swept):
    status, steps = zones(engine, zigzag(turns, *bounds))
    assert (status, steps == 0) == (reasons.OK, swept)


@pytest.mark.parametrize(
    ("edges", "status"),
    [
        ([(0, 1, 3, 2), (0, 2, 0, 0)], reasons.CONFLICT),
        ([(0, 1, 0, 9), (0, 2, 0, 9), (1, 2, 0, 1), (1, 2, 8, 9)], reasons.CONFLICT),
        ([(0, 1, 0, UNBOUNDED), (1, 2, 7, UNBOUNDED)], reasons.OK),
        ([(0, 1, 0, UNBOUNDED), (1, 2, LIMIT - 1, UNBOUNDED)], reasons.OK),
        ([(0, 1, 0, LIMIT - 1), (1, 2, 0, 0)], reasons.OK),
        ([(0, 1, 0, LIMIT - 1), (1, 2, 0, 1)], reasons.OUT_OF_RANGE),
        ([(0, 1, 0, LIMIT // 2 - 1), (1, 2, 0, LIMIT - 1)], reasons.OUT_OF_RANGE),
        ([(0, 1, 0, LIMIT - 1), (1, 2, 0, LIMIT - 1)], reasons.OUT_OF_RANGE),
        ([(0, 1, LIMIT // 2 - 1, UNBOUNDED), (1, 2, LIMIT // 2 + 1, UNBOUNDED)], reasons.OUT_OF_RANGE),
    ],
)
def test_a_wide_model_has_the_result_of_a_narrow_one(engine, edges, status):
    assert zones(engine, widened(3, edges))[0] == status


@settings(max_examples=150)
@given(st.integers(0, 2**32).map(Random))
def test_both_engines_give_the_zones_and_conflicts_of_the_searches(rng):
    instructions, edges = raw_model(rng, 14, scale=rng.choice([1, 1, LIMIT // 60]))
    status, expected, _ = answers("native", instructions, edges)[2]
    wide = widened(len(instructions), edges)
    found = answers("native", *wide)[2]
    assert found == answers("python", *wide)[2]
    assert found[:2] == (status, expected + [(0, 5)] * WIDE if status == reasons.OK else expected)
