"""Changes to a table that are worked out on a copy, and then kept or thrown away."""

from flight.planning.grant import Grant
from flight.planning.grant_table import GrantTable
from flight.planning.holds import Holds
from flight.planning.task import Task


class Trial(GrantTable):
    """A copy of `live` that notes what is done to it. The live table may go on changing meanwhile.

    removed  the grants of the live table that are gone from the trial, by id
    added    the grants that only the trial has, by id
    dropped  each task that lost its place for good, with the reason and a note of who or what took it
    """

    def __init__(self, live: GrantTable) -> None:
        super().__init__(live.mission)
        live.copy_to(self)
        self.removed: dict[str, Grant] = {}
        self.added: dict[str, Grant] = {}
        self.dropped: list[tuple[Task, int, str]] = []
        self.cleared: set[str] = live.cleared if isinstance(live, Trial) and live.cleared else set()
        self._live = live
        self._were_started: set[str] = set()
        self._courses = live.levels.courses if live.levels else None

    def add(self, grant: Grant) -> None:
        super().add(grant)
        if self.removed.get(grant.task.id) is grant:
            del self.removed[grant.task.id]
        else:
            self.added[grant.task.id] = grant

    def remove(self, grant: Grant) -> None:
        super().remove(grant)
        if self.added.pop(grant.task.id, None) is None:
            self.removed[grant.task.id] = grant
            if grant.task.id in self.started:
                self._were_started.add(grant.task.id)

    def clear_away(self, grant: Grant) -> None:
        """Free a grant's devices, and what it takes of the levels, to see what would fit without it.

        One that drains a store goes on doing so. Such a trial is only for looking: it cannot be kept.
        """
        self.lift_holds(grant)
        self.cleared.add(grant.task.id)
        if self.levels and not self.levels.drains(grant):
            self.levels.remove(grant)

    def borrow_holds(self, grant: Grant, table: GrantTable) -> None:
        """`restore_holds` with the very holds that another table has. Copies of their long ints would take RAM."""
        for device in grant.devices():
            hold = grant.hold(device) + (grant.task.id,)
            self.holds.add(device, table.holds.find(device, hold) or hold)

    def joinable(self, grant: Grant, time: int, most: int) -> "list[Grant]":
        return [run for run in super().joinable(grant, time, most) if run.task.id not in self.cleared]

    def stands(self) -> bool:
        """Whether its changes are still right for the live table. The cost grows with the changes alone."""
        live = self._live
        for id, grant in self.removed.items():
            if live.grants.get(id) is not grant or (id in live.started and id not in self._were_started):
                return False
        if not all(self._fits(grant) for grant in self.added.values()):
            return False
        if not (live.levels and self.judged and self.added) or live.levels.courses is self._courses:
            return True
        return live.levels.bear(list(self.removed.values()), list(self.added.values()))

    def keep(self) -> None:
        """Make its changes in the live table. Ask `stands` first, if that may have changed."""
        for grant in self.removed.values():
            self._live.remove(grant)
        for grant in self.added.values():
            self._live.add(grant)
        if isinstance(self._live, Trial):
            self._live.dropped += self.dropped

    def shrink(self) -> None:
        """Free the RAM of its own levels and holds. Afterwards it only tells its grants, and what has changed."""
        self.levels = self._courses = None
        self.holds = self.blocks = Holds()

    def _fits(self, grant: Grant) -> bool:
        live = self._live
        if live.blocked(grant) or any(self._stays(other.task.id) for other in live.in_the_way(grant)):
            return False
        for task in grant.tasks:
            if self._stays(task.id):
                return False
            if task.one_of is not None and (task.one_of in live.met or self._stays(live.chosen(task.one_of))):
                return False
            id = self.forerunner(task)
            if id is None or self.grants[id].task.id in self.added or id in live.done:
                continue
            if id not in live.grants or max(live.grants[id].times) > min(grant.times):
                return False
        return True

    def _stays(self, id: "str | None") -> bool:
        """Whether the live table has a task that the trial does not take out."""
        grants = self._live.grants
        return id in grants and grants[id].task.id not in self.removed
