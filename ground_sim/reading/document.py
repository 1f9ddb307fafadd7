"""A TOML file whose values know their place, so that an error can name its line and column."""

import re
import tomllib
from collections.abc import Callable, Collection
from datetime import time
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from ground_sim.errors import BadInput, Problems, listed, quoted, unknown
from ground_sim.reading import limits
from ground_sim.reading.nesting import require_shallow
from ground_sim.reading.places import Places
from ground_sim.reading.text import decode, is_guessed, read_bytes
from ground_sim.records import Key

Parsed = TypeVar("Parsed")

_PART = 4  # the length of the key of a part of a model, such as ("models", "strip", "edges", 3)
_HINTS = {
    "[\u201c\u201d\u2018\u2019]": "use straight quotes",
    "[\xa0\u200b]": "the line has a no-break or zero-width space in it",
    r"= *[\d.]+ *(?:ms|s|min|h)\b": 'put a duration in quotes, like "2s"',
    r"= *-?[\d.]+ *(?:Wh|k?J|[kKMGT]?i?B)\b": 'put a number with a unit in quotes, like "40Wh" or "8GB"',
    r"= *\d+,\d": "write a number with a decimal point",
}


class Document:
    """`root` is the file's top table. Errors go to `problems`, and `faults` counts them.

    `guessed` says that the file's encoding is a guess. What a block adds to several models is reported once.
    """

    def __init__(self, path: str | Path, problems: Problems) -> None:
        self.problems = problems
        self.faults = 0
        self._origins: dict[Key, Key] = {}
        self._reported: dict[Key, Key] = {}  # for a value in a block, its copy that is reported
        data = read_bytes(path, limits.MISSION_BYTES)
        self._text, self.guessed = decode(data, problems), is_guessed(data)
        require_shallow(self._text, problems.file)
        try:
            self.root = tomllib.loads(self._text)
        except tomllib.TOMLDecodeError as error:
            raise self._not_toml(str(error)) from None
        except ValueError:
            raise BadInput("a number has thousands of digits", path) from None

    def error(self, key: Key, cause: str) -> None:
        self.faults += 1
        if self._reported.setdefault(self.origin(key), key) == key:
            self.problems.error(self.place(key), cause + self._block_note(key))

    def warn(self, key: Key, cause: str) -> None:
        self.problems.warn(self.place(key), cause + self._block_note(key))

    def moved(self, key: Key, origin: Key) -> None:
        """Note that the parameter, instruction or edge of a model at `key` is written at `origin`."""
        self._origins[key] = origin

    def origin(self, key: Key) -> Key:
        """Where a value is written, which may be in a block."""
        return self._origins.get(key[:_PART], key[:_PART]) + key[_PART:]

    def place(self, key: Key) -> str:
        """Where a value stands, or else the nearest table that holds it."""
        key = self.origin(key)
        while key and key not in self._places:
            key = key[:-1]
        return "line {}, column {}".format(*self._places[key]) if key else ""

    def table(
        self, key: Key, value: object, what: str, known: Collection[str] | None = None, required: Collection[str] = ()
    ) -> dict[str, Any]:
        """`value` if it is a table, whose keys must be `known`; else an error, and an empty table."""
        if not isinstance(value, dict):
            self.error(key, f"{what} must be a table, not {described(value)}")
            return {}
        for name in value:
            if known is not None and name not in known:
                self.error((*key, name), f"{what}: {unknown('key', name, known)}")
        if missing := [name for name in required if name not in value]:
            self.error(key, f"{what} has no {listed(missing, 'or')}")
        return value

    def items(self, key: Key, value: object, what: str) -> list[tuple[Key, Any]]:
        """Each item of an array, with its key."""
        if not isinstance(value, list):
            self.error(key, f"{what} must be an array, not {described(value)}")
            return []
        return [((*key, index), item) for index, item in enumerate(value)]

    def names(self, key: Key, value: object, what: str, parser: Callable[[str], str]) -> list[str]:
        """One name, or an array of different names, without those that are in error."""
        names: dict[str, None] = {}
        for at, item in [(key, value)] if isinstance(value, str) else self.items(key, value, what):
            name = self.parse(at, item, what, parser)
            if name in names:
                self.error(at, f"{what}: {quoted(name)} is there twice")
            elif name is not None:
                names[name] = None
        return list(names)

    def field(
        self, key: Key, table: dict[str, Any], name: str, what: str, parser: Callable[[str], Parsed]
    ) -> Parsed | None:
        """As `parse`, for the entry `name` of the table at `key`."""
        return self.parse((*key, name), table[name], f"{what}, {name}", parser) if name in table else None

    def parse(self, key: Key, value: object, what: str, parser: Callable[[str], Parsed]) -> Parsed | None:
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

    def _block_note(self, key: Key) -> str:
        origin = self.origin(key)
        return f" (in block {shown(str(origin[1]))})" if origin[:1] != key[:1] else ""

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


def shown(name: str) -> str:
    """A name for a message: as it is, unless it could not be a name."""
    return name if name.isprintable() and 0 < len(name) < 256 else quoted(name)


def described(value: object) -> str:
    if isinstance(value, dict | list):
        return "a table" if isinstance(value, dict) else "an array"
    return "so large a number" if _is_huge(value) else quoted(value)


def _is_huge(value: object) -> bool:
    return isinstance(value, int) and value.bit_length() > 128
