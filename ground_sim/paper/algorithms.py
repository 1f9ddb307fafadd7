"""Algorithms 1 and 2. Each takes parameter `values` in ticks, and appends its steps to `trace` if given."""

from collections.abc import Mapping
from math import inf

from flight import Model
from ground_sim.paper.graph import Arc, Graph, Outcome, Step, Zone


def critical_path(model: Model, values: Mapping[str, int] | None = None, trace: list[Step] | None = None) -> Outcome:
    """Algorithm 1: earliest and latest times from the minima alone. It has failed if it has `violations`."""
    graph = Graph(model, values or {})
    zones: list[Zone] = [(0, inf)] * len(graph.names)
    zones[0] = (0, 0)
    for arc in graph.ordering:
        _forward(graph, zones, arc._replace(high=inf), trace)
    zones[-1] = (zones[-1][0], zones[-1][0])
    for arc in sorted(graph.ordering, key=lambda arc: -arc.target):
        _backward(graph, zones, arc._replace(high=inf), trace)
    return graph.solved([_pick(graph, zones, node, trace) for node in range(len(zones))], zones)


def two_pass(model: Model, values: Mapping[str, int] | None = None, trace: list[Step] | None = None) -> Outcome:
    """Algorithm 2. An empty zone is a "conflict" going forward, and a "dead_end" going back.

    A conflict is real. After a dead end the model may or may not have a schedule.
    """
    graph = Graph(model, values or {})
    zones: list[Zone] = [(0, inf)] * len(graph.names)
    zones[0] = (0, 0)
    entering: list[list[Arc]] = [[] for _ in zones]
    for arc in graph.arcs:
        entering[arc.target].append(arc)
        if not _forward(graph, zones, arc, trace):
            return Outcome("conflict", {}, {}, [], graph.names[arc.target])
    implement_zones = list(zones)
    for node in reversed(range(len(zones))):
        time = _pick(graph, zones, node, trace)
        zones[node] = (time, time)
        for arc in entering[node]:
            if not _backward(graph, zones, arc, trace):
                return Outcome("dead_end", {}, {}, [], graph.names[arc.source])
    return graph.solved([time for time, _ in zones], implement_zones)


def _forward(graph: Graph, zones: list[Zone], arc: Arc, trace: list[Step] | None) -> bool:
    """Zone + edge, intersected. Returns whether anything is left."""
    earliest, latest = zones[arc.source]
    return _narrow(graph, zones, "forward", arc, (earliest + arc.low, latest + arc.high), trace)


def _backward(graph: Graph, zones: list[Zone], arc: Arc, trace: list[Step] | None) -> bool:
    """Zone - edge, intersected. Returns whether anything is left."""
    earliest, latest = zones[arc.target]
    return _narrow(graph, zones, "backward", arc, (earliest - arc.high, latest - arc.low), trace)


def _narrow(graph: Graph, zones: list[Zone], kind: str, arc: Arc, offered: Zone, trace: list[Step] | None) -> bool:
    other, node = (arc.source, arc.target) if kind == "forward" else (arc.target, arc.source)
    zone = zones[node] = (max(zones[node][0], offered[0]), min(zones[node][1], offered[1]))
    if trace is not None:
        trace.append(
            Step(kind, graph.names[node], zone, offered, graph.names[other], zones[other], (arc.low, arc.high))
        )
    return zone[0] <= zone[1] and arc.low <= arc.high


def _pick(graph: Graph, zones: list[Zone], node: int, trace: list[Step] | None) -> float:
    time = zones[node][graph.late[node]]
    if trace is not None:
        trace.append(Step("pick", graph.names[node], zones[node], (time, time)))
    return time
