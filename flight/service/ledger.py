"""All that the service knows of its tasks, and the one door through which that changes.

A change takes effect here at once, whatever the storage does. The ledger notes which tasks it
touched, and the recorder writes those to the journal afterwards.
"""

from array import array

from flight import reasons
from flight.image import load_image
from flight.link import messages
from flight.link.fields import pack
from flight.link.messages import QUEUED
from flight.planning import Grant, Planner, Task
from flight.refusal import Refusal
from flight.service.abort import NONE
from flight.service.agenda import Agenda, Backlog
from flight.service.execution import Execution
from flight.service.history import History
from flight.service.receipts import Receipts

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from flight.planning.grant_table import GrantTable
    from flight.service.gauge import Gauge

    Loss = tuple[Task, int, str]  # a task that is dropped, the reason, and a note

_MOST_NOTES = 64  # that wait for a failing storage
_TRIM = 64  # reports that one call forgets


class Ledger:
    """`table` and `planner` are there once `image` is. `cost` gives the bytes that a grant takes in the journal.

    executions  how far each grant has come that has been due, by the grant's id
    owners      the execution that has each device now
    agenda      when to look at each grant next. One that is not there is in `unseated`
    size        the bytes that the image and the grants take in the journal
    gauge       the conditions and levels, if there are any
    doubt       a jump of the clock that was seen and not yet believed, in microseconds

    What upkeep has to see to, each with a reason:

    doomed      tasks that must leave the table
    pushing     grants that may overlap others
    unseated    grants that have not started and need another place

    What the recorder has to see to:

    unsaved     the ids that the journal lacks a change of; True if the grant itself has changed
    notes       further entries for the next record
    uncopied    during a compaction, the ids that have changed since it began
    news        the events to send after the next record, each as a subtype and its data
    """

    planner: Planner
    table: "GrantTable"

    def __init__(self, history: int, engine: "str | None", cap: int, cost: "Callable[[Grant], int]") -> None:
        self.image = b""
        self.grants: dict[str, Grant] = {}
        self.executions: dict[str, Execution] = {}
        self.owners: dict[str, Execution] = {}
        self.agenda = Agenda()
        self.history = History(history)
        self.receipts = Receipts()
        self.gauge: Gauge | None = None
        self.tick_us, self.tolerance = 1000, 0
        self.size = self.doubt = 0
        self.doomed, self.pushing, self.unseated = Backlog(), Backlog(), Backlog()
        self.unsaved: dict[str, bool] = {}
        self.notes: list[bytes] = []
        self.uncopied: set[str] | None = None
        self.news: list[tuple[int, bytes]] = []
        self.cost = cost
        self._engine = engine
        self._cap = cap

    def require_image(self) -> None:
        if not self.image:
            raise Refusal(reasons.NO_MISSION, "no image is loaded")

    def planner_for(self, image: bytes) -> Planner:
        """The code that a mission needs is loaded with it, so that an abort never waits for an import."""
        planner = Planner(load_image(image), engine=self._engine, cap=self._cap)
        if any(model.repeat for model in planner.mission.models):
            __import__("flight.service.runs")
        if planner.granted.levels:
            __import__("flight.service.gauge")
        return planner

    def switch(self, image: bytes, planner: Planner, size: int) -> None:
        """Begin afresh with another mission, whose record has `size` bytes."""
        self.image, self.planner, self.table, self.grants = image, planner, planner.granted, planner.grants
        self.tick_us, self.tolerance, self.size = planner.mission.tick_us, planner.mission.tolerance, size
        self.executions, self.owners, self.agenda, self.gauge = {}, {}, Agenda(), None
        self.history = History(self.history.most)
        self.table.done, self.table.met = _Done(self), self.history.met
        if self.table.levels:
            self.require_gauge()

    def require_gauge(self) -> "Gauge":
        if self.gauge is None:
            from flight.service.gauge import Gauge

            self.require_image()
            self.gauge = Gauge(self)
        return self.gauge

    def fixed_size(self) -> int:
        """The bytes of the journal that the state takes, but for the reports of ended tasks."""
        return self.size + len(self.receipts.rows) + (self.gauge.size() if self.gauge else 0)

    def ids(self) -> "list[str]":
        """Those of the tasks that have ended, the oldest first, and then those of the table."""
        return self.history.order + list(self.grants)

    def execution(self, grant: Grant) -> Execution:
        """One that is new counts only once it is passed to `update`."""
        return self.executions.get(grant.task.id) or Execution(grant)

    def started(self) -> "list[Execution]":
        return [self.executions[id] for id in sorted(self.table.started)] if self.image else []

    def report(self, id: str) -> "bytes | None":
        """The data of a task report."""
        if id not in self.grants:
            return self.history.reports.get(id)
        execution = self.execution(self.grants[id])
        return _report(id, execution, execution.state)

    # Changes.

    def put(self, grant: Grant, execution: "Execution | None" = None) -> None:
        """Add a grant in place of those that its tasks have. An `execution` goes on with it."""
        for task in grant.tasks:
            self._remove(task.id)
            self.history.forget(task.id)
        skipped = grant.skipped
        grant = grant.at(array("q", grant.times))  # type: ignore[arg-type]  # A quarter of a list's RAM.
        if skipped:
            grant.skipped = skipped
        self.table.add(grant)
        self.size += self.cost(grant)
        self._touch(grant, True)
        if execution is None:
            self.agenda.put(grant.task.id, min(grant.times), min(grant.times), False)
        else:
            execution.grant = grant
            self.update(execution)

    def update(self, execution: Execution) -> None:
        """Take in how far an execution has come. Markers that pass before the start are not worth a record."""
        grant, id = execution.grant, execution.grant.task.id
        self.executions[id] = execution
        if execution.state != QUEUED or id in self.table.started:
            self._touch(grant, False)
        if execution.state == QUEUED:
            self.table.started.discard(id)
        else:
            self.table.started.add(id)
        for device in grant.model.devices:
            if execution.owns(device):
                self.owners[device] = execution
            elif self.owners.get(device) is execution:
                del self.owners[device]
        self.wake(execution, execution.due())

    def wake(self, execution: Execution, time: int) -> None:
        self.agenda.put(execution.grant.task.id, time, min(execution.grant.times), execution.state != QUEUED)

    def unseat(self, grant: Grant, reason: int) -> None:
        """Nothing of it runs until upkeep has found it another place."""
        self.agenda.remove(grant.task.id)
        self.unseated.add(grant.task.id, reason)

    def end(self, execution: Execution) -> None:
        """An execution has nothing left to do. The tasks of a run that were complete before an abort stay done."""
        grant, outcome = execution.grant, execution.outcome()
        self._remove(grant.task.id)
        if self.gauge:
            self.gauge.keep_use_of(grant)
        for member, task in enumerate(grant.tasks):
            unsafe = outcome == messages.UNSAFE and task is grant.tasks[-1]
            complete = execution.abort is not None and member < execution.abort.complete and not unsafe
            report = _report(task.id, execution, messages.DONE if complete else outcome)
            self.close(task.id, report, task.one_of)
            self.news.append((messages.TASK_CHANGED, report))

    def drop(self, loss: "Loss", model: str, quiet: bool = False) -> None:
        """Drop a task that has not begun, and unless `quiet` report it. First put the rest of its run, if any stays."""
        report = dropped_report(loss, model)
        self.close(loss[0].id, report, loss[0].one_of)
        if not quiet:
            self.news.append((messages.TASK_CHANGED, report))

    def close(self, id: str, report: bytes, request: "str | None") -> None:
        """Take a task out of the table with its whole grant, and keep its last report."""
        self.forget(id)
        self.history.add(id, report, request)
        self.doom_followers(id)
        if not self.doomed:  # Otherwise a reset could not tell that their forerunner is lost.
            self.trim_history(1 << 30)

    def forget(self, id: str) -> None:
        self._remove(id)
        self.history.forget(id)
        self.doomed.discard(id)
        self.mark(id, True)

    def doom_followers(self, id: str) -> None:
        """If a task has ended and is not done, those that come after it must go."""
        if self.image and self.history.state(id) != messages.DONE:
            request = self.history.requests.get(id)
            if request is not None and (self.table.chosen(request) or request in self.history.met):
                request = None  # Another alternative has taken its place.
            for follower in self.table.followers(Task(id, "", {}, one_of=request)):
                if self.table.forerunner(self.member(follower)) is None:
                    self.doomed.add(follower, reasons.FORERUNNER_LOST)

    def member(self, id: str) -> Task:
        return next(task for task in self.grants[id].tasks if task.id == id)

    def tell_moved(self, ids: "list[str]", reason: int) -> None:
        self.news += [(messages.REPLANNED, pack(messages.REPLANNED_LAYOUT, id, reason)) for id in ids]

    def trim_history(self, size: int) -> bool:
        """Forget some of the oldest reports. Tells whether the rest are few enough, and the state within `size`."""
        size -= self.fixed_size()
        for _ in range(_TRIM):
            if not self.history.exceeds(size):
                return True
            self.history.forget(self.history.order[0])
        return False

    # What the journal lacks.

    def mark(self, id: str, whole: bool) -> None:
        self.unsaved[id] = whole or self.unsaved.get(id, False)
        if self.uncopied is not None:
            self.uncopied.add(id)

    def note(self, entry: bytes) -> None:
        self.notes = self.notes[1 - _MOST_NOTES :] + [entry]

    def is_saved(self) -> bool:
        return not (self.unsaved or self.notes or (self.gauge and self.gauge.urgent))

    def mark_saved(self) -> None:
        self.unsaved, self.notes = {}, []
        if self.gauge:
            self.gauge.mark_saved()

    def _touch(self, grant: Grant, whole: bool) -> None:
        self.mark(grant.task.id, whole)
        if whole and self.gauge:
            self.gauge.changed = True

    def _remove(self, id: str) -> None:
        grant = self.grants.get(id)
        if grant is not None:
            id = grant.task.id
            self.table.remove(grant)
            self.table.started.discard(id)
            self.size -= self.cost(grant)
            self.agenda.remove(id)
            self.unseated.discard(id)
            self._touch(grant, True)
            execution = self.executions.pop(id, None)
            for device in grant.model.devices if execution else ():
                if self.owners.get(device) is execution:
                    del self.owners[device]


class _Done:
    """The names of forerunners that are done. One may be forgotten while its followers still wait."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger

    def __contains__(self, name: object) -> bool:
        ledger, name = self._ledger, str(name)
        if name in ledger.history.reports:
            return ledger.history.state(name) == messages.DONE
        if name in ledger.grants or ledger.table.chosen(name):
            return False
        for id in ledger.table.followers(Task(name, "", {})):
            return id not in ledger.doomed
        return False


def dropped_report(loss: "Loss", model: str) -> bytes:
    return pack(messages.TASK_LAYOUT, loss[0].id, model, messages.DROPPED, loss[1], 0, loss[2])


def _report(id: str, execution: Execution, state: int) -> bytes:
    grant, abort = execution.grant, execution.abort
    if abort is None or state == messages.DONE:
        return pack(messages.TASK_LAYOUT, id, grant.model.name, state, 0, abort.repeats if abort else 0, "")
    note = "" if abort.culprit == NONE else grant.base.instructions[grant.origin(abort.culprit)[1]].name
    return pack(messages.TASK_LAYOUT, id, grant.model.name, state, abort.reason, abort.repeats, note)
