"""Finds room for a task, at the cost of lower ones where there is no other way."""

from flight import reasons
from flight.planning.attempt import bare
from flight.planning.grant import Grant
from flight.planning.placer import Placer
from flight.planning.reseating import reseat
from flight.planning.task import Task
from flight.planning.trial import Trial
from flight.refusal import Refusal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from flight.planning.gaps import Job

_MOST_TRIES = 128  # at sparing one more victim
_CROWDED_OUT = (reasons.DEVICE_HELD, reasons.IN_THE_PAST, reasons.FORERUNNER_LATE, reasons.LEVEL_LIMIT)
_BETWEEN_PAUSES = 16  # grants that are looked at


def make_room(placer: Placer, trial: Trial, task: Task, now: int) -> "Job[Grant]":
    """Add a task to a trial. Only if it has no schedule do lower tasks that have not started give way.

    Each of those moves to another place, or else is dropped. No task as high as the newcomer is lost.
    """
    try:
        return (yield from placer.admit(trial, task, now))
    except Refusal as caught:
        if not any(attempt.reason in _CROWDED_OUT for attempt in caught.attempts):
            raise
        refusal = bare(caught)
    lower, mixed = yield from _movable(trial, task)
    for movable in ([lower] if lower else []) + ([lower + mixed] if mixed else []):
        try:
            grant, victims = yield from _cheapest(placer, trial, task, now, movable)
        except Refusal as caught:
            refusal = bare(caught)  # It names what cannot move.
            continue
        yield
        change = trial.trial()
        if (yield from _displace(placer, change, grant, victims, task, now)):
            yield from _keep(change, trial)
            return trial.grants[task.id]
    raise bare(refusal)


def _movable(trial: Trial, task: Task) -> "Job[tuple[list[Grant], list[Grant]]]":
    """The unstarted grants whose tasks are all lower, and the runs in which only some are. Its forerunner stays."""
    lower: list[Grant] = []
    mixed: list[Grant] = []
    forerunner = trial.grants.get(trial.forerunner(task) or "")
    for count, id in enumerate(list(trial.grants)):
        grant = trial.grants[id]
        if id == grant.task.id and id not in trial.started and grant is not forerunner:
            if grant.task.priority < task.priority:
                lower.append(grant)
            elif any(each.priority < task.priority for each in grant.tasks):
                mixed.append(grant)
        if not count % (4 * _BETWEEN_PAUSES):
            yield
    return lower, mixed


def _cheapest(
    placer: Placer, trial: Trial, task: Task, now: int, movable: "list[Grant]"
) -> "Job[tuple[Grant, list[Grant]]]":
    """The newcomer's grant, and those that it overlaps.

    Of two sets of victims, the better has fewer of the highest priority in which they differ. A set
    that is better than another spares one of its members, so the search spares each in turn.
    """
    cleared = trial.trial()
    lowest = task.priority
    for count, grant in enumerate(movable):
        cleared.clear_away(grant)
        lowest = min(lowest, grant.task.priority)
        if cleared.levels or not count % _BETWEEN_PAUSES:
            yield
    best = yield from _try(placer, trial, cleared, task, now, [])
    found = [_ids(best[1])]
    todo: list[list[Grant]] = [[victim] for victim in best[1][:_MOST_TRIES]]
    tried: set[int] = set()  # Each set of spared grants is a mask, since lists of them would fill a small heap.
    bits: dict[str, int] = {}
    while todo and len(tried) < _MOST_TRIES and _cost(best[1]) > [lowest]:
        spared = todo.pop(0)
        mask = sum([1 << bits.setdefault(each.task.id, len(bits)) for each in spared])
        if mask in tried:
            continue
        tried.add(mask)
        try:
            grant, victims = yield from _try(placer, trial, cleared, task, now, spared)
        except Refusal:
            continue
        if _ids(victims) not in found:
            found.append(_ids(victims))
            todo += [spared + [victim] for victim in victims[:_MOST_TRIES]]
            if _cost(victims) < _cost(best[1]):
                best = grant, victims
    return best


def _try(
    placer: Placer, trial: Trial, cleared: Trial, task: Task, now: int, spared: "list[Grant]"
) -> "Job[tuple[Grant, list[Grant]]]":
    yield
    table = cleared.trial()
    for count, grant in enumerate(spared, 1):
        table.borrow_holds(grant, trial)
        if not count % _BETWEEN_PAUSES:
            yield
    grant = yield from placer.admit(table, task, now)
    victims: dict[str, Grant] = {}
    for count, other in enumerate(trial.in_the_way(grant)):
        if other.task.id not in table.removed:  # That one is the run which it joins.
            victims[other.task.id] = other
        if not count % (4 * _BETWEEN_PAUSES):
            yield
    return grant, [victims[id] for id in sorted(victims)]


def _displace(placer: Placer, change: Trial, grant: Grant, victims: "list[Grant]", task: Task, now: int) -> "Job[bool]":
    """Tells whether the newcomer is in at no higher task's cost, and with no level worse than it may be."""
    levels = change.levels.copy() if change.levels else None
    for victim in victims:
        change.remove(victim)
        yield
    for member in grant.tasks:
        if member.id in change.grants:
            change.remove(change.grants[member.id])
    change.add(grant)
    yield from reseat(placer, change, victims, now, reasons.DISPLACED, task.id)
    if levels and change.levels:
        from flight.planning.shedding import ABORT, HOLDS, MENDED, Shedding

        shedding = Shedding(placer, task.priority)
        outcome = MENDED
        while outcome != HOLDS:
            outcome = yield from shedding.mend(change, now)
            if outcome == ABORT:  # No running task is aborted for a newcomer.
                shedding.pass_over()
        changed = list(change.removed.values()) + list(change.added.values())
        if levels.worsening(change.levels.courses, changed):
            return False
    change.dropped = [
        (each, reasons.DISPLACED, task.id) if reason == reasons.SHED else (each, reason, note)
        for each, reason, note in change.dropped
    ]
    return all(each.priority < task.priority for each, _, _ in change.dropped)


def _keep(change: Trial, trial: Trial) -> "Job[None]":
    """`Trial.keep`, with pauses."""
    for grant in change.removed.values():
        trial.remove(grant)
        yield
    for grant in change.added.values():
        trial.add(grant)
        yield
    trial.dropped += change.dropped


def _cost(victims: "list[Grant]") -> "list[int]":
    return sorted([victim.task.priority for victim in victims], reverse=True)


def _ids(grants: "list[Grant]") -> "list[str]":
    return sorted([grant.task.id for grant in grants])
