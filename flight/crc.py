"""CRC-32 and CRC-16: the interpreter's own where it has them. Small MicroPython ports have no `binascii`."""

from array import array

try:
    _binascii: object = __import__("binascii")
except ImportError:
    _binascii = None
_crc32 = getattr(_binascii, "crc32", None)
_crc16 = getattr(_binascii, "crc_hqx", None)

# The reflected polynomial 0xEDB88320, four bits at a time. Halves keep every value a small int.
# They are arrays because freezing makes long ints of a tuple's numbers, and each sum with one of those allocates.
_HIGH = array("H", (0x0000, 0x1DB7, 0x3B6E, 0x26D9, 0x76DC, 0x6B6B, 0x4DB2, 0x5005,
                    0xEDB8, 0xF00F, 0xD6D6, 0xCB61, 0x9B64, 0x86D3, 0xA00A, 0xBDBD))  # fmt: skip
_LOW = array("H", (0x0000, 0x1064, 0x20C8, 0x30AC, 0x4190, 0x51F4, 0x6158, 0x713C,
                   0x8320, 0x9344, 0xA3E8, 0xB38C, 0xC2B0, 0xD2D4, 0xE278, 0xF21C))  # fmt: skip


def crc32(data: "bytes | bytearray | memoryview") -> bytes:
    """The CRC of zlib, as four big-endian bytes."""
    if _crc32:
        return int(_crc32(data) & 0xFFFFFFFF).to_bytes(4, "big")
    high = low = 0xFFFF
    for byte in data:
        low ^= byte
        for _ in range(2):
            nibble = low & 15
            low = (low >> 4 | (high & 15) << 12) ^ _LOW[nibble]
            high = high >> 4 ^ _HIGH[nibble]
    return (high ^ 0xFFFF).to_bytes(2, "big") + (low ^ 0xFFFF).to_bytes(2, "big")


def crc16(data: "bytes | bytearray | memoryview") -> bytes:
    """The CRC of a space packet (polynomial 0x1021, from 0xFFFF), as two big-endian bytes."""
    if _crc16:
        return int(_crc16(data, 0xFFFF)).to_bytes(2, "big")
    crc = 0xFFFF
    for byte in data:
        top = crc >> 8 ^ byte
        top ^= top >> 4
        crc = (crc << 8 ^ top << 12 ^ top << 5 ^ top) & 0xFFFF
    return crc.to_bytes(2, "big")
