"""A task as it comes up the link and goes into the journal."""

from flight import reasons
from flight.link.fields import Reader
from flight.planning import Task
from flight.refusal import Refusal


def read_task(data: bytes) -> Task:
    """Checks the layout only; the planner checks the rest."""
    reader = Reader(data)
    id, model, priority = reader.take("ssh")
    pins, values = reader.rows("sqq"), reader.rows("sq")
    reader.end()
    task = Task(id, model, {pin[0]: (pin[1], pin[2]) for pin in pins}, priority=priority)
    task.values = {name: value for name, value in values}
    if len(task.pins) + len(task.values) != len(pins) + len(values):
        raise Refusal(reasons.REPEATED_NAME, "a pin or a parameter is given twice")
    return task


class StoredTask(Task):
    """Keeps its bytes and its id, and decodes the rest when asked: that takes under half the RAM."""

    def __init__(self, id: str, data: bytes) -> None:
        self.id = id
        self.data = data

    def __getattr__(self, name: str) -> object:
        return getattr(read_task(self.data), name)
