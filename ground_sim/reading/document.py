"""A TOML file whose values know their place, so that an error can name its line and column."""

import re
import tomllib
from collections.abc import Callable, Collection
from datetime import time
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from ground_sim.errors import BadInput, Problems, quoted, unknown
from ground_sim.reading import limits
from ground_sim.reading.nesting import require_shallow
from ground_sim.reading.places import Places
from ground_sim.reading.text import decode, read_bytes
from ground_sim.records import Key

Value = TypeVar("Value")

_HINTS = {
    "[\u201c\u201d\u2018\u2019]": "use straight quotes",
    "[\xa0\u200b]": "the line has a no-break or zero-width space in it",
    r"= *[\d.]+ *(?:ms|s|min|h)\b": 'put a duration in quotes, like "2s"',
    r"= *\d+,\d": "write a number with a decimal point",
}


class Document:
    """`root` is the file's top table. Errors go to `problems`."""

    def __init__(self, path: str | Path, problems: Problems) -> None:
        self.problems = problems
        self._text = decode(read_bytes(path, limits.MISSION_BYTES), problems)
        require_shallow(self._text, problems.file)
        try:
            self.root = tomllib.loads(self._text)
        except tomllib.TOMLDecodeError as error:
            raise self._not_toml(str(error)) from None
        except ValueError:
            raise BadInput("a number has thousands of digits", path) from None

    def error(self, key: Key, cause: str) -> None:
        self.problems.error(self.place(key), cause)

    def warn(self, key: Key, cause: str) -> None:
        self.problems.warn(self.place(key), cause)

    def place(self, key: Key) -> str:
        """Where a value stands, or else the nearest table that holds it."""
        while key and key not in self._places:
            key = key[:-1]
        return "line {}, column {}".format(*self._places[key]) if key else ""

    def table(self, key: Key, value: object, what: str, known: Collection[str] | None = None) -> dict[str, Any]:
        """`value` if it is a table, whose keys must be `known`; else an error, and an empty table."""
        if not isinstance(value, dict):
            self.error(key, f"{what} must be a table, not {described(value)}")
            return {}
        for name in value:
            if known is not None and name not in known:
                self.error((*key, name), f"{what}: {unknown('key', name, known)}")
        return value

    def items(self, key: Key, value: object, what: str) -> list[tuple[Key, Any]]:
        """Each item of an array, with its key."""
        if not isinstance(value, list):
            self.error(key, f"{what} must be an array, not {described(value)}")
            return []
        return [((*key, index), item) for index, item in enumerate(value)]

    def parse(self, key: Key, value: object, what: str, parser: Callable[[str], Value]) -> Value | None:
        """A string, a number or a bare 00:01:30, read as text by `parser`. None if it is absent or in error."""
        if value is None:
            return None
        try:
            if type(value) not in (str, int, float, time) or _is_huge(value):
                raise ValueError(f"it cannot be {described(value)}")
            return parser(str(value))
        except ValueError as error:
            self.error(key, f"{what}: {error}")
            return None

    @cached_property
    def _places(self) -> dict[Key, tuple[int, int]]:
        return Places(self._text).found

    def _not_toml(self, message: str) -> BadInput:
        found = re.fullmatch(r"(.*) \(at (line (\d+), column \d+|end of document)\)", message, re.DOTALL)
        cause, place, number = found.groups() if found else (message, "", None)
        cause = f"not valid TOML: {cause[:1].lower()}{cause[1:200]}"
        if number:
            line = self._text.split("\n", int(number))[int(number) - 1][:400]
            hints = [hint for pattern, hint in _HINTS.items() if re.search(pattern, line)]
            cause = "; ".join([f"{cause}, in {quoted(line.strip())}", *hints])
        return BadInput(cause, self.problems.file, place)


def described(value: object) -> str:
    if isinstance(value, dict | list):
        return "a table" if isinstance(value, dict) else "an array"
    return "so large a number" if _is_huge(value) else quoted(value)


def _is_huge(value: object) -> bool:
    return isinstance(value, int) and value.bit_length() > 128
