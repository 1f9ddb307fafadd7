"""Tasks, commands and verdicts, as text and as JSON."""

from collections.abc import Iterable, Sequence
from typing import Any

from ground_sim.checking.verdict import Verdict, Violation
from ground_sim.clock import Clock, seconds, utc
from ground_sim.errors import listed
from ground_sim.planning.plans import Plan
from ground_sim.records import Row
from ground_sim.wording.columns import columns, counted
from ground_sim.wording.conflicts import rejection_text


def reason_text(plan: Plan, id: str) -> str:
    """Why a task was rejected, on one line."""
    return rejection_text(plan.rejections[id].refusal, plan.mission.flight, plan.mission.clock, plan.planner.grants)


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


def plan_json(plan: Plan) -> dict[str, Any]:
    grants = plan.planner.grants
    tasks = [
        task_json(id, model=grants[id].model.name) if id in grants else task_json(id, reason=reason_text(plan, id))
        for id in (task.id for task in plan.tasks)
    ]
    return {
        "engine": plan.planner.engine,
        "tasks": tasks,
        "commands": commands_json(plan.rows, plan.mission.clock),
        "violations": violations_json(plan.verdict.violations),
    }


def table_text(rows: Sequence[Row], clock: Clock) -> str:
    """The commands, each with the time since its task's first."""
    starts: dict[str, int] = {}
    lines = [("UTC", "into task", "task", "model", "command", "opcode", "args")]
    for time, task, model, name, opcode, args, _ in rows:
        offset = seconds(time - starts.setdefault(task, time))
        lines.append(
            (utc(time, clock.decimals), offset, task, model, name, f"0x{opcode:04X}", " ".join(map(str, args)))
        )
    return columns(lines, right=(1,))


def outcome_text(plan: Plan) -> str:
    """Each rejection and violation, then the sum."""
    grants = plan.planner.grants
    lines = [f"Rejected {task.id}: {reason_text(plan, task.id)}." for task in plan.tasks if task.id in plan.rejections]
    lines += map(str, plan.verdict.violations)
    fallbacks = sum(grant.model.name != grant.task.model for grant in grants.values())
    scheduled = f"{len(grants):,} of {counted(len(plan.tasks), 'task')} scheduled"
    scheduled += f" ({fallbacks:,} by a fallback)" if fallbacks else ""
    return "\n".join([*lines, f"{scheduled}, {counted(len(plan.rows), 'command')}; {_found(plan.verdict)}."])


def verdict_text(verdict: Verdict, commands: int) -> str:
    lines = [str(violation) for violation in verdict.violations]
    if verdict.absent:
        lines.append(f"Not in the table: {listed(verdict.absent, most=len(verdict.absent))}.")
    judged = f"{counted(commands, 'command')} of {counted(len(verdict.models), 'task')}"
    return "\n".join([*lines, f"{judged}; {_found(verdict)}."])


def _found(verdict: Verdict) -> str:
    return "the checker found " + (
        counted(len(verdict.violations), "violation") if verdict.violations else "no violation"
    )
