"""Where two holds touch, the command that releases the device runs before the one that takes it."""

from flight.planning.grant import Grant
from flight.planning.holds import Holds, place_of


def release_before(grant: Grant, index: int, holds: Holds, grants: "dict[str, Grant]") -> "tuple[Grant, int] | None":
    """The other task's instruction that must run first in this instruction's tick, if there is one."""
    device = grant.model.instructions[index].device
    if device is None or grant.model.devices[device][0] != index:
        return None
    held = holds.of(device)
    place = place_of(held, grant.hold(device) + (grant.task.id,))
    if not place or held[place - 1][1] != grant.times[index]:
        return None
    other = grants[held[place - 1][2]]
    return other, other.model.devices[device][-1]


def deadlock(grant: Grant, holds: Holds, grants: "dict[str, Grant]") -> "tuple[int, int, str] | None":
    """Finds a tick in which tasks swap devices, and each takes before it releases: no order is valid.

    Returns the grant's taking and releasing instruction, and the task that it waits for.
    """
    for take in sorted([indices[0] for indices in grant.model.devices.values()]):
        awaited = release_before(grant, take, holds, grants)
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
                    before = release_before(other, index, holds, grants)
                    todo += [before] if before else []
    return None
