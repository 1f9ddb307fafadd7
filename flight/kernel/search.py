"""The one search of the exact method: native/src/search.c, step for step.

No value here leaves MicroPython's small ints, so nothing is allocated.
"""

from flight.kernel.graph import LATER, NO_GAP, Graph
from flight.limits import LIMIT
from flight.reasons import CAPPED, OK, OUT_OF_RANGE


def search(g: Graph, u: int, amount: int, side: int, last: int) -> int:
    """Moves u towards `side`, among the instructions up to `last`, and finds what it pushes along.

    Sets g.count, g.hit and g.floor, and the move of each visited instruction, which the caller clears.
    """
    first, other, time = g.first, g.other, g.time
    move, gaps, heap = g.move, g.gap[side], g.heap
    g.count = g.floor = size = 0
    g.hit = -1
    move[u] = amount
    while True:  # Each instruction is visited at most once.
        cost = 1 + first[u + 1] - first[u]
        if cost > g.cap - g.steps:
            g.steps = g.cap
            return CAPPED
        g.steps += cost
        g.visited[g.count] = u
        g.count += 1
        for a in range(first[u], first[u + 1]):
            v = other[a]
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
                continue
            if not move[v]:
                g.slot[v] = size
                size += 1
            move[v] = push
            _lift(g, v)
        if not size or move[heap[0]] <= g.floor:
            break
        u = heap[0]
        size -= 1
        _drop_top(g, size)
    for k in range(size):
        move[heap[k]] = 0
    return OK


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


def _lift(g: Graph, v: int) -> None:
    place = g.slot[v]
    while place:
        rival = g.heap[(place - 1) >> 1]
        if g.move[rival] >= g.move[v]:
            break
        g.heap[place] = rival
        g.slot[rival] = place
        place = (place - 1) >> 1
    g.heap[place] = v
    g.slot[v] = place


def _drop_top(g: Graph, size: int) -> None:
    heap, move = g.heap, g.move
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
