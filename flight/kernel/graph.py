"""The Python kernel's copy of a model: native/src/graph.c, array for array."""

from flight.kernel.interface import words
from flight.limits import LIMIT, POWER_LIMIT, UNBOUNDED
from flight.reasons import CAPPED, INVALID, OK, OUT_OF_RANGE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

LATER = 0
EARLIER = 1
NO_GAP = -UNBOUNDED
FAR = UNBOUNDED  # a move further than any finite slack
NOBODY = -1
STOP = -1  # as an excess: a search stops at this instruction


class Graph:
    """Each edge is two arcs, one from each end u, with

        time[other] >= time[u] + gap[LATER]    and    time[u] >= time[other] + gap[EARLIER].

    u's arcs are first[u] to first[u + 1] - 1; those up the model order come last, ascending.
    """

    def __init__(self, n: int, m: int) -> None:
        self.n = self.m = 0
        self.late = words(n)
        self.power_step = words(n)
        self.first = words(n + 1)
        self.link = words(m)  # each edge's arc from its higher end, sorted by that end
        self.other = words(2 * m)
        self.gap = (words(2 * m), words(2 * m))
        self.flow = words(2 * m)  # An edge that carries flow is rigid at its present length.
        self.twin = words(2 * m)  # the same edge, seen from the other end
        self.bound = words(2 * m)  # the caller's bound that gap[LATER] stands for

        self.time = words(n)  # a valid schedule, which searches reshape
        self.move = words(n)  # how far a search pushes an instruction; 0 between searches
        self.excess = words(n)  # below 0, a search stops here; for energy, the flow still to be sent
        self.parent = words(n)  # the arc by which a search came
        self.heap = words(n)
        self.slot = words(n)  # an instruction's place in the heap
        self.visited = words(n)
        self.child, self.next, self.previous = self.heap, self.slot, self.visited  # in the simplex method's tree

        self.cap = self.steps = self.shortfall = self.culprit = 0
        self.size = 0  # of the heap
        self.count = 0  # of the instructions that the last search visited,
        self.hit = NOBODY  # the stop that it pushed furthest, or NOBODY,
        self.floor = 0  # and how far

    def parent_of(self, v: int) -> int:
        """The instruction from which the last search came to v."""
        return self.other[self.twin[self.parent[v]]]

    def visit_cost(self, u: int) -> int:
        return 1 + self.first[u + 1] - self.first[u]

    def spend(self, steps: int) -> int:
        """Counts steps against the cap."""
        if steps > self.cap - self.steps:
            self.steps = self.cap
            return CAPPED
        self.steps += steps
        return OK

    def is_met(self, u: int, a: int, side: int) -> bool:
        """Whether u's arc a has no slack, so that any move of u towards `side` pushes its other end."""
        length = self.time[self.other[a]] - self.time[u]
        return (length if side == LATER else -length) == self.gap[side][a]

    def add_flow(self, a: int, amount: int) -> None:
        self.flow[a] += amount
        self.flow[self.twin[a]] -= amount

    def drain(self) -> None:
        for a in range(2 * self.m):
            self.flow[a] = 0

    def load(self, instructions: "array[int]", n: int, edges: "array[int]", m: int) -> int:
        self.n = n
        self.m = m
        status = self._copy_instructions(instructions) or self._count_edges(edges)
        if status:
            return status
        self._sort_links(edges)
        self._fill_arcs(edges)
        return OK if self._follows_start() else INVALID

    def _copy_instructions(self, instructions: "array[int]") -> int:
        rises = falls = 0
        for v in range(self.n):
            late = self.late[v] = instructions[2 * v]
            step = self.power_step[v] = instructions[2 * v + 1]
            if not 0 <= late <= 1:
                return INVALID
            if step < 0:
                falls -= step
            else:
                rises += step
            if rises >= POWER_LIMIT or falls >= POWER_LIMIT:
                return OUT_OF_RANGE
        return OK if rises == falls else INVALID

    def _count_edges(self, edges: "array[int]") -> int:
        """Validates the edges. Leaves in first[v] and slot[v] the first arc of v and the first link up to v."""
        n, above, below = self.n, self.heap, self.slot
        for v in range(n):
            above[v] = below[v] = 0
        for at in range(0, 4 * self.m, 4):
            source, target = edges[at], edges[at + 1]
            low, high = edges[at + 2], edges[at + 3]
            if not (0 <= source < n and 0 <= target < n) or source == target:
                return INVALID
            if not ((-LIMIT < low < LIMIT or low == NO_GAP) and (-LIMIT < high < LIMIT or high == UNBOUNDED)):
                return OUT_OF_RANGE
            above[min(source, target)] += 1
            below[max(source, target)] += 1
        arcs = links = 0
        for v in range(n):
            count = below[v]
            self.first[v] = arcs
            below[v] = links
            arcs += count + above[v]
            links += count
        self.first[n] = arcs
        return OK

    def _sort_links(self, edges: "array[int]") -> None:
        """A counting sort. Until it is replaced, a link holds the number of the edge."""
        for e in range(self.m):
            high = max(edges[4 * e], edges[4 * e + 1])
            self.link[self.slot[high]] = e
            self.slot[high] += 1

    def _fill_arcs(self, edges: "array[int]") -> None:
        free = self.slot
        later, earlier = self.gap
        for v in range(self.n):
            free[v] = self.first[v]
        for k in range(self.m):
            e = self.link[k]
            source, target = edges[4 * e], edges[4 * e + 1]
            out, back = free[source], free[target]
            free[source] += 1
            free[target] += 1
            self.link[k] = back if source < target else out
            self.other[out], self.other[back] = target, source
            self.twin[out], self.twin[back] = back, out
            self.bound[out], self.bound[back] = 2 * e, 2 * e + 1
            later[out] = earlier[back] = edges[4 * e + 2]
            later[back] = earlier[out] = -edges[4 * e + 3]

    def _follows_start(self) -> bool:
        """Whether gaps of 0 or more lead from the start to every instruction, so that no time is negative."""
        seen, visited = self.heap, self.visited
        for v in range(self.n):
            seen[v] = 0
        seen[0] = count = 1
        visited[0] = k = 0
        while k < count:
            for a in range(self.first[visited[k]], self.first[visited[k] + 1]):
                v = self.other[a]
                if self.gap[LATER][a] >= 0 and not seen[v]:
                    seen[v] = 1
                    visited[count] = v
                    count += 1
            k += 1
        return count == self.n
