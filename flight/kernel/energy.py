"""Least energy, as the dual of a min-cost flow. native/src/energy.c gives the method."""

from flight.kernel.exact import FAR, settle
from flight.kernel.graph import LATER, Graph
from flight.kernel.search import search, shift
from flight.limits import LIMIT, POWER_LIMIT
from flight.reasons import NO_ROOM, OK

_SHORT_MODEL = 64  # instructions: too few for _loosen to pay


def balance(g: Graph) -> int:
    """Turns the earliest schedule into one of least energy, and leaves the flows that prove it."""
    status = _loosen(g)
    if status:
        return status
    _supply(g)
    status = _phase(g, 0)
    if status == NO_ROOM:
        drain(g)
        _supply(g)
        status = OK
        unit = POWER_LIMIT // 2
        while unit and not status:
            status = _phase(g, unit)
            unit //= 2
    if status:
        return status
    start = g.time[0]  # The start may have been pushed too.
    for v in range(g.n):
        g.time[v] -= start
    return OK


def drain(g: Graph) -> None:
    for a in range(2 * g.m):
        g.flow[a] = 0


def _loosen(g: Graph) -> int:
    """Leaves some play in each gap of a long model, which keeps moves local."""
    play = g.time[g.n - 1]
    if g.n <= _SHORT_MODEL or play >= LIMIT // 8:
        return OK
    count = 2 * g.n
    while count:
        count //= 2
        play //= 2
    return settle(g, play)


def _supply(g: Graph) -> None:
    for v in range(g.n):
        g.excess[v] = g.power_step[v]


def _phase(g: Graph, unit: int) -> int:
    """Sends from each instruction while it has a unit left. NO_ROOM if 2n paths do not suffice."""
    paths = 2 * g.n
    for v in range(g.n - 1, -1, -1):
        while g.excess[v] > 0 and g.excess[v] >= unit:
            status = _send(g, v, unit) if paths else NO_ROOM
            if status:
                return status
            paths -= 1
    return OK


def _send(g: Graph, source: int, unit: int) -> int:
    """Sends `unit` from a rise to its nearest fall; or, if `unit` is 0, as much as the path takes."""
    status = search(g, source, FAR, LATER, g.n) or shift(g, LATER)
    if status:
        return status
    amount = unit or _bottleneck(g, source)
    v = g.hit
    g.excess[source] -= amount
    g.excess[v] += amount
    while v != source:
        g.flow[g.parent[v]] += amount
        g.flow[g.twin[g.parent[v]]] -= amount
        v = g.parent_of(v)
    return OK


def _bottleneck(g: Graph, source: int) -> int:
    """The most that the path to the stop can take: flow against an edge's flow only cancels it."""
    v = g.hit
    amount = min(g.excess[source], -g.excess[v])
    while v != source:
        if g.flow[g.parent[v]] < 0:
            amount = min(amount, -g.flow[g.parent[v]])
        v = g.parent_of(v)
    return amount
