"""Tasks, commands and verdicts, as text and as JSON."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from flight.power import BATTERY
from ground_sim.checking.verdict import Verdict, Violation
from ground_sim.clock import Clock, seconds, utc
from ground_sim.errors import listed
from ground_sim.planning.choices import Gain, requests
from ground_sim.planning.grants import run_saving, runs_of
from ground_sim.planning.plans import Plan
from ground_sim.records import Row, SourceTask
from ground_sim.wording.amounts import amount_text
from ground_sim.wording.columns import columns, counted
from ground_sim.wording.levels import levels_json, levels_lines
from ground_sim.wording.rejections import reason_text, rejections_lines
from ground_sim.writing.sheets import args_text

_MOST_ABSENT = 12


def task_json(id: str, *, model: str | None = None, reason: str | None = None) -> dict[str, Any]:
    """A task that was scheduled with `model`, or rejected for `reason`."""
    if reason is None:
        return {"id": id, "status": "scheduled", "model": model}
    return {"id": id, "status": "rejected", "reason": reason}


def commands_json(rows: Iterable[Row], clock: Clock) -> list[dict[str, Any]]:
    decimals = clock.decimals
    return [
        {"time": utc(time, decimals), "task": task, "model": model, "name": name, "opcode": opcode, "args": list(args)}
        for time, task, model, name, opcode, args, _ in rows
    ]


def violations_json(violations: Iterable[Violation]) -> list[dict[str, Any]]:
    return [
        {"kind": each.kind, "task": each.task, "message": each.message}
        | {"rows": [row.number for row in each.rows if row.number]}
        for each in violations
    ]


def plan_json(plan: Plan, gain: Gain | None = None) -> dict[str, Any]:
    clock = plan.mission.clock
    answer = {
        "engine": plan.planner.engine,
        "tasks": [_planned_json(plan, task) for task in plan.tasks],
        "commands": commands_json(plan.rows, clock),
        "violations": violations_json(plan.verdict.violations),
        "warnings": plan.verdict.warnings,
        "requests": requests(plan),
        "value": _number(plan.value),
        "levels": levels_json(plan.verdict.levels, clock),
        "run_saving_j": clock.joules(run_saving(plan.planner)),
    }
    return answer | ({"plain_value": _number(gain.plain), "interrupted": gain.interrupted} if gain else {})


def _planned_json(plan: Plan, task: SourceTask) -> dict[str, Any]:
    if grant := plan.planner.grants.get(task.id):
        kept = {"kept": True} if task.id in plan.kept else {}
        return task_json(task.id, model=grant.model.name) | {"run": grant.task.id} | kept
    if task.id in plan.alternatives:
        return {"id": task.id, "status": "alternative", "met_by": plan.alternatives[task.id]}
    rivals = plan.rejections[task.id].rivals
    return task_json(task.id, reason=reason_text(plan, task.id)) | ({"competes_with": list(rivals)} if rivals else {})


def _number(value: Fraction) -> int | float:
    return int(value) if value.denominator == 1 else float(value)


def worth_text(value: Fraction) -> str:
    return f"{int(value):,}" if value.denominator == 1 else f"{float(value):,.10g}"


def table_text(rows: Sequence[Row], clock: Clock) -> str:
    """The commands, each with the time since its task's first."""
    starts: dict[str, int] = {}
    lines = [("UTC", "into task", "task", "model", "command", "opcode", "args")]
    for time, task, model, name, opcode, args, _ in rows:
        offset = seconds(time - starts.setdefault(task, time))
        lines.append((utc(time, clock.decimals), offset, task, model, name, f"0x{opcode:04X}", args_text(args)))
    return columns(lines, right=(1,))


def outcome_text(plan: Plan, gain: Gain | None = None) -> str:
    """The rejections and violations, then the sums."""
    lines = rejections_lines(plan, "Left out" if gain else "Rejected")
    lines += map(str, plan.verdict.violations)
    lines += [""] if lines else []
    notes = {"kept": len(plan.kept), "by a fallback": by_fallback(plan)}
    noted = ", ".join(f"{count:,} {note}" for note, count in notes.items() if count)
    sums = [
        f"{len(plan.planner.grants):,} of {counted(len(plan.tasks), 'task')} scheduled" + f" ({noted})" * bool(noted)
    ]
    sums += [f"{counted(len(plan.alternatives), 'alternative')} not needed"] if plan.alternatives else []
    lines.append(
        f"{', '.join(sums)}, {counted(len(plan.rows), 'command')}; {found_text(len(plan.verdict.violations))}."
    )
    lines += levels_lines(plan.verdict.levels, plan.mission.source.units)
    if runs := runs_of(plan.planner):
        joined = f"{sum(len(run.tasks) for run in runs):,} tasks join in {counted(len(runs), 'run')}"
        saving = saving_text(plan)
        lines.append(f"{joined}, which saves {saving}." if saving else f"{joined}.")
    return "\n".join(lines + requests_lines(plan, gain))


def saving_text(plan: Plan) -> str:
    """The energy that runs save, or nothing if none is known to."""
    millijoules = 1000 * plan.mission.clock.joules(run_saving(plan.planner))
    return amount_text(BATTERY, millijoules, plan.mission.source.units.get(BATTERY, "")) if millijoules > 0 else ""


def requests_lines(plan: Plan, gain: Gain | None) -> list[str]:
    """Nothing for a plain plan in which each task is a request by itself."""
    lines = [_requests_text(plan, gain) + "."] if gain or any(task.one_of for task in plan.tasks) else []
    if gain and gain.interrupted:
        lines.append("The search was interrupted, so this is the best plan that it had found by then.")
    return lines


def by_fallback(plan: Plan) -> int:
    grants = plan.planner.grants
    return sum(grants[task.id].model.name != task.model for task in plan.scheduled)


def _requests_text(plan: Plan, gain: Gain | None) -> str:
    """The requests that are met, their value, and what the search has gained."""
    value = plan.value
    met = f"{len(plan.planner.grants):,} of {counted(requests(plan), 'request')} met, worth {worth_text(value)}"
    if gain is None:
        return met
    if gain.priority is None:
        return f"{met}: the same as plain admission"
    more = value - gain.plain
    if more <= 0:  # A higher priority has gained at the cost of lower ones.
        there = f"{worth_text(gain.there)} more at priority {gain.priority}"
        return f"{met}: {there} than plain admission, which is worth {worth_text(gain.plain)} in all"
    share = f" ({float(100 * more / gain.plain):,.{0 if more * 10 >= gain.plain else 1}f}%)" if gain.plain else ""
    return f"{met}: {worth_text(more)}{share} more than plain admission"


def verdict_text(verdict: Verdict, commands: int) -> str:
    lines = [str(violation) for violation in verdict.violations]
    if verdict.absent:
        rest = "; --json lists them all" if len(verdict.absent) > _MOST_ABSENT else ""
        lines.append(f"Not in the table: {listed(verdict.absent, most=_MOST_ABSENT)}{rest}.")
    judged = f"{counted(commands, 'command')} of {counted(len(verdict.models), 'task')}"
    return "\n".join([*lines, f"{judged}; {found_text(len(verdict.violations))}."])


def found_text(violations: int) -> str:
    return f"the checker found {counted(violations, 'violation') if violations else 'no violation'}"
