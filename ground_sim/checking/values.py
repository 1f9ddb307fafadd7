"""The values that a task gives its instructions: arguments, and the times of slews."""

import struct
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from math import isqrt

from ground_sim.records import SourceArgument, SourceSlew, Value

_FLOATS = {"f32": struct.Struct(">f"), "f64": struct.Struct(">d")}


def float_bits(kind: str, value: Value) -> bytes | None:
    """The IEEE 754 bytes of a value, most significant first. None if the type cannot hold it."""
    try:
        return _FLOATS[kind].pack(value)
    except (OverflowError, struct.error):
        return None


def same(kind: str, given: Value, wanted: Value) -> bool:
    """Whether two values are the same on the wire. So 0.0 is not -0.0, and 1.0 is not the integer 1."""
    if kind in _FLOATS:
        return float_bits(kind, given) == float_bits(kind, wanted) is not None
    return given == wanted and not isinstance(given, float)


def wanted_value(argument: SourceArgument, values: Mapping[str, Value], tick: int) -> Value | None:
    """What a command should carry, with a time counted in `tick`. None if the task's value is not known."""
    if argument.parameter is None:
        return argument.value
    value = values.get(argument.parameter)
    return value // tick if argument.kind == "time" and isinstance(value, int) else value


def place_of(names: Sequence[str], values: Mapping[str, Value]) -> list[int] | None:
    """Where a task points, or None if that is not known."""
    return [int(values[name]) for name in names] if all(name in values for name in names) else None


def distance(start: Sequence[int], end: Sequence[int]) -> int:
    """Euclidean, and rounded up."""
    square = sum((a - b) ** 2 for a, b in zip(start, end, strict=True))
    return isqrt(square - 1) + 1 if square else 0


def slew_time(slew: SourceSlew, length: int, tick: int) -> int | None:
    """The time for a distance, rounded up to `tick`. None past the end of the curve."""
    place = bisect_left(slew.curve, (length,))
    if place == len(slew.curve):
        return None
    far, slow = slew.curve[place]
    near, quick = slew.curve[place - 1] if place else (far - 1, slow)
    return -(-(quick * (far - length) + slow * (length - near)) // ((far - near) * tick)) * tick
