"""What a user asks for."""

from flight import reasons
from flight.model import Model
from flight.refusal import Refusal, require_integer, require_name

_MOST_PRIORITY = 32767
_MOST_TIME = (1 << 62) - 1


class Task:
    """A model by name, its parameter `values`, and `pins` on one or more of its instructions.

    A pin maps an instruction's name to a window (earliest, latest) in ticks of the mission clock;
    the two are equal for an exact time. A higher `priority` goes first.
    """

    def __init__(
        self,
        id: str,
        model: str,
        pins: "dict[str, tuple[int, int]]",
        values: "dict[str, int] | None" = None,
        *,
        priority: int = 0,
    ) -> None:
        self.id = id
        self.model = model
        self.pins = pins
        self.values = values or {}
        self.priority = priority


def validate(task: Task, chain: "list[Model]") -> None:
    """Refuse a task that does not fit its model and fallbacks. The solver checks the values' ranges."""
    require_name(task.id, "a task's id")
    require_integer(task.priority, -_MOST_PRIORITY - 1, _MOST_PRIORITY, "the priority")
    if not task.pins:
        raise Refusal(reasons.NO_PIN, "the task pins no instruction")
    for name, (earliest, latest) in task.pins.items():
        chain[0].index(name)
        require_integer(earliest, -_MOST_TIME, _MOST_TIME, "a pin's time")
        require_integer(latest, -_MOST_TIME, _MOST_TIME, "a pin's time")
        if earliest > latest:
            raise Refusal(reasons.MIN_ABOVE_MAX, "the window of %s ends before it begins" % name)
    unused = set(task.values)
    for model in chain:
        for name in model.parameters:
            if name not in task.values:
                raise Refusal(reasons.MISSING_PARAMETER, "model %s needs a value for %s" % (model.name, name))
            unused.discard(name)
    if unused:
        raise Refusal(reasons.UNKNOWN_NAME, "model %s has no parameter %s" % (task.model, min(unused)))
