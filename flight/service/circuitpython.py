"""The link on CircuitPython's UART. `make lint` checks it against circuitpython-stubs."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from busio import UART  # type: ignore[import-not-found, unused-ignore]

    from flight.service.ports import Clock

_WRITE_US = 2000  # the longest that one write should hold up a step


class BusioUart:
    """A `busio.UART` may not return from `write` until the bytes have gone.

    So hand over a little, and then leave as long again to the rest of the service.
    """

    def __init__(self, uart: "UART", clock: "Clock") -> None:
        self._uart = uart
        self._clock = clock
        self._byte_us = 10000000 // uart.baudrate + 1  # with its start and stop bits
        self._next = clock.monotonic()

    def read(self, count: int) -> "bytes | None":
        count = min(count, self._uart.in_waiting)
        data: bytes | None = self._uart.read(count) if count else None
        return data

    def write(self, data: bytes) -> int:
        now = self._clock.monotonic()
        if now < self._next:
            return 0
        taken: int = self._uart.write(data[: max(_WRITE_US // self._byte_us, 1)]) or 0
        self._next = now + 2 * taken * self._byte_us
        return taken
