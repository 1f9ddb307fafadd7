"""Puts the table right after something has upset it, in slices. Here it is decided who gives way to whom."""

from flight import reasons
from flight.link.messages import QUEUED
from flight.planning import Grant
from flight.planning.reseating import reseat
from flight.service.changes import keep
from flight.service.ledger import Ledger
from flight.service.replanning import abort, replan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from flight.planning.gaps import Job
    from flight.planning.trial import Trial

_SLICES = 4  # in one call of `work`; half as many where levels make each longer
_HURRY = 12  # slices before a late task's next command
_MOST_SHOVED = 4  # rounds in which the next tasks move as well, to let one move that has little room
_NOBODY = -32769  # below every priority


class Upkeep:
    """`now` gives the mission clock in ticks, and `unproven` how much longer that may prove false after a boot."""

    def __init__(self, ledger: Ledger, now: "Callable[[], int]", unproven: "Callable[[], int]") -> None:
        self._ledger = ledger
        self._now = now
        self._unproven = unproven
        self._job: Iterator[None] | None = None
        self._shedding: Iterator[None] | None = None
        self._spared: list[tuple[str, int]] = []  # unseated grants that would be dropped if the clock were proven

    def is_busy(self) -> bool:
        """Whether tasks have yet to move or to leave. An admission waits for that."""
        ledger = self._ledger
        return bool(
            self._job or ledger.doomed or ledger.pushing or ledger.unseated or (ledger.gauge and ledger.gauge.stale)
        )

    def is_settled(self) -> bool:
        """Whether every grant is at the times at which it will run."""
        return not (self.is_busy() or self._spared)

    def take_over(self, job: "Iterator[None]") -> None:
        """Finish a job before any other. Upkeep must not be busy."""
        self._job = job

    def wait_us(self) -> "int | None":
        gauge = self._ledger.gauge
        if self.is_busy() or self._shedding or (gauge and gauge.changed):
            return 0
        return self._unproven() if self._spared else None

    def work(self) -> None:
        ledger = self._ledger
        if self._spared and not self._unproven():
            for id, reason in self._spared:
                if id in ledger.grants and id not in ledger.agenda.entries:
                    ledger.unseat(ledger.grants[id], reason)
            self._spared = []
        for _ in range(_SLICES // 2 if ledger.gauge else _SLICES):
            if self.is_busy():
                self._slice()
            elif ledger.gauge and (self._shedding or ledger.gauge.changed):
                self._shedding = _advance(self._shedding or ledger.gauge.shed(self._now))

    def hurry(self) -> None:
        """See at once to what is in the way of a task that has taken new times, if that is soon done."""
        for _ in range(_HURRY):
            if self._job or self._ledger.pushing:
                self._slice()

    def _slice(self) -> None:
        ledger = self._ledger
        if self._job is None:
            if ledger.gauge and ledger.gauge.stale:
                self._job = ledger.gauge.rebuild()
            elif ledger.doomed:
                self._job = self._remove(*ledger.doomed.first())
            elif ledger.pushing:
                self._job = self._clear_the_way(*ledger.pushing.pop())
            else:
                self._job = self._reseat(*ledger.unseated.pop())
        self._job = _advance(self._job)

    def _remove(self, id: str, reason: int) -> "Iterator[None]":
        """Drop a task that is cancelled or has lost its forerunner. It stays doomed until it has left."""
        ledger = self._ledger
        grant = ledger.grants.get(id)
        if grant is None:
            ledger.doomed.discard(id)
            return
        execution = ledger.execution(grant)
        note = (ledger.member(id).after or "") if reason == reasons.FORERUNNER_LOST else ""
        if len(grant.tasks) > 1:
            from flight.service.runs import remove

            yield from remove(ledger, execution, (ledger.member(id), reason, note), self._now)
        elif execution.state == QUEUED:
            ledger.drop((grant.task, reason, note), grant.model.name)
        else:
            ledger.doomed.discard(id)
            abort(ledger, execution, self._now(), reason)

    def _reseat(self, id: str, reason: int) -> "Iterator[None]":
        """Find another place for a grant that has not started, or drop it."""
        ledger = self._ledger
        grant = ledger.grants[id]
        if len(grant.tasks) == 1 and _has_missed(grant, self._now()) and not self._unproven():
            ledger.drop((grant.task, reason, ""), grant.model.name)
            return
        trial = yield from self._move(grant, reason, "")
        if ledger.grants.get(id) is not grant:
            return
        if trial.dropped and self._unproven():
            self._spared.append((id, reason))
        elif not (yield from keep(ledger, trial, reason)):
            ledger.unseat(grant, reason)

    def _clear_the_way(self, id: str, reason: int) -> "Iterator[None]":
        """Settle one clash of a grant. It is then looked at again, until it has none."""
        ledger, now = self._ledger, self._now()
        grant = ledger.grants.get(id)
        if grant is None or grant.task.id not in ledger.agenda.entries:
            return
        execution = ledger.execution(grant)
        if execution.abort is None and ledger.gauge and ledger.gauge.blocks(execution, grant, now):
            if execution.state == QUEUED:
                ledger.unseat(grant, reasons.DEVICE_HELD)
            else:
                abort(ledger, execution, now, reasons.DEVICE_HELD)
            return
        other = self.clash(grant)
        if other is None:
            return
        ledger.pushing.add(id, reason, True)
        started = [each.task.id in ledger.table.started for each in (grant, other)]
        follows = any(ledger.table.forerunner(task) in [each.id for each in grant.tasks] for task in other.tasks)
        if all(started):
            self._share(grant, other, reason)
        elif started[1] or not (started[0] or follows or other.task.priority <= grant.task.priority):
            yield from self._give_way(grant, other, reason)
        else:
            yield from self._give_way(other, grant, reason)

    def clash(self, grant: Grant) -> "Grant | None":
        """A grant that needs a device while this one does, or a follower that would start before its end.

        Where the one that comes second can wait within the tolerance, the dispatcher lets it.
        """
        ledger, table = self._ledger, self._ledger.table
        mine = ledger.execution(grant)
        for device in sorted(grant.devices()):
            first, last = grant.hold(device)
            for start, end, id in table.holds.overlapping(device, (first, last, "")) if mine.needs(device) else ():
                if id != grant.task.id and id in ledger.agenda.entries:
                    theirs = ledger.execution(table.grants[id])
                    overlap = min(last - start, end - first)
                    if theirs.needs(device) and not (mine.abort and theirs.abort) and overlap > ledger.tolerance:
                        return theirs.grant
        for task in grant.tasks:
            for id in table.followers(task):
                follower = table.grants[id]
                waiting = follower.task.id in ledger.agenda.entries and follower.task.id not in table.started
                if waiting and follower is not grant and max(grant.times) - min(follower.times) > ledger.tolerance:
                    return follower
        return None

    def _give_way(self, grant: Grant, pusher: Grant, reason: int) -> "Iterator[None]":
        """A grant that has not started moves. If it cannot, the pusher aborts only for the sake of a higher task."""
        ledger = self._ledger
        cause = reasons.DISPLACED if pusher.task.priority > grant.task.priority else reasons.DEVICE_HELD
        trial = yield from self._move(grant, cause, pusher.task.id, pusher)
        if ledger.grants.get(pusher.task.id) is not pusher:
            return
        execution = ledger.execution(pusher)
        if _highest_loss(trial) > pusher.task.priority and execution.state != QUEUED and execution.abort is None:
            abort(ledger, execution, self._now(), reason, execution.head())
        else:
            yield from keep(ledger, trial, cause)

    def _share(self, grant: Grant, other: Grant, reason: int) -> None:
        """Both have started. One waits for the other if it can; otherwise the lower aborts, or else the pusher."""
        ledger, now = self._ledger, self._now()
        pair = [ledger.execution(other), ledger.execution(grant)]
        for execution, awaited in (pair, pair[::-1]):
            if execution.abort is None and replan(ledger, execution, now, reasons.DEVICE_HELD, behind=awaited):
                return
        able = [each for each in pair[::-1] if each.abort is None]
        loser = min(able, key=lambda each: each.grant.task.priority)
        abort(ledger, loser, now, reason if loser is pair[1] else reasons.DEVICE_HELD, loser.head())

    def _move(self, grant: Grant, reason: int, note: str, fixed: "Grant | None" = None) -> "Job[Trial]":
        """The trial that places a grant again with the least loss.

        If it has no gap, the tasks right behind it move as well, whatever their priority.
        """
        ledger = self._ledger
        moving, last = [grant], [grant]
        best: Trial | None = None
        for _ in range(_MOST_SHOVED):
            trial, now = ledger.table.trial(), self._now()
            if reason == reasons.DEVICE_HELD and min(grant.times) <= now and not fixed:
                now += 1  # A hold of no length fits before one that began in this tick, but only on paper.
            moving = [each for each in moving if trial.grants.get(each.task.id) is each]
            for each in moving:
                trial.remove(each)
            for each in moving:
                yield from reseat(ledger.planner.placer, trial, [each], now, reason, note)
            if best is None or _highest_loss(trial) < _highest_loss(best):
                best = trial
            if not trial.dropped or _has_missed(grant, now):
                break
            behind = [ledger.table.after(each, device) for each in last for device in sorted(each.devices())]
            last = []
            for other in behind:
                if other and other is not fixed and other not in moving + last and other.task.id not in trial.started:
                    last.append(other)
            if not last:
                break
            moving += sorted(last, key=lambda each: min(each.times))
        return best or trial


def _advance(job: "Iterator[None]") -> "Iterator[None] | None":
    """Do a slice. Returns the job unless it has ended."""
    for _ in job:
        return job
    return None


def _has_missed(grant: Grant, now: int) -> bool:
    """Whether all its pins have passed."""
    return max([pin[1] for pin in grant.task.pins.values()]) < now


def _highest_loss(trial: "Trial") -> int:
    return max([_NOBODY] + [loss[0].priority for loss in trial.dropped])
