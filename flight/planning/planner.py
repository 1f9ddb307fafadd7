"""Admits tasks one at a time."""

from flight import reasons
from flight.limits import MAX_STEPS
from flight.mission import Mission
from flight.model import OBJECTIVES, Model
from flight.planning.attempt import Attempt, together
from flight.planning.clock_solver import ClockSolver
from flight.planning.gaps import fit
from flight.planning.grant import Command, Grant
from flight.planning.handovers import deadlock
from flight.planning.holds import Holds
from flight.planning.table import merge
from flight.planning.task import Task, validate
from flight.planning.windows import Windows, pinned
from flight.refusal import Refusal

_MOST_SWAPS = 32  # tries at moving a task out of a deadlock


class Planner:
    """Grants each task the earliest gaps in which its model, or else a fallback, has a schedule.

    `objective` overrides that of every model. `engine` and `cap` are as for `Solver`. `grants` maps
    the id of each admitted task to its `Grant`; do not change it.
    """

    def __init__(
        self, mission: Mission, *, objective: "str | None" = None, engine: "str | None" = None, cap: int = MAX_STEPS
    ) -> None:
        if objective is not None and objective not in OBJECTIVES:
            raise Refusal(reasons.BAD_VALUE, "the objective is %r, not 'rule' or 'energy'" % objective)
        self.mission = mission
        self.grants: dict[str, Grant] = {}
        self._objective = objective
        self._holds = Holds()
        self._solver = ClockSolver(mission.models, engine, cap)
        self.engine = self._solver.engine

    def admit(self, task: Task, now: "int | None" = None) -> Grant:
        """Grant a task, starting no earlier than `now`. Raises `Refusal`, and then nothing has changed.

        The reasons CONFLICT, DEVICE_HELD and IN_THE_PAST say that a sound task has no schedule.
        """
        chain = self.mission.chain(task.model)
        validate(task, chain)
        if task.id in self.grants:
            raise Refusal(reasons.REPEATED_TASK, "a task with the id %s is already granted" % task.id)
        refusals = []
        for model in chain:
            pins = pinned(model, task.pins)
            if not pins.latest:
                refusals.append(Attempt(model.name, reasons.NO_PIN).refusal("has none of the pinned instructions"))
                continue
            self._solver.use(model, task.values)
            try:
                return self._place(task, model, pins, now)
            except Refusal as refusal:
                if refusal.reason in (reasons.OUT_OF_RANGE, reasons.CAPPED):  # A fallback would be a guess.
                    raise
                refusals.append(refusal)
        raise together(refusals)

    def release(self, id: str) -> Grant:
        """Take a task out of the table, and free its devices."""
        grant = self._grant(id)
        self._holds.remove(grant)
        del self.grants[id]
        return grant

    def table(self) -> "list[Command]":
        """The commands of all grants, in execution order."""
        return merge(self.grants, self._holds)

    def zones(self, id: str) -> "list[tuple[int | None, int | None]]":
        """A granted task's zones on the clock, given its pins, in model order. None is an open end."""
        grant = self._grant(id)
        solver = self._solver
        solver.use(grant.model, grant.task.values)
        solver.constrain(pinned(grant.model, grant.task.pins))
        solver.narrow()
        return [(solver.earliest(index), solver.latest(index)) for index in range(len(grant.times))]

    def _grant(self, id: str) -> Grant:
        if id not in self.grants:
            raise Refusal(reasons.UNKNOWN_NAME, "no task has the id %s" % id)
        return self.grants[id]

    def _add(self, grant: Grant) -> None:
        self.grants[grant.task.id] = grant
        self._holds.add(grant)

    def _place(self, task: Task, model: Model, pins: Windows, now: "int | None") -> Grant:
        """Grant the earliest fit. If that deadlocks, move the take or the release out of that tick."""
        tries = [pins]
        holder = None
        for _ in range(_MOST_SWAPS):
            windows = tries.pop()
            try:
                grant = Grant(task, model, fit(self._solver, windows, self._holds, now, self._objective))
            except Refusal:
                if tries:
                    continue
                raise
            self._add(grant)
            found = deadlock(grant, self._holds, self.grants)
            if found is None:
                return grant
            self.release(task.id)
            take, release, holder = found
            tries += [windows.copy(None) for _ in range(3)]
            tries[-1].not_after(release, grant.times[take] - 1, "hold", holder)
            tries[-2].not_before(take, grant.times[take] + 1, "hold", holder)
            tries[-3].not_before(release, grant.times[take] + 1, "hold", holder)
        attempt = Attempt(model.name, reasons.DEVICE_HELD, holder=holder)
        raise attempt.refusal("cannot swap devices with task %s in one tick" % holder)
