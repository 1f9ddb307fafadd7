"""A run written out at full length. A task that runs alone is a run of one."""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from ground_sim.checking.rules import NEVER, Rules
from ground_sim.records import SourceEdge, SourceInstruction, Span


class Extent(NamedTuple):
    """How much of a run is known.

    opens   its first known task is its first, so the opening belongs to it
    closes  likewise for its last, and the closing
    linked  no task that the table does not show can stand between two that it does
    """

    opens: bool = True
    closes: bool = True
    linked: bool = True


WHOLE = Extent()


class Bound(NamedTuple):
    """An edge between two steps. The task at the place `giver` gives its parameters' values.

    `number` is the edge's in its model, and None for an edge from one task to the next.
    """

    source: int
    target: int
    low: int
    low_parameter: str | None
    high: int
    high_parameter: str | None
    giver: int
    edge: SourceEdge
    number: int | None


class Shape:
    """The steps of a run of `count` tasks are numbered from 0, in an order that its edges allow.

    steps    the instruction of each step
    owners   for each step, the place in the run of the task whose id it carries
    own      for each task, its steps by name
    ends     the steps of the opening and the closing by name, on which every task's pins apply
    devices  the steps on each device, in order
    rates    the steps that set a rate for each store, in order
    adding   the steps that add to a store
    uses     for each task, the parameters that it gives to some edge or argument
    """

    def __init__(self, rules: Rules, count: int, extent: Extent) -> None:
        self.rules = rules
        self.extent = extent
        self.steps: list[SourceInstruction] = []
        self.owners: list[int] = []
        self.own: list[dict[str, int]] = [{} for _ in range(count)]
        self.ends = self._add(0, rules.opening if extent.opens else [])
        for place in range(count):
            self._add(place, rules.repeated)
        self.ends |= self._add(count - 1, rules.closing if extent.closes else [])
        self.bounds = sorted(self._bounds(), key=lambda bound: bound.source)

        self.devices: dict[str, list[int]] = {}
        self.rates: dict[str, list[int]] = {}
        self.adding = [step for step, instruction in enumerate(self.steps) if instruction.adds]
        self.uses: list[set[str | None]] = [set() for _ in range(count)]
        self._before: list[list[int]] = [[] for _ in self.steps]
        for step, instruction in enumerate(self.steps):
            if instruction.device is not None:
                self.devices.setdefault(instruction.device, []).append(step)
            for store in instruction.fills:
                self.rates.setdefault(store, []).append(step)
            self.uses[self.owners[step]].update(each.parameter for each in instruction.args)
        for bound in self.bounds:
            self.uses[bound.giver].update((bound.low_parameter, bound.high_parameter))
            if bound.edge.orders:
                self._before[bound.target].append(bound.source)
        self.reversals = lru_cache(maxsize=64)(self._reversals)

    def _add(self, place: int, names: list[str]) -> dict[str, int]:
        steps = {name: step for step, name in enumerate(names, len(self.steps))}
        self.steps += [self.rules.model.instructions[name] for name in names]
        self.owners += [place] * len(names)
        self.own[place] |= steps
        return steps

    def _bounds(self) -> list[Bound]:
        model, own = self.rules.model, self.own
        bounds = []
        for number, edge in enumerate(model.edges):
            within = [steps for steps in own if edge.source in steps and edge.target in steps]
            for steps in within or [self.ends]:  # What no one task has both ends of joins the opening and the closing.
                if edge.source in steps and edge.target in steps:
                    bounds.append(self._bound(steps[edge.source], steps[edge.target], edge, number))
        for edge in model.repeat.edges if model.repeat and self.extent.linked else ():
            for earlier, later in pairwise(own):
                bounds.append(self._bound(earlier[edge.source], later[edge.target], edge, None))
        return bounds

    def _bound(self, source: int, target: int, edge: SourceEdge, number: int | None) -> Bound:
        giver = max(self.owners[source], self.owners[target])
        return Bound(source, target, *(edge.min or Span(-NEVER)), *(edge.max or Span(NEVER)), giver, edge, number)

    def _reversals(self, sent: tuple[int, ...]) -> list[tuple[int, int]]:
        """Pairs of steps that edges order, directly or through others, and that `sent` has the other way."""
        places = {step: place for place, step in enumerate(sent)}
        last: dict[int, int] = {}  # For what `sent` lacks, the last place among the commands before it.
        pairs = []
        for step, sources in enumerate(self._before):
            before = {places.get(each, last.get(each, -1)) for each in sources}
            if step in places:
                pairs += [(sent[place], step) for place in sorted(before) if place > places[step]]
            else:
                last[step] = max(before, default=-1)
        return pairs
