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
_RESUME = b"\2"  # and a u32: all from that offset to this record was given up
_CHUNK = 256  # a page of flash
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
            self.used = self._sound = _round_up(_HEADER, self.unit)

    def forget(self) -> None:
        """Treat the bank as empty from now on."""
        self.paged = self.version = self.generation = 0
        self.mended = self.gap = self.torn = False
        self.unit = self._storage.unit
        self.used = self._sound = _round_up(_HEADER, self.unit)  # They differ after a write that was given up.

    def records(self) -> "Iterator[bytes]":
        """Each is held back until the next is read, which may say that its write was given up."""
        held, held_at = None, 0
        for start, end, body in self._scan():
            if len(body) == 5 and body.startswith(_RESUME):
                given_up = int.from_bytes(body[1:], "big")
                self.gap = self.gap or (self.torn and given_up > self._sound)
                if held_at >= given_up:
                    held = None
            else:
                self.gap = self.gap or self.torn
                if held is not None:
                    yield held
                held, held_at = body, start
            self.torn = False
            self.used = self._sound = end
        if held is not None:
            yield held

    def begins_with(self, body: bytes) -> bool:
        return self._read(self.used, _HEAD + len(body) + 4) == _frame(body)

    def room(self) -> int:
        return self._storage.size - self.used - len(self._resumption())

    def add(self, bodies: "Iterable[bytes]") -> None:
        """Write records, with one sync. If that fails, the next ones go past all that it may have touched."""
        data = self._resumption() + b"".join(self._pad(_frame(body)) for body in bodies)
        at = self.used
        found = self.first_written(at, at + len(data))
        if found < at + len(data) and self._is_stray_bit(found):
            self.mended, at = True, _round_up(found + 1, self.unit)
        end = at + len(data)
        if end > self._storage.size:
            raise OSError(28)  # ENOSPC
        before = self.used
        self._pass(end)
        try:
            self._write(at, data)
        except OSError:
            if self.first_written(at, end) == end:
                self.used = before
            raise
        self.used = self._sound = end

    def has_room_for_header(self) -> bool:
        end = _round_up(_HEADER, self.unit)
        return self.first_written(0, end) == end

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

    def _scan(self) -> "Iterator[tuple[int, int, bytes]]":
        """The start, end and body of each sound record."""
        at, size = self.used, self._storage.size
        while at < size:
            end, body = self._record(at)
            if body is not None:
                end = _round_up(end, self.unit)
                yield at, end, body
                at = end
            elif end:
                self.torn, at = True, end
                self._pass(end)
            elif self.torn:
                at = self._next_mark(at)
            else:
                found = self.first_written(at, size)
                if found == size:
                    break
                if self._is_stray_bit(found):
                    self.mended, at = True, _round_up(found + 1, self.unit)
                else:
                    self.torn, at = True, found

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

    def _next_mark(self, junk: int) -> int:
        """The next place where a record might begin, after a byte that begins none."""
        self._pass(junk + 1)
        for at in range(junk + 1, self._storage.size, _CHUNK):
            chunk = self._read(at, _CHUNK)
            if chunk != _BLANK:
                place = chunk.find(_MARK)
                if place >= 0:
                    return at + place
                written = len(chunk.rstrip(b"\xff"))
                if written:
                    self._pass(at + written)
        return self._storage.size

    def _pass(self, end: int) -> None:
        """Give up the bytes before `end`, and a few more, so that no later byte can complete a torn head."""
        self.used = min(_round_up(end + _HEAD, self.unit), self._storage.size)

    def _resumption(self) -> bytes:
        """What must come before the next record. It is there twice, since a head is not mended among torn bytes."""
        return b"" if self.used == self._sound else 2 * self._pad(_frame(_RESUME + pack("I", self._sound)))

    def _is_stray_bit(self, at: int) -> bool:
        """Whether this byte is one bit from blank. No record begins so: the mark is four bits from blank."""
        cleared = self._read(at, 1)[0] ^ 0xFF
        return not cleared & cleared - 1

    def _write(self, at: int, data: bytes) -> None:
        """The bytes on either side are compared too, since some drivers spill over their page."""
        end = at + len(data)
        if self.first_written(at, end) < end:
            raise OSError(5)  # EIO
        beside = self._beside(at, end)
        if data:
            self._storage.write(self.number, at, data)
        if self._beside(at, end) != beside:
            raise OSError(5)
        for done in range(0, len(data), _CHUNK):
            part = data[done : done + _CHUNK]
            if self._read(at + done, len(part)) != part:
                raise OSError(5)

    def _beside(self, start: int, end: int) -> bytes:
        return self._read(start - start % _CHUNK, start % _CHUNK) + self._read(end, -end % _CHUNK)

    def _read(self, at: int, count: int) -> bytes:
        count = min(count, self._storage.size - at)
        return bytes(self._storage.read(self.number, at, count)) if count > 0 else b""

    def _pad(self, data: bytes) -> bytes:
        return data + b"\xff" * (-len(data) % self.unit)


def _frame(body: bytes) -> bytes:
    head = _MARK + pack("I", len(body))
    return head + crc16(head) + body + crc32(body)


def _round_up(count: int, unit: int) -> int:
    return count + -count % unit
