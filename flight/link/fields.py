"""The fields of packets and journal records.

A layout has a letter for each field: `struct`'s B, H, h, I, q and Q, big-endian; "s" for UTF-8 text
after a u8 length; "y" for bytes after a u32 length; and "n" for a list of q. A list is a u16 count
and then its rows.
"""

import struct

from flight import reasons
from flight.refusal import Refusal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

# For each letter, the format and the size of its number, or of the length that it begins with.
_FORMATS = {"B": (">B", 1), "H": (">H", 2), "h": (">h", 2), "I": (">I", 4), "q": (">q", 8), "Q": (">Q", 8),
            "s": (">B", 1), "y": (">I", 4), "n": (">H", 2)}  # fmt: skip


def pack(layout: str, *values: "Any") -> bytes:
    """The caller keeps each value in its field's range."""
    data = b""
    for letter, value in zip(layout, values):
        form = _FORMATS[letter][0]
        if letter == "n":
            data += struct.pack(">H%dq" % len(value), len(value), *value)
        elif letter in "sy":
            content = value.encode() if letter == "s" else value
            data += struct.pack(form, len(content)) + content
        else:
            data += struct.pack(form, value)
    return data


def pack_rows(layout: str, rows: "Sequence[Sequence[Any]]") -> bytes:
    return pack("H", len(rows)) + b"".join(pack(layout, *row) for row in rows)


def unpack(layout: str, data: bytes) -> "list[Any]":
    """The fields of bytes that hold just these. Raises `Refusal` otherwise."""
    reader = Reader(data)
    fields = reader.take(layout)
    reader.end()
    return fields


class Reader:
    """Takes fields from the front of any bytes. Raises `Refusal` where they do not fit."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._at = 0

    def take(self, layout: str) -> "list[Any]":
        fields = []
        for letter in layout:
            form, size = _FORMATS[letter]
            at = self._pass(size)
            value: Any = self._data[at] if size == 1 else struct.unpack_from(form, self._data, at)[0]
            if letter == "y":
                value = self._bytes(value)
            elif letter == "n":
                value = struct.unpack(">%dq" % value, self._bytes(8 * value))
            elif letter == "s":
                try:
                    value = str(self._bytes(value), "utf-8")
                except UnicodeError:
                    raise self._malformed("text is not UTF-8")
            fields.append(value)
        return fields

    def rows(self, layout: str) -> "list[list[Any]]":
        return [self.take(layout) for _ in range(self.take("H")[0])]

    def left(self) -> int:
        return len(self._data) - self._at

    def end(self) -> None:
        if self.left():
            raise self._malformed("bytes follow the last field")

    def _bytes(self, count: int) -> bytes:
        return self._data[self._pass(count) : self._at]

    def _pass(self, count: int) -> int:
        """Returns where those bytes begin."""
        start = self._at
        if start + count > len(self._data):
            raise self._malformed("it ends too soon")
        self._at += count
        return start

    def _malformed(self, cause: str) -> Refusal:
        return Refusal(reasons.MALFORMED, "the data is malformed at byte %d: %s" % (self._at, cause))
