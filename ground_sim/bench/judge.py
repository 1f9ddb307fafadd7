"""Judges what the devices got against the mission's own numbers, and against what the service reported.

It shares no code with the service, and trusts none of its bookkeeping: a report only excuses what it names.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from ground_sim.bench.trace import Sent
from ground_sim.checking.checker import check
from ground_sim.checking.rules import Rules
from ground_sim.checking.verdict import Violation
from ground_sim.clock import seconds
from ground_sim.records import SourceMission, SourceTask


class Outcome(NamedTuple):
    """How a task ended, by the service's last report of it. The state is "lost" if it has none."""

    model: str
    state: str
    reason: int = 0
    repeats: int = 0
    note: str = ""


def judge(
    mission: SourceMission,
    tasks: Sequence[SourceTask],
    outcomes: Mapping[str, Outcome],
    sent: Sequence[Sent],
    skews: Sequence[int],
) -> list[Violation]:
    """`outcomes` has each task that was accepted. Gaps are judged in real time, and pins on the mission clock.

    Beside the checker's kinds of violation there are "lost" and "unreported".
    """
    rules = {name: Rules(model, mission.tick) for name, model in mission.models.items()}
    own: defaultdict[str, list[Sent]] = defaultdict(list)
    for each in sent:
        own[each.row.task].append(each)
    violations: list[Violation] = []
    for task in tasks:
        violations += _against_report(task.id, outcomes.get(task.id), own[task.id], rules)

    # A failed switch-on may have worked; a failed shutdown has not. Repeats were judged above.
    last = {each.row[1:4]: rank for rank, each in enumerate(sent) if each.works or not _repeatable(each, rules)}
    rows = [sent[rank].row._replace(time=sent[rank].row.time - sent[rank].skew) for rank in sorted(last.values())]
    aborted = {id for id, outcome in outcomes.items() if outcome.state in ("aborted", "unsafe")}
    real = [_in_real_time(task, own[task.id], skews) for task in tasks]
    for task in real:
        if task.id in aborted:
            violations += _early(task, own[task.id], rules[outcomes[task.id].model], mission.tolerance)
    verdict = check(mission, real, rows, tolerance=mission.tolerance, aborted=aborted)
    # `_devices` knows which commands failed, and so what is left on.
    return violations + [violation for violation in verdict.violations if violation.kind != "left_on"]


def _against_report(id: str, outcome: Outcome | None, sent: list[Sent], rules: dict[str, Rules]) -> Iterator[Violation]:
    state = outcome.state if outcome else "refused"
    if state == "lost":
        yield Violation("lost", id, "it was accepted, and no report tells how it ended")
    elif sent and state in ("refused", "dropped"):
        yield Violation("unreported", id, f"it was {state}, yet {sent[0].row.name} went out")
    elif outcome and state == "done" and not sent and rules[outcome.model].commands:
        yield Violation("missing", id, "it was reported done, yet none of its commands went out")

    names = [each.row.name for each in sent]
    again = [each for place, each in enumerate(sent) if each.row.name in names[:place]]
    for count, each in enumerate(again, 1):
        if not (outcome and _repeatable(each, rules) and count <= outcome.repeats and state != "done"):
            yield Violation("repeated", id, f"{each.row.name} is repeated", (each.row,))

    failed = next((place for place, each in enumerate(sent) if not each.works), None)
    if failed is not None and state == "done":
        yield Violation("unreported", id, f"{names[failed]} failed, yet the task was reported done")
    if sent and sent[0].row.model in rules:
        yield from _devices(id, sent, failed, rules[sent[0].row.model])


def _devices(id: str, sent: list[Sent], failed: int | None, rules: Rules) -> Iterator[Violation]:
    """After a failure only shutdowns go out, and every device that was taken ends with no draw."""
    for each in sent[failed + 1 :] if failed is not None else ():
        if each.row.name in rules.commands and not _may_shut_down(each.row.name, rules):
            yield Violation("unreported", id, f"{each.row.name} went out after a failure", (each.row,))
    tried, worked = {each.row.name for each in sent}, {each.row.name for each in sent if each.works}
    for device, steps in rules.devices.items():
        commands = [step for step in steps if step.opcode is not None]
        if not commands or commands[-1].name in worked or tried.isdisjoint(step.name for step in commands):
            continue
        # It may be stuck before any command that it lacks, from the last one that surely worked on.
        sure = max((place for place, step in enumerate(steps) if step.name in worked), default=-1)
        stuck = steps[0].opcode is None and sure < 0 and steps[steps.index(commands[0]) - 1].milliwatts > 0
        for command, following in pairwise(commands):
            if steps.index(command) >= sure and command.name in tried:
                stuck = stuck or steps[steps.index(following) - 1].milliwatts > 0
        if stuck:
            yield Violation("left_on", id, f"{device} is left on: it never got {commands[-1].name}")


def _early(task: SourceTask, sent: list[Sent], rules: Rules, tolerance: int) -> Iterator[Violation]:
    """An abort excuses no command that came too soon. Only a shutdown may skip a pin, or a minimum's parameter."""
    first = {each.row.name: each.row._replace(time=each.row.time - each.skew) for each in reversed(sent)}
    for name, (earliest, _) in task.pins.items():
        if name in first and first[name].time < earliest and not _may_shut_down(name, rules):
            yield Violation("pin", task.id, f"{name} is {seconds(earliest - first[name].time)} before its pin")
    for number, source, target, low, parameter, _, _ in rules.edges:
        if source in first and target in first and rules.model.edges[number].orders:
            least = low + (task.values[parameter] if parameter and not _may_shut_down(target, rules) else 0)
            gap = first[target].time - first[source].time
            if gap < least - tolerance:
                cause = f"edge {source} -> {target} is {seconds(gap)}, below its min of {seconds(least)}"
                yield Violation("edge", task.id, cause, edge=number)


def _may_shut_down(name: str, rules: Rules) -> bool:
    """Whether an abort may send a command: it is a switch-off, or draws less than something before it."""
    return _switches_off(name, rules) or any(
        step.name == name and step.milliwatts < max(before.milliwatts for before in steps[:place])
        for steps in rules.devices.values()
        for place, step in enumerate(steps)
        if place
    )


def _repeatable(sent: Sent, rules: dict[str, Rules]) -> bool:
    return sent.row.model in rules and _switches_off(sent.row.name, rules[sent.row.model])


def _switches_off(name: str, rules: Rules) -> bool:
    """Whether a command is the last on its device, and does not raise its draw."""
    return any(
        step.name == name
        and step.milliwatts <= steps[place - 1].milliwatts
        and all(later.opcode is None for later in steps[place + 1 :])
        for steps in rules.devices.values()
        for place, step in enumerate(steps)
        if place
    )


def _in_real_time(task: SourceTask, sent: list[Sent], skews: Sequence[int]) -> SourceTask:
    """A pin counts on the clock as it was when its command went out. When a marker passed is not known."""
    known = {each.row.name: [each.skew] for each in sent}
    pins = {
        name: (earliest - max(known.get(name, skews)), latest - min(known.get(name, skews)))
        for name, (earliest, latest) in task.pins.items()
    }
    return task._replace(pins=pins)
