"""What is done beside the uplink of tasks: conditions go up, tasks are cancelled, and the levels are read."""

from bisect import bisect_right
from collections.abc import Sequence
from random import Random

from ground_sim.bench.judging.evidence import Evidence, Reading
from ground_sim.bench.judging.levels import PEAK, Change, changes_of_conditions, changes_of_steps, courses, limits
from ground_sim.bench.judging.passage import passages
from ground_sim.bench.simulation import Simulation
from ground_sim.bench.station import Station
from ground_sim.clock import MICROSECOND, SECOND
from ground_sim.records import BATTERY, SourceCondition


class Conditions:
    """Uplinks the conditions in order of time. When the board is full, each goes up as an earlier one ends."""

    def __init__(self, station: Station, conditions: Sequence[SourceCondition]) -> None:
        self._station = station
        self._conditions = sorted(conditions, key=lambda each: each.start)
        room = station.condition_capacity or len(conditions)  # A board that takes none says why.
        self._times = [0] * room + sorted(each.end + SECOND for each in conditions)
        self._sent = 0

    def known_by(self, time: int) -> int:
        """The time on the mission clock from which the board has every condition that starts by `time`."""
        count = bisect_right(self._conditions, time, key=lambda each: each.start)
        return self._times[count - 1] if count else 0

    def due(self) -> int | None:
        return self._times[self._sent] - self._station.log.skew if self._sent < len(self._conditions) else None

    def do(self) -> None:
        first, self._sent = self._sent, bisect_right(self._times, self._times[self._sent])
        self._station.add_conditions(self._conditions[first : self._sent])


class Cancels:
    """Cancels `count` of the tasks with these `ids`, each at some time from shortly before it starts to its end."""

    def __init__(self, station: Station, port: Simulation, ids: Sequence[str], count: int, random: Random) -> None:
        self._station = station
        self._port = port
        self._shares = {id: random.uniform(-0.3, 1) for id in random.sample(ids, min(count, len(ids)))}

    def due(self) -> int | None:
        return min(self._times().values(), default=None)

    def do(self) -> None:
        times = self._times()
        id = min(times, key=times.__getitem__)
        del self._shares[id]
        self._port.injected["cancels"] += 1
        self._station.cancel(id)

    def _times(self) -> dict[str, int]:
        times = {}
        for id, story in self._station.log.live.items():
            for placing in story.placings[-1:] if id in self._shares else ():
                start, end = min(placing.times.values()), max(placing.times.values())
                times[id] = start + round(self._shares[id] * (end - start + SECOND)) - placing.read.skew
        return times


class Sensors:
    """Tells the service how much each level really holds, every `period` from `start` on, or else never.

    At each time in `drops`, one level at once loses up to half of the room between its ends, and is read.
    `setting` is the evidence as far as it is known before the run; `readings` and `upsets` are for the rest of it.
    """

    def __init__(
        self,
        station: Station,
        port: Simulation,
        setting: Evidence,
        start: int,
        period: int | None,
        drops: Sequence[int],
        random: Random,
    ) -> None:
        self.readings: list[Reading] = []
        self.upsets: list[Reading] = []
        self._log = station.log
        self._port = port
        self._setting = setting
        self._limits = {name: ends for name, ends in limits(setting.mission).items() if name != PEAK}
        self._period = period
        self._next = start + period if period else None
        self._drops = sorted(drops, reverse=True)
        self._random = random
        self._since = start - 1
        self._start = start
        self._settled: list[Change] = []  # the amounts at `_since`, and the rates of the tasks and devices then

    def due(self) -> int | None:
        times = [*self._drops[-1:], *([self._next] if self._next else [])]
        return min(times, default=None) if self._limits else None

    def do(self) -> None:
        now = self._port.now * MICROSECOND
        amounts = self._amounts(now)
        names = sorted(amounts)
        if self._drops and self._drops[-1] <= now:
            self._drops.pop()
            names = [self._random.choice(names)]
            amounts[names[0]] = self._dropped(names[0], amounts[names[0]])
            self.upsets.append(Reading(now, names[0], round(amounts[names[0]])))
            self._port.injected["level_drops"] += 1
        elif self._next and self._period:
            self._next += self._period * ((now - self._next) // self._period + 1)
        self._settled += [Change(now, name, None, jump=amount) for name, amount in amounts.items()]
        for name in names:
            self.readings.append(Reading(now, name, min(max(round(amounts[name]), 0), self._limits[name][1])))
            self._port.set_level(name, self.readings[-1].amount)

    def _dropped(self, name: str, amount: float) -> int:
        limit, capacity = self._limits[name]
        share = self._random.uniform(0, 0.5)
        moved = amount - share * (capacity - limit) if name == BATTERY else amount + share * capacity
        return min(max(round(moved), 0), capacity)

    def _amounts(self, now: int) -> dict[str, float]:
        """Carry the levels on to `now`, and keep of the past only the rates that still hold."""
        setting, since = self._setting, self._since
        recent = [each for each in self._log.stories.values() if each.outcome and (each.ended or now) >= since]
        ids = {id for story in recent for placing in story.placings for id in placing.members}
        sent = [each for each in self._port.sent if each.row.task in ids]
        changes = list(self._settled)
        outside = changes_of_conditions(setting.conditions, self._port.spells, setting.world)
        for passage in passages(setting._replace(stories=self._log.stories, sent=sent), recent):
            live = any(story.task.id in self._log.live for story in passage.stories)
            own = changes_of_steps(passage.graph, passage.effects, None if live else passage.over, setting.world)
            changes += [each for each in own if each.time <= now and (each.time > since or each.rate is not None)]
        sunlight = [each for each in outside if each.time > since or each.rate is not None]
        found = courses(setting.mission, [*changes, *sunlight], max(since, min(self._start, now)), now)
        past = sorted((each for each in changes if each.time <= now and each.rate is not None), key=lambda e: e.time)
        rates = {(each.level, each.source): each for each in past}
        self._settled = [each for each in rates.values() if each.rate]
        self._since = now
        return {name: found[name].points[-1][1] for name in self._limits}
