"""Missions, tasks, conditions and tables as their files state them.

Every time is in nanoseconds, every draw in milliwatts, the battery in millijoules, and a store in whole bytes or slots.
"""

from collections.abc import Mapping
from fractions import Fraction
from types import MappingProxyType
from typing import Any, NamedTuple

Key = tuple[str | int, ...]  # the way to a value in a mission file, such as ("models", "strip", "edges", 3)

# The value of a parameter or an argument. A bool is 0 or 1, and a named value is its number. A float is finite. An f32
# is the shortest decimal that `struct.pack(">f", ...)` turns into its bits, so 0.1 stays 0.1. A table does not say
# its types, so an argument that was read from one may be any number that rounds to those bits, or an int.
Value = int | float | str

BATTERY = "battery"  # the name of the level that is not a store
SUN, BLOCK, LEVEL = CONDITION_KINDS = ("sun", "block", "level")

_EMPTY: Mapping[str, Any] = MappingProxyType({})


class Span(NamedTuple):
    """A bound of an edge: `offset`, plus the value of `parameter` if it has one. That may be a slew's time."""

    offset: int
    parameter: str | None = None


class SourceEdge(NamedTuple):
    """`None` leaves a side open. `prefer` is "long" for an edge that is to be as long as fits."""

    source: str
    target: str
    min: Span | None
    max: Span | None
    prefer: str | None = None

    @property
    def orders(self) -> bool:
        return self.min is not None and (self.min.offset >= 0 or self.min.parameter is not None)

    def __str__(self) -> str:
        return f"edge {self.source} -> {self.target}"


class SourceArgument(NamedTuple):
    """The value of `parameter`, or else the constant `value` as the command carries it."""

    kind: str
    value: Value = 0
    parameter: str | None = None


class SourceAmount(NamedTuple):
    """Bytes or slots: `value`; or, with an integer `parameter`, that parameter's value times `value`, 1 or -1."""

    value: int
    parameter: str | None = None


class SourceInstruction(NamedTuple):
    """One step of a model. Without an `opcode` it is a marker.

    undoes  the earlier commands that it undoes in an abort; None where the file does not say, so the default holds
    fills   for each store, this task's rate from here on, in thousandths of a byte or slot a second; below 0 drains
    adds    for each store, what goes into it at once; below 0 frees
    """

    name: str
    opcode: int | None
    args: tuple[SourceArgument, ...]
    device: str | None
    milliwatts: int
    prefer: str | None
    undoes: tuple[str, ...] | None = None
    fills: Mapping[str, int] = _EMPTY
    adds: Mapping[str, SourceAmount] = _EMPTY


class SourceRepeat(NamedTuple):
    """What each task of a run repeats. `edges` lead from one task to the next; `most` is the tasks in a run."""

    instructions: tuple[str, ...]
    edges: list[SourceEdge]
    most: int


class SourceSlew(NamedTuple):
    """The time that it takes to point from one place to another.

    axes   the integer parameters that say where a task points
    rest   where the spacecraft points between runs, one number for each axis
    curve  points of (distance, nanoseconds). Distances rise from 0, and times never fall
    ends   the parameters that say where a task finishes; equal to `axes` unless the file gives others
    """

    name: str
    axes: tuple[str, ...]
    rest: tuple[int, ...]
    curve: tuple[tuple[int, int], ...]
    ends: tuple[str, ...]

    @property
    def times(self) -> tuple[str, str]:
        """The two time parameters that it gives: to the task, and from the task back to rest."""
        return f"{self.name}_in", f"{self.name}_out"


class SourceModel(NamedTuple):
    """`instructions` and `edges` are in file order: those of the blocks that it uses, and then its own.

    parameters  the type of each value that a task gives. The times of slews are not among them
    resume      False if a reset aborts a task that has started
    names       for each parameter that has named values, the number of each name
    slews       those of the mission's slews whose times the model uses
    """

    name: str
    parameters: dict[str, str]
    instructions: dict[str, SourceInstruction]
    edges: list[SourceEdge]
    fallback: str | None
    objective: str
    resume: bool = True
    names: Mapping[str, Mapping[str, int]] = _EMPTY
    repeat: SourceRepeat | None = None
    slews: tuple[SourceSlew, ...] = ()


class SourcePower(NamedTuple):
    """`idle`, `peak` and `solar` are milliwatts; `battery` and `floor` are millijoules. None is no limit."""

    idle: int = 0
    peak: int | None = None
    solar: int = 0
    battery: int | None = None
    floor: int = 0


class SourceMission(NamedTuple):
    """`tick` is the file's own, which time arguments count in. `export` is that table, not validated.

    `power` is None without a [power] table. `stores` has the capacity of each store. `units` has, for the battery
    and each store, the unit that the file gives its capacity in, such as "Wh" or "GB"; it is empty for a bare count.
    """

    file: str
    tick: int
    tolerance: int
    models: dict[str, SourceModel]
    export: dict[str, Any]
    margin: int = 0
    power: SourcePower | None = None
    stores: Mapping[str, int] = _EMPTY
    slews: Mapping[str, SourceSlew] = _EMPTY
    units: Mapping[str, str] = _EMPTY

    def chain(self, name: str) -> list[SourceModel]:
        """A model and its fallbacks."""
        chain = [self.models[name]]
        while chain[-1].fallback is not None:
            chain.append(self.models[chain[-1].fallback])
        return chain

    def parameters(self, name: str) -> dict[str, str]:
        """The type of each parameter that a task of this model gives: its own and its fallbacks'."""
        return {parameter: kind for model in self.chain(name) for parameter, kind in model.parameters.items()}

    def names(self, name: str, parameter: str) -> dict[str, int]:
        """The named values that a task of this model may give for a parameter: its own and its fallbacks'."""
        return {word: value for model in self.chain(name) for word, value in model.names.get(parameter, {}).items()}


class SourceTask(NamedTuple):
    """`pins` maps an instruction to its earliest and latest time. `place` is where the task stands in `file`.

    one_of       the request that the task is an alternative for
    after        the id or the request that it must follow, from the column after_task
    value        what it is worth to the search
    bad_value    why its cell in the column value is unusable. Only the search refuses that; until then `value` is 1
    admit_order  the ground admits the tasks that have one first, in this order, whatever their priority
    """

    id: str
    model: str
    pins: dict[str, tuple[int, int]]
    values: dict[str, Value]
    priority: int = 0
    place: str = ""
    one_of: str | None = None
    after: str | None = None
    value: Fraction = Fraction(1)
    bad_value: str = ""
    file: str = ""
    admit_order: int | None = None


class SourceCondition(NamedTuple):
    """A row of a conditions sheet. `place` is where it stands in its file. By `kind`:

    sun    `value` milliwatts arrive from `start` to `end`; a row without a value got the mission's `solar`
    block  no task may hold the device `name` from `start` to `end`; `value` is 0
    level  at `start`, which `end` equals, `name` holds `value`: millijoules in the battery, or units in a store
    """

    kind: str
    name: str
    start: int
    end: int
    value: int = 0
    place: str = ""


class Row(NamedTuple):
    """A command of a table, or one that was executed. `number` is its row in the file, if it has one."""

    time: int
    task: str
    model: str
    name: str
    opcode: int
    args: tuple[Value, ...]
    number: int = 0


TABLE_COLUMNS = Row._fields[:-1]
CONDITION_COLUMNS = SourceCondition._fields[:-1]
