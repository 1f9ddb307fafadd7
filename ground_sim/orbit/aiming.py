"""Where a task points, for a model that has a slew, and the short windows in which that stays true.

The planner times a slew by the distance in roll and pitch from where one task ends to where the next begins. Those
are fixed numbers, while the true direction moves as the satellite flies. So a window is either one instant, or its
drift is bounded and the model's parameter NAME_spare pays for it.
"""

from collections.abc import Callable, Iterator
from math import ceil
from typing import NamedTuple

import numpy as np

from ground_sim.clock import SECOND
from ground_sim.errors import BadInput, warn
from ground_sim.orbit.geometry import Floats, Times
from ground_sim.records import SourceMission, SourceModel, SourceSlew

_ANGLES = {"roll": 0, "pitch": 1, "roll_mdeg": 0, "pitch_mdeg": 1}  # the axes that we know, and their columns
_ROLL, _PITCH = 0, 1
_MILLI = 1000
_ROUNDING = 10  # millidegrees, for rounded angles and for the bend of the path between samples
_MOST_SAMPLES = 2000  # of one pass
_FURTHEST_INSTANTS = 600 * SECOND  # From a high orbit the direction hardly moves, and tasks still need a choice.


class Window(NamedTuple):
    """When an activity may start, and the values that say where it then points."""

    earliest: int
    latest: int
    values: dict[str, int]


class Aim:
    """The slews in roll and pitch of a model and its fallbacks. `drift` is the degrees that a window may sweep.

    `at_rest` has each parameter that `windows` gives, as for a task that does not turn. It is empty without a slew.
    """

    def __init__(self, mission: SourceMission, model: str, drift: float, tick: int) -> None:
        self._drift, self._tick = drift * _MILLI, tick
        self._starts: dict[str, int] = {}  # the column of each parameter
        self._ends: dict[str, int] = {}
        self._spares: dict[str, int] = {}
        self._instants = False
        self.slews: list[str] = []
        self.at_rest: dict[str, int] = {}
        for each in mission.chain(model):
            for slew in each.slews:
                if any(_ANGLES.get(axis) == _ROLL for axis in slew.axes):
                    self._add(mission.file, each, slew)
        if self._instants:
            self._spares = dict.fromkeys(self._spares, 0)
        self.at_rest |= dict.fromkeys(self._spares, 0)

    def windows(self, angles_at: Callable[[Times], Floats], earliest: int, latest: int, length: int) -> list[Window]:
        """Cut the starts from `earliest` to `latest` of an activity that lasts `length`. All are on the tick."""
        step = ceil(max(SECOND, (latest - earliest) / _MOST_SAMPLES) / self._tick) * self._tick
        times = np.append(np.arange(earliest, latest, step), latest)
        starts, ends = angles_at(times) * _MILLI, angles_at(times + length) * _MILLI
        if _PITCH in self._starts.values():
            moves = [np.linalg.norm(np.diff(each, axis=0), axis=1) for each in (starts, ends)]
            cuts = list(self._cuts(times, np.append(0, np.cumsum(np.maximum(*moves)))))
        else:  # A satellite that only rolls must wait until the site is abeam.
            abeam = int(np.argmin(abs(starts[:, _PITCH] + ends[:, _PITCH])))
            cuts = [(abeam, abeam, abeam)]
        return [
            Window(
                int(times[first]),
                int(times[last]),
                {name: round(starts[middle, column]) for name, column in self._starts.items()}
                | {name: round(ends[middle, column]) for name, column in self._ends.items()}
                | self._spares,
            )
            for first, middle, last in cuts
        ]

    def _cuts(self, times: Times, path: Floats) -> Iterator[tuple[int, int, int]]:
        """The first, middle and last sample of each window. `path` is how far the direction has moved by each."""

        def reach(sample: int) -> int:
            """The last sample within half of the drift."""
            found = np.searchsorted(path, path[sample] + self._drift / 2, "right")
            if self._instants:
                found = min(found, np.searchsorted(times, times[sample] + _FURTHEST_INSTANTS // 2, "right"))
            return int(found) - 1

        first = 0
        while first < len(path):
            last = reach(reach(first))
            middle = min(reach(first), int(np.searchsorted(path, (path[first] + path[last]) / 2)))
            middle = middle if reach(middle) >= last else reach(first)
            yield (middle, middle, middle) if self._instants else (first, middle, last)
            first = last if first < last < len(path) - 1 else last + 1

    def _add(self, file: str, model: SourceModel, slew: SourceSlew) -> None:
        if slew.curve[-1][0] < _MILLI:
            cause = f"the curve of slew {slew.name} ends at {slew.curve[-1][0]}, but roll and pitch are in millidegrees"
            raise BadInput(f"{cause}: write 30 degrees as 30000", file)
        self.slews.append(slew.name)
        for axis, end, rest in zip(slew.axes, slew.ends, slew.rest, strict=True):
            if axis in _ANGLES:
                self._starts[axis] = _ANGLES[axis]
                self._ends |= {end: _ANGLES[axis]} if end != axis else {}
                self.at_rest |= {axis: rest, end: rest}
        spare = f"{slew.name}_spare"
        if model.parameters.get(spare) == "time":
            self._spares[spare] = ceil(_greatest_rise(slew, self._drift + _ROUNDING) / self._tick) * self._tick
        if not _adds_to_every_slew(model, slew, spare):
            self._instants = True
            if spare in self._spares:
                edges = " and of ".join(slew.times)
                warn(
                    f"{file}: model {model.name} needs an edge of min {spare} next to each of {edges}, or else "
                    "its tasks get instants in place of windows"
                )


def _adds_to_every_slew(model: SourceModel, slew: SourceSlew, spare: str) -> bool:
    """Whether each edge that waits for the slew has one that waits for `spare` straight before or after it."""
    edges = [*model.edges, *(model.repeat.edges if model.repeat else ())]
    spares = [edge for edge in edges if edge.min and edge.min.parameter == spare]
    return bool(spares) and all(
        any(other.source == edge.target or other.target == edge.source for other in spares)
        for edge in edges
        if edge.min and edge.min.parameter in slew.times
    )


def _greatest_rise(slew: SourceSlew, distance: float) -> float:
    """The most time that a slew gains by being `distance` longer. That happens with one end on a point of the curve."""
    distances, times = np.array(slew.curve, float).T
    shorter = np.append(distances, distances - distance)
    return float(max(np.interp(shorter + distance, distances, times) - np.interp(shorter, distances, times)))
