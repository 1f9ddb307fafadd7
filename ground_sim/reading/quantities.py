"""Power, energy and amounts of data, exactly, from text with a unit. Each parser raises `ValueError` with the cause."""

import re
from collections.abc import Container, Mapping
from fractions import Fraction

from flight.power import MOST_AMOUNT
from ground_sim.clock import SECOND
from ground_sim.errors import quoted
from ground_sim.reading.numbers import parse_decimal, parse_duration

_QUANTITY = re.compile(r"(.*?[\d.])\s*([^\W\d]*|%)", re.DOTALL)

# Where a capital letter changes the meaning, as in mW and MW or in MB and Mb, only that spelling is known.
_MILLIWATTS = {"": 1000, "mW": 1} | dict.fromkeys(("W", "w", "watt", "watts"), 1000) | {"kW": 10**6}
_MILLIJOULES = {
    name: size
    for size, names in (
        (1, "mJ"),
        (1000, "J j"),
        (10**6, "kJ KJ kj"),
        (10**9, "MJ"),
        (3600, "mWh"),
        (3600 * 1000, "Wh WH wh"),
        (3600 * 10**6, "kWh KWh kwh"),
    )
    for name in names.split()
}
_PREFIXES = {"": 1, "k": 1000, "K": 1000, "M": 1000**2, "G": 1000**3, "T": 1000**4}
_PREFIXES |= {"Ki": 1024, "Mi": 1024**2, "Gi": 1024**3, "Ti": 1024**4}
_UNITS: dict[str, int | Fraction] = {
    **dict.fromkeys(("", "byte", "bytes", "slot", "slots"), 1),
    **{prefix + "B": size for prefix, size in _PREFIXES.items()},
    **{prefix + "bit": Fraction(size, 8) for prefix, size in _PREFIXES.items()},
}


def parse_milliwatts(text: str, marks: Container[str] = ".") -> Fraction:
    """From bare watts, or with W, mW or kW."""
    return _quantity(text, marks, _MILLIWATTS, "a power; write watts, like 5.7")


def parse_millijoules(text: str, marks: Container[str] = ".", full: int | None = None) -> Fraction:
    """From Wh, J or kJ; or from a percentage, where the battery's capacity `full` is known."""
    if has_no_unit(text) and parse_decimal(text, marks):
        raise ValueError(f"{quoted(text)} could be joules or watt-hours; write it like {text}J or {text}Wh")
    return _quantity(text, marks, {"": 0, **_MILLIJOULES, **_percent(full)}, "an energy; write it like 40Wh or 150kJ")


def parse_amount(text: str, marks: Container[str] = ".", full: int | None = None) -> Fraction:
    """Bytes or slots; or a percentage, where the store's capacity `full` is known."""
    return _quantity(text, marks, _UNITS | _percent(full), "an amount; write it like 7, 512B, 20MB, 8GiB or 100Mbit")


def parse_rate(text: str) -> Fraction:
    """Thousandths of a byte or slot a second, from "20MB/s", "3/min", "1/10s" or a bare number for each second."""
    amount, slash, period = (part.strip() for part in re.sub(r"bps$", "bit/s", text).partition("/"))
    size = parse_amount(amount)
    if not slash and size and not has_no_unit(amount):
        raise ValueError(f"{quoted(text)} is an amount, not a rate; write it like {amount}/s")
    length = parse_duration("1" + period if period[:1].isalpha() else period) if slash else SECOND
    if length <= 0:
        raise ValueError(f"{quoted(text)} is not a rate; write it like 20MB/s")
    if abs(rate := size * 1000 * SECOND / length) > MOST_AMOUNT:
        raise ValueError(f"{quoted(text)} is too large")
    return rate


def has_no_unit(text: str) -> bool:
    found = _QUANTITY.fullmatch(text.strip())
    return bool(found and not found[2])


def unit_of(text: str) -> str:
    """The unit of an energy or an amount, in its proper spelling; empty for a count."""
    found = _QUANTITY.fullmatch(text.strip())
    unit = found[2] if found else ""
    if unit in _MILLIJOULES:
        return next(name for name, size in _MILLIJOULES.items() if size == _MILLIJOULES[unit])
    return {"KB": "kB", "Kbit": "kbit", "byte": "B", "bytes": "B", "slot": "", "slots": ""}.get(unit, unit)


def _percent(full: int | None) -> dict[str, Fraction]:
    return {} if full is None else {"%": Fraction(full, 100)}


def _quantity(text: str, marks: Container[str], units: Mapping[str, int | Fraction], wanted: str) -> Fraction:
    found = _QUANTITY.fullmatch(text.strip()) if len(text) < 100 else None
    if not found or found[2] not in units:
        raise ValueError(f"{quoted(text)} is not {wanted}")
    quantity = Fraction(parse_decimal(found[1], marks)) * units[found[2]]
    if abs(quantity) > MOST_AMOUNT:
        raise ValueError(f"{quoted(text)} is too large")
    return quantity
