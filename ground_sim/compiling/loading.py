"""A mission as the ground holds it: the file's own numbers, and what a spacecraft would load from its image."""

from functools import cached_property
from pathlib import Path

from flight import Mission, load_image
from flight.solver import parameter_use
from ground_sim.clock import Clock, seconds
from ground_sim.compiling.image import dump_image
from ground_sim.compiling.mission import compile_mission
from ground_sim.errors import Problems
from ground_sim.reading.document import Document
from ground_sim.reading.mission import read_mission
from ground_sim.records import SourceTask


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

    def read_tasks(self, path: str | Path) -> list[SourceTask]:
        from ground_sim.reading.tasks import read_tasks

        return read_tasks(path, self.source, self.clock, self.require_value)

    def require_value(self, model: str, parameter: str, value: int) -> None:
        """Raise `ValueError` unless a model and its fallbacks can all take a value. A time is in nanoseconds."""
        kind, low, high = self._ranges[model][parameter]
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

    def flight_values(self, model: str, values: dict[str, int]) -> dict[str, int]:
        """Parameter values as `flight` takes them: with times in ticks."""
        ranges, tick = self._ranges[model], self.clock.tick
        return {name: value // tick if ranges[name][0] == "time" else value for name, value in values.items()}

    @cached_property
    def _ranges(self) -> dict[str, dict[str, tuple[str, int, int]]]:
        """For each model, the type and the least and greatest value of each parameter of its chain."""
        own = {
            model.name: [(name, kind, *parameter_use(model, name)[:2]) for name, kind in model.parameters.items()]
            for model in self.flight.models
        }
        ranges: dict[str, dict[str, tuple[str, int, int]]] = {name: {} for name in own}
        for first, found in ranges.items():
            for name, kind, low, high in (use for model in self.flight.chain(first) for use in own[model.name]):
                unit = self.clock.tick if kind == "time" else 1
                _, least, most = found.get(name, (kind, low * unit, high * unit))
                found[name] = kind, max(least, low * unit), min(most, high * unit)
        return ranges
