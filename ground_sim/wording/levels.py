"""Amounts of charge, power and stored data, in the units in which people give them."""

from collections.abc import Mapping
from math import floor, log10
from typing import Any, NamedTuple

from flight.power import BATTERY, PEAK
from ground_sim.checking.verdict import Course
from ground_sim.clock import SECOND, Clock, utc

_BYTES = (("TB", 10**12), ("GB", 10**9), ("MB", 10**6), ("kB", 10**3), ("B", 1))
_BINARY_BYTES = (("TiB", 2**40), ("GiB", 2**30), ("MiB", 2**20), ("KiB", 2**10), ("B", 1))


class Unit(NamedTuple):
    """`size` counts millijoules, milliwatts, bytes or slots. A bare count has no `name`."""

    name: str
    size: int

    def text(self, amount: float) -> str:
        """To four figures, or to a whole number of units."""
        number = amount / self.size
        decimals = max(0, 3 - floor(log10(abs(number)))) if number else 0
        digits = f"{number:,.{decimals}f}"
        return f"{digits.rstrip('0').rstrip('.') if decimals else digits} {self.name}".rstrip()


def unit_of(level: str, amount: float, given: str = "") -> Unit:
    """The unit that suits an amount of a level, whose capacity the mission file gives in the unit `given`."""
    if level == PEAK:
        return Unit("W", 1000)
    if level == BATTERY:
        if given.endswith("Wh") and abs(amount) >= 36_000:
            return Unit("Wh", 3_600_000)
        return Unit("kJ", 10**6) if abs(amount) >= 10**6 else Unit("J", 1000)
    if not given.endswith("B"):
        return Unit("", 1)
    units = _BINARY_BYTES if given.endswith("iB") else _BYTES
    return Unit(*next((unit for unit in units if abs(amount) >= unit[1]), units[-1]))


def amount_text(level: str, amount: float, given: str = "") -> str:
    return unit_of(level, amount, given).text(amount)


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
