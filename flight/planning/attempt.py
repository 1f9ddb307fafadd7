"""Why a task has no schedule, as data: one record for each model that was tried."""

from flight import reasons
from flight.refusal import Refusal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from flight.conflict import Conflict


class Breach:
    """The `level` ("battery", "peak" or a store) would be past its limit by `excess` at `time`.

    `users` lists the other tasks that take most of it before then, each as (id, amount), the greatest first.
    Amounts are in millijoules, milliwatts or the store's unit, rounded up.
    """

    def __init__(self, level: str, time: int, excess: int, users: "list[tuple[str, int]]") -> None:
        self.level = level
        self.time = time
        self.excess = excess
        self.users = users


class Attempt:
    """What stood in the way of the model that is named `model`. By `reason`, it has:

    CONFLICT         the `conflict` of its own bounds and pins
    DEVICE_HELD      a `conflict` with a hold or a block; or none, and the `holder` that it cannot swap devices with
    IN_THE_PAST      a `conflict` with the present; or none, where a pin has passed
    FORERUNNER_LATE  the forerunner as `holder`, and a `conflict` with its end unless that is after a pin
    LEVEL_LIMIT      the `breach` at its earliest start
    SLEW_TOO_FAR     nothing more: the way from or to rest is longer than the curve
    NO_PIN           nothing more: this fallback has none of the pinned instructions
    """

    def __init__(
        self,
        model: str,
        reason: int,
        *,
        conflict: "Conflict | None" = None,
        holder: "str | None" = None,
        breach: "Breach | None" = None,
    ) -> None:
        self.model = model
        self.reason = reason
        self.conflict = conflict
        self.holder = holder
        self.breach = breach

    def refusal(self, cause: str) -> Refusal:
        """The refusal of this one model. `cause` completes a sentence that begins with the model's name."""
        reason = reasons.CONFLICT if self.reason == reasons.NO_PIN else self.reason
        refusal = Refusal(reason, "model %s %s" % (self.model, cause), (self.conflict,) if self.conflict else ())
        refusal.attempts = (self,)
        return refusal


def bare(refusal: Refusal) -> Refusal:
    """A copy with no traceback, to keep in a variable.

    On CPython a traceback leads back to that variable, and so keeps a whole search in RAM until a full collection.
    """
    return together([refusal])


def together(refusals: "list[Refusal]") -> Refusal:
    """The refusal of a task, from those of its model and its fallbacks."""
    refusal = Refusal(
        max(each.reason for each in refusals),  # The past, a hold or a level says more than a plain conflict.
        "; ".join(each.detail for each in refusals),
        tuple(conflict for each in refusals for conflict in each.conflicts),
    )
    refusal.attempts = tuple(attempt for each in refusals for attempt in each.attempts)
    return refusal
