"""Puts the tasks of an earlier table back into a planner, at their times."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path

from flight import Refusal
from flight.planning import Planner
from flight.planning.holds import BLOCK
from ground_sim.checking.checker import check
from ground_sim.checking.verdict import Verdict
from ground_sim.compiling.loading import LoadedMission
from ground_sim.errors import BadInput, Problems, listed
from ground_sim.planning.grants import placed
from ground_sim.planning.order import admission_order
from ground_sim.records import Row, SourceCondition, SourceTask

_MOST_VIOLATIONS = 20


def keep(
    mission: LoadedMission,
    planner: Planner,
    tasks: list[SourceTask],
    rows: Sequence[Row],
    conditions: Sequence[SourceCondition],
    file: str | Path,
) -> None:
    """The table may have been edited, so the checker judges it first. Raises `BadInput`, naming `file`."""
    by_id = {task.id: task for task in tasks}
    own: dict[str, list[Row]] = {}
    for row in rows:
        own.setdefault(row.task, []).append(row)
    if strangers := [id for id in own if id not in by_id]:
        # Rows show neither a task's pins and links nor all its values, so nothing could vouch for them.
        cause = f"no task file has the task{'s' * (len(strangers) > 1)} {listed(strangers, most=5)}"
        remedy = "also give the task files that this table was planned from"
        raise BadInput(f"{cause}; {remedy}", file, _place(own[strangers[0]][:1]))
    forerunners = _forerunners(tasks, own)
    known = [*(by_id[id] for id in own), *forerunners]
    verdict = _judge(mission, known, rows, conditions, file)
    _put_back(mission, planner, by_id, own, verdict, file)
    for task in admission_order(forerunners, planner.grants):
        with suppress(Refusal):  # One alternative of a request is enough.
            planner.admit(mission.flight_task(task))
    if any(len(run.ranks) < len(run.shape.steps) for run in verdict.judged):
        _require_levels(mission, planner, known, rows, conditions, file)


def _require_levels(
    mission: LoadedMission,
    planner: Planner,
    tasks: list[SourceTask],
    rows: Sequence[Row],
    conditions: Sequence[SourceCondition],
    file: str | Path,
) -> None:
    """The markers have got their times anew, and may use more than they did when the table was planned."""
    if not (mission.source.power or mission.source.stores):
        return
    tick = mission.clock.tick
    told = placed(planner.grants, tick)
    for each in check(mission.source, tasks, rows, tick=tick, conditions=conditions, scheduled=told).violations:
        if each.kind in ("level", "peak"):
            cause = f"it has no times for its markers, and with those that are worked out again, {each.message}"
            remedy = "pin the markers that change a level, or tie them to commands by exact edges"
            raise BadInput(f"it cannot be kept: {cause}; {remedy}", file)


def _put_back(
    mission: LoadedMission,
    planner: Planner,
    tasks: dict[str, SourceTask],
    own: dict[str, list[Row]],
    verdict: Verdict,
    file: str | Path,
) -> None:
    """Where a run opens and closes with markers, no row shows it. Such tasks join if they cannot stand alone."""

    def put(run: tuple[str, ...]) -> None:
        model = own[next(id for id in run if id in own)][0].model
        times = _times(mission, model, [own.get(id, []) for id in run])
        planner.keep([mission.flight_task(tasks[id]) for id in run], model, times)

    runs = {id: run for run in verdict.runs for id in run}
    reserved = _reserve(planner, verdict, mission.clock.tick)
    latest: dict[str, tuple[str, ...]] = {}  # for the first of some tasks that may be one run, the last that was kept
    for run in dict.fromkeys(runs.get(id, (id,)) for id in own):
        for device, hold in reserved.pop(run[0], ()):
            planner.granted.blocks.remove(device, hold)
        head = verdict.heads.get(run[0], run[0])
        try:
            try:
                put(run)
                latest[head] = run
            except Refusal:
                if head not in latest:
                    raise
                planner.granted.remove(planner.grants[latest[head][0]])
                latest[head] += run
                put(latest[head])
        except Refusal as refusal:
            raise BadInput(f"task {run[0]} cannot be kept: {refusal.detail}", file) from None
    for device, hold in chain.from_iterable(reserved.values()):
        planner.granted.blocks.remove(device, hold)


def _reserve(planner: Planner, verdict: Verdict, tick: int) -> dict[str, list[tuple[str, tuple[int, int, str]]]]:
    """Block the least that each task holds until its turn, so that no marker of another is given that time."""
    reserved: dict[str, list[tuple[str, tuple[int, int, str]]]] = {}
    for device, holds in verdict.holds.items():
        for hold in (each for each in holds if each.start <= each.end):
            block = hold.start // tick, hold.end // tick, BLOCK
            planner.granted.blocks.add(device, block)
            reserved.setdefault(hold.task, []).append((device, block))
    return reserved


def _forerunners(tasks: list[SourceTask], own: dict[str, list[Row]]) -> list[SourceTask]:
    """The tasks without rows that kept ones come after. A task that is made only of markers has none."""
    named: dict[str | None, list[SourceTask]] = {}
    for task in tasks:
        for name in {task.id, task.one_of} - {None}:
            named.setdefault(name, []).append(task)
    found: set[str] = set()
    wanted = [task.after for task in tasks if task.id in own]
    while wanted:
        candidates = named.pop(wanted.pop(), [])
        if not any(task.id in own for task in candidates):
            found.update(task.id for task in candidates)
            wanted += (task.after for task in candidates)
    return [task for task in tasks if task.id in found]


def _judge(
    mission: LoadedMission,
    tasks: list[SourceTask],
    rows: Sequence[Row],
    conditions: Sequence[SourceCondition],
    file: str | Path,
) -> Verdict:
    verdict = check(mission.source, tasks, rows, tick=mission.clock.tick, conditions=conditions)
    with Problems(file) as problems:
        for each in verdict.violations[:_MOST_VIOLATIONS]:
            problems.error(_place(each.rows), f"it cannot be kept: {each._replace(rows=())}")
        if len(verdict.violations) > _MOST_VIOLATIONS:
            problems.error("", f"`fwdag check` lists all {len(verdict.violations):,} of its violations")
    return verdict


def _times(mission: LoadedMission, name: str, members: list[list[Row]]) -> list[int | None]:
    """In the order of the grant's model. A marker has None."""
    model = mission.flight.model(name)
    run = model.repeat.run(len(members)) if model.repeat and len(members) > 1 else None
    times: list[int | None] = [None] * len((run or model).instructions)
    for member, rows in enumerate(members):
        for row in rows:
            index = model.index(row.name)
            times[run.place(member, index) if run else index] = row.time // mission.clock.tick
    return times


def _place(rows: Sequence[Row]) -> str:
    numbers = [str(row.number) for row in rows if row.number]
    return f"row{'s' * (len(numbers) > 1)} {listed(numbers)}" if numbers else ""
