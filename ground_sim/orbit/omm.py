"""Reads Orbit Mean-Elements Messages: XML, KVN, CSV and JSON."""

import json
import re
from collections.abc import Iterator
from functools import partial
from xml.etree.ElementTree import Element

from ground_sim.errors import BadInput, Problems, quoted
from ground_sim.orbit.entries import Entry, Fault, Fields
from ground_sim.orbit.markup import local_name, parse_xml
from ground_sim.reading.sheet import Sheet

NUMBERS = ("MEAN_MOTION", "ECCENTRICITY", "INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER", "MEAN_ANOMALY", "BSTAR")
# The other columns that catalogues serve, which are no cause for a warning.
_COLUMNS = """
    OBJECT_NAME OBJECT_ID NORAD_CAT_ID CENTER_NAME REF_FRAME TIME_SYSTEM MEAN_ELEMENT_THEORY EPHEMERIS_TYPE
    CLASSIFICATION_TYPE ELEMENT_SET_NO REV_AT_EPOCH MEAN_MOTION_DOT MEAN_MOTION_DDOT CCSDS_OMM_VERS COMMENT
    CREATION_DATE ORIGINATOR SEMIMAJOR_AXIS PERIOD APOAPSIS PERIAPSIS OBJECT_TYPE RCS_SIZE COUNTRY_CODE LAUNCH_DATE
    SITE DECAY_DATE FILE GP_ID TLE_LINE0 TLE_LINE1 TLE_LINE2 RMS DATA_SOURCE
"""
_IDENTITY = ("OBJECT_NAME", "NORAD_CAT_ID")
_NO_PAIR = re.compile(r"COMMENT\b|#|\w+_(?:START|STOP)$|$", re.IGNORECASE)


def xml_entries(text: str, file: str) -> Iterator[Entry]:
    root = parse_xml(text, file)
    first = next((each for each in root.iter() if local_name(each.tag) == "segment"), None)
    if first is None:
        return
    namespace = first.tag.removesuffix("segment")
    for number, segment in enumerate(root.iter(first.tag), 1):
        known = {key: (each.text or "").strip() for key in _IDENTITY for each in segment.iter(namespace + key)}
        yield _entry(f"segment {number}", known or _leaves(segment))._replace(fields=partial(_leaves, segment))


def kvn_entries(text: str) -> Iterator[Entry]:
    """A key that comes again begins the next message."""
    place = ""
    fields: Fields = {}
    faults: list[Fault] = []
    for number, line in enumerate(text.split("\n"), 1):
        key, equals, value = line.partition("=")
        key = key.strip().upper()
        if not (equals and key.isidentifier()) or key == "COMMENT":
            if not _NO_PAIR.match(line.strip()):
                faults.append((f"line {number}", f"{quoted(line.strip())} is not KEY = VALUE"))
            continue
        if key in fields and not key.startswith("MAN_"):
            yield _entry(place, fields, *faults)
            fields, faults = {}, []
        place = place if fields else f"the message at line {number}"
        fields[key] = (value.partition("[")[0] if key in NUMBERS else value).strip()  # A unit may follow.
    yield _entry(place, fields, *faults)


def sheet_entries(text: str, file: str) -> Iterator[Entry]:
    """CSV, or JSON with one message or a list of them. A row that cannot be split is an entry of no satellite."""
    required, problems = ("EPOCH", *NUMBERS), Problems(file)
    content = f"[{text}]" if text.lstrip().startswith("{") else text
    if (messages := _served_json(content)) is not None:
        for number, message in enumerate(messages, 1):
            known = _texts({key: message.get(key) for key in _IDENTITY})
            yield _entry(f"item {number}", known)._replace(fields=partial(_texts, message))
        return
    with problems:
        sheet = Sheet(content.encode("utf-8-sig"), problems, "element sets", (*required, *_COLUMNS.split()), required)
    for number, cells in sheet:
        yield _entry(sheet.place(number), cells)._replace(fields=partial(_with_points, sheet, number, cells))
    for _, place, cause in problems.errors:
        yield _entry(place, {}, (place, cause))


def _entry(place: str, fields: Fields, *faults: Fault) -> Entry:
    name, number = (fields.get(key, "") for key in _IDENTITY)
    return Entry(place, name, number, fields.copy, faults)


def _served_json(text: str) -> list[dict[str, object]] | None:
    """JSON as catalogues serve it. The sheet reader takes other spellings and names each fault, but is far slower."""
    try:
        found = json.loads(text, parse_float=str, parse_int=str)
    except (ValueError, RecursionError):
        return None
    usual = isinstance(found, list) and all(isinstance(each, dict) and each.keys() >= {*NUMBERS} for each in found)
    return found if usual else None


def _texts(message: dict[str, object]) -> Fields:
    return {key: str(value).strip() for key, value in message.items() if value is not None}


def _leaves(segment: Element) -> Fields:
    return {local_name(each.tag).upper(): each.text.strip() for each in segment.iter() if each.text}


def _with_points(sheet: Sheet, number: int, cells: Fields) -> Fields:
    """A row whose numbers have decimal points, whatever mark the sheet uses."""
    fields = dict(cells)
    for key in filter(cells.__contains__, NUMBERS):
        try:
            fields[key] = f"{sheet.number(cells[key]):e}"
        except ValueError as error:
            raise BadInput(str(error), place=sheet.place(number, key)) from None
    return fields
