"""Writes the ledger's changes to the journal, compacts it in slices, and copes with a storage that fails."""

from flight import reasons
from flight.journal.log import CHECK, ERASE, FILLING, READY, Journal
from flight.link import messages
from flight.link.channel import Channel
from flight.link.fields import pack
from flight.refusal import Refusal
from flight.service import entries
from flight.service.ledger import Ledger

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Iterator

_RETRY_US = 1000000  # between tries at a record that could not be written
_ERASE_CALM_US = 1000000  # the least time to the next command in which a block is erased
_LEAST_SLICE, _MOST_SLICE = 256, 2048  # bytes that one slice of a compaction copies
_MOST_UNSAVED = 64  # tasks that one record catches up on after a failure. More need a compaction.


class Recorder:
    """`failing` tells that the journal is behind the ledger. `write_us` is how long the last record took.

    `now` gives the time for a record, and `monotonic` the time for pauses.
    """

    def __init__(
        self,
        journal: Journal,
        ledger: Ledger,
        channel: Channel,
        now: "Callable[[], int]",
        monotonic: "Callable[[], int]",
    ) -> None:
        self.journal = journal
        self.failing = False
        self.write_us = 0
        self._ledger = ledger
        self._channel = channel
        self._now = now
        self._monotonic = monotonic
        self._retry_at = self._spare_at = monotonic()  # Until then, the live and the spare bank are left alone.
        self._erase_us = 0  # the longest so far
        self._wanted = 0  # bytes of a telecommand's record that waits for a compaction
        self._todo: list[str] = []  # ids that a compaction has yet to copy, the next one last
        self._health = self.health()

    def health(self) -> int:
        return reasons.STORAGE_FAILED if self.failing else reasons.JOURNAL_DAMAGED if self.journal.damaged else 0

    def save(self, insist: bool = False) -> bool:
        """Record what has changed, and then report it. Tells whether the journal has it all.

        If the live bank will not take it, the whole state goes to the other bank at once. While the
        storage is known to fail, only `insist` does that, since it may cost an erase.
        """
        if insist or not self._ledger.is_saved() or self.journal.stale:
            if self._append(b"") or ((insist or not self.failing) and self._rewrite()):
                self.failing = False
            else:
                self._fail()
        self._report()
        return not self.failing

    def keep_up(self) -> None:
        """As `save`, but a storage that fails is tried only now and then."""
        if self.failing and self._monotonic() < self._retry_at:
            self._report()
        else:
            self.save()

    def make_room(self, size: int) -> "Iterator[None]":
        """Wait for a compaction if a telecommand's record would eat into the room that is kept for commands."""
        journal = self.journal
        self._wanted = size if journal.stale or journal.used + size > journal.size // 8 * 7 else 0
        while self._wanted and not self._paused():
            yield None
        self._wanted = 0

    def commit(self, record: bytes, key: bytes) -> None:
        """Write a telecommand's entries and its receipt, before it takes effect. Raises `Refusal`."""
        record += entries.receipt(key)
        if not (self._append(record) or (not self.failing and self._rewrite() and self._append(record))):
            self._fail()
            raise Refusal(reasons.STORAGE_FAILED, "the journal cannot be written")
        self.failing = False
        self._ledger.receipts.add(key + pack("B", reasons.OK))

    def restart_compaction(self) -> None:
        """What it has copied is void."""
        if self.journal.spare == FILLING:
            self.journal.abandon()
        self._todo, self._ledger.uncopied = [], None

    def require_room(self, size: int) -> None:
        """The image and the tasks may fill half a bank. The rest is for reports, and the records that follow."""
        if size > self.journal.size // 2:
            raise Refusal(reasons.JOURNAL_FULL, "the journal would need banks of %d bytes" % (2 * size))

    def chore(self, calm: "Callable[[int], bool]") -> "int | None":
        """Do a slice of erasing or compacting. `calm` tells whether no command is due within some microseconds.

        Returns the microseconds until there is more to do, or None if that depends on other events.
        """
        if self._has_chore() and not self._paused() and calm(self._calm_needed()):
            try:
                self._slice()
            except (OSError, MemoryError):
                self._set_back()
        waits = [self._retry_at - self._monotonic()] if self.failing else []
        if self._has_chore() and (self._paused() or calm(self._calm_needed())):
            waits.append(self._spare_at - self._monotonic())
        return max(min(waits), 0) if waits else None

    def _has_chore(self) -> bool:
        journal = self.journal
        due = journal.stale or journal.mended or journal.used > journal.size // 4 * 3
        return journal.spare != READY or due or self.failing or self._wanted > 0

    def _calm_needed(self) -> int:
        """When the bank is nearly full, it is better to make a command late than to have no room for its record."""
        journal = self.journal
        if self._wanted or journal.used > journal.size // 8 * 7:
            return 0
        return max(_ERASE_CALM_US, 2 * self._erase_us) if journal.spare == ERASE else 4 * self.write_us

    def _slice(self) -> None:
        journal, ledger = self.journal, self._ledger
        if journal.spare in (CHECK, ERASE):
            began = self._monotonic()
            journal.prepare()
            self._erase_us = max(self._erase_us, self._monotonic() - began)
        elif journal.spare == FILLING:
            self._copy()
        elif ledger.trim_history(journal.size // 8 * 5 - self._wanted):
            journal.begin()
            self._todo, ledger.uncopied = ledger.ids()[::-1], set()
            journal.copy(self._stamped([entries.image(ledger.image)]))

    def _copy(self) -> None:
        """Copy some tasks. Those that change meanwhile are copied again, and the rest of the state goes last."""
        ledger = self._ledger
        parts, size = [], 0
        most = min(max(8 * len(ledger.grants), _LEAST_SLICE), _MOST_SLICE)  # A small table has a small heap around it.
        for _ in range(most // 64):
            if not self._todo and ledger.uncopied:
                self._todo, ledger.uncopied = list(ledger.uncopied), set()
            if self._todo and size < most:
                parts.append(entries.task(ledger, self._todo.pop(), True))
                size += len(parts[-1])
        last = not self._todo and not ledger.uncopied
        self.journal.copy(self._stamped(parts + [entries.rest(ledger)] if last else parts))
        if last:
            self.journal.finish()
            self._compacted()

    def _rewrite(self) -> bool:
        """A whole compaction in one step: at boot, and where a record cannot wait for the slices."""
        if self._paused():
            return False
        try:
            while not self._ledger.trim_history(self.journal.size // 8 * 5 - self._wanted):
                pass
            self.journal.rewrite(self._snapshot())
        except (OSError, MemoryError):
            self._set_back()
            return False
        self._compacted()
        return True

    def _snapshot(self) -> "Iterator[bytes]":
        ledger = self._ledger
        yield from self._stamped([entries.image(ledger.image)])
        for id in ledger.ids():
            yield from self._stamped([entries.task(ledger, id, True)])
        yield from self._stamped([entries.rest(ledger)])

    def _compacted(self) -> None:
        self._todo, self._ledger.uncopied = [], None
        self._wanted, self.failing = 0, False
        self._ledger.mark_saved()

    def _set_back(self) -> None:
        self.restart_compaction()
        self._spare_at = self._monotonic() + max(self.journal.pause_us, _RETRY_US)

    def _paused(self) -> bool:
        return self._monotonic() < self._spare_at

    def _append(self, record: bytes) -> bool:
        """A record that fails is tried once more, further on in the bank."""
        if self.failing and len(self._ledger.unsaved) > _MOST_UNSAVED:
            return False
        body = entries.stamp(self._now()) + entries.changes(self._ledger) + record
        for _ in range(2):
            if self.journal.takes(body):
                began = self._monotonic()
                try:
                    self.journal.append(body)
                except OSError:
                    continue
                self.write_us = self._monotonic() - began
                self._ledger.mark_saved()
                return True
        return False

    def _fail(self) -> None:
        self.failing, self._retry_at = True, self._monotonic() + _RETRY_US

    def _stamped(self, parts: "Iterable[bytes]") -> "list[bytes]":
        return [entries.stamp(self._now()) + part for part in parts if part]

    def _report(self) -> None:
        """News waits for its record, so that a reset cannot take back what the ground has heard."""
        news, self._ledger.news = self._ledger.news, []
        if self.health() != self._health:
            self._health = self.health()
            self._channel.send(messages.JOURNAL_CHANGED, pack(messages.JOURNAL_CHANGED_LAYOUT, self._health))
        for subtype, data in news:
            self._channel.send(subtype, data)
