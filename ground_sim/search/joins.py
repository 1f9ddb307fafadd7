"""Measures how closely one task can follow another in a run, by having `flight` solve runs of two."""

from contextlib import suppress
from typing import Any, NamedTuple

from flight import Edge, Instruction, Model, Refusal
from flight.limits import MAX_STEPS
from flight.planning import Task
from flight.planning.clock_solver import ClockSolver
from flight.planning.windows import Windows
from flight.repeat import CLOSING, OPENING, REPEATED, of_member
from flight.slews import Slew
from ground_sim.search.core import MAX_SHORT, MAX_TIME, Join, Turn
from ground_sim.search.day import Day
from ground_sim.search.shapes import Shape

Times = tuple[tuple[str, int], ...]  # the parameters of a task that are times, its slews' among them


class Joining(NamedTuple):
    """`join` lacks its kind and its costs. The last two tell of the task's repeated part where it follows another:

    offsets  of each instruction from the anchor, by its index in the model, if slews took no time
    slewed   the instructions that a slew moves away from the anchor
    """

    join: Join
    turns: list[Turn]
    offsets: dict[int, int]
    slewed: frozenset[int]


class _Following(NamedTuple):
    head: int
    reach: int
    yields: bool
    leads: list[int]
    offsets: dict[int, int]
    slewed: frozenset[int]


def kind_of(shape: Shape) -> tuple[Any, ...] | None:
    """What the tasks of a run have in common. The search joins none whose pins on the shared parts differ."""
    model, task = shape.grant.model, shape.grant.task
    if model.repeat is None or model.repeat.most < 2 or not model.devices:
        return None
    shared = sorted(pin for pin in task.pins.items() if pin[0] in model and pin[0] not in model.repeat.instructions)
    return model.name, shape.anchor, tuple(shared), *(task.values[name] for name in model.repeat.agreed)


class Joins:
    """For one model and anchor. Each task is measured before and after one reference task, and the two sums added.

    That is exact where one edge leads from task to task. Raises `Refusal` if the reference cannot follow itself.
    """

    def __init__(self, day: Day, reference: Shape) -> None:
        model = self._model = reference.grant.model
        if model.repeat is None:
            raise ValueError(f"model {model.name} has no runs")
        self._repeat, self._pair = model.repeat, model.repeat.run(2)
        self._objective = day.placer.objective
        self._anchors = [self._pair.place(member, reference.anchor) for member in (0, 1)]
        self._near = self._solver(day, [_without_max(e) if self._spans(e) else e for e in self._pair.edges])
        far = [_without_max(edge) if self._links(edge) else edge for edge in self._pair.edges]
        self._far = self._solver(day, far) if any(map(self._spans, self._pair.edges)) else None
        self._reference = self._times(reference.grant.task)
        self._followings: dict[tuple[Times, int], _Following] = {}
        self._tails: dict[tuple[Times, int], int] = {}
        self._spans_of: dict[tuple[Times, Times], int | None] = {}
        self._gap(self._reference, self._reference, 0)
        self._longest_slews = [self._longest_slew(slew, day.mission.clock.tick) for slew in model.slews]
        self._curves = [
            _curve(slew, longest, day.mission.clock.tick)
            for slew, longest in zip(model.slews, self._longest_slews, strict=True)
        ]

    def of(self, shape: Shape) -> Joining | None:
        """None for a shape that can join no other."""
        task, margin = shape.grant.task, shape.margin
        times = self._times(task)
        try:
            if (times, margin) not in self._followings:
                self._tails[times, margin] = (
                    self._gap(times, self._reference, margin)[0]
                    - self._gap(self._reference, self._reference, margin)[0]
                )
                self._followings[times, margin] = self._following(times, margin)
            span_first, span_last = self._span(task)
        except Refusal:
            return None
        head, reach, yields, leads, offsets, slewed = self._followings[times, margin]
        turns = [
            Turn(lead, _pointing(task, slew.axes, unit), _pointing(task, slew.ends, unit), curve)
            for slew, lead, (curve, unit) in zip(self._model.slews, leads, self._curves, strict=True)
        ]
        if any(abs(number) >= MAX_TIME for turn in turns for number in turn.begins + turn.finishes):
            return None
        tail = self._tails[times, margin] + self._lengthening(shape)
        join = Join(0, self._repeat.most, head, tail, reach, yields, span_first, span_last)
        return Joining(join, turns, offsets, slewed)

    def _lengthening(self, shape: Shape) -> int:
        """What a shape's long edges add to its repeated part."""
        model, values = self._model, self._model.with_slews(shape.grant.task.values)
        edges = [edge for edge in model.edges if edge.prefer]
        return sum(
            max(length - (edge.min or 0) - values.get(edge.min_parameter or "", 0), 0)
            for edge, length in zip(edges, shape.grant.lengths(), strict=True)
            if edge.source in self._repeat.instructions and edge.target in self._repeat.instructions
        )

    def _following(self, times: Times, margin: int) -> _Following:
        head, reach = self._gap(self._reference, times, margin)
        offsets = self._offsets(head)
        leads, slewed, yields = [], set[int](), bool(self._model.slews)
        for slew, longest in zip(self._model.slews, self._longest_slews, strict=True):
            leads.append(head)
            with suppress(Refusal):
                gap, most = self._gap(self._reference, (*times, (slew.name + "_in", longest)), margin)
                slewed.update(index for index, offset in self._offsets(gap).items() if offset < offsets[index])
                leads[-1] = gap - longest
                yields = yields and most - reach >= gap - head
        return _Following(head, reach, yields, leads, offsets, frozenset(slewed))

    def _span(self, task: Task) -> tuple[int, int]:
        """What a task adds to the greatest time from anchor to anchor of a run: as the first, and as the last."""
        if self._far is None:
            return 0, MAX_TIME
        values, times = self._model.with_slews(task.values), self._times(task)
        first, last = (
            [(slew.name + end, values[slew.name + end]) for slew in self._model.slews] for end in ("_in", "_out")
        )
        pairs = [((*times, *first), self._reference), (self._reference, (*times, *last)), (self._reference,) * 2]
        spans = []
        for pair in pairs:
            if (pair[0], pair[1]) not in self._spans_of:
                self._load(self._far, pair[0], pair[1], 0)
                self._spans_of[pair[0], pair[1]] = self._far.latest(self._anchors[1])
            if (span := self._spans_of[pair[0], pair[1]]) is None:
                return 0, MAX_TIME
            spans.append(span)
        return spans[0] - spans[2], spans[1]

    def _longest_slew(self, slew: Slew, tick: int) -> int:
        """The most ticks that the model's edges leave a slew between two tasks."""
        fits, fails = 0, -(-slew.curve[-1][1] // tick) + 1
        tried = fails - 1
        while fails - fits > 1:
            try:
                self._gap(self._reference, (*self._reference, (slew.name + "_in", tried)), 0)
                fits = tried
            except Refusal:
                fails = tried
            tried = (fits + fails) // 2
        return fits

    def _gap(self, first: Times, second: Times, margin: int) -> tuple[int, int]:
        """The least and greatest time from anchor to anchor."""
        self._load(self._near, first, second, margin)
        least, most = self._near.earliest(self._anchors[1]), self._near.latest(self._anchors[1])
        return max(least or 0, 0), MAX_TIME if most is None else most

    def _offsets(self, gap: int) -> dict[int, int]:
        """Of the second task's repeated part, in the pair that `_gap` last loaded."""
        self._near.constrain(_pinned({self._anchors[0]: 0, self._anchors[1]: gap}))
        times = self._near.times(self._objective)
        indices = map(self._model.index, self._repeat.instructions)
        return {index: times[self._pair.place(1, index)] - gap for index in indices}

    def _load(self, solver: ClockSolver, first: Times, second: Times, margin: int) -> None:
        values = dict.fromkeys(solver.model.parameters, 0)
        for member, times in enumerate((first, second)):
            values |= {of_member(name, member): value for name, value in times}
        solver.use(solver.model, values)
        if margin:
            solver.add_margin(margin, self._anchors)
        solver.constrain(_pinned({self._anchors[0]: 0}))
        solver.narrow()

    def _solver(self, day: Day, edges: list[Edge]) -> ClockSolver:
        """For a run of two with only these edges, and only the parameters that they use."""
        used = {name: "time" for edge in edges for name in (edge.min_parameter, edge.max_parameter) if name}
        steps = [
            Instruction(step.name, device=step.device, milliwatts=step.milliwatts, prefer=step.prefer)
            for step in self._pair.instructions
        ]
        model = Model(self._model.name, steps, edges, parameters=used, objective=self._model.objective)
        return ClockSolver([model], day.placer.solver.engine, MAX_STEPS)

    def _times(self, task: Task) -> Times:
        return tuple((name, task.values[name]) for name, kind in self._model.parameters.items() if kind == "time")

    def _ends(self, edge: Edge) -> list[tuple[int, int]]:
        """The member and the part at each end."""
        origins = [self._pair.origin(self._pair.index(name)) for name in (edge.source, edge.target)]
        return [(member, self._repeat.parts[index]) for member, index in origins]

    def _spans(self, edge: Edge) -> bool:
        """Whether an edge limits the length of a whole run."""
        parts = [part for _, part in self._ends(edge)]
        return parts == [OPENING, CLOSING] and edge.max is not None

    def _links(self, edge: Edge) -> bool:
        return self._ends(edge) == [(0, REPEATED), (1, REPEATED)]


def _pointing(task: Task, axes: tuple[str, ...], unit: int) -> tuple[int, ...]:
    return tuple(task.values[name] // unit for name in axes)


def _without_max(edge: Edge) -> Edge:
    return Edge(edge.source, edge.target, edge.min, min_parameter=edge.min_parameter)


def _pinned(times: dict[int, int]) -> Windows:
    windows = Windows()
    for index, time in times.items():
        windows.not_before(index, time)
        windows.not_after(index, time)
    return windows


def _curve(slew: Slew, longest: int, tick: int) -> tuple[tuple[tuple[int, int], ...], int]:
    """A slew's curve in ticks, as far as it takes `longest`; and the unit of its distances, which keeps them small."""
    unit = slew.curve[-1][0] // MAX_SHORT + 1
    points: list[tuple[int, int]] = []
    for distance, nanoseconds in slew.curve:
        time = -(-nanoseconds // tick)
        if time > longest and points:
            near, quick = points[-1]
            points.append((near + (distance // unit - near) * (longest - quick) // (time - quick), longest))
            break
        points.append((distance // unit, time))
    return tuple(points), unit
