import random
from collections import Counter

from flight import Solver, reasons
from ground_sim.compiling.loading import LoadedMission
from ground_sim.paper.algorithms import critical_path, two_pass
from tests.ground_sim.missions import random_model
from tests.ground_sim.running import CASES


def test_the_exact_solver_equals_algorithm_2_wherever_that_succeeds(engine):
    seen = Counter()
    for seed in range(1500):
        model = random_model(random.Random(seed), 10)
        solver = Solver(model, engine=engine)
        solvable = solver.solve("rule") == reasons.OK
        outcome = two_pass(model)
        seen[outcome.status, solvable] += 1
        if outcome.status == "solved":
            assert outcome.times == {each.name: solver.time(each.name) for each in model.instructions}, seed
            assert not outcome.violations
    # It is sound, and it is incomplete in both ways.
    assert set(seen) == {("solved", True), ("conflict", False), ("dead_end", True), ("dead_end", False)}
    assert seen["solved", True] > 500


def test_algorithm_1_lists_exactly_the_bounds_that_it_breaks():
    failures = 0
    for seed in range(300):
        model = random_model(random.Random(seed), feasible=True)
        outcome = critical_path(model)
        gaps = [(edge, outcome.times[edge.target] - outcome.times[edge.source]) for edge in model.edges]
        broken = [
            number
            for number, (edge, gap) in enumerate(gaps)
            if (edge.min is not None and gap < edge.min) or (edge.max is not None and gap > edge.max)
        ]
        assert [bound.edge for bound in outcome.violations] == broken
        failures += bool(broken)
    assert 0 < failures < 300


def test_algorithm_1_stretches_a_rigid_edge():
    outcome = critical_path(LoadedMission(CASES / "rigid.toml").flight.models[0])
    assert outcome.times == {"begin": 0, "arm": 1000, "fire": 18000, "finish": 20000}
    assert outcome.zones["arm"] == (1000, 15000)


def test_the_forward_pass_meets_the_papers_figures():
    trace = []
    outcome = two_pass(LoadedMission(CASES / "imaging.toml").flight.model("imaging"), {"duration": 30000}, trace)
    assert (outcome.status, outcome.stuck, trace[-1].zone) == ("conflict", "image_start", (127000, 22000))
