"""The battery, the peak power and the stores of a table, as its grants and conditions make them."""

from flight import reasons
from flight.mission import Mission
from flight.planning.attempt import Breach
from flight.planning.condition import Condition
from flight.planning.course import Course
from flight.planning.grant import Grant
from flight.planning.holds import place_of
from flight.planning.level import Level, used_by
from flight.power import BATTERY, MOST_AMOUNT, PEAK, Power
from flight.refusal import Refusal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from flight.planning.course import Change
    from flight.planning.crowds import DeadTimes

    Courses = tuple[Course, ...]

_MILLIJOULE = 1000000  # in the amounts of a course, as is the next
_WHOLE = 1000000000
_MOST_USERS = 3  # that a breach names
_MOST_SEARCHED = 128  # grants before a breach, among which it looks for them


class Levels:
    """`each` has the mission's levels, and `courses` the course of each.

    `users` has (start, end, id, what it takes of each level) for every grant, in order of time.
    `origin` is the time up to which the past has been folded into the courses' first amounts, or None.
    """

    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self._power = power = mission.power or Power()
        self.each: list[Level] = []
        if power.battery_millijoules is not None:
            full = power.battery_millijoules
            self.each.append(Level(BATTERY, full, full - power.floor_millijoules, _MILLIJOULE))
        if power.peak_milliwatts is not None:
            self.each.append(Level(PEAK, MOST_AMOUNT, max(power.peak_milliwatts - power.idle_milliwatts, 0), 1))
        self.each += [
            Level(name, mission.stores[name], mission.stores[name], _WHOLE) for name in sorted(mission.stores)
        ]
        drifts = [power.idle_milliwatts if level.name == BATTERY else 0 for level in self.each]
        self.courses = tuple(Course(drift, mission.tick_us, level.unit) for level, drift in zip(self.each, drifts))
        self.users: list[tuple[int, int, str, tuple[int, ...]]] = []
        self.origin: int | None = None
        self._dead_starts: DeadTimes | None = None
        self._tight: set[int] = set()  # the levels that made those starts dead
        self._tried: tuple[Courses, Grant, list[list[Change]], Courses] | None = None

    def copy(self) -> "Levels":
        copy = Levels(self._mission)
        copy.courses, copy.users, copy.origin = self.courses, list(self.users), self.origin
        return copy

    def add(self, grant: Grant) -> None:
        changes, courses = self.try_with(self.courses, grant)
        self._tried = None
        if any(
            min(change[1:]) < 0
            for number in self._tight
            for change in changes[number]
            if self.each[number].name != PEAK
        ):
            self._forget_dead_starts()
        takes = tuple([_taken(course, own) for course, own in zip(courses, changes)])
        user = (min(grant.times), max(grant.times), grant.task.id, takes)
        self.users.insert(place_of(self.users, user), user)
        self.courses = courses

    def remove(self, grant: Grant) -> None:
        """What it used before `origin` stays used."""
        self._forget_dead_starts()
        self._tried = None
        courses = self.without(self.courses, grant)
        del self.users[place_of(self.users, (min(grant.times), max(grant.times), grant.task.id))]
        self.courses = courses

    def dead_starts(self, tight: "set[int]") -> "DeadTimes":
        """Where sequences are known not to fit, because of these levels too. It lasts until one of them gains room."""
        if self._dead_starts is None:
            from flight.planning.crowds import DeadTimes

            self._dead_starts = DeadTimes()
        self._tight.update(tight)
        return self._dead_starts

    def drains(self, grant: Grant) -> bool:
        """Whether a grant leaves less of some level used than it found."""
        start, end = 2 * min(grant.times), 2 * max(grant.times) + 1
        return any(used_by(course, own, start, end) < 0 for course, own in zip(self.courses, self.changes(grant)))

    def try_with(self, courses: "Courses", grant: Grant) -> "tuple[list[list[Change]], Courses]":
        """A grant's changes, and the courses with them. The last answer is kept, since `add` asks for it again."""
        if not (self._tried and self._tried[0] is courses and self._tried[1] is grant):
            self._tried = None  # so that two answers are never in RAM at once
            changes = self.changes(grant)
            after = tuple([course.plus(own) if own else course for course, own in zip(courses, changes)])
            self._tried = courses, grant, changes, after
        return self._tried[2], self._tried[3]

    def without(self, courses: "Courses", grant: Grant) -> "Courses":
        return tuple([course.plus(own, -1) if own else course for course, own in zip(courses, self.changes(grant))])

    def worsening(self, courses: "Courses", grants: "list[Grant]") -> "tuple[int, int] | None":
        """A level's number and a moment at which `courses` are worse than is allowed. They differ by these grants."""
        start, end = min([min(grant.times) for grant in grants]), max([max(grant.times) for grant in grants])
        for number, level in enumerate(self.each):
            if courses[number] is not self.courses[number]:
                moment = level.worsening(self.courses[number], courses[number], start, end)
                if moment is not None:
                    return number, moment
        return None

    def bear(self, removed: "list[Grant]", added: "list[Grant]") -> bool:
        """Whether these changes together would break no limit, and make no breach worse."""
        courses = self.courses
        for grant in removed:
            courses = self.without(courses, grant)
        for grant in added:
            courses = self.try_with(courses, grant)[1]
        return self.worsening(courses, removed + added) is None

    def breach(self, number: int, course: Course, moment: int) -> Breach:
        """The record of an excess at a moment of one level's course."""
        level, time = self.each[number], moment >> 1
        sound = self.courses[number].most() <= level.limit
        excess = (course.at(moment)[0] if course is self.courses[number] else course.most()) - level.limit
        slope = course.slope(time - 1)
        if sound and not moment & 1 and slope > 0:  # It crossed the limit on its way to this point.
            time -= (course.at(moment)[0] - level.limit - 1) // slope
        since = time if level.name == PEAK else course.last_empty(moment) >> 1
        last = place_of(self.users, ((moment >> 1) + 1,))
        users = [
            (-user[3][number], user[2]) for user in self.users[max(last - _MOST_SEARCHED, 0) : last] if user[1] >= since
        ]
        named = [(id, -amount) for amount, id in sorted(users)[:_MOST_USERS] if amount]
        return Breach(level.name, time, -(-excess // level.unit), named)

    def add_condition(self, condition: Condition) -> None:
        """Whatever its kind, the battery is judged for as long as it lasts. `Planner` has validated it."""
        start, end = condition.start, condition.start if condition.end is None else condition.end
        self._forget_dead_starts()
        sun = 0
        if condition.kind == "sun":
            sun = self._power.solar_milliwatts if condition.value is None else condition.value
        courses = []
        for level, course in zip(self.each, self.courses):
            if condition.kind == "level" and condition.name == level.name:
                amount = (condition.value or 0) * level.unit
                used = level.capacity - amount if level.name == BATTERY else amount
                if self.origin is None or start >= self.origin:
                    course = course.plus([(start, 0, 0)], reading=used)
            elif level.name == BATTERY:
                course = course.plus(self._clipped([(start, -sun, 0), (end, 0, 0)] if end > start else [(start, 0, 0)]))
            courses.append(course)
        self.courses = tuple(courses)

    def amounts(self, time: int) -> "list[int]":
        """What is used of each level once the commands of a tick are done, in the exact amounts of a course."""
        return [min(course.at(2 * time + 1)[0], level.capacity) for level, course in zip(self.each, self.courses)]

    def value(self, name: str, time: int) -> int:
        """What the battery or a store holds then, as a `level` condition would give it."""
        for level, used in zip(self.each, self.amounts(time)):
            if level.name == name:
                return (level.capacity - used) // level.unit if name == BATTERY else -(-used // level.unit)
        raise Refusal(reasons.UNKNOWN_NAME, "the mission has no level named %s" % name)

    def fold(self, time: int, amounts: "list[int] | None" = None) -> None:
        """Forget the points up to a time, so that memory stays bounded. `amounts` restores what an earlier fold left.

        The peak has no past: it is the sum of the draws of the grants that are there.
        """
        if self.origin is None or time > self.origin or amounts:
            triples = zip(self.each, self.courses, amounts or self.amounts(time))
            self.courses = tuple(
                course if level.name == PEAK else course.since(time, amount) for level, course, amount in triples
            )
            self.origin = time
            self._forget_dead_starts()

    def changes(self, grant: Grant) -> "list[list[Change]]":
        """What a grant does to each level. A rate or a draw that an abort leaves behind ends with the grant."""
        steps: dict[str, dict[int, list[int]]] = {level.name: {} for level in self.each}
        rates: dict[tuple[str, str | None], int] = {}
        judged, values = [], None
        for index, step in enumerate(grant.model.instructions):
            if grant.skipped >> index & 1:
                continue
            time, changed = grant.times[index], False
            if step.device is not None:
                changed = _set_rate(steps, rates, (BATTERY, step.device), time, step.milliwatts)
            for store, rate in step.fills.items():
                changed = _set_rate(steps, rates, (store, None), time, rate) or changed
            for store, amount in step.adds.items():
                values = values or grant.values()
                jump = amount.value * (1 if amount.parameter is None else values[amount.parameter])
                steps[store].setdefault(time, [0, 0])[1] += jump
                changed = True
            if changed or step.opcode is not None:
                judged.append(time)
        for key in list(rates) if grant.skipped else ():
            _set_rate(steps, rates, key, max(judged or grant.times), 0)
        if judged and BATTERY in steps:  # The idle draw counts for as long as the plan lasts.
            for time in (min(judged), max(judged)):
                steps[BATTERY].setdefault(time, [0, 0])
        found = []
        for level in self.each:
            changes, rate = [], 0
            for time, (change, jump) in sorted(steps[level.name].items()):
                rate += change
                changes.append((time, rate, jump))
            found.append(changes if level.name == PEAK else self._clipped(changes))
        return found

    def _forget_dead_starts(self) -> None:
        if self._dead_starts:
            self._dead_starts, self._tight = None, set()

    def _clipped(self, changes: "list[Change]") -> "list[Change]":
        """Of the changes up to `origin`, only the rate that they leave still counts."""
        origin = self.origin
        if origin is None or not changes or changes[0][0] > origin:
            return changes
        later = [change for change in changes if change[0] > origin]
        return [(origin, changes[len(changes) - len(later) - 1][1], 0)] + later if later else []


def _set_rate(
    steps: "dict[str, dict[int, list[int]]]",
    rates: "dict[tuple[str, str | None], int]",
    key: "tuple[str, str | None]",
    time: int,
    rate: int,
) -> bool:
    """Set a store's rate, or a device's draw: that is a rate of the battery, and a jump of the peak."""
    change = rate - rates.get(key, 0)
    if change:
        rates[key] = rate
        if key[0] in steps:
            steps[key[0]].setdefault(time, [0, 0])[0] += change
        if key[0] == BATTERY and PEAK in steps:
            steps[PEAK].setdefault(time, [0, 0])[1] += change
    return bool(change)


def _taken(course: Course, changes: "list[Change]") -> int:
    """The most that a user has taken at any time, in the level's own unit."""
    most = used = rate = last = 0
    for time, after, jump in changes:
        used += rate * course.tick_us * (time - last)
        most = max(most, used, used + jump * course.unit)
        used, rate, last = used + jump * course.unit, after, time
    return -(-most // course.unit)
