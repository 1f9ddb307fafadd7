"""What a format is handed and hands back, and where a table may be cut into several files."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from ground_sim.clock import seconds, utc
from ground_sim.records import Row, SourceArgument


class Unfit(Exception):
    """The table is wrong, or the format cannot hold it."""

    def __init__(self, causes: Sequence[str], remedy: str) -> None:
        super().__init__(*causes, remedy)
        self.causes = causes
        self.remedy = remedy


class Command(NamedTuple):
    """`tag` is its time, in the format's steps from the format's epoch. `types` describes `row.args`."""

    row: Row
    tag: int
    types: tuple[SourceArgument, ...]

    def fields(self) -> Iterator[tuple[int, int]]:
        """Each argument's width in bytes, and its bits as an unsigned number."""
        for argument, value in zip(self.types, self.row.args, strict=True):
            width = 4 if argument.kind == "time" else int(argument.kind[1:]) // 8
            yield width, value % (1 << 8 * width)


class Part(NamedTuple):
    """One file, the commands in it, and what else an operator should know of it."""

    content: bytes
    commands: Sequence[Command]
    note: str = ""


class Capacity(NamedTuple):
    """A file holds `most` of something that each command `needs` some of. `setting` states that."""

    setting: str
    unit: str
    most: int
    needs: Sequence[int]
    overhead: int = 0


def split(commands: Sequence[Command], capacities: Sequence[Capacity], changeover: int) -> list[slice]:
    """The fewest pieces that fit. A cut falls only where no task is under way for `changeover` nanoseconds.

    So a file that is loaded late, or never, leaves no device on.
    """
    sums = [[0, *accumulate(capacity.needs)] for capacity in capacities]

    def exceeded(start: int, end: int) -> list[tuple[Capacity, int]]:
        needs = [
            (each, total[end] - total[start] + each.overhead) for each, total in zip(capacities, sums, strict=True)
        ]
        return [(capacity, need) for capacity, need in needs if need > capacity.most]

    runs = list(_runs(commands, changeover))
    if overfull := [(run, *excess) for run in runs for excess in exceeded(*run)]:
        causes = [
            f"the commands from {utc(commands[start].row.time)} to {utc(commands[end - 1].row.time)} need {need:,} "
            f"{capacity.unit}, and a file holds {capacity.most:,}"
            for (start, end), capacity, need in overfull
        ]
        enough = {capacity.setting: need for _, capacity, need in sorted(overfull, key=lambda each: each[2])}
        raise Unfit(
            causes,
            f"a table is split only where no task runs for {seconds(changeover)}, so plan such a pause; or, if your "
            f"flight software has the room, set {' and '.join(f'{name} = {need}' for name, need in enough.items())}",
        )
    pieces = [slice(0, 0)]
    for start, end in runs:
        if exceeded(pieces[-1].start, end):
            pieces.append(slice(start, end))
        else:
            pieces[-1] = slice(pieces[-1].start, end)
    return pieces


def _runs(commands: Sequence[Command], changeover: int) -> Iterator[tuple[int, int]]:
    """The start and end of each stretch that cannot be cut."""
    lasts = {command.row.task: index for index, command in enumerate(commands)}
    start = busy_until = 0
    for index, command in enumerate(commands):
        busy_until = max(busy_until, lasts[command.row.task])
        end = index + 1
        if end == len(commands) or (
            busy_until == index and commands[end].row.time - command.row.time >= max(changeover, 1)
        ):
            yield start, end
            start = end
