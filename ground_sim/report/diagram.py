"""What a drawing of a model shows, whether it becomes SVG or DOT."""

from collections.abc import Iterable
from typing import NamedTuple

from flight import Bound, Conflict, Edge, Instruction, Model
from ground_sim.clock import Clock
from ground_sim.wording.conflicts import paths_clauses, two_paths

# An arrow on the path that makes the meeting late, on the one that makes it early, on both, or broken by a schedule.
MARKS = {"late": "#c2410c", "early": "#1d4ed8", "both": "#7e22ce", "broken": "#b91c1c"}


class Node(NamedTuple):
    """`marked` is true of what a marked arrow touches, and `repeated` of those that each task of a run has."""

    name: str
    detail: str
    marker: bool
    marked: bool
    repeated: bool = False


class Arrow(NamedTuple):
    """An edge, or a pin from the clock. Its ends are places in `Diagram.nodes`; `mark` is in `MARKS`, or empty."""

    source: int
    target: int
    label: str
    rigid: bool
    orders: bool
    mark: str


class Diagram(NamedTuple):
    """`nodes` are in model order, after the clock if a conflict passes through it. `conflict` words its paths."""

    name: str
    nodes: list[Node]
    arrows: list[Arrow]
    conflict: list[str]

    def excerpt(self, most_nodes: int, most_arrows: int) -> "Diagram":
        """As much as fits: first what is marked, then the rest from the start."""
        kept = sorted(sorted(range(len(self.nodes)), key=lambda node: not self.nodes[node].marked)[:most_nodes])
        places = {node: place for place, node in enumerate(kept)}
        arrows = [
            arrow._replace(source=places[arrow.source], target=places[arrow.target])
            for arrow in self.arrows
            if arrow.source in places and arrow.target in places
        ]
        arrows.sort(key=lambda arrow: not arrow.mark)
        return self._replace(nodes=[self.nodes[node] for node in kept], arrows=arrows[:most_arrows])


def diagram(model: Model, clock: Clock, conflict: Conflict | None = None, broken: Iterable[Bound] = ()) -> Diagram:
    bounds = [(bound, "broken") for bound in broken]
    if conflict:
        paths = two_paths(conflict, model)
        bounds += [(bound, "late") for bound in paths.late] + [(bound, "early") for bound in paths.early]
    marks: dict[int, str] = {}
    arrows = []
    for bound, mark in bounds:
        if bound.edge is not None:
            marks[bound.edge] = "both" if bound.edge in marks else mark
        else:
            label = f"{'from' if bound.kind == 'min' else 'until'} {clock.utc(bound.value)}"
            arrows.append(Arrow(0, 1 + model.index(bound.target), label, False, True, mark))
    nodes = [Node("the clock", "", True, True)] if arrows else []
    for number, edge in enumerate(model.edges):
        source, target = len(nodes) + model.index(edge.source), len(nodes) + model.index(edge.target)
        arrows.append(Arrow(source, target, _label(edge, clock), _rigid(edge), edge.orders(), marks.get(number, "")))
    touched = {name for bound, _ in bounds for name in (bound.source, bound.target)}
    details = {each.name: _detail(each) for each in model.instructions}
    for edge in model.repeat.edges if model.repeat else ():
        source, target = len(nodes) + model.index(edge.source), len(nodes) + model.index(edge.target)
        label = f"next task: {_label(edge, clock)}"
        if source == target:  # An arrow needs two ends.
            details[edge.source] = ", ".join(filter(None, (details[edge.source], label)))
        else:
            arrows.append(Arrow(source, target, label, _rigid(edge), False, ""))
    repeated = set(model.repeat.instructions if model.repeat else ())
    nodes += [
        Node(each.name, details[each.name], each.opcode is None, each.name in touched, each.name in repeated)
        for each in model.instructions
    ]
    return Diagram(model.name, nodes, arrows, paths_clauses(conflict, model, clock) if conflict else [])


def _rigid(edge: Edge) -> bool:
    return edge.min is not None and (edge.min, edge.min_parameter) == (edge.max, edge.max_parameter)


def _label(edge: Edge, clock: Clock) -> str:
    def bound(offset: int | None, parameter: str | None, open_end: str) -> str:
        if offset is None:
            return open_end
        if parameter is None:
            return clock.seconds(offset)
        return f"{parameter} {'-' if offset < 0 else '+'} {clock.seconds(abs(offset))}" if offset else parameter

    low, high = bound(edge.min, edge.min_parameter, "-∞"), bound(edge.max, edge.max_parameter, "∞")
    return low if _rigid(edge) else f"[{low}, {high}]" + " long" * (edge.prefer is not None)


def _detail(instruction: Instruction) -> str:
    return f"{instruction.device} {instruction.milliwatts / 1000:.10g} W" if instruction.device else ""
