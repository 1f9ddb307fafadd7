"""The three methods of least energy: each is exact, and each hands over to the next when it should.

A test watches which methods the Python kernel uses. The C core must then take the very same steps.
"""

from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flight import reasons
from flight.kernel import energy, paths
from flight.limits import LIMIT, MAX_STEPS, UNBOUNDED
from tests import oracle, worst_models
from tests.random_models import loaded, raw_model

QUICK, SIMPLEX, SURE = METHODS = ("quick_paths", "simplex", "sure_paths")
CONTESTED = worst_models.transport(16, 120)

seeds = st.integers(0, 2**32).map(Random)


def solved(engine, model, cap=MAX_STEPS):
    kernel, _ = loaded(engine, *model)
    return kernel.solve(1, cap), list(kernel.times), kernel.steps()


def watched(model):
    """What the Python kernel answers, and the result of each method that it tried."""
    results = {}
    with pytest.MonkeyPatch.context() as patch:
        for name in METHODS:
            method = getattr(energy, name)
            patch.setattr(energy, name, lambda g, name=name, method=method: results.setdefault(name, method(g)))
        return solved("python", model), results


def beside(model, instructions, edges):
    """A model with more instructions, which share only the start with it. They are numbered from 1 in `edges`."""
    skipped = len(model[0]) - 1
    return model[0] + instructions, model[1] + [(u and u + skipped, v + skipped, *bounds) for u, v, *bounds in edges]


def contested_beside(rng, most, scale=1):
    """A random model, beside one that makes the quick paths give up."""
    instructions, edges = raw_model(rng, most, feasible=True, scale=scale)
    edges = [(0, 1, 0, 0), *((u + 1, v + 1, low, high) for u, v, low, high in edges)]
    contested = worst_models.transport(16, 72)
    smaller = [(late, step // 2) for late, step in contested[0]]
    smaller[0] = (0, -sum(step for _, step in smaller))
    return beside((smaller, contested[1]), instructions, edges)


def test_an_ordinary_model_needs_only_quick_paths():
    model = raw_model(Random(3), 30, feasible=True)
    assert watched(model)[1] == {QUICK: reasons.OK}


def test_a_switch_off_that_waits_for_its_switch_on_needs_no_search(engine):
    plain, powered = ([(0, 0), (0, draw), (0, -draw)] for draw in (0, 7))
    edges = [(0, 1, 0, 9), (1, 2, 4, 4)]
    assert solved(engine, (powered, edges)) == solved(engine, (plain, edges))


@pytest.mark.parametrize("size", [(16, 120), (64, 2016), (300, 600)])
def test_the_simplex_method_takes_over_where_rises_compete(size):
    model = worst_models.transport(*size)
    answer, results = watched(model)
    assert results == {QUICK: reasons.CAPPED, SIMPLEX: reasons.OK}
    assert solved("native", model) == answer
    assert oracle.energy(model[0], answer[1]) == oracle.optimum(*model)


@pytest.mark.parametrize("seed", range(6))
def test_the_simplex_method_leaves_the_rule_every_schedule_of_least_energy(seed):
    model = contested_beside(Random(seed), 6)
    answer, results = watched(model)
    assert results[SIMPLEX] == reasons.OK
    assert answer[:2] == (reasons.OK, oracle.least_energy(*model))


@settings(max_examples=60)
@given(seeds)
def test_engines_agree_pivot_for_pivot(rng):
    model = contested_beside(rng, 12, scale=rng.choice([1, 1, LIMIT // 100]))
    assert solved("native", model) == solved("python", model)


@settings(max_examples=120)
@given(seeds)
def test_each_method_gives_the_same_times(rng):
    model = raw_model(rng, 16, feasible=True)
    found = [solved("python", model)[:2]]
    with pytest.MonkeyPatch.context() as patch:
        for name in (QUICK, SIMPLEX):
            patch.setattr(energy, name, lambda _: reasons.CAPPED)
            found.append(solved("python", model)[:2])
    assert found == [(reasons.OK, found[0][1])] * 3


RISE_AND_FALL = [(0, 1), (0, -1)]
TOO_LONG = {
    "an earliest time is at the ceiling": ([(0, 0)], [(0, 1, LIMIT // 2, UNBOUNDED)]),
    "a rise at the ceiling pushes a time to the limit": (
        [(0, 1), (0, 0), (0, -1)],
        [(0, 1, 0, UNBOUNDED), (1, 2, LIMIT // 4, UNBOUNDED), (1, 3, 0, UNBOUNDED)],
    ),
    "a rise comes back and takes a time below 0 with it": (
        [*RISE_AND_FALL, (0, 0), (0, 0)],
        [*((0, v, v, UNBOUNDED) for v in (1, 2, 3)), (1, 2, 0, 9), (1, 4, 2, UNBOUNDED), (3, 4, 0, LIMIT // 3)],
    ),
    "a rise belongs past the ceiling": (
        RISE_AND_FALL,
        [(0, 1, 0, LIMIT // 2 + 1), (0, 2, 0, UNBOUNDED), (1, 2, -LIMIT + 1, UNBOUNDED)],
    ),
}


@pytest.mark.parametrize("more", TOO_LONG.values(), ids=TOO_LONG)
def test_sure_paths_take_over_where_the_simplex_method_has_no_room(more):
    model = beside(CONTESTED, *more)
    answer, results = watched(model)
    assert results == {QUICK: reasons.CAPPED, SIMPLEX: reasons.OUT_OF_RANGE, SURE: reasons.OK}
    assert solved("native", model) == answer
    assert answer[1][:16] == solved("native", CONTESTED)[1]
    assert answer[1][16:] == solved("native", beside(([(0, 0)], []), *more))[1][1:]


def test_sure_paths_take_over_where_the_simplex_method_uses_up_its_ration(monkeypatch):
    expected = solved("native", CONTESTED)[:2]
    monkeypatch.setattr(energy, "_ration", lambda g, _: g.steps + 500)
    answer, results = watched(CONTESTED)
    assert (answer[:2], results) == (expected, {QUICK: reasons.CAPPED, SIMPLEX: reasons.CAPPED, SURE: reasons.OK})


def test_sure_paths_are_exact_where_they_start_again_with_halving_units(monkeypatch):
    model = worst_models.delayed(worst_models.transport(24, 24 * 23 // 2))
    units, phase = [], paths._phase
    monkeypatch.setattr(paths, "_phase", lambda g, unit: units.append(unit) or phase(g, unit))
    answer = solved("python", model)
    assert len([unit for unit in units if unit]) == 25
    assert solved("native", model) == answer
    assert oracle.energy(model[0], answer[1]) == oracle.optimum(*model)
    assert solved("native", model, answer[2] * 9 // 10)[0] == reasons.CAPPED


def test_a_cap_stops_each_method_at_any_step(engine):
    pulled = [(0, 1, 0, UNBOUNDED), (0, 2, 5, 5), (1, 2, 0, 0)]  # Settling takes steps, each time.
    kernel, _ = loaded(engine, *beside(CONTESTED, [(0, 0)] * 2, pulled))
    assert kernel.solve(1, MAX_STEPS) == reasons.OK
    steps, times = kernel.steps(), kernel.times[:]
    for cap in range(steps - 1, -1, -1 if engine == "native" else -197):
        assert (kernel.solve(1, cap), kernel.steps()) == (reasons.CAPPED, cap)
    assert (kernel.solve(1, steps), kernel.times) == (reasons.OK, times)
