"""Writes the mission image that `flight.load_image` reads. docs/formats.md gives the bytes."""

import zlib

from flight import Edge, Instruction, Mission, Model
from flight.image import HEADER_BYTES, MAGIC, PREFERENCES, VERSION
from flight.model import OBJECTIVES
from flight.parts import TYPES


def dump_image(mission: Mission) -> bytes:
    """The image of a mission. Equal missions give equal bytes."""
    models = _Writer()
    models.number(len(mission.models))
    for model in mission.models:
        models.model(model)

    head = _Writer()
    head.number(mission.tick_us)
    head.number(mission.tolerance)
    head.number(len(models.names))
    for name in models.names:
        head.text(name)

    body = bytes(head.data + models.data)
    image = MAGIC + VERSION.to_bytes(2) + (HEADER_BYTES + len(body) + 4).to_bytes(4) + body
    return image + zlib.crc32(image).to_bytes(4)


class _Writer:
    def __init__(self) -> None:
        self.data = bytearray()
        self.names: dict[str, int] = {}

    def model(self, model: Model) -> None:
        self.name(model.name)
        self.optional_name(model.fallback)
        self.number(OBJECTIVES.index(model.objective))
        self.number(len(model.parameters))
        for name, kind in model.parameters.items():
            self.name(name)
            self.number(TYPES.index(kind))
        self.number(len(model.instructions))
        for instruction in model.instructions:
            self.instruction(instruction)
        self.number(len(model.edges))
        for edge in model.edges:
            self.edge(edge)

    def instruction(self, instruction: Instruction) -> None:
        self.name(instruction.name)
        self.number(0 if instruction.opcode is None else instruction.opcode + 1)
        self.optional_name(instruction.device)
        self.number(instruction.milliwatts)
        self.number(PREFERENCES.index(instruction.prefer))
        self.number(len(instruction.args))
        for argument in instruction.args:
            self.number(TYPES.index(argument.kind))
            self.signed(argument.value)
            self.optional_name(argument.parameter)

    def edge(self, edge: Edge) -> None:
        self.name(edge.source)
        self.name(edge.target)
        for bound, parameter in ((edge.min, edge.min_parameter), (edge.max, edge.max_parameter)):
            self.number(bound is not None)
            if bound is not None:
                self.signed(bound)
                self.optional_name(parameter)

    def number(self, value: int) -> None:
        groups = [value & 0x7F]
        while value := value >> 7:
            groups.append(value & 0x7F | 0x80)
        self.data.extend(reversed(groups))

    def signed(self, value: int) -> None:
        self.number(value << 1 if value >= 0 else ~value << 1 | 1)

    def name(self, name: str) -> None:
        self.number(self.names.setdefault(name, len(self.names)))

    def optional_name(self, name: str | None) -> None:
        self.number(name is not None)
        if name is not None:
            self.name(name)

    def text(self, text: str) -> None:
        encoded = text.encode()
        self.number(len(encoded))
        self.data += encoded
