"""The clock and the main loop that the ready entry points share, on CPython and on MicroPython."""

from flight.service.service import Service

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_time: "Any" = __import__("time")  # The two Pythons give it different members.
_POLL_US = 5000


class SystemClock:
    """The system's time of day, as the mission clock. On MicroPython, read it at least every 8 minutes."""

    def __init__(self) -> None:
        self._epoch = 946684800000000 if _time.gmtime(0)[0] == 2000 else 0
        self._wraps = hasattr(_time, "ticks_us")
        self._ticks: int = _time.ticks_us() if self._wraps else 0
        self._total: int = 0

    def time(self) -> int:
        return int(_time.time_ns()) // 1000 + self._epoch

    def monotonic(self) -> int:
        if not self._wraps:
            return int(_time.monotonic_ns()) // 1000
        last, self._ticks = self._ticks, _time.ticks_us()
        self._total += int(_time.ticks_diff(self._ticks, last))
        return self._total


def run_for_ever(service: Service) -> None:
    while True:
        wait = service.step()
        wait = _POLL_US if wait is None else min(wait, _POLL_US)
        if hasattr(_time, "sleep_us"):
            _time.sleep_us(wait)
        else:
            _time.sleep(wait / 1000000)  # The one float, which only CPython meets.
