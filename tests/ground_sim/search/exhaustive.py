"""The best value of a small day: tries every set of tasks, at every second, in every model and run.

It imports nothing of the product. The models of `small_days.MISSION` are written out again here, second by second.
"""

from itertools import combinations
from typing import NamedTuple

from tests.ground_sim.search.small_days import END, worth


class Piece(NamedTuple):
    """A task or a run at its times. `draws` has (device, from, until, watts), and `flows` (from, until, a second)."""

    wishes: tuple
    draws: tuple
    adds: tuple = ()
    flows: tuple = ()

    @property
    def joules(self):
        return sum((end - start) * watts for _, start, end, watts in self.draws)

    @property
    def span(self):
        return min(draw[1] for draw in self.draws), max(draw[2] for draw in self.draws)


def best_worth(day):
    """Sets are tried from the most valuable down, so the first that has a plan is the best."""
    sets = [chosen for size in range(len(day.wishes) + 1) for chosen in combinations(day.wishes, size)]
    pieces = [piece for piece in _pieces(day.wishes) if _clear_of_block(day, piece)]
    for chosen in sorted(sets, key=lambda chosen: worth(day, [wish.id for wish in chosen]), reverse=True):
        requests = [wish.one_of for wish in chosen if wish.one_of]
        names = {"", *requests, *(wish.id for wish in chosen)}
        linked = len(set(requests)) == len(requests) and all(wish.after in names for wish in chosen)
        if linked and _completes(day, [], chosen, [piece for piece in pieces if set(piece.wishes) <= set(chosen)]):
            return worth(day, [wish.id for wish in chosen])
    raise ValueError("the day breaks a limit with no task at all")


def _pieces(wishes):
    for wish in wishes:
        for time in range(wish.opens, wish.closes + 1):
            if wish.model == "playback":
                for length in range(2, 6):
                    yield Piece((wish,), (("radio", time - 1, time + length, 3),), (), ((time, time + length, -1),))
            elif wish.model == "survey":
                send = time + wish.length
                yield Piece((wish,), (("camera", time, send + 1, 1), ("radio", send, send + 3, 2)))
            else:
                yield Piece((wish,), (("camera", time - 2, time + 3, 5),), ((time, wish.size),))
                yield from _runs([(wish, time)], [each for each in wishes if each.model == "image"])


def _turn(a, b):
    return -(-abs(a - b) // 10)


def _runs(shots, images):
    (first, began), (last, time) = shots[0], shots[-1]
    stop = time + last.length
    on, off = began - _turn(0, first.roll) - 3, stop + _turn(last.roll, 0) + 1
    if off - on <= 22:
        draws = [("camera", on, off, 2)] + [("camera", at, at + wish.length, 2) for wish, at in shots]
        adds = tuple((at + wish.length, wish.size) for wish, at in shots)
        yield Piece(tuple(wish for wish, _ in shots), tuple(draws), adds)
    for wish in images if len(shots) < 3 else ():
        soonest = stop + _turn(last.roll, wish.roll)
        for at in range(max(soonest, wish.opens), min(soonest + 2, wish.closes) + 1):
            if all(wish is not other for other, _ in shots):
                yield from _runs([*shots, (wish, at)], images)


def _clear_of_block(day, piece):
    return not any(_overlap(draw, day.block) for draw in piece.draws)


def _overlap(a, b):
    return a[0] == b[0] and a[1] < b[2] and b[1] < a[2]


def _follows(wish, other):
    return wish.after != "" and wish.after in (other.id, other.one_of)


def _agree(a, b):
    if set(a.wishes) & set(b.wishes) or any(_overlap(x, y) for x in a.draws for y in b.draws):
        return False
    return not any(
        _follows(wish, other) and early.span[1] > late.span[0]
        for early, late in ((a, b), (b, a))
        for other in early.wishes
        for wish in late.wishes
    )


def _completes(day, placed, left, pieces):
    """Whether some of `pieces`, which all agree with those placed, hold exactly the wishes that are left."""
    ways = {wish: [piece for piece in pieces if wish in piece.wishes] for wish in left}
    if not all(ways.values()) or not _levels_may_hold(day, placed, ways):
        return False
    for piece in min(ways.values(), key=len, default=()):
        if not any(_follows(a, b) for a, b in combinations(piece.wishes, 2)):
            rest = [wish for wish in left if wish not in piece.wishes]
            if _completes(day, [*placed, piece], rest, [other for other in pieces if _agree(piece, other)]):
                return True
    return not left


def _levels_may_hold(day, placed, ways):
    """Exact once no wish is left. Until then each of those counts for the least harm that it can do."""
    watts, added, flow, owed = [1] * END, [0] * END, [0] * END, [0] * END
    for piece in placed:
        for _, start, end, draw in piece.draws:
            watts[start:end] = [each + draw for each in watts[start:end]]
        for time, size in piece.adds:
            added[time] += size
        for start, end, rate in piece.flows:
            flow[start:end] = [rate] * (end - start)
    hoped, coming = list(flow), [0] * END
    for wish, pieces in ways.items():
        last = max(piece.span[1] for piece in pieces)
        owed[last] += min(piece.joules // len(piece.wishes) for piece in pieces)
        if wish.model == "playback":
            hoped[wish.opens : last] = [-1] * (last - wish.opens)
        elif wish.model == "image":
            coming[last] += wish.size
    charge = uncapped = day.charge
    stored = undrained = day.stored
    for second in range(END):
        net = 3 * (second >= day.dawn) - watts[second]
        charge, uncapped = min(charge + net, day.battery), uncapped + net - owed[second]
        stored, undrained = stored + added[second], undrained + added[second] + coming[second]
        if watts[second] > day.peak or min(charge, uncapped) < 10 or max(stored, undrained) > day.memory:
            return False
        stored, undrained = max(stored + hoped[second], 0), undrained + hoped[second]
    return True
