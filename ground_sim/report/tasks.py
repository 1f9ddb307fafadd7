"""What the pages of `plan` and `simulate` say alike of tasks and their models."""

from collections import Counter
from collections.abc import Iterable

from flight import Conflict, Model, Refusal
from flight.planning import Planner
from ground_sim.checking.verdict import Violation
from ground_sim.clock import MICROSECOND, seconds, utc
from ground_sim.compiling.loading import LoadedMission
from ground_sim.planning.grants import each_grant, grant_alone, planner_of
from ground_sim.planning.slack import least_slack
from ground_sim.records import SourceTask, Value
from ground_sim.report.content import Entry, Finding
from ground_sim.report.diagram import Diagram, diagram
from ground_sim.wording.columns import counted
from ground_sim.wording.plans import worth_text
from ground_sim.writing.sheets import value_text

_MOST_TRIES = 100  # tasks that are tried alone, in search of a conflict to mark in one model


def requested(mission: LoadedMission, task: SourceTask, status: str, reason: str = "") -> Entry:
    """A task as it was asked for, with no schedule yet."""
    kinds = mission.source.parameters(task.model)
    parts = [f"priority {task.priority}"] if task.priority else []
    parts += [f"value {worth_text(task.value)}"] if task.value != 1 else []
    parts += [f"for request {task.one_of}"] if task.one_of is not None else []
    parts += [f"after {task.after}"] if task.after is not None else []
    for name, value in task.values.items():
        parts.append(f"{name} {_parameter_text(value, kinds[name], mission.source.names(task.model, name))}")
    for name, (first, last) in task.pins.items():
        parts.append(f"{name} at {utc(first)}" if first == last else f"{name} from {utc(first)} to {utc(last)}")
    ends = [time // MICROSECOND for window in task.pins.values() for time in window]
    model = mission.flight.model(task.model)
    return Entry(task.id, status, model, parts, (min(ends), max(ends)), reason=reason)


def alternative(mission: LoadedMission, task: SourceTask, chosen: str) -> Entry:
    return requested(mission, task, "alternative")._replace(note=f"Task {chosen} meets its request, {task.one_of}.")


def _parameter_text(value: Value, kind: str, names: dict[str, int]) -> str:
    if kind == "time":
        return seconds(int(value))
    if kind == "bool":
        return "true" if value else "false"
    return next((f"{word} ({number})" for word, number in names.items() if number == value), value_text(value))


def with_schedules(entries: list[Entry], planner: Planner) -> list[Entry]:
    """Each entry with the model, the times, the zones and the slack that a planner has granted it, if any."""
    tick, by_id = planner.mission.tick_us, {entry.id: entry for entry in entries}
    for grant in each_grant(planner.grants):
        ids, steps = [task.id for task in grant.tasks], grant.base.instructions
        times: list[list[int | None]] = [[None] * len(steps) for _ in ids]
        zones: list[list[tuple[int | None, int | None]]] = [[(None, None)] * len(steps) for _ in ids]
        for index, (earliest, latest) in enumerate(planner.zones(ids[0])):
            member, within = grant.origin(index)
            times[member][within] = grant.times[index] * tick
            zones[member][within] = earliest and earliest * tick, latest and latest * tick
        slack = None
        if least := least_slack(grant):
            member, within = grant.origin(least[1])
            slack = least[0] * tick, steps[within].name + (f" of {ids[member]}" if len(ids) > 1 else "")
        run = ids if len(ids) > 1 else ()
        for id, own_times, own_zones in zip(ids, times, zones, strict=True):
            by_id[id] = by_id[id]._replace(model=grant.base, times=own_times, zones=own_zones, run=run, slack=slack)
    return list(by_id.values())


def findings(violations: Iterable[Violation]) -> list[Finding]:
    return [Finding(each.task, each.kind, each.message) for each in violations]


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
    empty = planner_of(mission, ())
    for task in tasks:
        refusal = grant_alone(empty, mission.flight_task(task), model)
        if isinstance(refusal, Refusal) and refusal.attempts and refusal.attempts[0].conflict:
            return task.id, refusal.attempts[0].conflict
    return "", None
