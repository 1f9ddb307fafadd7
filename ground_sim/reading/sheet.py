"""The one reader of sheets: CSV in any dialect, .xlsx and JSON.

with Problems(path) as problems:
    sheet = Sheet(path, problems, "stations", known=("name", "latitude"), required=("name",))
    for number, cells in sheet:
        latitude = sheet.parse(number, cells, "latitude", sheet.number)
"""

import re
from collections.abc import Callable, Collection, Iterator
from decimal import Decimal
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import TypeVar

from ground_sim.errors import BadInput, Problems, closest, listed, quoted
from ground_sim.reading import limits
from ground_sim.reading.grids import UNCALCULATED, Grid, csv_grids, json_grid
from ground_sim.reading.numbers import parse_duration, parse_integer, parse_number, trimmed
from ground_sim.reading.text import decode, read_bytes

Value = TypeVar("Value")
Cells = dict[str, str]

# What a spreadsheet would run as a formula. We write it after an apostrophe, and take that off again.
FORMULA = re.compile(r"'*[=+\-@\t\r]")
_FAILED = {UNCALCULATED, "#REF!", "#VALUE!", "#N/A", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!"}


class Sheet:
    """The rows below a header, each as its number and its cells that are `known` and not empty.

    `what` names the rows, in messages and as their key in JSON. `aliases` maps other headers to
    known ones. Errors go to `problems`.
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
        self._what, self._known, self._most_rows = what, set(known), most_rows
        self._folded = {_fold(name): name for name in known} | {_fold(a): b for a, b in (aliases or {}).items()}
        self._text = ""
        self._header: list[str] = []
        self._grid = Grid(iter(()))
        if grids := self._open(read_bytes(path, most_bytes), most_bytes):
            self._find_header(grids, required)

    def __iter__(self) -> Iterator[tuple[int, Cells]]:
        count, width = 0, len(self._header)
        columns = list(self.columns.items())
        for number, row in self._grid.rows:
            if len(row) != width and not self._fit(number, row):
                continue
            cells = {name: text for name, index in columns if (text := row[index].strip())}
            joined = "".join(cells.values())
            if not joined.isascii() or "'" in joined or "#" in joined:
                cells = self._clean(number, cells)
            if not cells or row == self._header:
                continue
            count += 1
            if count > self._most_rows:
                raise BadInput(f"there are more than the limit of {self._most_rows:,} {self._what}", self.problems.file)
            yield number, cells

    def place(self, number: int, column: str = "") -> str:
        row = f"{self._grid.unit} {number}" if number else ""
        return ", ".join(part for part in (row, column and f"column {column}") if part)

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
        return parse_number(text, self._is_decimal)

    def integer(self, text: str) -> int:
        return parse_integer(text, self._is_decimal)

    def duration(self, text: str) -> int:
        return parse_duration(text, self._is_decimal)

    def _open(self, data: bytes, most_bytes: int) -> list[Grid]:
        if data.startswith(b"PK\x03\x04"):
            from ground_sim.reading.workbook import workbook_grids

            return list(workbook_grids(data, self.problems, most_bytes)) or [self._grid]
        self._text = decode(data, self.problems)
        if re.match(r'\s*(?:\{\s*["}]|\[\s*[\[\]{])', self._text) or self.problems.file.lower().endswith(".json"):
            grid = json_grid(self._text, self.problems, self._what)
            return [grid] if grid else []
        return list(csv_grids(self._text, self.problems))

    def _find_header(self, grids: list[Grid], required: Collection[str]) -> None:
        """Take the grid and the row that name the most known columns; the first row to name all required ones wins."""
        found = [self._best_row(grid, required) for grid in grids]
        score, number, self._header = best = max(found, key=lambda each: each[0])
        self._grid = grids[found.index(best)]
        if not score[1]:
            cause = f"found no header row with the columns {listed(required)}" if self._header else "the file is empty"
            raise BadInput(cause, self.problems.file)
        for grid, (other, _, _) in zip(grids, found, strict=True):
            if grid is not self._grid and other[0] and not grid.delimiter:
                self.problems.warn(grid.unit.removesuffix(", row"), f"its {self._what} are not read", loud=True)
        strangers = self._take_columns(number)
        missing = [name for name in required if name not in self.columns]
        for name in missing:
            meant = closest(name, strangers)
            hint = f"; did you mean it by {quoted(meant)}?" if meant else ""
            self.problems.error(self.place(number), f"there is no column {name!r}{hint}")
        if missing:
            self._grid = Grid(iter(()))

    def _best_row(self, grid: Grid, required: Collection[str]) -> tuple[tuple[bool, int], int, list[str]]:
        best: tuple[tuple[bool, int], int, list[str]] = ((False, 0), 0, [])
        filled = ((number, row) for number, row in grid.rows if "".join(row).strip())
        try:
            for number, row in islice(filled, limits.TITLE_ROWS + 1):
                names = {self._name(cell) for cell in row[: limits.COLUMNS]} - {None}
                score = (names.issuperset(required) and len(names) > min(1, len(self._known) - 1), len(names))
                if score > best[0] or not best[2]:
                    best = (score, number, row)
                if score[0]:
                    break
        except BadInput:  # With the wrong delimiter, quotes need not pair up. The comma speaks for all.
            if grid.delimiter in ",":
                raise
        return best

    def _name(self, header: str) -> str | None:
        header = _unguarded(trimmed(header))
        return header if header in self._known else self._folded.get(_fold(header))

    def _take_columns(self, number: int) -> list[str]:
        """Note where each known column is, and return the other headers."""
        if len(self._header) > limits.COLUMNS:
            raise BadInput(f"there are more than the limit of {limits.COLUMNS:,} columns", self.problems.file)
        strangers = []
        for index, header in enumerate(self._header):
            name = self._name(header)
            if name is None:
                strangers += [trimmed(header)] if trimmed(header) else []
            elif self.columns.setdefault(name, index) != index:
                self.problems.error(
                    self.place(number), f"columns {self.columns[name] + 1} and {index + 1} are both {name}"
                )
        absent = sorted(self._known - self.columns.keys())[:2000]
        for count, header in enumerate(strangers):
            meant = closest(_fold(header), absent, 0.75) if count < 100 else None
            hint = f"; did you mean {meant!r}?" if meant else ""
            self.problems.warn(self.place(number), f"column {quoted(header)} is ignored{hint}", loud=bool(meant))
        return strangers

    def _fit(self, number: int, row: list[str]) -> bool:
        """Pad a short row. False for a row that is not to be read."""
        width = len(self._header)
        if self._grid.delimiter and "".join(row[width:]).strip():
            cause = f"the row has {len(row)} cells and the header has {width}"
            self.problems.error(self.place(number), f"{cause}; quote a cell that has {self._grid.delimiter!r} in it")
            return False
        row += [""] * (width - len(row))
        return True

    def _clean(self, number: int, cells: Cells) -> Cells:
        failed = [name for name, text in cells.items() if text in _FAILED]
        for name in failed:
            state = "was saved without its value" if cells[name] == UNCALCULATED else f"gave {cells[name]}"
            self.problems.error(self.place(number, name), f"its formula {state}")
        return {} if failed else {name: _unguarded(trimmed(text)) for name, text in cells.items() if trimmed(text)}

    def _is_decimal(self, mark: str) -> bool:
        """Whether the mark of a number such as 1,250 or 1.250 is a decimal mark, by the rest of the file."""
        if not self._grid.delimiter:
            return mark == "."
        if mark == "." and self._grid.delimiter == ",":
            return True
        return mark in self._marks

    @cached_property
    def _marks(self) -> str:
        edge = re.escape(self._grid.delimiter) + r'\n"'
        if self._grid.delimiter == ",":
            return (
                ","
                if re.search(r'"\d+,(?:\d\d?|\d{4,})"', self._text) and not _has(r"\d+\.\d+", edge, self._text)
                else ""
            )
        sure = "".join(
            mark for mark in ".," if _has(rf"(?:0|\d{{4,}})[{mark}]\d+|\d+[{mark}](?:\d\d?|\d{{4,}})", edge, self._text)
        )
        seen = "".join(mark for mark in ".," if _has(rf"\d+[{mark}]\d+", edge, self._text))
        if sure or len(seen) == 2:
            return sure if len(sure) == 1 else ""
        if (seen, self._grid.delimiter == ";") in ((".", True), (",", False)):
            self.problems.warn("", f"in numbers such as 1{seen}250, {seen!r} is read as the decimal mark")
        return seen or "."


def _has(number: str, edge: str, text: str) -> bool:
    """Whether a whole cell of the text is such a number, with or without a unit."""
    return bool(re.search(rf"(?<![^{edge}]) *+[+-]?(?:{number}) *+[a-z]*+(?![^{edge}])", text))


def _fold(header: str) -> str:
    return re.sub(r"[\s_-]+", "_", header.casefold())


def _unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and FORMULA.match(text) else text
