"""The least slack, against making each instruction late in turn and searching for a way to finish."""

from itertools import combinations, product
from random import Random

from flight import Edge, Instruction, Model
from flight.planning import Grant, Task
from ground_sim.planning.slack import least_slack

SIZE, FAR = 3, 12


def random_grant(rng):
    """Bounds are drawn round a schedule, so it keeps them all."""
    times = sorted(rng.sample(range(8), SIZE))
    edges = []
    for first, second in combinations(range(SIZE), 2):
        gap = times[second] - times[first]
        if second == first + 1 or rng.random() < 0.4:
            low, high = rng.choice([(gap, gap), (rng.randint(0, gap), rng.choice([None, gap + rng.randint(1, 4)]))])
            edges.append(Edge(str(first), str(second), low, high))
    pinned = rng.sample(range(SIZE), rng.randint(1, 2))
    pins = {str(n): rng.choice([(times[n], times[n]), (times[n] - 1, times[n] + rng.randint(0, 4))]) for n in pinned}
    return Grant(Task("t", "m", pins), Model("m", [Instruction(str(n), n) for n in range(SIZE)], edges), times)


def can_finish(grant, index, late):
    for delays in product(range(-FAR, FAR), repeat=SIZE - index - 1):
        times = [time + delay for time, delay in zip(grant.times, [0] * index + [late, *delays], strict=True)]
        gaps = [(edge, times[int(edge.target)] - times[int(edge.source)]) for edge in grant.model.edges]
        if all(edge.min <= gap <= (gap if edge.max is None else edge.max) for edge, gap in gaps) and all(
            first <= times[int(name)] <= last for name, (first, last) in grant.task.pins.items()
        ):
            return True
    return False


def is_tied(grant, index):
    """To the clock or to an earlier instruction, by rigid edges and an exact pin."""
    group = {index}
    for edge in grant.model.edges * SIZE:
        if edge.min == edge.max and group & (ends := {int(edge.source), int(edge.target)}):
            group |= ends
    return min(group) < index or any(int(name) in group and pin[0] == pin[1] for name, pin in grant.task.pins.items())


def test_the_least_slack_is_the_most_lateness_that_every_free_instruction_survives():
    rng, seen = Random(1), set()
    for _ in range(150):
        grant = random_grant(rng)
        free = [index for index in range(SIZE) if not is_tied(grant, index)]
        found = least_slack(grant)
        slack = 5 if found is None else found[0]
        assert all(can_finish(grant, index, slack) for index in free)
        assert found is None or not can_finish(grant, found[1], slack + 1)
        seen.add(found and found[0])
    assert seen >= {None, 0, 1, 2, 3}
