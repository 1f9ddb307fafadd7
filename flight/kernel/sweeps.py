"""The fast path of the zones of a wide model: native/src/sweeps.c, which explains it."""

from flight.kernel.graph import EARLIER, LATER, NO_GAP, Graph
from flight.kernel.passes import narrow, open_zones, sweep_forward
from flight.limits import LIMIT, UNBOUNDED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_WIDE = 16  # edges of one instruction, each with a min and a max
_ROUNDS = 3
_NEAR = LIMIT // 2
_OPEN = _NEAR + LIMIT


def is_wide(g: Graph) -> bool:
    for v in range(g.n):
        count = 0
        for a in range(g.first[v], g.first[v + 1]):
            count += min(g.gap[LATER][a], g.gap[EARLIER][a]) != NO_GAP
        if count >= _WIDE:
            return True
    return False


def sweeps(g: Graph, earliest: "array[int]", latest: "array[int]") -> bool:
    """Writes the exact zones, counted from the start, and returns True; or returns False, which proves nothing."""
    open_zones(g, UNBOUNDED)
    for _ in range(_ROUNDS):
        if not (sweep_forward(g) and _sweep_back(g)):
            break
        if _is_settled(g):
            return _copy_zones(g, earliest, latest)
    return False


def _sweep_back(g: Graph) -> bool:
    """Zone - edge, down the model order. Tells whether every zone has a time left."""
    for k in range(g.m - 1, -1, -1):
        v = g.other[g.twin[g.link[k]]]
        if not narrow(g, g.link[k], g.time[v], g.move[v]):
            return False
    return True


def _is_settled(g: Graph) -> bool:
    """Whether a sweep forward would narrow no zone. After a sweep back, the zones are then exact."""
    for k in range(g.m):
        a = g.twin[g.link[k]]
        u, v = g.other[g.link[k]], g.other[a]
        if g.gap[LATER][a] > g.time[v] - g.time[u] or g.gap[EARLIER][a] > g.move[u] - g.move[v]:
            return False
    return True


def _copy_zones(g: Graph, earliest: "array[int]", latest: "array[int]") -> bool:
    for v in range(g.n):
        is_open = g.move[v] >= _OPEN
        if (g.time[v] if is_open else g.move[v]) >= _NEAR:
            return False
        earliest[v] = g.time[v]
        latest[v] = UNBOUNDED if is_open else g.move[v]
    return True
