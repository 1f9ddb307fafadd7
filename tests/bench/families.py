"""The models that the benchmarks run, in the raw form of tests/oracle.py. All are seeded."""

from pathlib import Path
from random import Random

from flight.limits import UNBOUNDED


def _around(rng, times, pairs):
    """Edges that a hidden schedule satisfies: 20% rigid, 30% with no max."""
    edges = []
    for u, v in pairs:
        gap, kind = times[v] - times[u], rng.random()
        high = UNBOUNDED if kind > 0.7 else gap + rng.randint(0, 100)
        edges.append((u, v, gap, gap) if kind < 0.2 else (u, v, rng.randint(0, gap), high))
    return edges


def _instructions(rng, count, pairs):
    """About half the instructions switch a device on or off; the rest prefer early or late at random."""
    steps = [0] * count
    for u, v in pairs:
        if not steps[u] and not steps[v] and rng.random() < 0.25:
            steps[u] = rng.randint(1, 100)
            steps[v] = -steps[u]
    rows = [(int(step > 0) if step else rng.randint(0, 1), step) for step in steps]
    return [*rows[:-1], (0, steps[-1])]


def _model(rng, count, pairs):
    times = [0]
    for _ in range(count - 1):
        times.append(times[-1] + rng.randint(0, 50))
    return _instructions(rng, count, pairs), _around(rng, times, pairs)


def sparse(count, seed):
    """1.8 edges an instruction, between neighbours within 5 places. Feasible."""
    rng = Random(seed)
    pairs = {(rng.randrange(max(0, v - 5), v), v) for v in range(1, count)}
    sources = {u for u, _ in pairs}
    pairs |= {(u, rng.randint(u + 1, min(u + 5, count - 1))) for u in range(count - 1) if u not in sources}
    while len(pairs) < round(1.8 * count):
        u = rng.randrange(count - 1)
        pairs.add((u, rng.randint(u + 1, min(u + 5, count - 1))))
    return _model(rng, count, sorted(pairs))


def easy(count, seed):
    """The sparse graph with no maxima, where the two passes always suffice."""
    instructions, edges = sparse(count, seed)
    return instructions, [(u, v, low, UNBOUNDED) for u, v, low, _ in edges]


def chain(count, seed):
    return _model(Random(seed), count, [(v - 1, v) for v in range(1, count)])


def fan(count, seed):
    """One start, one end, and every other instruction between them, side by side."""
    return _model(Random(seed), count, [pair for v in range(1, count - 1) for pair in ((0, v), (v, count - 1))])


def infeasible(count, seed):
    """A sparse model with one more edge, somewhere, whose min is a tick above another's max."""
    instructions, edges = sparse(count, seed)
    u, v, _, high = Random(seed).choice([edge for edge in edges if edge[3] != UNBOUNDED])
    return instructions, [*edges, (u, v, high + 1, UNBOUNDED)]


def rcpsp_max(folder):
    """The time lags of the ProGen/max instances in a folder, by size. Resources are left out."""
    by_size = {}
    for path in sorted(Path(folder).glob("*.sch")):
        rows = [line.split() for line in path.read_text().splitlines() if line.strip()]
        count = int(rows[0][0]) + 2
        edges = [(0, v, 0, UNBOUNDED) for v in range(1, count)]
        for row in rows[1 : count + 1]:
            successors = int(row[2])
            lags = zip(row[3 : 3 + successors], row[3 + successors :], strict=True)
            edges += [(int(row[0]), int(v), int(lag.strip("[]")), UNBOUNDED) for v, lag in lags]
        by_size.setdefault(count, []).append(([(0, 0)] * count, edges))
    return dict(sorted(by_size.items()))
