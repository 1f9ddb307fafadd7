"""The page of `fwdag plan`."""

from ground_sim.planning.plans import Plan
from ground_sim.report.content import Content
from ground_sim.report.page import page
from ground_sim.report.tasks import checked, findings, model_diagrams, requested, scheduled
from ground_sim.wording.columns import counted
from ground_sim.wording.plans import reason_text


def plan_page(plan: Plan) -> str:
    mission, grants, violations = plan.mission, plan.planner.grants, findings(plan.verdict.violations)
    entries = [
        scheduled(requested(mission, task, "scheduled"), plan.planner)
        if task.id in grants
        else requested(mission, task, "rejected", reason_text(plan, task.id))
        for task in plan.tasks
    ]
    figures = {
        "Scheduled": len(grants),
        "By a fallback": sum(grant.model.name != grant.task.model for grant in grants.values()),
        "Rejected": len(plan.rejections),
        "Commands": len(plan.rows),
        "Violations": len(violations),
    }
    tone = "bad" if violations else "warning" if plan.rejections else "good"
    verdict = f"{len(grants):,} of {counted(len(entries), 'task')} scheduled; {checked(len(violations))}"
    verdict += ", so no table is given" if violations else ""
    diagrams, captions = model_diagrams(mission, plan.tasks, entries)
    counts = {caption: f"{count:,}" for caption, count in figures.items()}
    return page(Content("plan", mission, tone, verdict, counts, entries, violations, diagrams, captions))
