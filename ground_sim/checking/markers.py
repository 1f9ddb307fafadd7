"""Whether the instructions that a table does not show could have had valid times."""

from collections.abc import Iterator

from ground_sim.checking.rules import NEVER
from ground_sim.clock import seconds, utc

FAR = NEVER >> 10  # where an instruction with no bound yet may lie; an open bound still reaches past it


class Markers:
    """Narrows the earliest and latest time of each unseen instruction until nothing changes (Bellman and Ford).

    Each end keeps the words of the bound that set it.
    """

    def __init__(self, names: list[str]) -> None:
        self.earliest = dict.fromkeys(names, (-FAR, ""))
        self.latest = dict.fromkeys(names, (FAR, ""))
        self._edges: list[tuple[str, str, int, int, str]] = []

    def confine(self, name: str, earliest: int, latest: int, cause: str) -> bool:
        """Returns whether that narrowed it."""
        narrowed = False
        if earliest > self.earliest[name][0]:
            self.earliest[name], narrowed = (earliest, cause), True
        if latest < self.latest[name][0]:
            self.latest[name], narrowed = (latest, cause), True
        return narrowed

    def join(self, source: str, target: str, low: int, high: int, cause: str) -> None:
        """An edge between two unseen instructions."""
        self._edges.append((source, target, low, high, cause))

    def contradictions(self) -> Iterator[str]:
        """Says which have no time. Those are then dropped, so that one fault is not told of all its neighbours."""
        for name in list(self.earliest):
            yield from self._drop_if_empty(name)
        sweep = self._edges + [(v, u, -high, -low, cause) for u, v, low, high, cause in reversed(self._edges)]
        narrowed = None
        for _ in range(len(self.earliest) + 1):
            narrowed = None
            for source, target, low, high, cause in sweep:
                if source not in self.earliest or target not in self.earliest:
                    continue
                if self.confine(target, self.earliest[source][0] + low, self.latest[source][0] + high, cause):
                    narrowed = target
                    yield from self._drop_if_empty(target)
            if narrowed is None:
                return
        yield f"no time is valid for {narrowed}: the edges around it contradict each other"

    def _drop_if_empty(self, name: str) -> Iterator[str]:
        (earliest, pushed), (latest, pulled) = self.earliest[name], self.latest[name]
        if earliest > latest:
            del self.earliest[name], self.latest[name]
            yield (
                f"no time is valid for {name}: by {pushed} it is at {utc(earliest)} or later; "
                f"by {pulled} it is at {utc(latest)} or earlier: {seconds(earliest - latest)} short"
            )
