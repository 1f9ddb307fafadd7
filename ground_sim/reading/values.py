"""The values of parameters and arguments, by their type. Each parser raises `ValueError` with the cause."""

import json
import math
import struct
from collections.abc import Container, Mapping
from contextlib import suppress

from flight.parts import type_range
from ground_sim.errors import quoted
from ground_sim.reading.numbers import parse_any_case, parse_decimal, parse_integer
from ground_sim.records import Value

INTEGERS = ("u8", "i8", "u16", "i16", "u32", "i32", "u64", "i64")
FLOATS = ("f32", "f64")
MOST_STRING_BYTES = 255

_TRUTHS = {"true": 1, "false": 0, "yes": 1, "no": 0, "on": 1, "off": 0, "1": 1, "0": 0, "1.0": 1, "0.0": 0}
_F32_DIGITS = 9  # tell any two f32 apart


def parse_value(kind: str, text: str, marks: Container[str] = ".", names: Mapping[str, int] | None = None) -> Value:
    """A value of any type but a time. `names` are the named values of an integer."""
    if kind == "string":
        return parse_string(text)
    if kind in FLOATS:
        return parse_float(kind, text, marks)
    if kind == "bool":
        return parse_bool(text)
    if names and (text in names or not is_number(text)):
        return names[parse_any_case("value", names, text)]
    return parse_typed(kind, text, marks)


def parse_typed(kind: str, text: str, marks: Container[str] = ".") -> int:
    """An integer in the range of its type."""
    value, (low, high) = parse_integer(text, marks), type_range(kind)
    if not low <= value <= high:
        raise ValueError(f"{value} is outside the range of {kind}, {low} to {high}")
    return value


def parse_bool(text: str) -> int:
    if text.lower() not in _TRUTHS:
        raise ValueError(f"{quoted(text)} is not a bool; write true or false")
    return _TRUTHS[text.lower()]


def parse_float(kind: str, text: str, marks: Container[str] = ".") -> float:
    """The nearest float of that type. One that would become infinite, or 0, is refused."""
    if text.lower().lstrip("+-") in ("nan", "inf", "infinity", "\u221e"):
        raise ValueError(f"{quoted(text)} is not a finite number")
    exact = parse_decimal(text, marks)
    value = narrowed(float(exact)) if kind == "f32" else float(exact)
    if math.isinf(value):
        raise ValueError(f"{quoted(text)} is too large for an {kind}")
    if exact and not value:
        raise ValueError(f"{quoted(text)} is so small that an {kind} would hold 0")
    return value


def narrowed(value: float) -> float:
    """The shortest decimal that is the same f32 as `value`; infinite if no f32 is that large."""
    try:
        bits = struct.pack(">f", value)
    except OverflowError:
        return math.inf
    exact: float = struct.unpack(">f", bits)[0]
    for digits in range(1, _F32_DIGITS + 1):
        short = float(f"{exact:.{digits}g}")
        with suppress(OverflowError):  # The largest f32 rounds up to a number that is none.
            if struct.pack(">f", short) == bits:
                return short
    return exact


def parse_string(text: str) -> str:
    """The text itself; or, where it stands in double quotes, what JSON makes of it."""
    if len(text) > 1 and text[0] == text[-1] == '"':
        try:
            text = json.loads(text, strict=False)
        except ValueError:
            cause = 'inside them, write a quote as \\" and a backslash as \\\\'
            raise ValueError(f"{quoted(text)} stands in quotes, so it must be a JSON string; {cause}") from None
    return require_string(text)


def require_string(text: str) -> str:
    """Refuses a string that a command cannot carry."""
    try:
        size = len(text.encode())
    except UnicodeEncodeError:
        raise ValueError(f"{quoted(text)} has a character that UTF-8 cannot hold") from None
    if size > MOST_STRING_BYTES:
        raise ValueError(f"{quoted(text)} is {size:,} bytes of UTF-8, and a string holds {MOST_STRING_BYTES}")
    return text


def is_number(text: str) -> bool:
    """Whether text is meant as a number. A name such as 2x2 or 8bit is not."""
    for parser in (parse_integer, lambda text: parse_decimal(text, ".,")):
        with suppress(ValueError):
            parser(text)
            return True
    return False
