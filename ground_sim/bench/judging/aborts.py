"""What an abort must send, in what order and how soon, by the mission's declarations."""

from collections.abc import Iterator

from ground_sim.bench.judging.delays import BOOTS, Delays
from ground_sim.bench.judging.evidence import Evidence, Key, Request
from ground_sim.bench.judging.graph import NEVER, Bound
from ground_sim.bench.judging.passage import CUT_SHORT, Passage, key_of
from ground_sim.bench.trace import Sent
from ground_sim.checking.verdict import Violation
from ground_sim.clock import SECOND, seconds

TRIES = 5  # at a command of an abort, before it may be given up
_RETRY = SECOND


def judge_abort(passage: Passage, others: list[Passage], evidence: Evidence, delays: Delays) -> list[Violation]:
    """The devices do not show where the plan ends and the abort begins. It is sound if any true reading of them is."""
    began = _latest_beginning(passage, evidence, delays)
    sent = passage.sent
    most = next((place + 1 for place, each in enumerate(sent) if not each.works), len(sent))
    while most and delays.known and delays.unexcused(began, sent[most - 1].time):
        most -= 1
    sure = _earliest_beginning(passage, evidence, delays)
    least = min(sum(each.time < sure for each in sent), most)
    readings = []
    for count in range(most, least - 1, -1):
        readings.append(list(_Abort(passage, others, evidence, delays, count, began).violations()))
        if not readings[-1]:
            break
    return min(reversed(readings), key=len)


def arrival(request: Request, delays: Delays) -> int:
    """When a telecommand was surely on board."""
    lost = delays.happened(request.asked, request.answered, "noise", *BOOTS)
    return request.answered if lost else request.asked


def _latest_beginning(passage: Passage, evidence: Evidence, delays: Delays) -> int:
    """The first thing that must end the task, or else the report that it ends."""
    times = [passage.stopped.time if passage.stopped else NEVER]
    times += [each.time for each in passage.sent if not each.works]
    times += [arrival(story.cancel, delays) for story in passage.cut if story.cancel and story.state in CUT_SHORT]
    if passage.sent and not passage.graph.model.resume:
        times += [spell.end for spell in delays.between(passage.sent[0].time + evidence.tick, NEVER, *BOOTS)]
    return min(times)


def _earliest_beginning(passage: Passage, evidence: Evidence, delays: Delays) -> int:
    if passage.stopped is None or not delays.known or any(story.heard_late for story in passage.cut):
        return -NEVER
    times = [story.cancel.asked for story in passage.planned if story.cancel]
    return min([delays.busy_since(passage.stopped.time), *times]) - evidence.tick


class _Abort:
    """One reading: the first `count` commands went out by the plan, and the abort began by `began`."""

    def __init__(
        self, passage: Passage, others: list[Passage], evidence: Evidence, delays: Delays, count: int, began: int
    ) -> None:
        self._passage = passage
        self._others = others
        self._calm_until = delays.busy_since(min(_earliest_beginning(passage, evidence, delays), began))
        self._graph = passage.graph
        self._tolerance = evidence.mission.tolerance
        self._delays = delays
        self._planned, self._after = passage.sent[:count], passage.sent[count:]
        self._began = max([began, *(each.time for each in self._planned)])
        self._reported = max(self._began, passage.stopped.time if passage.stopped else -NEVER)
        self._went = {key_of(each): each.time for each in self._planned}
        doubts = {(story.task.id, name) for story in passage.stories for name in story.uncertain}
        self._uncertain = doubts & self._graph.steps.keys()
        self._unsettled = self._uncertain | {key_of(each) for each in self._planned if not each.works}
        self._tries: dict[Key, list[Sent]] = {}
        for each in self._after:
            self._tries.setdefault(key_of(each), []).append(each)

    def violations(self) -> Iterator[Violation]:
        yield from self._plan_kept()
        touched = self._went.keys() | self._uncertain
        sure, doubtful = self._markers(touched)
        owed, allowed = self._owed(touched | sure), self._owed(touched | doubtful, generous=True)
        for key in self._graph.steps:
            if key in self._tries and key not in allowed:
                yield self._violation("abort", f"the abort sent {key[1]}, which undoes nothing that went out", key)
            elif key in self._tries:
                yield from self._repeats(key)
            elif key in owed:
                yield Violation("abort", key[0], f"the abort did not send {key[1]}")
        yield from self._timing()

    def _violation(self, kind: str, message: str, key: Key) -> Violation:
        return Violation(kind, key[0], message, (self._tries[key][0].row,))

    def _plan_kept(self) -> Iterator[Violation]:
        """Until it aborts, a task keeps its bounds. Only its last command may be too late, as the abort's cause."""
        seen: set[Key] = set()
        for each in self._planned:
            key = key_of(each)
            if key in seen:
                yield Violation("repeated", key[0], f"{key[1]} is repeated", (each.row,))
            for _, name in sorted(filter(self._graph.is_command, self._graph.before[key] - seen))[:1]:
                yield Violation("order", key[0], f"{key[1]} went out without {name} before it", (each.row,))
            seen.add(key)
        last = key_of(self._planned[-1]) if self._planned else None
        for source, target, low, high, _, edge in self._graph.bounds:
            if source in self._went and target in self._went:
                gap = self._went[target] - self._went[source]
                if gap < low - self._tolerance and source != last:
                    yield Violation("edge", target[0], f"{edge} is {seconds(gap)}, below its min of {seconds(low)}")
                if gap > high + self._tolerance and target != last:
                    yield Violation("edge", target[0], f"{edge} is {seconds(gap)}, above its max of {seconds(high)}")

    def _markers(self, touched: set[Key]) -> tuple[set[Key], set[Key]]:
        """Of the markers that take a device: those that surely passed, and those that may have."""
        graph = self._graph
        takers = {keys[0] for keys in graph.devices.values() if not graph.is_command(keys[0])}
        by_plan = touched - self._tries.keys() | self._went.keys()  # A command in doubt may be the abort's own.
        sure = {key for key in takers if any(key in graph.before[each] for each in by_plan)}
        possible = {key for key in takers if set(filter(graph.is_command, graph.before[key])) <= touched}
        return sure | {key for key in possible if self._passage.was_due(key, self._calm_until)}, possible

    def _owed(self, touched: set[Key], generous: bool = False) -> set[Key]:
        """Each switch-off of a device that was taken, and each command that undoes one which went out.

        What the abort sends goes out too, and may need undoing in its turn. In a run whose tasks each switch a
        device off, the one that has it must; being `generous`, so may the last.
        """
        graph, settled = self._graph, self._went.keys() - self._unsettled
        touched, owed = set(touched), set()
        for key, undone in graph.undoes.items():
            device = graph.steps[key].device
            if device and graph.switch_offs.get(device) == key[1]:
                keys = graph.devices[device][: graph.devices[device].index(key) + 1]
                whole = key[1] not in graph.repeated or (generous and key[0] == list(graph.tasks)[-1])
                undone = undone | {each for each in keys if (whole or each[0] == key[0]) and (generous or each != key)}
            if key not in settled and not touched.isdisjoint(undone):
                owed.add(key)
                touched.add(key)
        return owed

    def _repeats(self, key: Key) -> Iterator[Violation]:
        """A command is sent again only while it fails or is in doubt, and is not given up lightly."""
        tries = self._tries[key]
        every = [each for each in self._passage.sent if key_of(each) == key]
        for earlier in every[:-1]:
            if earlier.works and key not in self._uncertain and not self._cut_at(earlier.time):
                yield self._violation("repeated", f"{key[1]} is repeated", key)
        cuts = sum(1 for _ in self._delays.between(self._passage.sent[0].time, NEVER, "power_cut"))
        if self._delays.known and not any(each.works for each in every) and len(every) + cuts < TRIES:
            yield self._violation("abort", f"{key[1]} was given up after {len(tries)} of {TRIES} tries", key)

    def _cut_at(self, time: int) -> bool:
        return self._delays.happened(time, self._delays.busy_until(time), "power_cut")

    def _timing(self) -> Iterator[Violation]:
        """Walk the graph, and carry the soonest and the latest time for each step through those that are skipped."""
        graph = self._graph
        soonest: dict[Key, int] = {}  # by the chains from the abort's own commands
        waits: dict[Key, int] = {}  # the same, or by those from the plan's commands through markers alone
        latest: dict[Key, int] = {}
        passed: dict[Key, int] = {}  # when the markers before it have, whose order holds through skipped commands
        for key in graph.steps:
            bounds = graph.into[key]
            soonest[key] = max((soonest[bound.source] + bound.kept for bound in bounds), default=-NEVER)
            waits[key] = max([soonest[key], *(waits[bound.source] + bound.kept for bound in bounds)])
            latest[key] = max((latest[bound.source] + self._longest(bound) for bound in bounds), default=-NEVER)
            earlier = [passed[bound.source] for bound in bounds]
            passed[key] = max([self._began, *earlier])
            if key in self._tries:
                yield from self._on_time(key, waits[key], max(latest[key], passed[key]))
                soonest[key] = waits[key] = latest[key] = self._tries[key][-1].time
            elif key in self._went or key in self._uncertain:
                waits[key] = self._went.get(key, -NEVER)
                latest[key] = max(waits[key], self._reported if key in self._uncertain else -NEVER)
            elif graph.is_command(key):
                waits[key] = latest[key] = soonest[key]
            else:
                passed[key] = latest[key] = max(latest[key], passed[key])
                if graph.steps[key].device and not self._follows(key):
                    waits[key] = soonest[key]

    def _follows(self, marker: Key) -> bool:
        """Whether a device's marker comes about: the command before it on that device went out."""
        keys = self._graph.devices[self._graph.steps[marker].device or ""]
        commands = [key for key in keys[: keys.index(marker)] if self._graph.is_command(key)]
        return bool(commands) and commands[-1] in self._went

    def _longest(self, bound: Bound) -> int:
        """Nothing can hasten a device that changes its own draw, so the edge to its marker may keep its parameter."""
        steps = self._graph.steps
        by_itself = steps[bound.target].device and not self._graph.is_command(bound.target)
        return max(bound.low, bound.kept) if by_itself else bound.kept

    def _free(self, key: Key, time: int) -> int:
        """An undo may need a device that its task had not yet taken. It then waits for whoever has that."""
        device = self._graph.steps[key].device
        holds = [other.hold(device) for other in self._others if other is not self._passage] if device else []
        for start, end in sorted(hold for hold in holds if hold):
            if not self._delays.unexcused(time, start):
                time = max(time, end)
        return time

    def _on_time(self, key: Key, soonest: int, due: int) -> Iterator[Violation]:
        tries = self._tries[key]
        first = self._after.index(tries[0])
        for each in self._after[first:]:
            if key_of(each) in self._graph.before[key]:
                yield self._violation("order", f"the abort sent {key[1]} before {each.row.name}", key)
        if tries[0].time < soonest - self._tolerance:
            yield self._violation("edge", f"the abort sent {key[1]} {seconds(soonest - tries[0].time)} too soon", key)
        if key in self._went:
            due = max(due, self._went[key] + _RETRY)
        for each in tries:
            due = self._free(key, due)
            if self._delays.unexcused(due, each.time):
                yield self._violation("slow", f"the abort sent {key[1]} {seconds(each.time - due)} after it could", key)
            due = each.time + _RETRY
