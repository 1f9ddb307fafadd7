"""Whether the service kept the battery, the stores and the total draw within their limits, and said when it could not.

The real course of a level is what matters to the spacecraft. The service answers only for the course that it could
know: by the mission's own numbers and the planned sunlight, put right at each reading.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from ground_sim.bench.judging.delays import Delays
from ground_sim.bench.judging.evidence import Evidence, Story, World
from ground_sim.bench.judging.graph import NEVER, Graph
from ground_sim.bench.judging.levels import (
    PEAK,
    Breach,
    Change,
    breaches,
    changes_of_conditions,
    changes_of_readings,
    changes_of_steps,
    courses,
    limits,
)
from ground_sim.bench.judging.passage import Passage
from ground_sim.bench.judging.scenes import Doubt, Scene
from ground_sim.checking.verdict import Course, Violation
from ground_sim.clock import SECOND, utc
from ground_sim.records import BATTERY

_UPSETS = ("reset", "power_cut", "late", "slow_write", "failed_write")


class Passing(NamedTuple):
    """A level was really past its limit. The service `reported` that it would be, or did not."""

    breach: Breach
    reported: bool


def passing_text(breach: Breach) -> str:
    since = f"from {utc(breach.start // 1_000_000 * 1_000_000)}"
    if breach.level == BATTERY:
        return f"the battery is below its floor {since}, by {breach.excess / 1000:,.1f} J at the worst"
    if breach.level == PEAK:
        return f"the draw is above its peak {since}, by {breach.excess / 1000:g} W at the worst"
    return f"the store {breach.level} is over its capacity {since}, by {breach.excess:,.0f} at the worst"


def first_moment(evidence: Evidence, changes: list[Change]) -> int:
    """The levels count from the first condition or instruction."""
    times = [each.start for each in evidence.conditions] + [each.time for each in changes]
    times += [each.time for each in evidence.sent[:1]]
    return min(times, default=0)


class Limits:
    """`real` has the real course of each level, and `passings` each span in which one is past its limit."""

    def __init__(self, evidence: Evidence, ran: list[Passage], delays: Delays) -> None:
        self._evidence = evidence
        self._ran = ran if limits(evidence.mission) else []
        self._delays = delays
        spells = evidence.spells or ()
        self._punctual = delays.known and all(each.end == each.start and not each.amount for each in spells)
        self._forecast = list(changes_of_conditions(evidence.conditions, spells, World()))
        self._declared = [change for passage in self._ran for change in self._changes(passage, World())]
        real = [change for passage in self._ran for change in self._changes(passage, evidence.world)]
        real += changes_of_conditions(evidence.conditions, spells, evidence.world)
        real += changes_of_readings(evidence.upsets)
        self._start = first_moment(evidence, real)
        self._end = max(
            [self._start, *(each.end for each in evidence.conditions), *(each.time for each in evidence.sent)]
        )
        self.real = courses(evidence.mission, real, self._start, self._end)
        self.passings = [Passing(each, self._reported(each)) for each in self._breaches(self.real)]

    def violations(self) -> Iterator[Violation]:
        for breach, reported in self.passings:
            if not reported:
                yield Violation("level", "", f"{passing_text(breach)}; the service did not report it")
        if not self._delays.known:
            return
        changes = [*self._declared, *self._forecast, *changes_of_readings(self._evidence.readings)]
        known = courses(self._evidence.mission, changes, self._start, self._end)
        found = list(self._breaches(known))
        for breach in found:
            earlier = breaches(breach.level, known[breach.level], -self._margin(breach.level) - 1)
            since = max((each.end for each in earlier if each.end < breach.start), default=-NEVER)
            if not self._reported(breach, since) and not any(gap <= breach.end for gap in self._evidence.losses):
                yield Violation("unannounced", "", f"by what the service knew, {passing_text(breach)}")
        for name, passage in product(dict.fromkeys(breach.level for breach in found), self._ran):
            if passage.effects and (bound := self._foreseeable(name, passage)):
                yield Violation("limit", passage.id, f"it was let start, though then {passing_text(bound)}")

    def _changes(self, passage: Passage, world: World) -> Iterator[Change]:
        return changes_of_steps(passage.graph, passage.effects, passage.over, world)

    def _breaches(self, found: dict[str, Course]) -> Iterator[Breach]:
        for name, course in found.items():
            for breach in breaches(name, course, self._margin(name)):
                if name != PEAK or breach.end - breach.start > self._delays.slack:
                    yield breach

    def _margin(self, name: str) -> float:
        """A command may be late by the tolerance, and count as on time. That much of a level is nobody's fault."""
        if name == PEAK or self._punctual:
            return 0
        rates = sum(abs(change.rate or 0) for change in self._declared if change.level == name)
        return 1 + rates * self._delays.slack / SECOND

    def _reported(self, breach: Breach, since: int = -NEVER) -> bool:
        """A reading may show a breach only once it has begun, and the next reading is soon enough for that."""
        later = [each.time for each in self._evidence.readings if each.name == breach.level and each.time >= breach.end]
        end = self._delays.busy_until(min(later, default=breach.end)) + SECOND
        return any(name == breach.level and since <= time <= end for time, name in self._evidence.alarms)

    def _foreseeable(self, name: str, passage: Passage) -> Breach | None:
        """A breach that a task was bound to cause or worsen, by what the service knew when it let that task start.

        Nothing is held against it where a fault has since changed what those tasks did.
        """
        evidence, delays, start = self._evidence, self._delays, _start_of(passage)
        known = delays.busy_since(start)
        earlier = [each for each in self._ran if _start_of(each) <= start or self._frees(each, name)]
        lost = [each for each in evidence.stories.values() if each.state != "done" and each.on_board(known, start)]
        if (
            any(not self._as_planned(each, known) for each in earlier if (each.ended or NEVER) >= known)
            or any(_may_free(evidence, each, name) for each in lost)
            or any(known <= each.time <= start for each in evidence.readings)
            or delays.happened(known - SECOND, NEVER, "clock_step")
        ):
            return None
        told = [*self._forecast, *changes_of_readings(each for each in evidence.readings if each.time < known)]
        end = max([*passage.effects.values(), *(each.end for each in evidence.conditions)])
        told += [Change(time, name, passage.id) for time in passage.effects.values()]  # Compare at the same points.
        worst = []
        for group in (earlier, [each for each in earlier if each is not passage]):
            changes = [change for each in group for change in self._changes(each, World())]
            course = courses(evidence.mission, [*told, *changes], self._start, end)[name]
            course = course._replace(
                points=[point for point in course.points if point[0] > start] or course.points[-1:]
            )
            worst.append(max(self._breaches({name: course}), key=lambda each: each.excess, default=None))
        alone = worst[1].excess if worst[1] else 0
        return worst[0] if worst[0] and worst[0].excess > alone + self._margin(name) else None

    def _as_planned(self, passage: Passage, since: int) -> bool:
        calm = all(version.since < since for story in passage.planned for version in story.versions)
        return calm and not passage.cut and not self._delays.happened(since, passage.ended or NEVER, *_UPSETS)

    def _frees(self, passage: Passage, name: str) -> bool:
        return _may_free(self._evidence, passage.stories[0], name)

    def held_with(self, story: Story, scene: Scene) -> bool:
        """Whether every limit held with a task that was shed, once all that were lower had gone. Raises `Doubt`."""
        evidence = self._evidence
        readings = [each for each in evidence.readings if each.time <= scene.end]
        names = [each.name for each in readings if each.time >= scene.start]
        if scene.skew or len(set(names)) < len(names) or any(scene.aborting(each) for each in scene.others):
            raise Doubt
        known = [*self._forecast, *(change for change in self._declared if change.time < scene.start)]
        known += changes_of_readings(readings)
        for which in (0, -1):  # The others may have been moved to spare it.
            future = list(self._future(story, scene, which))
            start, end = (
                min(self._start, first_moment(evidence, future)),
                max([self._end, *(each.time for each in future)]),
            )
            for name, course in courses(evidence.mission, [*known, *future], start, end).items():
                if any(each.end >= scene.start for each in breaches(name, course, -self._margin(name) - 1)):
                    return False
        return True

    def _future(self, story: Story, scene: Scene, which: int) -> Iterator[Change]:
        """What a task and those that it must give way to would do, by the first or the last plan that each had."""
        evidence, seen = self._evidence, set[str]()
        for each in [story, *scene.others]:
            placing = scene.plans(each)[0 if each is story else which]
            tasks = [evidence.stories[id].task for id in placing.members]
            graph = Graph(evidence.mission.models[placing.model], tasks, evidence.tick)
            own = list(changes_of_steps(graph, placing.times, max(placing.times.values()), World()))
            frees = any(_may_free(evidence, each, store) for store in evidence.mission.stores)
            if frees and each.state != "done":
                raise Doubt
            firm = min(placing.times.values()) <= scene.end or evidence.priority(each) >= story.task.priority
            if (firm or frees) and seen.isdisjoint(placing.members):
                seen.update(placing.members)
                yield from (change for change in own if change.time >= scene.start)


def _start_of(passage: Passage) -> int:
    return min(passage.effects.values(), default=NEVER)


def _may_free(evidence: Evidence, story: Story, store: str) -> bool:
    steps = [step for model in evidence.mission.chain(story.task.model) for step in model.instructions.values()]
    return any(step.fills.get(store, 0) < 0 or (store in step.adds and step.adds[store].value < 0) for step in steps)
