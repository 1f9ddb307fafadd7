"""Plans a task file by calling `flight`, and has the checker judge the table."""

from collections.abc import Iterable, Sequence
from datetime import date
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from flight import Refusal, reasons
from flight.planning import Command, Grant, Planner, Task
from ground_sim.checking.checker import check
from ground_sim.checking.verdict import Verdict
from ground_sim.clock import from_utc
from ground_sim.compiling.loading import LoadedMission
from ground_sim.compiling.mission import limit_text
from ground_sim.errors import BadInput, Problems
from ground_sim.planning.order import admission_order
from ground_sim.reading.limits import COMMANDS, YEARS
from ground_sim.records import Row, SourceCondition, SourceTask

_NO_SCHEDULE = (reasons.CONFLICT, reasons.DEVICE_HELD, reasons.IN_THE_PAST)


class Rejection(NamedTuple):
    """Why a task has no schedule: the planner's refusal."""

    refusal: Refusal


class Plan(NamedTuple):
    """`tasks` are in file order. Each is in one of `planner.grants`, `rejections` and `alternatives`.

    alternatives  for each task whose request another task meets, the id of that one
    order         the tasks as they were offered to the planner; kept ones are not among them
    kept          the ids of the tasks that stand where an earlier table had them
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
    def value(self) -> Fraction:
        """What the scheduled tasks are worth."""
        return sum((task.value for task in self.tasks if task.id in self.planner.grants), Fraction())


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
) -> Plan:
    """Admit the tasks in `admission_order`, around those of the table `kept`, and none before `start`.

    Raises `BadInput` for tasks past a limit. It names `file` where a task does not know its own.
    """
    sizes = {model.name: len(model.instructions) for model in mission.flight.models}
    if sum(sizes[task.model] for task in tasks) > COMMANDS:
        raise BadInput(f"the tasks have more than the limit of {COMMANDS:,} instructions in all", file)
    if conditions or kept:
        raise BadInput("the planner takes no conditions and no kept table yet", file)
    planner = Planner(mission.flight, objective=objective, engine=engine)
    now = None if start is None else -(-start // mission.clock.tick)
    rejections, order = {}, []
    met: dict[str, str] = {}
    with Problems(file) as problems:
        for task in admission_order(tasks, planner.grants):
            order.append(task)
            if task.one_of in met:
                continue
            try:
                planner.admit(flight_task(mission, task), now)
            except Refusal as refusal:
                if refusal.reason in _NO_SCHEDULE:
                    rejections[task.id] = Rejection(refusal.with_traceback(None))
                elif refusal.reason == reasons.OUT_OF_RANGE:
                    cause = f"its sequence and windows span more than {limit_text(mission.clock.tick)}"
                    problems.error(task.place, f"task {task.id}: {cause}; narrow them or use a longer tick")
                else:
                    problems.error(task.place, f"task {task.id}: {refusal.detail}")
            else:
                if task.one_of is not None:
                    met[task.one_of] = task.id
    alternatives = {task.id: met[task.one_of] for task in tasks if task.one_of in met and met[task.one_of] != task.id}
    rejections = {id: rejection for id, rejection in rejections.items() if id not in alternatives}
    rows = rows_of(planner.table(), mission.clock.tick)
    for row in rows[:1] + rows[-1:]:
        if not from_utc(date(YEARS.start, 1, 1), 0) <= row.time < from_utc(date(YEARS.stop, 1, 1), 0):
            raise BadInput(f"task {row.task}: {row.name} would fall outside the years {YEARS[0]} to {YEARS[-1]}", file)
    verdict = check(mission.source, tasks, rows, tick=mission.clock.tick)
    return Plan(mission, tasks, planner, rejections, rows, verdict, alternatives, order, conditions, frozenset(), start)


def planner_of(mission: LoadedMission, grants: Iterable[Grant]) -> Planner:
    """A planner that holds what was granted elsewhere, to ask for its table or its zones."""
    planner = Planner(mission.flight)
    for grant in grants:
        planner._add(grant)
    return planner


def flight_task(mission: LoadedMission, task: SourceTask) -> Task:
    """A task in ticks."""
    tick = mission.clock.tick
    pins = {name: (earliest // tick, latest // tick) for name, (earliest, latest) in task.pins.items()}
    return Task(task.id, task.model, pins, mission.flight_values(task.model, task.values), priority=task.priority)


def rows_of(commands: Iterable[Command], tick: int) -> list[Row]:
    """The commands of `flight` as the rows of a table."""
    return [Row(time * tick, task, model, name, opcode, args) for time, task, model, name, opcode, args in commands]
