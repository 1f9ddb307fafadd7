"""Both engines against the oracle, and against each other."""

from math import inf
from random import Random

from hypothesis import given, settings
from hypothesis import strategies as st

from flight import reasons
from flight.limits import LIMIT, UNBOUNDED
from tests import oracle
from tests.random_models import answers, raw_model

seeds = st.integers(0, 2**32).map(Random)


def assert_is_conflict(edges, shortfall, bounds):
    arcs = []
    for code in bounds:
        u, v, low, high = edges[code // 2]
        arcs.append((v, u, -high) if code % 2 else (u, v, low))
    assert [arc[1] for arc in arcs] == [arc[0] for arc in arcs[1:] + arcs[:1]]
    assert len({arc[0] for arc in arcs}) == len(arcs)
    assert sum(arc[2] for arc in arcs) == shortfall > 0


def open_ends(zones):
    return [tuple(inf * end if abs(end) == UNBOUNDED else end for end in zone) for zone in zones]


@settings(max_examples=600)
@given(seeds)
def test_picks_zones_and_conflicts_are_exact(engine, rng):
    instructions, edges = raw_model(rng, 14)
    origin = rng.choice([0, rng.randrange(len(instructions))])
    rule, energy, zones = answers(engine, instructions, edges, origin)
    expected = oracle.rule(instructions, edges)
    if expected is None:
        for status, conflict, _ in (rule, energy, zones):
            assert status == reasons.CONFLICT
            assert_is_conflict(edges, *conflict)
    else:
        assert rule[:2] == (reasons.OK, expected)
        assert open_ends(zones[1]) == oracle.zones(len(instructions), edges, origin)


@settings(max_examples=120)
@given(seeds)
def test_energy_is_the_linear_programs(engine, rng):
    instructions, edges = raw_model(rng, 10, feasible=True)
    assert answers(engine, instructions, edges)[1][:2] == (reasons.OK, oracle.least_energy(instructions, edges))


@settings(max_examples=600)
@given(seeds)
def test_near_the_limit_the_answer_is_exact_or_out_of_range(engine, rng):
    instructions, edges = raw_model(rng, 8, scale=LIMIT // rng.choice([10, 20, 40]))
    origin = rng.randrange(len(instructions))
    rule, _, zones = answers(engine, instructions, edges, origin)
    expected = oracle.rule(instructions, edges)
    if expected is None:
        assert rule[0] in (reasons.CONFLICT, reasons.OUT_OF_RANGE)
        return
    assert rule[:2] == ((reasons.OK, expected) if max(expected) < LIMIT else (reasons.OUT_OF_RANGE, None))
    wanted = oracle.zones(len(instructions), edges, origin)
    ends = [end for zone in wanted for end in zone] + [low for low, _ in oracle.zones(len(instructions), edges)]
    if any(LIMIT <= abs(end) < inf for end in ends):
        assert zones[0] == reasons.OUT_OF_RANGE
    else:
        assert open_ends(zones[1]) == wanted


@settings(max_examples=500)
@given(seeds)
def test_engines_agree_word_for_word(rng):
    instructions, edges = raw_model(rng, rng.choice([20, 100]), scale=rng.choice([1, 1, LIMIT // 400]))
    origin, cap = rng.randrange(len(instructions)), rng.choice([rng.randrange(1500), 10**9])
    assert answers("native", instructions, edges, origin, cap) == answers("python", instructions, edges, origin, cap)


@settings(max_examples=150)
@given(seeds)
def test_steps_are_within_the_stated_bound_and_are_the_least_cap(engine, rng):
    instructions, edges = raw_model(rng, 20)
    n, search = len(instructions), len(instructions) + 2 * len(edges)
    for which, searches in enumerate((2 * n, 55 * n, n + 2)):
        answer = answers(engine, instructions, edges)[which]
        steps = answer[2]
        assert steps <= searches * search
        assert answers(engine, instructions, edges, cap=steps)[which] == answer
        if steps:
            assert answers(engine, instructions, edges, cap=steps - 1)[which][0] == reasons.CAPPED
