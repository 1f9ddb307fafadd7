"""What the pages of `plan` and `simulate` say alike of tasks and their models."""

from collections import Counter
from collections.abc import Iterable

from flight import Conflict, Mission, Model, Refusal
from flight.planning import Planner, Task
from ground_sim.checking.verdict import Violation
from ground_sim.clock import MICROSECOND, seconds, utc
from ground_sim.compiling.loading import LoadedMission
from ground_sim.planning.plans import flight_task
from ground_sim.records import SourceTask
from ground_sim.report.content import Entry, Finding
from ground_sim.report.diagram import Diagram, diagram
from ground_sim.wording.columns import counted

_MOST_TRIES = 100  # tasks that are tried alone, in search of a conflict to mark in one model


def requested(mission: LoadedMission, task: SourceTask, status: str, reason: str = "") -> Entry:
    """A task as it was asked for, with no schedule yet."""
    kinds = mission.source.parameters(task.model)
    parts = [f"priority {task.priority}"] if task.priority else []
    parts += [f"{name} {seconds(value) if kinds[name] == 'time' else value}" for name, value in task.values.items()]
    for name, (first, last) in task.pins.items():
        parts.append(f"{name} at {utc(first)}" if first == last else f"{name} from {utc(first)} to {utc(last)}")
    ends = [time // MICROSECOND for window in task.pins.values() for time in window]
    model = mission.flight.model(task.model)
    return Entry(task.id, status, model, parts, (min(ends), max(ends)), reason=reason)


def scheduled(entry: Entry, planner: Planner) -> Entry:
    """With the model, the times and the zones that a planner has granted it."""
    grant, tick = planner.grants[entry.id], planner.mission.tick_us
    zones = [
        (None if earliest is None else earliest * tick, None if latest is None else latest * tick)
        for earliest, latest in planner.zones(entry.id)
    ]
    return entry._replace(model=grant.model, times=[time * tick for time in grant.times], zones=zones)


def findings(violations: Iterable[Violation]) -> list[Finding]:
    return [Finding(each.task, each.kind, each.message) for each in violations]


def checked(violations: int) -> str:
    return f"the checker found {counted(violations, 'violation') if violations else 'no violation'}"


def model_diagrams(
    mission: LoadedMission, tasks: list[SourceTask], entries: list[Entry]
) -> tuple[list[Diagram], dict[str, str]]:
    """Each model of the mission, and its caption. It is marked with the conflict of a task that could not use it."""
    uses = Counter(entry.model.name for entry in entries if entry.times)
    passed_over: dict[str, list[SourceTask]] = {}
    for task, entry in zip(tasks, entries, strict=True):
        for model in mission.flight.chain(task.model):
            if entry.times and model is entry.model:
                break
            passed_over.setdefault(model.name, []).append(task)
    diagrams, captions = [], {}
    for model in mission.flight.models:
        id, conflict = _first_conflict(mission, model, passed_over.get(model.name, [])[:_MOST_TRIES])
        diagrams.append(diagram(model, mission.clock, conflict))
        captions[model.name] = f"Used by {counted(uses[model.name], 'task')}."
        captions[model.name] += f" The conflict that is marked is that of task {id}." if conflict else ""
    return diagrams, captions


def _first_conflict(mission: LoadedMission, model: Model, tasks: list[SourceTask]) -> tuple[str, Conflict | None]:
    """The first task for which a model has no schedule even when every device is free, and why."""
    if not tasks:
        return "", None
    alone = Planner(Mission([Model(model.name, model.instructions, model.edges, parameters=model.parameters)]))
    for task in (flight_task(mission, each) for each in tasks):
        pins = {name: window for name, window in task.pins.items() if name in model}
        try:
            alone.admit(Task(task.id, model.name, pins, {name: task.values[name] for name in model.parameters}))
            alone.release(task.id)
        except Refusal as refusal:
            if refusal.conflicts:
                return task.id, refusal.conflicts[0]
    return "", None
