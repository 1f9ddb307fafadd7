"""Tables and task files as CSV that a spreadsheet shows as text, and that reads back the same."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

from ground_sim.clock import Clock, seconds, utc
from ground_sim.reading.grids import FORMULA
from ground_sim.reading.tasks import LATEST
from ground_sim.records import TABLE_COLUMNS, Row, SourceMission, SourceTask

_NUMBER = re.compile(r"-[0-9]+(?:\.[0-9]+)?")
_NEEDS_QUOTES = re.compile(r'[",\r\n]')


def csv_text(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    return "".join(",".join(_cell(str(cell)) for cell in row) + "\n" for row in (header, *rows))


def table_csv(rows: Iterable[Row], clock: Clock) -> str:
    """Most cells of a table repeat, so joining those that `_cell` keeps is far quicker than `csv.writer`."""
    decimals = clock.decimals
    return csv_text(TABLE_COLUMNS, ()) + "".join(
        f"{utc(time, decimals)},{_cell(task)},{_cell(model)},{_cell(name)},{opcode},"
        f"{_cell(' '.join(map(str, args))) if args else ''}\n"
        for time, task, model, name, opcode, args, _ in rows
    )


def tasks_csv(tasks: Sequence[SourceTask], mission: SourceMission) -> str:
    """A task file with the columns that the tasks use."""
    rows = [_task_cells(task, mission) for task in tasks]
    header = list(dict.fromkeys(["id", "model", *(column for row in rows for column in row)]))
    return csv_text(header, ([row.get(column, "") for column in header] for row in rows))


def _task_cells(task: SourceTask, mission: SourceMission) -> dict[str, object]:
    kinds = mission.parameters(task.model)
    cells: dict[str, object] = {"id": task.id, "model": task.model, "priority": task.priority}
    for name, value in task.values.items():
        cells[name] = seconds(value).removesuffix(" s") if kinds[name] == "time" else value
    for name, (earliest, latest) in task.pins.items():
        cells[name] = utc(earliest)
        if latest != earliest:
            cells[name + LATEST] = utc(latest)
    return cells


@lru_cache(maxsize=1024)
def _cell(text: str) -> str:
    """What a spreadsheet would run gets an apostrophe in front."""
    if FORMULA.match(text) and not _NUMBER.fullmatch(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
