"""The grant that the tasks of a run share."""

from flight import reasons
from flight.model import Model
from flight.planning.grant import Grant
from flight.planning.task import Task
from flight.refusal import Refusal
from flight.repeat import RunModel

TYPE_CHECKING = False
if TYPE_CHECKING:
    from flight.parts import Value


class RunTask(Task):
    """Stands for all the `members`, in the names of the run's model. It has the first id and the highest priority."""

    one_of = after = None

    def __init__(self, members: "list[Task]", run: RunModel) -> None:
        self.id = members[0].id
        self.model = run.name
        self.priority = max([member.priority for member in members])
        self.members = members
        self._run = run

    @property
    def pins(self) -> "dict[str, tuple[int, int]]":  # type: ignore[override]
        """Every member's. On the opening and the closing, they all apply at once."""
        run, pins = self._run, {}  # type: RunModel, dict[str, tuple[int, int]]
        for member, task in enumerate(self.members):
            for name, pin in task.pins.items():
                if name in run.base:
                    name = run.instructions[run.place(member, run.base.index(name))].name
                    pins[name] = (max(pin[0], pins[name][0]), min(pin[1], pins[name][1])) if name in pins else pin
        return pins

    @property
    def values(self) -> "dict[str, Value]":  # type: ignore[override]
        """Those that the run's model uses. Raises `Refusal` for a slew that is too far."""
        values, previous = {}, None
        for task, names in zip(self.members, self._run.used):
            own = task.values
            for name, renamed in names:
                values[renamed] = self._run.base.value(name, own, previous)
            previous = own
        return values


class RunGrant(Grant):
    task: RunTask
    model: RunModel

    @property
    def tasks(self) -> "list[Task]":
        return self.task.members

    @property
    def base(self) -> Model:
        return self.model.base

    def origin(self, index: int) -> "tuple[int, int]":
        return self.model.origin(index)

    def place(self, member: int, index: int) -> int:
        return self.model.place(member, index)

    def values(self) -> "dict[str, Value]":
        return self.task.values

    def _values_of(self, member: int) -> "dict[str, Value]":
        own, previous = self.tasks[member].values, self.tasks[member - 1].values if member else None
        return {name: self.base.value(name, own, previous) for name, _ in self.model.used[member]}


def run_grant(tasks: "list[Task]", model: Model, times: "list[int]") -> RunGrant:
    if model.repeat is None:
        raise Refusal(reasons.BAD_VALUE, "model %s has no repeated part, so its tasks cannot be a run" % model.name)
    run = model.repeat.run(len(tasks))
    return RunGrant(RunTask(tasks, run), run, times)
