"""Fits one task in its passes. The flight planner says what fits, so this knows nothing of a model's shape."""

from functools import partial
from typing import NamedTuple

from flight import Refusal, reasons
from flight.limits import LIMIT
from flight.planning import Planner
from ground_sim.compiling.loading import LoadedMission
from ground_sim.orbit.geometry import Pass, Track
from ground_sim.orbit.roles import Activity, Roles
from ground_sim.records import SourceTask
from ground_sim.wording.conflicts import rejection_text

Spans = dict[Activity, Pass]  # The task points at the site of the first.


class Fit(NamedTuple):
    """A task that has a schedule when it is alone. `times` are that schedule's, by instruction.

    Its last instruction cannot come before `ready`, and comes at `ready_by` if the task starts as late as it may.
    """

    task: SourceTask
    times: dict[str, int]
    ready: int
    ready_by: int


class Fitter:
    """`obstacle` says why the last task that was refused has no schedule."""

    def __init__(self, mission: LoadedMission, roles: Roles, track: Track) -> None:
        self._mission, self._roles, self._track = mission, roles, track
        self._tick = mission.clock.tick
        self._planner = Planner(mission.flight, objective="rule")
        self._refusal: Refusal | None = None

    def fit(self, draft: SourceTask, spans: Spans, after: int | None = None) -> list[Fit]:
        """`draft` pinned within its passes, with nothing before `after`: once, or for each window if it slews."""
        whole = self._alone(draft._replace(pins=self._pins(draft, spans)), after)
        aim, (activity, span) = self._roles.aim(draft.model), next(iter(spans.items()))
        if not whole or not aim.at_rest:
            return [whole] if whole else []
        task, (earliest, latest) = whole.task, whole.task.pins[activity.start]
        if activity.stop in task.pins:
            length = whole.times.get(activity.stop, earliest) - whole.times.get(activity.start, earliest)
            earliest = max(earliest, task.pins[activity.stop][0] - length)
            latest = max(earliest, min(latest, task.pins[activity.stop][1] - length))
        else:
            length = int(task.values[activity.stop])
        fits = []
        for first, last, values in aim.windows(partial(self._track.angles, span.site), earliest, latest, length):
            self._roles.require_values(task.model, values)
            pins = task.pins | {activity.start: (first, last)}
            pins |= {activity.stop: (first + length, last + length)} if activity.stop in pins else {}
            fits.append(self._alone(task._replace(pins=pins, values=task.values | values), after))
        return [each for each in fits if each]

    @property
    def obstacle(self) -> str:
        refusal, clock = self._refusal, self._mission.clock
        if refusal is None or refusal.reason == reasons.MIN_ABOVE_MAX:
            return "the pass is too short"
        if misses := [each for each in refusal.conflicts if any(bound.cause == "pin" for bound in each.bounds)]:
            return f"model {misses[-1].model} does not fit in the pass, by {clock.seconds(misses[-1].shortfall)}"
        return rejection_text(refusal, self._mission.flight, clock, {}, self._mission.source.units)

    def _alone(self, task: SourceTask, after: int | None) -> Fit | None:
        """The task with each pin narrowed to the times that have a schedule."""
        tick = self._tick
        near = after is not None and min(task.pins.values())[0] - after < LIMIT // 4 * tick
        try:
            grant = self._planner.admit(self._mission.flight_task(task), after // tick if after and near else None)
        except Refusal as refusal:
            self._refusal = refusal
            return None
        names = [instruction.name for instruction in grant.model.instructions]
        zones = dict(zip(names, self._planner.zones(task.id), strict=True))
        self._planner.release(task.id)
        times = {name: time * tick for name, time in zip(names, grant.times, strict=True)}
        pins = dict(task.pins)
        for name in pins:
            earliest, latest = zones.get(name, (None, None))
            if earliest is not None and latest is not None:
                pins[name] = earliest * tick, latest * tick
        ready = max(earliest for earliest, _ in zones.values() if earliest is not None) * tick
        delay = min(latest - times[name] for name, (_, latest) in pins.items() if name in times)
        return Fit(task._replace(pins=pins), times, ready, max(times.values()) + delay)

    def _pins(self, draft: SourceTask, spans: Spans) -> dict[str, tuple[int, int]]:
        """Both ends of each activity are pinned to its pass, rounded inwards and cut to what the solver can span."""
        instructions, tick = self._mission.source.models[draft.model].instructions, self._tick
        pins: dict[str, tuple[int, int]] = {}
        for activity, span in spans.items():
            pinned = [name for name in (activity.start, activity.stop) if name in instructions]
            room = 0 if activity.stop in instructions else int(draft.values[activity.stop])
            first = -(-span.start // tick)
            window = first * tick, min((span.end - room) // tick, first + LIMIT // 2) * tick
            for name in pinned:
                earliest, latest = pins.get(name, window)
                pins[name] = max(earliest, window[0]), min(latest, window[1])
        return pins
