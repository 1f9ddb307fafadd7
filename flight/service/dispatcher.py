"""Sends each command when it is due, and deals with whatever goes wrong."""

from flight import reasons
from flight.link import messages
from flight.link.channel import Channel
from flight.link.fields import pack
from flight.link.messages import QUEUED
from flight.link.tasks import pack_row
from flight.planning import Command
from flight.service.abort import MOST_LEEWAY, NONE
from flight.service.execution import Execution
from flight.service.ledger import Ledger
from flight.service.recorder import Recorder
from flight.service.replanning import abort, holders, replan, schedule_abort
from flight.service.upkeep import Upkeep

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from flight.service.ports import Sink

# What comes of looking at an execution that is due.
SEND = 0  # its next instruction runs now
WAIT = 1  # for another task, or for another place
MOVED = 2  # it has new times
ABORTED = 3
ENDED = 4

_BURST, _SOLVE = 16, 8  # the work of one call, and of replanning. An instruction is 2.
_ATTEMPTS = 5  # at a shutdown
_RETRY_US = 1000000
_LOOK_AGAIN_US = 10000  # at a task whose forerunner has no place


class Dispatcher:
    """`now` gives the mission clock in ticks."""

    def __init__(
        self,
        ledger: Ledger,
        recorder: Recorder,
        upkeep: Upkeep,
        channel: Channel,
        sink: "Sink",
        now: "Callable[[], int]",
    ) -> None:
        self._ledger = ledger
        self._recorder = recorder
        self._upkeep = upkeep
        self._channel = channel
        self._sink = sink
        self._now = now
        self._work = 0

    def dispatch(self) -> bool:
        """Do some of what is due, and tell whether anything was. The last results are left for the caller to save."""
        ledger, self._work = self._ledger, 0
        while self._work < _BURST:
            now = self._now()
            first = ledger.agenda.first(now, ledger.tolerance)
            if first is None or first[0] > now:
                break
            execution, outcome = self._look_at(ledger.execution(ledger.grants[first[2]]), now)
            if outcome == SEND:
                self._run(execution, execution.head(), now)
            self._work += 1 if outcome == WAIT else 2
        return self._work > 0

    def settle(self, execution: Execution, result: int, time: int) -> None:
        """Take in the result of the command that was going out at `time`."""
        ledger, index, execution.sending = self._ledger, execution.sending, NONE
        planned, tries = execution.grant.times[index], execution.abort.tries.get(index, 0) if execution.abort else 0
        row = pack_row(execution.grant.command(index), time)
        self._channel.send(messages.DISPATCHED, pack(messages.DISPATCHED_LAYOUT, result, tries, planned) + row)
        late = time - planned > ledger.tolerance
        if result:
            self._fail(execution, index, result, time)
        elif execution.abort is None and not late:
            execution.mark_done(index)
            ledger.update(execution)
        else:
            execution.mark_done(index, time)
            if execution.abort is not None:
                schedule_abort(ledger, execution, self._now())
            elif replan(ledger, execution, self._now(), reasons.LATE, index):  # Its record took that long.
                self._upkeep.hurry()
            else:
                abort(ledger, execution, self._now(), reasons.LATE, index)

    def _fail(self, execution: Execution, index: int, result: int, time: int) -> None:
        """A shutdown is sent again, up to a limit. Any other command counts as sent, since it may have acted."""
        ledger, tries = self._ledger, 1 + (execution.abort.tries.get(index, 0) if execution.abort else 0)
        shutdown = execution.is_shutdown(index)
        unsafe = tries >= _ATTEMPTS if shutdown else execution.leaves_on(index)
        member, within = execution.grant.origin(index)
        # Levels count an uncertain command from when it was due, and minima from the boot.
        leeway = time - execution.grant.times[index] if result == reasons.UNCERTAIN and not shutdown else 0
        if unsafe or not shutdown:
            execution.mark_done(index, time - max(leeway, 0))
        abort(ledger, execution, self._now(), result, index)
        if execution.abort is not None:
            index = execution.grant.place(member, within)  # The abort may have cut a run short.
            execution.abort.unsafe |= unsafe
            execution.abort.leeway = min(max(execution.abort.leeway, leeway), MOST_LEEWAY)
            if shutdown and not unsafe:
                pause = max(_RETRY_US // ledger.tick_us, 1) if result == reasons.COMMAND_FAILED else 0
                execution.abort.tries[index], execution.abort.waits[index] = tries, time + pause
            schedule_abort(ledger, execution, self._now())

    def _look_at(self, execution: Execution, now: int) -> "tuple[Execution, int]":
        """Decide on an execution, or else on the one that it waits for, if that is due as well."""
        chain = [execution]
        awaited = self._awaited(execution)
        while awaited is not None:
            if any(awaited.grant is each.grant for each in chain):
                return self._break_deadlock(chain, now)
            chain.append(awaited)
            awaited = self._awaited(awaited)
        for waiting, awaited in zip(chain, chain[1:]):
            entry = self._ledger.agenda.entries.get(awaited.grant.task.id)
            if entry is None or entry[0] > now:
                return waiting, self._wait(waiting, now, entry[0] if entry else None)
        return chain[-1], self._decide(chain[-1], now)

    def _decide(self, execution: Execution, now: int) -> int:
        ledger, head = self._ledger, execution.head()
        if head == NONE:
            ledger.end(execution)
            return ENDED
        if execution.abort is None and self._must_not_run(execution, head):
            return self._give_up(
                execution, now, ledger.doomed.reasons.get(execution.grant.owner(head).id, reasons.DEVICE_HELD)
            )
        if execution.grant.times[head] > now:
            ledger.update(execution)
            return WAIT
        if not self._late(execution, now):
            return SEND
        outcome = self._postpone(execution, now, reasons.LATE)
        # It goes at once if it is still due: looking at the clock again might find it late for ever.
        return SEND if outcome == MOVED and self._still_due(execution, head, now) else outcome

    def _still_due(self, execution: Execution, head: int, now: int) -> bool:
        """Whether replanning, and the upkeep that followed, have left an instruction to be the next and due."""
        placed = self._ledger.executions.get(execution.grant.task.id) is execution
        return placed and execution.abort is None and execution.head() == head and execution.due() <= now

    def _must_not_run(self, execution: Execution, head: int) -> bool:
        """Upkeep has yet to take the task out of the table, or out of a block."""
        ledger, grant = self._ledger, execution.grant
        if execution.state != QUEUED:
            return grant.owner(head).id in ledger.doomed
        return any(task.id in ledger.doomed for task in grant.tasks) or ledger.table.blocked(grant)

    def _late(self, execution: Execution, now: int) -> bool:
        head = execution.head()
        overdue = now - execution.grant.times[head] > self._ledger.tolerance
        return overdue and execution.abort is None and execution.timed(head)

    def _awaited(self, execution: Execution) -> "Execution | None":
        """The forerunner that has yet to end, or one that must first release the device which comes next."""
        ledger, grant, head = self._ledger, execution.grant, execution.head()
        if head == NONE:
            return None
        forerunner = None if execution.abort else ledger.table.forerunner(grant.owner(head))
        if forerunner is not None and ledger.grants[forerunner] is not grant:
            return ledger.execution(ledger.grants[forerunner])
        device = grant.model.instructions[head].device
        if device is None or execution.owns(device):
            return None
        for holder in holders(ledger, execution, device, grant):
            if holder.owns(device) or execution.abort is None:
                return holder
        return None

    def _wait(self, execution: Execution, now: int, until: "int | None") -> int:
        """What it waits for next acts at `until`, or has no place at present."""
        ledger, head = self._ledger, execution.head()
        if until is None:
            until = now + max(_LOOK_AGAIN_US // ledger.tick_us, 1)
        elif execution.abort is not None:
            execution.abort.waits[head] = until  # The shutdowns that do not follow this one go on.
            schedule_abort(ledger, execution, now)
            return WAIT
        elif until - execution.grant.times[head] > ledger.tolerance:
            outcome = self._postpone(
                execution, now, reasons.LATE if self._late(execution, now) else reasons.DEVICE_HELD
            )
            if outcome != MOVED or not self._still_due(execution, head, now):
                return outcome
        ledger.update(execution)
        ledger.wake(execution, until)
        return WAIT

    def _break_deadlock(self, chain: "list[Execution]", now: int) -> "tuple[Execution, int]":
        """Each waits for the next. One that has not started gives way, or else the lowest; an abort goes on."""
        able = [each for each in chain if each.abort is None]
        if not able:
            return chain[0], SEND
        execution = min(able, key=lambda each: (each.state != QUEUED, each.grant.task.priority))
        return execution, self._give_up(execution, now, reasons.DEVICE_HELD)

    def _postpone(self, execution: Execution, now: int, reason: int) -> int:
        self._work += _SOLVE
        if not replan(self._ledger, execution, now, reason):
            return self._give_up(execution, now, reason)
        self._upkeep.hurry()  # If a higher task cannot give way, this one aborts before it sends more.
        return MOVED

    def _give_up(self, execution: Execution, now: int, reason: int) -> int:
        """It cannot go on where it is. One that has not started may yet find another place."""
        if execution.state == QUEUED:
            self._ledger.unseat(execution.grant, reason)
            return WAIT
        abort(self._ledger, execution, now, reason, execution.head())
        return ABORTED

    def _run(self, execution: Execution, index: int, now: int) -> None:
        if execution.grant.model.instructions[index].opcode is not None:
            self._send(execution, index)
        elif execution.abort is None:
            execution.mark_done(index)
            self._ledger.update(execution)
        else:
            execution.mark_done(index, now)
            schedule_abort(self._ledger, execution, now)

    def _send(self, execution: Execution, index: int) -> None:
        """Record, then send. Only a shutdown goes out without its record. The result goes into the next record."""
        ledger, aborting = self._ledger, execution.abort is not None
        execution.begin_sending(index)
        ledger.update(execution)
        if not self._recorder.save(insist=not aborting) and not aborting:
            execution.withdraw_sending()
            ledger.update(execution)
            abort(ledger, execution, self._now(), reasons.STORAGE_FAILED, index)
            return
        planned = tuple(execution.grant.command(index))
        now = self._now()
        try:
            failed = self._sink(Command(now, *planned[1:])) is False
        except Exception:  # Whatever a driver raises, the devices must still be shut down.
            failed = True
        self.settle(execution, reasons.COMMAND_FAILED if failed else reasons.OK, now)
