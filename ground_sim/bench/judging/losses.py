"""Whether a task that was refused, dropped or aborted for want of a schedule really had none."""

from collections import defaultdict
from collections.abc import Iterator

from ground_sim.bench.judging.evidence import Evidence, Key, Moment, Story
from ground_sim.bench.judging.graph import NEVER, Graph
from ground_sim.bench.judging.levels import limits
from ground_sim.bench.judging.passage import Passage, key_of
from ground_sim.bench.judging.scenes import Doubt, Scene
from ground_sim.bench.judging.schedules import Holds, Limit, earliest_schedule, worst_miss
from ground_sim.clock import seconds
from ground_sim.records import BLOCK


class Loss:
    """Of a task that had started in `passage`, or of one that never started and has none."""

    def __init__(self, story: Story, passage: Passage | None, evidence: Evidence) -> None:
        self._story = story
        self._passage = passage
        self._run = passage.planned if passage else [story]
        self._evidence = evidence

    def way_out(self, scene: Scene) -> dict[Key, int] | None:
        """Times for what was left of it, clear of all that it had to give way to. Raises `Doubt`."""
        evidence, task, passage = self._evidence, self._story.task, self._passage
        unseated = self._story.state == "dropped" and passage is None
        if unseated and limits(evidence.mission):  # A level may be why, and the planner does not try every shape.
            raise Doubt
        if any(task.one_of and each.task.one_of == task.one_of for each in scene.others):
            raise Doubt
        # A newcomer displaces lower tasks, and a running one has its equals give way too. Any other takes a free gap.
        least = -NEVER if unseated else evidence.priority(self._story) + (passage is not None)
        holds, (floor, ceiling) = self._holds(scene, least), self._between_links(scene)
        for model in [passage.graph.model] if passage else evidence.mission.chain(task.model):
            graph = self._graph(model.name)
            past = self._past(graph, scene)
            bounds = [Limit(key, past.get(key, floor), past.get(key, ceiling)) for key in graph.steps]
            bounds += self._pins(graph, scene.skew)
            if graph.pins and (found := earliest_schedule(graph, bounds, holds, evidence.tick)):
                return {key: time for key, time in found.items() if key not in past}
        return None

    def missed(self, model: str, now: Moment) -> str:
        """The bound that it could no longer keep, in words; nothing if its own bounds were not the cause."""
        graph, tick = self._graph(model), self._evidence.tick
        sent = self._passage.sent if self._passage else []
        past = {key_of(each): each.time + now.skew for each in sent if each.time < now.time // tick * tick}
        miss = worst_miss(graph, past, self._pins(graph, now.skew), (now.time + now.skew) // tick * tick)
        return f"{miss.key[1]} would be {seconds(miss.by)} too late for {miss.words}" if miss else ""

    def _graph(self, model: str) -> Graph:
        return Graph(self._evidence.mission.models[model], [each.task for each in self._run], self._evidence.tick)

    def _pins(self, graph: Graph, skew: int) -> Iterator[Limit]:
        """A pin that was kept before a step of the clock is history."""
        sent, stopped = self._passage.sent if self._passage else [], self._story.stopped
        kept = {key_of(each) for each in sent if each.skew != skew and stopped and each.time <= stopped.time}
        for key, earliest, latest in graph.pins:
            if key not in kept:
                yield Limit(key, earliest, latest, f"the {'pin' if earliest == latest else 'window'} of {key[1]}")

    def _past(self, graph: Graph, scene: Scene) -> dict[Key, int]:
        """What lies behind a running task. A command that was within the tolerance counts at its planned time."""
        story = self._story
        if self._passage is None or story.stopped is None:
            return {}
        versions = [each for each in story.versions if each.since < story.stopped.time] or story.versions[:1]
        placing = versions[-1].placing
        if placing is None or placing.times.keys() != graph.steps.keys():
            raise Doubt
        planned = {key: time - placing.read.skew for key, time in placing.times.items()}
        past = {key: time for key, time in planned.items() if time <= scene.end and not graph.is_command(key)}
        if any(past.get(keys[0], -NEVER) >= scene.start for keys in graph.devices.values()):
            raise Doubt  # A marker that takes a device is late as a command is, and nothing shows whether it was.
        for each in self._passage.sent:
            key = key_of(each)
            if key not in past and planned.get(key, NEVER) <= each.time <= story.stopped.time:
                past[key] = planned[key] if each.time - planned[key] <= self._evidence.mission.tolerance else each.time
        return {key: time + scene.skew for key, time in past.items()}

    def _between_links(self, scene: Scene) -> tuple[int, int]:
        """From when to when the rest of it may lie: after now and its forerunner, and before its followers."""
        tick = self._evidence.tick
        floor, ceiling = -(-(scene.end + scene.skew) // tick) * tick, NEVER
        for other in scene.others:
            if any(each.follows(other) for each in self._run):
                floor = max([floor, *(max(times.values()) for _, times in scene.times(other))])
            if any(other.follows(each) for each in self._run):
                ceiling = min([ceiling, *(min(times.values()) for _, times in scene.times(other))])
        return floor, ceiling

    def _holds(self, scene: Scene, least: int) -> Holds:
        """Those of the blocks, and of the others that have started, have followers, or have a priority of `least`."""
        evidence, holds = self._evidence, defaultdict(list)
        for condition in evidence.conditions:
            if condition.kind == BLOCK:
                holds[condition.name].append((condition.start, condition.end))
        now = scene.end + scene.skew
        for other in scene.others:
            firm = evidence.priority(other) >= least or any(each.follows(other) for each in [*scene.others, *self._run])
            for placing, times in scene.times(other):
                started = min(times.values()) <= now
                spans = defaultdict(list)
                for (_, name), time in times.items() if firm or started else ():
                    spans[evidence.mission.models[placing.model].instructions[name].device or ""].append(time)
                for device, own in spans.items():
                    if scene.aborting(other):  # It may use any of its devices from now until it ends.
                        own += [scene.start + scene.skew, (other.ended or NEVER) + scene.skew]
                    holds[device].append((min(own), max(*own, now if started else -NEVER)))
        return holds
