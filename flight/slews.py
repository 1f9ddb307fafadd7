"""How long it takes to turn from where one task points to where the next does."""

from flight import limits, reasons
from flight.refusal import Refusal, require_count, require_integer, require_name

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from flight.model import Model
    from flight.parts import Value

_FAR = (1 << 62) - 1


class Slew:
    """Gives a model the time parameters NAME_in and NAME_out.

    `axes` names the integer parameters of where a task points, and `ends` those of where it finishes,
    if that is elsewhere. `rest` is where the spacecraft points between runs. `curve` has (distance,
    nanoseconds) points and is linear between them; a distance before the first takes the first's time.
    `tick_us` is the mission's: a time is rounded up to it once, after the curve has been read exactly.
    """

    def __init__(
        self,
        name: str,
        axes: "Sequence[str]",
        rest: "Sequence[int]",
        curve: "Sequence[tuple[int, int]]",
        *,
        ends: "Sequence[str] | None" = None,
        tick_us: int = 1000,
    ) -> None:
        self.name = name
        self.axes = tuple(axes)
        self.rest = tuple(rest)
        self.curve = tuple(curve)
        self.ends = tuple(ends or axes)
        self.tick_us = tick_us

    def time_in(self, values: "dict[str, Value]", previous: "dict[str, Value] | None") -> int:
        """The ticks to a task from the previous one, or else from rest."""
        origin = self.rest if previous is None else [previous[name] for name in self.ends]
        return self.between(origin, [values[name] for name in self.axes])

    def time_out(self, values: "dict[str, Value]") -> int:
        return self.between([values[name] for name in self.ends], self.rest)

    def between(self, start: "Sequence[int]", end: "Sequence[int]") -> int:
        """The ticks from one pointing to another. Raises `Refusal` past the curve's last point."""
        distance = _root_up(sum((a - b) * (a - b) for a, b in zip(start, end)))
        near, quick = -1, self.curve[0][1]
        for far, slow in self.curve:
            if distance <= far:
                scaled = quick * (far - distance) + slow * (distance - near)
                return -(-scaled // ((far - near) * self.tick_us * 1000))
            near, quick = far, slow
        raise Refusal(reasons.SLEW_TOO_FAR, "slew %s goes as far as %d, not %d" % (self.name, near, distance))

    def validate(self, model: "Model") -> None:
        require_name(self.name, "a slew's name")
        what = "slew " + self.name
        require_count(model.slews, 1, limits.MAX_SLEWS, "slews")
        require_count(self.axes, 1, limits.MAX_SLEWS, "axes of " + what)
        require_count(self.rest, len(self.axes), len(self.axes), "rest values of " + what)
        require_count(self.ends, len(self.axes), len(self.axes), "ends of " + what)
        require_count(self.curve, 1, limits.MAX_CURVE, "points of " + what)
        require_integer(self.tick_us, 1, limits.MAX_TICK_US, "the tick of " + what)
        twins = [slew for slew in model.slews if slew.name == self.name]
        if len(twins) > 1 or self.name + "_in" in model.parameters or self.name + "_out" in model.parameters:
            raise Refusal(reasons.REPEATED_NAME, "%s gives a parameter that the model has already" % what)
        for name in self.axes + self.ends:
            if model.parameters.get(name, "")[:1] not in ("u", "i"):
                raise Refusal(reasons.UNKNOWN_NAME, "%s needs an integer parameter named %s" % (what, name))
        for value in self.rest:
            require_integer(value, -_FAR, _FAR, "a rest value of " + what)
        near, quick, longest = -1, 0, min((limits.LIMIT - 1) * self.tick_us * 1000, _FAR)
        for far, slow in self.curve:
            require_integer(far, near + 1, _FAR, "a distance on the curve of " + what)
            require_integer(slow, quick, longest, "a time in nanoseconds on the curve of " + what)
            near, quick = far, slow


def _root_up(square: int) -> int:
    """The square root, rounded up, by Newton's method from above."""
    root = 1
    while root * root < square:
        root <<= 4
    while root * root > square and root > 1:
        root = (root + square // root) >> 1
    return root + (root * root < square) if square else 0
