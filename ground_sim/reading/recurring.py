"""Turns a row that recurs into one task for each time."""

from collections.abc import Iterator
from typing import NamedTuple

from ground_sim.clock import Clock
from ground_sim.records import SourceTask


class Series(NamedTuple):
    """A row of a task file. It stands for `task` alone, or, if `every` is not 0, for `length` tasks that far apart."""

    task: SourceTask
    every: int = 0
    length: int = 1

    def tasks(self, clock: Clock, *, paired: bool = False) -> Iterator[SourceTask]:
        """With `paired`, each comes after the task of its own number in the series that the row comes after."""
        if not self.every:
            yield self.task
            return
        task = self.task
        for index in range(self.length):
            shift = clock.nearest(index * self.every) * clock.tick  # Rounding each on its own cannot drift.
            yield task._replace(
                id=numbered(task.id, index + 1),
                pins={name: (earliest + shift, latest + shift) for name, (earliest, latest) in task.pins.items()},
                after=numbered(task.after, index + 1) if paired and task.after else task.after,
            )


def numbered(id: str, number: int) -> str:
    return f"{id}#{number}"
