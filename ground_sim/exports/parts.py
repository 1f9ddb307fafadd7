"""What a format is handed and hands back, and where a table may be cut into several files."""

import struct
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from ground_sim.clock import SECOND, seconds, utc
from ground_sim.exports.timing import Timing
from ground_sim.records import Row, SourceArgument, Value


class Unfit(Exception):
    """The table is wrong, or the format cannot hold it."""

    def __init__(self, causes: Sequence[str], remedy: str) -> None:
        super().__init__(*causes, remedy)
        self.causes = causes
        self.remedy = remedy


class Command(NamedTuple):
    """`tag` is its time, in the format's steps from the format's epoch. `types` describes `row.args`.

    `run` is the id of the first task of the longest run that it may be in. For a task that runs alone, that is its own.
    """

    row: Row
    tag: int
    types: tuple[SourceArgument, ...]
    run: str

    def arguments(self) -> Iterator[tuple[SourceArgument, Value]]:
        return zip(self.types, self.row.args, strict=True)

    def strings(self) -> list[str]:
        return [value for value in self.row.args if isinstance(value, str)]


class Part(NamedTuple):
    """One file, the commands in it, and what else an operator should know of it."""

    content: bytes
    commands: Sequence[Command]
    note: str = ""


class Format(ABC):
    """What every format has. A format is made from its settings, the mission, and the name of its first file.

    allow     by how much its times may miss a bound
    lead      how long before its first command a file must be started
    polls     whether its sequencer sends a command only when it next wakes up, which is once in each `period`
    warnings  what `parts` found that may go wrong on board
    """

    timing: Timing
    allow = 0
    lead = SECOND
    polls = False
    period: int | None = None

    def __init__(self) -> None:
        self.warnings: list[str] = []

    @abstractmethod
    def parts(self, commands: Sequence[Command]) -> list[Part]:
        """The files, in the order that they run. Raises `Unfit` or `BadInput`."""

    def limit(self, given: int | None, causes: Sequence[str], remedy: str) -> None:
        """What passes a limit is refused where its setting is `given`. Past a default, it is a warning."""
        if causes and given is not None:
            raise Unfit(causes, remedy)
        if causes:
            more = f" (and so in {len(causes) - 1:,} more)" if len(causes) > 1 else ""
            self.warnings.append(f"{causes[0]}{more}; {remedy}")


def number_bytes(kind: str, value: Value) -> bytes:
    """An argument that is no string, with the most significant byte first."""
    if kind in ("f32", "f64"):
        return struct.pack(">f" if kind == "f32" else ">d", value)
    width = {"time": 4, "bool": 1}.get(kind) or int(kind[1:]) // 8
    return (int(value) % (1 << 8 * width)).to_bytes(width)


def name_of(row: Row) -> str:
    return f"{f'row {row.number}: ' if row.number else ''}task {row.task}: {row.name}"


def place_of(row: Row) -> str:
    return f"{name_of(row)} at {utc(row.time)}"


class Capacity(NamedTuple):
    """A file holds `most` of something that each command `needs` some of. `setting` states that."""

    setting: str
    unit: str
    most: int
    needs: Sequence[int]
    overhead: int = 0


def split(commands: Sequence[Command], capacities: Sequence[Capacity], changeover: int) -> list[slice]:
    """The fewest pieces that fit. A cut falls only where no task or run is under way for `changeover` nanoseconds.

    So a file that is loaded late, or never, leaves no device on.
    """
    sums = [[0, *accumulate(capacity.needs)] for capacity in capacities]

    def exceeded(start: int, end: int) -> list[tuple[Capacity, int]]:
        needs = [
            (each, total[end] - total[start] + each.overhead) for each, total in zip(capacities, sums, strict=True)
        ]
        return [(capacity, need) for capacity, need in needs if need > capacity.most]

    stretches = list(_stretches(commands, changeover))
    if overfull := [(each, *excess) for each in stretches for excess in exceeded(*each)]:
        causes = [
            f"the commands from {utc(commands[start].row.time)} to {utc(commands[end - 1].row.time)} need {need:,} "
            f"{capacity.unit}, and a file holds {capacity.most:,}"
            for (start, end), capacity, need in overfull
        ]
        enough = {capacity.setting: need for _, capacity, need in sorted(overfull, key=lambda each: each[2])}
        remedy = f"a table is split only where no task runs for {seconds(changeover)}, so plan such a pause"
        if any(each.run != each.row.task for (start, end), _, _ in overfull for each in commands[start:end]):
            remedy += (
                ". It is never split between tasks that may be of one run. Where no command opens or closes a run, "
                "only a pause longer than the max of an edge under repeat shows that it has ended"
            )
        settings = " and ".join(f"{name} = {need}" for name, need in enough.items())
        raise Unfit(causes, f"{remedy}; or, if your flight software has the room, set {settings}")
    pieces = [slice(0, 0)]
    for start, end in stretches:
        if exceeded(pieces[-1].start, end):
            pieces.append(slice(start, end))
        else:
            pieces[-1] = slice(pieces[-1].start, end)
    return pieces


def _stretches(commands: Sequence[Command], changeover: int) -> Iterator[tuple[int, int]]:
    """The start and end of each stretch that cannot be cut."""
    lasts = {command.run: index for index, command in enumerate(commands)}
    start = busy_until = 0
    for index, command in enumerate(commands):
        busy_until = max(busy_until, lasts[command.run])
        end = index + 1
        if end == len(commands) or (
            busy_until == index and commands[end].row.time - command.row.time >= max(changeover, 1)
        ):
            yield start, end
            start = end
