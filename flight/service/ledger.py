"""All that must survive a reset, and the journal entries that say it.

A record is a time and some entries. Each entry sets a piece of the state, so to apply one twice does
no harm. A telecommand's entries are written first and applied after; the dispatcher, which must go on
whatever the storage does, changes its runs first and saves them after.
"""

from flight import reasons
from flight.image import load_image
from flight.journal.log import Journal
from flight.link import messages
from flight.link.fields import Reader, pack
from flight.link.packets import COUNTS
from flight.planning import Grant, Planner
from flight.planning.task import validate
from flight.refusal import Refusal, require_integer
from flight.service.run import AT_ONCE, NONE, Run
from flight.service.stored_task import StoredTask, read_task

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Iterator

_IMAGE, _PLAN, _PROGRESS, _END, _RECEIPT, _EXPIRE = 1, 2, 3, 4, 5, 6
_RECEIPTS = 32
_KEY = 8  # bytes that tell a telecommand: its sequence word, its source, and a CRC-32 of it all


class Ledger:
    """`runs` are the planner's grants; `history` has the last report of each of the last tasks to end.

    `receipts` has the key and the result of the last telecommands that could change anything.
    `written` is the time of the last record that was read, and `failing` tells of the last write.
    """

    def __init__(
        self, journal: Journal, now: "Callable[[], int]", history: int, engine: "str | None", cap: int
    ) -> None:
        self.journal = journal
        self.image = b""
        self.runs: dict[str, Run] = {}
        self.history: list[bytes] = []
        self.receipts = b""
        self.tick_us = 1000
        self.tolerance = 0
        self.written = AT_ONCE
        self.failing = False
        self._planner: Planner | None = None
        self._now = now
        self._most_history = history
        self._engine = engine
        self._cap = cap
        for body in journal.records():
            try:
                reader = Reader(body)
                self.written = reader.take("q")[0]
                self._apply(reader)
            except Refusal as refusal:
                if refusal.reason == reasons.NO_ENGINE:
                    raise
                journal.damaged = journal.stale = True

    def planner(self) -> Planner:
        if self._planner is None:
            raise Refusal(reasons.NO_MISSION, "no image is loaded")
        return self._planner

    def health(self) -> int:
        return reasons.STORAGE_FAILED if self.failing else reasons.JOURNAL_DAMAGED if self.journal.damaged else 0

    # What telecommands do. Each raises `Refusal`, and then nothing has changed.

    def switch(self, image: bytes, key: bytes) -> None:
        planner = self._plan_for(image)
        entries = pack("By", _IMAGE, image) + _receipt(key)
        self._require_room([entries, bytes(_RECEIPTS * (_KEY + 1)), b""])  # The next image must fit beside it.
        self._require_written(entries)
        self._use(image, planner)
        self._apply(Reader(_receipt(key)))

    def admission(self, data: bytes, grant: Grant, displaced: "list[bytes]") -> bytes:
        """The entries that end the displaced tasks and grant this one, if the storage has room for them."""
        entries = b"".join(pack("By", _END, report) for report in displaced) + _plan(data, grant)
        self._require_room([entries], self._snapshot([]))
        return entries

    def cancellation(self, run: Run) -> bytes:
        return _progress(run, run.reason or reasons.CANCELLED)

    def commit(self, entries: bytes, key: bytes) -> None:
        entries += _receipt(key)
        self._require_written(entries)
        self._apply(Reader(entries))

    # Retransmissions.

    def result_of(self, key: bytes) -> "int | None":
        """What came of this telecommand, if it has been here before."""
        if self._current(key) != self.receipts:
            self._note(pack("By", _EXPIRE, key))
        for at in range(0, len(self.receipts), _KEY + 1):
            if self.receipts[at : at + _KEY] == key:
                return self.receipts[at + _KEY]
        return None

    def last_count(self, key: bytes) -> int:
        """The sequence word of the newest receipt that has this key's source."""
        for at in range(len(self.receipts) - _KEY - 1, -1, -_KEY - 1):
            if self.receipts[at + 2 : at + 4] == key[2:4]:
                return self.receipts[at] << 8 | self.receipts[at + 1]
        return 0

    def refused(self, key: bytes, reason: int) -> None:
        self._note(_receipt(key, reason))

    # What the dispatcher does. Each takes effect even if it cannot be written.

    def retime(self, run: Run, times: "list[int]") -> None:
        self.planner().release(run.task.id)
        run.set_times(times)
        run.moved = True
        self.planner()._add(run)

    def regrant(self, run: Run, grant: Grant) -> None:
        self._note(_plan(run.task.data, grant))

    def save(self, runs: "Iterable[Run]") -> bool:
        entries = b""
        for run in runs:
            entries += (_plan(run.task.data, run) if run.moved else b"") + _progress(run, run.reason)
            run.moved = False
        return self._write(entries)

    def end(self, run: Run) -> None:
        self._note(pack("By", _END, run.report()))

    def compact(self, pending: int = 0) -> bool:
        """The oldest reports give way where the state, with `pending` bytes more, would pass 5/8 of a bank."""
        try:
            excess = self._cost(self._snapshot(self.history)) + pending - self.journal.size // 8 * 5
            while excess > 0 and self.history:
                excess -= len(self.history.pop(0))
            self.journal.rewrite(self._snapshot(self.history))
            self.failing = False
        except (OSError, MemoryError):
            self.failing = self.journal.stale = True
        return not self.failing

    def _note(self, entries: bytes) -> None:
        self._write(entries)
        self._apply(Reader(entries))

    def _cost(self, bodies: "Iterable[bytes]") -> int:
        return sum(self.journal.cost(body) for body in bodies)

    def _require_room(self, new: "Iterable[bytes]", kept: "Iterable[bytes]" = ()) -> None:
        """The image and the tasks may fill half a bank. The rest is for reports, and the records that follow."""
        size = self._cost(pack("q", 0) + entries for entries in new) + self._cost(kept)
        if size > self.journal.size // 2:
            raise Refusal(reasons.JOURNAL_FULL, "the journal would need banks of %d bytes" % (2 * size))

    def _require_written(self, entries: bytes) -> None:
        if not self._write(entries):
            raise Refusal(reasons.STORAGE_FAILED, "the journal cannot be written")

    def _write(self, entries: bytes) -> bool:
        body = pack("q", self._now()) + entries
        for _ in range(2):  # After a failure, the other bank is tried.
            if not self.journal.takes(body) and not self.compact(self.journal.cost(body)):
                break
            try:
                self.journal.append(body)
                return True
            except OSError:
                self.failing = self.journal.stale = True
        return False

    def _snapshot(self, history: "list[bytes]") -> "Iterator[bytes]":
        stamp = pack("q", self._now())
        if self.image:
            yield stamp + pack("By", _IMAGE, self.image)
        if self.receipts:
            yield stamp + pack("By", _RECEIPT, self.receipts)
        for at in range(0, len(history), 8):
            yield stamp + b"".join(pack("By", _END, report) for report in history[at : at + 8])
        for run in self.runs.values():
            yield stamp + _plan(run.task.data, run) + _progress(run, run.reason)

    def _apply(self, reader: Reader) -> None:
        while reader.left():
            kind, data = reader.take("By")
            if kind == _IMAGE:
                self._use(data, self._plan_for(data))
            elif kind == _PLAN:
                self._grant(data, reader)
            elif kind == _PROGRESS:
                self._advance(Reader(data))
            elif kind == _END:
                self._forget(_ended(data))
                self.history = (self.history + [data])[-self._most_history :]
            elif kind == _RECEIPT and not len(data) % (_KEY + 1):
                self.receipts = (self.receipts + data)[-_RECEIPTS * (_KEY + 1) :]
            elif kind == _EXPIRE and len(data) == _KEY:
                self.receipts = self._current(data)
            else:
                raise Refusal(reasons.MALFORMED, "unknown entry")

    def _plan_for(self, image: bytes) -> Planner:
        return Planner(load_image(image), engine=self._engine, cap=self._cap)

    def _use(self, image: bytes, planner: Planner) -> None:
        self.image, self._planner, self.history = image, planner, []
        self.runs = planner.grants  # type: ignore[assignment]
        self.tick_us, self.tolerance = planner.mission.tick_us, planner.mission.tolerance

    def _grant(self, data: bytes, reader: Reader) -> None:
        planner, task = self.planner(), read_task(data)
        model, times = planner.mission.model(reader.take("s")[0]), list(reader.take("n")[0])
        validate(task, planner.mission.chain(task.model))
        if model not in planner.mission.chain(task.model) or len(times) != len(model.instructions):
            raise Refusal(reasons.MALFORMED, "a plan does not fit its model")
        require_integer(max(max(times), -min(times)), 0, 3 << 61, "a time")  # Room is left for a clock step.
        planner._solver.use(model, task.values)  # It checks their ranges.
        run = Run(StoredTask(task.id, data), model, times)
        self._forget(task.id)
        planner._add(run)

    def _advance(self, reader: Reader) -> None:
        id, sending, reason, culprit, tries, repeats, unsafe, done = reader.take("sHBHBHBy")
        run = self.runs.get(id)
        if run is None or any(len(run.times) <= index < NONE for index in (sending, culprit)):
            raise Refusal(reasons.MALFORMED, "progress does not fit its plan")
        if sending != NONE or reason or any(done):  # Otherwise the defaults stand, and take no RAM.
            run.sending, run.reason, run.culprit = sending, reason, culprit
            run.tries, run.repeats, run.unsafe = tries, repeats, unsafe
            run.done = int.from_bytes(done, "big") & (1 << len(run.times)) - 1
            run.refresh()

    def _forget(self, id: str) -> None:
        if id in self.runs:
            self.planner().release(id)
        prefix = pack("s", id)
        self.history = [report for report in self.history if not report.startswith(prefix)]

    def _current(self, key: bytes) -> bytes:
        """The receipts, less those whose source has since moved a quarter of the way round its counts."""
        kept = b""
        for at in range(0, len(self.receipts), _KEY + 1):
            old = self.receipts[at : at + _KEY + 1]
            ahead = ((key[0] - old[0] << 8) + key[1] - old[1]) % COUNTS
            if old[2:4] != key[2:4] or not COUNTS // 4 <= ahead < COUNTS * 3 // 4:
                kept += old
        return kept


def _ended(report: bytes) -> str:
    """The id in a task's last report. The report goes into telemetry as it is, so it must be sound."""
    reader = Reader(report)
    id, _, state = reader.take(messages.TASK_LAYOUT)[:3]
    reader.end()
    require_integer(state, messages.DONE, messages.UNSAFE, "a final state")
    return str(id)


def _receipt(key: bytes, reason: int = reasons.OK) -> bytes:
    return pack("By", _RECEIPT, key + pack("B", reason))


def _plan(data: bytes, grant: Grant) -> bytes:
    return pack("Bysn", _PLAN, data, grant.model.name, grant.times)


def _progress(run: Run, reason: int) -> bytes:
    done = run.done.to_bytes((len(run.times) + 7) // 8, "big")
    fields = (run.task.id, run.sending, reason, run.culprit, run.tries, run.repeats, run.unsafe, done)
    return pack("By", _PROGRESS, pack("sHBHBHBy", *fields))
