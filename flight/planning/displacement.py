"""Finds room for a task, at the cost of lower ones where there is no other way."""

from flight import reasons
from flight.planning.grant import Grant
from flight.planning.planner import Planner
from flight.planning.task import Task
from flight.refusal import Refusal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

_MOST_TRIALS = 128


def find_room(planner: Planner, task: Task, now: int, movable: "Iterable[Grant]") -> "tuple[Grant, list[Grant]]":
    """The grant that a task would get, and those of `movable` that must go. The planner is left as it was.

    Of two sets of victims, the better has fewer of the highest priority in which they differ. A set
    that is better than another spares one of its members, so the search spares each in turn.
    """
    try:
        return _trial(planner, task, now, []), []
    except Refusal as refusal:
        held = refusal.reason in (reasons.DEVICE_HELD, reasons.IN_THE_PAST)
        lower = [grant for grant in movable if grant.task.priority < task.priority] if held else []
        if not lower:
            raise
    lower.sort(key=lambda grant: grant.task.id)
    found = [_in_the_way(_trial(planner, task, now, lower), lower)]  # A refusal here names what cannot move.
    todo = [(0, victim) for victim in found[0]]  # Sets of `lower` are bit masks: those spared, and one more.
    tried: set[int] = set()
    while todo and len(tried) < _MOST_TRIALS:
        spared, victim = todo.pop(0)
        spared |= 1 << lower.index(victim)
        if spared in tried:
            continue
        tried.add(spared)
        gone = [grant for place, grant in enumerate(lower) if not spared >> place & 1]
        try:
            victims = _in_the_way(_trial(planner, task, now, gone), gone)
        except Refusal:
            continue
        if victims not in found:
            found.append(victims)
            todo += [(spared, victim) for victim in victims]
    victims = min(found, key=lambda grants: sorted((grant.task.priority for grant in grants), reverse=True))
    return _trial(planner, task, now, victims), victims


def _trial(planner: Planner, task: Task, now: int, gone: "list[Grant]") -> Grant:
    try:
        for grant in gone:
            planner.release(grant.task.id)
        planner.admit(task, now)
        return planner.release(task.id)
    finally:
        for grant in gone:
            if grant.task.id not in planner.grants:
                planner._add(grant)


def _in_the_way(grant: Grant, others: "list[Grant]") -> "list[Grant]":
    return [other for other in others if any(_overlap(grant, other, device) for device in grant.model.devices)]


def _overlap(grant: Grant, other: Grant, device: str) -> bool:
    if device not in other.model.devices:
        return False
    mine, theirs = grant.hold(device), other.hold(device)
    return mine[0] < theirs[1] and theirs[0] < mine[1]
