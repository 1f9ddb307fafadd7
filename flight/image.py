"""Loads a mission image. docs/formats.md gives the bytes."""

from flight import heap, reasons
from flight.crc import crc32
from flight.mission import Mission
from flight.model import OBJECTIVES, Model
from flight.parts import TYPES, Argument, Edge, Instruction
from flight.refusal import Refusal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any, TypeVar

    Item = TypeVar("Item")

MAGIC = b"FWDI"
VERSION = 2  # the newest that is read
HEADER_BYTES = 10  # the magic, a u16 version and a u32 length
PREFERENCES = (None, "early", "late")


def load_image(image: "bytes | bytearray | memoryview") -> Mission:
    """Validate a whole image and return its mission, or raise `Refusal`. The bytes are not kept."""
    view = memoryview(image)
    if bytes(view[:4]) != MAGIC:
        raise Refusal(reasons.NOT_AN_IMAGE, "not a mission image: it does not begin with FWDI")
    if len(view) < HEADER_BYTES + 4 or int.from_bytes(bytes(view[6:10]), "big") != len(view):
        raise Refusal(reasons.IMAGE_LENGTH, "the image is %d bytes, which is not what its header says" % len(view))
    if crc32(view[:-4]) != bytes(view[-4:]):
        raise Refusal(reasons.IMAGE_CRC, "the image is damaged: its CRC is wrong")
    version = view[4] << 8 | view[5]
    if version not in (1, VERSION):
        raise Refusal(reasons.IMAGE_VERSION, "the image has version %d; this software reads 1 and 2" % version)
    changed = heap.collect_early()  # so that the models leave a gap for a solver's arrays
    try:
        if version == 1:
            return Reader(view[:-4]).mission()
        from flight.image2 import Reader2

        return Reader2(view[:-4]).mission()
    finally:
        if changed:
            heap.collect_when_full()


class Reader:
    """Decodes the body of version 1. What it means is validated by `Model` and `Mission`.

    `more` is what a later version has read in front of a record, for that record's constructor.
    """

    TYPES: "tuple[str, ...]" = TYPES[:7]
    NUMBER_BYTES = 5

    def __init__(self, view: memoryview) -> None:
        self._view = view
        self._at = HEADER_BYTES
        self._known: list[str] = []

    def mission(self, **more: "Any") -> Mission:
        self.tick_us = self.number()
        tolerance = self.number()
        self._known = [self.text() for _ in self.count()]
        models = [self.model() for _ in self.count()]
        if self._at != len(self._view):
            raise self._malformed("bytes follow the last model")
        return Mission(models, tick_us=self.tick_us, tolerance=tolerance, **more)

    def model(self, **more: "Any") -> Model:
        name = self.name()
        fallback = self.optional_name()
        objective = self.one_of(OBJECTIVES)
        pairs = [(self.name(), self.one_of(self.TYPES)) for _ in self.count()]
        parameters = self.table(pairs, "model %s: two parameters" % name)
        instructions = [self.instruction() for _ in self.count()]
        edges = [self.edge() for _ in self.count()]
        return Model(name, instructions, edges, parameters=parameters, fallback=fallback, objective=objective, **more)

    def instruction(self, **more: "Any") -> Instruction:
        name = self.name()
        opcode = self.number()
        device = self.optional_name()
        milliwatts = self.number()
        prefer = self.one_of(PREFERENCES)
        args = tuple(self.argument() for _ in self.count())
        return Instruction(
            name, opcode - 1 if opcode else None, args=args, device=device, milliwatts=milliwatts, prefer=prefer, **more
        )

    def argument(self) -> Argument:
        return Argument(self.one_of(self.TYPES), self.signed(), self.optional_name())

    def edge(self, **more: "Any") -> Edge:
        edge = Edge(self.name(), self.name(), None, **more)
        if self.flag():
            edge.min, edge.min_parameter = self.signed(), self.optional_name()
        if self.flag():
            edge.max, edge.max_parameter = self.signed(), self.optional_name()
        return edge

    def number(self) -> int:
        """Seven bits a byte, most significant first; the top bit says that another byte follows."""
        value = 0
        for _ in range(self.NUMBER_BYTES):
            if self._at >= len(self._view):
                raise self._malformed("it ends too soon")
            byte = self._view[self._at]
            self._at += 1
            value = value << 7 | byte & 0x7F
            if byte < 0x80:
                return value
        raise self._malformed("a number is longer than %d bytes" % self.NUMBER_BYTES)

    def signed(self) -> int:
        value = self.number()
        return ~(value >> 1) if value & 1 else value >> 1

    def count(self) -> range:
        count = self.number()
        if count > len(self._view) - self._at:
            raise self._malformed("a count is larger than the bytes that remain")
        return range(count)

    def one_of(self, items: "Sequence[Item]") -> "Item":
        index = self.number()
        if index >= len(items):
            raise self._malformed("an index or a code is out of range")
        return items[index]

    def flag(self) -> bool:
        return self.one_of((False, True))

    def name(self) -> str:
        return self.one_of(self._known)

    def table(self, pairs: "list[tuple[str, Item]]", twins: str) -> "dict[str, Item]":
        table = dict(pairs)
        if len(table) != len(pairs):
            raise Refusal(reasons.REPEATED_NAME, twins + " have one name")
        return table

    def optional_name(self) -> "str | None":
        return self.name() if self.flag() else None

    def text(self) -> str:
        size = len(self.count())
        self._at += size
        try:
            return str(bytes(self._view[self._at - size : self._at]), "utf-8")
        except UnicodeError:
            raise self._malformed("a name or a string is not UTF-8")

    def _malformed(self, cause: str) -> Refusal:
        return Refusal(reasons.IMAGE_MALFORMED, "the image is malformed at byte %d: %s" % (self._at, cause))
