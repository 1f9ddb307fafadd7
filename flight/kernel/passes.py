"""The paper's Algorithm 2, the fast path: native/src/passes.c."""

from flight.kernel.graph import Graph
from flight.limits import LIMIT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array


def two_passes(g: Graph, times: "array[int]") -> bool:
    """Writes the rule's answer and returns True, unless a zone empties, which proves nothing."""
    earliest, latest = g.time, g.move
    for v in range(g.n):
        earliest[v] = 0
        latest[v] = LIMIT
    latest[0] = 0
    for k in range(g.m):  # zone + edge
        a = g.link[k]
        if not _narrow(g, g.twin[a], earliest[g.other[a]], latest[g.other[a]]):
            return False
    for k in range(g.m - 1, -1, -1):  # pick, then zone - edge
        a = g.link[k]
        time = _pick(g, g.other[g.twin[a]])
        if not _narrow(g, a, time, time):
            return False
    for v in range(g.n):
        if _pick(g, v) == LIMIT:  # The limit made this pick, not the model.
            return False
    for v in range(g.n):
        times[v] = _pick(g, v)
    return True


def _pick(g: Graph, v: int) -> int:
    return g.move[v] if g.late[v] else g.time[v]


def _narrow(g: Graph, a: int, earliest: int, latest: int) -> bool:
    """Intersects the zone at the far end of an arc with [earliest, latest] plus that arc."""
    v = g.other[a]
    gap = g.gap[0][a]
    if gap > g.time[v] - earliest:
        g.time[v] = earliest + gap
    gap = g.gap[1][a]
    if gap > latest - g.move[v]:
        g.move[v] = latest - gap
    return g.time[v] <= g.move[v]
