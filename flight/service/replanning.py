"""Gives the rest of a sequence new times, from what has really happened; or aborts it."""

from flight import reasons
from flight.link import messages
from flight.link.messages import QUEUED
from flight.planning import Grant
from flight.planning.windows import Windows, pinned
from flight.refusal import Refusal
from flight.service.abort import NONE
from flight.service.execution import Execution
from flight.service.ledger import Ledger

TYPE_CHECKING = False
if TYPE_CHECKING:
    from flight.planning.clock_solver import ClockSolver

    Bounds = list[tuple[int, int]]  # instructions, each with a time


def replan(
    ledger: Ledger,
    execution: Execution,
    now: int,
    reason: int,
    sent: int = NONE,
    *,
    behind: "Execution | None" = None,
    afresh: bool = False,
) -> bool:
    """Give an execution new times and report that, if any are left.

    It stays between its neighbours if it can. Otherwise one that has started takes the times that
    it needs, and upkeep has the others give way. `sent` has just gone out, and must meet its pin.
    It takes each device that it shares with the execution `behind` only after that. Unless it is
    planned `afresh`, nothing runs sooner than planned where that can be helped.
    """
    grant = execution.grant
    floors, ends = _neighbours(ledger, execution, now)
    for device in behind.grant.devices() if behind else ():
        if behind and device in grant.model.devices and execution.needs(device) and behind.needs(device):
            floors.append((grant.model.devices[device][0], behind.grant.hold(device)[1]))
    found = _new_grant(ledger, execution, now, sent, floors, ends, afresh)
    if found is None:
        return False
    ledger.put(found, execution)
    ledger.pushing.add(grant.task.id, reason, True)
    ledger.tell_moved([task.id for task in grant.tasks], reason)
    return True


def abort(ledger: Ledger, execution: Execution, now: int, reason: int, culprit: int = NONE) -> None:
    """From here on only shutdowns go out. A grant that has not started is dropped."""
    if execution.state == QUEUED:
        grant = execution.grant
        note = "" if culprit == NONE else grant.base.instructions[grant.origin(culprit)[1]].name
        for task in grant.tasks:
            ledger.drop((task, ledger.doomed.reasons.get(task.id, reason), note), grant.model.name)
    elif execution.abort is None:
        execution.begin_abort(reason, culprit)
        if len(execution.grant.tasks) > 1:
            from flight.service.runs import cut

            cut(ledger, execution)
        schedule_abort(ledger, execution, now)
        for task in execution.grant.tasks if execution.head() != NONE else ():
            ledger.news.append((messages.TASK_CHANGED, ledger.report(task.id) or b""))


def schedule_abort(ledger: Ledger, execution: Execution, now: int) -> None:
    """Put the times of an abort in the table, so that holds and levels follow what will really happen."""
    if execution.abort is not None:
        times, skipped = execution.abort.schedule(execution.grant, execution.done, now)
        grant = execution.grant.at(times)
        grant.skipped = skipped
        ledger.put(grant, execution)
        ledger.pushing.add(grant.task.id, reasons.DEVICE_HELD, True)


def _new_grant(
    ledger: Ledger, execution: Execution, now: int, sent: int, floors: "Bounds", ends: "Bounds", afresh: bool
) -> "Grant | None":
    """What is left starts from now. Failing that it may count from the tolerance before now, since a
    command that is no later than that is on time.
    """
    for ends_kept in (ends, []) if ends and execution.state != QUEUED else (ends,):
        for floor in (now, now - ledger.tolerance) if ledger.tolerance else (now,):
            windows = _windows(execution, floor, sent)
            for index, time in floors:
                windows.not_before(index, time)
            for solve in (_solve,) if afresh else (_put_off, _solve):
                try:
                    ledger.planner.solver.use(execution.grant.model, execution.grant.values())
                    grant = execution.grant.at(
                        solve(ledger.planner.solver, execution, windows.copy(None), ends_kept, now)
                    )
                except Refusal:
                    continue
                within = all(grant.times[index] <= time for index, time in ends_kept)
                if within and not (ledger.gauge and ledger.gauge.blocks(execution, grant, now)):
                    return grant
    return None


def _put_off(solver: "ClockSolver", execution: Execution, windows: Windows, ends: "Bounds", now: int) -> "list[int]":
    """The old times, each put off by the least that will do. That keeps the plan's margins."""
    for index, time in enumerate(execution.grant.times):
        windows.not_before(index, time)
    solver.constrain(windows)
    solver.narrow()
    return [solver.soonest(index) for index in range(len(execution.grant.times))]


def _solve(solver: "ClockSolver", execution: Execution, windows: Windows, ends: "Bounds", now: int) -> "list[int]":
    head = execution.head()
    if head != NONE and execution.grant.times[head] <= now:  # What is overdue goes as soon as it can.
        solver.constrain(windows)
        solver.narrow()
        windows.not_after(head, solver.soonest(head))
    for index, time in ends:  # Only now: one that is days away could put a zone out of range.
        windows.not_after(index, time)
    model = execution.grant.model
    for name in [name for edge in model.edges if edge.prefer for name in (edge.target, edge.source)]:
        index = model.index(name)  # Each end of a long edge stays as near to its old time as it can.
        solver.constrain(windows)
        solver.narrow()
        time, latest = max(execution.grant.times[index], solver.soonest(index)), solver.latest(index)
        time = time if latest is None else min(time, latest)
        windows.not_before(index, time)
        windows.not_after(index, time)
    solver.constrain(windows)
    return solver.times(None)


def _windows(execution: Execution, floor: int, sent: int) -> Windows:
    grant = execution.grant
    windows = pinned(grant.model, grant.task.pins)
    for index, instruction in enumerate(grant.model.instructions):
        time = grant.times[index]
        if not execution.did(index):
            windows.not_before(index, floor if execution.timed(index) else min(time, floor))
            continue
        if index != sent:  # A clock step may have moved it off its pin, which is history.
            windows.earliest.pop(index, None)
            if index in windows.latest and windows.latest[index][0] < time:
                del windows.latest[index]
                windows.not_after(index, time)
        windows.not_before(index, time)
        if execution.timed(index) or instruction.device:  # Nothing has seen a plain marker pass: it may come later.
            windows.not_after(index, time)
    return windows


def _neighbours(ledger: Ledger, execution: Execution, now: int) -> "tuple[Bounds, Bounds]":
    """The times before which some instructions cannot run, and those by which some must, to leave the others be."""
    table, grant = ledger.table, execution.grant
    placed = ledger.grants[grant.task.id]  # It differs where a run has just lost a task.
    floors, ends = [], []
    for device, indices in grant.model.devices.items():
        if execution.needs(device) and not execution.owns(device):
            for other in holders(ledger, execution, device, placed):
                release = other.grant.hold(device)[1]
                if other.state != QUEUED:
                    floors.append((indices[0], max(release, ledger.agenda.entries[other.grant.task.id][0])))
                else:  # It gives way if need be, but nothing moves further into its hold.
                    floors.append(
                        (indices[0], release if execution.state == QUEUED else min(release, grant.times[indices[0]]))
                    )
        following = table.after(placed, device) if execution.needs(device) else None
        if following and ledger.execution(following).needs(device) and not ledger.execution(following).owns(device):
            ends.append((indices[-1], max(following.hold(device)[0], now)))
    for index in range(len(grant.times)):
        id = None if execution.did(index) else table.forerunner(grant.owner(index))
        if id is not None and table.grants[id] is not placed:
            floors.append((index, max(table.grants[id].times)))
    return floors, ends


def holders(ledger: Ledger, execution: Execution, device: str, placed: Grant) -> "list[Execution]":
    """Those that must release a device before this execution takes it: its owner, and the one before in the table."""
    owner, before = ledger.owners.get(device), ledger.table.before(placed, device)
    found = [owner] if owner and owner is not execution else []
    if before and before.task.id in ledger.agenda.entries and ledger.execution(before).needs(device):
        found.append(ledger.execution(before))
    return found
