"""Judges what the devices got against the mission's own numbers, and against what the service reported.

It shares no code with the service, and trusts none of its bookkeeping: a report only excuses what it names.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ground_sim.bench.simulation import Sent
from ground_sim.checking.checker import check
from ground_sim.checking.rules import Rules
from ground_sim.checking.verdict import Hold, Violation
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
    last = {each.row[1:4]: rank for rank, each in enumerate(sent) if each.works or not _releases(each, rules)}
    rows = [sent[rank].row._replace(time=sent[rank].row.time - sent[rank].skew) for rank in sorted(last.values())]
    aborted = [id for id, outcome in outcomes.items() if outcome.state in ("aborted", "unsafe")]
    real = [_in_real_time(task, own[task.id], skews) for task in tasks]
    verdict = check(mission, real, rows, tolerance=mission.tolerance, aborted=aborted)
    for violation in verdict.violations:
        if violation.kind in ("overlap", "handover"):
            if any(_overlaps(violation.task, holds, mission.tolerance, len(rows)) for holds in verdict.holds.values()):
                violations.append(violation)
        elif violation.kind != "left_on":  # `_devices` knows which commands failed.
            violations.append(violation)
    return violations


def _overlaps(task: str, holds: list[Hold], tolerance: int, rows: int) -> bool:
    """Whether a task's hold surely overlaps another. An end that is a marker is only known to the tolerance."""

    def ends(hold: Hold) -> tuple[tuple[int, int], tuple[int, int]]:
        start = hold.start + tolerance * (hold.start_rank >= rows), hold.start_rank
        return start, (hold.end - tolerance * (hold.end_rank < 0), hold.end_rank)

    own, others = ([ends(hold) for hold in holds if (hold.task == task) == mine] for mine in (True, False))
    return any(first[0] < second[1] and second[0] < first[1] for first in own for second in others)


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
        if not (outcome and _releases(each, rules) and count <= outcome.repeats and state != "done"):
            yield Violation("repeated", id, f"{each.row.name} is repeated", (each.row,))

    failed = next((place for place, each in enumerate(sent) if not each.works), None)
    if failed is not None and state == "done":
        yield Violation("unreported", id, f"{names[failed]} failed, yet the task was reported done")
    if sent and sent[0].row.model in rules:
        yield from _devices(id, sent, failed, rules[sent[0].row.model])


def _devices(id: str, sent: list[Sent], failed: int | None, rules: Rules) -> Iterator[Violation]:
    """After a failure only shutdowns go out, and every device that was taken gets its last command."""
    for place, each in enumerate(sent):
        instruction = rules.commands.get(each.row.name)
        if instruction and failed is not None and place > failed:
            steps = rules.devices.get(instruction.device or "", [])
            before = steps[: steps.index(instruction)] if steps else []
            if not before or (instruction != steps[-1] and instruction.milliwatts >= max(s.milliwatts for s in before)):
                yield Violation("unreported", id, f"{each.row.name} went out after a failure", (each.row,))
    for device, steps in rules.devices.items():
        taken = any(each.row.name == step.name for each in sent for step in steps[:-1])
        released = any(each.row.name == steps[-1].name and each.works for each in sent)
        if taken and not released and steps[-1].opcode is not None:
            yield Violation("left_on", id, f"{device} is left on: it never got {steps[-1].name}")


def _releases(sent: Sent, rules: dict[str, Rules]) -> bool:
    devices = rules[sent.row.model].devices.values() if sent.row.model in rules else ()
    return any(steps[-1].name == sent.row.name for steps in devices)


def _in_real_time(task: SourceTask, sent: list[Sent], skews: Sequence[int]) -> SourceTask:
    """A pin counts on the clock as it was when its command went out. When a marker passed is not known."""
    known = {each.row.name: [each.skew] for each in sent}
    pins = {
        name: (earliest - max(known.get(name, skews)), latest - min(known.get(name, skews)))
        for name, (earliest, latest) in task.pins.items()
    }
    return task._replace(pins=pins)
