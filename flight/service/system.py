"""The clock and the main loop that the ready entry points share, on CPython, MicroPython and CircuitPython."""

from flight import reasons
from flight.refusal import Refusal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from flight.service.service import Service

_time: "Any" = __import__("time")  # Each Python, and each port, gives it different members.
_SECOND = 1000000


class SystemClock:
    """The system's time of day, as the mission clock. On MicroPython, read it at least every 8 minutes.

    `seconds` may name another source: a function that gives whole seconds since 1970. Where the time
    comes in whole seconds, the monotonic clock supplies the fraction, and making the clock waits for the
    next second to begin. Raises `Refusal` if there is no time of day, or if it stands still.
    """

    def __init__(self, *, seconds: "Callable[[], int] | None" = None) -> None:
        self._wraps = hasattr(_time, "ticks_us")
        self._ticks: int = _time.ticks_us() if self._wraps else 0
        self._total: int = 0
        self._seconds = seconds or (None if hasattr(_time, "time_ns") else getattr(_time, "time", None))
        if not self._seconds and not hasattr(_time, "time_ns"):
            raise Refusal(reasons.BAD_VALUE, "this port has no time of day: use SystemClock(seconds=your_rtc)")
        from_2000 = not seconds and hasattr(_time, "gmtime") and _time.gmtime(0)[0] == 2000
        self._epoch = 946684800 * _SECOND if from_2000 else 0
        self._lead: int | None = None  # of a time in whole seconds, on the monotonic clock
        self._former = 0
        if self._seconds or self._wraps:
            self._find_second()

    def time(self) -> int:
        if self._lead is None:
            return self._read()
        before, second, after = self.monotonic(), self._read(), self.monotonic()
        lead = self._lead
        if not _near(before + lead, second):  # It was set, or misread. After a misreading, the former lead fits again.
            shifted = lead - (after + lead - second) // _SECOND * _SECOND
            lead, self._former = self._former if _near(before + self._former, second) else shifted, lead
        self._lead = min(max(lead, second - after), second + _SECOND - before)  # This takes up the drift.
        return after + self._lead

    def monotonic(self) -> int:
        if not self._wraps:
            return int(_time.monotonic_ns()) // 1000
        last, self._ticks = self._ticks, _time.ticks_us()
        self._total += int(_time.ticks_diff(self._ticks, last))
        return self._total

    def _read(self) -> int:
        return self._epoch + (int(self._seconds()) * _SECOND if self._seconds else int(_time.time_ns()) // 1000)

    def _find_second(self) -> None:
        """Wait until the time shows a fraction, or else its next second."""
        first = self._read()
        for _ in range(3000):
            time = self._read()
            if time % _SECOND:
                return
            if time != first:
                self._lead = self._former = time - self.monotonic()
                return
            _sleep(1000)
        raise Refusal(reasons.BAD_VALUE, "the time of day stands still: start the board's real-time clock")


def run_for_ever(service: "Service", poll_us: int = 5000, listen: "Callable[[], None] | None" = None) -> None:
    """Sleeps for at most `poll_us` between steps, and calls `listen` before and after each."""
    while True:
        wait = service.step()
        if listen:
            listen()
        _sleep(poll_us if wait is None else min(wait, poll_us))
        if listen:
            listen()


def _near(time: int, second: int) -> bool:
    """Whether the time is in the second that begins there, give or take half of one."""
    return -_SECOND // 2 < time - second < 3 * _SECOND // 2


def _sleep(microseconds: int) -> None:
    if hasattr(_time, "sleep_us"):
        _time.sleep_us(microseconds)
    else:
        _time.sleep(microseconds / _SECOND)  # The one float, which MicroPython never meets.
