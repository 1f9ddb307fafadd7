"""What a task sends once it aborts, and when. Sets of instructions are masks: bit n stands for index n."""

from flight.model import Model

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from flight.planning import Grant

NONE = 0xFFFF  # in place of an instruction's index
MOST_LEEWAY = 1 << 60
LONG_AGO = -(1 << 62)  # before every time, in ticks or in microseconds


class Abort:
    """`culprit` is the instruction at which it began, and `before` has those that were done by then.

    leeway   how much later than its time the culprit may have gone out, if it is uncertain
    tries    for each shutdown that has failed or is uncertain, how often it has gone out
    waits    for some shutdowns, the time of their next try. The journal does not keep it
    repeats  how many shutdowns were sent again
    complete how many tasks of its run were complete, and so stay done
    unsafe   whether a command that a device needed was given up
    """

    def __init__(self, reason: int, culprit: int, before: int) -> None:
        self.reason = reason
        self.culprit = culprit
        self.before = before
        self.tries: dict[int, int] = {}
        self.waits: dict[int, int] = {}
        self.repeats = self.complete = self.leeway = 0
        self.unsafe = False

    def schedule(self, grant: "Grant", done: int, now: int) -> "tuple[list[int], int]":
        """The time of each instruction, and the mask of those that are skipped.

        A minimum counts from an instruction that is done, also through markers. From a command of
        the abort it counts through skipped commands as well. The edges' order always holds.
        """
        instructions, times = grant.model.instructions, list(grant.times)
        left = shutdowns(grant.model, done)
        # For each instruction, the time from which its minima count by each of the two rules.
        direct = [time if has(done, index) else LONG_AGO for index, time in enumerate(times)]
        if self.leeway and self.culprit != NONE:
            direct[self.culprit] += self.leeway
        chained = [LONG_AGO] * len(times)
        leading: list[list[tuple[int, int]]] = [[] for _ in times]
        for source, target, least in _minima(grant, done | left):
            leading[target].append((source, least))
        for index, instruction in enumerate(instructions):
            if has(self.before, index):
                continue
            ordered, reached = now, LONG_AGO
            for source, least in leading[index]:
                ordered = max(ordered, times[source])
                reached = max(reached, direct[source] + least)
                chained[index] = max(chained[index], chained[source] + least)
            if has(left, index):
                direct[index] = times[index] = max(ordered, reached, chained[index], self.waits.get(index, now))
            elif not has(done, index):
                times[index] = ordered
                if instruction.opcode is None:
                    direct[index] = reached
            if instruction.opcode is not None and has(done | left, index):
                chained[index] = times[index]
        return times, (1 << len(times)) - 1 & ~(done | left)


def has(mask: int, index: int) -> bool:
    return bool(mask >> index & 1)


def shutdowns(model: Model, done: int) -> int:
    """What an abort has left to do after `done`.

    That is each command that undoes one which goes out, and on each device that is taken, the
    switch-off and the instruction that releases it.
    """
    sent = done
    taken = set()
    for index, instruction in enumerate(model.instructions):
        device = instruction.device
        if any(has(sent, other) for other in model.undone(index)):
            sent |= 1 << index
        if device is not None and device not in taken and has(sent, index):
            taken.add(device)
            for last in (model.switch_off(device), model.devices[device][-1]):
                sent |= 0 if last is None or last < index else 1 << last
    return sent & ~done


def final_draw(model: Model, done: int, device: str) -> int:
    """What a device comes to draw if it gets no more commands. A marker follows the command before it."""
    indices = model.devices[device]
    draw, follows = 0, has(done, indices[0])
    for index in indices:
        if model.instructions[index].opcode is not None:
            follows = has(done, index)
        if follows:
            draw = model.instructions[index].milliwatts
    return draw


def _minima(grant: "Grant", kept: int) -> "Iterator[tuple[int, int, int]]":
    """The source, the target and the minimum in an abort of each edge that orders its instructions.

    A task's parameter counts as 0, so that a duration is not waited out. Two kinds of time cannot be
    hastened: that of a slew, and that after which a device switches itself off.
    """
    model, values = grant.model, grant.values()
    slews = [slew.name + side for slew in getattr(model, "base", model).slews for side in ("_in", "_out")]
    for edge in model.edges:
        if edge.orders():
            source, target, least = model.index(edge.source), model.index(edge.target), edge.min or 0
            first, second, name = model.instructions[source], model.instructions[target], edge.min_parameter
            if name is not None:
                releases = second.device is not None and model.devices[second.device][-1] == target
                happens = first.opcode is None or has(kept, source)
                by_itself = releases and second.opcode is None and first.device == second.device and happens
                if by_itself or (name.rsplit("#", 1)[0] if len(grant.tasks) > 1 else name) in slews:
                    least += int(values[name])
            yield source, target, max(least, 0)
