"""Tables and task files as CSV that a spreadsheet shows as text, and that reads back the same."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from pathlib import Path

from ground_sim.clock import Clock, seconds, utc
from ground_sim.reading.grids import FORMULA
from ground_sim.reading.tasks import LATEST
from ground_sim.records import TABLE_COLUMNS, Row, SourceMission, SourceTask
from ground_sim.writing.atomic import write_file


def csv_text(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    """Any sheet. A cell that a spreadsheet would run gets an apostrophe in front."""
    return _joined([[_guarded(str(cell)) for cell in row] for part in ([header], rows) for row in part])


def table_csv(rows: Iterable[Row], clock: Clock) -> str:
    decimals = clock.decimals
    return csv_text(TABLE_COLUMNS, ()) + _joined(
        (utc(time, decimals), _guarded(task), _guarded(model), _guarded(name), opcode, _args(args))
        for time, task, model, name, opcode, args, _ in rows
    )


def tasks_csv(
    tasks: Sequence[SourceTask], mission: SourceMission, extra: Mapping[str, Mapping[str, object]] | None = None
) -> str:
    """A task file with the columns that the tasks use. `extra` holds further cells, by task id and column."""
    rows = [_task_cells(task, mission) | dict((extra or {}).get(task.id, {})) for task in tasks]
    header = list(dict.fromkeys(["id", "model", *(column for row in rows for column in row)]))
    return csv_text(header, ([row.get(column, "") for column in header] for row in rows))


def write_tasks(path: str | Path, tasks: Sequence[SourceTask], mission: SourceMission) -> None:
    write_file(path, tasks_csv(tasks, mission), inputs=[mission.file])


def _task_cells(task: SourceTask, mission: SourceMission) -> dict[str, object]:
    kinds = {name: kind for model in mission.chain(task.model) for name, kind in model.parameters.items()}
    cells: dict[str, object] = {"id": task.id, "model": task.model, "priority": task.priority}
    for name, value in task.values.items():
        cells[name] = seconds(value).removesuffix(" s") if kinds[name] == "time" else value
    for name, (earliest, latest) in task.pins.items():
        cells[name] = utc(earliest)
        if latest != earliest:
            cells[name + LATEST] = utc(latest)
    return cells


def _joined(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _args(args: tuple[int, ...]) -> str:
    return _guarded(" ".join(map(str, args))) if args else ""


@lru_cache(maxsize=1024)
def _guarded(text: str) -> str:
    return "'" + text if FORMULA.match(text) and not re.fullmatch(r"-[0-9]+(?:\.[0-9]+)?", text) else text
