"""How far a granted task has come, and what it does next."""

from array import array

from flight.link import messages
from flight.link.fields import pack
from flight.model import Model
from flight.planning import Grant
from flight.service.stored_task import StoredTask

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

NONE = 0xFFFF  # in place of an instruction's index
AT_ONCE = -(1 << 62)


class Run(Grant):
    """`times` are the plan; that of a command which went out late, or in an abort, is its real time.

    The defaults stand on the class, so that a task pays for them only once it runs.
    """

    task: StoredTask
    done = 0  # a bit for each instruction that is behind it
    sending = NONE  # the command that is recorded as going out, and has no result yet
    reason = 0  # why it aborts
    culprit = NONE  # the instruction at which it began to
    tries = 0  # of the next shutdown, so far in vain
    repeats = 0  # shutdowns that were sent again
    unsafe = 0  # 1 if a shutdown was given up
    retry_at = AT_ONCE  # not in the journal, like the next two
    moved = False  # the journal has older times
    head = NONE  # the next instruction

    def __init__(self, task: StoredTask, model: Model, times: "list[int]") -> None:
        self.task = task
        self.model = model
        self.set_times(times)

    def set_times(self, times: "list[int]") -> None:
        self.times = array("q", times)  # type: ignore[assignment]
        self.refresh()

    def refresh(self) -> None:
        """Find `head` after a change."""
        left = self._shutdowns() if self.reason else [index for index in range(len(self.times)) if not self.did(index)]
        self.head = min((self.times[index], index) for index in left)[1] if left else NONE

    def abort(self, reason: int, culprit: int = NONE) -> None:
        """Only shutdowns follow. The first reason stands."""
        if not self.reason:
            self.reason, self.culprit = reason, culprit
        self.refresh()

    def did(self, index: int) -> int:
        return self.done >> index & 1

    def started(self) -> bool:
        """Whether a command may have gone out, or a device is taken."""
        if self.sending != NONE or self.tries:
            return True
        return bool(self.done) and any(self.did(index) and self.timed(index) for index in range(len(self.times)))

    def timed(self, index: int) -> bool:
        """Whether an instruction can be late: a command, or a marker that takes a device."""
        instruction = self.model.instructions[index]
        device = instruction.device
        return instruction.opcode is not None or (device is not None and self.model.devices[device][0] == index)

    def owns(self, device: str) -> bool:
        indices = self.model.devices[device]
        return bool(self.did(indices[0]) and not self.did(indices[-1]))

    def needs(self, device: str) -> bool:
        """Whether it has the device, or is yet to take it."""
        if device not in self.model.devices:
            return False
        return self.owns(device) if self.reason else not self.did(self.model.devices[device][-1])

    def takes(self) -> "str | None":
        """The device that `head` takes, if any."""
        device = None if self.reason or self.head == NONE else self.model.instructions[self.head].device
        return None if device is None or self.owns(device) else device

    def releases(self, index: int) -> bool:
        """Whether an instruction is the last on a device that the task has."""
        device = self.model.instructions[index].device
        return device is not None and self.owns(device) and self.model.devices[device][-1] == index

    def due(self) -> int:
        """When `head` runs. An abort waits only for the constant minima that count from what did run."""
        if self.head == NONE:
            return AT_ONCE
        if not self.reason:
            return self.times[self.head]
        due = self.retry_at
        for source, target, least in self._orders():
            if target == self.head and self.did(source):
                due = max(due, self.times[source] + least)
        return due

    def report(self, reason: int = 0, note: str = "") -> bytes:
        """The data of a task report. With a `reason`, that of a task which is dropped for it."""
        started = self.started()
        if reason or (self.reason and not started):
            state = messages.DROPPED
        elif self.head != NONE:
            state = messages.ABORTING if self.reason else messages.RUNNING if started else messages.QUEUED
        else:
            state = messages.UNSAFE if self.unsafe else messages.ABORTED if self.reason else messages.DONE
        if self.culprit != NONE:
            note = self.model.instructions[self.culprit].name
        return pack("ssBBHs", self.task.id, self.model.name, state, reason or self.reason, self.repeats, note)

    def _shutdowns(self) -> "list[int]":
        """On each device that it has: what lowers the draw further, and the last. Then the markers before those."""
        instructions = self.model.instructions
        left = []
        for device, indices in self.model.devices.items():
            if self.owns(device):
                reached = max(index for index in indices if self.did(index))
                draw = instructions[reached].milliwatts
                for index in indices:
                    if index > reached and (instructions[index].milliwatts < draw or index == indices[-1]):
                        draw = instructions[index].milliwatts
                        left.append(index)
        for source, target, _ in sorted(self._orders(), reverse=True):
            marker = instructions[source].opcode is None and instructions[source].device is None
            if marker and target in left and source not in left and not self.did(source):
                left.append(source)
        return left

    def _orders(self) -> "Iterator[tuple[int, int, int]]":
        """The source, target and constant minimum of each edge that orders them."""
        for edge in self.model.edges:
            if edge.orders():
                yield self.model.index(edge.source), self.model.index(edge.target), max(edge.min or 0, 0)
