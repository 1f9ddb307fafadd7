"""How near the battery and the stores come to their limits, as text and as JSON."""

from collections.abc import Mapping
from typing import Any

from flight.power import BATTERY
from ground_sim.checking.verdict import Course
from ground_sim.clock import SECOND, Clock, utc
from ground_sim.wording.amounts import amount_text


def levels_lines(levels: Mapping[str, Course], units: Mapping[str, str]) -> list[str]:
    """The least charge, and the fullest store."""
    lines = []
    for name in (name for name in (BATTERY, fullest_store(levels)) if name is not None and name in levels):
        course, given = levels[name], units.get(name, "")
        worst, limit = (amount_text(name, amount, given) for amount in (course.worst[1], course.limit))
        when = second_text(course.worst[0])
        if name == BATTERY:
            lines.append(f"The least charge is {worst} at {when}; the floor is {limit}.")
        else:
            lines.append(f"The fullest store is {name}, with {worst} of {limit} at {when}.")
    return lines


def fullest_store(levels: Mapping[str, Course]) -> str | None:
    """The one that comes nearest to its capacity."""
    stores = [name for name in levels if name != BATTERY]
    return max(stores, key=lambda name: levels[name].worst[1] / (levels[name].capacity or 1), default=None)


def second_text(time: int) -> str:
    """A time in nanoseconds, to the second."""
    return utc(time // SECOND * SECOND).replace(".000Z", "Z")


def levels_json(levels: Mapping[str, Course], clock: Clock) -> list[dict[str, Any]]:
    """The battery counts joules, and a store its bytes or slots."""
    answer = []
    for name, course in levels.items():
        time, amount = course.worst
        if name == BATTERY:
            amounts = {"least": amount / 1000, "floor": course.limit / 1000, "capacity": course.capacity / 1000}
        else:
            amounts = {"most": amount, "capacity": course.capacity}
        answer.append({"name": name, "time": clock.utc(time // clock.tick)} | amounts)
    return answer
