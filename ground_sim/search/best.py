"""The search from end to end: `fwdag plan --optimize`."""

import signal
import threading
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from fractions import Fraction
from time import monotonic
from typing import NamedTuple

from flight.planning.grant_table import GrantTable
from ground_sim.checking.checker import check
from ground_sim.checking.verdict import Admission
from ground_sim.planning.grants import each_grant
from ground_sim.planning.plans import Plan, judge
from ground_sim.reading.tasks import require_values
from ground_sim.records import SourceTask
from ground_sim.search.annealing import Annealing
from ground_sim.search.day import Day, Score
from ground_sim.search.pinning import chosen_tasks
from ground_sim.search.problem import Simplified, simplify
from ground_sim.search.proposal import table_of
from ground_sim.search.repair import Repair
from ground_sim.search.restoring import restore
from ground_sim.search.rivals import Rivals

MakePlan = Callable[[list[SourceTask]], Plan]
Progress = Callable[[Fraction, float], None]

_ADMISSIONS = 120  # that each part of the repair may try in vain; several times that in a small day
_SMALL = 50  # tasks
_REPAIR_SHARE = 0.03  # of a time limit; five times that where the planner refuses some of what the search proposes
_REHEARSED = 150  # tasks
_CAUTION = 1.8  # times as long as in the rehearsal, the last steps may take
_GRACE = 0.1  # seconds that restoring gets even past the limit, which is enough for a small day
_STARTING = 0.3  # seconds that Python may have taken to start, before the caller could look at the clock
_PRINTING = 0.1  # seconds that are left to the caller, and as many again for each thousand tasks


class Best(NamedTuple):
    """`plan` is what plain planning makes of `chosen`, and its verdict is against the tasks as they were given.

    plain   the plan of all the tasks, with no search
    rivals  for each task that was left out, the chosen ones that it competes with
    """

    chosen: list[SourceTask]
    plan: Plan
    plain: Plan
    interrupted: bool
    rivals: dict[str, list[str]]


def best_plan(
    make_plan: MakePlan,
    tasks: list[SourceTask],
    *,
    deadline: float | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    kept_ids: Collection[str] = (),
) -> Best:
    """The best plan that the search finds, which is never worse than `make_plan(tasks)`. Raises `BadInput`.

    `deadline` is on the monotonic clock. Without it the work is counted, so the same input gives the same plan.
    `progress` is told the best value so far and the share of the work that is done. Ctrl-C ends the search early.
    """
    require_values(tasks)
    with _interruption() as interrupted:
        day = Day(make_plan([task for task in tasks if task.id in kept_ids]), tasks)
        return _Search(day, make_plan, deadline, seed, interrupted).run(progress or (lambda value, share: None))


class _Search:
    def __init__(
        self, day: Day, make_plan: MakePlan, deadline: float | None, seed: int, interrupted: threading.Event
    ) -> None:
        self._day = day
        self._tasks = list(day.sources.values())
        self._make_plan = make_plan
        self._deadline = deadline
        self._seed = seed
        self._interrupted = interrupted
        self._began = monotonic()
        self._restoring = self._finishing = (
            0.0  # the seconds that it will take to restore a table, and to make its plan
        )

    def run(self, progress: Progress) -> Best:
        day = self._day
        # A task with no commands only keeps others away, and a table cannot show that it was dropped.
        rowless = [id for id, task in day.tasks.items() if self._is_rowless(task.model)]
        plain = self._make_plan(self._tasks) if rowless else None
        day.required = {id for id in rowless if plain and id in plain.planner.grants}
        simplified = simplify(day)
        annealing = simplified and Annealing(simplified.problem, self._seed, self._deadline)
        try:
            plain = plain or self._make_plan(self._tasks)
            table = self._anneal(simplified, annealing, plain, progress) if simplified and annealing else None
        finally:
            if annealing:
                annealing.stop()
        rivals = Rivals(day, simplified.shapes if simplified else [])
        chosen, plan = self._best_of(self._improved(table, plain, rivals), plain)
        grants = plan.planner.granted
        left_out = [id for id, task in day.tasks.items() if id not in grants.grants and not day.is_worthless(id)]
        competing = [id for id in left_out if grants.chosen(day.tasks[id].one_of or "") is None]
        return Best(chosen, plan, plain, self._interrupted.is_set(), {id: rivals.of(id, grants) for id in competing})

    def _anneal(self, simplified: Simplified, annealing: Annealing, plain: Plan, progress: Progress) -> GrantTable:
        if self._deadline is not None:
            annealing.until = self._rehearse(simplified, annealing, self._deadline)
        kept = sum((self._day.sources[id].value for id in self._day.table.grants), Fraction())
        least = plain.value
        while not annealing.wait(0.05) and not self._interrupted.is_set():
            progress(max(kept + annealing.value * simplified.unit, least), annealing.share)
        annealing.stop()
        return table_of(self._day, simplified.shapes, annealing.picks)[0]

    def _rehearse(self, simplified: Simplified, annealing: Annealing, deadline: float) -> float:
        """When the annealing must end. What comes after it is timed on the first tasks of an early plan."""
        while not annealing.picks and not annealing.wait(0.01) and self._has_time(deadline):
            pass
        picks = [pick for pick in annealing.picks if pick.option < len(simplified.shapes)]
        sample = sorted(picks, key=lambda pick: pick.time)[:_REHEARSED]
        scale = _CAUTION * len(picks) / max(len(sample), 1)
        began = monotonic()
        table, missing = table_of(self._day, simplified.shapes, sample)
        placed = monotonic()
        restore(self._day, table, self._has_time)
        restored = monotonic()
        self._make_plan(chosen_tasks(self._day, table))
        self._restoring, self._finishing = scale * (restored - placed), scale * (monotonic() - restored)
        repairing = _REPAIR_SHARE * (deadline - self._began) * (5 if missing else 1)
        return self._last_moment() - self._restoring - repairing - scale * (placed - began)

    def _improved(self, table: GrantTable | None, plain: Plan, rivals: Rivals) -> GrantTable:
        """The better of the proposed table and the plain one, once the repair has been over it."""
        day = self._day
        if table is None or not self._beats(table, plain):
            table = day.table.trial()
            for grant in day.movable(plain.planner.granted):
                table.add(grant)
        until = None if self._deadline is None else self._last_moment() - self._restoring
        repair = Repair(day, table, rivals, self._seed, lambda: self._has_time(until))
        repair.fill(_ADMISSIONS)
        repair.exchange(_ADMISSIONS * min(len(day.tasks), 6) if len(day.tasks) <= _SMALL else _ADMISSIONS)
        last = max(self._last_moment(), monotonic() + _GRACE)
        restore(day, table, lambda: self._deadline is None or monotonic() < last)
        return table

    def _best_of(self, table: GrantTable, plain: Plan) -> tuple[list[SourceTask], Plan]:
        """The first that the checker passes and that is no worse than plain: the table, or else the plain one."""
        for each in (table, plain.planner.granted):
            if self._beats(each, plain):
                chosen = chosen_tasks(self._day, each)
                plan = self._plan_of(chosen)
                if self._beats(plan.planner.granted, plain) and not plan.rejections and not plan.verdict.violations:
                    return chosen, plan
        # A refusal changes nothing, so the tasks that plain planning took, in its order, give its table.
        taken = [task for task in plain.scheduled if task.id in plain.kept]
        taken += [task for task in plain.order if task.id in plain.planner.grants]
        chosen = [task._replace(admit_order=order) for order, task in enumerate(taken)]
        return chosen, self._plan_of(chosen)

    def _plan_of(self, chosen: list[SourceTask]) -> Plan:
        plan = self._make_plan(chosen)
        verdict = judge(plan, self._tasks)
        if any(map(self._is_rowless, self._day.mission.source.models)):  # `fwdag check` will have only the rows.
            source, tick, admission = plan.mission.source, plan.mission.clock.tick, Admission(plan.kept, plan.start)
            rows_only = check(
                source, self._tasks, plan.rows, tick=tick, conditions=plan.conditions, admission=admission
            )
            verdict = verdict._replace(violations=verdict.violations + rows_only.violations)
        return plan._replace(verdict=verdict)

    def _beats(self, table: GrantTable, plain: Plan) -> bool:
        """Whether a table is at least as good as the plain one."""
        has_required = all(id in table.grants for id in self._day.required)
        return has_required and self._score(table) >= self._score(plain.planner.granted)

    def _score(self, table: GrantTable) -> Score:
        return self._day.score(each_grant(table.grants))

    def _is_rowless(self, model: str) -> bool:
        chain = self._day.mission.flight.chain(model)
        return any(all(step.opcode is None for step in each.instructions) for each in chain)

    def _last_moment(self) -> float:
        """At which there must be a table to make the plan of."""
        deadline = self._deadline or 0
        starting = min(_STARTING, max(deadline - self._began, 0) / 10)
        return deadline - self._finishing - starting - _PRINTING * (1 + len(self._tasks) / 1000)

    def _has_time(self, until: float | None = None) -> bool:
        return not self._interrupted.is_set() and (until is None or monotonic() < until)


@contextmanager
def _interruption() -> Iterator[threading.Event]:
    """The first Ctrl-C only sets the event, so that no step is cut short. A second one interrupts as usual."""
    event = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield event
        return
    usual = signal.getsignal(signal.SIGINT)

    def note(number: int, frame: object) -> None:
        event.set()
        signal.signal(signal.SIGINT, usual)

    signal.signal(signal.SIGINT, note)
    try:
        yield event
    finally:
        signal.signal(signal.SIGINT, usual)
