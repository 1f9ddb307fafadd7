"""The passage of one task, or of one run of tasks: its graph beside what the devices got of it."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from ground_sim.bench.judging.evidence import Evidence, Key, Moment, Placing, Story
from ground_sim.bench.judging.graph import Graph
from ground_sim.bench.trace import Sent

CUT_SHORT = ("aborted", "unsafe")


def key_of(sent: Sent) -> Key:
    return sent.row.task, sent.row.name


class Passage:
    """`sent` has only the commands that the graph has; the checker tells of any other."""

    def __init__(self, graph: Graph, stories: list[Story], sent: list[Sent]) -> None:
        self.graph = graph
        self.stories = stories
        self.id = stories[0].task.id
        self.sent = [each for each in sent if key_of(each) in graph.steps and graph.is_command(key_of(each))]
        self.cut = [story for story in stories if story.state in CUT_SHORT]
        self.stopped: Moment | None = min((story.stopped for story in self.cut if story.stopped), default=None)
        self.ended = max((story.ended for story in stories if story.ended is not None), default=None)

    @cached_property
    def placing(self) -> Placing | None:
        """The last plan that is known of just these tasks."""
        shape = self.graph.model.name, tuple(self.graph.tasks)
        return next((each for each in reversed(self.stories[0].placings) if each[:2] == shape), None)

    @cached_property
    def effects(self) -> dict[Key, int]:
        """When each command worked and each marker passed, in the order of the graph.

        Nothing sees a marker pass. It is put at its planned gap from the command before it.
        """
        graph = self.graph
        worked = {key_of(each): each.time for each in self.sent if each.works}
        times: dict[Key, int] = {}
        for key in graph.steps:
            if key in worked:
                times[key] = worked[key]
            elif self.placing and not graph.is_command(key) and (time := self._passes(key, times)) is not None:
                times[key] = min([time, *(worked[later] for later in worked if key in graph.before[later])])
        return times

    def hold(self, device: str) -> tuple[int, int] | None:
        """From when to when it really had a device. An abort may keep one that a marker releases until it ends."""
        keys = self.graph.devices.get(device, [])
        times = [each.time for each in self.sent if key_of(each) in keys]
        times += [self.effects[key] for key in keys if key in self.effects]
        if times and self.cut and self.ended is not None and keys[-1] not in {key_of(each) for each in self.sent}:
            times.append(self.ended)
        return (min(times), max(times)) if times else None

    def _passes(self, marker: Key, times: dict[Key, int]) -> int | None:
        graph, placing = self.graph, self.placing
        if placing is None or (not self.sent and self.stories[0].state == "dropped"):
            return None
        earlier = [key for key in graph.before[marker] if key in times]
        time = placing.times[marker] - placing.read.skew
        if earlier:
            last = max(earlier, key=lambda key: (times[key], placing.times[key]))
            time = max(times[last] + placing.times[marker] - placing.times[last], times[last])
        device = graph.devices.get(graph.steps[marker].device or "", [marker])
        if device[0] != marker:  # It is what comes of the step before it on its device.
            return time if device[device.index(marker) - 1] in times else None
        reached = len(earlier) == len(graph.before[marker])
        return time if reached and (self.stopped is None or time <= self.stopped.time) else None


def passages(evidence: Evidence, stories: Iterable[Story]) -> list[Passage]:
    """Those that these tasks were in. A task that was refused, or dropped before anything of it ran, was in none."""
    sent: defaultdict[str, list[tuple[int, Sent]]] = defaultdict(list)
    for rank, each in enumerate(evidence.sent):
        sent[each.row.task].append((rank, each))
    found, seen = [], set[str]()
    for story in stories:
        id = story.task.id
        if id in seen or story.outcome is None or (story.state == "dropped" and not sent[id]):
            continue
        members = _last_run(story, evidence)
        seen.update(members)
        own = [each for _, each in sorted(item for member in members for item in sent[member])]
        model = evidence.mission.models.get(own[0].row.model if own else story.outcome.model)
        run = [evidence.stories[member] for member in members]
        if model in evidence.mission.chain(story.task.model):
            found.append(Passage(Graph(model, [each.task for each in run], evidence.tick), run, own))
    return found


def _last_run(story: Story, evidence: Evidence) -> tuple[str, ...]:
    return story.placings[-1].members if story.placings else (story.task.id,)
