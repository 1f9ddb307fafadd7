"""Admits a task in slices, on a trial, while the live table goes on."""

from flight import reasons
from flight.link import messages
from flight.link.fields import pack
from flight.link.tasks import PackedTask, pack_row, read_task
from flight.planning import Grant, Task
from flight.planning.displacement import make_room
from flight.refusal import Refusal
from flight.service import answers
from flight.service.changes import Change, is_large, make_each, split
from flight.service.ledger import Ledger, dropped_report
from flight.service.recorder import Recorder
from flight.service.upkeep import Upkeep

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from flight.planning.gaps import Job
    from flight.planning.trial import Trial
    from flight.service.answers import Answer

_TRIES = 8  # at a trial that the live table does not overtake
_AROUND_ROW = 32  # bytes of a packet beside its row


class Admission:
    """`now` gives the mission clock in ticks."""

    def __init__(
        self, ledger: Ledger, recorder: Recorder, upkeep: Upkeep, now: "Callable[[], int]", capacity: int
    ) -> None:
        self._ledger = ledger
        self._recorder = recorder
        self._upkeep = upkeep
        self._now = now
        self._capacity = capacity

    def admit(self, data: bytes, key: "bytes | None") -> "Job[Answer]":
        """Without the `key` of a telecommand, only say what would happen. Raises `Refusal`."""
        ledger, recorder, plain = self._ledger, self._recorder, read_task(data)
        ledger.require_image()
        task = PackedTask(plain, data, ledger.planner.mission)
        for _ in range(_TRIES):
            trial = yield from self._search(task)
            changes = yield from split(trial, task.id)
            change = next(changes)
            _require_reportable(trial.grants[task.id])
            recorder.require_room(change.growth(ledger) + ledger.fixed_size())
            if key is None:
                return _answer(trial, task)
            record = change.entries()
            yield from recorder.make_room(len(record) + 64)
            stands = change.stands(ledger) if is_large(trial) else trial.stands()
            if stands and not self._upkeep.is_busy():
                trial.shrink()
                self._commit(change, record, key)
                if is_large(trial):
                    ledger.pushing.add(task.id, reasons.DISPLACED)
                    self._upkeep.take_over(make_each(ledger, changes, reasons.DISPLACED))
                return _answer(trial, task)
        raise Refusal(reasons.BUSY, "the table changed under each of %d tries: send the task again" % _TRIES)

    def _search(self, task: Task) -> "Job[Trial]":
        ledger = self._ledger
        while self._upkeep.is_busy():
            yield
        if task.id in ledger.grants or ledger.history.state(task.id) not in (None, messages.DROPPED):
            raise Refusal(reasons.REPEATED_TASK, "the id %s is in use" % task.id)
        if len(ledger.grants) >= self._capacity:
            raise Refusal(reasons.TABLE_FULL, "the table is full, with %d tasks" % len(ledger.grants))
        trial = ledger.table.trial()
        yield from make_room(ledger.planner.placer, trial, task, self._now())
        yield
        return trial

    def _commit(self, change: Change, record: bytes, key: bytes) -> None:
        """If memory runs out half way, the next record says what has really become of each task."""
        ledger = self._ledger
        self._recorder.commit(record, key)
        for grant in change.removed + change.added:
            for task in grant.tasks:
                ledger.mark(task.id, True)
        change.make(ledger, reasons.DISPLACED, True)
        ledger.mark_saved()


def _require_reportable(grant: Grant) -> None:
    for index, instruction in enumerate(grant.model.instructions):
        if len(instruction.args) > 8:  # Fewer always fit.
            command = grant.command(index)
            if len(pack_row(command, 0)) + _AROUND_ROW > messages.MAX_TELEMETRY:
                raise Refusal(reasons.TOO_LARGE, "the arguments of %s do not fit a packet" % command.name)


def _answer(trial: "Trial", task: Task) -> "Answer":
    """The tasks that are dropped, those that move, and then the newcomer with its rows."""
    grant = trial.grants[task.id]
    for loss in trial.dropped:
        yield messages.TASK, dropped_report(loss, loss[0].model)
    for moved in trial.added.values():
        for each in moved.tasks:
            if each is not task:
                yield messages.TASK, _queued(each, moved, task.id)
    yield messages.TASK, _queued(task, grant, "")
    yield from answers.rows(grant)


def _queued(task: Task, grant: Grant, note: str) -> bytes:
    return pack(messages.TASK_LAYOUT, task.id, grant.model.name, messages.QUEUED, 0, 0, note)
