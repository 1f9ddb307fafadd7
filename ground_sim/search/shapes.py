"""The few fixed shapes that stand for a flexible task in the search. `flight` solves each of them."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from flight import Model, Refusal
from flight.planning import Grant, Task
from flight.planning.windows import Windows, pinned
from ground_sim.search.day import Day

_LONGER = (4, 2, 1)  # A long edge that drains a store is also tried at its most divided by each of these.


class Shape(NamedTuple):
    """A task alone, as early as it can be. `grant` may move `room` ticks later, or `before` ticks earlier.

    anchor  the instruction whose time stands for the task's. Where the model has a repeated part, it lies in that
    margin  the margin that the shape has
    """

    grant: Grant
    anchor: int
    before: int
    room: int
    margin: int

    @property
    def offsets(self) -> list[int]:
        return [time - self.grant.times[self.anchor] for time in self.grant.times]


def anchor_of(model: Model, task: Task) -> int:
    """The first pinned instruction; of a model that has runs, the first repeated one, pinned if any is."""
    names = model.repeat.instructions if model.repeat else [step.name for step in model.instructions]
    return min(model.index(name) for name in [name for name in names if name in task.pins] or names)


def shapes_of(day: Day, task: Task, model: Model) -> list[Shape]:
    """The most welcome first: with the whole margin, with none, and with the least holds. Long edges are short."""
    shapes: list[Shape] = []
    if any(name in model for name in task.pins):
        for margin in dict.fromkeys((day.mission.flight.margin, 0)):
            with suppress(Refusal):
                for times in _solve(day, task, model, margin):
                    shape = _shape(day, Grant(task, model, times), margin)
                    if all(shape.offsets != other.offsets for other in shapes):
                        shapes.append(shape)
    return shapes


def _solve(day: Day, task: Task, model: Model, margin: int) -> Iterator[list[int]]:
    solver, objective, windows = day.placer.solver, day.placer.objective, pinned(model, task.pins)
    windows.floor = day.now
    solver.use(model, model.with_slews(task.values))
    if margin:
        solver.add_margin(margin, sorted(windows.latest))
    solver.constrain(windows)
    longest = solver.longest()
    short = [0] * len(longest)
    times = solver.times(objective, short, True)
    yield times
    if longest and any(rate < 0 for step in model.instructions for rate in step.fills.values()):
        for divisor in _LONGER:
            yield solver.times(objective, [length // divisor for length in longest], True)
    if not margin and _hold_least(day, model, windows, anchor_of(model, task), times):
        yield solver.times(objective, short, True)


def _hold_least(day: Day, model: Model, windows: Windows, anchor: int, times: list[int]) -> bool:
    """Have each device in turn taken as late and released as early as it can be. Tells whether that gains any."""
    solver, gains = day.placer.solver, False
    windows.not_before(anchor, times[anchor])
    windows.not_after(anchor, times[anchor])
    solver.constrain(windows)
    solver.narrow()
    for indices in model.devices.values():
        for index, find, bound in (
            (indices[0], solver.latest, windows.not_before),
            (indices[-1], solver.earliest, windows.not_after),
        ):
            if (time := find(index)) is not None:
                bound(index, time)
                if gains := gains or time != times[index]:
                    solver.constrain(windows)
                    solver.narrow()
    return gains


def _shape(day: Day, grant: Grant, margin: int) -> Shape:
    model = grant.model
    pins = [(grant.times[model.index(name)], *window) for name, window in grant.task.pins.items() if name in model]
    before = min(time - earliest for time, earliest, _ in pins)
    if day.now is not None:
        before = min(before, min(grant.times) - day.now)
    return Shape(grant, anchor_of(model, grant.task), before, min(latest - time for time, _, latest in pins), margin)
