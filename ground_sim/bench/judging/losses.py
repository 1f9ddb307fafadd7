"""Whether each task that was refused, dropped or aborted had to be."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

from ground_sim.bench.judging.delays import BOOTS, Delays
from ground_sim.bench.judging.evidence import Evidence, Key, Moment, Placing, Story
from ground_sim.bench.judging.graph import NEVER, Graph
from ground_sim.bench.judging.levels import limits
from ground_sim.bench.judging.passage import Passage, key_of
from ground_sim.bench.judging.schedules import Limit, earliest_schedule, worst_miss
from ground_sim.checking.verdict import Violation
from ground_sim.clock import SECOND, seconds, utc
from ground_sim.records import BLOCK, SourceTask

# The causes which say that no schedule was left. The judge then looks for one.
NO_SCHEDULE = ("conflict", "device_held", "in_the_past", "forerunner_late", "late", "displaced", "clock_stepped")
_BACK_OFF = 120 * SECOND  # for which a service may distrust its storage after a write has failed


class Doubt(Exception):
    """The bench does not know enough of the table at that moment to say what could have been done."""


class Scene(NamedTuple):
    """The table while a task was given up: from `start` to `end`, on a mission clock that leads by `skew`."""

    start: int
    end: int
    skew: int
    others: list[Story]


class Losses:
    """`tested` and `doubted` count the losses for which the judge looked for a schedule, and could not."""

    def __init__(self, evidence: Evidence, passages: list[Passage], delays: Delays) -> None:
        self._evidence = evidence
        self._delays = delays
        self._passages = {story.task.id: each for each in passages for story in each.planned if each.cut}
        self._passages |= {story.task.id: each for each in passages for story in each.stories}
        self.tested = self.doubted = 0

    def violations(self, story: Story) -> Iterator[Violation]:
        id, verb = story.task.id, "ended unsafe" if story.state == "unsafe" else f"was {story.state}"
        if not self._borne_out(story):
            yield Violation("needless", id, f"it {verb} for the reason {story.cause.upper()}, which nothing caused")
        elif story.cause in NO_SCHEDULE:
            try:
                found = self._schedule(story)
            except Doubt:
                self.doubted += 1
                return
            self.tested += 1
            if found:
                (_, name), time = min(found.items(), key=lambda item: item[1])
                yield Violation("needless", id, f"it {verb}, though it had a schedule with {name} at {utc(time)}")

    def explanation(self, story: Story) -> str:
        """The bound that a late task could no longer keep, in words; nothing if its own bounds were not the cause."""
        if story.cause not in ("late", "clock_stepped") or story.stopped is None or story.outcome is None:
            return ""
        now, passage = story.stopped, self._passages.get(story.task.id)
        graph = self._whole(passage) if passage else self._graph(story.outcome.model, story.task)
        past = {key: time + now.skew for key, time in self._before(passage, now).items()}
        miss = worst_miss(graph, past, self._pins(graph, passage, now), now.time + now.skew)
        return f"{miss.key[1]} would be {seconds(miss.by)} too late for {miss.words}" if miss else ""

    def scene(self, story: Story) -> Scene:
        if story.outcome is None:
            start, end, skew = story.offer
        elif story.stopped is None or story.heard_late:
            raise Doubt
        else:
            start, end, skew = story.stopped.time, *story.stopped
        start, end = self._delays.busy_since(start), self._delays.busy_until(end)
        passage = self._passages.get(story.task.id)
        own = passage.planned if passage else [story]
        others = [each for each in self._evidence.stories.values() if each.on_board(start, end)]
        return Scene(start, end, skew, [each for each in others if all(each is not member for member in own)])

    def _borne_out(self, story: Story) -> bool:
        """Whether what the service gives as the cause really happened."""
        evidence, task, passage = self._evidence, story.task, self._passages.get(story.task.id)
        start = story.offer.asked
        end = story.offer.answered if story.outcome is None else NEVER if story.ended is None else story.ended
        others = [each for each in evidence.stories.values() if each is not story]
        run = passage.planned if passage else [story]

        def happened(*kinds: str, back: int = 0) -> bool:
            return self._delays.happened(min(each.offer.asked for each in run) - back, end, *kinds)

        match story.cause:
            case "cancelled":
                return any(each.cancel for each in run)
            case "command_failed":
                return passage is not None and not all(each.works for each in passage.sent)
            case "uncertain":
                return happened("power_cut") or (happened("reset") and happened("failed_write"))
            case "storage_failed":
                return happened("failed_write", back=_BACK_OFF) or (passage is not None and happened("power_cut"))
            case "reset":
                return passage is not None and not passage.graph.model.resume and happened(*BOOTS)
            case "clock_stepped":
                back = start - self._delays.busy_since(self._delays.busy_since(start) - 2 * SECOND)
                return happened("clock_step", back=back) or (happened("clock_glitch", back=back) and happened(*BOOTS))
            case "table_full":
                return sum(each.on_board(start, end) for each in others) >= evidence.capacity
            case "request_met":
                return any(each.outcome and each.task.one_of == task.one_of for each in others) and bool(task.one_of)
            case "no_forerunner" | "forerunner_lost":
                earlier = takewhile(lambda each: each is not story, evidence.stories.values())
                ahead = [each for each in earlier if _follows(task, each.task)]
                return bool(task.after) and not any(each.state == "done" for each in ahead)
            case "run_broken":
                mates = {id for placing in story.placings for id in placing.members} - {task.id}
                return any(evidence.stories[id].state != "done" for id in mates) or not story.placings
            case "shed" | "level_limit":
                return bool(limits(evidence.mission))
            case "displaced":
                rival = evidence.stories.get(story.outcome.note if story.outcome else "")
                started = rival is not None and rival.task.id in self._passages
                return rival is not None and (started or self._priority(rival) > task.priority)
        return story.cause in NO_SCHEDULE

    def _schedule(self, story: Story) -> dict[Key, int] | None:
        """Times for what was left of a task, clear of all that it had to give way to. Raises `Doubt`."""
        evidence, task, passage = self._evidence, story.task, self._passages.get(story.task.id)
        if limits(evidence.mission):  # The planner does not promise to try every shape against a level.
            raise Doubt
        scene = self.scene(story)
        if any(task.one_of and each.task.one_of == task.one_of for each in scene.others):
            raise Doubt
        floor, ceiling = self._between_links(passage.planned if passage else [story], scene)
        least = None if story.state == "dropped" and not passage else self._priority(story) + (passage is not None)
        holds = self._holds(scene, least)
        graphs = (
            [self._whole(passage)]
            if passage
            else [self._graph(each.name, task) for each in evidence.mission.chain(task.model)]
        )
        for graph in graphs:
            now = Moment(scene.end, scene.skew)
            past = self._past(graph, passage, story, scene) if passage else {}
            bounds = [Limit(key, past.get(key, floor), past.get(key, ceiling)) for key in graph.steps]
            found = graph.pins and earliest_schedule(
                graph, [*bounds, *self._pins(graph, passage, now)], holds, evidence.tick
            )
            if found:
                return {key: time for key, time in found.items() if key not in past} or None
        return None

    def _graph(self, model: str, task: SourceTask) -> Graph:
        return Graph(self._evidence.mission.models[model], [task], self._evidence.tick)

    def _whole(self, passage: Passage) -> Graph:
        return Graph(passage.graph.model, [story.task for story in passage.planned], self._evidence.tick)

    def _before(self, passage: Passage | None, now: Moment) -> dict[Key, int]:
        """The commands that went out before a report."""
        tick = self._evidence.tick
        sent = passage.sent if passage else []
        return {key_of(each): each.time for each in sent if each.time < now.time // tick * tick}

    def _pins(self, graph: Graph, passage: Passage | None, now: Moment) -> Iterator[Limit]:
        """A pin that was kept before a step of the clock is history."""
        kept = {key_of(each) for each in passage.sent if each.skew != now.skew} if passage else set()
        for key, earliest, latest in graph.pins:
            if key not in kept:
                yield Limit(key, earliest, latest, f"the {'pin' if earliest == latest else 'window'} of {key[1]}")

    def _past(self, graph: Graph, passage: Passage, story: Story, scene: Scene) -> dict[Key, int]:
        """What lies behind a running task. A command that was within the tolerance counts at its planned time."""
        stopped = story.stopped.time if story.stopped else NEVER
        versions = [each for each in story.versions if each.since < stopped] or story.versions[:1]
        placing = versions[-1].placing if versions else None
        if placing is None or placing.times.keys() != graph.steps.keys():
            raise Doubt
        planned = {key: time - placing.read.skew for key, time in placing.times.items()}
        past = {key: time for key, time in planned.items() if time <= scene.end and not graph.is_command(key)}
        if any(past.get(keys[0], -NEVER) >= scene.start for keys in graph.devices.values()):
            raise Doubt  # A marker that takes a device is late as a command is, and nothing shows whether it was.
        for each in passage.sent:
            key = key_of(each)
            if each.time <= stopped and key not in past and planned.get(key, NEVER) <= each.time:
                past[key] = planned[key] if each.time - planned[key] <= self._evidence.mission.tolerance else each.time
        return {key: time + scene.skew for key, time in past.items()}

    def _between_links(self, run: list[Story], scene: Scene) -> tuple[int, int]:
        """From when to when the rest of a task may lie: after now and its forerunner, and before its followers."""
        tick = self._evidence.tick
        floor, ceiling = -(-(scene.end + scene.skew) // tick) * tick, NEVER
        for other in scene.others:
            if any(_follows(each.task, other.task) for each in run):
                floor = max([floor, *(max(times.values()) for _, times in self._plans(other, scene))])
            if any(_follows(other.task, each.task) for each in run):
                ceiling = min([ceiling, *(min(times.values()) for _, times in self._plans(other, scene))])
        return floor, ceiling

    def _holds(self, scene: Scene, least: int | None) -> dict[str, list[tuple[int, int]]]:
        """The holds of the blocks, and of the others that have started or have a priority of `least` or more."""
        holds = defaultdict(list)
        for condition in self._evidence.conditions:
            if condition.kind == BLOCK:
                holds[condition.name].append((condition.start, condition.end))
        for other in scene.others:
            passage = self._passages.get(other.task.id)
            linked = any(_follows(each.task, other.task) for each in self._evidence.stories.values())
            for placing, times in self._plans(other, scene):
                started = min(times.values()) <= scene.end + scene.skew
                if least is not None and not (started or linked or self._priority(other) >= least):
                    continue
                # An abort has its devices until it ends, which may be after its plan would have.
                ending = passage is not None and passage.stopped is not None and passage.stopped.time <= scene.end
                until = (other.ended or NEVER) + scene.skew if ending else -NEVER
                spans = defaultdict(list)
                for (_, name), time in times.items():
                    spans[self._evidence.mission.models[placing.model].instructions[name].device].append(time)
                for device, own in spans.items():
                    start = scene.start + scene.skew if ending else NEVER
                    holds[device or ""].append(
                        (min(*own, start), max(*own, until, scene.end + scene.skew if started else -NEVER))
                    )
        return holds

    def _plans(self, other: Story, scene: Scene) -> Iterator[tuple[Placing, dict[Key, int]]]:
        """Each plan that a task had. Across a step of the clock it may have kept its real times, or the clock's."""
        for placing in other.plans_between(scene.start, scene.end):
            if placing is None:
                raise Doubt
            for shift in {0, scene.skew - placing.read.skew}:
                yield placing, {key: time + shift for key, time in placing.times.items()}

    def _priority(self, story: Story) -> int:
        """The highest in any run that it was in."""
        mates = {id for placing in story.placings for id in placing.members} | {story.task.id}
        return max(self._evidence.stories[id].task.priority for id in mates)


def _follows(task: SourceTask, other: SourceTask) -> bool:
    return task.after is not None and task.after in (other.id, other.one_of)
