"""Space packets with PUS-C headers, each in a SLIP frame, so that a stream recovers from noise."""

from flight import reasons
from flight.crc import crc16
from flight.link.fields import pack

TELEMETRY = 0x0800  # plus the APID: a packet's first two bytes
TELECOMMAND = 0x1800
COUNTS = 0x4000  # a sequence count wraps here
_END = b"\xc0"


def seal(identity: int, count: int, body: bytes) -> bytes:
    """The packet around a secondary header and its data."""
    packet = pack("HHH", identity, 0xC000 | count % COUNTS, len(body) + 1) + body
    return packet + crc16(packet)


def fault(packet: bytes, identity: int, least: int, most: int) -> int:
    """Why a packet of `least` to `most` bytes cannot be trusted, or OK."""
    if not least <= len(packet) <= most or (packet[4] << 8 | packet[5]) + 7 != len(packet):
        return reasons.PACKET_LENGTH
    if crc16(packet) != b"\0\0":
        return reasons.PACKET_CRC
    if packet[0] << 8 | packet[1] != identity or packet[2] < 0xC0 or packet[6] >> 4 != 2:
        return reasons.PACKET_HEADER
    return reasons.OK


def frame(packet: bytes) -> bytes:
    """The first END closes whatever noise came before."""
    return _END + packet.replace(b"\xdb", b"\xdb\xdd").replace(_END, b"\xdb\xdc") + _END


class Deframer:
    """Add to `heard`, and take packets of up to `most` bytes. A longer one comes out in pieces."""

    def __init__(self, most: int) -> None:
        self.heard = b""
        self._most = most

    def take(self) -> "bytes | None":
        heard = self.heard = self.heard.lstrip(_END)
        end = heard.find(_END)
        if end < 0:
            end = len(heard)
            if end <= 2 * self._most:
                return None
        self.heard = heard[end:]
        return heard[:end].replace(b"\xdb\xdc", _END).replace(b"\xdb\xdd", b"\xdb")
