"""Merges the grants' commands into execution order."""

from flight.planning.grant import Command, Grant
from flight.planning.grant_table import GrantTable
from flight.planning.handovers import release_before

TYPE_CHECKING = False
if TYPE_CHECKING:
    Row = tuple[int, int, int]  # a time, a grant's rank, an instruction's index


def merge(table: GrantTable) -> "list[Command]":
    """Within a tick, tasks go by their start, forerunners first, and then by id, whatever order they came in."""
    grants = [grant for id, grant in table.grants.items() if id == grant.task.id]
    ranked = sorted(grants, key=lambda grant: (min(grant.times), _depth(grant, table), grant.task.id))
    rows = [(time, rank, index) for rank, grant in enumerate(ranked) for index, time in enumerate(grant.times)]
    rows.sort()
    touching = {
        hold[1] for _, holds in table.holds.each() for hold, after in zip(holds, holds[1:]) if hold[1] == after[0]
    }
    commands = []
    begin = 0
    while begin < len(rows):
        end = begin + 1
        if rows[begin][0] in touching:
            while end < len(rows) and rows[end][0] == rows[begin][0]:
                end += 1
            rows[begin:end] = _hand_over(rows[begin:end], ranked, table)
        begin = end
    for _, rank, index in rows:
        if ranked[rank].model.instructions[index].opcode is not None:
            commands.append(ranked[rank].command(index))
    return commands


def _depth(grant: Grant, table: GrantTable) -> int:
    """How many forerunners in a row start in the same tick as this grant, which takes tasks of no length."""
    depth, start = 0, min(grant.times)
    while grant.task.after is not None and depth < len(table.grants):
        id = table.forerunner(grant.task)
        if id is None or min(table.grants[id].times) != start:
            break
        depth, grant = depth + 1, table.grants[id]
    return depth


def _hand_over(rows: "list[Row]", ranked: "list[Grant]", table: GrantTable) -> "list[Row]":
    """Orders one tick. Where a row awaits a release, that task's rows up to the release go first."""
    waiting: dict[str, list[Row]] = {}
    for row in reversed(rows):
        waiting.setdefault(ranked[row[1]].task.id, []).append(row)
    goals = [(ranked[rank], index) for _, rank, index in reversed(rows)]
    ordered = []
    while goals:  # The planner grants no deadlock, so every goal is reached.
        grant, goal = goals[-1]
        left = waiting[grant.task.id]
        if not left or left[-1][2] > goal:
            goals.pop()
            continue
        before = release_before(grant, left[-1][2], table)
        others = waiting[before[0].task.id] if before else None
        if before and others and others[-1][2] <= before[1]:
            goals.append(before)
        else:
            ordered.append(left.pop())
    return ordered
