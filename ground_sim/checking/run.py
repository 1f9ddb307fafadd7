"""A run as the table shows it: its tasks, and when each of its steps happened or may have."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ground_sim.checking.markers import FAR
from ground_sim.checking.shape import Shape
from ground_sim.records import SourceTask, Value


class Member(NamedTuple):
    """A task and the ranks of its rows, which are their places in the table. `markers` are those whose time is told."""

    task: SourceTask
    ranks: Sequence[int] = ()
    aborted: bool = False
    markers: Mapping[str, int] | None = None


class Run(NamedTuple):
    """`values` has each member's, with the times of its slews. The rest are by step.

    A command's `earliest` and `latest` are both its time, and only it is in `ranks`. A step that an abort may have
    skipped, or for which no time is valid, is in none of the three.
    """

    shape: Shape
    members: Sequence[Member]
    values: Sequence[Mapping[str, Value]]
    ranks: dict[int, int]
    earliest: dict[int, int]
    latest: dict[int, int]

    @property
    def id(self) -> str:
        return self.members[0].task.id

    def owner(self, step: int) -> str:
        return self.members[self.shape.owners[step]].task.id

    def shortest_holds(self) -> Iterator[tuple[str, int, int]]:
        """For each device, the steps that take and release it. Only of those whose time has a limit."""
        for device, steps in self.shape.devices.items():
            taking = next((step for step in steps if self.latest.get(step, FAR) < FAR // 2), None)
            releasing = next((step for step in reversed(steps) if self.earliest.get(step, -FAR) > -FAR // 2), None)
            if taking is not None and releasing is not None:
                yield device, taking, releasing

    def longest_holds(self) -> Iterator[tuple[str, int, int]]:
        """For each device, the earliest time at which it may be taken and the latest at which it may be released."""
        for device, steps in self.shape.devices.items():
            yield device, self.earliest.get(steps[0], -FAR), self.latest.get(steps[-1], FAR)
