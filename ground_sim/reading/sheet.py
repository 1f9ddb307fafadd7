"""The one reader of sheets: CSV in any dialect, .xlsx and JSON."""

import re
from collections.abc import Callable, Collection, Container, Iterator
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from typing import TypeVar

from ground_sim.errors import BadInput, Problems
from ground_sim.reading import limits
from ground_sim.reading.decimals import DecimalMarks
from ground_sim.reading.grids import UNCALCULATED, Grid, cell_text, csv_grids, json_grid
from ground_sim.reading.header import Columns, Header
from ground_sim.reading.numbers import parse_duration, parse_integer, parse_number
from ground_sim.reading.text import decode, read_bytes

Value = TypeVar("Value")
Cells = dict[str, str]

_FAILED = {UNCALCULATED, "#REF!", "#VALUE!", "#N/A", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!"}


class Sheet:
    """The rows below a header, each as its number and its cells that are `known` and not empty.

    `what` names the rows, in messages and as their key in JSON. `aliases` maps other headers to
    known ones. Errors go to `problems`:

        with Problems(path) as problems:
            sheet = Sheet(path, problems, "stations", known=("name", "latitude"), required=("name",))
            for number, cells in sheet:
                latitude = sheet.parse(number, cells, "latitude", sheet.number)
    """

    def __init__(
        self,
        path: str | Path,
        problems: Problems,
        what: str,
        known: Collection[str],
        required: Collection[str],
        *,
        aliases: dict[str, str] | None = None,
        most_rows: int = limits.TASKS,
        most_bytes: int = limits.SHEET_BYTES,
    ) -> None:
        self.problems = problems
        self.columns: dict[str, int] = {}
        self._what = what
        self._most_rows = most_rows
        self._header = Header((False, 0, 0), 0, [], Grid(iter(())))
        self._marks: Container[str] = "."
        text, grids = _open(read_bytes(path, most_bytes), problems, what)
        if grids is not None:
            columns = Columns(known, required, aliases or {})
            self._header = columns.find(grids, problems)
            self.columns = columns.indices(self._header, self.place(self._header.number), problems)
        if delimiter := self._header.grid.delimiter:
            self._marks = DecimalMarks(text, delimiter, problems)

    def __iter__(self) -> Iterator[tuple[int, Cells]]:
        header, columns, count = self._header.cells, list(self.columns.items()), 0
        for number, row in self._header.grid.rows if columns else ():
            if len(row) != len(header) and not self._fit(number, row):
                continue
            cells = {name: text for name, index in columns if (text := row[index].strip())}
            joined = "".join(cells.values())
            if not joined.isascii() or "'" in joined or "#" in joined:
                cells = self._clean(number, cells)
            if not cells or row == header:
                continue
            count += 1
            if count > self._most_rows:
                raise BadInput(f"there are more than the limit of {self._most_rows:,} {self._what}", self.problems.file)
            yield number, cells

    def place(self, number: int, column: str = "") -> str:
        row = f"{self._header.grid.unit} {number}" if number else ""
        return f"{row}, column {column}" if column else row

    def parse(
        self, number: int, cells: Cells, column: str, parser: Callable[[str], Value], *, required: bool = False
    ) -> Value | None:
        """A cell as `parser` reads it. None if it is empty or in error."""
        try:
            if column in cells:
                return parser(cells[column])
            if required:
                raise ValueError("it is empty")
        except ValueError as error:
            self.problems.error(self.place(number, column), str(error))
        return None

    def number(self, text: str) -> Decimal:
        return parse_number(text, self._marks)

    def integer(self, text: str) -> int:
        return parse_integer(text, self._marks)

    def duration(self, text: str) -> int:
        return parse_duration(text, self._marks)

    def _fit(self, number: int, row: list[str]) -> bool:
        """Pad a short row. False, after an error, for a long one whose cells may have shifted."""
        width, delimiter = len(self._header.cells), self._header.grid.delimiter
        if delimiter and len(row) > width and ("".join(row[width:]).strip() or self._splits_a_number(row)):
            cause = f"the row has {len(row)} cells and the header has {width}"
            self.problems.error(self.place(number), f"{cause}; quote a cell that has {delimiter!r} in it")
            return False
        row += [""] * (width - len(row))
        return True

    def _splits_a_number(self, row: list[str]) -> bool:
        """Whether the digits after a decimal comma seem to have fallen into a column that is ignored."""
        read = set(self.columns.values())
        return self._header.grid.delimiter == "," and any(
            index in read and index + 1 not in read and whole.isdigit() and part.isdigit()
            for index, (whole, part) in enumerate(pairwise(row))
        )

    def _clean(self, number: int, cells: Cells) -> Cells:
        failed = [name for name, text in cells.items() if text in _FAILED]
        for name in failed:
            state = "was saved without its value" if cells[name] == UNCALCULATED else f"gave {cells[name]}"
            self.problems.error(self.place(number, name), f"its formula {state}")
        return {} if failed else {name: text for name, cell in cells.items() if (text := cell_text(cell))}


def _open(data: bytes, problems: Problems, what: str) -> tuple[str, list[Grid] | None]:
    """The file's text, and the ways to see it as rows: None for an empty JSON list, which needs no header."""
    if data.startswith(b"PK\x03\x04"):
        from ground_sim.reading.workbook import workbook_grids

        return "", list(workbook_grids(data, problems))
    text = decode(data, problems)
    named_json = problems.file.lower().endswith(".json") and not re.match(r'\s*+(?:"?\w|\Z)', text)
    if named_json or re.match(r'\s*+(?:\{\s*["}]|\[\s*[\[\]{])', text):
        grid = json_grid(text, problems, what)
        return "", grid and [grid]
    return text, list(csv_grids(text, problems))
