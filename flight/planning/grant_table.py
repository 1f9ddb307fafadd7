"""The one table of grants, which admission, displacement, shedding and replanning all work on."""

from flight import reasons
from flight.mission import Mission
from flight.planning.grant import Grant
from flight.planning.holds import Holds, place_of
from flight.refusal import Refusal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container, Iterator
    from typing import Any

    from flight.planning.crowds import DeadTimes
    from flight.planning.levels import Levels
    from flight.planning.task import Task
    from flight.planning.trial import Trial


class GrantTable:
    """Keeps grants, and what follows from them. It takes whatever it is given: `Placer` decides what fits.

    grants   each task's id, and its grant
    holds    the grants' holds, under each grant's id; `blocks` has those of conditions
    levels   the battery, the peak and the stores; None if the mission has none
    judged   whether what is placed must keep within the levels
    started  the ids of the grants that may neither move nor take in another task
    done     the ids of tasks that have left the table complete; `met` has their requests

    The table's owner keeps the last three, and a trial shares them.
    """

    def __init__(self, mission: Mission) -> None:
        self.mission = mission
        self.grants: dict[str, Grant] = {}
        self.holds = Holds()
        self.blocks = Holds()
        self.levels: Levels | None = None
        self.judged = True
        self.started: set[str] = set()
        self.done: Container[str] = ()
        self.met: Container[str] = ()
        self._requests: dict[str, str] = {}  # the id of the task that meets each
        self._follows: list[tuple[str, str]] = []  # in order: what a task comes after, and its id
        self._joinable: list[tuple[Any, int, str]] = []  # in order: a kind of run, a start and an id
        self._dead_times: DeadTimes | None = None

    def add(self, grant: Grant) -> None:
        """The levels come first, here and in `remove`: if memory runs out, it does so there, with nothing changed."""
        tasks = grant.tasks
        for task in tasks:
            if task.id in self.grants:
                raise Refusal(reasons.REPEATED_TASK, "a task with the id %s is already granted" % task.id)
        if self.levels:
            self.levels.add(grant)
        for task in tasks:
            self.grants[task.id] = grant
            if task.one_of is not None:
                self._requests[task.one_of] = task.id
        self.restore_holds(grant)
        for items, item in self._entries(grant):
            items.insert(place_of(items, item), item)

    def remove(self, grant: Grant) -> None:
        if self.grants.get(grant.task.id) is not grant:
            raise Refusal(reasons.UNKNOWN_NAME, "the table does not have this grant of task %s" % grant.task.id)
        if self.levels:
            self.levels.remove(grant)
        for task in grant.tasks:
            del self.grants[task.id]
            if task.one_of is not None and self._requests.get(task.one_of) == task.id:
                del self._requests[task.one_of]
        self.lift_holds(grant)
        self._dead_times = None
        for items, item in self._entries(grant):
            del items[place_of(items, item)]

    def replace(self, old: Grant, new: Grant) -> None:
        dead_times = self._dead_times
        self.remove(old)
        self.add(new)
        if dead_times and all(_covers(new, old, device) for device in old.devices()):  # No time was freed.
            self._dead_times = dead_times

    def lift_holds(self, grant: Grant) -> None:
        """Take away only its holds, while a search looks for what should replace it."""
        for device in grant.devices():
            self.holds.remove(device, grant.hold(device) + (grant.task.id,))

    def restore_holds(self, grant: Grant) -> None:
        for device in grant.devices():
            self.holds.add(device, grant.hold(device) + (grant.task.id,))

    def before(self, grant: Grant, device: str) -> "Grant | None":
        """The grant whose hold on a device is the last before this one's."""
        hold = self.holds.before(device, grant.hold(device) + (grant.task.id,))
        return self.grants[hold[2]] if hold else None

    def after(self, grant: Grant, device: str) -> "Grant | None":
        hold = self.holds.after(device, grant.hold(device) + (grant.task.id,))
        return self.grants[hold[2]] if hold else None

    def in_the_way(self, grant: Grant) -> "Iterator[Grant]":
        """The other grants whose holds overlap its own, once for each device. Change nothing while this goes on."""
        for device in sorted(grant.devices()):
            for hold in self.holds.overlapping(device, grant.hold(device) + ("",)):
                if hold[2] != grant.task.id:
                    yield self.grants[hold[2]]

    def blocked(self, grant: Grant) -> bool:
        """Whether a condition blocks one of its devices while it holds it."""
        return any(any(self.blocks.overlapping(device, grant.hold(device) + ("",))) for device in grant.devices())

    def chosen(self, request: str) -> "str | None":
        """The id of the task in the table that meets a request."""
        return self._requests.get(request)

    def forerunner(self, task: "Task") -> "str | None":
        """The id of the task in the table that this one comes after."""
        if task.after is None:
            return None
        return task.after if task.after in self.grants else self._requests.get(task.after)

    def followers(self, task: "Task") -> "Iterator[str]":
        """The ids of the tasks in the table that come after this one. Change nothing while this goes on."""
        for name in (task.id,) if task.one_of in (None, task.id) else (task.id, task.one_of):
            for place in range(place_of(self._follows, (name,)), len(self._follows)):
                if self._follows[place][0] != name:
                    break
                yield self._follows[place][1]

    def joinable(self, grant: Grant, time: int, most: int) -> "list[Grant]":
        """The runs with room that a lone grant's task agrees with: up to `most` on each side of a time."""
        kind = _kind_of_run(grant)
        place = place_of(self._joinable, (kind, time))
        near = self._joinable[max(place - most, 0) : place + most]
        return [self.grants[id] for other, _, id in near if other == kind and id not in self.started]

    def dead_times(self) -> "DeadTimes":
        if self._dead_times is None:
            from flight.planning.crowds import DeadTimes

            self._dead_times = DeadTimes()
        return self._dead_times

    def trial(self) -> "Trial":
        from flight.planning.trial import Trial

        return Trial(self)

    def copy_to(self, other: "GrantTable") -> None:
        """Grants and the course of a level never change, so only lists of references are copied."""
        other.grants, other._requests = self.grants.copy(), self._requests.copy()  # noqa: SLF001
        other._follows, other._joinable = list(self._follows), list(self._joinable)  # noqa: SLF001
        other.holds, other.blocks = self.holds.copy(), self.blocks.copy()
        other.levels = self.levels.copy() if self.levels else None
        other.started, other.done, other.met = self.started, self.done, self.met

    def check(self) -> None:
        """Raise `Refusal` unless all that the table keeps follows from its grants. It takes time: it is for tests."""
        from flight.planning.invariants import check_table

        check_table(self, self._requests, self._follows, self._joinable)

    def _entries(self, grant: Grant) -> "list[tuple[list[Any], tuple[Any, ...]]]":
        """What a grant has in each of the sorted lists."""
        tasks, repeat = grant.tasks, grant.base.repeat
        entries: list[tuple[list[Any], tuple[Any, ...]]] = []
        for task in tasks:
            if task.after is not None:
                entries.append((self._follows, (task.after, task.id)))
        if repeat and len(tasks) < repeat.most:
            entries.append((self._joinable, (_kind_of_run(grant), min(grant.times), grant.task.id)))
        return entries


def _kind_of_run(grant: Grant) -> "tuple[Any, ...]":
    """Its model, and the values that all the tasks of a run must share."""
    agreed = grant.base.repeat.agreed if grant.base.repeat else []
    values = grant.tasks[0].values if agreed else {}
    return (grant.model.name,) + tuple([values[name] for name in agreed])


def _covers(new: Grant, old: Grant, device: str) -> bool:
    if device not in new.devices():
        return False
    return new.hold(device)[0] <= old.hold(device)[0] and old.hold(device)[1] <= new.hold(device)[1]
