"""How the flight package says no, and why."""

from flight import reasons

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sized

    from flight.conflict import Conflict
    from flight.planning.attempt import Attempt


class Refusal(Exception):
    """`reason` is a number from `flight.reasons`; `detail` names the place and the cause.

    A task that has no schedule carries `attempts`, a record for each model that was tried, and
    `conflicts`, which are those of the attempts. `detail` is for people: programs read the records.
    """

    attempts: "tuple[Attempt, ...]" = ()
    culprits: "tuple[str, ...]" = ()  # the instructions at fault in a model, for a reader to point at

    def __init__(self, reason: int, detail: str, conflicts: "tuple[Conflict, ...]" = ()) -> None:
        super().__init__(detail)
        self.reason = reason
        self.detail = detail
        self.conflicts = conflicts


def blame(reason: int, detail: str, *culprits: str) -> Refusal:
    """A refusal of a model that names the instructions at fault."""
    refusal = Refusal(reason, detail)
    refusal.culprits = culprits
    return refusal


def require_count(items: "Sized", low: int, high: int, what: str) -> None:
    require_integer(len(items), low, high, "the number of " + what, reasons.TOO_LARGE)


def require_choice(value: object, choices: "tuple[object, ...]", what: str) -> None:
    if value not in choices:
        raise Refusal(reasons.BAD_VALUE, "%s is %r, not one of %r" % (what, value, choices))


def require_integer(value: object, low: int, high: int, what: str, reason: int = reasons.BAD_VALUE) -> None:
    """Refuse anything but an integer from `low` to `high`: array stores wrap silently on MicroPython."""
    if type(value) is not int:
        raise Refusal(reasons.BAD_VALUE, "%s must be an integer, not %r" % (what, value))
    if not low <= value <= high:
        raise Refusal(reason, "%s is %d, outside %d to %d" % (what, value, low, high))


def require_name(name: object, what: str) -> None:
    """Refuse a name that an image or a packet could not hold."""
    if not isinstance(name, str) or not 0 < len(name.encode()) < 256:
        raise Refusal(reasons.BAD_VALUE, "%s must be text of 1 to 255 bytes, not %r" % (what, name))
