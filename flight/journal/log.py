"""A log of records in one of two banks. A record is there whole or not at all.

When the bank is full, the present state is written to the other one. That bank's header goes last,
so a power cut leaves the old bank in force until the new one is complete.
"""

from flight import reasons
from flight.crc import crc16, crc32
from flight.link.fields import Reader, pack
from flight.refusal import Refusal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    from flight.service.ports import Storage

VERSION = 1
_MAGIC = b"FWDJ"
_HEADER = 16  # the magic, a u16 version, a u16 unit, a u32 generation and a CRC-32
_MARK = b"\xa5"
_HEAD = 7  # of a record: the mark, a u32 length and a CRC-16. The body and its CRC-32 follow.
_CHUNK = 128


class Journal:
    """Read `records` to their end before writing. Every call may raise the storage's OSError.

    damaged  a record was lost that was not the last, so no power cut explains it
    stale    the bank cannot be added to until `rewrite` has succeeded
    used     bytes of the bank
    """

    def __init__(self, storage: "Storage") -> None:
        self.size = storage.size
        self.damaged = False
        self.stale = True
        self.used = 0
        self._storage = storage
        self._bank = 1
        self._generation = 0
        self._spare_is_blank = False

    def records(self) -> "Iterator[bytes]":
        headers = sorted(header for header in (self._header(0), self._header(1)) if header)
        unit = self._storage.unit
        if headers:
            self._generation, self._bank, unit = headers[-1]
        else:  # A new journal, unless records have outlived their header.
            self._bank = 0 if self._find(0, 0) else 1
        expected = at = _round_up(_HEADER, unit)
        while True:
            found = self._find(self._bank, at)
            if found is None:
                break
            start, at = found
            record = self._storage.read(self._bank, start + _HEAD, at - start - _HEAD)
            if crc32(record[:-4]) == record[-4:]:
                self.damaged = self.damaged or start != expected or not headers
                expected = _round_up(at, unit)
                yield record[:-4]
        self.used = expected
        self.stale = self.damaged or len(headers) != 1 or unit != self._storage.unit or not self._blank(expected)

    def cost(self, body: bytes) -> int:
        """The bytes that a record takes."""
        return _round_up(_HEAD + len(body) + 4, self._storage.unit)

    def takes(self, body: bytes) -> bool:
        return not self.stale and self.used + self.cost(body) <= self.size

    def append(self, body: bytes) -> None:
        self.stale = True  # It stays so if the write fails, since part of it may be there.
        self.used = self._put(self._bank, self.used, body)
        self.stale = False

    def rewrite(self, bodies: "Iterable[bytes]") -> None:
        """Replace all records, at one stroke."""
        self.stale = True
        spare = 1 - self._bank
        if not self._spare_is_blank:
            self._storage.erase(spare)
        self._spare_is_blank = False
        at = _round_up(_HEADER, self._storage.unit)
        for body in bodies:
            at = self._put(spare, at, body)
        header = _MAGIC + pack("HHI", VERSION, self._storage.unit, (self._generation + 1) & 0xFFFFFFFF)
        self._write(spare, 0, header + crc32(header))
        self._bank, self.used, self.stale = spare, at, False
        self._generation += 1
        try:  # Left there, the old state would come back if the new header were ever damaged.
            self._storage.erase(1 - spare)
            self._spare_is_blank = True
        except OSError:
            pass  # The next rewrite tries again.

    def _put(self, bank: int, at: int, body: bytes) -> int:
        head = _MARK + pack("I", len(body))
        return self._write(bank, at, head + crc16(head) + body + crc32(body))

    def _write(self, bank: int, at: int, data: bytes) -> int:
        data += b"\xff" * (-len(data) % self._storage.unit)
        if at + len(data) > self.size:
            raise OSError(28)  # ENOSPC
        self._storage.write(bank, at, data)
        return at + len(data)

    def _header(self, bank: int) -> "tuple[int, int, int] | None":
        """The generation, the bank and the unit."""
        header = self._storage.read(bank, 0, _HEADER)
        if header[:4] != _MAGIC or crc32(header[:-4]) != header[-4:]:
            return None
        version, unit, generation = Reader(header[4:]).take("HHI")
        if version != VERSION:
            raise Refusal(reasons.JOURNAL_VERSION, "the journal has version %d, not %d" % (version, VERSION))
        return generation, bank, unit or 1

    def _find(self, bank: int, at: int) -> "tuple[int, int] | None":
        """The start and end of the next record that has a sound head."""
        while at + _HEAD <= self.size:
            chunk = self._storage.read(bank, at, min(_CHUNK, self.size - at))
            place = chunk.find(_MARK)
            if place:
                at += len(chunk) if place < 0 else place
                continue
            end = at + _HEAD + int.from_bytes(chunk[1:5], "big") + 4
            if crc16(chunk[:_HEAD]) == b"\0\0" and end <= self.size:
                return at, end
            at += 1
        return None

    def _blank(self, start: int) -> bool:
        for at in range(start, self.size, _CHUNK):
            if self._storage.read(self._bank, at, min(_CHUNK, self.size - at)).lstrip(b"\xff"):
                return False
        return True


def _round_up(count: int, unit: int) -> int:
    return count + -count % unit
