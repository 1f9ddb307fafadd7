"""The passage of one task, or of one run of tasks: its graph beside what the devices got of it."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from ground_sim.bench.judging.evidence import Evidence, Key, Moment, Placing, Story
from ground_sim.bench.judging.graph import NEVER, Graph
from ground_sim.bench.trace import Sent

CUT_SHORT = ("aborted", "unsafe")


def key_of(sent: Sent) -> Key:
    return sent.row.task, sent.row.name


class Passage:
    """A run may lose tasks before it comes to them. Its closing then follows the last that it did come to.

    planned  the stories of all its tasks by its last plan; `stories` and `graph` have those that stayed
    sent     only the commands that the graph has; the checker tells of any other
    cut      the tasks that were reported as aborting. One that was complete by then is done all the same
    """

    def __init__(self, graph: Graph, stories: list[Story], planned: list[Story], sent: list[Sent]) -> None:
        self.graph = graph
        self.stories = stories
        self.planned = planned
        self.id = stories[0].task.id
        self.sent = [each for each in sent if key_of(each) in graph.steps and graph.is_command(key_of(each))]
        self.cut = [story for story in stories if story.state in CUT_SHORT or story.stopped]
        self.stopped: Moment | None = min((story.stopped for story in self.cut if story.stopped), default=None)
        self.ended = max((story.ended for story in stories if story.ended is not None), default=None)

    @cached_property
    def placing(self) -> Placing | None:
        """The last plan that is known of it."""
        shape = self.graph.model.name, tuple(story.task.id for story in self.planned)
        return next((each for each in reversed(self.stories[0].placings) if each[:2] == shape), None)

    @property
    def over(self) -> int | None:
        """When it had done all that it would. A reset can make the service repeat an abort, much later."""
        if self.stopped is None or self.ended is None:
            return self.ended
        firsts = {key_of(each): each.time for each in reversed(self.sent) if each.works}
        return max([self.stopped.time, *firsts.values()])

    def was_due(self, key: Key, time: int) -> bool:
        """Whether its last plan is known, and has a step before `time`."""
        placing = self.stories[0].versions[-1].placing if self.stories[0].versions else None
        return placing is not None and placing.times.get(key, NEVER) - placing.read.skew < time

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
            elif not graph.is_command(key) and (time := self._passes(key, times)) is not None:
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
        graph = self.graph
        earlier = [key for key in graph.before[marker] if key in times]
        time = self._planned_time(marker, earlier, times)
        if time is None or (self.stopped and time > self.stopped.time):  # Then it comes as soon as it can.
            soonest = [times[bound.source] + bound.low for bound in graph.into[marker] if bound.source in times]
            time = max([*soonest, *(times[key] for key in earlier)], default=None)
        device = graph.devices.get(graph.steps[marker].device or "", [marker])
        if device[0] != marker:  # It is what comes of the step before it on its device.
            return time if device[device.index(marker) - 1] in times else None
        if time is None or len(earlier) < len(graph.before[marker]):
            return None
        if self.stopped and any(map(graph.is_command, device)):  # An abort switches off the devices that were taken.
            return time if any(key_of(each) in device for each in self.sent) else None
        return time if self.stopped is None or time <= self.stopped.time else None

    def _planned_time(self, marker: Key, earlier: list[Key], times: dict[Key, int]) -> int | None:
        placing = self.placing
        if placing is None or not placing.times.keys() >= {marker, *earlier}:
            return None
        if not earlier:
            return placing.times[marker] - placing.read.skew
        last = max(earlier, key=lambda key: (times[key], placing.times[key]))
        return times[last] + max(placing.times[marker] - placing.times[last], 0)


def passages(evidence: Evidence, stories: Iterable[Story]) -> list[Passage]:
    """Those that these tasks were in. A task that was refused, or dropped before anything of it ran, was in none."""
    sent: defaultdict[str, list[tuple[int, Sent]]] = defaultdict(list)
    for rank, each in enumerate(evidence.sent):
        sent[each.row.task].append((rank, each))

    def ran(story: Story) -> bool:
        return story.state != "dropped" or bool(sent[story.task.id])

    found, seen = [], set[str]()
    for story in stories:
        if story.task.id in seen or story.outcome is None or not ran(story):
            continue
        members = story.placings[-1].members if story.placings else (story.task.id,)
        planned = [evidence.stories[id] for id in members if id not in seen]
        run = list(filter(ran, planned))
        seen.update(each.task.id for each in run)
        own = [each for _, each in sorted(item for member in run for item in sent[member.task.id])]
        model = evidence.mission.models.get(own[0].row.model if own else story.outcome.model)
        if model and model in evidence.mission.chain(story.task.model):
            found.append(Passage(Graph(model, [each.task for each in run], evidence.tick), run, planned, own))
    return found
