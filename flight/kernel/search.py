"""The one search of the exact method: native/src/search.c, step for step.

No value here leaves MicroPython's small ints, so nothing is allocated.
"""

from flight.kernel.graph import LATER, NO_GAP, NOBODY, Graph
from flight.limits import LIMIT
from flight.reasons import CAPPED, OK, OUT_OF_RANGE


def search(g: Graph, u: int, amount: int, side: int, last: int) -> int:
    """Moves u towards `side`, among the instructions up to `last`, and finds what it pushes along.

    Sets g.count, g.hit and g.floor, and the move of each visited instruction, which the caller clears.
    """
    move, heap, visited = g.move, g.heap, g.visited
    g.floor = g.size = k = 0
    g.hit = NOBODY
    g.count = 1
    visited[0] = u
    move[u] = amount
    while k < g.count:  # An instruction is listed once.
        u = visited[k]
        if g.hit != NOBODY and move[u] <= g.floor:  # The rest of the list moves by the floor: not at all.
            break
        if g.spend(g.visit_cost(u)):
            return CAPPED
        _push_from(g, u, side, last)
        k += 1
        if k == g.count and g.size and move[heap[0]] > g.floor:
            visited[k] = heap[0]
            g.count += 1
            _drop_top(g)
    for k in range(g.size):
        move[heap[k]] = 0
    return OK


def _push_from(g: Graph, u: int, side: int, last: int) -> None:
    time, move, gaps = g.time, g.move, g.gap[side]
    for a in range(g.first[u], g.first[u + 1]):
        v = g.other[a]
        if v > last:
            break
        if g.flow[a]:
            push = move[u]
        elif gaps[a] == NO_GAP:
            continue
        else:
            push = move[u] - ((time[v] - time[u] if side == LATER else time[u] - time[v]) - gaps[a])
        if push <= move[v] or push <= g.floor:
            continue
        g.parent[v] = a
        if g.excess[v] < 0:
            g.floor = push
            g.hit = v
        elif push == move[u] and not move[v]:  # No slack: nothing can push it further, so it skips the heap.
            move[v] = push
            g.visited[g.count] = v
            g.count += 1
        else:
            _lift(g, v, push)


def shift(g: Graph, side: int) -> int:
    """Carries out the last search's moves, less the floor: the stop that was hit stays where it is."""
    for k in range(g.count):
        v = g.visited[k]
        amount = g.move[v] - g.floor if side == LATER else g.floor - g.move[v]
        if amount >= LIMIT - g.time[v]:
            return OUT_OF_RANGE
        g.time[v] += amount
        g.move[v] = 0
    return OK


def _lift(g: Graph, v: int, push: int) -> None:
    """Raises v's move to `push`, and v to its place in the heap."""
    place = g.slot[v]
    if not g.move[v]:
        place = g.size
        g.size += 1
    g.move[v] = push
    while place:
        rival = g.heap[(place - 1) >> 1]
        if g.move[rival] >= push:
            break
        g.heap[place] = rival
        g.slot[rival] = place
        place = (place - 1) >> 1
    g.heap[place] = v
    g.slot[v] = place


def _drop_top(g: Graph) -> None:
    heap, move = g.heap, g.move
    size = g.size = g.size - 1
    v = heap[size]
    place = 0
    while 2 * place + 1 < size:
        below = 2 * place + 1
        if below + 1 < size and move[heap[below + 1]] > move[heap[below]]:
            below += 1
        if move[heap[below]] <= move[v]:
            break
        heap[place] = heap[below]
        g.slot[heap[place]] = place
        place = below
    heap[place] = v
    g.slot[v] = place
