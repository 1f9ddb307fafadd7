"""Loads a mission image. docs/formats.md gives the bytes."""

from flight import reasons
from flight.crc import crc32
from flight.mission import Mission
from flight.model import OBJECTIVES, Model
from flight.parts import TYPES, Argument, Edge, Instruction
from flight.refusal import Refusal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import TypeVar

    Item = TypeVar("Item")

MAGIC = b"FWDI"
VERSION = 1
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
    if version != VERSION:
        raise Refusal(reasons.IMAGE_VERSION, "the image has version %d; this software reads %d" % (version, VERSION))
    return _Reader(view[:-4]).mission()


class _Reader:
    """Decodes the body. What it means is validated by `Model` and `Mission`."""

    def __init__(self, view: memoryview) -> None:
        self._view = view
        self._at = HEADER_BYTES
        self._names: list[str] = []

    def mission(self) -> Mission:
        tick_us = self._number()
        tolerance = self._number()
        self._names = [self._text() for _ in self._count()]
        models = [self._model() for _ in self._count()]
        if self._at != len(self._view):
            raise self._malformed("bytes follow the last model")
        return Mission(models, tick_us=tick_us, tolerance=tolerance)

    def _model(self) -> Model:
        name = self._one_of(self._names)
        fallback = self._optional_name()
        objective = self._one_of(OBJECTIVES)
        pairs = [(self._one_of(self._names), self._one_of(TYPES)) for _ in self._count()]
        parameters = dict(pairs)
        if len(parameters) != len(pairs):
            raise Refusal(reasons.REPEATED_NAME, "model %s: two parameters have one name" % name)
        instructions = [self._instruction() for _ in self._count()]
        edges = [self._edge() for _ in self._count()]
        return Model(name, instructions, edges, parameters=parameters, fallback=fallback, objective=objective)

    def _instruction(self) -> Instruction:
        name = self._one_of(self._names)
        opcode = self._number()
        device = self._optional_name()
        milliwatts = self._number()
        prefer = self._one_of(PREFERENCES)
        args = tuple(Argument(self._one_of(TYPES), self._signed(), self._optional_name()) for _ in self._count())
        return Instruction(
            name, opcode - 1 if opcode else None, args=args, device=device, milliwatts=milliwatts, prefer=prefer
        )

    def _edge(self) -> Edge:
        edge = Edge(self._one_of(self._names), self._one_of(self._names), None)
        if self._one_of((False, True)):
            edge.min, edge.min_parameter = self._signed(), self._optional_name()
        if self._one_of((False, True)):
            edge.max, edge.max_parameter = self._signed(), self._optional_name()
        return edge

    def _number(self) -> int:
        """Seven bits a byte, most significant first; the top bit says that another byte follows."""
        value = 0
        for _ in range(5):
            if self._at >= len(self._view):
                raise self._malformed("it ends too soon")
            byte = self._view[self._at]
            self._at += 1
            value = value << 7 | byte & 0x7F
            if byte < 0x80:
                return value
        raise self._malformed("a number is longer than five bytes")

    def _signed(self) -> int:
        value = self._number()
        return ~(value >> 1) if value & 1 else value >> 1

    def _count(self) -> range:
        count = self._number()
        if count > len(self._view) - self._at:
            raise self._malformed("a count is larger than the bytes that remain")
        return range(count)

    def _one_of(self, items: "Sequence[Item]") -> "Item":
        index = self._number()
        if index >= len(items):
            raise self._malformed("an index or a code is out of range")
        return items[index]

    def _optional_name(self) -> "str | None":
        return self._one_of(self._names) if self._one_of((False, True)) else None

    def _text(self) -> str:
        size = len(self._count())
        self._at += size
        try:
            return str(bytes(self._view[self._at - size : self._at]), "utf-8")
        except UnicodeError:
            raise self._malformed("a name is not UTF-8")

    def _malformed(self, cause: str) -> Refusal:
        return Refusal(reasons.IMAGE_MALFORMED, "the image is malformed at byte %d: %s" % (self._at, cause))
