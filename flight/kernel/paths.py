"""The flow of least energy, by successive shortest paths. native/src/paths.c gives the method."""

from flight.kernel.exact import settle
from flight.kernel.graph import EARLIER, FAR, LATER, Graph
from flight.kernel.search import search, shift
from flight.limits import LIMIT, POWER_LIMIT
from flight.reasons import NO_ROOM, OK

_SHORT_MODEL = 64  # instructions: up to here _hand_back pays, and from here on loosen


def quick_paths(g: Graph) -> int:
    """Sends whole bottlenecks. NO_ROOM if 2n of them do not suffice."""
    _supply(g)
    if g.n <= _SHORT_MODEL:
        _hand_back(g)
    return _phase(g, 0)


def sure_paths(g: Graph) -> int:
    """Sends up to 2n whole bottlenecks. If they do not suffice, it starts again with units that halve."""
    _supply(g)
    status = _phase(g, 0)
    if status == NO_ROOM:
        g.drain()
        _supply(g)
        status = OK
        unit = POWER_LIMIT // 2
        while unit and not status:
            status = _phase(g, unit)
            unit //= 2
    return status


def loosen(g: Graph) -> int:
    """Leaves some play in each gap of a long model, which keeps moves local."""
    play = min(g.time[g.n - 1], LIMIT // 8)
    if g.n <= _SHORT_MODEL:
        return OK
    count = 2 * g.n
    while count:
        count //= 2
        play //= 2
    return settle(g, play)


def _supply(g: Graph) -> None:
    for v in range(g.n):
        g.excess[v] = g.power_step[v]


def _hand_back(g: Graph) -> None:
    """A head start: each instruction hands its excess to an earlier one on which it already presses."""
    for v in range(g.n - 1, 0, -1):
        excess = g.excess[v]
        for a in range(g.first[v], g.first[v + 1]):
            if not excess or g.other[a] > v:
                break
            if g.is_met(v, a, LATER if excess > 0 else EARLIER):
                g.add_flow(a, excess)
                g.excess[g.other[a]] += excess
                g.excess[v] = 0
                break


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
        g.add_flow(g.parent[v], amount)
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
