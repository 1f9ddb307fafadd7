"""The fields of packets and journal records.

A layout has a letter for each field: `struct`'s B, H, h, I and q, big-endian; "s" for UTF-8 text
after a u8 length; and "y" for bytes after a u32 length. A list is a u16 count and then its rows.
"""

import struct

from flight import reasons
from flight.refusal import Refusal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any


def pack(layout: str, *values: "Any") -> bytes:
    """The caller keeps each value in its field's range."""
    data = b""
    for letter, value in zip(layout, values):
        if letter == "s":
            text = value.encode()
            data += struct.pack("B", len(text)) + text
        elif letter == "y":
            data += struct.pack(">I", len(value)) + value
        else:
            data += struct.pack(">" + letter, value)
    return data


def pack_numbers(values: "Sequence[int]") -> bytes:
    """A list whose rows are one q."""
    return struct.pack(">H%dq" % len(values), len(values), *values)


class Reader:
    """Takes fields from the front of any bytes. Raises `Refusal` where they do not fit."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._at = 0

    def take(self, layout: str) -> "list[Any]":
        return [self._field(letter) for letter in layout]

    def rows(self, layout: str) -> "list[list[Any]]":
        return [self.take(layout) for _ in range(self._field("H"))]

    def numbers(self) -> "list[int]":
        return [self._field("q") for _ in range(self._field("H"))]

    def left(self) -> int:
        return len(self._data) - self._at

    def end(self) -> None:
        if self.left():
            raise self._malformed("bytes follow the last field")

    def _field(self, letter: str) -> "Any":
        if letter == "y":
            return self._bytes(self._field("I"))
        if letter != "s":
            return struct.unpack(">" + letter, self._bytes(struct.calcsize(">" + letter)))[0]
        try:
            return str(self._bytes(self._field("B")), "utf-8")
        except UnicodeError:
            raise self._malformed("text is not UTF-8")

    def _bytes(self, count: int) -> bytes:
        if count > self.left():
            raise self._malformed("it ends too soon")
        self._at += count
        return self._data[self._at - count : self._at]

    def _malformed(self, cause: str) -> Refusal:
        return Refusal(reasons.MALFORMED, "the data is malformed at byte %d: %s" % (self._at, cause))
