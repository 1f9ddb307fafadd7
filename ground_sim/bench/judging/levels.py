"""How the battery, the stores and the total draw run, given what the devices got."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from ground_sim.bench.judging.evidence import Key, Reading, World
from ground_sim.bench.judging.graph import NEVER, Graph
from ground_sim.bench.trace import Spell
from ground_sim.checking.verdict import Course
from ground_sim.clock import SECOND
from ground_sim.records import BATTERY, LEVEL, SUN, SourceCondition, SourceMission

PEAK = "peak"  # the name of the total draw, which has a limit as a level has


class Change(NamedTuple):
    """At `time`, `source` begins to raise a level by `rate` a second, and raises it at once by `jump`.

    A source is a device, a task that fills a store, or a row of sunlight. With no source the level is set to `jump`.
    """

    time: int
    level: str
    source: object
    rate: float | None = None
    jump: float = 0


class Breach(NamedTuple):
    """A level is past its limit from `start` to `end`, by `excess` at the worst."""

    level: str
    start: int
    end: int
    excess: float


def limits(mission: SourceMission) -> dict[str, tuple[int, int]]:
    """The limit and the capacity of each level that the mission bounds."""
    found = {name: (capacity, capacity) for name, capacity in mission.stores.items()}
    if mission.power and mission.power.battery is not None:
        found[BATTERY] = mission.power.floor, mission.power.battery
    if mission.power and mission.power.peak is not None:
        found[PEAK] = mission.power.peak, mission.power.peak
    return found


def changes_of_steps(graph: Graph, times: Mapping[Key, int], end: int | None, world: World) -> Iterator[Change]:
    """What these steps do. A device draws until it is told otherwise, and a task fills a store until its `end`."""
    source, filled = next(iter(graph.tasks)), dict[str, int]()
    for key, time in times.items():
        step = graph.steps[key]
        if step.device:
            yield Change(time, BATTERY, step.device, -step.milliwatts * world.draw)
        for store, rate in step.fills.items():
            filled[store] = time
            yield Change(time, store, source, rate / 1000)
        for store, (amount, parameter) in step.adds.items():
            yield Change(
                time, store, source, jump=amount * (int(graph.tasks[key[0]].values[parameter]) if parameter else 1)
            )
    if end is not None:
        yield from (Change(max(end, time), store, source, 0) for store, time in filled.items())


def changes_of_conditions(
    conditions: Sequence[SourceCondition], spells: Iterable[Spell], world: World
) -> Iterator[Change]:
    """Conditions count on the mission clock, and move with a step of it. One that is over does not come again."""
    steps = [spell for spell in spells if spell.kind == "clock_step"]
    eras = pairwise([-NEVER, *(step.start for step in steps), NEVER])
    reached = -NEVER
    for (first, last), skew in zip(eras, accumulate((step.amount for step in steps), initial=0), strict=True):
        for number, condition in enumerate(conditions):
            start, end = max(condition.start - skew, first), min(condition.end - skew, last)
            if condition.kind == SUN and start < end and condition.end > reached:
                yield Change(start, BATTERY, (number, first), condition.value * world.sun)
                yield Change(end, BATTERY, (number, first), 0)
        reached = max(reached, last + skew)
    for condition in conditions:
        if condition.kind == LEVEL:
            time = condition.start
            for step in steps:
                time = max(time - step.amount, step.start) if step.start < time else time
            yield Change(time, condition.name, None, jump=condition.value)


def changes_of_readings(readings: Iterable[Reading]) -> Iterator[Change]:
    return (Change(reading.time, reading.name, None, jump=reading.amount) for reading in readings)


def courses(mission: SourceMission, changes: Iterable[Change], start: int, end: int) -> dict[str, Course]:
    """Each level from `start`, when the battery is full and the stores are empty, to `end`."""
    idle = mission.power.idle if mission.power else 0
    own: defaultdict[str, list[Change]] = defaultdict(list)
    # Within an instant, a device is switched off by one task before the next switches it on, and a reading is last.
    for change in sorted(changes, key=lambda change: (change.time, change.source is None)):
        if change.time <= end:
            own[change.level].append(change)
    found = {}
    for name, (limit, capacity) in limits(mission).items():
        if name == PEAK:
            points = _draws([change for change in own[BATTERY] if isinstance(change.source, str)], idle, start, end)
        else:
            # A battery whose floor is 0 is let go below that, or nothing would show that it had passed it.
            ends = (0 if limit else -math.inf, capacity) if name == BATTERY else (0, math.inf)
            points = _amounts(own[name], ends, -idle if name == BATTERY else None, start, end)
        worst = (min if name == BATTERY else max)(points, key=lambda point: point[1])
        found[name] = Course(points, limit, capacity, worst)
    return found


def breaches(name: str, course: Course, margin: float = 0) -> list[Breach]:
    """The spans in which a level is more than `margin` past its limit."""
    sign = -1 if name == BATTERY else 1
    margin += 1e-9 * course.capacity  # The sums are floats.
    points = [(time, sign * (amount - course.limit) - margin) for time, amount in course.points]
    found: list[Breach] = []
    for (start, low), (end, high) in pairwise([points[0], *points]):
        if max(low, high) <= 0:
            continue
        crossing = start + round((end - start) * low / (low - high)) if min(low, high) <= 0 else 0
        span = Breach(name, start if low > 0 else crossing, end if high > 0 else crossing, max(low, high) + margin)
        if low > 0 and found:
            span = span._replace(start=found[-1].start, excess=max(span.excess, found.pop().excess))
        found.append(span)
    return found


def _amounts(
    changes: Sequence[Change], ends: tuple[float, float], drift: int | None, start: int, end: int
) -> list[tuple[int, float]]:
    """The level stops at both its `ends`. A battery, which has a `drift`, starts full, and a store empty."""

    def stopped(amount: float) -> float:
        return min(max(amount, ends[0]), ends[1])

    rates: dict[object, float] = {None: drift or 0}
    points = [(start, ends[drift is not None])]
    for time, group in groupby([*changes, Change(end, "", "")], key=lambda change: change.time):
        since, amount = points[-1]
        if time > since:
            rate = sum(rates.values())
            free = amount + rate * (time - since) / SECOND
            if stopped(free) not in (free, amount):
                points.append((since + round((stopped(free) - amount) / rate * SECOND), stopped(free)))
            amount = stopped(free)
            points.append((time, amount))
        for change in group:
            amount = change.jump if change.source is None else amount + change.jump
            if change.rate:
                rates[change.source] = change.rate
            elif change.rate is not None:
                rates.pop(change.source, None)
        if stopped(amount) != points[-1][1]:
            points.append((points[-1][0], stopped(amount)))
    return points


def _draws(changes: Sequence[Change], idle: int, start: int, end: int) -> list[tuple[int, float]]:
    rates: dict[object, float] = {}
    points: list[tuple[int, float]] = [(start, idle)]
    for time, group in groupby(changes, key=lambda change: change.time):
        rates.update((change.source, -(change.rate or 0)) for change in group)
        points += [(max(time, start), points[-1][1]), (max(time, start), idle + sum(rates.values()))]
    return [*points, (end, points[-1][1])]
