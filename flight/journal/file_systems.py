"""Knows the file systems of MicroPython and CircuitPython by their first bytes, so that none is overwritten."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_LITTLEFS_2 = b"\xf0\x0f\xff\xf7littlefs"  # the superblock's tag and name, after a u32 revision


def file_system_end(read: "Callable[[int, int], bytes]", origin: int, block: int, whole: int) -> int:
    """Where a file system that begins at `origin` ends, or 0 if none does. One of unknown size ends at `whole`."""
    first, second = read(origin, 64), read(origin + block, 32)
    size = 0
    if first[8:16] == b"littlefs" or second[4:16] == _LITTLEFS_2:  # Either of its two copies may be erased.
        for copy in (first, second):
            if copy[4:16] == _LITTLEFS_2:
                size = max(size, _number(copy[24:28]) * _number(copy[28:32]))
    elif first[0] in (0x46, 0xFF) or first[1] in (0x57, 0xFF):
        return 0  # A journal's header or blank flash, even with a flipped bit. Any text may follow.
    elif read(origin + 510, 2) == b"\x55\xaa":  # FAT, or a partition table
        if first[0] in (0xEB, 0xE9):
            size = _number(first[11:13]) * (_number(first[19:21]) or _number(first[32:36]))
    elif first[40:48] != b"littlefs":  # version 1
        return 0
    return min(origin + size, whole) if size else whole


def _number(data: bytes) -> int:
    return int.from_bytes(data, "little")
