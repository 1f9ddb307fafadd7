"""Least energy by the network simplex method: native/src/simplex.c, which explains it, pivot for pivot.

The tree borrows the search's arrays. `parent` is an instruction's own arc towards the root, or NOBODY for a
made-up bound, and `move` is its depth. In the lists of children, 0 stands for none.
"""

from flight.kernel.graph import FAR, LATER, NO_GAP, NOBODY, STOP, Graph
from flight.limits import LIMIT
from flight.reasons import CAPPED, OK, OUT_OF_RANGE

_START_TIME = LIMIT // 4  # leaves room for times before the start
_CEILING = 3 * _START_TIME


def simplex(g: Graph) -> int:
    """Turns the earliest schedule into one of least energy. OUT_OF_RANGE says nothing of the model."""
    if not _plant(g):
        return OUT_OF_RANGE
    u = unbroken = 0  # instructions in a row that break no bound
    while unbroken < g.n:  # Each turn spends a step.
        if g.spend(g.visit_cost(u)):
            return CAPPED
        a = _most_broken(g, u)
        if a == NOBODY:
            unbroken += 1
        else:
            unbroken = 0
            status = _pivot(g, u, a)
            if status:
                return status
        u = (u + 1) % g.n
    return _harvest(g)


def _plant(g: Graph) -> bool:
    """Makes the first tree from the earliest schedule. Tells whether that schedule fits below the ceiling."""
    g.time[0] = _START_TIME
    g.move[0] = g.excess[0] = g.child[0] = g.next[0] = 0
    g.parent[0] = NOBODY
    for v in range(1, g.n):
        earliest = _START_TIME + g.time[v]
        if earliest >= _CEILING:
            return False
        g.time[v] = _CEILING if g.power_step[v] > 0 else earliest
        g.move[v] = 1
        g.excess[v] = g.power_step[v]
        g.parent[v] = NOBODY
        g.child[v] = 0
        _hook(g, v, 0)
    return True


def _most_broken(g: Graph, u: int) -> int:
    """The arc by which u should push another instruction furthest, or NOBODY if it breaks no bound."""
    time, gaps = g.time, g.gap[LATER]
    most = 0
    worst = NOBODY
    for a in range(g.first[u], g.first[u + 1]):
        if gaps[a] != NO_GAP:
            lack = time[u] - time[g.other[a]] + gaps[a]
            if lack > most:
                most = lack
                worst = a
    return worst


def _pivot(g: Graph, pushing: int, a: int) -> int:
    """Puts arc a, whose bound is broken, into the tree, in place of the bound whose flow that cancels first."""
    depth, excess = g.move, g.excess
    pushed = g.other[a]
    lack = g.time[pushing] - g.time[pushed] + g.gap[LATER][a]
    u, v = pushing, pushed
    pushing_flow = pushed_flow = FAR
    pushing_weakest = pushed_weakest = 0
    while u != v:  # Each turn climbs the tree.
        if depth[u] >= depth[v]:
            if 0 < excess[u] <= pushing_flow:
                pushing_flow, pushing_weakest = excess[u], u
            u = _above(g, u)
        else:
            if -pushed_flow < excess[v] <= 0:
                pushed_flow, pushed_weakest = -excess[v], v
            v = _above(g, v)
    flow = min(pushing_flow, pushed_flow)
    if g.spend(_carry(g, pushing, u, -flow) + _carry(g, pushed, u, flow)):
        return CAPPED
    if pushing_flow == flow:
        _graft(g, pushing, a, pushing_weakest, flow)
        return _swing(g, pushing, -lack)
    _graft(g, pushed, g.twin[a], pushed_weakest, -flow)
    return _swing(g, pushed, lack)


def _carry(g: Graph, v: int, fork: int, amount: int) -> int:
    """Adds `amount` to each excess from v up to, but not at, its ancestor `fork`. Returns their number."""
    length = g.move[v] - g.move[fork]
    for _ in range(length):
        g.excess[v] += amount
        v = _above(g, v)
    return length


def _graft(g: Graph, v: int, a: int, weakest: int, excess: int) -> None:
    """Cuts the bound that `weakest` hangs by, and hangs v by arc a. The path between them turns upside down."""
    for _ in range(g.move[v] - g.move[weakest] + 1):
        old_holder, old_arc, old_excess = _above(g, v), g.parent[v], g.excess[v]
        g.parent[v] = a
        g.excess[v] = excess
        _unhook(g, v, old_holder)
        _hook(g, v, _above(g, v))
        v = old_holder
        a = NOBODY if old_arc == NOBODY else g.twin[old_arc]
        excess = -old_excess


def _swing(g: Graph, v: int, amount: int) -> int:
    """Moves v and all that hang from it, and renews their depths."""
    depth = top_depth = g.move[_above(g, v)] + 1
    count = 0
    while v:  # Each instruction comes once.
        if not -g.time[v] <= amount < LIMIT - g.time[v]:
            return OUT_OF_RANGE
        g.time[v] += amount
        g.move[v] = depth
        count += 1
        if g.child[v]:
            v = g.child[v]
            depth += 1
        else:
            while depth > top_depth and not g.next[v]:
                v = _above(g, v)
                depth -= 1
            v = g.next[v] if depth > top_depth else 0
    return g.spend(count)


def _harvest(g: Graph) -> int:
    """Leaves the last tree's flows on their edges. A made-up bound that carries flow fixes its instruction."""
    for v in range(g.n):
        flow = g.excess[v]
        g.move[v] = g.excess[v] = 0
        if g.parent[v] != NOBODY:
            g.add_flow(g.parent[v], flow)
        elif flow > 0:  # It still hangs at the ceiling.
            return OUT_OF_RANGE
        elif flow:
            g.excess[v] = STOP
    return OK


def _above(g: Graph, v: int) -> int:
    return 0 if g.parent[v] == NOBODY else g.other[g.parent[v]]


def _hook(g: Graph, v: int, holder: int) -> None:
    g.next[v] = g.child[holder]
    g.previous[v] = 0
    g.previous[g.next[v]] = g.child[holder] = v


def _unhook(g: Graph, v: int, holder: int) -> None:
    if g.previous[v]:
        g.next[g.previous[v]] = g.next[v]
    else:
        g.child[holder] = g.next[v]
    g.previous[g.next[v]] = g.previous[v]
