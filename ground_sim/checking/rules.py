"""What one model demands, arranged once for judging many tasks."""

from functools import lru_cache
from graphlib import TopologicalSorter

from ground_sim.records import SourceInstruction, SourceModel, Span

NEVER = 1 << 100  # stands for an open bound: beyond any time, and still an integer


class Rules:
    """`edges` holds (number, source, target, min, its parameter, max, its parameter), sources in order.

    `devices` holds each device's instructions in order. `tick` is the unit of time arguments.
    """

    def __init__(self, model: SourceModel, tick: int) -> None:
        self.model = model
        self._tick = tick
        self._before: dict[str, list[str]] = {name: [] for name in model.instructions}
        for edge in model.edges:
            if edge.orders:
                self._before[edge.target].append(edge.source)
        self._order = list(TopologicalSorter(self._before).static_order())
        places = {name: place for place, name in enumerate(self._order)}
        self.edges: list[tuple[int, str, str, int, str | None, int, str | None]] = []
        for number, edge in sorted(enumerate(model.edges), key=lambda item: places[item[1].source]):
            low, high = edge.min or Span(-NEVER), edge.max or Span(NEVER)
            self.edges.append(
                (number, edge.source, edge.target, low.offset, low.parameter, high.offset, high.parameter)
            )
        self.commands = {name: each for name, each in model.instructions.items() if each.opcode is not None}
        self.devices: dict[str, list[SourceInstruction]] = {}
        for instruction in map(model.instructions.__getitem__, self._order):
            if instruction.device is not None:
                self.devices.setdefault(instruction.device, []).append(instruction)
        self.reversals = lru_cache(maxsize=64)(self._reversals)

    def args(self, instruction: SourceInstruction, values: dict[str, int]) -> tuple[int, ...]:
        return tuple(
            value if parameter is None else values[parameter] // (self._tick if kind == "time" else 1)
            for kind, value, parameter in instruction.args
        )

    def _reversals(self, names: tuple[str, ...]) -> list[tuple[str, str]]:
        """Pairs of commands that edges order, directly or through others, and that `names` has the other way."""
        places = {name: place for place, name in enumerate(names)}
        last: dict[str, int] = {}  # For what `names` lacks, the last place among the commands before it.
        pairs = []
        for name in self._order:
            before = {places.get(each, last.get(each, -1)) for each in self._before[name]}
            if name in places:
                pairs += [(names[place], name) for place in sorted(before) if place > places[name]]
            else:
                last[name] = max(before, default=-1)
        return pairs
