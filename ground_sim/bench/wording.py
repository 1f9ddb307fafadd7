"""A run as text and as JSON."""

from collections import Counter
from typing import Any

from flight import reasons
from ground_sim.bench.judging.evidence import Outcome
from ground_sim.bench.judging.levels import PEAK
from ground_sim.bench.judging.limits import passing_text
from ground_sim.bench.result import Result
from ground_sim.clock import SECOND, seconds, utc
from ground_sim.errors import listed
from ground_sim.records import BATTERY
from ground_sim.wording.columns import columns, counted, joules
from ground_sim.wording.plans import commands_json, task_json, violations_json

_CAUSES = {
    reasons.LATE: "{} was late, and no schedule was left",
    reasons.COMMAND_FAILED: "{} failed",
    reasons.UNCERTAIN: "a reset left {} uncertain",
    reasons.CANCELLED: "it was cancelled",
    reasons.DISPLACED: "task {} displaced it",
    reasons.CLOCK_STEPPED: "the clock was stepped, and no schedule was left",
    reasons.DEVICE_HELD: "the device of {} was still held",
    reasons.STORAGE_FAILED: "the journal could not be written before {}",
    reasons.JOURNAL_DAMAGED: "the journal was damaged",
    reasons.FORERUNNER_LOST: "the task that it comes after did not finish",
    reasons.RESET: "a reset came, and its model does not resume",
    reasons.SHED: "it was shed to keep a level within its limit",
    reasons.RUN_BROKEN: "it could not stay when its run was broken",
}
_EVENTS = {"booted": "boot", "replanned": "new solve", "stepped": "clock step"}


def cause_text(outcome: Outcome) -> str:
    """Why a task did not run to its end."""
    if outcome.state == "lost":
        return "no report tells how it ended"
    cause = _CAUSES.get(outcome.reason, f"reason {outcome.reason}").format(outcome.note)
    cause += f": {outcome.missed}" if outcome.missed else ""
    return cause + (f"; {counted(outcome.repeats, 'shutdown')} sent again" if outcome.repeats else "")


def result_json(result: Result) -> dict[str, Any]:
    clock = result.mission.clock
    devices = {
        name: {"watts": device.milliwatts / 1000, "on_s": device.on_time / 1e9, "energy_j": device.energy_j}
        for name, device in result.devices.items()
    }
    return {
        "tasks": [_task_json(result, task.id) for task in result.tasks],
        "commands": commands_json(result.planned, clock),
        "executed": commands_json(result.executed, clock),
        "failed": result.failed,
        "devices": devices,
        "levels": {name: _level_json(result, name) for name in result.levels},
        "narrowed": result.narrowed,
        "violations": violations_json(result.violations),
        "events": [vars(event) for event in result.events if getattr(event, "state", "") != "done"],
        "injected": result.injected,
        "heap": result.heap,
    }


def result_text(result: Result) -> str:
    """What went wrong, each device, then the sum."""
    notes = []
    for task in result.tasks:
        if task.id in result.rejections:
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
    lines = [_level_text(result, name) for name in result.levels]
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
    found = counted(len(result.violations), "violation") if result.violations else "no violation"
    tasks, commands = (
        counted(len(result.tasks) - len(result.alternatives), "task"),
        counted(len(result.executed), "command"),
    )
    return [*lines, f"{done:,} of {tasks} done, {commands} executed; the checker found {found}."]


def _level_text(result: Result, name: str) -> str:
    _, limit, _, (time, amount) = result.levels[name]
    when = utc(time // SECOND * SECOND, 0)
    if name == BATTERY:
        return f"Least charge: {joules(amount / 1000)} at {when}; the floor is {joules(limit / 1000)}."
    if name == PEAK:
        return f"Greatest draw: {amount / 1000:g} W at {when}; the peak is {limit / 1000:g} W."
    return f"Fullest {name}: {amount:,.0f} of {limit:,} at {when}."


def _level_json(result: Result, name: str) -> dict[str, Any]:
    """In joules, watts, or a store's own unit."""
    course, unit = result.levels[name], 1000 if name in (BATTERY, PEAK) else 1
    passed = [
        {"start": utc(breach.start), "end": utc(breach.end), "by": breach.excess / unit, "reported": reported}
        for breach, reported in result.passings
        if breach.level == name
    ]
    time, amount = course.worst
    return {"limit": course.limit / unit, "worst": amount / unit, "at": utc(time), "passed": passed}


def _task_json(result: Result, id: str) -> dict[str, Any]:
    if id in result.rejections:
        return task_json(id, reason=result.rejections[id])
    if id in result.alternatives:
        return {"id": id, "status": "alternative"}
    outcome = result.outcomes[id]
    if outcome.reason == reasons.DISPLACED:
        return task_json(id, reason=cause_text(outcome))
    cause = {} if outcome.state == "done" else {"reason": cause_text(outcome)}
    return task_json(id, model=outcome.model) | {"outcome": outcome.state} | cause
