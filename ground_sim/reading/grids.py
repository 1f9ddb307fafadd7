"""Splits CSV and JSON into rows of text. `header` finds the header in them."""

import csv
import json
import re
import unicodedata
from collections.abc import Iterator
from typing import Any, NamedTuple, Self

from ground_sim.errors import BadInput, Problems, quoted
from ground_sim.reading import limits
from ground_sim.reading.nesting import require_shallow
from ground_sim.reading.numbers import trimmed

Rows = Iterator[tuple[int, list[str]]]  # Each row has its number.

UNCALCULATED = "#UNCALCULATED!"  # stands for a formula that was saved without its value
# What a spreadsheet would run as a formula. We write it after an apostrophe, and take that off again.
FORMULA = re.compile(r"'*[=+\-@\t\r]")
_PLAIN = re.compile(r"[\w-](?:[ -~]*[!-~])?", re.ASCII)  # text that no trimming or unquoting would change


class Grid(NamedTuple):
    """One way to see a file as rows. `unit` is what their numbers count; `delimiter` is empty but for CSV."""

    rows: Rows
    unit: str = "row"
    delimiter: str = ""


class Exact(str):
    """The text of a cell whose `value` that text would not give back: a long float, or a string that JSON quoted."""

    value: str | float

    def __new__(cls, text: str, value: str | float) -> Self:
        cell = super().__new__(cls, text)
        cell.value = value
        return cell


class Formatted(Exact):
    """A number of a workbook that its format gives a unit or leading zeros: 0.8 is `shown` as 80%, and 7 as 007."""

    shown: str

    @classmethod
    def of(cls, value: float, shown: str) -> Self:
        cell = cls(f"{value:.15g}" if isinstance(value, float) else str(value), value)
        cell.shown = shown
        return cell


class _Numeral(str):
    """A number of a JSON file, as the text that the file gave."""


def cell_text(cell: str) -> str:
    """What a cell means: trimmed, with its accents composed, and without the guard before a formula."""
    text = unicodedata.normalize("NFC", trimmed(cell))
    return text[1:] if text.startswith("'") and FORMULA.match(text) else text


def csv_grids(text: str, problems: Problems) -> Iterator[Grid]:
    """The text as split by each delimiter that it may have."""
    declared = re.match(r'\s*"?sep=(.)"?[,;\t ]*\n', text[:100], re.IGNORECASE)
    for delimiter in declared[1] if declared and declared[1] != '"' else ",;\t|":
        yield Grid(_csv_rows(text, delimiter, problems.file), delimiter=delimiter)


def _csv_rows(text: str, delimiter: str, file: str) -> Rows:
    """Quoting is strict, since a stray quote would otherwise swallow the rows up to the next one."""
    reader = csv.reader(_lines(text, delimiter, file), delimiter=delimiter, skipinitialspace=True, strict=True)
    number = 1
    try:
        for cells in reader:
            yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        cause = 'a cell opens with a quote and does not end with one; inside quotes, write a quote as ""'
        raise BadInput(cause, file, f"row {number}") from None


def _lines(text: str, delimiter: str, file: str) -> Iterator[str]:
    padded = re.compile(rf'(?<![^{re.escape(delimiter)}\n]) *+("(?:[^"]++|"")*+") *+')  # a whole quoted cell
    start = number = 0
    while start < len(text):  # In pieces, so that a large file is never held twice.
        end = text.find("\n", start + limits.MEGABYTE) + 1 or len(text)
        piece = text[start:end].removesuffix("\n")
        lines = (padded.sub(r"\1", piece) if '" ' in piece else piece).split("\n")
        if len(longest := max(lines, key=len)) > limits.LINE_CHARACTERS:
            place = f"row {number + lines.index(longest) + 1}"
            raise BadInput(f"the line is longer than the limit of {limits.LINE_CHARACTERS:,} characters", file, place)
        yield from [line + "\n" for line in lines]
        start, number = end, number + len(lines)


def json_grid(text: str, problems: Problems, what: str) -> Grid | None:
    """A list of flat objects, bare or under the key `what`. None if the list is empty."""
    require_shallow(text, problems.file)
    try:
        found = json.loads(
            text, parse_float=_Numeral, parse_int=_Numeral, parse_constant=_Numeral, object_pairs_hook=_object
        )
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise BadInput(f"not valid JSON: {error.msg[0].lower()}{error.msg[1:]}", problems.file, place) from None
    except ValueError as error:
        raise BadInput(str(error), problems.file) from None
    items = found.get(what) if isinstance(found, dict) else found
    if not isinstance(items, list):
        raise BadInput(f'JSON must be a list of {what}, or an object with that list under "{what}"', problems.file)
    return Grid(_json_rows(items, problems), "item") if items else None


def _json_rows(items: list[Any], problems: Problems) -> Rows:
    keys = list(dict.fromkeys(key for item in items if isinstance(item, dict) for key in item))
    if len(keys) * len(items) > 10 * limits.VALUES:
        raise BadInput(f"{len(items):,} items with {len(keys):,} different keys are too many", problems.file)
    yield 0, keys
    for number, item in enumerate(items, 1):
        if isinstance(item, dict):
            yield number, [_cell(item.get(key)) for key in keys]
        else:
            problems.error(f"item {number}", "it must be an object")


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(f"an object has the key {quoted(key)} twice")
        found[key] = value
    return found


def _cell(value: object) -> str:
    """Numbers are still the text that the file gave. A list of them is a command's arguments."""
    if isinstance(value, list):
        return " ".join(json.dumps(item) if type(item) is str else _cell(item) for item in value)
    if isinstance(value, str):
        return value if _PLAIN.fullmatch(value) else Exact(value, value)
    return "" if value is None else json.dumps(value)
