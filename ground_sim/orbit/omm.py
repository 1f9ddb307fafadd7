"""Reads Orbit Mean-Elements Messages: XML, KVN, CSV and JSON. Each reader yields a message's place and fields."""

import re
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from defusedxml import DefusedXmlException, ElementTree

from ground_sim.errors import BadInput, Problems, quoted
from ground_sim.reading.sheet import Sheet

Records = Iterator[tuple[str, dict[str, str]]]

NUMBERS = ("MEAN_MOTION", "ECCENTRICITY", "INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER", "MEAN_ANOMALY", "BSTAR")
# The other columns that catalogues serve, which are no cause for a warning.
_COLUMNS = """
    OBJECT_NAME OBJECT_ID NORAD_CAT_ID CENTER_NAME REF_FRAME TIME_SYSTEM MEAN_ELEMENT_THEORY EPHEMERIS_TYPE
    CLASSIFICATION_TYPE ELEMENT_SET_NO REV_AT_EPOCH MEAN_MOTION_DOT MEAN_MOTION_DDOT CCSDS_OMM_VERS COMMENT
    CREATION_DATE ORIGINATOR SEMIMAJOR_AXIS PERIOD APOAPSIS PERIAPSIS OBJECT_TYPE RCS_SIZE COUNTRY_CODE LAUNCH_DATE
    SITE DECAY_DATE FILE GP_ID TLE_LINE0 TLE_LINE1 TLE_LINE2 RMS DATA_SOURCE
"""
_PAIR = re.compile(r"(\w+)\s*=\s*(.*)")


def xml_records(text: str, problems: Problems) -> Records:
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise BadInput(f"not valid XML: {error}", problems.file) from None
    except DefusedXmlException:
        raise BadInput("the XML declares entities, which an OMM has no use for", problems.file) from None
    for number, segment in enumerate(root.iterfind(".//{*}segment"), 1):
        leaves = {each.tag.rpartition("}")[2].upper(): (each.text or "").strip() for each in segment.iter()}
        yield f"segment {number}", leaves


def kvn_records(text: str, problems: Problems) -> Records:
    """A key that comes again begins the next message."""
    place = ""
    fields: dict[str, str] = {}
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or re.match(r"COMMENT\b|#|\w+_(?:START|STOP)$", line, re.IGNORECASE):
            continue
        if not (pair := _PAIR.fullmatch(line)):
            problems.error(f"line {number}", f"{quoted(line)} is not KEY = VALUE")
            continue
        key = pair[1].upper()
        if key in fields and not key.startswith("MAN_"):
            yield place, fields
            fields = {}
        place = place if fields else f"the message at line {number}"
        fields[key] = pair[2].partition("[")[0].strip() if key in NUMBERS else pair[2]  # A unit may follow.
    yield place, fields


def sheet_records(text: str, problems: Problems) -> Records:
    """CSV, or JSON with one message or a list of them."""
    required = ("EPOCH", *NUMBERS)
    with TemporaryDirectory() as folder:  # The sheet reader takes a path, and the user's may be a pipe, now empty.
        copy = Path(folder, "elements")
        copy.write_text(f"[{text}]" if text.lstrip().startswith("{") else text, "utf-8")
        sheet = Sheet(copy, problems, "element sets", (*required, *_COLUMNS.split()), required)
    for number, cells in sheet:
        values = {key: sheet.parse(number, cells, key, sheet.number) for key in NUMBERS if key in cells}
        if None not in values.values():
            yield sheet.place(number), cells | {key: f"{value:e}" for key, value in values.items()}
