"""Reads a command table, whoever made it. Whether it is right is for the checker to say."""

import re
import sys
from functools import lru_cache
from pathlib import Path

from ground_sim.errors import Problems
from ground_sim.reading import limits
from ground_sim.reading.numbers import parse_integer, parse_name
from ground_sim.reading.sheet import Sheet
from ground_sim.reading.times import parse_time
from ground_sim.records import TABLE_COLUMNS, Row


def read_table(path: str | Path) -> list[Row]:
    """The rows in file order. Raises `BadInput`."""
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
        parse = sheet.parse
        for number, cells in sheet:
            time = parse(number, cells, "time", parse_time, required=True)
            task = parse(number, cells, "task", _parse_name, required=True)
            model = parse(number, cells, "model", _parse_name, required=True)
            name = parse(number, cells, "name", _parse_name, required=True)
            opcode = parse(number, cells, "opcode", sheet.integer, required=True)
            args = parse(number, cells, "args", _parse_args)
            if time is not None and task and model and name and opcode is not None:
                rows.append(Row(time, task, model, name, opcode, args or (), number))
    return rows


@lru_cache(maxsize=1024)
def _parse_name(text: str) -> str:
    return sys.intern(parse_name(text))


def _parse_args(text: str) -> tuple[int, ...]:
    """Integers with spaces between them, or as a list in brackets."""
    if text.startswith("[") and text.endswith("]"):
        text = text[1:-1].replace(",", " ")
    return tuple(map(parse_integer, re.sub(r",\s|;", " ", text).split()))
