"""Reads a mission's power and stores. What is supplied is rounded down, and what is needed is rounded up."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

from flight.limits import MAX_STORES, POWER_LIMIT
from flight.power import PEAK
from ground_sim.errors import quoted
from ground_sim.reading.document import Document, shown
from ground_sim.reading.numbers import parse_name
from ground_sim.reading.quantities import parse_amount, parse_millijoules, parse_milliwatts, unit_of
from ground_sim.records import BATTERY, Key, SourceMission, SourcePower


def read_power(document: Document, value: object) -> SourcePower:
    key = ("power",)
    table = document.table(key, value, "power", SourcePower._fields)
    read = partial(_whole, document, key, table, "power")
    idle = read("idle", parse_draw, math.ceil, "mW") or 0
    peak = read("peak", parse_draw, math.floor, "mW")
    solar = read("solar", parse_draw, math.floor, "mW") or 0
    battery = read("battery", partial(_parse_capacity, parse_millijoules), math.floor, "mJ")
    floor = 0
    if "floor" in table and "battery" not in table:
        document.error((*key, "floor"), 'power has a floor but no battery; give its capacity, like battery = "40Wh"')
    elif battery is not None:
        floor = read("floor", partial(_parse_floor, battery), math.ceil, "mJ") or 0
    if peak is not None and peak < idle:
        cause = f"a peak of {peak / 1000:g} W is below the idle draw of {idle / 1000:g} W, which it includes"
        document.error((*key, "peak"), f"power: {cause}")
    return SourcePower(idle, peak, solar, battery, floor)


def read_stores(document: Document, value: object) -> dict[str, int]:
    """The capacity of each store."""
    stores = {}
    for name, entry in document.table(("stores",), value, "stores").items():
        key, what = ("stores", name), f"store {shown(name)}"
        document.parse(key, name, "a store", parse_name)
        if name.casefold() in (BATTERY, PEAK):
            document.error(key, f"{what}: that name is reserved for a limit under [power]")
        table = document.table(key, entry, what, ("capacity",), required=("capacity",))
        parser = partial(_parse_capacity, parse_amount)
        stores[name] = _whole(document, key, table, what, "capacity", parser, math.floor, "bytes or slots") or 0
    if len(stores) > MAX_STORES:
        document.error(("stores",), f"the mission has {len(stores):,} stores; the limit is {MAX_STORES}")
    return stores


def read_units(root: dict[str, Any], mission: SourceMission) -> dict[str, str]:
    """The unit of each capacity, in a file whose power and stores have no errors."""
    units = {name: unit_of(str(root["stores"][name]["capacity"])) for name in mission.stores}
    if mission.power and mission.power.battery is not None:
        units[BATTERY] = unit_of(root["power"]["battery"])
    return units


def parse_draw(text: str, parser: Callable[[str], Fraction] = parse_milliwatts) -> Fraction:
    """Milliwatts that `flight` can hold."""
    if not 0 <= (milliwatts := parser(text)) <= POWER_LIMIT - 1:
        raise ValueError(f"{quoted(text)} is outside 0 to {(POWER_LIMIT - 1) / 1000} W")
    return milliwatts


def _whole(
    document: Document,
    key: Key,
    table: dict[str, Any],
    what: str,
    name: str,
    parser: Callable[[str], Fraction],
    rounded: Callable[[Fraction], int],
    unit: str,
) -> int | None:
    exact = document.field(key, table, name, what, parser)
    if exact is None:
        return None
    if (whole := rounded(exact)) != exact:
        document.warn((*key, name), f"{what}, {name}: {quoted(table[name])} is rounded to {whole:,} {unit}")
    return whole


def _parse_capacity(parser: Callable[[str], Fraction], text: str) -> Fraction:
    if (capacity := parser(text)) < 1:
        raise ValueError(f"a capacity of {quoted(text)} holds nothing")
    return capacity


def _parse_floor(capacity: int, text: str) -> Fraction:
    floor = parse_millijoules(text, full=capacity)
    if floor < 0:
        raise ValueError(f"{quoted(text)} is below 0")
    if floor > capacity:
        raise ValueError(f"{quoted(text)} is above the battery's capacity of {capacity / 1000:,.15g} J")
    return floor
