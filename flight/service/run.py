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

    from flight.parts import Edge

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
    unsafe = 0  # 1 if a command that a device needed was given up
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

    def switches_off(self, index: int) -> bool:
        """Whether a command is the switch-off of a device that the task has, and so may be sent again."""
        device = self.model.instructions[index].device
        return device is not None and self.owns(device) and self._switch_off(device) == index

    def leaves_on(self, index: int) -> bool:
        """Whether a command's device stays on if it fails, since no switch-off follows it."""
        device = self.model.instructions[index].device
        return device is not None and self._switch_off(device) == NONE and self._draw(device) > 0

    def due(self) -> int:
        """When `head` runs. An abort waits only for the minima that count from what did run.

        It leaves out their parameters, unless a device switches itself off: nothing can hasten that.
        """
        if self.head == NONE:
            return AT_ONCE
        if not self.reason:
            return self.times[self.head]
        due, head = self.retry_at, self.model.instructions[self.head]
        by_itself = head.opcode is None and head.device and self.model.devices[head.device][-1] == self.head
        for source, target, edge in self._orders():
            if target == self.head and self.did(source):
                least = edge.min or 0
                if edge.min_parameter and by_itself and self.model.instructions[source].device == head.device:
                    least += self.task.values[edge.min_parameter]
                due = max(due, self.times[source] + max(least, 0))
        return due

    def report(self, reason: int = 0, note: str = "") -> bytes:
        """The data of a task report. With a `reason`, that of a task which is dropped for it."""
        started = self.started()
        if reason or (self.reason and not started):
            state = messages.DROPPED
        elif self.head != NONE:
            state = messages.ABORTING if self.reason else messages.RUNNING if started else messages.QUEUED
        elif self.unsafe or any(self._draw(device) for device in self.model.devices):
            state = messages.UNSAFE
        else:
            state = messages.ABORTED if self.reason else messages.DONE
        if self.culprit != NONE:
            note = self.model.instructions[self.culprit].name
        return pack(
            messages.TASK_LAYOUT, self.task.id, self.model.name, state, reason or self.reason, self.repeats, note
        )

    def _shutdowns(self) -> "list[int]":
        """On each device that it has: what lowers the draw further, the switch-off, and the last.

        Then the markers before those, except one that stands for the effect of a command which is left out.
        """
        instructions = self.model.instructions
        left = []
        markers = [index for index, each in enumerate(instructions) if each.opcode is None and each.device is None]
        for device, indices in self.model.devices.items():
            if self.owns(device):
                reached = max(index for index in indices if self.did(index))
                draw, follows = instructions[reached].milliwatts, True
                for index in indices[indices.index(reached) + 1 :]:
                    if instructions[index].milliwatts < draw or index in (self._switch_off(device), indices[-1]):
                        draw = instructions[index].milliwatts
                        left.append(index)
                    if instructions[index].opcode is not None:
                        follows = index in left
                    elif follows:
                        markers.append(index)
        for source, target in sorted((order[:2] for order in self._orders()), reverse=True):
            if source in markers and target in left and source not in left and not self.did(source):
                left.append(source)
        return left

    def _switch_off(self, device: str) -> int:
        """A device's last command, whatever markers follow. It has none if that command raises its draw."""
        found, draw = NONE, 0
        for index in self.model.devices[device]:
            instruction = self.model.instructions[index]
            if instruction.opcode is not None:
                found = index if instruction.milliwatts <= draw else NONE
            draw = instruction.milliwatts
        return found

    def _draw(self, device: str) -> int:
        """What a device comes to draw if it gets no more commands."""
        indices = self.model.devices[device]
        draw, follows = 0, self.did(indices[0])
        for index in indices:
            if self.model.instructions[index].opcode is not None:
                follows = self.did(index)
            if follows:
                draw = self.model.instructions[index].milliwatts
        return draw

    def _orders(self) -> "Iterator[tuple[int, int, Edge]]":
        """Each edge that orders its instructions, after their indices."""
        for edge in self.model.edges:
            if edge.orders():
                yield self.model.index(edge.source), self.model.index(edge.target), edge
