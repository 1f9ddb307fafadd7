"""Puts one flipped bit right, with the CRC that covers it."""

from flight.crc import crc16, crc32


def mend(data: bytes) -> "bytes | None":
    """`data` ends in a CRC-32 that does not match. Gives what came before the CRC, if one bit explains that.

    A write that was cut short leaves blank bytes in place of its end. What can be explained so is never
    changed, because its CRC might point at a sound bit by chance.
    """
    body, stored = data[:-4], data[-4:]
    computed, written = crc32(body), stored.rstrip(b"\xff")
    syndrome = int.from_bytes(computed, "big") ^ int.from_bytes(stored, "big")
    if written and not syndrome & syndrome - 1:
        return body  # The bit is in the CRC itself.
    if computed.startswith(written):
        return None
    effect = 1  # on the CRC, of each bit in turn from the last to the first
    for bit in range(8 * len(body) - 1, -1, -1):
        effect = effect >> 1 ^ (0xEDB88320 if effect & 1 else 0)
        if effect == syndrome:
            return _flip(body, bit)
    return None


def mend_head(head: bytes) -> bytes:
    """`head` ends in a CRC-16 that does not match. Gives it back mended, or as it is."""
    for bit in range(8 * len(head)):
        if crc16(_flip(head, bit)) == b"\0\0":
            return _flip(head, bit)
    return head


def _flip(data: bytes, bit: int) -> bytes:
    at = bit // 8
    return data[:at] + bytes((data[at] ^ 1 << bit % 8,)) + data[at + 1 :]
