"""The service's end of the link. It never waits, and its buffers are bounded."""

from flight.link.fields import pack
from flight.link.messages import MAX_TELECOMMAND, SERVICE
from flight.link.packets import TELEMETRY, Deframer, frame, seal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from flight.service.ports import Link

_BACKLOG = 2048  # bytes of telemetry that may wait for the link
_INBOX = 2048  # bytes of telecommands that may wait their turn
_READS = 8  # from the link, or packets from what was read, in one call
_STALL_US = 2000000


class Channel:
    """`inbox` has the packets that have come, unchecked. `dropped` counts the telemetry that found the backlog full.

    `now` gives microseconds.
    """

    def __init__(self, link: "Link", apid: int, now: "Callable[[], int]") -> None:
        self.apid = apid
        self.inbox: list[bytes] = []
        self.backlog = b""
        self.dropped = 0
        self._link = link
        self._now = now
        self._deframer = Deframer(MAX_TELECOMMAND)
        self._count = 0
        self._counts: dict[int, int] = {}
        self._moved = now()

    def listen(self) -> bool:
        """Move some of what has come into the inbox. Tells whether anything had.

        A packet that is waiting there already is a retransmission, and one answer serves both.
        """
        for count in range(_READS):
            if sum(len(packet) + 32 for packet in self.inbox) >= _INBOX:
                return count > 0
            packet = self._deframer.take()
            if packet is None:
                try:
                    data = self._link.read(256)
                except OSError:
                    data = None
                if not data:
                    return count > 0
                self._deframer.heard += data
            elif packet not in self.inbox:
                self.inbox.append(packet)
        return True

    def ready(self) -> bool:
        """Whether an answer may go on. Half the backlog is kept for events, and a dead link holds up nothing."""
        return len(self.backlog) < _BACKLOG // 2 or abs(self._now() - self._moved) > _STALL_US

    def send(self, subtype: int, data: bytes, service: int = SERVICE, destination: int = 0) -> None:
        """A packet that is dropped still takes a count, so the ground sees the gap."""
        kind = service << 8 | subtype
        number = self._counts[kind] = (self._counts.get(kind, -1) + 1) & 0xFFFF
        self.flush()
        if len(self.backlog) < _BACKLOG:
            seconds, fraction = divmod(self._now() * 65536 // 1000000, 65536)
            header = pack("BHHHIH", 0x20, kind, number, destination, seconds & 0xFFFFFFFF, fraction)
            self.backlog += frame(seal(TELEMETRY | self.apid, self._count, header + data))
            self.flush()
        else:
            self.dropped += 1
        self._count = (self._count + 1) & 0xFFFF

    def flush(self) -> None:
        try:
            taken = self._link.write(self.backlog) if self.backlog else 0
        except OSError:
            return
        if taken or not self.backlog:
            self.backlog = self.backlog[taken:]
            self._moved = self._now()
