"""What a task is given: a model, and a time for each of its instructions."""

from collections import namedtuple

from flight.model import Model
from flight.planning.task import Task

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from flight.parts import Value

# A row of the table. `time` is in ticks of the mission clock; `task` is an id; `args` are integers and strings.
Command = namedtuple("Command", ("time", "task", "model", "name", "opcode", "args"))


class Grant:
    """`model` is the task's own or a fallback; `times` are on the mission clock, in model order.

    The tasks of a run share one grant, whose model is the run written out and whose task has the
    first one's id. A grant that is in a table is never changed: a new one takes its place.
    """

    skipped = 0  # a bit for each instruction that an abort leaves out
    # What `flight.planning.joining` has worked out about its tasks, kept for the next that tries to join them.
    reach: "tuple[int, int] | None" = None
    bounds: "Any" = None

    def __init__(self, task: Task, model: Model, times: "list[int]") -> None:
        self.task = task
        self.model = model
        self.times = times

    @property
    def tasks(self) -> "list[Task]":
        """Its one task, or those of its run in order."""
        return [self.task]

    @property
    def base(self) -> Model:
        """The model as the mission has it."""
        return self.model

    def origin(self, index: int) -> "tuple[int, int]":
        """Which of `tasks` an instruction belongs to, and its index in `base`."""
        return 0, index

    def place(self, member: int, index: int) -> int:
        """The reverse of `origin`. All the tasks of a run have the same opening and closing."""
        return index

    def owner(self, index: int) -> Task:
        """The task whose id an instruction's row carries."""
        return self.tasks[self.origin(index)[0]]

    def values(self) -> "dict[str, Value]":
        """The values of the parameters of `model`, with the times of its slews."""
        return self.model.with_slews(self.task.values)

    def at(self, times: "list[int]") -> "Grant":
        """The same tasks at other times."""
        return type(self)(self.task, self.model, times)

    def command(self, index: int) -> Command:
        """The command of an instruction, by its place in model order."""
        member, within = self.origin(index)
        step = self.base.instructions[within]
        values = self._values_of(member) if step.args else {}
        args = tuple([each.value * (1 if each.parameter is None else values[each.parameter]) for each in step.args])
        return Command(self.times[index], self.tasks[member].id, self.model.name, step.name, step.opcode, args)

    def devices(self) -> "list[str]":
        """Those that it holds."""
        return [device for device in self.model.devices if not self.skipped or self._on(device)]

    def hold(self, device: str) -> "tuple[int, int]":
        """From the first to the last instruction on a device."""
        if self.skipped:
            times = [self.times[index] for index in self._on(device)]
            return min(times), max(times)
        indices = self.model.devices[device]
        return self.times[indices[0]], self.times[indices[-1]]

    def energy(self) -> int:
        """In milliwatt-ticks."""
        return -sum([step * time for step, time in zip(self.model.power_steps(), self.times)])

    def lengths(self) -> "list[int]":
        """The gap of each edge that prefers to be long."""
        index, times = self.model.index, self.times
        return [times[index(edge.target)] - times[index(edge.source)] for edge in self.model.edges if edge.prefer]

    def _values_of(self, member: int) -> "dict[str, Value]":
        return self.values()

    def _on(self, device: str) -> "list[int]":
        return [index for index in self.model.devices[device] if not self.skipped >> index & 1]
