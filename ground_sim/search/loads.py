"""What tasks and conditions do to the levels, as events for the search. The amounts are those that `flight` counts."""

from collections.abc import Iterator
from math import gcd
from typing import NamedTuple

from flight.planning import Grant
from flight.planning.course import Course
from flight.planning.levels import Levels
from flight.power import PEAK
from ground_sim.search.core import ALWAYS, MAX_LEVEL, OUTSET, READING, Event

_AT_ONCE = 8  # tasks, each at its greatest rate, that the search has room for


class Step(NamedTuple):
    """What the instruction number `instruction` does to a level: a `jump`, and a `rate` a tick more."""

    level: int
    instruction: int
    jump: int
    rate: int


class Loads:
    """Counts each level in a unit that keeps the search's sums in range. Where that rounds, tasks use more.

    `grants` are the shapes of all tasks, and no time lies before `start` or after `end`.
    """

    def __init__(self, levels: Levels, grants: list[Grant], start: int, end: int) -> None:
        self._levels = levels
        self._end = end
        self._changes = {id(grant): self._changes_of(grant) for grant in grants}
        self._units = [self._unit(number, end - start + 1) for number in range(len(levels.each))]
        self.limits = [level.limit // unit for level, unit in zip(levels.each, self._units, strict=True)]
        self.lasting = [level.name != PEAK for level in levels.each]

    def steps(self, grant: Grant) -> list[Step]:
        """The rates add up to 0, and so do those of a run's later tasks."""
        steps = []
        all_changes = self._changes.get(id(grant)) or self._changes_of(grant)
        for number, (course, changes) in enumerate(zip(self._levels.courses, all_changes, strict=True)):
            before, unit = 0, self._units[number]
            for index, rate, jump in changes:
                rate = -(-rate * course.tick_us // unit)
                if jump or rate != before:
                    steps.append(Step(number, index, -(-jump * course.unit // unit), rate - before))
                before = rate
        return steps

    def background(self) -> list[Event]:
        """What the conditions, the idle draw and the kept tasks do. Offsets are times on the clock."""
        events = []
        for number, (level, course) in enumerate(zip(self._levels.each, self._levels.courses, strict=True)):
            before, unit = 0, self._units[number]
            for time, when, jump, rate in _within_limit(course, level.limit, self._end):
                events.append(Event(number, time, when, jump // unit, rate // unit - before))
                before = rate // unit
        return events

    def _changes_of(self, grant: Grant) -> list[list[tuple[int, int, int]]]:
        """With its index for its time, each instruction is a change of its own."""
        return self._levels.changes(grant.at(list(range(len(grant.model.instructions)))))

    def _unit(self, number: int, ticks: int) -> int:
        level, course = self._levels.each[number], self._levels.courses[number]
        changes = [change for own in self._changes.values() for change in own[number]]
        rates = [abs(rate) * course.tick_us for _, rate, _ in changes]
        jumps = [abs(jump) * course.unit for _, _, jump in changes]
        for _, _, jump, rate in _within_limit(course, level.limit, self._end):
            rates.append(abs(rate))
            jumps.append(abs(jump))
        most = max(level.limit, 8 * (sum(rates) + sum(jumps)), _AT_ONCE * max(rates, default=0) * ticks)
        unit = gcd(course.tick_us, course.unit)
        while most // unit > MAX_LEVEL:
            unit *= 10
        return unit


def span_of(levels: Levels) -> list[int]:
    """The first and last times at which the conditions or the kept tasks touch a level."""
    return [time for course in levels.courses if course.root for time in course.root[:2]]


def _within_limit(course: Course, limit: int, end: int) -> Iterator[tuple[int, int, int, int]]:
    """Each time, kind, jump and new rate of a course that has been cut off at its limit.

    Where it is past the limit with no task at all, it then lies at the limit, and any task that uses more is refused.
    """
    time = course.root[0] if course.root else None
    if course.drift:  # The idle draw counts from the first condition or command.
        yield end if time is None else time, OUTSET, 0, course.drift * course.tick_us
    while time is not None:
        used, slope, following = course.at(2 * time + 1)[0], course.slope(time), course.next_point(time)
        over = used > limit
        if time in course.readings:
            yield time, READING, min(used, limit), 0 if over else slope
        else:
            yield time, ALWAYS, min(used, limit) - min(course.at(2 * time)[0], limit), 0 if over else slope
        if following is not None and over != (course.at(2 * following)[0] > limit):
            ticks = -((used - limit) // slope) if over else (limit - used) // slope
            gap = used + slope * ticks - limit
            yield time + ticks, ALWAYS, gap if over else -gap, slope if over else 0
        time = following
