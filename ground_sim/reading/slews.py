"""Reads a mission's slews."""

from flight.limits import MAX_CURVE, MAX_SLEWS
from ground_sim.clock import seconds
from ground_sim.reading.document import Document, described, shown
from ground_sim.reading.numbers import parse_duration, parse_integer
from ground_sim.reading.parameters import parse_parameter_name
from ground_sim.records import Key, SourceSlew

Point = tuple[int, int]


def read_slews(document: Document, value: object) -> dict[str, SourceSlew]:
    """A slew that has errors is there too, so that its times are not called unknown as well. Its curve is empty."""
    tables = document.table(("slews",), value, "slews")
    return {name: _slew(document, name, table) for name, table in tables.items()}


def _slew(document: Document, name: str, value: object) -> SourceSlew:
    key, what, faults = ("slews", name), f"slew {shown(name)}", document.faults
    document.parse(key, f"{name}_in", what, parse_parameter_name)
    table = document.table(key, value, what, ("axes", "rest", "curve", "ends"), required=("axes", "rest", "curve"))
    axes = document.names((*key, "axes"), table.get("axes", []), f"{what}, axes", parse_parameter_name)
    ends = document.names((*key, "ends"), table.get("ends", []), f"{what}, ends", parse_parameter_name)
    rest = [
        document.parse(*item, f"{what}, rest", _parse_coordinate) or 0
        for item in document.items((*key, "rest"), table.get("rest", []), f"{what}: rest")
    ]
    if document.faults == faults:
        if not 0 < len(axes) <= MAX_SLEWS:
            document.error((*key, "axes"), f"{what} needs 1 to {MAX_SLEWS} axes, and has {len(axes)}")
        for part, items in (("rest", rest), ("ends", ends)):
            if axes and part in table and len(items) != len(axes):
                cause = f"{part} needs one entry for each axis, so {len(axes)}, and has {len(items)}"
                document.error((*key, part), f"{what}: {cause}")
    curve = _curve(document, (*key, "curve"), table["curve"], f"{what}, curve") if "curve" in table else []
    sound = document.faults == faults
    return SourceSlew(name, tuple(axes), tuple(rest), tuple(curve) if sound else (), tuple(ends or axes))


def _curve(document: Document, key: Key, value: object, what: str) -> list[Point]:
    if value == []:
        document.error(key, f'{what} has no points; write it like [[0, "4s"], [90000, "52s"]]')
    curve: list[Point] = []
    for at, item in document.items(key, value, what):
        point = _point(document, at, item, what)
        if point is None:
            break
        if cause := _misfit(curve[-1] if curve else None, *point):
            document.error(at, f"{what}: {cause}")
        curve.append(point)
    if curve and curve[0][0] > 0:  # Nothing says that a shorter slew is any quicker.
        curve.insert(0, (0, curve[0][1]))
    if len(curve) > MAX_CURVE:
        document.error(key, f"{what} has {len(curve):,} points, with that at 0; the limit is {MAX_CURVE}")
    return curve


def _point(document: Document, key: Key, value: object, what: str) -> Point | None:
    if not isinstance(value, list) or len(value) != 2:
        document.error(key, f'{what}: a point is a distance and a time, like [10000, "12s"], not {described(value)}')
        return None
    distance = document.parse((*key, 0), value[0], f"{what}, distance", _parse_coordinate)
    time = document.parse((*key, 1), value[1], f"{what}, time", parse_duration)
    return None if distance is None or time is None else (distance, time)


def _parse_coordinate(text: str) -> int:
    if abs(number := parse_integer(text)) >= 1 << 62:
        raise ValueError(f"{number} is too large; the limit is 2^62 - 1")
    return number


def _misfit(before: Point | None, distance: int, time: int) -> str:
    """Why a point cannot follow the one before it; empty if it can."""
    if distance < 0:
        return f"the distance {distance} is below 0"
    if time < 0:
        return f"the time {seconds(time)} is below 0"
    if before and distance <= before[0]:
        return f"the distances must rise, and {distance} comes after {before[0]}"
    if before and time < before[1]:
        return f"it falls from {seconds(before[1])} to {seconds(time)}; a longer slew cannot take less time"
    return ""
