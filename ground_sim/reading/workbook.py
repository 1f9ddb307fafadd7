"""Splits an .xlsx workbook into rows of text."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from io import BytesIO
from itertools import chain, islice, pairwise, repeat
from typing import Any

import openpyxl

from ground_sim.errors import BadInput, Problems, quoted
from ground_sim.reading import limits
from ground_sim.reading.grids import UNCALCULATED, Exact, Formatted, Grid, Rows

_MOST_ROWS = 1_048_576  # as in Excel
_MOST_TAGS = 500_000
_MOST_CELLS = 20_000_000  # empty ones included
# A format for a number and then a unit. Commas after its digits would show it in thousands, so those do not match.
_WITH_UNIT = re.compile(r'[#0?,.]*[#0?]((?:[ %]|\\.|"[^"]*")+)(?:;.*)?')


def workbook_grids(data: bytes, problems: Problems) -> Iterator[Grid]:
    """Each visible worksheet."""
    with _as_bad_input(problems.file):
        has_formulas = False
        for part in _parts(data, problems.file):
            has_formulas |= bool(re.search(rb"<(?:\w+:)?f[ >]", part))
        values = openpyxl.load_workbook(BytesIO(data), read_only=True, data_only=True)
        formulas = openpyxl.load_workbook(BytesIO(data), read_only=True) if has_formulas else None
    for sheet in values.worksheets:
        if sheet.sheet_state == "visible":
            unit = f"sheet {quoted(sheet.title)}, row"
            yield Grid(_rows(sheet, formulas[sheet.title] if formulas else None, unit, problems), unit)


def _parts(data: bytes, file: str) -> Iterator[bytes]:
    """The workbook's XML, if it is within the limits. Rows and strings are parsed one by one, and the rest whole."""
    with zipfile.ZipFile(BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > limits.SHEET_BYTES:
            most = limits.SHEET_BYTES // limits.MEGABYTE
            raise BadInput(f"unpacked, the workbook is larger than the limit of {most} MB", file)
        for entry in archive.infolist():
            part = archive.read(entry)
            ends = chain([0], (end.end() for end in re.finditer(rb"[/:](?:row|si)>", part)), [len(part)])
            if any(part.count(b"<", start, end) > _MOST_TAGS for start, end in pairwise(ends)):
                raise BadInput(f"a row or a part of the workbook is past the limit of {_MOST_TAGS:,} tags", file)
            yield part


def _rows(sheet: Any, formulas: Any, unit: str, problems: Problems) -> Rows:
    pairs = enumerate(zip(_cells(sheet), _cells(formulas) if formulas else repeat(()), strict=False), 1)
    count = 0
    while True:
        with _as_bad_input(problems.file):
            batch = list(islice(pairs, 100))
        if not batch:
            return
        for number, (cells, written) in batch:
            count += len(cells)
            if number > _MOST_ROWS or count > _MOST_CELLS:
                cause = f"the worksheet is past the limit of {_MOST_ROWS:,} rows or {_MOST_CELLS:,} cells"
                raise BadInput(cause, problems.file)
            texts = [_text(cell) for cell in cells]
            for index, formula in enumerate(written):
                if formula.data_type == "f" and not texts[index] and cells[index].data_type == "n":
                    texts[index] = UNCALCULATED
            yield number, texts


def _cells(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # The size that a file states can be wrong, and would cut rows off.
    yield from sheet.iter_rows()


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime):  # A day with no time is kept as its midnight; only the format tells them apart.
        return value.isoformat() if value.time() != time() or ":" in cell.number_format else value.date().isoformat()
    if isinstance(value, timedelta):
        return f"{value / timedelta(microseconds=1):.0f}us"
    if cell.data_type == "n" and value is not None and (shown := _shown(value, _format_of(cell))):
        return Formatted.of(value, shown)
    if isinstance(value, float):  # A spreadsheet keeps 15 digits; the rest matters only to a float.
        text = f"{value:.15g}"
        return text if float(text) == value else Exact(text, value)
    return "" if value is None else str(value)


def _format_of(cell: Any) -> str:
    """Some programs give a cell a style that they never define."""
    try:
        return str(cell.number_format)
    except IndexError:
        return ""


def _shown(value: float, format: str) -> str | None:
    """A number with the unit or the leading zeros of its format. None if that adds neither."""
    if len(format) > 1 and not format.strip("0"):
        return f"{value:0{len(format)}}"
    if not (found := _WITH_UNIT.fullmatch(format)):
        return None
    if found[1].strip("\\ ") == "%" and "\\%" not in found[1]:  # In quotes or escaped, it does not multiply.
        return f"{value * 100:.15g}%"
    return f"{value:.15g}" + re.sub(r'["\\\s]', "", found[1])


@contextmanager
def _as_bad_input(file: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # They concern styles and extensions that are not read.
            yield
    except BadInput:
        raise
    except Exception as error:  # A damaged workbook raises whatever the zip, XML or cell reader meets first.
        raise BadInput(f"not a readable .xlsx workbook ({quoted(error)}); save it as .xlsx or CSV", file) from None
