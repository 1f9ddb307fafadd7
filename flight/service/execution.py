"""How far a grant has come, and what it does next."""

from flight.link import messages
from flight.link.messages import ABORTING, QUEUED, RUNNING
from flight.planning import Grant
from flight.service.abort import LONG_AGO, NONE, Abort, final_draw, has, shutdowns


class Execution:
    """A grant gets one when its first instruction is due, so a task that only waits costs no more RAM.

    state    QUEUED until a command may have gone out or a device is taken; then RUNNING, or ABORTING
    done     a mask of the instructions that are behind it
    sending  the command that is recorded as going out and has no result yet, or NONE
    abort    why it aborts and how that goes, in the state ABORTING

    The grant's times are the plan. That of a command which went out late, or in an abort, is its real time.
    """

    def __init__(self, grant: Grant) -> None:
        self.grant = grant
        self.state = QUEUED
        self.done = 0
        self.sending = NONE
        self.abort: Abort | None = None

    def head(self) -> int:
        """The next instruction, or NONE."""
        behind, times = self.done | self.grant.skipped, self.grant.times
        left = [(time, index) for index, time in enumerate(times) if not behind >> index & 1]
        return min(left)[1] if left else NONE

    def due(self) -> int:
        head = self.head()
        return LONG_AGO if head == NONE else self.grant.times[head]

    def did(self, index: int) -> bool:
        return has(self.done, index)

    def begin_sending(self, index: int) -> None:
        self.sending = index
        if self.abort is None:
            self.state = RUNNING
        elif index in self.abort.tries:
            self.abort.repeats = min(self.abort.repeats + 1, 0xFFFF)

    def withdraw_sending(self) -> None:
        """The command could not be recorded, and so does not go out."""
        self.restore(self.done, NONE)

    def restore(self, done: int, sending: int) -> None:
        """Take up what the journal says."""
        self.done, self.sending = done, sending
        begun = sending != NONE or any(self.did(index) and self.timed(index) for index in range(len(self.grant.times)))
        self.state = RUNNING if begun else QUEUED

    def mark_done(self, index: int, time: "int | None" = None) -> None:
        """With a `time` other than the planned one, the grant is a new one that has yet to go into the table."""
        if time is not None:
            times, skipped = list(self.grant.times), self.grant.skipped
            times[index] = time
            self.grant = self.grant.at(times)
            self.grant.skipped = skipped
        self.done |= 1 << index
        if self.abort is not None:
            self.abort.tries.pop(index, None)
        elif self.timed(index):
            self.state = RUNNING

    def assume_sent(self, now: int) -> None:
        """Records are lost, so count as sent each command that was due, and that an abort would have to undo."""
        model = self.grant.model
        doubtful = [indices[0] for indices in model.devices.values()]
        for index in range(len(model.instructions)):
            doubtful += model.undone(index)
        for index in sorted(doubtful):
            if self.grant.times[index] <= now and not self.is_shutdown(index):
                self.mark_done(index)

    def begin_abort(self, reason: int, culprit: int) -> Abort:
        """Only shutdowns follow. The first reason stands."""
        if self.abort is None:
            self.state, self.abort = ABORTING, Abort(reason, culprit, self.done)
        return self.abort

    def is_shutdown(self, index: int) -> bool:
        """Whether an abort would send a command now. Only such a one may be sent twice."""
        return has(shutdowns(self.grant.model, self.done), index)

    def leaves_on(self, index: int) -> bool:
        """Whether a command's device stays on if it fails, since no switch-off follows it."""
        model = self.grant.model
        device = model.instructions[index].device
        return device is not None and model.switch_off(device) is None and final_draw(model, self.done, device) > 0

    def timed(self, index: int) -> bool:
        """Whether an instruction can be late: a command, or a marker that takes a device."""
        model = self.grant.model
        instruction = model.instructions[index]
        device = instruction.device
        return instruction.opcode is not None or (device is not None and model.devices[device][0] == index)

    def owns(self, device: str) -> bool:
        indices = self.grant.model.devices[device]
        return not self.did(indices[-1]) and any(self.did(index) for index in indices)

    def needs(self, device: str) -> bool:
        """Whether it has the device, or is yet to take it."""
        return not has(self.done | self.grant.skipped, self.grant.model.devices[device][-1])

    def outcome(self) -> int:
        """The final state, once nothing is left to do."""
        model = self.grant.model
        if (self.abort and self.abort.unsafe) or any(final_draw(model, self.done, device) for device in model.devices):
            return messages.UNSAFE
        return messages.ABORTED if self.abort else messages.DONE
