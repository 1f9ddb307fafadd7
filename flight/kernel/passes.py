"""The paper's Algorithm 2, the fast path: native/src/passes.c and zones.h.

An instruction's zone borrows the search's arrays: it runs from its `time` to its `move`.
"""

from flight.kernel.graph import EARLIER, LATER, Graph
from flight.limits import LIMIT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array


def two_passes(g: Graph, times: "array[int]") -> bool:
    """Writes the rule's answer and returns True, unless a zone empties, which proves nothing."""
    open_zones(g, LIMIT)
    if not sweep_forward(g):
        return False
    for k in range(g.m - 1, -1, -1):  # pick, then zone - edge
        a = g.link[k]
        time = _pick(g, g.other[g.twin[a]])
        if not narrow(g, a, time, time):
            return False
    for v in range(g.n):
        if _pick(g, v) == LIMIT:  # The limit made this pick, not the model.
            return False
    for v in range(g.n):
        times[v] = _pick(g, v)
    return True


def open_zones(g: Graph, latest: int) -> None:
    """Puts the start at 0, and lets each other instruction run from 0 to `latest`."""
    for v in range(g.n):
        g.time[v] = 0
        g.move[v] = latest
    g.move[0] = 0


def sweep_forward(g: Graph) -> bool:
    """Zone + edge, up the model order. Tells whether every zone has a time left."""
    for k in range(g.m):
        a = g.link[k]
        if not narrow(g, g.twin[a], g.time[g.other[a]], g.move[g.other[a]]):
            return False
    return True


def narrow(g: Graph, a: int, earliest: int, latest: int) -> bool:
    """Intersects the zone at the far end of an arc with [earliest, latest] plus that arc."""
    v = g.other[a]
    gap = g.gap[LATER][a]
    if gap > g.time[v] - earliest:
        if gap > g.move[v] - earliest:  # The zone is empty, and the sum might not be a small int.
            return False
        g.time[v] = earliest + gap
    gap = g.gap[EARLIER][a]
    if gap > latest - g.move[v]:
        g.move[v] = latest - gap
    return g.time[v] <= g.move[v]


def _pick(g: Graph, v: int) -> int:
    return g.move[v] if g.late[v] else g.time[v]
