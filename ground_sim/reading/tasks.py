"""Reads task files against their mission."""

import json
from collections import Counter
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import partial
from pathlib import Path

from ground_sim.clock import Clock, seconds, utc
from ground_sim.errors import MOST_PROBLEMS, BadInput, Problem, Problems, listed, quoted
from ground_sim.reading import limits
from ground_sim.reading.assignments import ParameterParser
from ground_sim.reading.links import linked_tasks
from ground_sim.reading.numbers import parse_any_case, parse_name
from ground_sim.reading.recurring import Series, numbered
from ground_sim.reading.sheet import Cells, Parsed, Sheet
from ground_sim.reading.task_columns import (
    LATEST,
    OWN_COLUMNS,
    extra_columns,
    known_columns,
    parse_priority,
    pin_columns,
)
from ground_sim.reading.text import require_certain
from ground_sim.reading.times import parse_time
from ground_sim.reading.values import FLOATS, parse_typed
from ground_sim.records import SourceMission, SourceTask, Value

_RENAME = "an instruction that is named id, model, priority or like a parameter has no column, so rename it"

# Given a model, a parameter and its value, raises `ValueError` if the value cannot be used.
RequireValue = Callable[[str, str, Value], None]


def read_tasks(
    paths: Iterable[str | Path], mission: SourceMission, clock: Clock, require: RequireValue
) -> list[SourceTask]:
    """The tasks of all files in order, with their times rounded to the nearest tick. Raises `BadInput`."""
    required = ("id", "model") if len(mission.models) > 1 else ("id",)
    known, spare = known_columns(mission), {"value"}.intersection(extra_columns(mission))
    rows: list[Series] = []
    found: list[Problem] = []
    for path in paths:
        try:
            with Problems(path) as problems:
                sheet = Sheet(path, problems, "tasks", known, required, spare=spare)
                room = limits.TASKS - sum(row.length for row in rows)
                rows += _TaskReader(sheet, mission, clock, require).read(room)
        except BadInput as error:
            found += error.problems
    if found:
        raise BadInput.of(found)
    return linked_tasks(rows, clock)


def require_values(tasks: Iterable[SourceTask]) -> None:
    """Raises `BadInput` if a cell of the column value is unusable. Only the search needs them."""
    bad = [Problem(task.file, f"{task.place}, column value", task.bad_value) for task in tasks if task.bad_value]
    if bad:
        raise BadInput.of(list(dict.fromkeys(bad))[:MOST_PROBLEMS])


class _TaskReader:
    def __init__(self, sheet: Sheet, mission: SourceMission, clock: Clock, require: RequireValue) -> None:
        self._sheet = sheet
        self._mission = mission
        self._clock = clock
        self._require = require
        self._parameters = {name: mission.parameters(name) for name in mission.models}
        self._pinnable = {name: pin_columns(mission, name) for name in mission.models}
        self._any_parameter = {name for parameters in self._parameters.values() for name in parameters}
        self._extra = set(extra_columns(mission))
        self._parser = ParameterParser(mission, clock)
        self._numbers: dict[str, int] = {}
        # The same warning may suit every row, so it is given once a column: for the first, with a count.
        self._warnings: dict[tuple[str, str], tuple[int, str]] = {}
        self._counts: Counter[tuple[str, str]] = Counter()
        self._number = 0
        self._cells: Cells = {}

    def read(self, room: int) -> list[Series]:
        """`room` is how many more tasks there may be."""
        rows = []
        for number, cells in self._sheet:
            self._number, self._cells = number, cells
            if "repeat_every" in self._extra:
                self._cells = self._sheet.as_shown(cells, "repeat_every")
            if row := self._row():
                room -= row.length
                if room < 0:
                    cause = f"with this row's {row.length:,}, there are more than the limit of {limits.TASKS:,} tasks"
                    raise BadInput(cause, self._sheet.problems.file, row.task.place)
                rows.append(row)
        for key, (number, cause) in self._warnings.items():
            more = f" (and so in {self._counts[key] - 1} more)" if self._counts[key] > 1 else ""
            self._sheet.problems.warn(self._sheet.place(number, key[0]), cause + more)
        return rows

    def _row(self) -> Series | None:
        sheet, errors = self._sheet, len(self._sheet.problems.errors)
        id = self._parse("id", self._parse_id, required=True)
        priority = self._parse("priority", partial(parse_priority, sheet))
        model = self._parse("model", self._parse_model, required=len(self._mission.models) > 1)
        if model is None:
            if "model" in self._cells or len(self._mission.models) > 1:
                return None
            [model] = self._mission.models
        pins, values, place = self._pins(model), self._values(model), sheet.place(self._number)
        task = SourceTask(id or "", model, pins, values, priority or 0, place, file=sheet.problems.file)
        if self._extra.isdisjoint(self._cells):
            return Series(task)
        task = self._with_value(task)._replace(
            one_of=self._parse_extra("one_of", parse_name),
            after=self._parse_extra("after_task", parse_name),
            admit_order=self._parse_extra("admit_order", partial(parse_typed, "u32", marks=sheet.marks)),
        )
        every = self._parse_extra("repeat_every", self._parse_period)
        until = self._parse_extra("repeat_until", parse_time)
        return None if len(sheet.problems.errors) > errors else self._series(task, every, until)

    def _with_value(self, task: SourceTask) -> SourceTask:
        if "value" not in self._extra or "value" not in self._cells:
            return task
        try:
            if (value := self._sheet.number(self._cells["value"])) < 0:
                raise ValueError(f"{quoted(self._cells['value'])} is below 0")
        except ValueError as error:
            return task._replace(bad_value=str(error))
        return task._replace(value=Fraction(value))

    def _series(self, task: SourceTask, every: int | None, until: int | None) -> Series | None:
        if every is None and until is None:
            return Series(task)
        first = min(earliest for earliest, _ in task.pins.values())
        if every is None:
            self._error("repeat_until", "a task that recurs needs its period too, in the column repeat_every")
        elif until is None:
            self._error("repeat_every", "a task that recurs needs an end too, in the column repeat_until")
        elif (until := self._on_tick("repeat_until", until, utc)) < first:
            self._error("repeat_until", f"it is {seconds(first - until)} before the task's first pin")
        else:
            length = (until - first) // every + 1
            if self._parse("id", lambda id: parse_name(numbered(id, length))):
                return Series(task, every, length)
        return None

    def _values(self, model: str) -> dict[str, Value]:
        values: dict[str, Value] = {}
        for name, kind in self._parameters[model].items():
            if kind == "string":
                self._cells = self._sheet.as_shown(self._cells, name)
            exact = self._sheet.exact(name) if kind == "string" or kind in FLOATS else None
            if isinstance(exact, str if kind == "string" else float):
                self._cells[name] = json.dumps(exact)
            if name not in self._cells:
                absent = "" if name in self._sheet.columns else ", and the file has no such column"
                self._error(name, f"model {model} needs a value for the parameter {name}{absent}")
            value = self._parse(name, partial(self._parse_value, model, name))
            values[name] = 0 if value is None else value
        return values

    def _pins(self, model: str) -> dict[str, tuple[int, int]]:
        pinnable, parameters = self._pinnable[model], self._parameters[model]
        pins = {}
        errors = len(self._sheet.problems.errors)
        for column in self._cells:
            if column in pinnable:
                pins[column] = self._window(column, pinnable[column])
            elif column not in OWN_COLUMNS and column not in parameters and column not in self._extra:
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
        start = end = self._parse(name, parse_time)
        if last is None and name + LATEST in self._cells:
            cause = f"the model has its own {name + LATEST}, so this does not end a window of {name}"
            self._warn(name + LATEST, "taken", lambda: cause)
        elif last in self._cells:
            end = self._parse(last, parse_time)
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
        return parse_any_case("model", self._mission.models, text)

    def _parse_period(self, text: str) -> int:
        if (period := self._sheet.duration(text)) < self._clock.tick:
            raise ValueError(f"{quoted(text)} is less than a tick, {seconds(self._clock.tick)}")
        if period % self._clock.tick:
            self._warn("repeat_every", "rounded", lambda: f"{seconds(period)} is off the tick, so each time is rounded")
        return period

    def _parse_value(self, model: str, name: str, text: str) -> Value:
        text = self._sheet.as_duration(name, text) if self._parameters[model][name] == "time" else text
        value = self._parser.parse(model, name, text, self._sheet.marks, self._warn_of_value)
        if isinstance(value, str):
            require_certain(value, guessed=self._sheet.guessed)
        self._require(model, name, value)
        return value

    def _warn_of_value(self, name: str, cause: str) -> None:
        self._warn(name, "value", lambda: cause)

    def _parse(self, column: str, parser: Callable[[str], Parsed], *, required: bool = False) -> Parsed | None:
        return self._sheet.parse(self._number, self._cells, column, parser, required=required)

    def _parse_extra(self, column: str, parser: Callable[[str], Parsed]) -> Parsed | None:
        return self._parse(column, parser) if column in self._extra else None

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
