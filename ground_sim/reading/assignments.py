"""Reads the values of --set."""

from collections.abc import Callable, Collection
from functools import partial

from ground_sim.errors import Problems, quoted, unknown

# Given a parameter, its text and a way to warn, gives the value or raises `ValueError`.
Parse = Callable[[str, str, Callable[[str], None]], int]


def read_assignments(assignments: list[str], names: Collection[str], parse: Parse) -> dict[str, int]:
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
