"""What the checker finds."""

from typing import NamedTuple

from ground_sim.records import Row


class Violation(NamedTuple):
    """`rows` are the commands at fault. `edge` is the number of a broken edge in its model. `kind` is:

    order     a row stands after a later one, or after one that must follow it in the same tick
    tick      a time is off the tick
    task      no such task
    model     not the task's model or a fallback of it, or two models in one task
    name      no such command in the model
    opcode, args, repeated, missing, edge, pin
    marker    no time for a marker, or for a missing command, keeps all its bounds
    overlap   two tasks hold a device at once
    handover  a device is taken before it is released, in one tick
    left_on   a task's last command to a device leaves it drawing power
    """

    kind: str
    task: str
    message: str
    rows: tuple[Row, ...] = ()
    edge: int | None = None

    def __str__(self) -> str:
        numbers = [str(row.number) for row in self.rows if row.number]
        place = f"row{'s' * (len(numbers) > 1)} {' and '.join(numbers)}: " if numbers else ""
        return f"{place}task {self.task}: {self.message}"


class Hold(NamedTuple):
    """A task has a device from `start` to `end`. The ranks are places in the table, which order one tick.

    An end that is a marker is put where the hold is shortest, since the table does not say where it was.
    """

    start: int
    start_rank: int
    end: int
    end_rank: int
    task: str


class Verdict(NamedTuple):
    """`models` names the model of each task that was judged; `absent` are the tasks with no command."""

    violations: list[Violation]
    models: dict[str, str]
    absent: list[str]
    holds: dict[str, list[Hold]]  # by device, in order of time
