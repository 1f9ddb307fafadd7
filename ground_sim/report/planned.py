"""The page of `fwdag plan`."""

from collections import Counter

from ground_sim.planning.choices import Gain
from ground_sim.planning.grants import runs_of
from ground_sim.planning.plans import Plan
from ground_sim.records import SourceTask
from ground_sim.report.content import Choice, Content, Entry, Finding
from ground_sim.report.page import page
from ground_sim.report.tasks import alternative, findings, model_diagrams, requested, with_schedules
from ground_sim.wording.columns import counted
from ground_sim.wording.plans import by_fallback, found_text, requests_lines, saving_text, worth_text
from ground_sim.wording.rejections import MOST_IN_FULL, by_cause, examples, reason_text


def plan_page(plan: Plan, gain: Gain | None = None) -> str:
    """With a `gain`, the plan is the search's choice."""
    mission, violations = plan.mission, findings(plan.verdict.violations)
    refused = "left out" if gain else "rejected"
    entries = with_schedules([_entry(plan, task, refused) for task in plan.tasks], plan.planner)
    scheduled = len(plan.planner.grants)
    counts = {"Scheduled": scheduled} | ({"Kept": len(plan.kept)} if plan.kept else {})
    counts |= {"By a fallback": by_fallback(plan), refused.capitalize(): len(plan.rejections)}
    counts |= {"Alternatives": len(plan.alternatives)} if plan.alternatives else {}
    counts |= {"Commands": len(plan.rows), "Violations": len(violations)}
    figures = {caption: f"{count:,}" for caption, count in counts.items()}
    if runs := runs_of(plan.planner):
        figures["Runs"] = f"{len(runs):,}"
    if saving := saving_text(plan):
        figures["Saved by runs"] = saving
    tone = "bad" if violations else "warning" if plan.rejections or plan.verdict.warnings else "good"
    verdict = f"{scheduled:,} of {counted(len(entries), 'task')} scheduled; {found_text(len(violations))}"
    verdict += ", so no table is given" if violations else ""
    diagrams, captions = model_diagrams(mission, plan.tasks, entries)
    rejected = [rejection.task for rejection in plan.rejections.values()]
    content = Content(
        "plan",
        mission,
        tone,
        verdict,
        figures,
        entries,
        violations,
        diagrams,
        captions,
        summary=requests_lines(plan, gain),
        refused=refused,
        causes=[(cause, len(ids)) for cause, ids in by_cause(plan, rejected)] if len(rejected) > MOST_IN_FULL else (),
        examples=[
            Finding(task.id, refused, reason_text(plan, task.id) + (among and f" ({among})"))
            for task, among in examples(plan)
        ],
        choices=_choices(plan) if gain else (),
        warnings=plan.verdict.warnings,
        conditions=plan.conditions,
        levels=plan.verdict.levels,
    )
    return page(content)


def _entry(plan: Plan, task: SourceTask, refused: str) -> Entry:
    if task.id in plan.alternatives:
        return alternative(plan.mission, task, plan.alternatives[task.id])
    if task.id in plan.rejections:
        return requested(plan.mission, task, refused, reason_text(plan, task.id))
    return requested(plan.mission, task, "kept" if task.id in plan.kept else "scheduled")


def _choices(plan: Plan) -> list[Choice]:
    """The most valuable first."""
    among = Counter(task.one_of for task in plan.tasks if task.one_of is not None)
    return [
        Choice(task.id, task.one_of or "", among[task.one_of or ""], worth_text(task.value))
        for task in sorted(plan.scheduled, key=lambda task: -task.value)
    ]
