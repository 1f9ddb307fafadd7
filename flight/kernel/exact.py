"""The exact method: earliest times or a conflict, then picks or zones. See native/src/exact.c."""

from flight.kernel.graph import EARLIER, FAR, LATER, NO_GAP, NOBODY, STOP, Graph
from flight.kernel.search import search, shift
from flight.limits import LIMIT, UNBOUNDED
from flight.reasons import CAPPED, CONFLICT, OK, OUT_OF_RANGE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array


def settle(g: Graph, play: int) -> int:
    """Finds the earliest schedule, or with `play` a looser one, by adding one instruction at a time."""
    for v in range(g.n):
        pulls = _place(g, v, play)
        if g.time[v] >= LIMIT:
            return OUT_OF_RANGE
        if not pulls:
            continue
        g.excess[v] = STOP
        status = search(g, v, 0, LATER, v)
        g.excess[v] = 0
        if status:
            return status
        if g.hit != NOBODY:  # The push came back round a cycle that cannot hold.
            g.culprit = v
            g.shortfall = g.floor
            return CONFLICT
        if shift(g, LATER):
            return OUT_OF_RANGE
    return OK


def _place(g: Graph, v: int, play: int) -> bool:
    """Puts v up to `play` after its earliest time so far. Tells whether a max pulls an earlier instruction."""
    earliest = 0
    latest = UNBOUNDED
    for a in range(g.first[v], g.first[v + 1]):
        if g.other[a] > v:
            break
        time = g.time[g.other[a]]
        earliest = max(earliest, time + g.gap[EARLIER][a])
        if g.gap[LATER][a] != NO_GAP:
            latest = min(latest, time - g.gap[LATER][a])
    g.time[v] = earliest + min(play, latest - earliest) if earliest < latest else earliest
    g.move[v] = g.excess[v] = 0
    return earliest > latest


def pick(g: Graph) -> int:
    """The rule. Each instruction moves until it presses on a fixed one, which fixes the path between."""
    g.excess[0] = STOP
    for v in range(g.n - 1, 0, -1):
        if g.excess[v] == STOP:
            continue
        side = LATER if g.late[v] else EARLIER
        if _presses(g, v, side):  # A search would find that at its first visit, for the same steps.
            g.excess[v] = STOP
            if g.spend(g.visit_cost(v)):
                return CAPPED
            continue
        status = search(g, v, FAR, side, g.n) or shift(g, side)
        if status:
            return status
        u = g.hit
        while u != v:
            u = g.parent_of(u)
            g.excess[u] = STOP
    return OK


def _presses(g: Graph, v: int, side: int) -> bool:
    """Whether a gap with no slack keeps v from moving towards `side` past an instruction that is fixed."""
    for a in range(g.first[v], g.first[v + 1]):
        if g.excess[g.other[a]] == STOP and (g.flow[a] or g.is_met(v, a, side)):
            return True
    return False


def zone_ends(g: Graph, origin: int, side: int, ends: "array[int]") -> int:
    """One end of every zone: pulling the origin EARLIER gives the latest times."""
    sign = -1 if side == LATER else 1
    status = search(g, origin, FAR, side, g.n)
    if status:
        return status
    if origin and _ran_out(g, side):
        return OUT_OF_RANGE
    for v in range(g.n):
        end = UNBOUNDED
        if g.move[v]:
            end = sign * (g.time[v] - g.time[origin])
            if FAR - g.move[v] >= LIMIT - end:
                return OUT_OF_RANGE
            end += FAR - g.move[v]
        ends[v] = sign * end
        g.move[v] = 0
    return OK


def _ran_out(g: Graph, side: int) -> bool:
    """Whether a finite gap leads from a visited instruction to one that the last search left alone."""
    for k in range(g.count):
        for a in range(g.first[g.visited[k]], g.first[g.visited[k] + 1]):
            if g.gap[side][a] != NO_GAP and not g.move[g.other[a]]:
                return True
    return False
