"""Reads the points of GeoJSON, KML and KMZ as the rows of a sheet."""

import json
import re
import zlib
from collections.abc import Iterator
from io import BytesIO
from itertools import chain
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element
from zipfile import BadZipFile, ZipFile

from ground_sim.errors import BadInput, Problems, quoted
from ground_sim.orbit.markup import local_name, parse_xml
from ground_sim.reading import limits
from ground_sim.reading.grids import Grid
from ground_sim.reading.nesting import require_shallow
from ground_sim.reading.text import decode

_GEOJSON = re.compile(rb'"type"\s*:\s*"FeatureCollection"|"coordinates"\s*:\s*\[')
_WGS84 = re.compile(r"CRS84h?$|EPSG:.*\b(?:4326|4979)$", re.IGNORECASE)
# How maps draw a point, which is no cause for a warning.
_STYLE = re.compile(r"description|marker[-_].*|icon.*|style.*|visibility|tessellate|extrude", re.IGNORECASE)


class _Point(NamedTuple):
    """`label` names it if no property does. `position` is longitude, latitude and perhaps altitude."""

    label: str
    position: list[str]
    properties: dict[str, str]


def point_grid(data: bytes, problems: Problems, aliases: dict[str, str]) -> Grid | None:
    """A row for each point, with its properties as columns; None for any other kind of file.

    `aliases` maps the other names of a column to its own, so that the position and the name each fill one column.
    """
    if data.startswith(b"PK\x03\x04"):
        data = _unpacked(data, problems.file)
    narrow = data.translate(None, b"\xef\xbb\xbf\xfe\xff\0").lstrip()  # Its ASCII shows in any encoding.
    if narrow.startswith(b"<"):
        unit, points = "placemark", list(_kml_points(parse_xml(decode(data, problems), problems.file), problems))
    elif _GEOJSON.search(narrow):
        unit, points = "feature", list(_geojson_points(decode(data, problems), problems))
    else:
        return None
    rows = {number: _row(point, f"{unit}_{number}", aliases) for number, point in points}
    header = list(dict.fromkeys(["name", "latitude", "longitude", *(key for row in rows.values() for key in row)]))
    if len(header) > limits.COLUMNS:
        raise BadInput(f"there are more than the limit of {limits.COLUMNS:,} properties", problems.file)
    below = ((number, [row.get(key, "") for key in header]) for number, row in rows.items())
    return Grid(chain([(0, header)], below), unit)


def _row(point: _Point, fallback_name: str, aliases: dict[str, str]) -> dict[str, str]:
    """The geometry has the last word on the position. A height of 0 is what maps write when they know none."""
    row: dict[str, str] = {}
    for key, value in sorted(point.properties.items(), key=lambda item: item[0].casefold() != "name"):
        column = aliases.get(re.sub(r"[\s_-]+", "_", key.casefold()), key)
        if value.strip() and not (column == key and _STYLE.fullmatch(key)):
            row.setdefault(column, value)
    row.setdefault("name", point.label or fallback_name)
    row["longitude"], row["latitude"], *height = point.position
    if height and height[0].strip("0.-"):
        row["altitude"] = height[0]
    return row


def _unpacked(data: bytes, file: str) -> bytes:
    """The KML in a KMZ. Empty for another archive, such as a workbook."""
    try:
        with ZipFile(BytesIO(data)) as archive:
            names = [name for name in archive.namelist() if name.lower().endswith(".kml")]
            if not names:
                return b""
            with archive.open(names[0]) as member:
                content = member.read(limits.SHEET_BYTES + 1)
    except (BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError):
        raise BadInput("this is a zip archive, such as .xlsx or .kmz, but it is damaged or locked", file) from None
    if len(content) > limits.SHEET_BYTES:
        raise BadInput(f"it unpacks to more than the limit of {limits.SHEET_BYTES // limits.MEGABYTE} MB", file)
    return content


def _geojson_points(text: str, problems: Problems) -> Iterator[tuple[int, _Point]]:
    require_shallow(text, problems.file)
    try:
        root = json.loads(text, parse_float=str, parse_int=str, parse_constant=str)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise BadInput(f"not valid JSON: {error.msg[0].lower()}{error.msg[1:]}", problems.file, place) from None
    system = _member(_member(_member(root, "crs"), "properties"), "name")
    if system and not _WGS84.search(str(system)):
        raise BadInput(f"its coordinates are in {quoted(system)}; save it in WGS 84 (EPSG:4326)", problems.file)
    features = root.get("features", [root]) if isinstance(root, dict) else root
    if not isinstance(features, list):
        raise BadInput('"features" must be a list', problems.file)
    for number, feature in enumerate(features, 1):
        geometry = _member(feature, "geometry") or feature
        kind, position = _member(geometry, "type"), _member(geometry, "coordinates")
        if kind == "MultiPoint" and isinstance(position, list) and len(position) == 1:
            kind, position = "Point", position[0]
        if kind != "Point":
            _skip(f"feature {number}", problems)
        elif not isinstance(position, list) or len(position) < 2:
            problems.error(f"feature {number}", "its coordinates must be [longitude, latitude]")
        else:
            given = _member(feature, "properties")
            properties = {key: _cell(value) for key, value in given.items()} if isinstance(given, dict) else {}
            yield number, _Point(_cell(_member(feature, "id")), [*map(_cell, position)], properties)


def _member(value: Any, key: str) -> Any:
    return value.get(key) if isinstance(value, dict) else None


def _cell(value: object) -> str:
    """Numbers are still the text that the file gave."""
    return "" if value is None else value if isinstance(value, str) else json.dumps(value)


def _kml_points(root: Element, problems: Problems) -> Iterator[tuple[int, _Point]]:
    if local_name(root.tag) not in ("kml", "Document", "Folder", "Placemark"):
        raise BadInput(f"this is XML, but not KML: it begins with {quoted(local_name(root.tag))}", problems.file)
    for number, mark in enumerate((each for each in root.iter() if local_name(each.tag) == "Placemark"), 1):
        points = mark.findall(".//{*}Point")
        if len(points) != 1:
            _skip(f"placemark {number}", problems)
            continue
        position = [each.strip() for each in points[0].findtext("{*}coordinates", "").split(",")]
        if len(position) not in (2, 3) or any(len(each.split()) != 1 for each in position):
            problems.error(f"placemark {number}", "its coordinates must be longitude,latitude and perhaps an altitude")
            continue
        properties = {"name": mark.findtext("{*}name", "")}
        for each in mark.iterfind(".//{*}Data"):
            properties[each.get("name", "")] = each.findtext("{*}value", "")
        for each in mark.iterfind(".//{*}SimpleData"):
            properties[each.get("name", "")] = each.text or ""
        yield number, _Point(mark.get("id", ""), position, properties)


def _skip(place: str, problems: Problems) -> None:
    problems.warn(place, "it is not a single point, and is skipped")
