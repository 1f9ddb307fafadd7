"""What the clock demands of one task's instructions."""

from flight.model import Model

TYPE_CHECKING = False
if TYPE_CHECKING:
    from flight.planning.holds import Hold

    # A time, then a `Bound`'s cause and holder.
    Limit = tuple[int, str, "str | None"]


class Windows:
    """The tightest earliest and latest time of some instructions, by index, each with its cause.

    `floor` is a time that the whole sequence may not precede: the present, or else the end of the
    task that `forerunner` names. At least one instruction needs a latest.
    """

    def __init__(self) -> None:
        self.earliest: dict[int, Limit] = {}
        self.latest: dict[int, Limit] = {}
        self.floor: int | None = None
        self.forerunner: str | None = None

    def not_before(self, index: int, time: int, cause: str = "pin", holder: "str | None" = None) -> None:
        if index not in self.earliest or time > self.earliest[index][0]:
            self.earliest[index] = (time, cause, holder)

    def not_after(self, index: int, time: int, cause: str = "pin", holder: "str | None" = None) -> None:
        if index not in self.latest or time < self.latest[index][0]:
            self.latest[index] = (time, cause, holder)

    def wait_for(self, index: int, hold: "Hold") -> None:
        self.not_before(index, hold[1], "hold" if hold[2] else "block", hold[2] or None)

    def end_before(self, index: int, hold: "Hold") -> None:
        self.not_after(index, hold[0], "hold" if hold[2] else "block", hold[2] or None)

    def waits(self, index: int) -> bool:
        """Whether a hold sets an instruction's earliest time."""
        return index in self.earliest and self.earliest[index][1] in ("hold", "block")

    def copy(self, floor: "int | None") -> "Windows":
        copy = Windows()
        copy.earliest.update(self.earliest)
        copy.latest.update(self.latest)
        copy.floor = floor
        copy.forerunner = self.forerunner if floor == self.floor else None
        return copy


def pinned(model: Model, pins: "dict[str, tuple[int, int]]") -> Windows:
    """The windows of a task's pins. A fallback may lack a pinned instruction; that pin does not apply."""
    windows = Windows()
    for name, (earliest, latest) in pins.items():
        if name in model:
            index = model.index(name)
            windows.not_before(index, earliest)
            windows.not_after(index, latest)
    return windows
