"""Takes tasks out of a run. Only a mission whose models repeat loads this."""

from flight import reasons
from flight.link.messages import QUEUED
from flight.planning import Grant
from flight.planning.placer import grant_of
from flight.planning.reseating import withdraw
from flight.refusal import Refusal
from flight.service.abort import NONE
from flight.service.changes import keep
from flight.service.execution import Execution
from flight.service.ledger import Ledger
from flight.service.replanning import abort, replan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from flight.service.ledger import Loss

_SENT = (reasons.COMMAND_FAILED, reasons.UNCERTAIN)  # With these reasons, the culprit may have acted.


def remove(ledger: Ledger, execution: Execution, loss: "Loss", now: "Callable[[], int]") -> "Iterator[None]":
    """Take out a task that is doomed. If the live table overtakes this, it stays doomed for another try."""
    task, reason, note = loss
    if execution.state != QUEUED:
        ledger.doomed.discard(task.id)
        remove_from_started(ledger, execution, loss, now())
        return
    trial = ledger.table.trial()
    yield from withdraw(ledger.planner.placer, trial, task.id, now(), reason, note)
    yield from keep(ledger, trial, reasons.RUN_BROKEN)


def remove_from_started(ledger: Ledger, execution: Execution, loss: "Loss", now: int) -> None:
    """A task that has not begun leaves, and the others go on: all of them if they can, or else those before it.

    One that has begun aborts the run, unless it is complete and so has nothing left to stop.
    """
    grant = execution.grant
    member, size = grant.tasks.index(loss[0]), len(grant.tasks)
    if execution.abort is not None or member < _complete(execution, NONE):
        return
    if member >= _begun(execution):
        done = execution.done
        others = [each for each in range(size) if each != member]
        for kept in (others, others[:member]):
            _keep_only(execution, grant, kept)
            if replan(ledger, execution, now, reasons.RUN_BROKEN, afresh=True):
                ledger.drop(loss, grant.model.name)
                for task in grant.tasks[len(kept) + 1 :]:
                    _set_adrift(ledger, Grant(task, grant.base, [min(grant.times) - 1] * len(grant.base.instructions)))
                return
            execution.grant, execution.done = grant, done
        ledger.doomed.add(loss[0].id, loss[1])
    abort(ledger, execution, now, loss[1] if member < _begun(execution) else reasons.RUN_BROKEN)


def cut(ledger: Ledger, execution: Execution) -> None:
    """Cut a run that begins to abort down to the tasks that have begun, and drop the others."""
    grant, state = execution.grant, execution.abort
    if state is None:
        return
    kept = list(range(_begun(execution, state.culprit if state.reason in _SENT else NONE)))
    state.complete = _complete(execution, state.culprit if state.reason in _SENT else NONE)
    try:
        _shorter(grant, kept).values()
    except Refusal:  # Its last task could not slew back to rest, so the run keeps its closing.
        return
    culprit = _places(grant, _shorter(grant, kept), kept)
    _keep_only(execution, grant, kept)
    state.before = execution.done
    state.culprit = culprit.index(state.culprit) if state.culprit in culprit else NONE
    ledger.put(execution.grant, execution)
    for task in grant.tasks[len(kept) :]:
        first = task is grant.tasks[state.complete]  # The abort came between two tasks, and is this one's.
        reason = ledger.doomed.reasons.get(task.id, state.reason if first else reasons.RUN_BROKEN)
        ledger.drop((task, reason, grant.task.id), grant.model.name)


def _own(grant: Grant, member: int) -> "list[int]":
    """The indices of a task's repeated part."""
    names = grant.base.repeat.instructions if grant.base.repeat else ()
    return [grant.place(member, grant.base.index(name)) for name in names]


def _begun(execution: Execution, failed: int = NONE) -> int:
    """How many tasks have begun. The first has, since the opening is its own."""
    grant = execution.grant
    for member in range(len(grant.tasks) - 1, 0, -1):
        if any(
            (execution.did(index) and execution.timed(index)) or index in (failed, execution.sending)
            for index in _own(grant, member)
        ):
            return member + 1
    return 1


def _complete(execution: Execution, failed: int) -> int:
    """How many tasks are complete. The last is not, since the closing is its own."""
    grant = execution.grant
    for member in range(len(grant.tasks) - 1):
        if not all(execution.did(index) and index != failed for index in _own(grant, member)):
            return member
    return len(grant.tasks) - 1


def _shorter(grant: Grant, kept: "list[int]") -> Grant:
    blank = grant_of([grant.tasks[member] for member in kept], grant.base, [])
    return blank.at([grant.times[index] for index in _places(grant, blank, kept)])


def _places(grant: Grant, shorter: Grant, kept: "list[int]") -> "list[int]":
    """For each instruction of a shorter run, its index in the whole one."""
    origins = [shorter.origin(index) for index in range(len(shorter.model.instructions))]
    return [grant.place(kept[member], index) for member, index in origins]


def _keep_only(execution: Execution, grant: Grant, kept: "list[int]") -> None:
    shorter = _shorter(grant, kept)
    places = _places(grant, shorter, kept)
    execution.done = sum([execution.did(place) << index for index, place in enumerate(places)])
    execution.sending = places.index(execution.sending) if execution.sending in places else NONE
    execution.grant = shorter


def _set_adrift(ledger: Ledger, grant: Grant) -> None:
    """Its times are in the past, so that it is placed again even if a reset comes first."""
    ledger.put(grant)
    ledger.unseat(ledger.grants[grant.task.id], reasons.RUN_BROKEN)
