"""Turns a day into the simplified problem that the C search solves."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from math import lcm
from typing import Any, NamedTuple

from flight import Refusal
from flight.planning.placer import grant_of
from flight.repeat import CLOSING, REPEATED
from ground_sim.errors import warn
from ground_sim.search import core
from ground_sim.search.core import NONE, Event, Hold, Option, Problem
from ground_sim.search.day import Day
from ground_sim.search.joins import Joining, Joins, kind_of
from ground_sim.search.loads import Loads, span_of
from ground_sim.search.shapes import Shape, shapes_of
from ground_sim.search.steering import steered


class Simplified(NamedTuple):
    """The first options of `problem` are the `shapes`; fixed ones follow. An option's value counts in `unit`."""

    problem: Problem
    shapes: list[Shape]
    unit: Fraction


def simplify(day: Day) -> Simplified | None:
    """None where no task has a shape, or the day is larger than the search can count."""
    flight, levels = day.mission.flight, day.table.levels
    shapes = [
        shape
        for task in day.tasks.values()
        for model in flight.chain(task.model)
        if len(model.devices) <= core.MAX_HOLDS
        for shape in shapes_of(day, task, model)
    ]
    if not shapes:
        return None
    times = [time for shape in shapes for time in _reach(shape)] + (span_of(levels) if levels else [])
    start, end = min(times), max(times)
    if end - start >= core.MAX_HORIZON - 1 or _most_events(day, shapes) > core.MAX_COUNT:
        warn("these tasks are too many, or span too many ticks, for a thorough search; plan fewer days at once")
        return None
    builder = _Builder(day, Loads(levels, [shape.grant for shape in shapes], start, end) if levels else None)
    options = [builder.option(shape) for shape in shapes]
    options = _with_affordable_costs(_in_order_of_welcome(options, shapes), end - start + 1)
    options += builder.fixed(start, end)
    limits, lasting = (builder.loads.limits, builder.loads.lasting) if builder.loads else ([], [])
    return Simplified(Problem(steered(options, limits, lasting), limits), shapes, builder.unit)


def _most_events(day: Day, shapes: list[Shape]) -> int:
    """An instruction may change each level twice: as part of a run's first task, and of a later one."""
    levels = len(day.table.levels.each) if day.table.levels else 0
    return max(2 * levels, 1) * sum(len(shape.grant.times) for shape in shapes)


def _reach(shape: Shape) -> tuple[int, int]:
    return min(shape.grant.times) - shape.before, max(shape.grant.times) + shape.room


class _Numbers(dict[Any, int]):
    """Gives each key the next number when it is first asked for."""

    def __missing__(self, key: Any) -> int:
        self[key] = len(self)
        return self[key]


class _Builder:
    def __init__(self, day: Day, loads: Loads | None) -> None:
        self.loads = loads
        self._day = day
        self._devices, self._requests, self._tasks, self._kinds = (_Numbers() for _ in range(4))
        self._joins: dict[tuple[str, int], Joins] = {}
        self._tiers = {priority: tier + 1 for tier, priority in enumerate(day.priorities)}  # 0 is the required tasks'.
        values = [task.value for task in day.sources.values()]
        self.unit = max(Fraction(1, lcm(*{value.denominator for value in values})), 4 * _most(day) / core.MAX_SUM)

    def option(self, shape: Shape) -> Option:
        grant, offsets, time = shape.grant, shape.offsets, shape.grant.times[shape.anchor]
        source = self._day.sources[grant.task.id]
        holds = [Hold(self._devices[name], offsets[on[0]], offsets[on[-1]]) for name, on in grant.model.devices.items()]
        required = source.id in self._day.required
        option = Option(
            time - shape.before,
            time + shape.room,
            min(offsets),
            max(offsets),
            False,
            self._request(source.id),
            self._tasks[source.id],
            *self._after(source.after),
            tier=0 if required else self._tiers.get(source.priority, 0),
            value=1 if required else -(-source.value // self.unit),
            cost=grant.energy(),
            holds=sorted(holds),
        )
        if joining := self._joining(shape):
            return self._joinable(option, shape, joining)
        steps = self.loads.steps(grant) if self.loads else []
        return option._replace(
            events=[Event(s.level, offsets[s.instruction], core.ALWAYS, s.jump, s.rate) for s in steps]
        )

    def fixed(self, start: int, end: int) -> Iterator[Option]:
        """The blocks, the kept tasks, and what happens to the levels whatever is chosen, from `start` to `end`."""
        table = self._day.table
        for device, number in list(self._devices.items()):
            holds = sorted(
                hold for lane in table.holds.lanes(device) + table.blocks.lanes(device) for hold in lane.holds
            )
            merged: list[list[int]] = []
            for take, release, _ in holds:
                if merged and take < merged[-1][1]:
                    merged[-1][1] = max(merged[-1][1], min(release, end))
                elif start <= release and take <= end:
                    merged.append([max(take, start), min(release, end)])
            for place, (take, release) in enumerate(merged):
                request = self._requests["hold", device, place]
                yield Option(take, take, 0, release - take, True, request, holds=[Hold(number, 0, release - take)])
        for id, grant in table.grants.items():
            time = min(max(*grant.times, start), end)
            yield Option(time, time, 0, 0, True, self._request(id), self._tasks[id])
        if self.loads and table.levels:
            events = [event._replace(offset=event.offset - start) for event in self.loads.background()]
            last = max(span_of(table.levels), default=start)
            yield Option(start, start, 0, last - start, True, self._requests["levels"], events=events)

    def _request(self, id: str) -> int:
        request = self._day.sources[id].one_of
        return self._requests[("task", id) if request is None else ("request", request)]

    def _after(self, name: str | None) -> tuple[int, int]:
        if name is None:
            return NONE, NONE
        if name in self._day.sources and self._day.sources[name].one_of != name:
            return self._request(name), self._tasks[name]
        return self._requests["request", name], NONE

    def _joining(self, shape: Shape) -> Joining | None:
        key = shape.grant.model.name, shape.anchor
        if kind_of(shape) is None:
            return None
        if key not in self._joins:
            try:
                self._joins[key] = Joins(self._day, shape)
            except Refusal:
                return None
        return self._joins[key].of(shape)

    def _joinable(self, option: Option, shape: Shape, joining: Joining) -> Option:
        """Its events and costs come from a run of the task with itself, which has a first, a later and a last part."""
        pair, offsets = grant_of([shape.grant.task] * 2, shape.grant.model, []), shape.offsets
        parts = shape.grant.model.repeat.parts if shape.grant.model.repeat else []
        roles = []
        for member, index in map(pair.origin, range(len(pair.model.instructions))):
            if member and parts[index] == REPEATED:
                when = core.SLEWED if index in joining.slewed else core.LATER
                roles.append((when, offsets[index] if offsets[index] > 0 else joining.offsets[index]))
            else:
                roles.append((core.LAST if parts[index] == CLOSING else core.FIRST, offsets[index]))
        energy, draw = defaultdict[int, int](int), defaultdict[int, int](int)
        for (when, offset), step in zip(roles, pair.model.power_steps(), strict=True):
            energy[when] -= step * offset
            draw[when] += step
        join = joining.join._replace(
            kind=self._kinds[kind_of(shape)],
            idle=draw[core.FIRST],
            turning=draw[core.SLEWED],
            opening=energy[core.FIRST] - energy[core.LATER] - energy[core.SLEWED],
            closing=energy[core.LAST],
        )
        steps = self.loads.steps(pair) if self.loads else []
        events = [
            Event(step.level, roles[step.instruction][1], roles[step.instruction][0], step.jump, step.rate)
            for step in steps
        ]
        return option._replace(events=_merged(events), turns=joining.turns, join=join)


def _merged(events: list[Event]) -> list[Event]:
    """What a task does whether it is first or later becomes one event, which need not change as runs do."""
    for event in [event for event in events if event.when == core.LATER]:
        if (twin := event._replace(when=core.FIRST)) in events:
            events.remove(twin)
            events[events.index(event)] = event._replace(when=core.ALWAYS)
    return events


def _most(day: Day) -> Fraction:
    """More than the values of all options together."""
    flight = day.mission.flight
    return 16 * sum((task.value * len(flight.chain(task.model)) for task in day.sources.values()), Fraction())


def _in_order_of_welcome(options: list[Option], shapes: list[Shape]) -> list[Option]:
    """A fallback, or a shape without the margin, is not taken merely to save energy: it costs more than the first."""
    priced: list[Option] = []
    least = 0
    for number, (option, shape) in enumerate(zip(options, shapes, strict=True)):
        before = shapes[number - 1]
        if not number or before.grant.task is not shape.grant.task:
            least = 0
        elif before.grant.model is not shape.grant.model or before.margin != shape.margin:
            least = priced[-1].cost * 5 // 4 + 1
        priced.append(option._replace(cost=max(option.cost, least)))
    return priced


def _with_affordable_costs(options: list[Option], ticks: int) -> list[Option]:
    total = sum(abs(option.cost) + abs(option.join.opening) + abs(option.join.closing) for option in options)
    fastest = max(max(abs(option.join.idle), abs(option.join.turning)) for option in options)
    unit = 2 * max(total, (fastest + 2) * ticks) // core.MAX_SUM + 1
    if unit == 1:
        return options
    return [
        option._replace(
            cost=option.cost // unit,
            join=option.join._replace(
                **{name: getattr(option.join, name) // unit for name in ("idle", "turning", "opening", "closing")}
            ),
        )
        for option in options
    ]
