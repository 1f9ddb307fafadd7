"""Least energy: three methods that take turns. native/src/energy.c says why."""

from flight.kernel.exact import settle
from flight.kernel.graph import Graph
from flight.kernel.paths import loosen, quick_paths, sure_paths
from flight.kernel.simplex import simplex
from flight.reasons import OK

_QUICK_SEARCHES = 8
_INSTRUCTIONS_FOR_ONE_MORE = 256


def balance(g: Graph) -> int:
    """Turns the earliest schedule into one of least energy, and leaves the flows that prove it."""
    if _try_quick_paths(g) != OK and _try_simplex(g) != OK:
        status = _start_again(g) or sure_paths(g)
        if status:
            return status
    start = g.time[0]  # The start may have moved too.
    for v in range(g.n):
        g.time[v] -= start
    return OK


def _try_quick_paths(g: Graph) -> int:
    cap = g.cap
    status = loosen(g)
    if not status:
        g.cap = _ration(g, _QUICK_SEARCHES + g.n // _INSTRUCTIONS_FOR_ONE_MORE)
        status = quick_paths(g)
        g.cap = cap
    return status


def _try_simplex(g: Graph) -> int:
    cap = g.cap
    status = _start_again(g)
    if not status:
        g.cap = _ration(g, g.n)
        status = simplex(g)
        g.cap = cap
    return status


def _start_again(g: Graph) -> int:
    g.drain()
    return settle(g, 0)


def _ration(g: Graph, searches: int) -> int:
    """A cap that leaves the steps of so many searches of the whole model. A product might not be a small int."""
    cap = g.steps
    for _ in range(searches):
        cap += min(g.n + 2 * g.m, g.cap - cap)
    return cap
