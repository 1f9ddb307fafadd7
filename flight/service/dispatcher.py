"""Sends each command when it is due, and deals with whatever goes wrong."""

from flight import reasons
from flight.link import messages
from flight.link.channel import Channel
from flight.link.fields import pack
from flight.planning import Command, Grant
from flight.refusal import Refusal
from flight.service.ledger import Ledger
from flight.service.replanning import precedes, replan
from flight.service.run import AT_ONCE, NONE, Run

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from flight.service.ports import Sink

_BURST = 16  # instructions in one call
_ATTEMPTS = 5  # at a device's switch-off
_RETRY_US = 1000000


def row(grant: Grant, index: int, time: int) -> bytes:
    """An instruction as telemetry gives it. A marker has the opcode -1."""
    command = grant.command(index)
    opcode = -1 if command.opcode is None else command.opcode
    return pack(messages.ROW_LAYOUT, command.task, command.model, command.name, time, opcode, command.args)


class Dispatcher:
    """`now` gives microseconds of a clock that jumps only where `clock_stepped` is told of it."""

    def __init__(self, ledger: Ledger, channel: Channel, sink: "Sink", now: "Callable[[], int]") -> None:
        self._ledger = ledger
        self._channel = channel
        self._sink = sink
        self._now = now

    def recover(self, step_us: int) -> None:
        """After a reset, abort what cannot be trusted. `step_us` is how far the clock has gone back."""
        ledger = self._ledger
        if step_us:
            for run in self._shift(step_us):  # Nothing tells how long the reset took.
                run.abort(reasons.CLOCK_STEPPED)
        now = self._ticks()
        for run in list(ledger.runs.values()):
            if run.sending != NONE:
                self._settle(run, reasons.UNCERTAIN, now)
            if ledger.journal.damaged:  # The lost record may have been a command, or a cancellation.
                for indices in run.model.devices.values():
                    run.done |= (run.times[indices[0]] <= now) << indices[0]
                run.abort(reasons.JOURNAL_DAMAGED)
        aborting = [run for run in ledger.runs.values() if run.reason]
        if aborting or step_us:
            self._save(aborting)

    def clock_stepped(self, step_us: int) -> None:
        """Gaps keep their real length, and the pins that are still ahead follow the clock."""
        runs = self._shift(step_us)
        for run in runs:
            if not run.reason and not replan(self._ledger, run, self._ticks()):
                run.abort(reasons.CLOCK_STEPPED)
        self._save(runs)

    def dispatch(self) -> "int | None":
        """Do some of what is due. Returns the time of the next instruction in microseconds, if there is one."""
        runs = self._ledger.runs
        for budget in range(_BURST, -1, -1):
            if not runs:
                break
            due = min(run.due() for run in runs.values())
            now = self._ticks()
            if due > now or not budget:
                return due * self._ledger.tick_us
            # Within a tick, tasks go in the order of the planner's table.
            first = min((min(run.times), id) for id, run in runs.items() if run.due() == due)
            self._advance(runs[first[1]], now)
        return None

    def _advance(self, run: Run, now: int) -> None:
        """Take one step of this run, or of the run whose device it waits for."""
        waiting = [run]
        holder = self._holder(run)
        while holder is not None:
            if holder in waiting:
                return self._abort(run, reasons.DEVICE_HELD)
            if holder.due() > now:
                reason = reasons.LATE if self._late(run, now) else reasons.DEVICE_HELD
                return self._postpone(run, reason, now, holder.due())
            run = holder
            waiting.append(run)
            holder = self._holder(run)
        index = run.head
        if index == NONE:
            self._ledger.end(run)
            return self._channel.send(messages.TASK_CHANGED, run.report())
        if self._late(run, now):
            self._postpone(run, reasons.LATE, now, now)
            if run.reason or run.head != index or run.times[index] > now or self._ledger.runs[run.task.id] is not run:
                return None  # Otherwise it goes now: looking at the clock again might find it late for ever.
        if run.model.instructions[index].opcode is not None:
            return self._send(run, index)
        self._pass(run, index, now if run.reason else run.times[index])
        self._ledger.save([run])
        return None

    def _late(self, run: Run, now: int) -> bool:
        return run.timed(run.head) and not run.reason and now - run.times[run.head] > self._ledger.tolerance

    def _holder(self, run: Run) -> "Run | None":
        """The run that must first release the device which this one is about to take."""
        device = run.takes()
        if device is None:
            return None
        before = [
            (other.hold(device), id)
            for id, other in self._ledger.runs.items()
            if other is not run and other.needs(device) and precedes(other, run, device)
        ]
        return self._ledger.runs[max(before)[1]] if before else None

    def _postpone(self, run: Run, reason: int, now: int, floor: int) -> None:
        """Solve a run again. One that has not started may also move to another gap, from `floor` on."""
        ledger, planner = self._ledger, self._ledger.planner()
        if replan(ledger, run, now):
            ledger.save([run])
        elif run.started():
            return self._abort(run, reason)
        else:
            planner.release(run.task.id)
            try:
                planner.admit(run.task, floor)
                grant = planner.release(run.task.id)
            except Refusal:
                grant = None
            planner._add(run)
            if grant is None:
                return self._abort(run, reason)
            ledger.regrant(run, grant)
        return self._channel.send(messages.REPLANNED, pack(messages.REPLANNED_LAYOUT, run.task.id, reason))

    def _send(self, run: Run, index: int) -> None:
        """Record, send, record. Only a shutdown goes out without its first record, after a second try at it."""
        run.sending = index
        run.repeats = min(run.repeats + (run.tries > 0), 0xFFFF)
        if not self._ledger.save([run]):
            if not run.reason:
                run.sending = NONE
                return self._abort(run, reasons.STORAGE_FAILED)
            self._ledger.save([run])
        planned = tuple(run.command(index))
        now = self._ticks()
        try:
            failed = self._sink(Command(now, *planned[1:])) is False
        except Exception:  # Whatever a driver raises, the devices must still be shut down.
            failed = True
        reason = run.reason
        self._settle(run, reasons.COMMAND_FAILED if failed else reasons.OK, now)
        if run.reason != reason:
            return self._save([run])
        self._ledger.save([run])
        return None

    def _settle(self, run: Run, result: int, time: int) -> None:
        """Take in the result of the command that was going out."""
        index, run.sending = run.sending, NONE
        planned = run.times[index]
        self._channel.send(
            messages.DISPATCHED, pack(messages.DISPATCHED_LAYOUT, result, run.tries, planned) + row(run, index, time)
        )
        if result:
            run.abort(result, index)
        if result and run.switches_off(index):
            if run.tries < _ATTEMPTS - 1:
                run.tries += 1
                if result == reasons.COMMAND_FAILED:
                    run.retry_at = time + max(_RETRY_US // self._ledger.tick_us, 1)
                return
            run.unsafe = 1
        elif result and run.leaves_on(index):
            run.unsafe = 1
        late = time - planned > self._ledger.tolerance
        self._pass(run, index, time if late or run.reason else planned)
        if late and not run.reason and not replan(self._ledger, run, time, index):  # Its record took that long.
            run.abort(reasons.LATE, index)

    def _pass(self, run: Run, index: int, time: int) -> None:
        run.done |= 1 << index
        run.tries = 0
        if time != run.times[index]:
            times = list(run.times)
            times[index] = time
            self._ledger.retime(run, times)
        run.refresh()

    def _abort(self, run: Run, reason: int) -> None:
        run.abort(reason, run.head)
        self._save([run])

    def _shift(self, step_us: int) -> "list[Run]":
        """Report a step, and move the runs that have started along with it."""
        step_us = max(step_us, AT_ONCE // 4)  # Whatever time the journal claims, the sums fit 64 bits.
        self._channel.send(messages.STEPPED, pack(messages.STEPPED_LAYOUT, step_us))
        ticks = -(-step_us // self._ledger.tick_us)  # Rounded up, so that no gap shrinks.
        runs = [run for run in self._ledger.runs.values() if run.started()]
        for run in runs:
            self._ledger.retime(run, [time + ticks for time in run.times])
            run.retry_at = AT_ONCE
        return runs

    def _save(self, runs: "list[Run]") -> None:
        """Save runs in one record, and report each that has shutdowns ahead of it."""
        self._ledger.save(runs)
        for run in runs:
            if run.reason and run.head != NONE:
                self._channel.send(messages.TASK_CHANGED, run.report())

    def _ticks(self) -> int:
        return self._now() // self._ledger.tick_us
