"""Finds new places for tasks that have lost theirs, and drops those for which there is none."""

from flight import reasons
from flight.planning.grant import Grant
from flight.planning.holds import place_of
from flight.planning.placer import Placer, grant_of
from flight.planning.task import Task
from flight.planning.trial import Trial
from flight.refusal import Refusal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from flight.planning.gaps import Job

_BETWEEN_PAUSES = 64  # grants that are queued


def reseat(
    placer: Placer, trial: Trial, grants: "list[Grant]", now: "int | None", reason: int, note: str
) -> "Job[None]":
    """Place again some grants that have been removed from the trial, the highest priority first.

    A run stays together if it can; otherwise its tasks are admitted one by one. A task with no place
    is dropped for `reason`. Followers that would now start too soon move too, or go with their forerunner.
    """
    waiting = _Queue()
    yield from waiting.add(grants)
    while waiting.entries:
        grant = waiting.take()
        tasks = grant.tasks
        yield
        try:
            if len(tasks) == 1:
                placed = yield from placer.admit(trial, tasks[0], now)
            else:
                placed = yield from placer.place(trial, grant.at([]), now)
                trial.add(placed)
        except Refusal as refusal:
            if len(tasks) > 1:
                yield from waiting.add([Grant(task, grant.base, [min(grant.times)]) for task in tasks])
                continue
            orphan = refusal.reason == reasons.NO_FORERUNNER
            cause = (reasons.FORERUNNER_LOST, tasks[0].after or "") if orphan else (reason, note)
            trial.dropped.append((tasks[0],) + cause)
            placed = None
        for task in tasks:
            unseated = yield from _unseat_followers(trial, task, placed)
            yield from waiting.add(unseated)


def withdraw(placer: Placer, trial: Trial, id: str, now: "int | None", reason: int, note: str = "") -> "Job[None]":
    """Drop a task that has not started, and its followers. The rest of its run is placed again.

    The trial no longer judges levels, since taking a task away can break one anyway: shed afterwards.
    """
    grant = trial.grants[id]
    trial.remove(grant)
    gone = next(task for task in grant.tasks if task.id == id)
    trial.dropped.append((gone, reason, note))
    rest = [task for task in grant.tasks if task is not gone]
    waiting = [grant_of(rest, grant.base, grant.times)] if rest else []
    waiting += yield from _unseat_followers(trial, gone, None)
    trial.judged = False
    yield from reseat(placer, trial, waiting, now, reasons.RUN_BROKEN, id)


class _Queue:
    """The grants that wait for a place. No call looks at them all, unless they all come after one another."""

    def __init__(self) -> None:
        self.entries: list[tuple[int, int, str, Grant]] = []
        self._named: dict[str | None, Grant] = {}  # under the id and the request of each of their tasks

    def add(self, grants: "list[Grant]") -> "Job[None]":
        for count, grant in enumerate(grants, 1):
            entry = (-grant.task.priority, min(grant.times), grant.task.id, grant)
            self.entries.insert(place_of(self.entries, entry[:3]), entry)
            for task in grant.tasks:
                self._named[task.id] = self._named[task.one_of or task.id] = grant
            if not count % _BETWEEN_PAUSES:
                yield

    def take(self) -> Grant:
        """The highest, and then the earliest, of those that come after no other that is waiting."""
        first = 0
        for place, (_, _, _, grant) in enumerate(self.entries):
            if all(self._named.get(task.after, grant) is grant for task in grant.tasks):
                first = place
                break
        grant = self.entries.pop(first)[3]
        for task in grant.tasks:
            self._named.pop(task.id, None)
            self._named.pop(task.one_of, None)
        return grant


def _unseat_followers(trial: Trial, task: Task, placed: "Grant | None") -> "Job[list[Grant]]":
    unseated = []
    for id in list(trial.followers(task)):
        follower = trial.grants.get(id)
        if follower is None or follower is placed or follower.task.id in trial.started:
            continue
        if placed is None or min(follower.times) < max(placed.times):
            trial.remove(follower)
            unseated.append(follower)
            yield
    return unseated
