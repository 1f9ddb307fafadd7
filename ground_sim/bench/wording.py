"""A run as text and as JSON."""

from collections import Counter
from typing import Any

from flight import reasons
from ground_sim.bench.judging.evidence import Outcome
from ground_sim.bench.judging.levels import PEAK
from ground_sim.bench.judging.limits import Passing, passing_text
from ground_sim.bench.result import Result
from ground_sim.checking.verdict import Course
from ground_sim.clock import seconds
from ground_sim.errors import listed
from ground_sim.records import BATTERY
from ground_sim.wording.columns import columns, counted, joules
from ground_sim.wording.levels import levels_json, levels_lines, second_text
from ground_sim.wording.plans import commands_json, found_text, task_json, violations_json
from ground_sim.wording.rejections import rejections_lines

_CAUSES = {
    reasons.LATE: "{} was late, and no schedule was left",
    reasons.COMMAND_FAILED: "{} failed",
    reasons.UNCERTAIN: "a reset left {} uncertain",
    reasons.CANCELLED: "it was cancelled",
    reasons.DISPLACED: "task {} displaced it",
    reasons.CLOCK_STEPPED: "the clock was stepped, and no schedule was left",
    reasons.DEVICE_HELD: "a device that it needs was still held",
    reasons.STORAGE_FAILED: "the journal could not be written before {}",
    reasons.JOURNAL_DAMAGED: "the journal was damaged",
    reasons.FORERUNNER_LOST: "the task that it comes after did not finish",
    reasons.RESET: "a reset came, and its model does not resume",
    reasons.SHED: "it was shed to keep a level within its limit",
    reasons.RUN_BROKEN: "it could not stay when its run was broken",
}
# Where the report names no instruction.
_BARE_CAUSES = {
    reasons.LATE: "it was late, and no schedule was left",
    reasons.STORAGE_FAILED: "a write to the journal failed or was cut short",
}
_EVENTS = {"booted": "boot", "replanned": "new solve", "stepped": "clock step"}


def cause_text(outcome: Outcome) -> str:
    """Why a task did not run to its end."""
    if outcome.state == "lost":
        return "no report tells how it ended"
    cause = (
        (_CAUSES if outcome.note else _CAUSES | _BARE_CAUSES)
        .get(outcome.reason, f"reason {outcome.reason}")
        .format(outcome.note)
    )
    cause += f": {outcome.missed}" if outcome.missed else ""
    return cause + (f"; {counted(outcome.repeats, 'shutdown')} sent again" if outcome.repeats else "")


def result_json(result: Result) -> dict[str, Any]:
    clock = result.mission.clock
    devices = {
        name: {"watts": device.milliwatts / 1000, "on_s": device.on_time / 1e9, "energy_j": device.energy_j}
        for name, device in result.devices.items()
    }
    runs = {task.id: grant.task.id for grant in result.grants for task in grant.tasks}
    return {
        "tasks": [_task_json(result, task.id, runs) for task in result.tasks],
        "commands": commands_json(result.planned, clock),
        "executed": commands_json(result.executed, clock),
        "failed": result.failed,
        "devices": devices,
        "levels": levels_json(_levels(result), clock),
        "passed": [_passing_json(each) for each in result.passings],
        "narrowed": result.narrowed,
        "violations": violations_json(result.violations),
        "events": [vars(event) for event in result.events if getattr(event, "state", "") != "done"],
        "injected": result.injected,
        "heap": result.heap,
    }


def result_text(result: Result) -> str:
    """What went wrong, each device, then the sum."""
    notes = rejections_lines(result.plan)
    for task in result.tasks:
        if task.id in result.rejections and task.id not in result.plan.rejections:
            notes.append(f"Rejected {task.id}: {result.rejections[task.id]}.")
        elif (outcome := result.outcomes.get(task.id)) and outcome.state != "done":
            notes.append(f"{outcome.state.capitalize()} {task.id}: {cause_text(outcome)}.")
    notes += [f"As the service reported, {passing_text(each.breach)}." for each in result.passings if each.reported]
    notes += map(str, result.violations)
    devices = [
        (
            name,
            f"{each.milliwatts / 1000:g} W" if each.milliwatts else "off",
            seconds(each.on_time),
            joules(each.energy_j),
        )
        for name, each in result.devices.items()
    ]
    table = columns([("device", "at the end", "time on", "energy"), *devices], right=(2, 3)) if devices else ""
    return "\n\n".join(part for part in ("\n".join(notes), table, "\n".join(_summary(result))) if part)


def _summary(result: Result) -> list[str]:
    lines = levels_lines(_levels(result), result.mission.source.units)
    if result.narrowed:
        lines.append(f"Narrowed for the uplink, to keep to the plan: {listed(result.narrowed)}.")
    if result.injected:
        faults = (f"{kind.replace('_', ' ')} {count:,}" for kind, count in sorted(result.injected.items()))
        lines.append(f"Injected: {', '.join(faults)}.")
    events = Counter(_EVENTS[event.kind] for event in result.events if event.kind in _EVENTS)
    if events and events != {"boot": 1}:
        lines.append(f"Reported: {listed(counted(count, noun) for noun, count in events.items())}.")
    if result.heap:
        lines.append(f"Heap in use: at most {max(result.heap):,} bytes.")
    done = sum(outcome.state == "done" for outcome in result.outcomes.values())
    tasks = counted(len(result.tasks) - len(result.alternatives), "task")
    commands = counted(len(result.executed), "command")
    return [*lines, f"{done:,} of {tasks} done, {commands} executed; {found_text(len(result.violations))}."]


def _levels(result: Result) -> dict[str, Course]:
    return {name: course for name, course in result.levels.items() if name != PEAK}


def _passing_json(passing: Passing) -> dict[str, Any]:
    """`by` counts joules, watts, or a store's own unit."""
    name, start, end, excess = passing.breach
    by = excess / (1000 if name in (BATTERY, PEAK) else 1)
    return {"name": name, "start": second_text(start), "end": second_text(end), "by": by, "reported": passing.reported}


def _task_json(result: Result, id: str, runs: dict[str, str]) -> dict[str, Any]:
    if id in result.rejections:
        return task_json(id, reason=result.rejections[id])
    if id in result.alternatives:
        return {"id": id, "status": "alternative", "met_by": result.alternatives[id]}
    outcome = result.outcomes[id]
    if outcome.reason == reasons.DISPLACED:
        return task_json(id, reason=cause_text(outcome))
    cause = {} if outcome.state == "done" else {"reason": cause_text(outcome)}
    return task_json(id, model=outcome.model) | {"run": runs.get(id, id), "outcome": outcome.state} | cause
