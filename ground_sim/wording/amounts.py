"""Amounts of charge, power and stored data, in the units in which people give them."""

from math import floor, log10
from typing import NamedTuple

from flight.power import BATTERY, PEAK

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
