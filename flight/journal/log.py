"""A log of records in one of two banks. A record is there whole or not at all.

When the live bank fills, the present state is written to the spare one, in slices: `prepare` until the
spare is READY, `begin`, `copy` as often as need be, and `finish`. The new header goes last, so until
then the live bank stays in force and takes appends.
"""

from flight.journal.bank import VERSION, Bank, cost
from flight.refusal import Refusal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    from flight.service.ports import Storage

# What the spare bank needs next.
CHECK = 0  # `prepare` reads a little of it
ERASE = 1  # `prepare` erases one block, which may take hundreds of milliseconds
READY = 2  # it is blank, so `begin` may be called
FILLING = 3  # `copy` or `finish`

# The journal's own records. Every record of the service is longer.
_AFTER_FAILURE = b"\0"  # opens a rewrite that a failure made necessary
_SUPERSEDED = b"\1"  # closes a bank, so that it cannot pass for the newest if the other's header is lost

_CHECK_BYTES = 4096
_LEAST_BATCH = 128  # bytes
_SECOND = 1000000


class Journal:
    """Read `records` to their end before anything else. Every call may raise the storage's OSError.

    damaged   a record was lost that was not the last, so no power cut explains it
    troubled  `records` met a sign that a write failed, so the service may have done more than they say
    mended    a flipped bit was put right. Nothing is lost and appends go on, but a rewrite is due
    stale     the live bank cannot be added to until a rewrite has finished
    spare     CHECK, ERASE, READY or FILLING
    pause_us  after an OSError of the spare, how long to leave it alone, so that retries do not wear it out
    used      bytes of the live bank
    """

    def __init__(self, storage: "Storage") -> None:
        self.size = storage.size
        self.damaged = self.troubled = False
        self.stale = True
        self.spare = CHECK
        self.pause_us = 0
        self._storage = storage
        self._block: int = getattr(storage, "block", 0) if hasattr(storage, "erase_block") else self.size
        self._blank = 0  # bytes of the spare that were read and found blank
        self._erased = -1  # the offset of the block that was erased last
        self._failing = False  # The last append failed.
        self._setbacks = 0  # failures of the spare since the last rewrite
        self._erases = self._erases_paid = 0  # since the first setback; and those that a pause has followed
        first, second = Bank(storage, 0), Bank(storage, 1)
        if first.version or second.version:
            newer = (first.version > 0, first.generation) > (second.version > 0, second.generation)
        else:  # A new journal, unless records have outlived their header.
            newer = any(True for _ in Bank(storage, 0).records())
        self._live, self._other = (first, second) if newer else (second, first)
        self._proven = self._live.version == VERSION and self._live.unit == storage.unit
        if self._proven and self._live.paged and hasattr(storage, "use_pages"):
            storage.use_pages()

    @property
    def used(self) -> int:
        return self._live.used

    @property
    def mended(self) -> bool:
        return self._live.mended

    def records(self) -> "Iterator[bytes]":
        """Raises `Refusal` at their end if the storage is new to this release and proves unfit."""
        live = self._live
        if not live.version:  # A cut in the first format leaves one record with no header. More have lost theirs.
            self.damaged = sum(1 for number in (0, 1) for _ in Bank(self._storage, number).records()) > 1
        for body in live.records():
            if body != _AFTER_FAILURE:
                self.damaged = self.damaged or body == _SUPERSEDED
                if body != _SUPERSEDED:
                    yield body
        self.damaged = self.damaged or live.gap
        self.stale = self.damaged or not self._proven
        if live.version:
            self.troubled = live.torn or (not self._other.version and self._other.begins_with(_AFTER_FAILURE))
        try:
            self._prove()
        except OSError:
            self._fail()

    def cost(self, body: bytes) -> int:
        """The bytes that a record takes."""
        return cost(body, self._storage.unit)

    def takes(self, body: bytes) -> bool:
        return not self.stale and self.cost(body) <= self._live.room()

    def append(self, body: bytes) -> None:
        """Add a record to the live bank alone. During a rewrite, `copy` what it changes as well.

        A record whose write fails is struck out by the next append that works.
        """
        try:
            self._live.add((body,))
        except OSError:
            self._failing = True
            raise
        self._failing = False

    def prepare(self) -> None:
        """Do one piece of making the spare blank, if it is at CHECK or ERASE. Blank blocks are not erased."""
        try:
            if self.spare == CHECK:
                self._check()
            elif self.spare == ERASE:
                self._erase()
        except (OSError, Refusal):
            self._fail()
            raise OSError(5)  # EIO

    def begin(self) -> None:
        """Begin a rewrite. The spare must be READY."""
        self._require(READY)
        self._other.forget()
        self.spare = FILLING
        if self._failing or self.troubled:
            self.copy((_AFTER_FAILURE,))

    def copy(self, bodies: "Iterable[bytes]") -> None:
        """Add records to the rewrite, with one write and one sync. A failure abandons the rewrite."""
        self._require(FILLING)
        try:
            self._other.add(bodies)
        except OSError:
            self._fail()
            raise

    def finish(self) -> None:
        """Put the copied records in place of all others, at one stroke."""
        self._require(FILLING)
        old, new, was_stale = self._live, self._other, self.stale
        try:
            if not new.has_room_for_header():
                raise OSError(5)
            self.stale = True  # If the write fails, either bank may be the one that a reset finds.
            new.write_header(old.generation + 1)
        except OSError:
            self._fail()
            raise
        self._live, self._other = new, old
        self.stale = self.troubled = False
        self._setbacks = self._erases = self._erases_paid = 0
        self.abandon()
        if not was_stale:
            try:
                old.add((_SUPERSEDED,))
            except OSError:
                return  # The next erase removes the old header in any case.

    def abandon(self) -> None:
        """Give up a rewrite. The live bank is as it was."""
        self.spare, self._blank, self._erased = CHECK, 0, -1

    def rewrite(self, bodies: "Iterable[bytes]") -> None:
        """A whole rewrite in one call, for when nothing else is waiting."""
        if self.spare == FILLING:
            self.abandon()
        while self.spare != READY:
            self.prepare()
        self.begin()
        batch, size = [], 0
        for body in bodies:
            batch.append(body)
            size += self.cost(body)
            if size > self._other.used // 16 + _LEAST_BATCH:  # A small state must not need a large block of RAM.
                self.copy(batch)
                batch, size = [], 0
        self.copy(batch)
        self.finish()

    def _check(self) -> None:
        end = min(self._blank + _CHECK_BYTES, self.size)
        self._blank = self._other.first_written(self._blank, end)
        if self._blank < end or not self._proven:
            self._blank -= self._blank % self._block
            if self._blank == self._erased:
                raise OSError(5)  # The erase did not work.
            self.spare = ERASE
        elif end == self.size:
            self.spare = READY

    def _erase(self) -> None:
        self._erases += self._setbacks > 0
        if not self._proven:
            self._prove()
            self.abandon()
            return
        if self._block == self.size:
            self._storage.erase(self._other.number)
        else:
            self._storage.erase_block(self._other.number, self._blank)  # type: ignore[attr-defined]
        self.spare, self._erased = CHECK, self._blank

    def _prove(self) -> None:
        """A storage that can try itself out does so on the spare, once, before its first header of this version."""
        if not self._proven and hasattr(self._storage, "prove"):
            self._storage.prove(self._other.number)
        self._proven = True

    def _require(self, state: int) -> None:
        if self.spare != state:
            raise OSError(22)  # EINVAL

    def _fail(self) -> None:
        """Each erase since the last failure costs a pause, which doubles with every erase up to 64 s."""
        unpaid, self._erases_paid = self._erases - self._erases_paid, self._erases
        seconds = min(max(unpaid << min(self._erases, 7) >> 1, 1), 600)
        self.pause_us = seconds * _SECOND if self._setbacks else 0
        self._setbacks += 1
        self.abandon()
