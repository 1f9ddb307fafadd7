"""The course of one level over time: the battery, a store, or the draw that the peak limits.

A level is counted as how much of it is *used*: 0 is a full battery or an empty store, and it stops
there. Its points are the ticks at which its rate changes or it jumps. They are the leaves of a tree
whose every node sums up its stretch, so a change or a question costs the tree's height, not the
plan's length. A course never changes: `plus` gives a new one that shares the untouched nodes.

A *moment* tells a tick's two sides apart: 2 t is just before the commands of tick t, and 2 t + 1 is
once they are all done. A reading falls between the two.
"""

from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    Change = tuple[int, int, int]  # a time, the rate that one user adds from then on, and its jump
    # The first and last time, and the rate after the last; the sum of all changes, and the least and
    # greatest of its partial sums; the most that is used if nothing was at first; and what lies below:
    # a tuple of nodes, an array of points, or None for one point.
    Node = tuple[int, int, int, int, int, int, int, Any]

_WORDS = 4  # of a point in a leaf: its time, its rate, its jump, and how many users have it
_MOST_POINTS = 16
_MOST_CHILDREN = 8
_WIPE = 1 << 120  # A reading first takes away more than any level holds.
_FOR_EVER = 1 << 40  # the users of a course's first point, once the past has been cut off


class Course:
    """Amounts are in billionths of a unit, which keeps every sum exact.

    `drift` is the rate with no user at all, in thousandths of a unit a second, and `tick_us` turns a
    rate into an amount a tick. `unit` turns a jump into an amount. `readings` maps a point to its amount.
    """

    def __init__(self, drift: int, tick_us: int, unit: int) -> None:
        self.drift = drift
        self.tick_us = tick_us
        self.unit = unit
        self.readings: dict[int, int] = {}
        self.root: Node | None = None

    def plus(self, changes: "list[Change]", sign: int = 1, reading: "int | None" = None) -> "Course":
        """With one more user, or with `sign` -1 one fewer. A `reading` is the amount at the first change."""
        course = self._copy()
        if reading is not None:
            course.readings = self.readings.copy()
            course.readings[changes[0][0]] = reading
        done, rate, time = 0, 0, changes[0][0] if changes else 0
        while done < len(changes):  # A leaf at a time.
            path, old, following = course._find(time)  # noqa: SLF001  (its own class)
            at = _place_in(old, time) if not rate else 0  # Points that the user does not touch are copied whole.
            new, before = old[:at], old[at - _WORDS + 1] if at else 0
            while at < len(old) or (done < len(changes) and (following is None or changes[done][0] < following)):
                if done == len(changes) and not rate:
                    new.extend(old[at:])
                    break
                mine = done < len(changes) and (at == len(old) or changes[done][0] <= old[at])
                time, jump, users = changes[done][0] if mine else old[at], 0, 0
                if at < len(old) and old[at] == time:
                    before, jump, users = old[at + 1], old[at + 2], old[at + 3]
                    at += _WORDS
                if mine:
                    rate, jump, users = sign * changes[done][1], jump + sign * changes[done][2], users + sign
                    done += 1
                if users:
                    new.extend(array("q", (time, before + rate, jump, users)))
            course._replace(path, new)
            time = following or 0
        return course

    def since(self, time: int, amount: int) -> "Course":
        """Without the points up to `time`, and with this amount once that tick's commands are done."""
        course = self._copy()
        course.readings = {each: value for each, value in self.readings.items() if each > time}
        course.readings[time] = amount
        path, old, _ = self._find(time)
        at = _place_in(old, time + 1)
        new = array("q", (time, old[at - _WORDS + 1] if at else 0, 0, _FOR_EVER))
        new.extend(old[at:])
        course._replace([(children[place:], 0) for children, place in path], new)
        return course

    def most(self) -> int:
        return self.root[6] if self.root else 0

    def at(self, moment: int) -> "tuple[int, int]":
        """What is used at a moment, and the sum of all changes until then. Outside its points, it only drifts."""
        pieces = self._pieces(moment)
        if not pieces:
            return 0, self.drift * self.tick_us * ((moment >> 1) - (self.root[0] if self.root else 0))
        node, used, total = pieces[-1]
        rest = node[2] * ((moment >> 1) - node[1])
        return max(_leaving(node, used) + rest, 0), total + node[3] + rest

    def slope(self, time: int) -> int:
        """The change in the tick that begins at `time`."""
        pieces = self._pieces(2 * time + 1)
        return pieces[-1][0][2] if pieces else self.drift * self.tick_us

    def next_point(self, time: int) -> "int | None":
        _, points, following = self._find(time)
        at = _place_in(points, time + 1)
        return points[at] if at < len(points) else following

    def first_above(self, limit: int, after: "int | None" = None) -> "int | None":
        """The first moment of a point, later than `after`, at which more than `limit` is used."""
        todo = [self.root] if self.root else []
        used, previous = 0, None
        while todo:
            node = todo.pop()
            entering = max(used + previous[2] * (node[0] - previous[1]), 0) if previous else 0
            if entering > limit and (after is None or 2 * node[0] > after):
                return 2 * node[0]
            if max(entering + node[5], node[6]) <= limit or (after is not None and 2 * node[1] < after):
                used, previous = _leaving(node, entering), node
            elif node[7] is None:
                return 2 * node[0] + 1
            else:
                todo += self._below(node)[::-1]
        return None

    def last_above(self, limit: int) -> "int | None":
        """The last moment of a point at which more than `limit` is used."""
        pieces = [(self.root, 0)] if self.root else []
        while pieces:
            node, used = pieces.pop()
            if max(used + node[5], node[6]) > limit:
                if node[7] is None:
                    return 2 * node[0] + 1
                pieces = self._entered(node, used)
            elif used > limit:
                return 2 * node[0]
        return None

    def last_empty(self, moment: int) -> int:
        """The last moment before this one at which nothing was used, or just before a reading."""
        pieces = [(node, used) for node, used, _ in self._pieces(moment)]
        while pieces:
            node, used = pieces.pop()
            if used + node[4] > 0:
                continue
            if node[7] is None:
                return 2 * node[0] + (node[0] not in self.readings and used + node[3] <= 0)
            pieces = self._entered(node, used)
        return moment

    def _entered(self, node: "Node", used: int) -> "list[tuple[Node, int]]":
        """What lies below a node, each with what is used as it begins."""
        pieces, previous = [], None
        for child in self._below(node):
            if previous:
                used = max(_leaving(previous, used) + previous[2] * (child[0] - previous[1]), 0)
            pieces.append((child, used))
            previous = child
        return pieces

    def _copy(self) -> "Course":
        course = Course(self.drift, self.tick_us, self.unit)
        course.readings, course.root = self.readings, self.root
        return course

    def _pieces(self, moment: int) -> "list[tuple[Node, int, int]]":
        """The fewest nodes that hold the points before a moment, each with the use and the sum as it begins."""
        pieces: list[tuple[Node, int, int]] = []
        nodes = [self.root] if self.root else []
        while nodes:
            below: list[Node] = []
            for node in nodes:
                if 2 * node[1] >= moment:
                    below = self._below(node) if 2 * node[0] < moment else []
                    break
                used = total = 0
                if pieces:
                    previous, used, total = pieces[-1]
                    rest = previous[2] * (node[0] - previous[1])
                    used, total = max(_leaving(previous, used) + rest, 0), total + previous[3] + rest
                pieces.append((node, used, total))
            nodes = below
        return pieces

    def _below(self, node: "Node") -> "list[Node]":
        return list(node[7] if isinstance(node[7], tuple) else self._points(node[7]))

    def _points(self, words: "array[int]") -> "Iterator[Node]":
        """One at a time, since on a 32-bit board a leaf's worth of them takes 4 KB."""
        for at in range(0, len(words), _WORDS):
            time, rate, jump = words[at], (words[at + 1] + self.drift) * self.tick_us, words[at + 2]
            jump = jump * self.unit if jump else 0  # A plain 0 takes no RAM, but one that comes of a long int does.
            if time in self.readings:
                jump += self.readings[time]
                yield time, time, rate, jump - _WIPE, min(jump, 0) - _WIPE, jump - _WIPE, max(jump, 0), None
            elif jump < 0:
                yield time, time, rate, jump, jump, jump, 0, None
            else:
                yield time, time, rate, jump, 0, jump, jump, None

    def _find(self, time: int) -> "tuple[list[tuple[tuple[Node, ...], int]], array[int], int | None]":
        """The way down to the leaf where a time belongs, that leaf's points, and the first time of the next leaf."""
        path, following = [], None
        below = self.root[7] if self.root else array("q")
        while isinstance(below, tuple):
            place = 0
            while place + 1 < len(below) and below[place + 1][0] <= time:
                place += 1
            if place + 1 < len(below):
                following = below[place + 1][0]
            path.append((below, place))
            below = below[place][7]
        return path, below, following

    def _replace(self, path: "list[tuple[tuple[Node, ...], int]]", words: "array[int]") -> None:
        """Put new points in the leaf at the end of a path, and make new nodes from there up."""
        leaves = _split(len(words) // _WORDS, _MOST_POINTS)
        parts = [words[_WORDS * begin : _WORDS * end] for begin, end in leaves]
        nodes = tuple([_sum_up(self._points(part), part) for part in parts])
        while path or len(nodes) > 1:
            if path:
                children, place = path.pop()
                nodes = children[:place] + nodes + children[place + 1 :]
            if path or len(nodes) > 1:
                groups = [nodes[begin:end] for begin, end in _split(len(nodes), _MOST_CHILDREN)]
                nodes = tuple([_sum_up(iter(group), group) for group in groups])
        self.root = nodes[0] if nodes else None


def _leaving(node: "Node", used: int) -> int:
    """What is used after a node, given what was before it."""
    return node[3] + max(used, -node[4])


def _place_in(words: "array[int]", time: int) -> int:
    """Where in a leaf the first point at or after a time begins."""
    low, high = 0, len(words) // _WORDS
    while low < high:
        middle = (low + high) >> 1
        if words[_WORDS * middle] < time:
            low = middle + 1
        else:
            high = middle
    return _WORDS * low


def _sum_up(nodes: "Iterator[Node]", below: object) -> "Node":
    first, last, rate, total, low, high, most, _ = next(nodes)
    for start, end, after, change, least, greatest, peak, _ in nodes:
        total += rate * (start - last)
        if total < low:
            low = total
        reach = total + greatest if greatest > 0 else total
        if reach > high:
            high = reach
        if reach - low > most:
            most = reach - low
        if peak > most:
            most = peak
        if total + least < low:
            low = total + least
        total, last, rate = total + change, end, after
    return first, last, rate, total, low, high, most, below


def _split(count: int, most: int) -> "list[tuple[int, int]]":
    """The fewest even parts of up to `most`."""
    parts = -(-count // most)
    return [(count * part // parts, count * (part + 1) // parts) for part in range(parts)]
