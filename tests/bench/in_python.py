"""Races the native kernel against Python's libraries. Each peer builds its model, then returns the call to time."""

from math import inf
from statistics import median
from time import process_time

import highspy
import numpy as np
import rustworkx
from ortools.graph.python import min_cost_flow
from scipy import sparse
from scipy.sparse import csgraph

from flight.limits import MAX_STEPS, UNBOUNDED
from tests import oracle
from tests.random_models import loaded


def arcs_of(edges):
    """(u, v) -> the most that t(v) - t(u) may be."""
    arcs = {}
    for u, v, low, high in edges:
        for ends, length in (((u, v), high), ((v, u), -low)):
            if length != UNBOUNDED:
                arcs[ends] = min(length, arcs.get(ends, inf))
    return arcs


def our_zones(instructions, edges):
    kernel, _ = loaded("native", instructions, edges)

    def read(_):
        return list(kernel.earliest), [inf if end == UNBOUNDED else end for end in kernel.latest]

    return lambda: kernel.zones(0, MAX_STEPS), read


def rustworkx_zones(instructions, edges):
    forth, back = rustworkx.PyDiGraph(), rustworkx.PyDiGraph()
    nodes = range(len(instructions))
    for graph, step in ((forth, 1), (back, -1)):
        graph.add_nodes_from(nodes)
        graph.add_edges_from([(*ends[::step], float(length)) for ends, length in arcs_of(edges).items()])

    def call():
        return [rustworkx.digraph_bellman_ford_shortest_path_lengths(graph, 0, float) for graph in (back, forth)]

    def read(found):
        to_start, from_start = ({0: 0, **dict(lengths)} for lengths in found)
        return [-to_start[v] for v in nodes], [from_start.get(v, inf) for v in nodes]

    return call, read


def scipy_zones(instructions, edges):
    arcs = arcs_of(edges)
    ends = np.array(list(arcs), dtype=np.int32).T
    forth = sparse.csr_matrix((np.array(list(arcs.values()), dtype=float), ends), shape=(len(instructions),) * 2)
    back = forth.T.tocsr()

    def call():
        return [csgraph.bellman_ford(graph, indices=0) for graph in (back, forth)]

    return call, lambda found: (list(-found[0]), list(found[1]))


def our_energy(instructions, edges):
    kernel, _ = loaded("native", instructions, edges)
    return lambda: kernel.solve(1, MAX_STEPS), lambda _: oracle.energy(instructions, kernel.times)


def ortools_energy(instructions, edges):
    flow = min_cost_flow.SimpleMinCostFlow()
    capacity = sum(abs(step) for _, step in instructions)
    for (u, v), length in arcs_of(edges).items():
        flow.add_arc_with_capacity_and_unit_cost(v, u, capacity, length)
    for v, (_, step) in enumerate(instructions):
        flow.set_node_supply(v, step)
    return flow.solve, lambda _: -flow.optimal_cost()


def highs_energy(instructions, edges):
    highs = highspy.Highs()
    highs.silent()
    for v, (_, step) in enumerate(instructions):
        highs.addCol(-step, 0, inf if v else 0, 0, [], [])
    for u, v, low, high in edges:
        highs.addRow(-inf if low == -UNBOUNDED else low, inf if high == UNBOUNDED else high, 2, [u, v], [-1, 1])

    def call():
        highs.clearSolver()
        highs.run()

    call()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:  # Its presolve fails on one of the examples.
        highs.setOptionValue("presolve", "off")
    return call, lambda _: round(highs.getObjectiveValue())


ZONES = {"fwdag": our_zones, "rustworkx": rustworkx_zones, "SciPy": scipy_zones}
ENERGY = {"fwdag": our_energy, "OR-Tools": ortools_energy, "HiGHS": highs_energy}


def seconds(call, turns=5):
    """The median CPU time of a call, over turns of at least 10 ms."""
    samples = []
    for _ in range(turns):
        start, rounds = process_time(), 0
        while not rounds or process_time() - start < 0.01:
            call()
            rounds += 1
        samples.append((process_time() - start) / rounds)
    return median(samples)


def race(contenders, models):
    """Each contender's median seconds a model. Stops if their answers differ."""
    times, expected = [], None
    for name, build in contenders.items():
        built = [build(*model) for model in models]
        answers = [read(call()) for call, read in built]
        expected = expected or answers
        if answers != expected:
            raise SystemExit(f"{name} disagrees with fwdag")
        times.append(seconds(lambda built=built: [call() for call, _ in built], turns=3) / len(models))
    return times
