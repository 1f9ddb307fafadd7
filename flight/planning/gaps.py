"""Finds a draft's earliest gaps between the holds already granted.

If two schedules each fit some gap on every device, so does the earlier of the two, instruction by
instruction. So one choice of gaps is the earliest on all devices at once, and nothing is undone:
while the earliest times overlap a hold, the task must wait for that hold to end.

The searches here and above are generators that pause after a few solves, so that the service can
send what is due in between. Each returns its answer, or raises `Refusal`.
"""

from flight.limits import LIMIT
from flight.planning.clock_solver import ClockSolver
from flight.planning.draft import Draft
from flight.planning.grant_table import GrantTable
from flight.planning.holds import Lane, place_of
from flight.planning.windows import Windows
from flight.refusal import Refusal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import TypeAlias, TypeVar

    from flight.planning.holds import Hold

    Answer = TypeVar("Answer")
    Job: TypeAlias = Generator[None, None, Answer]

_PATIENCE = 4  # rounds of waiting, after which a search takes a short cut
_DIGITS = 2  # that each short cut keeps more than the last
_NEARBY = 16  # gaps that are measured one by one, before a lane gets an index


class Gaps:
    """The search for one draft in one table."""

    def __init__(self, solver: ClockSolver, table: GrantTable, draft: Draft, objective: "str | None") -> None:
        self._solver = solver
        self._table = table
        self._draft = draft
        self._objective = objective

    def fit(self, pins: Windows) -> "Job[list[int]]":
        """The times in the earliest gaps, from the floor of `pins` on."""
        solver, draft = self._solver, self._draft
        draft.load(solver)
        solver.constrain(pins.copy(None))
        lengths = draft.lengths or solver.longest()
        solver.narrow()
        stale = pins.floor is not None
        for indices in solver.model.devices.values():
            stale = stale or solver.earliest(indices[0]) is None
        # With a floor no zone is open, so no hold that is out of range comes into the solve.
        now = solver.horizon() if pins.floor is None else max(pins.floor, solver.horizon())
        for floor in self._floors():
            if floor > now:
                try:
                    return (yield from self._fit(pins.copy(floor), lengths, True))
                except Refusal:
                    yield
        return (yield from self._fit(pins.copy(now), lengths, stale))

    def _floors(self) -> "list[int]":
        """Starts to try first, where a device's whole hold may come any time before the pins.

        Its earliest gap would be the one before all other tasks, however long ago that is. So look from
        where the task would start if it were alone, and further back only while that fails.
        """
        for indices in self._solver.model.devices.values():
            if self._solver.earliest(indices[-1]) is None:
                times = self._solver.times(self._objective)
                floors = [min(times)]
                back = max(times) - floors[0] + 1
                while back < LIMIT // 2:
                    floors.append(floors[0] - back)
                    back *= 2
                return floors
        return []

    def _fit(self, windows: Windows, lengths: "list[int]", stale: bool) -> "Job[list[int]]":
        """`stale` says that the floor of `windows` may narrow the zones that the solver has."""
        solver, rounds, digits = self._solver, 0, 0
        while True:  # Each round passes a hold.
            if stale:
                self._draft.load(solver)
                solver.constrain(windows)
                solver.narrow()
            anchor = self._draft.pinned[0]
            soonest, latest = solver.soonest(anchor), solver.latest(anchor)
            ends = self._wait(windows)
            if ends is not None:
                break
            stale, rounds = True, rounds + 1
            yield
            if not rounds % _PATIENCE and latest is not None and not self._draft.replaces:
                soonest, digits = self._recall(anchor, soonest, digits + _DIGITS)
                soonest = yield from self._short_cut(anchor, soonest, latest, digits)
                windows.not_before(anchor, min(soonest, latest))  # Never past the pin: a refusal must name a hold.
        for index, hold in ends:
            windows.end_before(index, hold)
        if ends:
            solver.constrain(windows)
        return solver.times(self._objective, lengths, self._draft.lengths is not None)

    def _wait(self, windows: Windows) -> "list[tuple[int, Hold]] | None":
        """Have the windows wait for each hold that the earliest times overlap. With none, give the next holds."""
        solver, table = self._solver, self._table
        ends = []
        overlaps = []
        for device, indices in solver.model.devices.items():
            for lane in table.holds.lanes(device) + table.blocks.lanes(device):
                held = lane.holds
                gap = place_of(held, (solver.soonest(indices[-1]),))
                if gap and solver.soonest(indices[0]) < held[gap - 1][1]:
                    overlaps.append((indices, lane, gap, solver.latest(indices[0]), windows.waits(indices[0])))
                elif gap < len(held):
                    ends.append((indices[-1], held[gap]))
        for indices, lane, gap, latest, crowded in overlaps:  # All at once, so the order of a dict decides nothing.
            if crowded:
                gap = _long_enough(lane, gap, solver.least_gap(indices[0], indices[-1]), latest)
            windows.wait_for(indices[0], lane.holds[gap - 1])
        return None if overlaps else ends

    def _recall(self, anchor: int, time: int, least: int) -> "tuple[int, int]":
        """Pass the times that are known to be dead for this draft. Also gives the digits for the next short cut."""
        dead = self._table.dead_times()
        for digits in range(_DIGITS, 30, _DIGITS):
            self._draft.load(self._solver)
            kind = (anchor, self._solver.loosen(digits))
            if dead.knows(kind):
                time, least = dead.pass_over(kind, time, time), max(least, digits)
            elif digits >= least:
                break
            if self._solver.user:  # Nothing was rounded, so more digits tell no more.
                break
        return time, least

    def _short_cut(self, anchor: int, start: int, latest: int, digits: int) -> "Job[int]":
        """A time before which the anchor cannot be, found for all drafts like this one at once.

        The search is for a looser sequence: one with no other pin, whose parameters keep only their
        first binary `digits`. What rules that out rules out every draft that rounds to it.
        """
        solver, dead, time = self._solver, self._table.dead_times(), start
        windows = Windows()
        windows.not_after(anchor, latest)
        windows.floor = latest - (LIMIT - 1)
        while True:
            self._draft.load(solver)
            kind = (anchor, solver.loosen(digits))
            time = dead.pass_over(kind, start, time)
            if time > latest:
                return time
            windows.not_before(anchor, time)
            try:
                solver.constrain(windows)
                solver.narrow()
            except Refusal as refusal:
                return dead.pass_over(kind, start, latest) if refusal.conflicts else time
            time = solver.soonest(anchor)
            if self._wait(windows) is not None:
                return dead.pass_over(kind, start, time)
            yield


def _long_enough(lane: Lane, gap: int, length: int, latest: "int | None") -> int:
    """Passes gaps from `gap` on that are too short, but stops at the first that begins after `latest`."""
    held, last = lane.holds, len(lane.holds)
    if latest is not None:
        begun = place_of(held, (latest + 1,))
        last = max(gap, min(last, begun if begun and held[begun - 1][1] > latest else begun + 1))
    for _ in range(_NEARBY):
        if gap == last or held[gap][0] - held[gap - 1][1] >= length:
            return gap
        gap += 1
    if lane.index is None:
        from flight.planning.crowds import GapIndex

        lane.index = GapIndex(held)
    return min(lane.index.first_wide(gap, length), last)
