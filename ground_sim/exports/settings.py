"""Reads one [export.FORMAT] table of a mission file."""

import re
from collections.abc import Callable, Collection
from datetime import date, datetime
from typing import Any, Generic, TypeVar

from ground_sim.clock import seconds
from ground_sim.errors import BadInput, quoted, unknown
from ground_sim.reading.document import Document, described
from ground_sim.reading.numbers import parse_duration, parse_integer
from ground_sim.records import Key, Row, SourceMission

Value = TypeVar("Value")
Parsed = TypeVar("Parsed")


class Settings:
    """A format asks for each setting with its default; `close` then reports the keys that it never asked for.

    A setting in error goes to the document's problems, and reads as its default.
    """

    def __init__(self, document: Document, key: Key, table: object) -> None:
        self._document = document
        self._key = key
        self._table = table
        self._asked: list[str] = []
        self.name = ".".join(map(str, key))

    def integer(self, name: str, default: Value, low: int, high: int) -> int | Value:
        def parse(text: str) -> int:
            if not low <= (value := parse_integer(text)) <= high:
                raise ValueError(f"{value} is outside {low} to {high}")
            return value

        return self._parsed(name, default, parse)

    def choice(self, name: str, *choices: str) -> str:
        """The first choice is the default."""

        def parse(text: str) -> str:
            if text.lower() not in choices:
                raise ValueError(unknown("value", text, choices))
            return text.lower()

        return self._parsed(name, choices[0], parse)

    def text(self, name: str, default: str, pattern: str, form: str) -> str:
        def parse(text: str) -> str:
            if not re.fullmatch(pattern, text, re.ASCII):
                raise ValueError(f"{quoted(text)} is not {form}")
            return text

        return self._parsed(name, default, parse)

    def duration(self, name: str, default: Value, least: int = 0) -> int | Value:
        def parse(text: str) -> int:
            if (length := parse_duration(text)) < least:
                raise ValueError(f"{quoted(text)} is below {seconds(least)}")
            return length

        return self._parsed(name, default, parse)

    def moment(self, name: str, default: datetime) -> datetime:
        """A date and a whole second, as some time scale labels them."""

        def parse(text: str) -> datetime:
            try:
                moment = datetime.fromisoformat(text)
            except ValueError:
                raise ValueError(f"{quoted(text)} is not a time like 2000-01-01T12:00:00") from None
            if moment.utcoffset() or moment.microsecond:
                raise ValueError(f"{quoted(text)} must be a whole second, with no offset")
            return moment.replace(tzinfo=None)

        return self._parsed(name, default, parse)

    def flag(self, name: str, default: bool) -> bool:
        value = self._take(name)
        if value is not None and not isinstance(value, bool):
            self.error(name, f"it must be true or false without quotes, not {described(value)}")
        return value if isinstance(value, bool) else default

    def table(self, name: str) -> "Settings":
        return Settings(self._document, (*self._key, name), self._take(name))

    def given(self) -> list[str]:
        return list(self._table) if isinstance(self._table, dict) else []

    def error(self, name: str, cause: str) -> None:
        self._document.error((*self._key, name), f"{self.name}, {name}: {cause}")

    def close(self, also: Collection[str] = ()) -> None:
        if self._table is not None:
            self._document.table(self._key, self._table, self.name, dict.fromkeys([*also, *self._asked]))

    def lacking(self, row: Row, cause: str) -> BadInput:
        """The error for a command that these settings cannot encode."""
        return BadInput(f"{self.name}: command {quoted(row.name)} {cause}", self._document.problems.file)

    def _take(self, name: str) -> Any:
        self._asked.append(name)
        return self._table.get(name) if isinstance(self._table, dict) else None

    def _parsed(self, name: str, default: Value, parser: Callable[[str], Parsed]) -> Value | Parsed:
        value = self._take(name)
        value = value.isoformat() if isinstance(value, date) else value
        parsed = self._document.parse((*self._key, name), value, f"{self.name}, {name}", parser)
        return default if parsed is None else parsed


class CommandSettings(Generic[Value]):
    """A format's `commands` table. A key is an instruction's name or an opcode; the name wins."""

    def __init__(self, settings: Settings, mission: SourceMission, read: Callable[[Settings, str], Value]) -> None:
        table = settings.table("commands")
        commands = [each for model in mission.models.values() for each in model.instructions.values()]
        names = {each.name: None for each in commands if each.opcode is not None}
        opcodes = {each.opcode for each in commands}
        self._found: dict[str | int, Value] = {}
        for key in table.given():
            known = key if key in names else _opcode(key)
            if known is None:
                table.error(key, unknown("command", key, names))
            elif key not in names and known not in opcodes:
                table.error(key, "no instruction has this opcode")
            elif known in self._found:
                table.error(key, "this opcode is listed twice")
            else:
                self._found[known] = read(table, key)
        table.close(table.given())

    def get(self, row: Row) -> Value | None:
        return self._found.get(row.name, self._found.get(row.opcode))


def _opcode(text: str) -> int | None:
    try:
        return parse_integer(text)
    except ValueError:
        return None
