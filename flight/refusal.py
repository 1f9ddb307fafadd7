"""How the flight package says no, and why."""

from flight import reasons

TYPE_CHECKING = False
if TYPE_CHECKING:
    from flight.conflict import Conflict


class Refusal(Exception):
    """`reason` is a number from `flight.reasons`; `detail` names the place and the cause.

    A task that has no schedule carries `conflicts`: one for each model that was tried.
    """

    _culprits: "tuple[str, ...]" = ()  # the instructions at fault in a whole graph, for a reader to point at

    def __init__(self, reason: int, detail: str, conflicts: "tuple[Conflict, ...]" = ()) -> None:
        super().__init__(detail)
        self.reason = reason
        self.detail = detail
        self.conflicts = conflicts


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
