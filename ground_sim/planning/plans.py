"""Plans a task file by calling `flight`, and has the checker judge the table."""

from collections.abc import Iterable
from datetime import date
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
from ground_sim.reading.limits import COMMANDS, YEARS
from ground_sim.records import Row, SourceTask

_NO_SCHEDULE = (reasons.CONFLICT, reasons.DEVICE_HELD, reasons.IN_THE_PAST)


class Rejection(NamedTuple):
    """Why a task has no schedule: the planner's refusal."""

    refusal: Refusal


class Plan(NamedTuple):
    """`tasks` are in file order. Each is in `planner.grants`, or in `rejections`."""

    mission: LoadedMission
    tasks: list[SourceTask]
    planner: Planner
    rejections: dict[str, Rejection]
    rows: list[Row]
    verdict: Verdict


def plan(
    mission: LoadedMission,
    tasks: list[SourceTask],
    file: str | Path = "",
    *,
    objective: str | None = None,
    engine: str | None = None,
) -> Plan:
    """Admit by priority, then in file order. Raises `BadInput`, naming `file`, for tasks past a limit."""
    sizes = {model.name: len(model.instructions) for model in mission.flight.models}
    if sum(sizes[task.model] for task in tasks) > COMMANDS:
        raise BadInput(f"the tasks have more than the limit of {COMMANDS:,} instructions in all", file)
    planner = Planner(mission.flight, objective=objective, engine=engine)
    rejections = {}
    with Problems(file) as problems:
        for task in admission_order(tasks):
            try:
                planner.admit(flight_task(mission, task))
            except Refusal as refusal:
                if refusal.reason in _NO_SCHEDULE:
                    rejections[task.id] = Rejection(refusal.with_traceback(None))
                elif refusal.reason == reasons.OUT_OF_RANGE:
                    cause = f"its sequence and windows span more than {limit_text(mission.clock.tick)}"
                    problems.error(task.place, f"task {task.id}: {cause}; narrow them or use a longer tick")
                else:
                    problems.error(task.place, f"task {task.id}: {refusal.detail}")
    rows = rows_of(planner.table(), mission.clock.tick)
    for row in rows[:1] + rows[-1:]:
        if not from_utc(date(YEARS.start, 1, 1), 0) <= row.time < from_utc(date(YEARS.stop, 1, 1), 0):
            raise BadInput(f"task {row.task}: {row.name} would fall outside the years {YEARS[0]} to {YEARS[-1]}", file)
    return Plan(mission, tasks, planner, rejections, rows, check(mission.source, tasks, rows, tick=mission.clock.tick))


def planner_of(mission: LoadedMission, grants: Iterable[Grant]) -> Planner:
    """A planner that holds what was granted elsewhere, to ask for its table or its zones."""
    planner = Planner(mission.flight)
    for grant in grants:
        planner._add(grant)
    return planner


def admission_order(tasks: list[SourceTask]) -> list[SourceTask]:
    return sorted(tasks, key=lambda task: -task.priority)


def flight_task(mission: LoadedMission, task: SourceTask) -> Task:
    """A task in ticks."""
    tick = mission.clock.tick
    pins = {name: (earliest // tick, latest // tick) for name, (earliest, latest) in task.pins.items()}
    return Task(task.id, task.model, pins, mission.flight_values(task.model, task.values), priority=task.priority)


def rows_of(commands: Iterable[Command], tick: int) -> list[Row]:
    """The commands of `flight` as the rows of a table."""
    return [Row(time * tick, task, model, name, opcode, args) for time, task, model, name, opcode, args in commands]
