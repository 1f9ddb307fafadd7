"""Reads a file of orbital elements in any of its forms, and picks one set."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from sgp4.alpha5 import from_alpha5

from ground_sim.clock import SECOND, utc
from ground_sim.errors import MOST_WARNINGS, BadInput, Problems, listed, quoted, unknown, warn
from ground_sim.orbit import omm, tle
from ground_sim.orbit.entries import Entry
from ground_sim.reading import limits
from ground_sim.reading.numbers import parse_integer, parse_name, parse_number
from ground_sim.reading.text import decode, read_bytes
from ground_sim.reading.times import parse_time

DAY = 86_400 * SECOND
_TELLING_CHARACTERS = 100_000  # of a file, which show its form
_ALPHA5 = re.compile(r"[A-HJ-NP-Z]\d{4}", re.IGNORECASE | re.ASCII)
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
        return _title(self.name, self.number)


def read_elements(path: str | Path, wanted: str | None = None, start: int | None = None) -> Elements:
    """The set of one satellite, by name or number, that is nearest to `start`, or else the newest.

    The file's content tells its form. Damaged sets are warned of, if a sound one is left. Raises `BadInput`.
    """
    with Problems(path) as problems:
        entries = list(_entries(decode(read_bytes(path, limits.SHEET_BYTES), problems), problems.file))
        if not entries:
            raise BadInput("found no element set: expected a TLE, or an OMM as XML, KVN, CSV or JSON", path)
        own = _of_one_satellite(entries, wanted, problems)
        sets = [each for entry in own if (each := _elements(entry, problems))]
        if sets and (wanted is not None or all(entry.name or entry.number for entry in own)):
            for _, place, cause in problems.errors:
                problems.warn(place, f"{cause}; another set of {sets[0]} is used", loud=True)
            problems.errors.clear()
    chosen = {entry.place for entry in own}
    for entry in entries:
        if entry.faults and entry.place not in chosen:
            place, cause = entry.faults[0]
            problems.warn(place, f"{cause} (this set is not the chosen one, and is skipped)")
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


def _entries(text: str, file: str) -> Iterator[Entry]:
    head = text[:_TELLING_CHARACTERS]
    if head.lstrip().startswith("<"):
        return omm.xml_entries(text, file)
    if re.search(r"^[ \t]*(?:CCSDS_OMM_VERS|EPOCH)[ \t]*=", head, re.MULTILINE | re.IGNORECASE):
        return omm.kvn_entries(text)
    if re.search(r"mean[ _-]motion", head, re.IGNORECASE) and not tle.LINE.search(head):
        return omm.sheet_entries(text, file)
    return tle.tle_entries(text)


def _of_one_satellite(entries: list[Entry], wanted: str | None, problems: Problems) -> list[Entry]:
    """Damaged entries count too, so that a fault never makes another satellite stand in for the one that was meant."""
    matches = entries
    if wanted is not None:
        key, number = _folded(wanted), _number(wanted)
        matches = [
            each
            for each in entries
            if (number is not None and _number(each.number) == number)
            or key in (_folded(each.name), _folded(_title_of(each)))
        ]
    if wanted is not None and not matches:
        for place, cause in [fault for each in entries for fault in each.faults][:MOST_WARNINGS]:
            problems.warn(place, cause)
        titles = dict.fromkeys(map(_title_of, entries))
        raise BadInput(unknown("satellite", wanted, titles), problems.file, "--satellite")
    satellites = {_number(each.number) or each.name: _title_of(each) for each in matches if each.name or each.number}
    if len(satellites) > 1:
        by = "its name or number" if wanted is None else "its number"
        titles_text = listed(satellites.values(), "or")
        raise BadInput(f"choose a satellite with --satellite and {by}: {titles_text}", problems.file)
    return matches


def _number(text: str) -> int | None:
    """A catalogue number in digits, or as a TLE spells those above 99999: A0001 is 100001."""
    if text.isdecimal() and len(text) < 16:
        return int(text)
    if _ALPHA5.fullmatch(text):
        return int(from_alpha5(text.upper()))
    try:
        return parse_integer(text) if text[:1].isdigit() else None
    except ValueError:
        return None


def _title_of(entry: Entry) -> str:
    return _title(entry.name if entry.name.isprintable() else quoted(entry.name), _number(entry.number))


def _title(name: str, number: int | None) -> str:
    if number is None:
        return name or "the satellite"
    return f"{name} ({number})" if name else str(number)


def _elements(entry: Entry, problems: Problems) -> Elements | None:
    """None, after errors, for a set that cannot be used."""
    for fault in entry.faults:
        problems.error(*fault)
    if entry.faults:
        return None
    try:
        fields = entry.fields()
    except BadInput as error:
        problems.error(error.problems[0].place, error.problems[0].cause)
        return None
    errors = len(problems.errors)

    def read(key: str, parser: Callable[[str], Any], required: bool = True) -> Any:
        try:
            if fields.get(key):
                return parser(fields[key])
            if required:
                raise ValueError("it is missing")
        except ValueError as error:
            problems.error(f"{entry.place}, {key}", str(error))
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
    return " ".join(name.casefold().replace("_", " ").replace("-", " ").split())
