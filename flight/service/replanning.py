"""Solves the rest of a sequence again, from what has really happened, inside the task's own gaps."""

from flight.planning.windows import Windows, pinned
from flight.refusal import Refusal
from flight.service.ledger import Ledger
from flight.service.run import NONE, Run


def replan(ledger: Ledger, run: Run, now: int, sent: int = NONE) -> bool:
    """Give a run new times, if any are left. `sent` is a command that has just gone out, and must meet its pin.

    What is left starts from now. Failing that it may count from the tolerance before now, since a
    command that is no later than that is on time.
    """
    solver = ledger.planner()._solver
    for floor in (now, now - ledger.tolerance):
        windows = _windows(run, floor, sent)
        ends = _enter_gaps(ledger, run, now, windows)
        try:
            solver.use(run.model, run.task.values)
            if run.head != NONE and run.times[run.head] <= now:  # What is overdue goes as soon as it can.
                solver.constrain(windows)
                solver.narrow()
                windows.not_after(run.head, solver.soonest(run.head))
            for index, time in ends:  # Only now: one that is days away could put a zone out of range.
                windows.not_after(index, time)
            solver.constrain(windows)
            ledger.retime(run, solver.times(None))
            return True
        except Refusal:
            pass
    return False


def _windows(run: Run, floor: int, sent: int) -> Windows:
    windows = pinned(run.model, run.task.pins)
    for index, instruction in enumerate(run.model.instructions):
        time = run.times[index]
        if not run.did(index):
            windows.not_before(index, floor if run.timed(index) else min(time, floor))
            continue
        if index != sent:  # A clock step may have moved it off its pin, which is history.
            windows.earliest.pop(index, None)
            if index in windows.latest and windows.latest[index][0] < time:
                del windows.latest[index]
                windows.not_after(index, time)
        windows.not_before(index, time)
        if run.timed(index) or instruction.device:  # Nothing has seen a plain marker pass: it may come later.
            windows.not_after(index, time)
    return windows


def _enter_gaps(ledger: Ledger, run: Run, now: int, windows: Windows) -> "list[tuple[int, int]]":
    """Wait for the holds before this run's. Returns each release with a time by which it must come."""
    ends = []
    for device, indices in run.model.devices.items():
        if not run.needs(device):
            continue
        for other in ledger.runs.values():
            if other is run or not other.needs(device):
                continue
            first, last = other.hold(device)
            if precedes(other, run, device):
                windows.not_before(indices[0], max(other.due(), now if other.reason else last))
            else:
                ends.append((indices[-1], max(first, now)))
    return ends


def precedes(other: Run, run: Run, device: str) -> bool:
    """Of two runs that need a device: whether `other` has it first."""
    if run.owns(device) or other.owns(device):
        return not run.owns(device)
    return (other.hold(device), other.task.id) < (run.hold(device), run.task.id)
