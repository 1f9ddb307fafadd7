"""What version 2 of the mission image adds. A board loads this module only for such an image.

Each record of version 2 is its new fields, followed by the record of version 1. docs/formats.md gives the bytes.
"""

from flight.image import Reader
from flight.parts import TYPES, Argument

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from flight.mission import Mission
    from flight.model import Model
    from flight.parts import Edge, Instruction
    from flight.power import Amount, Power
    from flight.repeat import Repeat
    from flight.slews import Slew

EDGE_PREFERENCES = (None, "long")


class Reader2(Reader):
    TYPES = TYPES
    NUMBER_BYTES = 10

    def mission(self, **more: "Any") -> "Mission":
        margin = self.number()
        power = self._power() if self.flag() else None
        stores = self.table([(self.text(), self.number()) for _ in self.count()], "two stores")
        return super().mission(margin=margin, power=power, stores=stores)

    def model(self, **more: "Any") -> "Model":
        resume = self.flag()
        names = self.table([(self.name(), self._named_values()) for _ in self.count()], "two lists of named values")
        slews = [self._slew() for _ in self.count()]
        repeat = self._repeat() if self.flag() else None
        return super().model(resume=resume, names=names, slews=slews, repeat=repeat)

    def instruction(self, **more: "Any") -> "Instruction":
        undoes = self._names() if self.flag() else None
        fills = self.table([(self.name(), self.signed()) for _ in self.count()], "two stores that are filled")
        adds = self.table([(self.name(), self._amount()) for _ in self.count()], "two stores that are added to")
        return super().instruction(undoes=undoes, fills=fills, adds=adds)

    def argument(self) -> Argument:
        kind = self.one_of(TYPES)
        parameter = self.optional_name()
        return Argument(kind, self.text() if kind == "string" and parameter is None else self.signed(), parameter)

    def edge(self, **more: "Any") -> "Edge":
        prefer = self.one_of(EDGE_PREFERENCES)
        return super().edge(prefer=prefer)

    def _power(self) -> "Power":
        from flight.power import Power

        idle = self.number()
        peak = self.number() if self.flag() else None
        solar = self.number()
        battery = self.number() if self.flag() else None
        return Power(
            idle_milliwatts=idle,
            peak_milliwatts=peak,
            solar_milliwatts=solar,
            battery_millijoules=battery,
            floor_millijoules=self.number(),
        )

    def _named_values(self) -> "dict[str, int]":
        return self.table([(self.name(), self.signed()) for _ in self.count()], "two values")

    def _slew(self) -> "Slew":
        from flight.slews import Slew

        name, axes, ends = self.name(), self._names(), self._names()
        rest = [self.signed() for _ in self.count()]
        curve = [(self.number(), self.number()) for _ in self.count()]
        return Slew(name, axes, rest, curve, ends=ends, tick_us=self.tick_us)

    def _repeat(self) -> "Repeat":
        from flight.repeat import Repeat

        return Repeat(self._names(), [self.edge() for _ in self.count()], most=self.number())

    def _amount(self) -> "Amount":
        from flight.power import Amount

        return Amount(self.signed(), self.optional_name())

    def _names(self) -> "list[str]":
        return [self.name() for _ in self.count()]
