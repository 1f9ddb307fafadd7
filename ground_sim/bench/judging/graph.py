"""A task, or a run of tasks, written out in full from the mission file: its steps, bounds, pins and undoes."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from graphlib import TopologicalSorter
from itertools import pairwise
from math import isqrt
from typing import NamedTuple

from ground_sim.bench.judging.evidence import Key
from ground_sim.records import SourceEdge, SourceInstruction, SourceModel, SourceSlew, SourceTask, Span

NEVER = 1 << 100  # beyond any time


class Bound(NamedTuple):
    """An edge with its parameters filled in. `kept` is the part of `low` that an abort must still wait for."""

    source: Key
    target: Key
    low: int
    high: int
    kept: int
    edge: SourceEdge


class Graph:
    """`steps` are in an order that keeps the edges. `into` has the bounds that order each step after others."""

    def __init__(self, model: SourceModel, tasks: Sequence[SourceTask], tick: int) -> None:
        self.model = model
        self.tasks = {task.id: task for task in tasks}
        self._tick = tick
        self.repeated = set(model.repeat.instructions if model.repeat else model.instructions)
        self._opening = _leading_to(self.repeated, model) - self.repeated
        self._first, self._last = tasks[0].id, tasks[-1].id
        self._slews = {
            task.id: self._slew_times(before, task) for before, task in zip([None, *tasks], tasks, strict=False)
        }
        self.bounds = list(self._bounds())
        self.into: dict[Key, list[Bound]] = {self.key(id, name): [] for id in self.tasks for name in model.instructions}
        for bound in self.bounds:
            if bound.edge.orders:
                self.into[bound.target].append(bound)
        order = TopologicalSorter({key: [bound.source for bound in bounds] for key, bounds in self.into.items()})
        self.steps: dict[Key, SourceInstruction] = {key: model.instructions[key[1]] for key in order.static_order()}
        self.devices: dict[str, list[Key]] = {}
        for key, step in self.steps.items():
            if step.device:
                self.devices.setdefault(step.device, []).append(key)
        self.pins = [
            (self.key(task.id, name), *window)
            for task in tasks
            for name, window in task.pins.items()
            if name in model.instructions
        ]

    def key(self, id: str, name: str) -> Key:
        """The step that a task means by a name. The tasks of a run share its opening and its closing."""
        return id if name in self.repeated else self._first if name in self._opening else self._last, name

    def is_command(self, key: Key) -> bool:
        return self.steps[key].opcode is not None

    @cached_property
    def before(self) -> dict[Key, set[Key]]:
        """For each step, all that the edges put before it."""
        found: dict[Key, set[Key]] = {}
        for key in self.steps:
            found[key] = {each for bound in self.into[key] for each in (bound.source, *found[bound.source])}
        return found

    @cached_property
    def switch_offs(self) -> dict[str, str]:
        """The name of each device's last command, unless that raises its draw, or still draws and undoes nothing."""
        found = {}
        for device, steps in self._model_devices.items():
            draws = [0, *(step.milliwatts for step in steps)]
            commands = [place for place, step in enumerate(steps) if step.opcode is not None]
            for place in commands[-1:]:
                last = steps[place]
                if last.milliwatts <= draws[place] and not (last.milliwatts and last.undoes == ()):
                    found[device] = last.name
        return found

    @cached_property
    def undoes(self) -> dict[Key, set[Key]]:
        """The steps that each command undoes. In a run, one that is repeated undoes only its own task's."""
        names = {name: set(step.undoes or ()) for name, step in self.model.instructions.items()}
        for steps in self._model_devices.values():
            draws = [0, *(step.milliwatts for step in steps)]  # what the device draws as each step comes
            for place, step in enumerate(steps):
                left = [steps[earlier] for earlier in range(place) if draws[earlier] == step.milliwatts]
                if step.undoes is None and step.milliwatts < draws[place]:
                    names[step.name] = {each.name for each in left[-1:] if each.opcode is not None}
        return {
            key: {
                (id, name)
                for name in names[key[1]]
                for id in ([key[0]] if key[1] in self.repeated else self.tasks)
                if (id, name) in self.steps
            }
            for key in self.steps
            if self.is_command(key)
        }

    @cached_property
    def _model_devices(self) -> dict[str, list[SourceInstruction]]:
        """Each device's instructions for one task alone."""
        return {
            device: [self.model.instructions[name] for name in dict.fromkeys(name for _, name in keys)]
            for device, keys in self.devices.items()
        }

    def _bounds(self) -> Iterator[Bound]:
        for edge in self.model.edges:
            ends = {edge.source, edge.target}
            owners = self.tasks if ends <= self.repeated else {self.key("", name)[0] for name in ends} - {""}
            yield from (self._bound(edge, id, id) for id in sorted(owners))
        for edge in self.model.repeat.edges if self.model.repeat else ():
            yield from (self._bound(edge, earlier, later) for earlier, later in pairwise(self.tasks))

    def _bound(self, edge: SourceEdge, source: str, target: str) -> Bound:
        """It takes the values of the task `target`. A minimum is rounded up to ticks, and a maximum down."""
        slews, tick = self._slews[target], self._tick
        values = {**self.tasks[target].values, **slews}
        low, high = edge.min or Span(-NEVER), edge.max or Span(NEVER)
        least, most = (span.offset + (int(values[span.parameter]) if span.parameter else 0) for span in (low, high))
        kept = max(low.offset + slews.get(low.parameter or "", 0), 0)
        keys = self.key(source, edge.source), self.key(target, edge.target)
        return Bound(*keys, -(-least // tick) * tick, most // tick * tick, -(-kept // tick) * tick, edge)

    def _slew_times(self, before: SourceTask | None, task: SourceTask) -> dict[str, int]:
        times = {}
        for slew in self.model.slews:
            origin = [int(before.values[axis]) for axis in slew.ends] if before else slew.rest
            start, end = ([int(task.values[axis]) for axis in axes] for axes in (slew.axes, slew.ends))
            for name, way in zip(slew.times, [(origin, start), (end, slew.rest)], strict=True):
                times[name] = -(-_slew_time(slew, *way) // self._tick) * self._tick
        return times


def _leading_to(names: set[str], model: SourceModel) -> set[str]:
    found = set(names)
    while more := {edge.source for edge in model.edges if edge.orders and edge.target in found} - found:
        found |= more
    return found


def _slew_time(slew: SourceSlew, start: Sequence[int], end: Sequence[int]) -> int:
    square = sum((a - b) ** 2 for a, b in zip(start, end, strict=True))
    distance = isqrt(square - 1) + 1 if square else 0
    if distance <= slew.curve[0][0]:
        return slew.curve[0][1]
    for (near, soon), (far, late) in pairwise(slew.curve):
        if distance <= far:
            return soon - (soon - late) * (distance - near) // (far - near)
    return NEVER >> 10
