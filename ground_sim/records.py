"""Missions, tasks and tables as their files state them. Every time is in nanoseconds."""

from typing import Any, NamedTuple

Key = tuple[str | int, ...]  # the way to a value in a mission file, such as ("models", "strip", "edges", 3)


class Span(NamedTuple):
    """A bound of an edge: `offset`, plus the value of `parameter` if it has one."""

    offset: int
    parameter: str | None = None


class SourceEdge(NamedTuple):
    """`None` leaves a side open."""

    source: str
    target: str
    min: Span | None
    max: Span | None

    @property
    def orders(self) -> bool:
        return self.min is not None and (self.min.offset >= 0 or self.min.parameter is not None)

    def __str__(self) -> str:
        return f"edge {self.source} -> {self.target}"


class SourceArgument(NamedTuple):
    """The value of `parameter`, or else the constant `value` as the command carries it."""

    kind: str
    value: int = 0
    parameter: str | None = None


class SourceInstruction(NamedTuple):
    name: str
    opcode: int | None
    args: tuple[SourceArgument, ...]
    device: str | None
    milliwatts: int
    prefer: str | None


class SourceModel(NamedTuple):
    """`instructions` and `edges` are in file order."""

    name: str
    parameters: dict[str, str]
    instructions: dict[str, SourceInstruction]
    edges: list[SourceEdge]
    fallback: str | None
    objective: str


class SourceMission(NamedTuple):
    """`tick` is the file's own, which time arguments count in. `export` is that table, not validated."""

    file: str
    tick: int
    tolerance: int
    models: dict[str, SourceModel]
    export: dict[str, Any]

    def chain(self, name: str) -> list[SourceModel]:
        """A model and its fallbacks."""
        chain = [self.models[name]]
        while chain[-1].fallback is not None:
            chain.append(self.models[chain[-1].fallback])
        return chain

    def parameters(self, name: str) -> dict[str, str]:
        """The type of each parameter that a task of this model gives: its own and its fallbacks'."""
        return {parameter: kind for model in self.chain(name) for parameter, kind in model.parameters.items()}


class SourceTask(NamedTuple):
    """`pins` maps an instruction to its earliest and latest time. `place` is where the task stands in its file."""

    id: str
    model: str
    pins: dict[str, tuple[int, int]]
    values: dict[str, int]
    priority: int = 0
    place: str = ""


class Row(NamedTuple):
    """A command of a table, or one that was executed. `number` is its row in the file, if it has one."""

    time: int
    task: str
    model: str
    name: str
    opcode: int
    args: tuple[int, ...]
    number: int = 0


TABLE_COLUMNS = Row._fields[:-1]
