"""One level with its limit: whether a change to the plan would break it, and how long to wait until it would not."""

from flight.planning.course import Course

TYPE_CHECKING = False
if TYPE_CHECKING:
    from flight.planning.course import Change

_MOST_STRIDES = 6  # past other points in one call of `delay`, which keeps it short


class Level:
    """No more than `limit` may be used, out of `capacity`. Both are in the amounts of a `Course`, as is one `unit`."""

    def __init__(self, name: str, capacity: int, limit: int, unit: int) -> None:
        self.name = name
        self.capacity = capacity * unit
        self.limit = limit * unit
        self.unit = unit

    def allowed(self, old: Course, moment: int) -> int:
        """The limit; or, where the plan as it was is past the limit already, what that plan uses."""
        if old.root is None or old.most() <= self.limit:
            return self.limit
        if moment >> 1 > old.root[1] and old.at(2 * old.root[1] + 1)[0] <= self.limit:
            return self.limit
        return max(old.at(moment)[0], self.limit)

    def worsening(self, old: Course, new: Course, start: int, end: int) -> "int | None":
        """A moment at which the new course uses more than is allowed. They differ in points from `start` to `end`."""
        if new.most() <= self.limit:
            return None
        if old.root is None or old.most() <= self.limit:
            return new.first_above(self.limit)
        end = max(end, old.root[0])
        time: int | None = start
        while time is not None and time <= end:
            moments = [2 * time, 2 * time + 1]
            later = [each for each in (old.next_point(time), new.next_point(time)) if each is not None]
            crossing = self.crossing(new, time)
            if later and crossing is not None and time < crossing < min(later):
                moments.append(2 * crossing + 1)
            for moment in moments:
                judged = new.root and new.root[0] <= moment >> 1 <= new.root[1]
                if judged and new.at(moment)[0] > self.allowed(old, moment):
                    return moment
            time = min(later) if later else None
        # From here on their difference can only shrink, so the first excess tells for all.
        above = new.first_above(self.limit, 2 * end + 1)
        return above if above is not None and new.at(above)[0] > self.allowed(old, above) else None

    def crossing(self, course: Course, time: int) -> "int | None":
        """The first or last tick above the limit, if the course went on from `time` in a straight line."""
        above, slope = course.at(2 * time + 1)[0] - self.limit, course.slope(time)
        if above > 0 > slope:
            return time + (above - 1) // -slope
        return time + -above // slope + 1 if above <= 0 < slope else None

    def delay(self, old: Course, rest: Course, changes: "list[Change]", new: Course, moment: int, most: int) -> int:
        """The ticks, at least 1, by which a user must be put off before the excess at `moment` can be gone.

        `new` is `rest` with the user's `changes`. The excess builds up over a stretch that begins when
        the level was last empty, and while that stretch uses too much, the level is too high. An end
        of the stretch that is one of the user's own points may stay or move with it: both are tried.
        """
        times = [change[0] for change in changes]
        delay = 1
        for end, moves in self._excesses(old, new, times, moment):
            ends = new.last_empty(end), end
            own = [int(ends[0] >> 1 in times and ends[0] >> 1 not in new.readings), int(moves)]
            stretch = _Stretch(self, old, rest, changes, ends, new.at(end)[0])
            delay = max(delay, stretch.clears(own, most))
            # With a drift, a stretch that begins before all other points would begin later.
            stays = not rest.drift or (rest.root is not None and rest.root[0] <= ends[0] >> 1)
            if any(own) and stays:
                delay = max(delay, stretch.clears([0, 0], most))
        return delay

    def _excesses(self, old: Course, new: Course, times: "list[int]", first: int) -> "list[tuple[int, bool]]":
        """The moments of excess that take longest to pass, each with whether it moves with the user at `times`.

        That is the last one. But where the plan was past the limit already, the `first` may be all there is,
        just where the course crosses the limit, and each tick of delay would only move that along. So look also
        at the last point that is worse, and at the tick after one of the user's changes, where its harm begins.
        """
        last = new.last_above(self.limit)
        last = first if last is None else last
        if old.most() <= self.limit:
            return [(last, last >> 1 in times)]
        following = new.next_point(first >> 1)
        points = times if following is None else times + [following]
        later = [last] + [2 * time + side for time in points for side in (0, 1) if 2 * time + side > first]
        last = self._first_worse(old, new, sorted(later, reverse=True))
        last = first if last is None else last
        harm = self._first_worse(old, new, [2 * time + 3 for time in times[:-1]])
        return [(last, last >> 1 in times)] + ([] if harm is None else [(harm, True)])

    def _first_worse(self, old: Course, new: Course, moments: "list[int]") -> "int | None":
        for moment in moments:
            if new.at(moment)[0] > self.allowed(old, moment):
                return moment
        return None


class _Stretch:
    """What is used between two moments, as one user is put off. It is linear until an end crosses a point."""

    def __init__(
        self, level: Level, old: Course, rest: Course, changes: "list[Change]", ends: "tuple[int, int]", used: int
    ) -> None:
        self._level = level
        self._old = old
        self._rest = rest
        self._changes = changes
        self._ends = ends
        self._known: dict[int, int] = {}
        self._opening = used - self._use(ends[0], ends[1], 0)  # the reading that it begins with, if any

    def clears(self, moving: "list[int]", most: int) -> int:
        """The least delay at which it uses no more than is allowed, or a lower bound of that. Past `most`, any."""
        delay = strides = 0
        while strides < _MOST_STRIDES:
            corner = min(self._corners(moving, delay) + [most + 1])
            if corner - delay > 1:
                first, last = self._excess(moving, delay + 1), self._excess(moving, corner - 1)
                if first <= 0:
                    break
                if last <= 0:
                    return delay + 1 - (-first * (corner - delay - 2) // (first - last))
            if corner > most or self._excess(moving, corner) <= 0:
                return corner
            delay = corner
            strides += any(moving)
        return delay + 1

    def _corners(self, moving: "list[int]", delay: int) -> "list[int]":
        corners = []
        if moving[1] and self._old.most() > self._level.limit:  # What is allowed bends where that crosses the limit.
            end = self._ends[1] >> 1
            crossing = self._level.crossing(self._old, end + delay)
            corners += [crossing - end] if crossing is not None and crossing > end + delay else []
        for end, moves in zip(self._ends, moving):
            if moves:
                point = self._rest.next_point((end >> 1) + delay)
                corners += [] if point is None else [point - (end >> 1)]
            else:
                corners += [(end >> 1) - change[0] for change in self._changes if (end >> 1) - change[0] > delay]
        return corners

    def _excess(self, moving: "list[int]", delay: int) -> int:
        start, end = [end + 2 * delay * moves for end, moves in zip(self._ends, moving)]
        if start > end:
            return 0
        return self._opening + self._use(start, end, delay) - self._level.allowed(self._old, end)

    def _use(self, start: int, end: int, delay: int) -> int:
        for moment in (start, end):
            if moment not in self._known:
                self._known[moment] = self._rest.at(moment)[1]
        own = used_by(self._rest, self._changes, start - 2 * delay, end - 2 * delay)
        return self._known[end] - self._known[start] + own


def used_by(course: Course, changes: "list[Change]", start: int, end: int) -> int:
    """What one user's changes add up to between two moments."""
    total = 0
    for place, (time, rate, jump) in enumerate(changes):
        if start <= 2 * time < end:
            total += jump * course.unit
        if rate:
            total += rate * course.tick_us * max(min(changes[place + 1][0], end >> 1) - max(time, start >> 1), 0)
    return total
