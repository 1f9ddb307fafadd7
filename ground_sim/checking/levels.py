"""Follows the battery and the stores through time, in exact integers, and judges them and the peak draw.

Each level is counted as how much of it is used: a store's contents, or what the battery lacks of a full charge. So
every level stops at 0, and may not rise past its room.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, groupby
from typing import NamedTuple

from ground_sim.checking.uses import Flow, Jump
from ground_sim.checking.verdict import Course, Violation
from ground_sim.clock import SECOND, utc
from ground_sim.errors import listed
from ground_sim.records import BATTERY, LEVEL, SUN, SourceCondition, SourceMission, SourcePower

_MOST_EXPLAINED = 20  # breaches of one limit whose users are looked for, which takes a pass over all tasks each
_MOST_USERS = 3


class Level(NamedTuple):
    """`room` is how much may be used. A rate times nanoseconds, divided by `scale`, is in the level's unit."""

    name: str
    capacity: int
    room: int
    scale: int

    @property
    def limit(self) -> int:
        return self.capacity - self.room if self.name == BATTERY else self.capacity

    def holding(self, used: int) -> float:
        return (self.capacity * self.scale - used if self.name == BATTERY else used) / self.scale

    def words(self, amount: float) -> str:
        """Exact enough to show the smallest breach."""
        if self.name == BATTERY:
            return f"{amount / 1000:,.6f}".rstrip("0").rstrip(".") + " J"
        return f"{amount:,.6f}".rstrip("0").rstrip(".")


class _Moment(NamedTuple):
    """How much of a level is used at a time: as it arrives, once a `level` row is applied, and after the commands.

    The last two are judged. `emptied` is when it came to rest at 0 on its way here, if it did.
    """

    time: int
    emptied: int | None
    arriving: int
    before: int
    after: int

    @property
    def used(self) -> int:
        return max(self.before, self.after)


class Findings(NamedTuple):
    violations: list[Violation]
    warnings: list[str]
    courses: dict[str, Course]


def levels_of(mission: SourceMission) -> list[Level]:
    levels = [Level(name, capacity, capacity, 1000 * SECOND) for name, capacity in mission.stores.items()]
    if (power := mission.power) and power.battery is not None:
        levels.insert(0, Level(BATTERY, power.battery, power.battery - power.floor, SECOND))
    return levels


def judge_levels(
    mission: SourceMission,
    conditions: Sequence[SourceCondition],
    uses: Sequence[Flow | Jump],
    span: tuple[int, int],
    tick: int,
) -> Findings:
    found = Findings([], [], {})
    power = mission.power or SourcePower()
    for level in levels_of(mission):
        own = [use for use in uses if use.level == level.name]
        natural = []
        if level.name == BATTERY:
            natural = [Flow(BATTERY, each.start, each.end, -each.value, "") for each in conditions if each.kind == SUN]
            natural.append(Flow(BATTERY, *span, power.idle, ""))
        told = {
            each.start: (level.capacity - each.value if level.name == BATTERY else each.value) * level.scale
            for each in conditions
            if each.kind == LEVEL and each.name == level.name
        }
        if not (own or natural or told):
            continue
        times = {time for use in [*own, *natural] for time in (use.start, use.end)}
        ordered = sorted(times.union(span, told, (time - tick for time in told)))
        course, alone = (_follow(level, each, told, ordered, span) for each in ([*own, *natural], natural))
        found.courses[level.name] = _course(level, course)
        if (deepest := _deepest(alone)).used > level.room * level.scale:
            found.warnings.append(f"with no task at all, {_breach_text(level, deepest)}")
        found.violations.extend(_breaches(level, course, alone, own, told))
    if power.peak is not None:
        if power.idle > power.peak:
            found.warnings.append(f"with no task at all, the draw of {_watts(power.idle)} is above the peak")
        draws = [use for use in uses if isinstance(use, Flow) and use.level == BATTERY]
        found.violations.extend(_peaks(power.idle, power.peak, draws))
    return found


def _follow(
    level: Level, uses: Sequence[Flow | Jump], told: dict[int, int], times: list[int], span: tuple[int, int]
) -> list[_Moment]:
    """The level at each of the times that lie in the span.

    A jump whose time is not exact counts as favourably as it can. One that fills is made at its earliest, when most of
    it can still drain, and one that frees at its latest, when least is lost on an empty store. In between, its amount
    is in `doubt`, and is taken off what is judged.
    """
    rates: defaultdict[int, int] = defaultdict(int)
    jumps: defaultdict[int, int] = defaultdict(int)
    doubts: defaultdict[int, int] = defaultdict(int)
    for use in uses:
        if isinstance(use, Flow):
            rates[use.start] += use.rate
            rates[use.end] -= use.rate
        else:
            jumps[use.start if use.amount > 0 else use.end] += use.amount * level.scale
            doubts[use.start] += abs(use.amount) * level.scale
            doubts[use.end] -= abs(use.amount) * level.scale
    moments = []
    used = rate = doubt = 0
    last = times[0]
    for time in times:
        arriving, emptied = used + rate * (time - last), None
        if arriving < 0:
            arriving, emptied = 0, last - used // rate if used and last >= span[0] else None
        before = used = told.get(time, arriving)
        if doubt:
            arriving, before = max(arriving - doubt, 0), max(before - doubt, 0)
        if time in doubts:
            doubt += doubts[time]
            used = max(used + jumps.get(time, 0), 0)
        after = max(used - doubt, 0) if doubt else used
        if span[0] <= time <= span[1]:
            moments.append(_Moment(time, emptied, arriving, before, after))
        rate += rates.get(time, 0)
        last = time
    return moments


def _deepest(moments: Iterable[_Moment]) -> _Moment:
    return max(moments, key=lambda moment: moment.used)


def _course(level: Level, moments: list[_Moment]) -> Course:
    points = []
    for time, emptied, arriving, before, after in moments:
        if emptied is not None:
            points.append((emptied, level.holding(0)))
        if arriving != before and points:
            points.append((time, level.holding(arriving)))
        points.append((time, level.holding(before)))
        if after != before:
            points.append((time, level.holding(after)))
    worst = _deepest(moments)
    return Course(points, level.limit, level.capacity, (worst.time, level.holding(worst.used)))


def _breaches(
    level: Level, course: list[_Moment], alone: list[_Moment], uses: list[Flow | Jump], told: dict[int, int]
) -> Iterator[Violation]:
    """One for each stretch in which the level is past its limit, and further than it would be with no task."""
    room = level.room * level.scale

    def is_bad(pair: tuple[_Moment, _Moment]) -> bool:
        moment, other = pair
        return moment.before > max(room, other.before) or moment.after > max(room, other.after)

    if _deepest(course).used <= room:
        return
    since = course[0].time  # What was used before this no longer counts.
    explained = 0
    for bad, pairs in groupby(zip(course, alone, strict=True), is_bad):
        stretch = [moment for moment, _ in pairs]
        until = _deepest(stretch).time if bad else stretch[-1].time
        afresh = (each.time for each in stretch if each.time <= until and (not each.before or each.time in told))
        since = max(afresh, default=since)
        if bad:
            explained += 1
            users = _users(level, uses, since, until) if explained <= _MOST_EXPLAINED else []
            shares = listed(f"{id} ({level.words(amount / level.scale)})" for id, amount in users)
            cause = _breach_text(level, _deepest(stretch)) + (f"; most is used by {shares}" if users else "")
            yield Violation("level", users[0][0] if users else "", cause)


def _users(level: Level, uses: list[Flow | Jump], since: int, until: int) -> list[tuple[str, int]]:
    amounts: Counter[str] = Counter()
    for use in uses:
        if isinstance(use, Flow):
            amounts[use.task] += use.rate * max(min(use.end, until) - max(use.start, since), 0)
        elif since <= use.end <= until:
            amounts[use.task] += use.amount * level.scale
    return [(id, amount) for id, amount in amounts.most_common(_MOST_USERS) if amount > 0]


def _breach_text(level: Level, moment: _Moment) -> str:
    holding, limit = level.words(level.holding(moment.used)), level.words(level.limit)
    excess = level.words((moment.used - level.room * level.scale) / level.scale)
    if level.name == BATTERY:
        return f"the battery falls to {holding} at {utc(moment.time)}, {excess} below its floor of {limit}"
    return f"store {level.name} fills to {holding} at {utc(moment.time)}, {excess} above its capacity of {limit}"


def _peaks(idle: int, peak: int, draws: list[Flow]) -> Iterator[Violation]:
    changes: defaultdict[int, int] = defaultdict(int)
    for draw in draws:
        changes[draw.start] += draw.rate
        changes[draw.end] -= draw.rate
    times = sorted(changes)
    totals = zip(times, accumulate(changes[time] for time in times), strict=True)
    stretches = (list(each) for bad, each in groupby(totals, lambda total: total[1] > max(peak - idle, 0)) if bad)
    for count, stretch in enumerate(stretches):
        time, total = max(stretch, key=lambda each: each[1])
        users: Counter[str] = Counter()
        for draw in draws if count < _MOST_EXPLAINED else ():
            if draw.start <= time < draw.end:
                users[draw.task] += draw.rate
        cause = f"the draw is {_watts(idle + total)} at {utc(time)}, above the peak of {_watts(peak)}"
        most = users.most_common(_MOST_USERS)
        shares = listed(f"{id} ({_watts(rate)})" for id, rate in most)
        yield Violation("peak", most[0][0] if most else "", cause + (f"; most is drawn by {shares}" if most else ""))


def _watts(milliwatts: int) -> str:
    return f"{milliwatts / 1000:,.3f}".rstrip("0").rstrip(".") + " W"
