"""Reads a file of orbital elements in any of its forms, and picks one set."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from ground_sim.clock import SECOND, utc
from ground_sim.errors import BadInput, Problems, listed, quoted, unknown, warn
from ground_sim.orbit import omm, tle
from ground_sim.reading import limits
from ground_sim.reading.numbers import parse_integer, parse_name, parse_number
from ground_sim.reading.text import decode, read_bytes
from ground_sim.reading.times import parse_time

DAY = 86_400 * SECOND
_FRESH_DAYS = 7
_USELESS_DAYS = 30
_RANGES = {"MEAN_MOTION": (0.01, 18), "ECCENTRICITY": (0, 0.9999999), "INCLINATION": (0, 180), "BSTAR": (-1e3, 1e3)}
# What SGP4 can propagate. A message may leave these out.
_ACCEPTED = {
    "CENTER_NAME": ("EARTH",),
    "REF_FRAME": ("TEME",),
    "TIME_SYSTEM": ("UTC",),
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SDP4", "SGP4/SDP4", "TLE"),
    "EPHEMERIS_TYPE": ("0", "2", "3"),
}


class Elements(NamedTuple):
    """SGP4 mean elements, in degrees and revolutions a day. `epoch` is on the mission clock."""

    file: str
    name: str
    number: int | None
    epoch: int
    mean_motion: float
    eccentricity: float
    inclination: float
    node: float
    perigee: float
    mean_anomaly: float
    drag: float

    def __str__(self) -> str:
        if self.number is None:
            return self.name or "the satellite"
        return f"{self.name} ({self.number})" if self.name else str(self.number)


def read_elements(path: str | Path) -> list[Elements]:
    """Every set in a file, whose content tells its form. Raises `BadInput`."""
    with Problems(path) as problems:
        text = decode(read_bytes(path, limits.SHEET_BYTES), problems)
        found = [each for record in _reader(text)(text, problems) if (each := _elements(*record, problems))]
    if not found:
        raise BadInput("found no element set: expected a TLE, or an OMM as XML, KVN, CSV or JSON", path)
    return found


def choose(sets: list[Elements], wanted: str | None, start: int | None) -> Elements:
    """The set of one satellite, by name or number, that is nearest to `start`, or else the newest."""
    file = sets[0].file
    if wanted is not None:
        key = _folded(wanted)
        number = int(key) if key.isdecimal() and len(key) < 16 else -1
        matches = [each for each in sets if key in (_folded(each.name), _folded(str(each))) or each.number == number]
        if not matches:
            raise BadInput(unknown("satellite", wanted, dict.fromkeys(map(str, sets))), file, "--satellite")
        sets = matches
    satellites = {each.name if each.number is None else each.number: str(each) for each in sets}
    if len(satellites) > 1:
        by = "its name or number" if wanted is None else "its number"
        raise BadInput(f"choose a satellite with --satellite and {by}: {listed(satellites.values(), 'or')}", file)
    return min(reversed(sets), key=lambda each: -each.epoch if start is None else abs(each.epoch - start))


def warn_if_far(elements: Elements, start: int, end: int) -> None:
    days = max(abs(start - elements.epoch), abs(end - elements.epoch)) / DAY
    if days > _FRESH_DAYS:
        useless = days > _USELESS_DAYS
        effect = "cannot be trusted" if useless else "may be off by seconds or more"
        warn(
            f"{elements.file}: the span reaches {days:,.1f} days from the epoch of the elements, "
            f"{utc(elements.epoch - elements.epoch % SECOND)}, so the windows {effect}; use elements nearer to it",
            loud=useless,
        )


def _reader(text: str) -> Callable[[str, Problems], omm.Records]:
    if text.lstrip().startswith("<"):
        return omm.xml_records
    if re.search(r"^[ \t]*(?:CCSDS_OMM_VERS|EPOCH)[ \t]*=", text, re.MULTILINE | re.IGNORECASE):
        return omm.kvn_records
    if re.search(r"mean[ _-]motion", text, re.IGNORECASE) and not tle.LINE.search(text):
        return omm.sheet_records
    return tle.tle_records


def _elements(place: str, fields: dict[str, str], problems: Problems) -> Elements | None:
    errors = len(problems.errors)

    def read(key: str, parser: Callable[[str], Any], required: bool = True) -> Any:
        try:
            if fields.get(key):
                return parser(fields[key])
            if required:
                raise ValueError("it is missing")
        except ValueError as error:
            problems.error(f"{place}, {key}", str(error))
        return None

    for key, accepted in _ACCEPTED.items():
        read(key, partial(_require_one_of, accepted), False)
    name, number = read("OBJECT_NAME", _parse_name, False), read("NORAD_CAT_ID", parse_integer, False)
    epoch = read("EPOCH", _parse_epoch)
    values = [read(key, partial(_parse_within, *_RANGES.get(key, (-360, 360)))) for key in omm.NUMBERS]
    return Elements(problems.file, name or "", number, epoch, *values) if len(problems.errors) == errors else None


def _require_one_of(accepted: tuple[str, ...], text: str) -> None:
    if text.upper().removesuffix(".0") not in accepted:
        raise ValueError(f"it is {quoted(text)}, and only SGP4 elements can be used, where it is {accepted[0]}")


def _parse_name(text: str) -> str:
    return parse_name(" ".join(text.split()))


def _parse_epoch(text: str) -> int:
    epoch = parse_time(text)
    if text.count(":") < 2:
        raise ValueError(
            f"{quoted(text)} has no seconds, as if a spreadsheet had cut it; use the file as it was served"
        )
    return epoch


def _parse_within(low: float, high: float, text: str) -> float:
    value = float(parse_number(text))
    if not low <= value <= high:
        raise ValueError(f"{value:g} is outside {low} to {high}")
    return value


def _folded(name: str) -> str:
    return re.sub(r"[\s_-]+", " ", name.casefold()).strip()
