"""Turns what the service reports into the story of each task."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

from flight import reasons
from flight.link.packets import COUNTS, Deframer
from ground_sim.bench.judging.evidence import Moment, Outcome, Placing, Request, Story, Version
from ground_sim.bench.judging.passage import CUT_SHORT
from ground_sim.bench.session import Session
from ground_sim.bench.simulation import Simulation
from ground_sim.bench.telemetry import FINAL, MAX_TELEMETRY, Telemetry, decode
from ground_sim.clock import MICROSECOND
from ground_sim.records import SourceMission, SourceTask

CAUSES = {number: name.lower() for name, number in vars(reasons).items() if name.isupper() and number}


class Heard(NamedTuple):
    """A packet, the real time at which it was sent, and the mission clock's lead on that. Both are nanoseconds."""

    time: int
    skew: int
    packet: Telemetry


class Ear(Protocol):
    def now(self) -> int:
        """Real time, in nanoseconds."""

    def heard(self) -> Iterator[Heard]:
        """The packets since the last call."""


class Tap:
    """Hears a simulated computer as a cable on its test port would: ahead of the link's noise."""

    def __init__(self, simulation: Simulation, apid: int) -> None:
        self._simulation = simulation
        self._apid = apid
        self._deframer = Deframer(MAX_TELEMETRY)

    def now(self) -> int:
        return self._simulation.now * MICROSECOND

    def heard(self) -> Iterator[Heard]:
        pieces, self._simulation.tapped = self._simulation.tapped, []
        for time, skew, piece in pieces:
            self._deframer.heard += piece
            while (data := self._deframer.take()) is not None:
                if packet := decode(data, self._apid):
                    yield Heard(time, skew, packet)


class Link:
    """Hears a real board on its link, and takes its word for the time and for the steps of its clock."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._count = self._skew = self._origin = 0

    def now(self) -> int:
        return self._origin + round(self._session.port.elapsed() * 1e9)

    def heard(self) -> Iterator[Heard]:
        packets = self._session.telemetry[self._count :]
        self._count += len(packets)
        for packet in packets:
            self._skew += packet.step_us * MICROSECOND if packet.kind == "stepped" else 0
            time = packet.time_us * MICROSECOND - self._skew
            self._origin += time - self.now()
            yield Heard(time, self._skew, packet)


class Log:
    """Feed it every packet in order, with `take`. Its lists are those of `Evidence`, and `packets` has all that came.

    live    the stories of the tasks that are on board, by id
    unread  the ids of those whose plan has changed, or may have, since it was last read
    """

    def __init__(self, mission: SourceMission, tick: int) -> None:
        self.stories: dict[str, Story] = {}
        self.live: dict[str, Story] = {}
        self.unread: set[str] = set()
        self.packets: list[Heard] = []
        self.steps: list[tuple[int, int]] = []
        self.gaps: list[int] = []
        self.losses: list[int] = []
        self.alarms: list[tuple[int, str]] = []
        self.skew = 0  # as the service knows it
        self._mission = mission
        self._tick = tick
        self._failing = False
        self._unrecorded: dict[str, Story] = {}  # that ended while the storage failed, which a reset may bring back
        self._heard_since_loss: set[str] = set()
        self._rows: list[Telemetry] | None = None  # of the plan that is coming, unless it is spoilt
        self._stale: set[str] = set()  # moved since the present answer began, which may have their former plans
        self._opened = Moment(0)

    def offered(self, task: SourceTask, time: int) -> Story:
        """It counts as on board until it is `refused`."""
        story = Story(task, Request(time, time), outcome=Outcome(task.model, "lost"), versions=[Version(time, None)])
        self.stories[task.id] = self.live[task.id] = story
        self.unread.add(task.id)
        self._heard_since_loss.add(task.id)
        return story

    def refused(self, story: Story, reason: int) -> None:
        story.outcome, story.cause, story.versions = None, CAUSES.get(reason, str(reason)), []
        self.forget(story.task.id)

    def forget(self, id: str) -> None:
        self.live.pop(id, None)
        self.unread.discard(id)

    def take(self, heard: Heard) -> None:
        time, _, packet = heard
        if packet.kind == "booted":
            self.gaps.append(time)
            self.live |= self._unrecorded
            self._unrecorded = {}
            self._all_may_have_moved(heard)
        elif self.packets and packet.count != (self.packets[-1].packet.count + 1) % COUNTS:
            self.gaps.append(time)
            self.losses.append(time)
            self._heard_since_loss.clear()
            self._all_may_have_moved(heard._replace(time=self.packets[-1].time))
        self.packets.append(heard)
        if packet.kind in ("booted", "journal_changed"):
            self._failing = packet.journal == reasons.STORAGE_FAILED
        if packet.kind == "accepted":
            self._stale.clear()
        if packet.kind in ("task", "completed"):
            self._close_plan()
        if packet.kind in ("task", "task_changed") and packet.id in self.live:
            self._report(self.live[packet.id], heard)
        elif packet.kind == "row" and self._rows is not None:
            self._rows.append(packet)
        elif packet.kind == "replanned" and packet.id in self.live:
            self._moved(self.live[packet.id], time)
        elif packet.kind == "stepped":
            self.steps.append((time, packet.step_us * MICROSECOND))
            self._all_may_have_moved(heard)
        elif packet.kind == "journal_changed" and not packet.journal:
            self._unrecorded = {}
        elif packet.kind == "level_passed":
            self.alarms.append((time, packet.name))
        elif packet.kind == "dispatched" and packet.reason == reasons.UNCERTAIN and packet.command.task in self.stories:
            self.stories[packet.command.task].uncertain.add(packet.command.name)

    def _all_may_have_moved(self, heard: Heard) -> None:
        self.skew = heard.skew
        for story in self.live.values():
            self._moved(story, heard.time, whole_run=False)
        self._rows = None

    def _moved(self, story: Story, time: int, whole_run: bool = True) -> None:
        members = story.placings[-1].members if whole_run and story.placings else [story.task.id]
        for id in members:
            if id in self.live and not self.live[id].stopped:
                self.live[id].versions.append(Version(time, None))
            if id in self.live:
                self.unread.add(id)
        self._stale.update(members)

    def _report(self, story: Story, heard: Heard) -> None:
        time, _, packet = heard
        id = packet.id
        if packet.reason and not story.stopped:
            story.stopped, story.cause = Moment(time, self.skew), CAUSES.get(packet.reason, str(packet.reason))
            asked = packet.kind == "task" and packet.reason != reasons.DISPLACED
            story.heard_late = asked or id not in self._heard_since_loss
        if packet.reason == reasons.UNCERTAIN and packet.state in CUT_SHORT:  # Its whole run has that note till then.
            story.uncertain.add(packet.note)
        self._heard_since_loss.add(id)
        if packet.state in FINAL:
            story.outcome = Outcome(packet.model, packet.state, packet.reason, packet.repeats, packet.note)
            story.ended = time if packet.kind == "task_changed" or story.ended is None else story.ended
            if self._failing or packet.reason == reasons.STORAGE_FAILED:
                self._unrecorded[id] = story
            self.forget(id)
        elif packet.kind == "task" and packet.reason:
            self.unread.discard(id)
        elif packet.kind == "task":
            self._rows, self._opened = [], Moment(time, self.skew)

    def _close_plan(self) -> None:
        """Take the rows that have come as a plan, if they are the whole of one."""
        commands, self._rows = [row.command for row in self._rows or ()], None
        model = self._mission.models.get(commands[0].model) if commands else None
        members = tuple(dict.fromkeys(command.task for command in commands))
        if model is None or not all(id in self.stories for id in members):
            return
        if not self._stale.isdisjoint(members):
            self.unread.update(id for id in members if id in self.live)
            return
        repeated = len(model.repeat.instructions) if model.repeat else 0
        if len(commands) != len(model.instructions) + repeated * (len(members) - 1):
            return
        times = {(command.task, command.name): command.time * self._tick for command in commands}
        placing = Placing(model.name, members, times, self._opened)
        for id in members:
            versions = self.stories[id].versions
            if versions and versions[-1].placing is None:
                versions[-1] = versions[-1]._replace(placing=placing)
            elif versions and versions[-1].placing and versions[-1].placing[:3] != placing[:3]:
                versions.append(Version(self._opened.time, placing))
            self.unread.discard(id)
