"""Reads two-line element sets into the fields of an OMM."""

import re
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal

from sgp4.alpha5 import from_alpha5
from sgp4.io import compute_checksum

from ground_sim.errors import Problems, quoted

LINE = re.compile(r"^[^\S\n]*[12][^\S\n]+[A-Z]?\d{1,5}[A-Z]?[^\S\n]+\S.{30}", re.MULTILINE)
_LENGTH = 69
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


def tle_records(text: str, problems: Problems) -> Iterator[tuple[str, dict[str, str]]]:
    """Each set's place and fields. The line above a set, if it is no comment, is its name."""
    name = ""
    first: tuple[str, dict[str, str]] | None = None
    for number, raw in enumerate([*text.split("\n"), "the end"], 1):
        line, place = raw.replace("\xa0", " ").replace("\u200b", "").strip(), f"line {number}"
        if not line or line.startswith("#"):
            continue
        kind = line[0] if LINE.match(line) or re.match(r"[12] \d{5}", line) else ""
        if first and kind != "2":
            problems.error(first[0], "this first line of an element set has no second line")
        if kind == "1":
            first = place, _fields(line, place, problems)
            continue
        if kind == "2":
            second = _fields(line, place, problems)
            if first is None:
                problems.error(place, "this second line of an element set has no first line")
            elif first[1] and second:
                try:
                    yield first[0], _record(name, first[1], second)
                except ValueError as error:
                    problems.error(first[0], str(error))
        name, first = "" if kind else line.removeprefix("0 ").strip(), None


def _fields(line: str, place: str, problems: Problems) -> dict[str, str]:
    """Empty if the line is in error."""
    if len(line) != _LENGTH:
        cause = f"the line has {len(line)} characters, not {_LENGTH}"
        problems.error(place, f"{cause}; copy it again with every space and its checksum")
        return {}
    fields = {}
    for name, first, last, form in _FIELDS[line[0]]:
        fields[name] = line[first - 1 : last]
        if not (re.fullmatch(form, fields[name], re.ASCII) and line[first - 2] == " "):
            problems.error(f"{place}, column {first}", f"{quoted(fields[name])} is not a usable {name}")
            return {}
    if not line.isascii():
        problems.error(place, "the line has a character that is not ASCII; copy it again from plain text")
    elif line[-1] != str(checksum := compute_checksum(line)):
        problems.error(place, f"the checksum is {quoted(line[-1])}, but the line adds up to {checksum}; it is damaged")
    else:
        return fields
    return {}


def _record(name: str, first: dict[str, str], second: dict[str, str]) -> dict[str, str]:
    numbers = [from_alpha5(line["NORAD_CAT_ID"].replace(" ", "0")) for line in (first, second)]
    if numbers[0] != numbers[1]:
        raise ValueError(f"the first line is of satellite {numbers[0]}, and the second of {numbers[1]}")
    drag = first["BSTAR"].replace(" ", "+")
    return {key: value.strip() for key, value in (first | second).items()} | {
        "OBJECT_NAME": name,
        "NORAD_CAT_ID": str(numbers[0]),
        "EPOCH": _epoch(int(first["EPOCH"][:2]), Decimal(first["EPOCH"][2:])),
        "BSTAR": f"{drag[0]}0.{drag[1:6]}e{drag[6:]}",
        "ECCENTRICITY": "0." + second["ECCENTRICITY"].replace(" ", "0"),
    }


def _epoch(short_year: int, day: Decimal) -> str:
    year = short_year + (1900 if short_year >= 57 else 2000)
    if not 1 <= day < 367:
        raise ValueError(f"the epoch is on day {int(day)} of the year")
    minutes, seconds = divmod(day % 1 * 86_400, 60)
    return (
        f"{date(year, 1, 1) + timedelta(int(day) - 1)}T{int(minutes) // 60:02}:{int(minutes) % 60:02}:{seconds:09.6f}"
    )
