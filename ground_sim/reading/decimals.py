"""Whether 1,250 or 1.250 in a CSV file is one and a quarter, judged by the file's other numbers."""

import re
from functools import cached_property

from ground_sim.errors import Problems

_ANY = r"\d+{0}\d+"
_NEVER_THOUSANDS = r"(?:0|\d{{4,}}){0}\d+|\d+{0}(?:\d\d?|\d{{4,}})"


class DecimalMarks:
    """`mark in marks` says that a mark before exactly three digits is a decimal mark in this file."""

    def __init__(self, text: str, delimiter: str, problems: Problems) -> None:
        self._text = text
        self._delimiter = delimiter
        self._problems = problems

    def __contains__(self, mark: object) -> bool:
        if self._delimiter == ",":  # A decimal comma is then possible only inside quotes.
            return mark == "." or self._quoted_commas
        return mark == self._mark

    @cached_property
    def _quoted_commas(self) -> bool:
        return self._marks(_NEVER_THOUSANDS, '"') == "," and "." not in self._marks(_ANY, ',"\n')

    @cached_property
    def _mark(self) -> str:
        """The one decimal mark of a file that is not split by commas; empty if that cannot be told."""
        edges = self._delimiter + '"\n'
        usual = "," if self._delimiter == ";" else "."
        if sure := self._marks(_NEVER_THOUSANDS, edges):
            return usual if usual in sure else sure
        seen = self._marks(_ANY, edges) or usual
        if len(seen) == 1 and seen != usual:
            self._problems.warn("", f"in numbers such as 1{seen}250, {seen!r} is read as the decimal mark")
        return seen if len(seen) == 1 else ""

    def _marks(self, pattern: str, edges: str) -> str:
        """The marks with which some whole cell is such a number, with or without a unit."""
        inside = f"[^{re.escape(edges)}]"
        cell = "(?<!{0}) *+[+-]?(?:{1}) *+[a-z]*+(?!{0})"
        return "".join(m for m in ".," if re.search(cell.format(inside, pattern.format(re.escape(m))), self._text))
