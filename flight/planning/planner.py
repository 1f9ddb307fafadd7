"""Admits tasks one at a time."""

from flight import reasons
from flight.limits import MAX_STEPS
from flight.mission import Mission
from flight.model import OBJECTIVES
from flight.planning.clock_solver import ClockSolver
from flight.planning.condition import Condition, impose, validate
from flight.planning.draft import Draft
from flight.planning.grant import Command, Grant
from flight.planning.grant_table import GrantTable
from flight.planning.placer import Placer, grant_of
from flight.planning.task import Task
from flight.refusal import Refusal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from flight.planning.gaps import Answer, Job


class Planner:
    """Grants each task the earliest gaps in which its model, or else a fallback, has a schedule.

    `objective` overrides that of every model. `engine` and `cap` are as for `Solver`. `grants` maps
    the id of each admitted task to its `Grant`; do not change it. The service, which must pause its
    searches, works with the planner's parts: `granted` is the table, and `placer` searches it.
    """

    def __init__(
        self, mission: Mission, *, objective: "str | None" = None, engine: "str | None" = None, cap: int = MAX_STEPS
    ) -> None:
        if objective is not None and objective not in OBJECTIVES:
            raise Refusal(reasons.BAD_VALUE, "the objective is %r, not 'rule' or 'energy'" % objective)
        self.mission = mission
        self.solver = ClockSolver(mission.models, engine, cap)
        self.placer = Placer(mission, self.solver, objective)
        self.granted = GrantTable(mission)
        self.grants = self.granted.grants
        self.engine = self.solver.engine
        if mission.power or mission.stores:
            from flight.planning.levels import Levels

            self.granted.levels = Levels(mission)

    def admit(self, task: Task, now: "int | None" = None) -> Grant:
        """Grant a task, starting no earlier than `now`. Raises `Refusal`, and then nothing has changed.

        A refusal with `attempts`, REQUEST_MET or NO_FORERUNNER says that a sound task has no schedule.
        A task that joins a run may move that run's tasks within their windows.
        """
        return finish(self.placer.admit(self.granted, task, now))

    def keep(self, tasks: "Sequence[Task]", model: str, times: "Sequence[int | None]") -> Grant:
        """Put back a task, or the tasks of a run, where an earlier plan had them. Later tasks never move them.

        `times` are in the order of the grant's model, and one that is None is solved for. Raises
        `Refusal` if they break an edge, a pin or a hold. Levels and links are not judged.
        """
        draft = Draft(self.placer.grant(list(tasks), model, [0] * len(times)))
        for index, time in enumerate(times):
            if time is not None:
                draft.pins.not_before(index, time)
                draft.pins.not_after(index, time)
        self.granted.judged = False
        try:
            grant = finish(self.placer.fit(self.granted, draft))
        finally:
            self.granted.judged = True
        self.granted.add(grant)
        self.granted.started.add(grant.task.id)
        return grant

    def add_conditions(self, conditions: "Iterable[Condition]") -> None:
        """Have later admissions respect these. Raises `Refusal` if one is unsound, and then none is added."""
        conditions = list(conditions)
        for condition in conditions:
            validate(condition, self.mission)
        for condition in conditions:
            impose(condition, self.granted)

    def release(self, id: str) -> Grant:
        """Take a task out of the table, and free its devices. Its followers stay, and levels are not judged.

        The rest of its run is placed again. If that has no schedule, this raises `Refusal` and nothing has changed.
        """
        grant, table = self._grant(id), self.granted
        rest = [task for task in grant.tasks if task.id != id]
        if rest:
            table.judged = False
            try:
                table.replace(grant, finish(self.placer.place(table, grant_of(rest, grant.base, []), None, grant)))
            finally:
                table.judged = True
        else:
            table.remove(grant)
        table.started.discard(grant.task.id)
        return grant

    def table(self) -> "list[Command]":
        """The commands of all grants, in execution order."""
        from flight.planning.table import merge

        return merge(self.granted)

    def zones(self, id: str) -> "list[tuple[int | None, int | None]]":
        """A granted task's zones on the clock, given its pins, in its grant's model order. None is an open end."""
        draft, solver = Draft(self._grant(id)), self.solver
        draft.load(solver)
        solver.constrain(draft.pins)
        solver.narrow()
        return [(solver.earliest(index), solver.latest(index)) for index in range(len(draft.blank.times))]

    def _grant(self, id: str) -> Grant:
        if id not in self.grants:
            raise Refusal(reasons.UNKNOWN_NAME, "no task has the id %s" % id)
        return self.grants[id]


def finish(job: "Job[Answer]") -> "Answer":
    """Run a search to its end without a pause."""
    try:
        while True:
            next(job)
    except StopIteration as stop:
        answer: Answer = stop.value
        return answer
