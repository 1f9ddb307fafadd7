"""Finds a task's earliest gaps between the holds already granted.

If two schedules each fit some gap on every device, so does the earlier of the two, instruction by
instruction. So one choice of gaps is the earliest on all devices at once, and nothing is undone:
while the earliest times overlap a hold, the task must wait for that hold to end.
"""

from flight.limits import LIMIT
from flight.planning.clock_solver import ClockSolver
from flight.planning.holds import Holds, place_of
from flight.planning.windows import Windows
from flight.refusal import Refusal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from flight.planning.holds import Hold


def fit(solver: ClockSolver, pins: Windows, holds: Holds, now: "int | None", objective: "str | None") -> "list[int]":
    """The times of the solver's model in the earliest gaps, from `now` on. Raises `Refusal`."""
    solver.constrain(pins)
    solver.narrow()
    stale = now is not None
    for indices in solver.model.devices.values():
        stale = stale or solver.earliest(indices[0]) is None
    # With a floor no zone is open, so no hold that is out of range comes into the solve.
    now = solver.horizon() if now is None else max(now, solver.horizon())
    for floor in _floors(solver, objective):
        if floor > now:
            try:
                return _fit(solver, pins.copy(floor), holds, objective, True)
            except Refusal:
                pass
    return _fit(solver, pins.copy(now), holds, objective, stale)


def _floors(solver: ClockSolver, objective: "str | None") -> "list[int]":
    """Starts to try first, where a device's whole hold may come any time before the pins.

    Its earliest gap would be the one before all other tasks, however long ago that is. So look from
    where the task would start if it were alone, and further back only while that fails.
    """
    for indices in solver.model.devices.values():
        if solver.earliest(indices[-1]) is None:
            times = solver.times(objective)
            floors = [min(times)]
            back = max(times) - floors[0] + 1
            while back < LIMIT // 2:
                floors.append(floors[0] - back)
                back *= 2
            return floors
    return []


def _fit(solver: ClockSolver, windows: Windows, holds: Holds, objective: "str | None", stale: bool) -> "list[int]":
    """`stale` says that the floor of `windows` may narrow the zones that the solver has."""
    while True:  # Each round passes a hold.
        if stale:
            solver.constrain(windows)
            solver.narrow()
        ends = []
        overlaps = []
        for device, indices in solver.model.devices.items():
            held = holds.of(device)
            gap = place_of(held, (solver.soonest(indices[-1]),))
            if gap and solver.soonest(indices[0]) < held[gap - 1][1]:
                overlaps.append((indices, held, gap, solver.latest(indices[0])))
            elif gap < len(held):
                ends.append((indices[-1], held[gap]))
        if not overlaps:
            break
        for indices, held, gap, latest in overlaps:  # All at once, so the order of a dict decides nothing.
            if windows.waits(indices[0]):  # Again: the device is crowded.
                gap = _long_enough(held, gap, solver.least_gap(indices[0], indices[-1]), latest)
            windows.not_before(indices[0], held[gap - 1][1], "hold", held[gap - 1][2])
        stale = True
    for index, hold in ends:
        windows.not_after(index, hold[0], "hold", hold[2])
    if ends:
        solver.constrain(windows)
    return solver.times(objective)


def _long_enough(held: "list[Hold]", gap: int, length: int, latest: "int | None") -> int:
    """The first gap from `gap` on that has the length, or that begins after `latest`."""
    while gap < len(held) and held[gap][0] - held[gap - 1][1] < length:
        if latest is not None and held[gap - 1][1] > latest:
            break
        gap += 1
    return gap
