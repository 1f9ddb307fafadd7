"""A mission as the ground holds it: the file's own numbers, and what a spacecraft would load from its image."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from flight import Mission, load_image
from flight.solver import parameter_uses
from ground_sim.clock import Clock, seconds
from ground_sim.compiling.image import dump_image
from ground_sim.compiling.mission import compile_mission
from ground_sim.compiling.values import flight_value, ground_value
from ground_sim.errors import Problems, listed
from ground_sim.reading.document import Document
from ground_sim.reading.mission import read_mission
from ground_sim.reading.numbers import parse_any_case
from ground_sim.reading.values import FLOATS
from ground_sim.records import BLOCK, SUN, Row, SourceCondition, SourceModel, SourceTask, Value

if TYPE_CHECKING:
    from flight.planning import Condition, Task


class LoadedMission:
    """Reads and compiles a mission file, at `tick` nanoseconds or else its own tick. Raises `BadInput`.

    source    the exact numbers, for the checker
    image     the bytes that fly
    flight    the `flight.Mission` loaded from those bytes, for the solver and the planner
    clock     converts and words its ticks
    document  the file, which knows the line of each key
    """

    def __init__(self, path: str | Path, tick: int | None = None) -> None:
        with Problems(path) as problems:
            self.document = Document(path, problems)
            self.source = read_mission(self.document)
            self.clock = Clock(tick or self.source.tick)
            if compiled := compile_mission(self.source, self.clock.tick, self.document):
                self.image = dump_image(compiled)
        self.flight: Mission = load_image(self.image)

    def read_tasks(self, *paths: str | Path) -> list[SourceTask]:
        from ground_sim.reading.tasks import read_tasks

        return read_tasks(paths, self.source, self.clock, self.require_value)

    def read_conditions(self, path: str | Path | None) -> list[SourceCondition]:
        """With no path there are no conditions."""
        if path is None:
            return []
        from ground_sim.reading.conditions import read_conditions

        return read_conditions(path, self.source, self.clock)

    def read_table(self, path: str | Path) -> list[Row]:
        from ground_sim.reading.table import read_table

        return read_table(path, self.source.models)

    def model_named(self, text: str) -> str:
        """A model's own name, from that name in any letter case. Raises `ValueError`."""
        return parse_any_case("model", self.source.models, text)

    def require_value(self, model: str, parameter: str, value: Value) -> None:
        """Raise `ValueError` unless a model and its fallbacks can all take a value. A time is in nanoseconds."""
        kind, low, high = self._ranges[model][parameter]
        if kind in (*FLOATS, "string") or not isinstance(value, int):
            return
        for each in self._named[model]:
            if (names := each.names.get(parameter)) and value not in names.values():
                named = listed((f"{word} ({number})" for word, number in names.items()), "or")
                raise ValueError(f"{value} is none of the named values of model {each.name}; expected {named}")
        if low <= value <= high:
            return
        if kind != "time":
            raise ValueError(f"{value} is outside the range of {kind}, {low} to {high}")
        cause = f"{seconds(value)} is outside the range of {parameter}, {seconds(low)} to {seconds(high)}"
        if value > high:
            cause += "; a longer tick reaches further"
        elif value >= 0:
            cause += next(
                f"; it takes the min of {edge} in model {each.name} below 0"
                for each in self.source.chain(model)
                for edge in each.edges
                if edge.min and edge.min.parameter == parameter and value + edge.min.offset < 0
            )
        raise ValueError(cause)

    def flight_values(self, model: str, values: dict[str, Value]) -> dict[str, Value]:
        """Parameter values as `flight` takes them: with times in ticks, and floats as their bits."""
        ranges, tick = self._ranges[model], self.clock.tick
        return {
            name: int(value) // tick if ranges[name][0] == "time" else flight_value(ranges[name][0], value)
            for name, value in values.items()
        }

    def flight_task(self, task: SourceTask) -> "Task":
        from flight.planning import Task

        tick = self.clock.tick
        pins = {name: (earliest // tick, latest // tick) for name, (earliest, latest) in task.pins.items()}
        values = self.flight_values(task.model, task.values)
        return Task(task.id, task.model, pins, values, priority=task.priority, one_of=task.one_of, after=task.after)

    def flight_conditions(self, conditions: Iterable[SourceCondition]) -> "list[Condition]":
        """One for each, in ticks. Between two ticks, a block is made longer and sunlight shorter."""
        from flight.planning import Condition

        converted, tick = [], self.clock.tick
        for kind, name, start, end, value, _ in conditions:
            if kind == SUN:
                first = -(-start // tick)
                converted.append(Condition(kind, None, first, max(first, end // tick), value))
            elif kind == BLOCK:
                converted.append(Condition(kind, name, start // tick, -(-end // tick)))
            else:
                converted.append(Condition(kind, name, self.clock.nearest(start), None, value))
        return converted

    def ground_args(self, model: str, instruction: str, args: Sequence[Value]) -> tuple[Value, ...]:
        """The arguments of a command of `flight`, as a table has them: with floats in place of their bits."""
        kinds = self._float_commands.get((model, instruction))
        return tuple(map(ground_value, kinds, args) if kinds and len(kinds) == len(args) else args)

    @cached_property
    def _float_commands(self) -> dict[tuple[str, str], list[str]]:
        """The types of the arguments of each command that carries a float."""
        return {
            (model.name, step.name): [argument.kind for argument in step.args]
            for model in self.source.models.values()
            for step in model.instructions.values()
            if any(argument.kind in FLOATS for argument in step.args)
        }

    @cached_property
    def _named(self) -> dict[str, list[SourceModel]]:
        """For each model, those of its chain that have named values."""
        return {name: [model for model in self.source.chain(name) if model.names] for name in self.source.models}

    @cached_property
    def _ranges(self) -> dict[str, dict[str, tuple[str, int, int]]]:
        """For each model, the type and the least and greatest value of each parameter of its chain."""
        own = {}
        for model in self.flight.models:
            uses = parameter_uses(model)
            own[model.name] = [(name, kind, *uses[name][:2]) for name, kind in model.parameters.items()]
        ranges: dict[str, dict[str, tuple[str, int, int]]] = {name: {} for name in own}
        for first, found in ranges.items():
            for name, kind, low, high in (use for model in self.flight.chain(first) for use in own[model.name]):
                unit = self.clock.tick if kind == "time" else 1
                _, least, most = found.get(name, (kind, low * unit, high * unit))
                found[name] = kind, max(least, low * unit), min(most, high * unit)
        return ranges
