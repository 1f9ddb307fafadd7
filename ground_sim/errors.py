"""Bad input: where it is, what is wrong, and what was probably meant."""

import sys
from bisect import bisect_left
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

MOST_PROBLEMS = 1000  # of one file; reading stops there
MOST_WARNINGS = 20
_MOST_COMPARED = 128  # Among more names than this, only the neighbours in the alphabet are suggested.


class Problem(NamedTuple):
    """`file` and `place` ("line 3, column 7", "row 2, column id", "--tick") may be empty."""

    file: str
    place: str
    cause: str

    def __str__(self) -> str:
        where = ", ".join(part for part in (self.file, self.place) if part)
        return f"{where}: {self.cause}" if where else self.cause


class BadInput(Exception):
    """Input that cannot be used. The command line prints each of `problems` and exits 2."""

    def __init__(self, cause: str, file: str | Path = "", place: str = "") -> None:
        super().__init__(cause)
        self.problems = [Problem(str(file), place, cause)]

    @classmethod
    def of(cls, problems: list[Problem]) -> "BadInput":
        """Several problems at once."""
        together = cls(problems[0].cause)
        together.problems = problems
        return together

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class Problems:
    """Gathers all the errors of one file. As a context manager, it raises them together at its end."""

    def __init__(self, file: str | Path = "") -> None:
        self.file = str(file)
        self.errors: list[Problem] = []
        self._warnings = 0

    def __enter__(self) -> "Problems":
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, BadInput):
            error.problems[:0] = self.errors
        elif error is None and self.errors:
            raise BadInput.of(self.errors)

    def error(self, place: str, cause: str) -> None:
        if len(self.errors) == MOST_PROBLEMS:
            raise BadInput(f"stopped reading after {MOST_PROBLEMS} errors", self.file)
        self.errors.append(Problem(self.file, place, cause))

    def warn(self, place: str, cause: str, *, loud: bool = False) -> None:
        self._warnings += not loud
        if loud or self._warnings <= MOST_WARNINGS:
            warn(str(Problem(self.file, place, cause)), loud=loud)
        elif self._warnings == MOST_WARNINGS + 1:
            warn(str(Problem(self.file, "", "further warnings are left out")))


def warn(text: str, *, loud: bool = False) -> None:
    print(f"{'WARNING' if loud else 'warning'}: {text}", file=sys.stderr)


def quoted(value: object) -> str:
    """A user's value for a message: short, and with nothing in it that a terminal would obey."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def closest(name: str, known: Iterable[str], likeness: float = 0.6) -> str | None:
    """The known name that `name` is most like, if it is much like any."""
    from difflib import get_close_matches

    names = sorted(known)
    if len(names) > _MOST_COMPARED:
        middle = max(bisect_left(names, name), _MOST_COMPARED // 2)
        names = names[middle - _MOST_COMPARED // 2 : middle + _MOST_COMPARED // 2]
    folded = {each.casefold(): each for each in names}
    matches = get_close_matches(name[:255].casefold(), folded, 1, likeness)
    return folded[matches[0]] if matches else None


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """Says that there is no such name, and which one was probably meant or else which there are."""
    names = list(known)
    said = f"unknown {what} {quoted(name)}"
    if meant := closest(str(name), names):
        return f"{said}; did you mean {meant!r}?"
    return f"{said}; expected {listed(names, 'or')}" if names else f"{said}; there are none"


def listed(names: Iterable[str], joint: str = "and", most: int = 12) -> str:
    """Names as in a sentence: "a, b and c"."""
    items = list(names)
    if len(items) > most:
        items[most:] = [f"{len(items) - most} more"]
    return f"{', '.join(items[:-1])} {joint} {items[-1]}" if len(items) > 1 else "".join(items)
