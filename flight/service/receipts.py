"""What came of the last telecommands that could change anything, so that none is carried out twice."""

from flight.crc import crc32
from flight.link.packets import COUNTS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

KEY = 8  # bytes that tell a telecommand: its sequence word, its source, and a CRC-32 of it all
ROW = KEY + 1  # A receipt is a key and a reason.
MOST = 32 * ROW


def key_of(packet: bytes) -> bytes:
    """It leaves out the ack flags, which may differ in a retransmission."""
    return packet[2:4] + packet[9:11] + crc32(packet[:6] + packet[7:-2])


class Receipts:
    """`rows` has them in one string of bytes, the oldest first: a list of them would take four times the RAM."""

    def __init__(self) -> None:
        self.rows = b""

    def add(self, rows: bytes) -> None:
        self.rows = (self.rows + rows)[-MOST:]

    def result_of(self, key: bytes) -> "int | None":
        for at in range(0, len(self.rows), ROW):
            if self.rows.startswith(key, at):
                return self.rows[at + KEY]
        return None

    def expire(self, key: bytes) -> bool:
        """Forget those whose source has since moved a quarter of the way round its counts. Tells if there were any."""
        if not any(_expires(row, key) for row in self._each()):
            return False
        self.rows = b"".join([row for row in self._each() if not _expires(row, key)])
        return True

    def last_count(self, key: bytes) -> int:
        """The furthest count of this key's source. A cancel may be carried out before what came ahead of it."""
        last = b""
        for row in self._each():
            if row[2:4] == key[2:4] and (not last or _lead(last, row) > MOST // ROW):
                last = row
        return int.from_bytes(last[:2], "big") % COUNTS

    def _each(self) -> "Iterator[bytes]":
        return (self.rows[at : at + ROW] for at in range(0, len(self.rows), ROW))


def _expires(row: bytes, key: bytes) -> bool:
    return row[2] == key[2] and row[3] == key[3] and 0 < _lead(key, row) // (COUNTS // 4) < 3


def _lead(key: bytes, other: bytes) -> int:
    """How many counts one telecommand is ahead of another."""
    return ((key[0] - other[0] << 8) + key[1] - other[1]) % COUNTS
