"""The kernel in pure Python: native/src/fwdag.c. It gives the same words, steps included."""

from flight.kernel.energy import balance
from flight.kernel.exact import pick, settle, zone_ends
from flight.kernel.graph import EARLIER, LATER, Graph
from flight.kernel.interface import Kernel
from flight.kernel.passes import two_passes
from flight.kernel.sweeps import is_wide, sweeps
from flight.limits import MAX_STEPS
from flight.reasons import INVALID, NO_ROOM, OK


class PythonKernel(Kernel):
    engine = "python"

    def __init__(self, instructions: int, edges: int) -> None:
        super().__init__(instructions, edges)
        self._graph = Graph(instructions, edges)
        self._loaded = False

    def load(self, instructions: int, edges: int) -> int:
        g = self._graph
        self._loaded = False
        g.steps = g.shortfall = 0
        if instructions > len(g.time) or edges > len(g.link):
            return NO_ROOM
        if instructions < 1 or edges < 0:
            return INVALID
        status = g.load(self.instructions, instructions, self.edges, edges)
        self._loaded = not status
        return status

    def solve(self, objective: int, cap: int) -> int:
        g = self._graph
        if not self._begin(cap) or not 0 <= objective <= 1:
            return INVALID
        if objective:
            status = settle(g, 0) or balance(g) or pick(g)
            g.drain()
        elif two_passes(g, self.times):
            return OK
        else:
            status = settle(g, 0) or pick(g)
        if not status:
            for v in range(g.n):
                self.times[v] = g.time[v]
        return status

    def zones(self, origin: int, cap: int) -> int:
        g = self._graph
        if not self._begin(cap) or not 0 <= origin < g.n:
            return INVALID
        if not origin and is_wide(g) and sweeps(g, self.earliest, self.latest):
            return OK
        status = settle(g, 0)
        if status:
            return status
        if origin:
            status = zone_ends(g, origin, LATER, self.earliest)
        else:
            for v in range(g.n):
                self.earliest[v] = g.time[v]
        return status or zone_ends(g, origin, EARLIER, self.latest)

    def conflict(self) -> int:
        g = self._graph
        count = 0
        v = g.culprit
        while g.shortfall and (v != g.culprit or not count):  # Parents lead round the cycle backwards.
            count += 1
            v = g.parent_of(v)
        for k in range(count - 1, -1, -1):
            self.bounds[k] = g.bound[g.parent[v]]
            v = g.parent_of(v)
        return count

    def shortfall(self) -> int:
        return self._graph.shortfall

    def steps(self) -> int:
        return self._graph.steps

    def _begin(self, cap: int) -> bool:
        """Forgets the last call, and tells whether this one may go on."""
        g = self._graph
        g.steps = g.shortfall = 0
        g.cap = cap
        return self._loaded and 0 <= cap <= MAX_STEPS
