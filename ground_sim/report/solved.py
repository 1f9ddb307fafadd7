"""The page of `fwdag solve`."""

from ground_sim.clock import MICROSECOND
from ground_sim.compiling.loading import LoadedMission
from ground_sim.planning.solving import Attempt
from ground_sim.report.content import Content, Entry
from ground_sim.report.diagram import diagram
from ground_sim.report.page import page
from ground_sim.wording.columns import counted
from ground_sim.wording.solutions import solution_text

_MOST_LINES = 2000  # of the answer in words


def solve_page(mission: LoadedMission, attempts: list[Attempt]) -> str:
    clock, last = mission.clock, attempts[-1]
    figures = {"Model": last.model.name, "Instructions": f"{len(last.model.instructions):,}"}
    figures |= {"Objective": last.objective} if last.algorithm == "exact" else {"Algorithm": last.algorithm}
    entries = []
    if last.outcome.status == "solved":
        figures["Duration"] = clock.seconds(max(last.outcome.times.values()))
        entries.append(_entry(last, clock.tick // MICROSECOND))
    lines = solution_text(attempts, clock).splitlines()
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES // 2 : -_MOST_LINES // 2] = [f"... {counted(len(lines) - _MOST_LINES, 'line')} left out ..."]
    tone, verdict = _verdict(mission, attempts)
    diagrams = [diagram(each.model, clock, each.conflict, each.violations) for each in attempts]
    return page(Content("solve", mission, tone, verdict, figures, entries, [], diagrams, {}, "\n".join(lines)))


def _verdict(mission: LoadedMission, attempts: list[Attempt]) -> tuple[str, str]:
    first, last = attempts[0], attempts[-1]
    if last.outcome.status == "conflict":
        others = "; nor has any fallback" if last is not first else ""
        cause = "a slew is further than its curve goes"
        if first.conflict:
            cause = f"it is {mission.clock.seconds(first.conflict.shortfall)} short"
        return "bad", f"Model {first.model.name} has no schedule: {cause}{others}"
    if last.outcome.status == "dead_end":
        return "bad", f"The two passes reach a dead end in model {last.model.name}, at {last.outcome.stuck}"
    if last.violations:
        return "bad", f"The times of model {last.model.name} break {counted(len(last.violations), 'bound')}"
    if last is not first:
        return "good", f"Model {first.model.name} has no schedule; its fallback {last.model.name} is solved"
    return "good", f"Model {last.model.name} is solved"


def _entry(attempt: Attempt, tick: int) -> Entry:
    names = [instruction.name for instruction in attempt.model.instructions]
    times = [attempt.outcome.times[name] * tick for name in names]
    ends = [attempt.outcome.zones[name] for name in names]
    zones = [(earliest * tick, None if latest is None else latest * tick) for earliest, latest in ends]
    return Entry(attempt.model.name, "solved", attempt.model, (), (0, 0), times, zones)
