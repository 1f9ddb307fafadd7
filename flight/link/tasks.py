"""A task as it comes up the link and goes into the journal, and a command as it goes down."""

from flight import reasons
from flight.link import messages
from flight.link.fields import Reader, pack, pack_rows
from flight.mission import Mission
from flight.planning import Command, Task
from flight.refusal import Refusal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from flight.parts import Value

_MOST_NUMBER = (1 << 63) - 1


def read_task(data: bytes) -> Task:
    """Checks the layout only; the planner checks the rest."""
    reader = Reader(data)
    id, model, priority = reader.take(messages.SUBMIT_LAYOUT)
    pins, values = reader.rows(messages.PIN_LAYOUT), reader.rows(messages.VALUE_LAYOUT)
    task = Task(id, model, {pin[0]: (pin[1], pin[2]) for pin in pins}, priority=priority)
    if reader.left():
        task.one_of, task.after = (link or None for link in reader.take(messages.LINKS_LAYOUT))
        for letter in messages.WIDE_LETTERS:
            values += reader.rows("s" + letter)
        reader.end()
    task.values = {name: value for name, value in values}
    if len(task.pins) + len(task.values) != len(pins) + len(values):
        raise Refusal(reasons.REPEATED_NAME, "a pin or a parameter is given twice")
    return task


class PackedTask(Task):
    """A task of the table. It keeps its pins and values as the bytes that came, which takes under half the RAM.

    Each reading of `pins` or `values` decodes them, so read them once for each use.
    """

    one_of = after = None

    def __init__(self, task: Task, data: bytes, mission: Mission) -> None:
        self.id, self.priority, self.data = task.id, task.priority, data
        self.model = mission.model(task.model).name  # All the model's tasks share this one string.
        if task.one_of or task.after:
            self.one_of, self.after = task.one_of, task.after

    @property
    def pins(self) -> "dict[str, tuple[int, int]]":  # type: ignore[override]
        return read_task(self.data).pins

    @property
    def values(self) -> "dict[str, Value]":  # type: ignore[override]
        return read_task(self.data).values


def letter_of(value: "Value") -> str:
    """The letter of the field that carries a value. Release 1 knows only q; the others are the wide ones."""
    return "s" if isinstance(value, str) else "Q" if value > _MOST_NUMBER else "q"


def pack_row(command: Command, time: int) -> bytes:
    """A marker has the opcode -1. A wide argument stands as 0 among the numbers, and follows them."""
    opcode = -1 if command.opcode is None else command.opcode
    numbers = [value if letter_of(value) == "q" else 0 for value in command.args]
    row = pack(messages.ROW_LAYOUT, command.task, command.model, command.name, time, opcode, numbers)
    if numbers != list(command.args):
        for letter in messages.WIDE_LETTERS:
            row += pack_rows("B" + letter, [each for each in enumerate(command.args) if letter_of(each[1]) == letter])
    return row
