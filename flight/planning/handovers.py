"""Where two holds touch, the command that releases the device runs before the one that takes it."""

from flight.planning.grant import Grant
from flight.planning.grant_table import GrantTable


def release_before(
    grant: Grant, index: int, table: GrantTable, newcomer: "Grant | None" = None
) -> "tuple[Grant, int] | None":
    """The other task's instruction that must run first in this instruction's tick, if there is one.

    A `newcomer` counts as if it were in the table.
    """
    device = grant.model.instructions[index].device
    if device is None or grant.model.devices[device][0] != index or device not in grant.devices():
        return None
    hold = grant.hold(device) + (grant.task.id,)
    before = table.holds.before(device, hold)
    other = table.grants[before[2]] if before else None
    if newcomer and device in newcomer.model.devices:
        new = newcomer.hold(device) + (newcomer.task.id,)
        if new < hold and (before is None or before < new):
            before, other = new, newcomer
    if before is None or other is None or before[1] != grant.times[index]:
        return None
    return other, other.model.devices[device][-1]


def deadlock(grant: Grant, table: GrantTable) -> "tuple[int, int, str] | None":
    """Finds a tick in which a newcomer swaps devices with other tasks, and each takes before it releases.

    No order of that tick is valid. Returns the taking and releasing instruction, and the task that it waits for.
    """
    if len(grant.model.devices) < 2:
        return None
    for take in sorted([indices[0] for indices in grant.model.devices.values()]):
        awaited = release_before(grant, take, table)
        if awaited is None:
            continue
        todo = [awaited]
        seen = set()
        while todo:
            other, release = todo.pop()
            if other is grant and release >= take:
                return take, release, awaited[0].task.id
            if other is grant or (other.task.id, release) in seen:
                continue
            seen.add((other.task.id, release))
            for index in range(release + 1):
                if other.times[index] == grant.times[take]:
                    before = release_before(other, index, table, grant)
                    todo += [before] if before else []
    return None
