"""Why the tasks of a plan were rejected: the first few in full, and the rest summed up by cause."""

from flight import reasons
from ground_sim.errors import listed
from ground_sim.planning.plans import Plan
from ground_sim.records import SourceTask
from ground_sim.wording.columns import columns, counted
from ground_sim.wording.conflicts import Setting, attempt_clauses, attempts_text, breach_text

MOST_IN_FULL = 5
_MOST_RIVALS = 4
_MOST_CAUSES = 12
_CAUSES = {
    reasons.DEVICE_HELD: "other tasks hold its devices",
    reasons.IN_THE_PAST: "it would start before --from",
    reasons.FORERUNNER_LATE: "the task that it comes after ends too late",
    reasons.NO_FORERUNNER: "the task that it comes after is not scheduled",
    reasons.SLEW_TOO_FAR: "its slew is further than the curve goes",
}


def reason_text(plan: Plan, id: str) -> str:
    """Why a task was rejected, on one line."""
    rejection = plan.rejections[id]
    return attempts_text(rejection.attempts, _setting(plan)) if rejection.attempts else _untried(plan, rejection.task)


def rejections_lines(plan: Plan, verb: str = "Rejected") -> list[str]:
    rejected = [task for task in plan.tasks if task.id in plan.rejections]
    first = examples(plan)[:MOST_IN_FULL] if len(rejected) > MOST_IN_FULL else [(task, "") for task in rejected]
    lines = [
        line for task, among in first for line in _in_full(plan, task, f"{verb} {task.id}{among and f', {among}'}:")
    ]
    shown = {task.id for task, _ in first}
    if rest := [task for task in rejected if task.id not in shown]:
        groups = by_cause(plan, rest)
        rows = [(f"{len(ids):,}", cause, listed(ids, most=2)) for cause, ids in groups[:_MOST_CAUSES]]
        if others := [id for _, ids in groups[_MOST_CAUSES:] for id in ids]:
            rows.append((f"{len(others):,}", "other causes", listed(others, most=2)))
        lines.append(f"{verb} {counted(len(rest), 'more task')}; --json and --report give each reason in full:")
        lines.append(columns(rows, right=(0,), indent="  "))
    return lines


def examples(plan: Plan) -> list[tuple[SourceTask, str]]:
    """One rejected task of each request, with words for the alternatives that it stands for, if there are any.

    They are in file order, but those that only lack their forerunner come last, since its rejection says more.
    """
    rejected = [task for task in plan.tasks if task.id in plan.rejections]
    rejected.sort(key=lambda task: plan.rejections[task.id].reason == reasons.NO_FORERUNNER)
    requests: dict[str | tuple[str], list[SourceTask]] = {}
    for task in rejected:
        requests.setdefault((task.id,) if task.one_of is None else task.one_of, []).append(task)
    return [
        (task, f"one of {len(others) + 1:,} alternatives for {task.one_of}" if others else "")
        for task, *others in requests.values()
    ]


def by_cause(plan: Plan, rejected: list[SourceTask]) -> list[tuple[str, list[str]]]:
    """Each cause and its tasks, the commonest first."""
    groups: dict[str, list[str]] = {}
    for task in rejected:
        groups.setdefault(_cause(plan, task), []).append(task.id)
    return sorted(groups.items(), key=lambda group: -len(group[1]))


def _setting(plan: Plan) -> Setting:
    mission = plan.mission
    start = None if plan.start is None else -(-plan.start // mission.clock.tick)
    return Setting(mission.flight, mission.clock, plan.planner.grants, mission.source.units, start)


def _in_full(plan: Plan, task: SourceTask, heading: str) -> list[str]:
    attempts, setting = plan.rejections[task.id].attempts, _setting(plan)
    if not attempts:
        return [heading, f"  {_untried(plan, task)}."]
    lines = [heading]
    for attempt in attempts:
        clauses = attempt_clauses(attempt, setting)
        if len(attempts) > 1:
            lines.append(f"  {'with model' if attempt is attempts[0] else 'with its fallback'} {attempt.model},")
        lines += [" " * (4 if len(attempts) > 1 else 2) + clause for clause in clauses]
        lines[-1] += "."
    return lines


def _untried(plan: Plan, task: SourceTask) -> str:
    """The reason of a task for which no model was tried."""
    rejection = plan.rejections[task.id]
    if rejection.reason == reasons.NO_FORERUNNER:
        if task.after in plan.alternatives:
            return f"it comes after {task.after}, and {plan.alternatives[task.after]} is scheduled in place of that"
        return f"it comes after {task.after}, which is not scheduled"
    if rejection.rivals:
        return f"it competes with {listed(rejection.rivals, most=_MOST_RIVALS)}"
    return _cause(plan, task)


def _cause(plan: Plan, task: SourceTask) -> str:
    """In a few words that many tasks share. Of a task's models, the one that says most stands for all."""
    rejection = plan.rejections[task.id]
    if rejection.reason is None:
        if rejection.rivals:
            return "it competes with chosen tasks"
        return "the search found no better plan that has it" if task.value else "it is worth nothing by itself"
    attempt = next((each for each in reversed(rejection.attempts) if each.reason == rejection.reason), None)
    if attempt and attempt.breach:
        return breach_text(attempt.breach.level)
    if attempt and attempt.conflict and attempt.reason == reasons.DEVICE_HELD:
        model = plan.mission.flight.model(attempt.model)
        for bound in attempt.conflict.bounds:
            if bound.cause in ("hold", "block"):
                device = model.instructions[model.index(bound.target)].device
                return f"{device} is blocked" if bound.cause == "block" else f"other tasks hold {device}"
    return _CAUSES.get(rejection.reason, f"model {task.model} has no schedule with its values and pins")
