"""Reads targets and ground stations, from a sheet or from the points of a map."""

import re
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ground_sim.clock import SECOND
from ground_sim.errors import Problems, quoted
from ground_sim.orbit.points import point_grid
from ground_sim.reading import limits
from ground_sim.reading.numbers import parse_name, parse_number
from ground_sim.reading.sheet import Cells, Sheet
from ground_sim.reading.task_columns import parse_priority
from ground_sim.reading.text import is_guessed, read_bytes
from ground_sim.reading.times import parse_time
from ground_sim.records import Value

MOST_SITES = {"targets": 10_000, "stations": 1000}
# The limits that a row may set for itself, with their ranges in degrees.
LIMITS = {"off_nadir": (0, 90), "sun_elevation": (-90, 90), "min_elevation": (0, 90), "mask": (0, 90)}

_MOST_NAME_BYTES = 100  # Two names and two numbers must fit in a task's id.
_OWN_COLUMNS = {"targets": ("off_nadir", "sun_elevation", "priority", "model"), "stations": ("mask",)}
# A mission may have a parameter by one of these names, and the column is then that parameter's.
_YIELDING_COLUMNS = {"targets": ("min_elevation", "value", "valid_from", "valid_until", "once"), "stations": ()}
_ALIASES = {
    "name": "id site",
    "latitude": "lat lat_deg latitude_deg",
    "longitude": "lon long lng lon_deg longitude_deg",
    "altitude": "alt alt_m altitude_m height height_m elevation_m",
    "mask": "mask_deg min_elevation min_elevation_deg elevation_mask",
    "min_elevation": "min_elevation_deg",
    "off_nadir": "off_nadir_deg max_off_nadir",
    "sun_elevation": "sun_elevation_deg min_sun_elevation",
}
_YES, _NO = ("yes", "y", "true", "1", "x"), ("no", "n", "false", "0")
_DEGREES = re.compile(r"(.*?) *(?:[°º]|deg|degrees)?", re.IGNORECASE)
_SEXAGESIMAL = re.compile(
    r"([+-]?)(\d{1,3})(?: *[°º:d] *| +)(\d\d?(?:[.,]\d+)?) *['\u2032\u2019]?"
    r"(?:(?<=[ '\u2032\u2019]) *|:|$)(?:(\d\d?(?:[.,]\d+)?) *(?:[\"\u2033\u201d]|'')?)?",
    re.ASCII,
)

Reading = dict[str, Value]  # a parameter's cell as each model reads it, for they may differ in type or named values
# Given a sheet, a parameter and its cell, reads it or raises `ValueError`.
ParseValue = Callable[[Sheet, str, str], Reading]


class Site(NamedTuple):
    """Geodetic degrees and metres on WGS 84. `limits` and `values` are those that its row gives.

    A target is wanted from `valid_from` to `valid_until`: on every pass, or on any one if `once`. Each of its images
    is worth `value`.
    """

    name: str
    latitude: float
    longitude: float
    altitude: float
    limits: dict[str, float]
    values: dict[str, Reading]
    priority: int = 0
    model: str | None = None
    file: str = ""
    place: str = ""
    value: Fraction = Fraction(1)
    valid_from: int | None = None
    valid_until: int | None = None
    once: bool = False


def read_sites(path: str | Path, what: str, parameters: list[str], parse_value: ParseValue) -> list[Site]:
    """`what` is "targets" or "stations". A column may be named after any of `parameters`. Raises `BadInput`."""
    required = ("name", "latitude", "longitude")
    own = (*_OWN_COLUMNS[what], *(name for name in _YIELDING_COLUMNS[what] if name not in parameters))
    known = (*required, "altitude", *own, *parameters)
    aliases = {what[:-1]: "name"} | {
        alias: name
        for name, others in _ALIASES.items()
        for alias in others.split()
        if name in (*required, "altitude", *own)
    }
    aliases = {alias: name for alias, name in aliases.items() if alias not in known}
    with Problems(path) as problems:
        data = read_bytes(path, limits.SHEET_BYTES)
        points = point_grid(data, problems, aliases | {name.casefold(): name for name in known})
        sheet = Sheet(points or data, problems, what, known, required, aliases=aliases, most_rows=MOST_SITES[what])
        sheet.guessed |= bool(points) and not data.startswith(b"PK") and is_guessed(data)
        return list(_sites(sheet, own, parameters, parse_value))


def parse_degrees(low: float, high: float, text: str, *, sides: str = "") -> float:
    """Decimal degrees, or degrees, minutes and seconds. `sides` are the letters for plus and minus, such as "NS"."""
    rest, sign = text.strip().replace("\u2212", "-"), 1
    if sides and (side := re.fullmatch(rf"([{sides}])( *-?\d.*)|(-?\d.*)([{sides}])", rest, re.IGNORECASE)):
        rest, sign = (side[2] or side[3]).strip(), 1 if (side[1] or side[4]).upper() == sides[0] else -1
        if rest.startswith("-"):
            raise ValueError(f"{quoted(text)} has both a sign and a hemisphere")
    if parts := _SEXAGESIMAL.fullmatch(rest):
        minutes, seconds = (float(part.replace(",", ".")) for part in parts.groups("0")[2:])
        if minutes >= 60 or seconds >= 60:
            raise ValueError(f"{quoted(text)} has 60 or more minutes or seconds")
        degrees = (int(parts[2]) + minutes / 60 + seconds / 3600) * (-1 if parts[1] == "-" else 1)
    else:
        plain = _DEGREES.fullmatch(rest)
        degrees = float(parse_number(plain[1] if plain else rest, ".,"))  # None is in the thousands.
    if not low <= sign * degrees <= high:
        raise ValueError(f"{quoted(text)} is outside {low} to {high} degrees")
    return sign * degrees


def _sites(sheet: Sheet, own: tuple[str, ...], parameters: list[str], parse_value: ParseValue) -> Iterator[Site]:
    names: dict[str, int] = {}

    def site(number: int, cells: Cells) -> Site:
        read = partial(sheet.parse, number, cells)
        name = read("name", _parse_site_name, required=True)
        if name and names.setdefault(name, number) != number:
            cause = f"the name {quoted(name)} is repeated from {sheet.place(names[name])}"
            sheet.problems.error(sheet.place(number, "name"), cause)
        wish = partial(sheet.parse, number, {key: text for key, text in cells.items() if key in own})
        worth = wish("value", partial(_parse_worth, sheet))
        first, last = wish("valid_from", _parse_from), wish("valid_until", _parse_until)
        if first is not None and last is not None and last < first:
            sheet.problems.error(sheet.place(number, "valid_until"), "it is before valid_from")
        values = {key: read(key, partial(parse_value, sheet, key)) for key in parameters}
        return Site(
            name or "",
            read("latitude", partial(parse_degrees, -90, 90, sides="NS"), required=True) or 0.0,
            read("longitude", partial(parse_degrees, -180, 360, sides="EW"), required=True) or 0.0,
            read("altitude", partial(_parse_altitude, sheet)) or 0.0,
            {
                key: read(key, partial(parse_degrees, *LIMITS[key])) or 0.0
                for key in own
                if key in LIMITS and key in cells
            },
            {key: value for key, value in values.items() if value is not None},
            read("priority", partial(parse_priority, sheet)) or 0,
            cells.get("model"),
            sheet.problems.file,
            sheet.place(number),
            Fraction(1) if worth is None else worth,
            first,
            last,
            bool(wish("once", _parse_yes)),
        )

    return (site(number, cells) for number, cells in sheet)


def _parse_worth(sheet: Sheet, text: str) -> Fraction:
    if (worth := sheet.number(text)) < 0:
        raise ValueError(f"{quoted(text)} is below 0")
    return Fraction(worth)


def _parse_from(text: str) -> int:
    return parse_time(text, midnight=True)


def _parse_until(text: str) -> int:
    """A bare day counts whole."""
    try:
        return parse_time(text)
    except ValueError:
        return parse_time(text, midnight=True) + 86_399 * SECOND


def _parse_yes(text: str) -> bool:
    if text.casefold() not in _YES + _NO:
        raise ValueError(f"{quoted(text)} is neither yes nor no")
    return text.casefold() in _YES


def _parse_site_name(text: str) -> str:
    if len(text.encode()) > _MOST_NAME_BYTES:
        raise ValueError(f"the name {quoted(text)} is longer than {_MOST_NAME_BYTES} bytes")
    return parse_name(text)


def _parse_altitude(sheet: Sheet, text: str) -> float:
    if not -500 <= (metres := sheet.number(text.removesuffix("m"))) <= 10_000:
        raise ValueError(f"{quoted(text)} is outside -500 to 10000 metres")
    return float(metres)
