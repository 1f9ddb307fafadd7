import random

from flight import Solver, reasons
from ground_sim.wording.conflicts import two_paths
from tests.ground_sim.missions import random_model


def walk(path, start):
    """Where a path of bounds ends, if each begins where the last ended."""
    for bound in path:
        assert start in (bound.source, bound.target)
        start = bound.target if start == bound.source else bound.source
    return start


def conflict_of(model):
    solver = Solver(model)
    return solver.conflict() if solver.solve() == reasons.CONFLICT else None


def test_both_paths_lead_from_the_origin_to_the_meeting_and_differ_by_the_shortfall():
    conflicts = 0
    for seed in range(500):
        model = random_model(random.Random(seed), feasible=False)
        if conflict := conflict_of(model):
            conflicts += 1
            paths = two_paths(conflict, model)
            assert walk(paths.late, paths.origin) == walk(paths.early, paths.origin) == paths.meeting
            assert paths.earliest - paths.latest == conflict.shortfall
    assert conflicts > 50
