"""Judges a table, or a log of executed commands, and lists every violation."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from ground_sim.checking.accounts import judge_accounts
from ground_sim.checking.grouping import members_of, runs_of
from ground_sim.checking.holds import blocked, blocks_of, overlaps
from ground_sim.checking.judging import Table
from ground_sim.checking.links import broken_links, seats_of
from ground_sim.checking.rowless import Rowless
from ground_sim.checking.run import Run
from ground_sim.checking.verdict import Admission, Placed, Verdict, Violation
from ground_sim.clock import seconds, utc
from ground_sim.records import Row, SourceCondition, SourceMission, SourceTask


def check(
    mission: SourceMission,
    tasks: Sequence[SourceTask],
    rows: Sequence[Row],
    *,
    tick: int | None = None,
    tolerance: int = 0,
    aborted: Collection[str] = (),
    conditions: Sequence[SourceCondition] = (),
    scheduled: Mapping[str, Placed] | None = None,
    admission: Admission | None = None,
) -> Verdict:
    """Judge `rows`, which are in execution order. Times are nanoseconds.

    `tick` is the one that the table was planned in, if not the mission's. Where it is given, times must be on it.

    A task that is made only of markers has no rows. A planner says in `scheduled` which tasks it placed, and how.
    For a table from a file, `admission` has the checker work out which of them must have been scheduled.

    Executed commands need be on no tick, and each may be up to `tolerance` later than a time that keeps its bounds.
    Tasks whose ids are in `aborted` may skip commands and break their edges and pins; they must still keep their
    order and their holds, repeat nothing and leave no device on.
    """
    table = Table(mission, rows, tick or mission.tick, tolerance)
    verdict = Verdict(list(_out_of_time(rows, tick if tick and not tolerance else 1)), {}, [], {}, [], {}, [], [], {})
    members = members_of(table, tasks, aborted, scheduled or {}, verdict)
    absent = [task for task in tasks if task.id not in members]
    for model, group, extent in runs_of(table, members, absent, aborted, scheduled, verdict):
        run, violations = table.judge(model, group, extent)
        verdict.judged.append(run)
        verdict.violations.extend(violations)
    possible: dict[str, Run | None] = {}
    if scheduled is None:
        rowless = Rowless(table, tasks, verdict.judged, conditions, admission)
        possible = rowless.possible
        verdict.judged.extend(rowless.sure)
        verdict.violations.extend(rowless.violations)
        verdict.warnings.extend(rowless.warnings)

    seats = seats_of(verdict.judged)
    verdict.models.update((each.id, seats[each.id][0].shape.rules.model.name) for each in tasks if each.id in seats)
    verdict.absent.extend(task.id for task in tasks if task.id not in seats)
    verdict.runs.extend(tuple(each.task.id for each in run.members) for run in verdict.judged if len(run.members) > 1)
    _judge_holds(table, conditions, verdict)
    if any(task.one_of or task.after for task in tasks):
        verdict.violations.extend(broken_links(tasks, seats, possible, rows, aborted, tolerance))
    if mission.power or mission.stores:
        judge_accounts(table, conditions, [task for task in absent if task.id in possible], possible, verdict)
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


def _judge_holds(table: Table, conditions: Sequence[SourceCondition], verdict: Verdict) -> None:
    for run in verdict.judged:
        for device, hold in table.holds(run):
            verdict.holds.setdefault(device, []).append(hold)
    for device, holds in verdict.holds.items():
        holds.sort()
        verdict.violations.extend(overlaps(device, holds, table.rows))
        verdict.violations.extend(blocked(device, holds, blocks_of(device, conditions), table.rows, table.tolerance))
