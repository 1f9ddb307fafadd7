"""Writes the mission image that `flight.load_image` reads. docs/formats.md gives the bytes."""

import zlib
from collections.abc import Callable, Collection
from typing import TypeVar

from flight import Argument, Edge, Instruction, Mission, Model
from flight.image import HEADER_BYTES, MAGIC, PREFERENCES, Reader
from flight.image2 import EDGE_PREFERENCES
from flight.model import OBJECTIVES
from flight.parts import TYPES
from flight.power import Amount, Power
from flight.repeat import Repeat
from flight.slews import Slew

Item = TypeVar("Item")


def dump_image(mission: Mission) -> bytes:
    """The image of a mission, in the oldest version that holds it. Equal missions give equal bytes."""
    version = image_version(mission)
    writer = _Writer() if version == 1 else _Writer2()
    writer.mission(mission)
    image = MAGIC + version.to_bytes(2) + (HEADER_BYTES + len(writer.data) + 4).to_bytes(4) + writer.data
    return image + zlib.crc32(image).to_bytes(4)


def image_version(mission: Mission) -> int:
    return 2 if mission.margin or mission.power or mission.stores or any(map(_needs_version_2, mission.models)) else 1


def _needs_version_2(model: Model) -> bool:
    kinds = {*model.parameters.values(), *(argument.kind for step in model.instructions for argument in step.args)}
    return bool(
        not model.resume
        or model.names
        or model.slews
        or model.repeat
        or kinds.difference(Reader.TYPES)
        or any(edge.prefer for edge in model.edges)
        or any(step.undoes is not None or step.fills or step.adds for step in model.instructions)
    )


class _Writer:
    """Version 1."""

    def __init__(self) -> None:
        self.data = bytearray()
        self._names: dict[str, int] = {}

    def mission(self, mission: Mission) -> None:
        self.number(mission.tick_us)
        self.number(mission.tolerance)
        head, self.data = self.data, bytearray()
        self.each(mission.models, self.model)
        models, self.data = self.data, head  # The names stand before the models, and are known only after them.
        self.each(self._names, self.text)
        self.data += models

    def model(self, model: Model) -> None:
        self.name(model.name)
        self.optional(model.fallback, self.name)
        self.number(OBJECTIVES.index(model.objective))
        self.table(model.parameters, lambda kind: self.number(TYPES.index(kind)))
        self.each(model.instructions, self.instruction)
        self.each(model.edges, self.edge)

    def instruction(self, instruction: Instruction) -> None:
        self.name(instruction.name)
        self.number(0 if instruction.opcode is None else instruction.opcode + 1)
        self.optional(instruction.device, self.name)
        self.number(instruction.milliwatts)
        self.number(PREFERENCES.index(instruction.prefer))
        self.each(instruction.args, self.argument)

    def argument(self, argument: Argument) -> None:
        self.number(TYPES.index(argument.kind))
        self.signed(argument.value)
        self.optional(argument.parameter, self.name)

    def edge(self, edge: Edge) -> None:
        self.name(edge.source)
        self.name(edge.target)
        for bound, parameter in ((edge.min, edge.min_parameter), (edge.max, edge.max_parameter)):
            self.optional(bound, self.signed)
            if bound is not None:
                self.optional(parameter, self.name)

    def number(self, value: int) -> None:
        groups = [value & 0x7F]
        while value := value >> 7:
            groups.append(value & 0x7F | 0x80)
        self.data.extend(reversed(groups))

    def signed(self, value: int) -> None:
        self.number(value << 1 if value >= 0 else ~value << 1 | 1)

    def name(self, name: str) -> None:
        self.number(self._names.setdefault(name, len(self._names)))

    def text(self, text: str) -> None:
        encoded = text.encode()
        self.number(len(encoded))
        self.data += encoded

    def optional(self, item: Item | None, write: Callable[[Item], None]) -> None:
        self.number(item is not None)
        if item is not None:
            write(item)

    def each(self, items: Collection[Item], write: Callable[[Item], None]) -> None:
        self.number(len(items))
        for item in items:
            write(item)

    def table(self, items: dict[str, Item], write: Callable[[Item], None]) -> None:
        self.number(len(items))
        for name, item in items.items():
            self.name(name)
            write(item)


class _Writer2(_Writer):
    """Version 2: each record is its new fields, followed by the record of version 1."""

    def mission(self, mission: Mission) -> None:
        self.number(mission.margin)
        self.optional(mission.power, self._power)
        self.number(len(mission.stores))
        for store, capacity in mission.stores.items():
            self.text(store)
            self.number(capacity)
        super().mission(mission)

    def model(self, model: Model) -> None:
        self.number(model.resume)
        self.table(model.names, lambda named: self.table(named, self.signed))
        self.each(model.slews, self._slew)
        self.optional(model.repeat, self._repeat)
        super().model(model)

    def instruction(self, instruction: Instruction) -> None:
        self.optional(instruction.undoes, lambda names: self.each(names, self.name))
        self.table(instruction.fills, self.signed)
        self.table(instruction.adds, self._amount)
        super().instruction(instruction)

    def argument(self, argument: Argument) -> None:
        self.number(TYPES.index(argument.kind))
        self.optional(argument.parameter, self.name)
        (self.text if isinstance(argument.value, str) else self.signed)(argument.value)

    def edge(self, edge: Edge) -> None:
        self.number(EDGE_PREFERENCES.index(edge.prefer))
        super().edge(edge)

    def _power(self, power: Power) -> None:
        self.number(power.idle_milliwatts)
        self.optional(power.peak_milliwatts, self.number)
        self.number(power.solar_milliwatts)
        self.optional(power.battery_millijoules, self.number)
        self.number(power.floor_millijoules)

    def _slew(self, slew: Slew) -> None:
        self.name(slew.name)
        self.each(slew.axes, self.name)
        self.each(slew.ends, self.name)
        self.each(slew.rest, self.signed)
        self.number(len(slew.curve))
        for distance, time in slew.curve:
            self.number(distance)
            self.number(time)

    def _repeat(self, repeat: Repeat) -> None:
        self.each(repeat.instructions, self.name)
        self.each(repeat.edges, self.edge)
        self.number(repeat.most)

    def _amount(self, amount: Amount) -> None:
        self.signed(amount.value)
        self.optional(amount.parameter, self.name)
