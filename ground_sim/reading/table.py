"""Reads a command table, whoever made it. Whether it is right is for the checker to say."""

import math
import re
import sys
from collections.abc import Collection
from contextlib import suppress
from functools import cache, lru_cache, partial
from pathlib import Path

from ground_sim.errors import Problems, quoted
from ground_sim.reading import limits
from ground_sim.reading.numbers import parse_any_case, parse_integer, parse_name
from ground_sim.reading.sheet import Sheet
from ground_sim.reading.text import require_certain
from ground_sim.reading.times import parse_time
from ground_sim.reading.values import parse_float, parse_string
from ground_sim.records import TABLE_COLUMNS, Row, Value

_STRING = re.compile(r'("(?:[^"\\]++|\\.)*+")', re.DOTALL)
_BETWEEN = re.compile(r",\s|^,|,$|;")
_IN_A_LIST = re.compile("[,;]")
_INTEGER = re.compile(r"[+-]?(?:\d+|0[xX]\w+)")


def read_table(path: str | Path, models: Collection[str] = ()) -> list[Row]:
    """The rows in file order. A name of one of `models` may be in another letter case. Raises `BadInput`."""

    @cache
    def parse_model(text: str) -> str:
        with suppress(ValueError):
            return parse_any_case("model", models, text)
        return _parse_name(text)

    rows = []
    with Problems(path) as problems:
        sheet = Sheet(
            path,
            problems,
            "commands",
            TABLE_COLUMNS,
            TABLE_COLUMNS[:-1],
            most_rows=limits.COMMANDS,
            most_bytes=limits.TABLE_BYTES,
        )
        parse, parse_args = sheet.parse, partial(_parse_args, sheet)
        for number, cells in sheet:
            time = parse(number, cells, "time", parse_time, required=True)
            task = parse(number, cells, "task", _parse_name, required=True)
            model = parse(number, cells, "model", parse_model, required=True)
            name = parse(number, cells, "name", _parse_name, required=True)
            opcode = parse(number, cells, "opcode", sheet.integer, required=True)
            args = parse(number, cells, "args", parse_args)
            if time is not None and task and model and name and opcode is not None:
                rows.append(Row(time, task, model, name, opcode, args or (), number))
    return rows


@lru_cache(maxsize=1024)
def _parse_name(text: str) -> str:
    return sys.intern(parse_name(text))


def _parse_args(sheet: Sheet, text: str) -> tuple[Value, ...]:
    """Numbers and JSON strings with spaces between them, or as a list in brackets."""
    if isinstance(exact := sheet.exact("args"), float):
        text = repr(exact)
    listed = text.startswith("[") and text.endswith("]")
    args: list[Value] = []
    for index, piece in enumerate(_STRING.split(text[1:-1] if listed else text)):
        if index % 2:
            args.append(require_certain(parse_string(piece), guessed=sheet.guessed))
        elif '"' in piece:
            raise ValueError("a string opens with a quote and does not end with one")
        else:
            args += map(_parse_number, (_IN_A_LIST if listed else _BETWEEN).sub(" ", piece).split())
    return tuple(args)


def _parse_number(text: str) -> int | float:
    """A table does not say its types, so a whole number is an int, even where a spreadsheet has added ".0"."""
    if text in ("true", "false"):
        return int(text == "true")
    if _INTEGER.fullmatch(text):
        return parse_integer(text)
    if text[0].isalpha() and text.lower() not in ("nan", "inf", "infinity"):
        raise ValueError(f'{quoted(text)} is not a number; a string stands in double quotes, like "{text[:20]}"')
    value = parse_float("f64", text)
    is_minus_zero = not value and math.copysign(1, value) < 0
    return int(value) if value.is_integer() and abs(value) < 1e15 and not is_minus_zero else value
