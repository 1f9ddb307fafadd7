"""What a user asks for."""

from flight import reasons
from flight.model import Model
from flight.parts import require_value
from flight.refusal import Refusal, require_integer, require_name

TYPE_CHECKING = False
if TYPE_CHECKING:
    from flight.parts import Value

_MOST_PRIORITY = 32767
MOST_TIME = (1 << 62) - 1


class Task:
    """A model by name, its parameter `values`, and `pins` on one or more of its instructions.

    A pin maps an instruction's name to a window (earliest, latest) in ticks of the mission clock;
    the two are equal for an exact time. A higher `priority` goes first. Tasks with the same `one_of`
    are alternatives for that request, and at most one is granted. `after` is the id or the request
    of its forerunner: the task that must have ended before this one starts.
    """

    def __init__(
        self,
        id: str,
        model: str,
        pins: "dict[str, tuple[int, int]]",
        values: "dict[str, Value] | None" = None,
        *,
        priority: int = 0,
        one_of: "str | None" = None,
        after: "str | None" = None,
    ) -> None:
        self.id = id
        self.model = model
        self.pins = pins
        self.values = values or {}
        self.priority = priority
        self.one_of = one_of
        self.after = after


def validate(task: Task, chain: "list[Model]") -> None:
    """Refuse a task that does not fit its model and fallbacks. The solver checks the ranges of times."""
    require_name(task.id, "a task's id")
    require_integer(task.priority, -_MOST_PRIORITY - 1, _MOST_PRIORITY, "the priority")
    for link in (task.one_of, task.after):
        if link is not None:
            require_name(link, "a task's link")
    pins, values = task.pins, task.values  # On board, each reading decodes them.
    if not pins:
        raise Refusal(reasons.NO_PIN, "the task pins no instruction")
    for name, (earliest, latest) in pins.items():
        chain[0].index(name)
        require_integer(earliest, -MOST_TIME, MOST_TIME, "a pin's time")
        require_integer(latest, -MOST_TIME, MOST_TIME, "a pin's time")
        if earliest > latest:
            raise Refusal(reasons.MIN_ABOVE_MAX, "the window of %s ends before it begins" % name)
    unused = set(values)
    for model in chain:
        for name, kind in model.parameters.items():
            if name not in values:
                raise Refusal(reasons.MISSING_PARAMETER, "model %s needs a value for %s" % (model.name, name))
            if kind != "time":
                require_value(kind, values[name], name, reasons.OUT_OF_RANGE)
            if name in model.names and values[name] not in model.names[name].values():
                raise Refusal(reasons.BAD_VALUE, "%s is %d, which is none of its named values" % (name, values[name]))
            unused.discard(name)
        if any(step.adds for step in model.instructions):
            from flight.power import require_amounts

            require_amounts(model, values)
    if unused:
        raise Refusal(reasons.UNKNOWN_NAME, "model %s has no parameter %s" % (task.model, min(unused)))
