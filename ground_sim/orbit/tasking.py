"""Turns passes into tasks. The flight planner says what fits in a pass, so this knows nothing of a model's shape."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import accumulate
from typing import NamedTuple

from flight import Refusal, reasons
from flight.limits import LIMIT
from flight.planning import Planner
from ground_sim.compiling.loading import LoadedMission
from ground_sim.errors import BadInput
from ground_sim.orbit.geometry import Pass
from ground_sim.orbit.roles import Activity, Roles
from ground_sim.planning.plans import admission_order, flight_task
from ground_sim.records import SourceTask
from ground_sim.wording.conflicts import rejection_text

Spans = dict[Activity | None, Pass]

_NO_ROOM = (reasons.CONFLICT, reasons.DEVICE_HELD, reasons.MIN_ABOVE_MAX, reasons.OUT_OF_RANGE)


class Opportunity(NamedTuple):
    """A pass over a target, with the `contact` that its image comes down in.

    `imaging` does that too unless there is a `playback`. Without `imaging`, `obstacle` says why.
    """

    view: Pass
    imaging: SourceTask | None
    contact: Pass | None = None
    playback: SourceTask | None = None
    obstacle: str = ""


class Tasker:
    """Fits each opportunity as if it were the only one: choosing between them is for `fwdag plan`."""

    def __init__(self, mission: LoadedMission, roles: Roles, contacts: Sequence[Pass]) -> None:
        self._mission = mission
        self._roles = roles
        self._contacts = sorted(contacts, key=lambda each: each.start)
        self._ended_by = list(accumulate((each.end for each in self._contacts), max))
        self._planner = Planner(mission.flight, objective="rule")
        self._number = 0
        self._refusal: Refusal | None = None

    def fit(self, view: Pass) -> Opportunity:
        """Give the passes in order of time, which numbers their images. Raises `BadInput`."""
        self._refusal = None
        found = self._with_downlink(view) or self._with_playback(view)
        for id in list(self._planner.grants):
            self._planner.release(id)
        if found:
            self._number += 1
            return found
        return Opportunity(view, None, obstacle=self._obstacle())

    def _obstacle(self) -> str:
        """Why the last task that was tried has no schedule."""
        refusal, clock = self._refusal, self._mission.clock
        if refusal is None:
            return "no station pass follows"
        if refusal.reason == reasons.MIN_ABOVE_MAX:
            return "the pass is too short"
        if misses := [each for each in refusal.conflicts if any(bound.cause == "pin" for bound in each.bounds)]:
            return f"model {misses[-1].model} does not fit in the pass, by {clock.seconds(misses[-1].shortfall)}"
        return rejection_text(refusal, self._mission.flight, clock, {})

    def _with_downlink(self, view: Pass) -> Opportunity | None:
        """One task that pins both the imaging and the downlink."""
        roles = self._roles
        own = roles.model_of(view.site)
        live = None if view.site.model else roles.live
        for contact in self._contacts_after(view.start):
            models = [live] if live and contact.start <= view.end else []
            models += [own] if roles.downlinks(own) else []
            if not models:
                break
            for model in models:
                if task := self._task(model, view, contact, {roles.imaging: view, roles.downlink: contact}):
                    return Opportunity(view, task, contact)
        return None

    def _with_playback(self, view: Pass) -> Opportunity | None:
        """Two tasks, so that no device is held between them. The playback follows the imaging wherever that falls."""
        roles = self._roles
        own = roles.model_of(view.site)
        if roles.downlinks(own) or not (imaging := self._task(own, view, None, {roles.imaging: view})):
            return None
        for contact in self._contacts_after(view.end) if roles.playback else ():
            rest = contact._replace(start=max(contact.start, view.end))
            if playback := self._task(roles.playback or "", view, contact, {roles.downlink: rest}):
                return Opportunity(view, imaging, contact, playback)
        return Opportunity(view, imaging)

    def _contacts_after(self, time: int) -> Iterator[Pass]:
        """Those that end at `time` or later. One that began days before, as from a high orbit, is cut short."""
        for index in range(bisect_left(self._ended_by, time), len(self._contacts)):
            if (contact := self._contacts[index]).end >= time:
                yield contact._replace(start=max(contact.start, time - LIMIT // 4 * self._mission.clock.tick))

    def _task(self, model: str, view: Pass, contact: Pass | None, spans: Spans) -> SourceTask | None:
        """A task whose activities lie within their passes, if it has a schedule; it is then left admitted."""
        target, station, tick = view.site, contact.site if contact else None, self._mission.clock.tick
        values = self._roles.values(model, self._number, target, station)
        id = f"{target.name}-{self._number + 1}" + (f"-to-{station.name}" if station else "")
        task = SourceTask(id, model, self._pins(model, values, spans), values, target.priority)
        try:
            used = self._planner.admit(flight_task(self._mission, task)).model
        except Refusal as refusal:
            if refusal.reason not in _NO_ROOM:
                raise BadInput(f"task {id}: {refusal.detail}", target.file, target.place) from None
            self._refusal = refusal
            return None
        zones = {
            instruction.name: (earliest * tick, latest * tick)
            for instruction, (earliest, latest) in zip(used.instructions, self._planner.zones(id), strict=True)
            if earliest is not None and latest is not None
        }
        return task._replace(pins={name: zones.get(name, window) for name, window in task.pins.items()})

    def _pins(self, model: str, values: dict[str, int], spans: Spans) -> dict[str, tuple[int, int]]:
        """Both ends of each activity are pinned to its pass, rounded inwards and cut to what the solver can span."""
        instructions, tick = self._mission.source.models[model].instructions, self._mission.clock.tick
        pins: dict[str, tuple[int, int]] = {}
        for activity, span in spans.items():
            if activity is None:
                continue
            pinned = [name for name in (activity.start, activity.stop) if name in instructions]
            room = 0 if activity.stop in instructions else values[activity.stop]
            first = -(-span.start // tick)
            window = first * tick, min((span.end - room) // tick, first + LIMIT // 2) * tick
            for name in pinned:
                earliest, latest = pins.get(name, window)
                pins[name] = max(earliest, window[0]), min(latest, window[1])
        return pins


def tasks_of(opportunities: Sequence[Opportunity]) -> list[SourceTask]:
    """Imaging comes first, so that at one priority its narrow windows are served before the playbacks' wide ones."""
    return [each.imaging for each in opportunities if each.imaging] + [
        each.playback for each in opportunities if each.playback
    ]


def halves(mission: LoadedMission, opportunities: Sequence[Opportunity]) -> Iterator[tuple[SourceTask, SourceTask]]:
    """Where `fwdag plan` would take only one of an imaging and its playback: that one, and the other."""
    pairs = [(each.imaging, each.playback) for each in opportunities if each.imaging and each.playback]
    planner = Planner(mission.flight)
    for task in admission_order(tasks_of(opportunities)) if pairs else ():
        with suppress(Refusal):
            planner.admit(flight_task(mission, task))
    for imaging, playback in pairs:
        if (imaging.id in planner.grants) != (playback.id in planner.grants):
            yield (imaging, playback) if imaging.id in planner.grants else (playback, imaging)
