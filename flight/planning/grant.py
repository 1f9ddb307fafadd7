"""What a task is given: a model, and a time for each of its instructions."""

from collections import namedtuple

from flight.model import Model
from flight.planning.task import Task

# A row of the table. `time` is in ticks of the mission clock; `task` is an id; `args` are integers.
Command = namedtuple("Command", ("time", "task", "model", "name", "opcode", "args"))


class Grant:
    """`model` is the task's own or a fallback; `times` are on the mission clock, in model order."""

    def __init__(self, task: Task, model: Model, times: "list[int]") -> None:
        self.task = task
        self.model = model
        self.times = times

    def command(self, index: int) -> Command:
        """The command of an instruction, by its place in model order."""
        instruction = self.model.instructions[index]
        args: tuple[int, ...] = ()
        for argument in instruction.args:
            factor = 1 if argument.parameter is None else self.task.values[argument.parameter]
            args += (argument.value * factor,)
        return Command(self.times[index], self.task.id, self.model.name, instruction.name, instruction.opcode, args)

    def hold(self, device: str) -> "tuple[int, int]":
        """From the first to the last instruction on a device."""
        indices = self.model.devices[device]
        return self.times[indices[0]], self.times[indices[-1]]
