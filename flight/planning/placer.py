"""Decides where a task goes: with which model, alone or in a run, and with how much margin."""

from flight import reasons
from flight.mission import Mission
from flight.model import Model
from flight.planning.attempt import Attempt, bare, together
from flight.planning.clock_solver import ClockSolver
from flight.planning.draft import Draft
from flight.planning.gaps import Gaps
from flight.planning.grant import Grant
from flight.planning.grant_table import GrantTable
from flight.planning.handovers import deadlock
from flight.planning.task import Task, validate
from flight.refusal import Refusal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from flight.planning.gaps import Job

_MOST_SWAPS = 32  # tries at moving a task out of a deadlock


class Placer:
    """Its searches are generators: see `flight.planning.gaps`. One that is given up half way spoils its table,
    so give it a trial if it may be. One that raises `Refusal` has changed nothing.
    """

    def __init__(self, mission: Mission, solver: ClockSolver, objective: "str | None") -> None:
        self.mission = mission
        self.solver = solver
        self.objective = objective

    def grant(self, tasks: "list[Task]", model: str, times: "list[int]") -> Grant:
        """The grant of one task or of a run, at times that come from elsewhere. Checks all but those times' values."""
        used = self.mission.model(model)
        for task in tasks:
            chain = self.mission.chain(task.model)
            validate(task, chain)
            if used not in chain:
                raise Refusal(reasons.BAD_VALUE, "task %s cannot use model %s" % (task.id, model))
        grant = grant_of(tasks, used, times)
        if len(times) != len(grant.model.instructions):
            raise Refusal(reasons.BAD_VALUE, "task %s needs a time for each of its instructions" % tasks[0].id)
        self.solver.use(grant.model, grant.values())
        return grant

    def admit(self, table: GrantTable, task: Task, now: "int | None") -> "Job[Grant]":
        """Add a task to the table with its model, or else with a fallback."""
        chain = self.mission.chain(task.model)
        validate(task, chain)
        if task.id in table.grants:
            raise Refusal(reasons.REPEATED_TASK, "a task with the id %s is already granted" % task.id)
        if task.one_of is not None or task.after is not None:
            from flight.planning.links import require_links

            require_links(table, task)
        refusals = []
        for model in chain:
            try:
                return (yield from self._admit_as(table, task, model, now))
            except Refusal as refusal:
                if not refusal.attempts:  # Out of range, or capped: a fallback would be a guess.
                    raise
                refusals.append(bare(refusal))
            yield
        raise together(refusals)

    def place(
        self, table: GrantTable, blank: Grant, now: "int | None", replaces: "Grant | None" = None
    ) -> "Job[Grant]":
        """Times for these tasks in this order, with as much margin as fits. The table does not get them."""
        draft = self._draft(table, blank, replaces, now)
        draft.margin = self.mission.margin
        try:
            return (yield from self.fit(table, draft))
        except Refusal:
            if not draft.margin:
                raise
        draft.margin = 0
        grant = yield from self.fit(table, draft)
        return (yield from self._widen_margin(table, draft, grant))

    def fit(self, table: GrantTable, draft: Draft) -> "Job[Grant]":
        """The earliest times of a draft as it is. The table does not get them."""
        yield
        if draft.replaces:
            table.lift_holds(draft.replaces)
        try:
            grant = yield from self._fit_in_order(table, draft)
        except Refusal:
            if draft.replaces:
                table.restore_holds(draft.replaces)
            raise
        if draft.replaces:
            table.restore_holds(draft.replaces)
        if len(grant.tasks) > 1:
            from flight.planning.links import require_turns

            require_turns(grant)
        return grant

    def _admit_as(self, table: GrantTable, task: Task, model: Model, now: "int | None") -> "Job[Grant]":
        """With the whole margin if any choice allows that, else with as much as the best choice does."""
        if not any(name in model for name in task.pins):
            raise Attempt(model.name, reasons.NO_PIN).refusal("has none of the pinned instructions")
        blank, margin = Grant(task, model, []), self.mission.margin
        try:
            draft, grant = yield from self._choose(table, blank, now, margin)
        except Refusal:
            if not margin:
                raise
            draft, grant = yield from self._choose(table, blank, now, 0)
            grant = yield from self._widen_margin(table, draft, grant)
        if draft.replaces:
            table.replace(draft.replaces, grant)
        else:
            table.add(grant)
        return grant

    def _choose(self, table: GrantTable, blank: Grant, now: "int | None", margin: int) -> "Job[tuple[Draft, Grant]]":
        """Alone or in a run, whichever adds the least energy. A refusal says why it cannot stand alone."""
        best = None
        try:
            draft = self._draft(table, blank, None, now)
            draft.margin = margin
            best = draft, (yield from self.fit(table, draft))
        except Refusal as refusal:
            if not (blank.model.repeat and refusal.attempts):
                raise
            alone = bare(refusal)
        if blank.model.repeat:
            from flight.planning.joining import longer_runs

            least = best[1].energy() if best else 0
            for run, longer in longer_runs(table, blank, min(best[1].times) if best else None):
                yield
                try:
                    if longer:
                        draft = self._draft(table, longer, run, now)
                        draft.margin = margin
                        grant = yield from self.fit(table, draft)
                        energy = grant.energy() - run.energy()
                        if best is None or energy < least:
                            best, least = (draft, grant), energy
                except Refusal:
                    pass
        if best is None:
            raise bare(alone)
        return best

    def _widen_margin(self, table: GrantTable, draft: Draft, grant: Grant) -> "Job[Grant]":
        """`grant` has no margin, and the whole margin does not fit: halve the difference until none is left."""
        fits, fails = 0, self.mission.margin
        while fails - fits > 1:
            draft.margin = (fits + fails) // 2
            try:
                grant = yield from self.fit(table, draft)
                fits = draft.margin
            except Refusal:
                fails = draft.margin
        return grant

    def _draft(self, table: GrantTable, blank: Grant, replaces: "Grant | None", now: "int | None") -> Draft:
        try:
            draft = Draft(blank, replaces)
        except Refusal as refusal:  # Only a slew refuses so.
            raise Attempt(blank.model.name, refusal.reason).refusal("has no schedule: " + refusal.detail)
        draft.pins.floor = now
        if replaces or any(task.after is not None for task in blank.tasks):
            from flight.planning.links import bind

            bind(table, draft)
        return draft

    def _fit_in_order(self, table: GrantTable, draft: Draft) -> "Job[Grant]":
        """The earliest fit. If that deadlocks, move the take or the release out of that tick."""
        gaps = Gaps(self.solver, table, draft, self.objective)
        tries = [draft.pins]
        holder = None
        for _ in range(_MOST_SWAPS):
            windows = tries.pop()
            try:
                if table.levels and table.judged:
                    from flight.planning.within_levels import fit_within_levels

                    grant = yield from fit_within_levels(gaps, table, table.levels, draft, windows)
                else:
                    grant = draft.blank.at((yield from gaps.fit(windows)))
            except Refusal:
                if not tries:
                    raise
            else:
                found = deadlock(grant, table)
                if found is None:
                    return grant
                take, release, holder = found
                tries += [windows.copy(windows.floor) for _ in range(3)]
                tries[-1].not_after(release, grant.times[take] - 1, "hold", holder)
                tries[-2].not_before(take, grant.times[take] + 1, "hold", holder)
                tries[-3].not_before(release, grant.times[take] + 1, "hold", holder)
            yield
        attempt = Attempt(draft.blank.model.name, reasons.DEVICE_HELD, holder=holder)
        raise attempt.refusal("cannot swap devices with task %s in one tick" % holder)


def grant_of(tasks: "list[Task]", model: Model, times: "list[int]") -> Grant:
    """The grant of one task, or of a run of them."""
    if len(tasks) == 1:
        return Grant(tasks[0], model, times)
    from flight.planning.run_grant import run_grant

    return run_grant(tasks, model, times)
