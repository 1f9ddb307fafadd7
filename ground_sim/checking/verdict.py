"""What the checker may be told beside a table, and what it finds."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from ground_sim.checking.run import Run
from ground_sim.records import Row


class Placed(NamedTuple):
    """What a planner knows of a scheduled task that a table may not show. The checker tests it, and trusts none of it.

    run      the ids of all the tasks of its run, in order; empty for a task that runs alone
    markers  the time of each marker that carries this task's id
    """

    model: str
    run: tuple[str, ...] = ()
    markers: Mapping[str, int] | None = None


class Admission(NamedTuple):
    """Says that a table claims to be a plan of all the tasks, and how: around the tasks `kept`, and from `start` on."""

    kept: Collection[str] = ()
    start: int | None = None


class Violation(NamedTuple):
    """`rows` are the commands at fault. `edge` is the number of a broken edge in its model.

    `excess` is the time by which a bound is missed, where a time is at fault. `task` is empty where no one task is.
    `kind` is:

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
    run       too many tasks in a run, tasks that may not join, or a command in the wrong part of it
    slew      a slew goes past the end of its curve
    one_of    two alternatives for one request are scheduled
    after     a task starts before the one that it comes after has ended, or without it
    block     a task holds a device while that is blocked
    level     the battery or a store passes its limit
    peak      the draw passes its peak
    """

    kind: str
    task: str
    message: str
    rows: tuple[Row, ...] = ()
    edge: int | None = None
    excess: int = 0

    def __str__(self) -> str:
        numbers = [str(row.number) for row in self.rows if row.number]
        place = f"row{'s' * (len(numbers) > 1)} {' and '.join(numbers)}: " if numbers else ""
        return f"{place}task {self.task}: {self.message}" if self.task else place + self.message


class Hold(NamedTuple):
    """A task has a device from `start` to `end`. The ranks are places in the table, which order one tick.

    An end that is a marker is put where the hold is shortest, since the table does not say where it was.
    """

    start: int
    start_rank: int
    end: int
    end_rank: int
    task: str


class Course(NamedTuple):
    """How a level runs: the battery in millijoules, a store in its bytes or slots.

    points    (time, amount), with straight lines between them. A jump is two points at one time
    limit     what it may not pass: the battery's floor, or a store's capacity
    worst     the first of the points with the least charge, or with the fullest store
    """

    points: list[tuple[int, float]]
    limit: int
    capacity: int
    worst: tuple[int, float]


class Verdict(NamedTuple):
    """What `check` found.

    models    the model of each task that was judged
    absent    the tasks that were not, because the table does not show that they were scheduled
    holds     by device, in order of time. A run has one hold, under the id of its first task
    runs      the ids of the tasks in each run of two or more, in order
    levels    the course of "battery" and of each store. A level that nothing happens to has none
    warnings  what is wrong through no fault of the table, such as a limit that breaks with no task at all
    judged    every run with the times of its steps, those of one task too
    heads     for each task that may be in a run, the first task of the longest run that it may be in
    """

    violations: list[Violation]
    models: dict[str, str]
    absent: list[str]
    holds: dict[str, list[Hold]]
    runs: list[tuple[str, ...]]
    levels: dict[str, Course]
    warnings: list[str]
    judged: list[Run]
    heads: dict[str, str]
