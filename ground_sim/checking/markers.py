"""Whether the instructions that a table does not show could have had valid times."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ground_sim.checking.rules import NEVER

FAR = NEVER >> 10  # where an instruction with no bound yet may lie; an open bound still reaches past it


class Contradiction(NamedTuple):
    """A step has no time: `pushed` puts it at `earliest` or later, and `pulled` at `latest` or earlier."""

    step: int
    earliest: int
    pushed: object
    latest: int
    pulled: object


class Markers:
    """Narrows the earliest and latest time of each unseen step until nothing changes (Bellman and Ford).

    Edges are swept forwards and then backwards, so a chain of any length settles in one round.
    """

    def __init__(self, steps: Iterable[int]) -> None:
        self.earliest = dict.fromkeys(steps, -FAR)
        self.latest = dict.fromkeys(self.earliest, FAR)
        self._pushed: dict[int, object] = {}
        self._pulled: dict[int, object] = {}
        self._edges: list[tuple[int, int, int, int, object]] = []

    def confine(self, step: int, earliest: int, latest: int, cause: object) -> bool:
        """Returns whether that narrowed it."""
        narrowed = False
        if earliest > self.earliest[step]:
            self.earliest[step], self._pushed[step], narrowed = earliest, cause, True
        if latest < self.latest[step]:
            self.latest[step], self._pulled[step], narrowed = latest, cause, True
        return narrowed

    def join(self, source: int, target: int, low: int, high: int, cause: object) -> None:
        """An edge between two unseen steps."""
        self._edges.append((source, target, low, high, cause))

    def contradictions(self) -> Iterator[Contradiction]:
        """Says which have no time. Those are then dropped, so that one fault is not told of all its neighbours.

        Where the edges among unseen steps contradict each other, the last has no causes.
        """
        earliest, latest = self.earliest, self.latest
        for step in [step for step in earliest if earliest[step] > latest[step]]:
            yield self._drop(step)
        sweep = self._edges + [(v, u, -high, -low, cause) for u, v, low, high, cause in reversed(self._edges)]
        narrowed = -1
        for _ in range(len(earliest) + 1):
            narrowed = -1
            for source, target, low, high, cause in sweep:
                if source not in earliest or target not in earliest:
                    continue
                if self.confine(target, earliest[source] + low, latest[source] + high, cause):
                    narrowed = target
                    if earliest[target] > latest[target]:
                        yield self._drop(target)
            if narrowed < 0:
                return
        yield Contradiction(narrowed, 0, None, 0, None)

    def _drop(self, step: int) -> Contradiction:
        earliest, latest = self.earliest.pop(step), self.latest.pop(step)
        return Contradiction(step, earliest, self._pushed.get(step), latest, self._pulled.get(step))
