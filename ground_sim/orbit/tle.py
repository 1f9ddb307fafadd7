"""Reads two-line element sets into the fields of an OMM."""

import re
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from sgp4.alpha5 import from_alpha5

from ground_sim.errors import BadInput, quoted
from ground_sim.orbit.entries import Entry, Fault, Fields

LINE = re.compile(r"^[^\S\n]*[12][^\S\n]+[A-Z]?\d{1,5}[A-Z]?[^\S\n]+\S.{30}", re.MULTILINE)
_START = re.compile(r"[12] \d{5}")
_LENGTH = 69
# What each character adds to a checksum, as a table for `bytes.translate`.
_WEIGHTS = bytes(int(each) if each in "0123456789" else each == "-" for each in map(chr, range(256)))
_NUMBER = r" *\d+|[A-HJ-NP-Z]\d{4}"
_DECIMAL = r" *\d*\.\d+"
# For each line: a field, its first and last column, and its form.
_FIELDS = {
    "1": (
        ("NORAD_CAT_ID", 3, 7, _NUMBER),
        ("EPOCH", 19, 32, r"\d\d *\d+\.\d+"),
        ("BSTAR", 54, 61, r"[ +-]\d{5}[ +-]\d"),
        ("EPHEMERIS_TYPE", 63, 63, r"[ \d]"),
    ),
    "2": (
        ("NORAD_CAT_ID", 3, 7, _NUMBER),
        ("INCLINATION", 9, 16, _DECIMAL),
        ("RA_OF_ASC_NODE", 18, 25, _DECIMAL),
        ("ECCENTRICITY", 27, 33, r" *\d+"),
        ("ARG_OF_PERICENTER", 35, 42, _DECIMAL),
        ("MEAN_ANOMALY", 44, 51, _DECIMAL),
        ("MEAN_MOTION", 53, 63, _DECIMAL),
    ),
}


class _Line(NamedTuple):
    place: str
    text: str


def tle_entries(text: str) -> Iterator[Entry]:
    """The line above a set, if it is no comment, is its name."""
    name = ""
    first: _Line | None = None
    for number, raw in enumerate([*text.replace("\xa0", " ").replace("\u200b", "").split("\n"), "the end"], 1):
        line = raw.strip()
        if not line or line.startswith("#"):
            continue
        kind = line[0] if _START.match(line) or LINE.match(line) else ""
        if first and kind != "2":
            yield _entry(name, [first], (first.place, "this first line of an element set has no second line"))
            name, first = "", None
        if kind == "1":
            first = _Line(f"line {number}", line)
        elif kind == "2":
            second = _Line(f"line {number}", line)
            lone = second.place, "this second line of an element set has no first line"
            yield _entry(name, [first, second]) if first else _entry(name, [second], lone)
            name, first = "", None
        else:
            name = line.removeprefix("0 ").strip()


def _entry(name: str, lines: list[_Line], *faults: Fault) -> Entry:
    faults += tuple((line.place, cause) for line in lines if (cause := _damage(line.text)))
    number = lines[0].text[1:].lstrip()[:5].partition(" ")[0].rstrip("UCS")  # Those letters are classifications.
    return Entry(lines[0].place, name, number, partial(_fields, name, lines), faults)


def _damage(line: str) -> str:
    if len(line) != _LENGTH:
        return f"the line has {len(line)} characters, not {_LENGTH}; copy it again with every space and its checksum"
    if not line.isascii():
        return "the line has a character that is not ASCII; copy it again from plain text"
    if line[-1] != str(checksum := sum(line[:-1].encode().translate(_WEIGHTS)) % 10):
        return f"the checksum is {quoted(line[-1])}, but the line adds up to {checksum}; it is damaged"
    return ""


def _fields(name: str, lines: list[_Line]) -> Fields:
    first, second = map(_columns, lines)
    numbers = [from_alpha5(line["NORAD_CAT_ID"].replace(" ", "0")) for line in (first, second)]
    if numbers[0] != numbers[1]:
        raise BadInput(
            f"the first line is of satellite {numbers[0]}, and the second of {numbers[1]}", place=lines[0].place
        )
    if not 1 <= (day := Decimal(first["EPOCH"][2:])) < 367:
        raise BadInput(f"the epoch is on day {int(day)} of the year", place=lines[0].place)
    drag = first["BSTAR"].replace(" ", "+")
    return {key: value.strip() for key, value in (first | second).items()} | {
        "OBJECT_NAME": name,
        "NORAD_CAT_ID": str(numbers[0]),
        "EPOCH": _epoch(int(first["EPOCH"][:2]), day),
        "BSTAR": f"{drag[0]}0.{drag[1:6]}e{drag[6:]}",
        "ECCENTRICITY": "0." + second["ECCENTRICITY"].replace(" ", "0"),
    }


def _columns(line: _Line) -> Fields:
    fields = {}
    for name, first, last, form in _FIELDS[line.text[0]]:
        fields[name] = line.text[first - 1 : last]
        if not (re.fullmatch(form, fields[name], re.ASCII) and line.text[first - 2] == " "):
            raise BadInput(f"{quoted(fields[name])} is not a usable {name}", place=f"{line.place}, column {first}")
    return fields


def _epoch(short_year: int, day: Decimal) -> str:
    year = short_year + (1900 if short_year >= 57 else 2000)
    minutes, seconds = divmod(day % 1 * 86_400, 60)
    return (
        f"{date(year, 1, 1) + timedelta(int(day) - 1)}T{int(minutes) // 60:02}:{int(minutes) % 60:02}:{seconds:09.6f}"
    )
