"""Judges a table, or a log of executed commands, and lists every violation."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence

from ground_sim.checking.rules import Rules
from ground_sim.checking.sequence import TaskCheck
from ground_sim.checking.verdict import Hold, Placed, Verdict, Violation
from ground_sim.clock import seconds, utc
from ground_sim.errors import closest, listed
from ground_sim.records import Row, SourceCondition, SourceMission, SourceTask

_MOST_PARTNERS = 16  # A hold is reported against this many others at most, so the list grows with the table.


def check(
    mission: SourceMission,
    tasks: Sequence[SourceTask],
    rows: Sequence[Row],
    *,
    tick: int = 1,
    tolerance: int = 0,
    aborted: Collection[str] = (),
    conditions: Sequence[SourceCondition] = (),
    scheduled: Mapping[str, Placed] | None = None,
) -> Verdict:
    """Judge the tasks that have commands in `rows`, which are in execution order. Times are nanoseconds.

    For executed commands, each may be up to `tolerance` later than a time that keeps its bounds.
    Tasks whose ids are in `aborted` may skip commands and break their edges and pins; they must
    still keep their order and their holds, repeat nothing and leave no device on.
    """
    violations = list(_out_of_time(rows, tick))
    ranks: defaultdict[str, list[int]] = defaultdict(list)
    for rank, row in enumerate(rows):
        ranks[row.task].append(rank)
    verdict = Verdict(violations, {}, [], {}, [], {}, [])
    rules = {name: Rules(model, mission.tick) for name, model in mission.models.items()}
    chains = {name: [model.name for model in mission.chain(name)] for name in mission.models}
    for task in tasks:
        own = ranks.pop(task.id, None)
        if own is None:
            verdict.absent.append(task.id)
        elif model := _model_used(task, [rows[rank] for rank in own], chains[task.model], violations):
            verdict.models[task.id] = model
            TaskCheck(task, rules[model], rows, tolerance, verdict).judge(own, task.id in aborted)
    for count, (id, own) in enumerate(ranks.items()):
        meant = closest(id, verdict.absent, 0.8) if count < 20 else None
        hint = f"; did you mean {meant!r}?" if meant else ""
        violations.append(Violation("task", id, f"the task file has no such task{hint}", (rows[own[0]],)))
    for device, holds in verdict.holds.items():
        holds.sort()
        violations += _overlaps(device, holds, rows)
    return verdict


def _out_of_time(rows: Sequence[Row], tick: int) -> Iterator[Violation]:
    before = None
    for row in rows:
        if before and row.time < before.time:
            cause = f"{row.name} is {seconds(before.time - row.time)} earlier than {before.name} above it"
            yield Violation("order", row.task, cause, (before, row))
        if row.time % tick:
            yield Violation(
                "tick", row.task, f"{row.name} at {utc(row.time)} is off the tick of {seconds(tick)}", (row,)
            )
        before = row


def _model_used(task: SourceTask, own: list[Row], chain: list[str], violations: list[Violation]) -> str | None:
    """The model that most of a task's rows name, of those that it may use."""
    names = [row.model for row in own]
    model = names[0]
    if model not in chain or names.count(model) < len(names):
        model = max(chain, key=names.count)
        expected = f"its other commands are of {model}" if model in names else f"it may use {listed(chain, 'or')}"
        for row in own:
            if row.model != model:
                violations.append(
                    Violation("model", task.id, f"{row.name} is of model {row.model}; {expected}", (row,))
                )
    return model


def _overlaps(device: str, holds: list[Hold], rows: Sequence[Row]) -> Iterator[Violation]:
    held: list[Hold] = []
    for hold in holds:
        start = hold[:2]
        held = [other for other in held if other[2:4] > start]
        for other in held:
            if other[:2] >= hold[2:4]:
                continue
            culprits = tuple(rows[rank] for rank in (hold.start_rank, other.end_rank) if 0 <= rank < len(rows))
            taken = f"takes {device} at {utc(hold.start)}"
            if other.end == hold.start:
                cause = f"{taken} before task {other.task} releases it; in one tick the release comes first"
                yield Violation("handover", hold.task, cause, culprits)
            else:
                cause = f"{taken}, but task {other.task} holds it until {utc(other.end)}"
                yield Violation("overlap", hold.task, f"{cause}, {seconds(other.end - hold.start)} later", culprits)
        held.append(hold)
        if len(held) > _MOST_PARTNERS:
            held.remove(min(held, key=lambda other: other[2:4]))
