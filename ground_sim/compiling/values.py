"""On the ground a float is a number. On board it is only its bits."""

import struct

from ground_sim.reading.values import narrowed
from ground_sim.records import Value

_LAYOUTS = {"f32": struct.Struct(">f"), "f64": struct.Struct(">d")}


def flight_value(kind: str, value: Value) -> Value:
    return int.from_bytes(_LAYOUTS[kind].pack(value)) if kind in _LAYOUTS else value


def ground_value(kind: str, value: Value) -> Value:
    if kind not in _LAYOUTS:
        return value
    number: float = _LAYOUTS[kind].unpack(int(value).to_bytes(_LAYOUTS[kind].size))[0]
    return narrowed(number) if kind == "f32" else number
