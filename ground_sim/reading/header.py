"""Finds a sheet's header below any title, and which known column each of its cells names."""

import re
from collections.abc import Collection
from itertools import chain
from typing import NamedTuple

from ground_sim.errors import BadInput, Problems, closest, listed, quoted
from ground_sim.reading import limits
from ground_sim.reading.grids import Grid, cell_text

_COMMENT = re.compile(r"^#+\s*(?:(?:columns|fields) *: *)?", re.IGNORECASE)


class Header(NamedTuple):
    """`grid` has the rows below it. `score` is whether it is sure, then its required and its known columns.

    `commented` says that the header was written after a #, which `cells` no longer has.
    """

    score: tuple[bool, int, int]
    number: int
    cells: list[str]
    grid: Grid
    commented: bool = False


class Columns:
    """The columns that a reader knows. A header may differ in case, and have spaces or hyphens for underscores."""

    def __init__(
        self, known: Collection[str], required: Collection[str], aliases: dict[str, str], spare: Collection[str] = ()
    ) -> None:
        self._spare = spare
        self._known = set(known)
        self._required = required
        self._folded: dict[str, str | None] = {fold(alias): name for alias, name in aliases.items()}
        for name in self._known:  # Names that differ only in case must be written exactly.
            self._folded[fold(name)] = name if self._folded.get(fold(name), name) == name else None

    def find(self, grids: list[Grid], problems: Problems) -> Header:
        """The best header of all the ways to see a file. Raises `BadInput` if none names a known column."""
        headers, failures = [], []
        for grid in grids:
            try:
                headers.append(self._best_row(grid))
            except BadInput as failure:  # With the wrong delimiter, quotes need not pair up.
                failures.append(failure)
        best = max(headers, key=lambda header: header.score, default=None)
        if failures and not (best and best.score[0]):
            raise failures[0]
        if best is None or not best.cells:
            raise BadInput("the file is empty", problems.file)
        if not best.score[2]:
            raise BadInput(f"found no header row with the columns {listed(self._required)}", problems.file)
        if len(best.cells) > limits.COLUMNS:
            raise BadInput(f"there are more than the limit of {limits.COLUMNS:,} columns", problems.file)
        for other in headers:
            if other is not best and other.score[0] and not other.grid.delimiter:
                problems.warn(f"{other.grid.unit} {other.number}", "only one worksheet is read, not this", loud=True)
        return best

    def indices(self, header: Header, place: str, problems: Problems) -> dict[str, int]:
        """Where each known column is. Empty, after an error, if a required one is missing."""
        indices: dict[str, int] = {}
        strangers = []
        for index, cell in enumerate(map(cell_text, header.cells)):
            name = self._name(cell)
            if name is None:
                strangers += [cell] if cell else []
            elif indices.setdefault(name, index) != index:
                report = problems.warn if name in self._spare else problems.error
                report(place, f"columns {indices[name] + 1} and {index + 1} are both {name}")
        known = sorted(self._known)
        for count, cell in enumerate(strangers):
            meant = closest(fold(cell), known, 0.75) if count < 100 else None
            hint = f"; did you mean {meant!r}?" if meant else ""
            problems.warn(place, f"column {quoted(cell)} is ignored{hint}", loud=bool(meant))
        missing = [name for name in self._required if name not in indices]
        for name in missing:
            meant = closest(name, strangers, 0.4)
            problems.error(place, f"there is no column {name!r}" + (f"; is it {quoted(meant)}?" if meant else ""))
        return {} if missing else indices

    def _best_row(self, grid: Grid) -> Header:
        """A header in a comment counts, unless a plain one follows it with only comments and titles between them."""
        best = Header((False, 0, 0), 0, [], grid)
        seen = []
        for number, cells in grid.rows:
            if "".join(cells).strip():
                seen.append((number, cells))
                row = self._as_header(number, cells, grid)
                sure = row.score[0] and not row.commented
                if sure or row.score > best.score or not best.cells:
                    best = row
                is_data = not is_comment(cells) and sum(bool(cell.strip()) for cell in cells) > 1
                if sure or (best.score[0] and is_data) or len(seen) > limits.TITLE_ROWS:
                    break
        below = [row for row in seen if row[0] > best.number]
        return best._replace(grid=grid._replace(rows=chain(below, grid.rows)))

    def _as_header(self, number: int, cells: list[str], grid: Grid) -> Header:
        first = _COMMENT.sub("", cell_text(cells[0]))
        commented = bool(first) and is_comment(cells) and grid.unit != "item" and not self._name(cell_text(cells[0]))
        if commented:
            cells = [first, *cells[1:]]
        names = {self._name(cell_text(cell)) for cell in cells[: limits.COLUMNS]} - {None}
        required = len(names.intersection(self._required))
        score = (len(names) > 1 and required == len(self._required), required, len(names))
        return Header(score, number, cells, grid, commented)

    def _name(self, cell: str) -> str | None:
        return cell if cell in self._known else self._folded.get(fold(cell))


def is_comment(cells: list[str]) -> bool:
    return bool(cells) and cells[0].lstrip().startswith("#")


def fold(header: str) -> str:
    """What two headers share if they name the same column."""
    return re.sub(r"[\s_-]+", "_", header.casefold())
