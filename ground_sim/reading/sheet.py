"""The one reader of sheets: CSV in any dialect, .xlsx and JSON."""

import re
from collections.abc import Callable, Collection, Container, Iterator
from contextlib import suppress
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from typing import TypeVar

from ground_sim.errors import BadInput, Problems
from ground_sim.reading import limits
from ground_sim.reading.decimals import DecimalMarks
from ground_sim.reading.grids import UNCALCULATED, Exact, Formatted, Grid, cell_text, csv_grids, json_grid
from ground_sim.reading.header import Columns, Header, is_comment
from ground_sim.reading.numbers import parse_duration, parse_integer, parse_number
from ground_sim.reading.text import decode, is_guessed, read_bytes

Parsed = TypeVar("Parsed")
Cells = dict[str, str]

_WORKBOOK = b"PK\x03\x04"
_HASHES = re.compile("^#+")
_FAILED = {UNCALCULATED, "#REF!", "#VALUE!", "#N/A", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!"}


class Sheet:
    """The rows below a header, each as its number and its cells that are `known` and not empty.

    `source` is a file's path, its bytes, or rows that are already split. `what` names the rows, in messages and as
    their key in JSON. `aliases` maps other headers to known ones. A `spare` column is known, but nothing in it is
    an error and it alone makes no row.
    `marks` are the file's decimal marks, and `guessed` says that its encoding is a guess. Errors go to `problems`:

        with Problems(path) as problems:
            sheet = Sheet(path, problems, "stations", known=("name", "latitude"), required=("name",))
            for number, cells in sheet:
                latitude = sheet.parse(number, cells, "latitude", sheet.number)
    """

    def __init__(
        self,
        source: str | Path | bytes | Grid,
        problems: Problems,
        what: str,
        known: Collection[str],
        required: Collection[str],
        *,
        aliases: dict[str, str] | None = None,
        spare: Collection[str] = (),
        most_rows: int = limits.TASKS,
        most_bytes: int = limits.SHEET_BYTES,
    ) -> None:
        self.problems = problems
        self.columns: dict[str, int] = {}
        self._what = what
        self._most_rows = most_rows
        self._header = Header((False, 0, 0), 0, [], Grid(iter(())))
        self._spare = frozenset(spare)
        self._row: list[str] = []
        self.marks: Container[str] = "."
        data = source if isinstance(source, bytes | Grid) else read_bytes(source, most_bytes)
        self.guessed = isinstance(data, bytes) and not data.startswith(_WORKBOOK) and is_guessed(data)
        text, grids = ("", [data]) if isinstance(data, Grid) else _open(data, problems, what)
        if grids is not None:
            columns = Columns(known, required, aliases or {}, spare)
            self._header = columns.find(grids, problems)
            self.columns = columns.indices(self._header, self.place(self._header.number), problems)
        if delimiter := self._header.grid.delimiter:
            self.marks = DecimalMarks(text, delimiter, problems)

    def __iter__(self) -> Iterator[tuple[int, Cells]]:
        header, columns, count = self._header.cells, list(self.columns.items()), 0
        for number, row in self._header.grid.rows if columns else ():
            if self._is_comment(row) or (len(row) != len(header) and not self._fit(number, row)):
                continue
            cells = {name: text for name, index in columns if (text := row[index].strip())}
            joined = "".join(cells.values())
            if not joined.isascii() or "'" in joined or "#" in joined:
                cells = self._clean(number, cells)
            if self._spare.issuperset(cells) or row == header:
                continue
            count += 1
            if count > self._most_rows:
                raise BadInput(f"there are more than the limit of {self._most_rows:,} {self._what}", self.problems.file)
            self._row = row
            yield number, cells

    def exact(self, column: str) -> str | float | None:
        """What a cell of the latest row holds, where JSON or a workbook says more than the cell's text does."""
        cell = self._row[self.columns[column]] if column in self.columns else None
        return cell.value if isinstance(cell, Exact) else None

    def as_shown(self, cells: Cells, column: str) -> Cells:
        """The latest row's cells, with the unit or the leading zeros that a workbook shows in `column`."""
        cell = self._row[self.columns[column]] if column in cells else None
        return cells | {column: cell.shown} if isinstance(cell, Formatted) else cells

    def as_duration(self, column: str, text: str) -> str:
        """A cell of the latest row with the unit of time that a workbook shows it in, if it shows one."""
        cell = self._row[self.columns[column]]
        if isinstance(cell, Formatted):
            with suppress(ValueError):
                self.duration(cell.shown)
                return cell.shown
        return text

    def place(self, number: int, column: str = "") -> str:
        row = f"{self._header.grid.unit} {number}" if number else ""
        return f"{row}, column {column}" if column else row

    def parse(
        self, number: int, cells: Cells, column: str, parser: Callable[[str], Parsed], *, required: bool = False
    ) -> Parsed | None:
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
        return parse_number(text, self.marks)

    def integer(self, text: str) -> int:
        return parse_integer(text, self.marks)

    def duration(self, text: str) -> int:
        return parse_duration(text, self.marks)

    def _is_comment(self, row: list[str]) -> bool:
        """A name may begin with # too, so a row with several cells is a comment only below a header that is one."""
        if not (row and "#" in row[0] and is_comment(row)) or self._header.grid.unit == "item":
            return False
        if cell_text(row[0]) in _FAILED:
            return False
        if not "".join(row[1:]).strip():
            return True
        first = _HASHES.sub("", row[0].strip())
        return self._header.commented and (first != first.lstrip() or [first, *row[1:]] == self._header.cells)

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
        read = {index for name, index in self.columns.items() if name not in self._spare}
        return self._header.grid.delimiter == "," and any(
            index in read and index + 1 not in read and whole.isdigit() and part.isdigit()
            for index, (whole, part) in enumerate(pairwise(row))
        )

    def _clean(self, number: int, cells: Cells) -> Cells:
        failed = [name for name, text in cells.items() if text in _FAILED and name not in self._spare]
        for name in failed:
            state = "was saved without its value" if cells[name] == UNCALCULATED else f"gave {cells[name]}"
            self.problems.error(self.place(number, name), f"its formula {state}")
        return {} if failed else {name: text for name, cell in cells.items() if (text := cell_text(cell))}


def _open(data: bytes, problems: Problems, what: str) -> tuple[str, list[Grid] | None]:
    """The file's text, and the ways to see it as rows: None for an empty JSON list, which needs no header."""
    if data.startswith(_WORKBOOK):
        from ground_sim.reading.workbook import workbook_grids

        return "", list(workbook_grids(data, problems))
    text = decode(data, problems)
    named_json = problems.file.lower().endswith(".json") and not re.match(r'\s*+(?:"?\w|\Z)', text)
    if named_json or re.match(r'\s*+(?:\{\s*["}]|\[\s*[\[\]{])', text):
        grid = json_grid(text, problems, what)
        return "", grid and [grid]
    return text, list(csv_grids(text, problems))
