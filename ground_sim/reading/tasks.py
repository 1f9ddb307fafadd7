"""Reads a task file against its mission."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path

from ground_sim.clock import Clock, seconds, utc
from ground_sim.errors import Problems, listed, quoted, unknown
from ground_sim.reading.numbers import parse_name
from ground_sim.reading.sheet import Cells, Sheet
from ground_sim.reading.times import parse_time
from ground_sim.records import SourceMission, SourceTask

LATEST = "_latest"
_OWN_COLUMNS = ("id", "model", "priority")
_PRIORITIES = range(-32768, 32768)
_RENAME = "an instruction that is named id, model, priority or like a parameter has no column, so rename it"

# Given a model, a parameter and its value, raises `ValueError` if the value cannot be used.
RequireValue = Callable[[str, str, int], None]


def read_tasks(path: str | Path, mission: SourceMission, clock: Clock, require: RequireValue) -> list[SourceTask]:
    """The tasks in file order, with their times rounded to the nearest tick. Raises `BadInput`."""
    known = list(_OWN_COLUMNS)
    for model in mission.models.values():
        known += [*model.parameters, *model.instructions, *(name + LATEST for name in model.instructions)]
    with Problems(path) as problems:
        sheet = Sheet(path, problems, "tasks", known, ("id", "model") if len(mission.models) > 1 else ("id",))
        return _TaskReader(sheet, mission, clock, require).read()


def parse_priority(sheet: Sheet, text: str) -> int:
    if (priority := sheet.integer(text)) not in _PRIORITIES:
        raise ValueError(f"{priority} is outside {_PRIORITIES[0]} to {_PRIORITIES[-1]}")
    return priority


def _pin_columns(mission: SourceMission, model: str) -> dict[str, str | None]:
    """The instructions that a task can pin, each with the column that ends its window.

    Where names collide, a column is the task's own, else a parameter, else a pin, else the end of a window.
    """
    taken = {*_OWN_COLUMNS, *mission.parameters(model)}
    names = [name for name in mission.models[model].instructions if name not in taken]
    taken.update(names)
    return {name: None if name + LATEST in taken else name + LATEST for name in names}


class _TaskReader:
    def __init__(self, sheet: Sheet, mission: SourceMission, clock: Clock, require: RequireValue) -> None:
        self._sheet = sheet
        self._mission = mission
        self._clock = clock
        self._require = require
        self._parameters = {name: mission.parameters(name) for name in mission.models}
        self._pinnable = {name: _pin_columns(mission, name) for name in mission.models}
        self._any_parameter = {name for parameters in self._parameters.values() for name in parameters}
        self._numbers: dict[str, int] = {}
        # The same warning may suit every row, so it is given once a column: for the first, with a count.
        self._warnings: dict[tuple[str, str], tuple[int, str]] = {}
        self._counts: Counter[tuple[str, str]] = Counter()
        self._number = 0
        self._cells: Cells = {}

    def read(self) -> list[SourceTask]:
        tasks = [task for row in self._sheet if (task := self._task(*row))]
        for key, (number, cause) in self._warnings.items():
            more = f" (and so in {self._counts[key] - 1} more)" if self._counts[key] > 1 else ""
            self._sheet.problems.warn(self._sheet.place(number, key[0]), cause + more)
        return tasks

    def _task(self, number: int, cells: Cells) -> SourceTask | None:
        self._number, self._cells = number, cells
        sheet = self._sheet
        id = sheet.parse(number, cells, "id", self._parse_id, required=True)
        priority = sheet.parse(number, cells, "priority", partial(parse_priority, sheet))
        model = sheet.parse(number, cells, "model", self._parse_model, required=len(self._mission.models) > 1)
        if model is None:
            if "model" in cells or len(self._mission.models) > 1:
                return None
            [model] = self._mission.models
        pins, values = self._pins(model), self._values(model)
        return SourceTask(id or "", model, pins, values, priority or 0, sheet.place(number))

    def _values(self, model: str) -> dict[str, int]:
        values = {}
        for name in self._parameters[model]:
            if name not in self._cells:
                absent = "" if name in self._sheet.columns else ", and the file has no such column"
                self._error(name, f"model {model} needs a value for the parameter {name}{absent}")
            value = self._sheet.parse(self._number, self._cells, name, partial(self._parse_value, model, name))
            values[name] = value or 0
        return values

    def _pins(self, model: str) -> dict[str, tuple[int, int]]:
        pinnable, parameters = self._pinnable[model], self._parameters[model]
        pins = {}
        errors = len(self._sheet.problems.errors)
        for column in self._cells:
            if column in pinnable:
                pins[column] = self._window(column, pinnable[column])
            elif column not in _OWN_COLUMNS and column not in parameters:
                self._other_cell(model, column)
        if not pins and len(self._sheet.problems.errors) == errors:
            columns = [name for name in self._sheet.columns if name in pinnable] or pinnable
            remedy = f"give a time in the column {listed(columns, 'or')}" if columns else _RENAME
            self._error("", f"the task pins no instruction; {remedy}")
        return pins

    def _other_cell(self, model: str, column: str) -> None:
        """A cell that is neither a value nor a pin of this model. It is right only as the end of a window."""
        name = column.removesuffix(LATEST)
        if name in self._pinnable[model]:
            if name not in self._cells:
                self._error(column, f"a window needs its start too, in the column {name}")
        elif column in self._any_parameter:
            self._warn(column, "ignored", lambda: f"model {model} has no such parameter, so the value is ignored")
        elif name in self._mission.models[model].instructions:
            self._error(column, f"{name} cannot be pinned; {_RENAME}")
        else:
            self._error(column, f"model {model} has no instruction {name} to pin")

    def _window(self, name: str, last: str | None) -> tuple[int, int]:
        start = end = self._sheet.parse(self._number, self._cells, name, parse_time)
        if last is None and name + LATEST in self._cells:
            cause = f"the model has its own {name + LATEST}, so this does not end a window of {name}"
            self._warn(name + LATEST, "taken", lambda: cause)
        elif last in self._cells:
            end = self._sheet.parse(self._number, self._cells, last, parse_time)
        if start is None or end is None:
            return 0, 0
        if end < start:
            self._error(name + LATEST, f"the window ends {seconds(start - end)} before it begins")
        earliest = self._on_tick(name, start, utc)
        return earliest, earliest if end == start else self._on_tick(name + LATEST, end, utc)

    def _parse_id(self, text: str) -> str:
        first = self._numbers.setdefault(parse_name(text), self._number)
        if first != self._number:
            raise ValueError(f"the id {quoted(text)} is repeated from {self._sheet.place(first)}")
        return text

    def _parse_model(self, text: str) -> str:
        if text not in self._mission.models:
            raise ValueError(unknown("model", text, self._mission.models))
        return text

    def _parse_value(self, model: str, name: str, text: str) -> int:
        if self._parameters[model][name] != "time":
            value = self._sheet.integer(text)
        elif (value := self._sheet.duration(text)) > 0:
            value = self._on_tick(name, value, seconds)
        self._require(model, name, value)
        return value

    def _on_tick(self, column: str, time: int, text: Callable[[int], str]) -> int:
        if not time % self._clock.tick:
            return time
        rounded = self._clock.nearest(time) * self._clock.tick
        self._warn(column, "rounded", lambda: f"{text(time)} is off the tick, and is rounded to {text(rounded)}")
        return rounded

    def _warn(self, column: str, kind: str, cause: Callable[[], str]) -> None:
        self._counts[column, kind] += 1
        if (column, kind) not in self._warnings:
            self._warnings[column, kind] = self._number, cause()

    def _error(self, column: str, cause: str) -> None:
        self._sheet.problems.error(self._sheet.place(self._number, column), cause)
