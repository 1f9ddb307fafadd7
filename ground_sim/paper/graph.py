"""A model as the paper draws it: a DAG with one start and one end, and a zone on every edge."""

from collections.abc import Mapping
from math import inf
from typing import NamedTuple

from flight import Bound, Model

Zone = tuple[float, float]  # Both ends are whole ticks, or infinite.


class Arc(NamedTuple):
    source: int
    target: int
    low: float
    high: float


class Step(NamedTuple):
    """One line of the paper's section 4. By `kind`, `zone` is that of `node`:

    forward, backward  after the zone `given` of `other` and the flexible zone `edge` left `offered`
    pick               before it takes the time `offered`
    """

    kind: str
    node: str
    zone: Zone
    offered: Zone
    other: str = ""
    given: Zone = (0, 0)
    edge: Zone = (0, 0)


class Outcome(NamedTuple):
    """`status` is "solved", "conflict" or "dead_end"; with the last two, `stuck` has the empty zone.

    `times` and `zones` are by instruction, in ticks. `violations` are the bounds that the times break.
    """

    status: str
    times: dict[str, int]
    zones: dict[str, tuple[int, int | None]]
    violations: list[Bound]
    stuck: str | None = None


class Graph:
    """Nodes are numbered in model order, hidden start and end included where they are needed.

    The paper has no edge that only bounds a distance. Those are turned to run with the model order,
    and kept out of `ordering`.
    """

    def __init__(self, model: Model, values: Mapping[str, int]) -> None:
        self._model = model
        self._bounds = [
            (_value(edge.min, edge.min_parameter, values, -inf), _value(edge.max, edge.max_parameter, values, inf))
            for edge in model.edges
        ]
        ordered = [edge for edge in model.edges if edge.orders()]
        names = [instruction.name for instruction in model.instructions]
        followers, leaders = {edge.target for edge in ordered}, {edge.source for edge in ordered}
        starts = [index for index, name in enumerate(names) if name not in followers]
        ends = [index for index, name in enumerate(names) if name not in leaders]
        self._first = first = int(len(starts) > 1)
        self.names = ["(start)"] * first + names + ["(end)"] * (len(ends) > 1)
        self.late = [False] * first + _prefers_late(model) + [False] * (len(ends) > 1)
        self.late[-1] = False
        self.ordering = [Arc(0, first + index, 0, inf) for index in starts if first]
        distances: list[Arc] = []
        for edge, (low, high) in zip(model.edges, self._bounds, strict=True):
            source, target = first + model.index(edge.source), first + model.index(edge.target)
            arc = Arc(source, target, low, high) if source < target else Arc(target, source, -high, -low)
            (self.ordering if edge.orders() else distances).append(arc)
        self.ordering += [Arc(first + index, len(self.names) - 1, 0, inf) for index in ends if len(ends) > 1]
        self.ordering.sort(key=lambda arc: arc.source)
        self.arcs = sorted(self.ordering + distances, key=lambda arc: arc.source)

    def solved(self, times: list[float], zones: list[Zone]) -> Outcome:
        """The outcome of these times and zones, by node."""
        nodes = {each.name: self._first + index for index, each in enumerate(self._model.instructions)}
        violations = []
        for number, (edge, (low, high)) in enumerate(zip(self._model.edges, self._bounds, strict=True)):
            gap = times[nodes[edge.target]] - times[nodes[edge.source]]
            for kind, value, broken in (("min", low, gap < low), ("max", high, gap > high)):
                if broken:
                    violations.append(Bound(edge.source, edge.target, kind, int(value), edge=number))
        return Outcome(
            "solved",
            {name: int(times[node]) for name, node in nodes.items()},
            {name: (int(zones[n][0]), None if zones[n][1] == inf else int(zones[n][1])) for name, n in nodes.items()},
            violations,
        )


def _value(offset: int | None, parameter: str | None, values: Mapping[str, int], open_end: float) -> float:
    return open_end if offset is None else offset + (values[parameter] if parameter else 0)


def _prefers_late(model: Model) -> list[bool]:
    draws: dict[str | None, int] = {}
    late = []
    for each in model.instructions:
        late.append(each.prefer == "late" if each.prefer else each.milliwatts > draws.get(each.device, 0))
        draws[each.device] = each.milliwatts
    return late
