"""Tables, task files and conditions as CSV that a spreadsheet shows as text, and that reads back the same."""

import json
import re
import unicodedata
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from ground_sim.clock import Clock, seconds, utc
from ground_sim.reading.grids import FORMULA
from ground_sim.reading.task_columns import LATEST, extra_columns
from ground_sim.records import (
    BATTERY,
    CONDITION_COLUMNS,
    LEVEL,
    SUN,
    TABLE_COLUMNS,
    Row,
    SourceCondition,
    SourceMission,
    SourceTask,
    Value,
)

_NUMBER = re.compile(r"-[0-9]+(?:\.[0-9]+)?")
_NEEDS_QUOTES = re.compile(r'[",\r\n]')


def csv_text(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    return "".join(",".join(_cell(str(cell)) for cell in row) + "\n" for row in (header, *rows))


def table_csv(rows: Iterable[Row], clock: Clock) -> str:
    """Most cells of a table repeat, so joining those that `_cell` keeps is far quicker than `csv.writer`."""
    decimals = clock.decimals
    return csv_text(TABLE_COLUMNS, ()) + "".join(
        f"{utc(time, decimals)},{_cell(task)},{_cell(model)},{_cell(name)},{opcode},"
        f"{_cell(args_text(args)) if args else ''}\n"
        for time, task, model, name, opcode, args, _ in rows
    )


def args_text(args: Iterable[Value]) -> str:
    """A command's arguments, as a table has them."""
    return " ".join(map(value_text, args))


def value_text(value: Value) -> str:
    """Text that reads back as the same value. A string stands in JSON's quotes, so no spreadsheet changes it."""
    if not isinstance(value, str):
        return repr(value)
    return json.dumps(value, ensure_ascii=not (value.isprintable() and unicodedata.is_normalized("NFC", value)))


def tasks_csv(tasks: Sequence[SourceTask], mission: SourceMission) -> str:
    """A task file with the columns that the tasks use. It leaves out a column whose name the mission has taken."""
    extra = extra_columns(mission)
    if all(task.value == 1 for task in tasks):
        extra = [column for column in extra if column != "value"]
    rows = [_task_cells(task, mission, extra) for task in tasks]
    header = list(dict.fromkeys(["id", "model", *(column for row in rows for column in row)]))
    return csv_text(header, ([row.get(column, "") for column in header] for row in rows))


def conditions_csv(conditions: Iterable[SourceCondition], mission: SourceMission) -> str:
    """A conditions sheet. Sunlight of the mission's own `solar` has no value, so that it follows the mission."""
    solar = mission.power.solar if mission.power else 0
    return csv_text(CONDITION_COLUMNS, (_condition_cells(condition, solar) for condition in conditions))


def _task_cells(task: SourceTask, mission: SourceMission, extra: list[str]) -> dict[str, object]:
    kinds = mission.parameters(task.model)
    cells: dict[str, object] = {"id": task.id, "model": task.model, "priority": task.priority}
    worth = _decimal(task.value)
    given = {"value": worth, "one_of": task.one_of, "after_task": task.after, "admit_order": task.admit_order}
    cells |= {column: cell for column, cell in given.items() if cell is not None and column in extra}
    for name, value in task.values.items():
        cells[name] = _parameter_cell(value, kinds[name], mission.names(task.model, name))
    for name, (earliest, latest) in task.pins.items():
        cells[name] = utc(earliest)
        if latest != earliest:
            cells[name + LATEST] = utc(latest)
    return cells


def _parameter_cell(value: Value, kind: str, names: dict[str, int]) -> str:
    if kind == "time":
        return seconds(int(value)).removesuffix(" s")
    return next((word for word, number in names.items() if number == value), None) or value_text(value)


def _condition_cells(condition: SourceCondition, solar: int) -> tuple[str, ...]:
    kind, name, start, end, value, _ = condition
    if kind == LEVEL:
        return kind, name, utc(start), "", _decimal(Fraction(value, 1000)) + "J" if name == BATTERY else str(value)
    return kind, name, utc(start), utc(end), _decimal(Fraction(value, 1000)) if kind == SUN and value != solar else ""


def _decimal(number: Fraction) -> str:
    return str(Decimal(number.numerator) / number.denominator)


@lru_cache(maxsize=1024)
def _cell(text: str) -> str:
    """What a spreadsheet would run gets an apostrophe in front."""
    if FORMULA.match(text) and not _NUMBER.fullmatch(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
