"""Plans tasks by calling `flight`, and has the checker judge the table."""

from collections.abc import Mapping, Sequence
from datetime import date
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from flight import Refusal, reasons
from flight.planning import Grant, Planner
from flight.planning.attempt import Attempt
from ground_sim.checking.checker import check
from ground_sim.checking.verdict import Verdict
from ground_sim.clock import from_utc
from ground_sim.compiling.loading import LoadedMission
from ground_sim.compiling.mission import limit_text
from ground_sim.errors import BadInput, Problems
from ground_sim.planning.grants import placed, table_rows
from ground_sim.planning.order import admission_order
from ground_sim.reading.limits import COMMANDS, YEARS
from ground_sim.records import Row, SourceCondition, SourceTask


class Rejection(NamedTuple):
    """Why `task` is not scheduled.

    reason    the planner's number for it, or None where the search left the task out
    attempts  what stood in the way of each model that was tried
    rivals    the chosen tasks that one which was left out competes with
    """

    task: SourceTask
    reason: int | None
    attempts: Sequence[Attempt] = ()
    rivals: Sequence[str] = ()


class Plan(NamedTuple):
    """`tasks` are in file order. Each is in one of `planner.grants`, `rejections` and `alternatives`.

    alternatives  for each task whose request another task meets, the id of that one
    order         the tasks as they were offered to the planner; kept ones are not among them
    kept          the ids of the tasks that stand where an earlier table had them
    start         the time before which no other task may start
    """

    mission: LoadedMission
    tasks: list[SourceTask]
    planner: Planner
    rejections: dict[str, Rejection]
    rows: list[Row]
    verdict: Verdict
    alternatives: dict[str, str]
    order: list[SourceTask]
    conditions: Sequence[SourceCondition]
    kept: frozenset[str]
    start: int | None

    @property
    def scheduled(self) -> list[SourceTask]:
        grants = self.planner.grants
        return [task for task in self.tasks if task.id in grants]

    @property
    def value(self) -> Fraction:
        """What the scheduled tasks are worth."""
        return sum((task.value for task in self.scheduled), Fraction())


def plan(
    mission: LoadedMission,
    tasks: list[SourceTask],
    file: str | Path = "",
    *,
    objective: str | None = None,
    engine: str | None = None,
    conditions: Sequence[SourceCondition] = (),
    kept: Sequence[Row] = (),
    start: int | None = None,
    kept_file: str | Path = "",
) -> Plan:
    """Admit the tasks in `admission_order`, around those of the table `kept`, and none before `start`.

    Raises `BadInput` for tasks past a limit, naming `file` where a task does not know its own, and for a kept table
    that is not sound, naming `kept_file`.
    """
    sizes = {model.name: len(model.instructions) for model in mission.flight.models}
    if sum(sizes[task.model] for task in tasks) > COMMANDS:
        raise BadInput(f"the tasks have more than the limit of {COMMANDS:,} instructions in all", file)
    planner = Planner(mission.flight, objective=objective, engine=engine)
    if conditions:
        planner.add_conditions(mission.flight_conditions(conditions))
    if kept:
        from ground_sim.planning.keeping import keep

        keep(mission, planner, tasks, kept, conditions, kept_file)
    kept_ids = frozenset(planner.grants)
    order, rejections = _admit(mission, planner, tasks, start, file)
    alternatives = alternatives_of(tasks, planner.grants)
    rejections = {id: rejection for id, rejection in rejections.items() if id not in alternatives}
    rows = table_rows(mission, planner.table())
    for row in rows[:1] + rows[-1:]:
        if not from_utc(date(YEARS.start, 1, 1), 0) <= row.time < from_utc(date(YEARS.stop, 1, 1), 0):
            raise BadInput(f"task {row.task}: {row.name} would fall outside the years {YEARS[0]} to {YEARS[-1]}", file)
    verdict = _verdict(mission, tasks, planner, rows, conditions)
    return Plan(mission, tasks, planner, rejections, rows, verdict, alternatives, order, conditions, kept_ids, start)


def judge(plan: Plan, tasks: list[SourceTask]) -> Verdict:
    """The checker's verdict on a plan's table, against other tasks than those that it was made from."""
    return _verdict(plan.mission, tasks, plan.planner, plan.rows, plan.conditions)


def alternatives_of(tasks: Sequence[SourceTask], grants: Mapping[str, Grant]) -> dict[str, str]:
    met = {task.one_of: task.id for task in tasks if task.one_of is not None and task.id in grants}
    return {task.id: met[task.one_of] for task in tasks if task.one_of in met and task.id not in grants}


def _admit(
    mission: LoadedMission, planner: Planner, tasks: list[SourceTask], start: int | None, file: str | Path
) -> tuple[list[SourceTask], dict[str, Rejection]]:
    """The tasks that were offered, in their order, and why some were refused."""
    now = None if start is None else -(-start // mission.clock.tick)
    order, rejections = [], {}
    with Problems(file) as problems:
        for task in admission_order(tasks, planner.grants):
            if task.id in planner.grants:
                continue
            order.append(task)
            try:
                planner.admit(mission.flight_task(task), now)
            except Refusal as refusal:
                if refusal.attempts or refusal.reason in (reasons.REQUEST_MET, reasons.NO_FORERUNNER):
                    rejections[task.id] = Rejection(task, refusal.reason, refusal.attempts)
                    continue
                cause = refusal.detail
                if refusal.reason == reasons.OUT_OF_RANGE:
                    cause = f"its sequence and windows span more than {limit_text(mission.clock.tick)}"
                    cause += "; narrow them or use a longer tick"
                problems.file = task.file or str(file)
                problems.error(task.place, f"task {task.id}: {cause}")
    return order, rejections


def _verdict(
    mission: LoadedMission,
    tasks: list[SourceTask],
    planner: Planner,
    rows: list[Row],
    conditions: Sequence[SourceCondition],
) -> Verdict:
    tick = mission.clock.tick
    return check(mission.source, tasks, rows, tick=tick, conditions=conditions, scheduled=placed(planner.grants, tick))
