"""Random models of 64 instructions, on which the two engines are compared."""

from itertools import count
from random import Random

from flight import Edge, Instruction, Mission, Model, Solver
from flight.limits import LIMIT, UNBOUNDED
from tests.random_models import raw_model

SIZE = 64


def _model(name, seed, scale=1, stretchable=False):
    """A raw model as a `Model`, with a device on each ordering edge whose ends have none yet."""
    rows, raw_edges = raw_model(Random(seed), SIZE, feasible=True, scale=scale)
    edges, draws = [], {}
    for u, v, low, high in raw_edges:
        if u > v:
            u, v, low, high = v, u, -high, -low
        high = None if stretchable or high == UNBOUNDED else high
        edges.append(Edge(f"i{u}", f"i{v}", None if low == -UNBOUNDED else low, high))
        if low >= 0 and u not in draws and v not in draws:
            draws[u] = {"device": f"d{u}", "milliwatts": 1000 + 77 * v}
            draws[v] = {"device": f"d{u}"}
    prefers = ["late" if row[0] and not stretchable else "early" for row in rows]
    instructions = [Instruction(f"i{v}", prefer=prefer, **draws.get(v, {})) for v, prefer in enumerate(prefers)]
    return Model(name, instructions, edges)


def _in_range(model):
    solver = Solver(model)
    return not (solver.solve("rule") or solver.solve("energy") or solver.find_zones())


def sized_mission():
    """One model that the paper's two passes solve, one that needs searches, and that one stretched to the limit."""
    seed = next(seed for seed in count() if len(raw_model(Random(seed), SIZE)[0]) == SIZE)
    stretched = (_model("near_limit", seed, LIMIT // parts) for parts in range(SIZE, 40 * SIZE))
    near_limit = next(model for model in stretched if _in_range(model))
    return Mission([_model("two_passes", seed, stretchable=True), _model("searches", seed), near_limit])
