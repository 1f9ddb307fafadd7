"""The bytes of one bank: a header, then records, then blank space. All that is written is read back."""

from flight import reasons
from flight.crc import crc16, crc32
from flight.journal.mending import mend, mend_head
from flight.link.fields import Reader, pack
from flight.refusal import Refusal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    from flight.service.ports import Storage

VERSION = 2
_MAGIC = b"FWDJ"
_HEADER = 16  # the magic, a u8 of flags, a u8 version, a u16 unit, a u32 generation and a CRC-32
_MARK = b"\xa5"
_HEAD = 7  # of a record: the mark, a u32 length and a CRC-16. The body and its CRC-32 follow.
_CHUNK = 256
_BLANK = b"\xff" * _CHUNK


def cost(body: bytes, unit: int) -> int:
    return _round_up(_HEAD + len(body) + 4, unit)


class Bank:
    """Reads the header. `version` is 0 if there is none. `used` is where the next record goes.

    What reading has met: `mended`, a flipped bit; `gap`, a lost record before a sound one; `torn`, bytes
    after the last sound record that are no record.
    """

    def __init__(self, storage: "Storage", number: int) -> None:
        self.number = number
        self._storage = storage
        self.forget()
        data = self._read(0, _HEADER)
        sound = crc32(data[:-4]) == data[-4:]
        header = data[:-4] if sound else mend(data)
        if header and header.startswith(_MAGIC):
            self.paged, self.version, unit, self.generation = Reader(header[4:]).take("BBHI")
            if self.paged > 1 or not 1 <= self.version <= VERSION:
                version = self.paged << 8 | self.version
                raise Refusal(reasons.JOURNAL_VERSION, "the journal has version %d, not 1 or %d" % (version, VERSION))
            self.unit, self.mended = unit or 1, not sound
            self.used = _round_up(_HEADER, self.unit)

    def forget(self) -> None:
        """Treat the bank as empty from now on."""
        self.paged = self.version = self.generation = 0
        self.mended = self.gap = self.torn = False
        self.unit = self._storage.unit
        self.used = _round_up(_HEADER, self.unit)

    def records(self) -> "Iterator[bytes]":
        at, size = self.used, self._storage.size
        while at < size:
            end, body = self._record(at)
            if body is not None:
                self.gap, self.torn = self.gap or self.torn, False
                at = self.used = _round_up(end, self.unit)
                yield body
            elif end:
                self.torn, at = True, end
            elif self.torn:
                at = self._next_mark(at + 1)
            else:
                found = self.first_written(at, size)
                if found == size:
                    break
                if self._is_stray_bit(found):
                    self.mended, at = True, _round_up(found + 1, self.unit)
                else:
                    self.torn, at = True, found

    def begins_with(self, body: bytes) -> bool:
        return self._read(self.used, _HEAD + len(body) + 4) == _frame(body)

    def add(self, bodies: "Iterable[bytes]") -> None:
        """Write records, with one sync. They go after a bit that has flipped in the blank space, if one has."""
        data = b"".join(self._pad(_frame(body)) for body in bodies)
        at = self.used
        found = self.first_written(at, at + len(data))
        if found < at + len(data) and self._is_stray_bit(found):
            self.mended, at = True, _round_up(found + 1, self.unit)
        if data:
            self._require_blank(at, len(data))
            self._write(at, data)
        self.used = at + len(data)

    def require_no_header(self) -> None:
        self._require_blank(0, _round_up(_HEADER, self.unit))

    def write_header(self, generation: int) -> None:
        paged = int(getattr(self._storage, "paged", 0))
        header = _MAGIC + pack("BBHI", paged, VERSION, self.unit, generation & 0xFFFFFFFF)
        self._write(0, self._pad(header + crc32(header)))
        self.version, self.generation = VERSION, generation

    def first_written(self, start: int, end: int) -> int:
        """The place of the first byte that is not blank, or `end`."""
        stop = min(end, self._storage.size)
        for at in range(start, stop, _CHUNK):
            chunk = self._read(at, min(_CHUNK, stop - at))
            rest = 0 if chunk == _BLANK else len(chunk.lstrip(b"\xff"))
            if rest:
                return at + len(chunk) - rest
        return end

    def _record(self, at: int) -> "tuple[int, bytes | None]":
        """The end of the record at this place, or 0 if it has no sound head; and its body, if that is sound."""
        read = head = self._read(at, _HEAD)
        if crc16(head) != b"\0\0" and not self.torn and not _BLANK.startswith(head):
            head = mend_head(head)
        end = at + _HEAD + int.from_bytes(head[1:5], "big") + 4
        if head[:1] != _MARK or crc16(head) != b"\0\0" or end > self._storage.size:
            return 0, None
        data = self._read(at + _HEAD, end - at - _HEAD)
        body: bytes | None = data[:-4]
        sound = crc32(data[:-4]) == data[-4:]
        if not sound:
            body = mend(data)
        if body is None:
            return (end if head == read else 0), None
        self.mended = self.mended or not sound or head != read
        return end, body

    def _next_mark(self, start: int) -> int:
        for at in range(start, self._storage.size, _CHUNK):
            place = self._read(at, _CHUNK).find(_MARK)
            if place >= 0:
                return at + place
        return self._storage.size

    def _is_stray_bit(self, at: int) -> bool:
        """Whether this byte is one bit from blank. No record begins so: the mark is four bits from blank."""
        cleared = self._read(at, 1)[0] ^ 0xFF
        return not cleared & cleared - 1

    def _require_blank(self, at: int, count: int) -> None:
        if at + count > self._storage.size:
            raise OSError(28)  # ENOSPC
        if self.first_written(at, at + count) < at + count:
            raise OSError(5)  # EIO

    def _write(self, at: int, data: bytes) -> None:
        self._storage.write(self.number, at, data)
        for done in range(0, len(data), _CHUNK):
            part = data[done : done + _CHUNK]
            if self._read(at + done, len(part)) != part:
                raise OSError(5)

    def _read(self, at: int, count: int) -> bytes:
        return bytes(self._storage.read(self.number, at, min(count, self._storage.size - at)))

    def _pad(self, data: bytes) -> bytes:
        return data + b"\xff" * (-len(data) % self.unit)


def _frame(body: bytes) -> bytes:
    head = _MARK + pack("I", len(body))
    return head + crc16(head) + body + crc32(body)


def _round_up(count: int, unit: int) -> int:
    return count + -count % unit
