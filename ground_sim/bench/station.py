"""Plays the ground station: uplinks tasks as the table has room, and follows each until it ends."""

import warnings
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Protocol

from flight import Refusal, reasons
from flight.limits import LIMIT
from flight.link import messages
from flight.link.fields import pack
from ground_sim.bench.client import Client
from ground_sim.bench.judging.evidence import Request, Story
from ground_sim.bench.log import Ear, Log
from ground_sim.clock import SECOND
from ground_sim.compiling.loading import LoadedMission
from ground_sim.records import SourceCondition, SourceTask

Progress = Callable[[int], object]  # is told how many tasks are behind

_GRACE = 5 * SECOND  # after a task should have ended, before the board is asked
_MOST_TRIES = 12


class Errand(Protocol):
    """Something else that is done now and then, while the tasks run."""

    def due(self) -> int | None:
        """The real time at which it is next to be done, if any."""

    def do(self) -> None: ...


class Station:
    """Loads the mission. `log` has what became of each task, and `refusals` why the board refused some."""

    def __init__(self, client: Client, mission: LoadedMission, ear: Ear) -> None:
        self.log = Log(mission.source, mission.clock.tick)
        self.refusals: dict[str, Refusal] = {}
        self._client = client
        self._mission = mission
        self._ear = ear
        self._met: dict[str, Story] = {}  # the last task of each request that was accepted
        self._insist(lambda: client.load(mission.image), reasons.STORAGE_FAILED)
        status = client.status()
        self.capacity: int = status.capacity
        self.condition_capacity: int = getattr(status, "condition_capacity", 0)  # Release 1 takes none.
        self._strangers: int = status.tasks  # that were on board before
        self.listen()

    def listen(self) -> bool:
        """Take in what has been heard. Tells whether that has made room, or left a plan unread."""
        live = len(self.log.live)
        for heard in self._ear.heard():
            self.log.take(heard)
        return len(self.log.live) < live or bool(self.log.unread)

    def run(
        self,
        tasks: Sequence[SourceTask],
        not_before: Mapping[str, int],
        errands: Sequence[Errand] = (),
        progress: Progress = abs,
        until: int = 0,
    ) -> None:
        """Uplink the tasks in their order, none before its real time in `not_before`, and see them all end.

        An errand that is due goes first. They go on at least `until` that time on the mission clock.
        """
        waiting, live = deque(tasks), self.log.live
        last_pin = max((pin[1] for task in tasks for pin in task.pins.values()), default=0)
        hopeless = max(last_pin + 2 * LIMIT * self._mission.clock.tick, until)
        while (now := self._ear.now()) + self.log.skew < (hopeless if waiting or live else until):
            jobs = [(time, errand.do) for errand in errands if (time := errand.due()) is not None]
            if waiting and (len(live) + self._strangers < self.capacity or not live):
                jobs.append((not_before.get(waiting[0].id, 0), lambda: self.submit(waiting.popleft())))
            if self.log.unread:
                jobs.append((0, lambda: self._read(min(self.log.unread))))
            if job := next((job for time, job in jobs if time <= now), None):
                job()
            else:
                progress(len(tasks) - len(waiting) - len(live))
                times = [time for time, _ in jobs] + ([] if waiting or live else [until - self.log.skew])
                self._wait(min(times, default=None))
        for task in waiting:
            self.submit(task)
        progress(len(tasks))

    def add_conditions(self, conditions: Sequence[SourceCondition]) -> None:
        told = self._mission.flight_conditions(conditions)
        self._insist(lambda: self._client.add_conditions(told), reasons.STORAGE_FAILED)
        self.listen()

    def submit(self, task: SourceTask) -> None:
        """A board forgets old tasks, so a link to a forerunner that is done is left out."""
        forerunner = self.log.stories.get(task.after or "") or self._met.get(task.after or "")
        if forerunner and forerunner.state == "done":
            task = task._replace(after=None)
        story = self.log.offered(task, self._ear.now())
        try:
            self._insist(lambda: self._client.session.submit(self._mission.flight_task(task), bool))
        except Refusal as refusal:
            self.refusals[task.id] = refusal
            self.log.refused(story, refusal.reason)
        self.listen()
        story.offer = Request(story.offer.asked, self._ear.now(), self.log.skew)
        if task.one_of and story.outcome:
            self._met[task.one_of] = story

    def cancel(self, id: str) -> None:
        story, asked = self.log.stories[id], self._ear.now()
        with suppress(Refusal), warnings.catch_warnings():  # The judge sees what came of it.
            warnings.simplefilter("ignore")
            self._insist(lambda: self._client.cancel(id))
        self.listen()
        story.cancel = Request(asked, self._ear.now())

    def _insist(self, request: Callable[[], object], passing: int = reasons.BUSY) -> None:
        """Try again while the board refuses for a reason that may pass, after ever longer pauses."""
        for tries in range(1, _MOST_TRIES + 1):
            try:
                request()
                return
            except Refusal as refusal:
                if refusal.reason != passing or tries == _MOST_TRIES:
                    raise
                self._client.wait(0.01 * 2**tries)

    def _read(self, id: str) -> None:
        """Ask for a task's report and plan. One that the board does not know is lost."""
        first, gaps = len(self.log.packets), len(self.log.gaps)
        self.log.unread.discard(id)
        self._client.session.request(messages.REPORT_TABLE, pack(messages.REPORT_TABLE_LAYOUT, id), lambda _: True)
        self.listen()
        told = any(getattr(each.packet, "id", None) == id for each in self.log.packets[first:])
        if not told and gaps == len(self.log.gaps):
            self.log.forget(id)

    def _wait(self, until: int | None) -> None:
        """Listen until there is something to do. After too long a silence, ask whether a report was lost."""
        session, now = self._client.session, self._ear.now()
        plans = [placing for story in self.log.live.values() for placing in story.placings[-1:]]
        end = min((max(placing.times.values()) - placing.read.skew for placing in plans), default=now)
        longest = round(session.port.poll * SECOND)
        patience = min(abs(end - now) + _GRACE, longest) if self.log.live else longest
        silent = until is None or until > now + patience
        for _ in session.listen((patience if until is None or silent else until - now) / SECOND + 1e-6):
            if self.listen():
                return
        if not self.listen() and silent:
            tasks = self._client.status().tasks
            self.listen()
            if tasks < len(self.log.live) + self._strangers:
                self.log.unread.update(self.log.live)
                self._strangers = min(self._strangers, max(tasks - len(self.log.live), 0))
