"""The last tick that is in range and the last step that a cap allows, in each part of the kernel."""

import pytest

from flight import reasons
from flight.limits import LIMIT, MAX_STEPS, UNBOUNDED
from tests import worst_models
from tests.random_models import answers, loaded

LAST = LIMIT - 1


@pytest.mark.parametrize(("extra", "status"), [(0, reasons.OK), (1, reasons.OUT_OF_RANGE)])
class TestTheLastTick:
    def test_where_an_instruction_is_placed(self, engine, extra, status):
        edges = [(0, 1, LAST, UNBOUNDED), (1, 2, extra, UNBOUNDED)]
        assert [answer[0] for answer in answers(engine, [(0, 0)] * 3, edges)] == [status] * 3

    def test_where_it_is_pushed(self, engine, extra, status):
        edges = [(0, 1, 0, UNBOUNDED), (1, 2, LAST - 5, UNBOUNDED), (0, 3, 5 + extra, UNBOUNDED), (1, 3, 0, 0)]
        assert [answer[0] for answer in answers(engine, [(0, 0)] * 4, edges)] == [status] * 3

    def test_where_it_is_picked_late_and_where_its_zone_ends(self, engine, extra, status):
        edges = [(0, 1, 0, LAST), (1, 2, 0, extra)]
        assert [answer[0] for answer in answers(engine, [(0, 0), (1, 0), (1, 0)], edges)] == [status] * 3


def ratchet_with_power():
    """Every stage searches, and the model is long enough for the energy objective to loosen it first."""
    instructions, edges = worst_models.delayed(worst_models.ratchet(66, 132))
    return [(0, 1), *instructions[1:-1], (0, -1)], edges


@pytest.mark.parametrize("origin", [0, 1])
def test_a_cap_stops_every_stage_and_the_next_call_starts_afresh(engine, origin):
    kernel, _ = loaded(engine, *ratchet_with_power())
    calls = [lambda cap: kernel.solve(0, cap), lambda cap: kernel.solve(1, cap), lambda cap: kernel.zones(origin, cap)]
    for call in calls:
        assert call(MAX_STEPS) == reasons.OK
        steps, answer = kernel.steps(), (kernel.times[:], kernel.latest[:])
        for cap in [*range(0, steps, steps // 4), steps - 1]:
            assert (call(cap), kernel.steps()) == (reasons.CAPPED, cap)
        assert (call(steps), (kernel.times, kernel.latest)) == (reasons.OK, answer)


def test_a_cap_stops_the_search_for_earliest_times(engine):
    kernel, _ = loaded(engine, [(0, 0)] * 2, [(0, 1, 0, 5)])
    assert kernel.zones(1, 0) == reasons.CAPPED


def test_a_conflict_is_forgotten_at_the_next_call(engine):
    kernel, _ = loaded(engine, [(0, 0)] * 2, [(0, 1, 3, 2)])
    assert (kernel.solve(0, MAX_STEPS), kernel.shortfall()) == (reasons.CONFLICT, 1)
    assert (kernel.solve(0, 0), kernel.shortfall(), kernel.conflict()) == (reasons.CAPPED, 0, 0)
