"""Reads the value that a cell of a task file, or --set, gives to a parameter."""

from collections.abc import Callable, Collection, Container
from functools import partial

from ground_sim.clock import Clock, seconds
from ground_sim.errors import Problems, quoted, unknown
from ground_sim.reading.numbers import parse_duration
from ground_sim.reading.quantities import has_no_unit, parse_amount
from ground_sim.reading.values import INTEGERS, is_number, parse_value
from ground_sim.records import SourceMission, Value

# Given a parameter, its text and a way to warn, gives the value or raises `ValueError`.
Parse = Callable[[str, str, Callable[[str], None]], Value]


class ParameterParser:
    """Knows each parameter's type and named values, and whether it is an amount, which may have a unit."""

    def __init__(self, mission: SourceMission, clock: Clock) -> None:
        self._clock = clock
        self._kinds = {model: mission.parameters(model) for model in mission.models}
        self._names = {
            (model, name): mission.names(model, name) for model in mission.models for name in self._kinds[model]
        }
        self._amounts = {
            amount.parameter
            for model in mission.models.values()
            for instruction in model.instructions.values()
            for amount in instruction.adds.values()
        }

    def parse(self, model: str, name: str, text: str, marks: Container[str], warn: Callable[[str, str], None]) -> Value:
        """A time is rounded to the nearest tick. `warn` gets the parameter and a cause. Raises `ValueError`."""
        kind, names = self._kinds[model][name], self._names[model, name]
        if kind == "time":
            exact = parse_duration(text, marks)
            time = self._clock.nearest(exact) * self._clock.tick if exact > 0 else exact
            if time != exact:
                warn(name, f"{seconds(exact)} is off the tick, and is rounded to {seconds(time)}")
            return time
        if name in self._amounts and kind in INTEGERS and not (names or has_no_unit(text) or is_number(text)):
            amount = parse_amount(text, marks)
            if amount.denominator != 1:
                raise ValueError(f"{quoted(text)} is not a whole number of bytes")
            text = str(amount)
        return parse_value(kind, text, marks, names)


def read_assignments(assignments: list[str], names: Collection[str], parse: Parse) -> dict[str, Value]:
    """The value of each PARAM=VALUE. Raises `BadInput` with all their errors."""
    values = {}
    with Problems() as problems:
        for assignment in assignments:
            name, equals, text = (part.strip() for part in assignment.partition("="))
            place = f"--set {quoted(assignment)}"
            try:
                if not equals:
                    raise ValueError("write it like duration=30s")
                if name not in names or name in values:
                    raise ValueError("it is set twice" if name in values else unknown("parameter", name, names))
                values[name] = parse(name, text, partial(problems.warn, place))
            except ValueError as error:
                problems.error(place, str(error))
    return values
