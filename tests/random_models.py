"""Seeded random raw models (see oracle.py), and one way to put them through a kernel."""

from flight.kernel import new_kernel
from flight.limits import LIMIT, MAX_STEPS, UNBOUNDED


def raw_model(rng, most=10, feasible=None, scale=1):
    """Edges around a hidden schedule, which a few of them break unless `feasible`."""
    count = rng.randint(2, most)
    feasible = rng.random() < 0.6 if feasible is None else feasible
    times = [0]
    for _ in range(count - 1):
        times.append(times[-1] + rng.randint(0, 9))
    pairs = [(rng.randrange(v), v, True) for v in range(1, count)]
    pairs += [(u, rng.randrange(u + 1, count), True) for u in range(count - 1) if u not in {p[0] for p in pairs}]
    pairs += [(*rng.sample(range(count), 2), False) for _ in range(rng.randint(0, count))]
    edges = []
    for u, v, orders in pairs:
        gap = times[v] - times[u] + (0 if feasible or rng.random() < 0.8 else rng.randint(0, 20))
        low, high = (gap, gap) if rng.random() < 0.2 else (gap - rng.randint(0, 12), gap + rng.randint(0, 12))
        low, high = (max(1 - LIMIT, min(bound * scale, LIMIT - 1)) for bound in (low, high))
        if orders:
            low = max(low, 0)
        elif rng.random() < 0.2:
            low = -UNBOUNDED
        edges.append((u, v, low, UNBOUNDED if rng.random() < 0.3 else high))
    rng.shuffle(edges)
    steps = [0] * count
    for u, v, orders in pairs:
        if orders and rng.random() < 0.5:
            draw = rng.randint(1, 200)
            steps[u] += draw
            steps[v] -= draw
    return [(rng.randint(0, 1) if v < count - 1 else 0, steps[v]) for v in range(count)], edges


def loaded(engine, instructions, edges):
    """A kernel that has been given the model, and the status of the load."""
    kernel = new_kernel(len(instructions), len(edges), engine)
    for rows, values in ((instructions, kernel.instructions), (edges, kernel.edges)):
        for place, value in enumerate(value for row in rows for value in row):
            values[place] = value
    return kernel, kernel.load(len(instructions), len(edges))


def answers(engine, instructions, edges, origin=0, cap=MAX_STEPS):
    """Everything that a kernel says about a model: (status, words, steps) for rule, energy and zones."""
    kernel, status = loaded(engine, instructions, edges)
    if status:
        return [(status, None, 0)] * 3

    def outcome(status, words):
        if status == 1:
            words = (kernel.shortfall(), list(kernel.bounds[: kernel.conflict()]))
        return status, words if status <= 1 else None, kernel.steps()

    energy = outcome(kernel.solve(1, cap), list(kernel.times))
    rule = outcome(kernel.solve(0, cap), list(kernel.times))
    zones = outcome(kernel.zones(origin, cap), list(zip(kernel.earliest, kernel.latest, strict=True)))
    return [rule, energy, zones]
