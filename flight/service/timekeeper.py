"""The time that the service runs on: the mission clock as last believed, carried on by the monotonic one."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from flight.service.ports import Clock

_LASTING_US = 1000000  # for which the mission clock must keep a new reading before that counts as a step
_LOOK_US = 100000  # between looks at a reading that is in doubt
_JITTER_US = 2000  # two clocks may differ by this much without a step


class Timekeeper:
    """`doubt` is how far the mission clock is from `now` while that may yet prove to be a glitch, or else 0."""

    def __init__(self, clock: "Clock") -> None:
        self._clock = clock
        self._offset = clock.time() - clock.monotonic()
        self.doubt = 0
        self._sure_at = 0  # when the doubt will have lasted long enough
        self._booted = clock.monotonic()

    def now(self) -> int:
        """In microseconds. It jumps only by what `follow` returns, and by drift."""
        return self._clock.monotonic() + self._offset

    def follow(self, tolerance_us: int, idle: bool) -> int:
        """Look at the mission clock. Returns the step that now counts, or 0.

        Drift within the tolerance is taken up while the service is `idle`, where it changes no gap.
        """
        before, time, after = self.now(), self._clock.time(), self.now()
        change = time - min(max(time, before), after)  # The loop may have been held up between the readings.
        least = least_step(tolerance_us)
        if abs(change) <= least:
            self._offset += change if idle else 0
            self.doubt = 0
        elif not self.doubt or abs(change - self.doubt) > least:
            self.doubt, self._sure_at = change, after + _LASTING_US
        elif after >= self._sure_at:
            self._offset += change
            self.doubt = 0
            return change
        return 0

    def wait_us(self) -> "int | None":
        return min(self._sure_at - self.now(), _LOOK_US) if self.doubt else None

    def unproven_us(self) -> int:
        """How much longer the reading at boot may prove to have been a glitch. A doubt gets the time to be settled."""
        return max(self._booted + (3 if self.doubt else 1) * _LASTING_US - self._clock.monotonic(), 0)


def least_step(tolerance_us: int) -> int:
    return max(tolerance_us, _JITTER_US)
