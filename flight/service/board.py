"""Runs the service on a MicroPython or CircuitPython board, with a UART as its link."""

from flight.link.messages import MAX_TELECOMMAND
from flight.service.service import Service
from flight.service.system import SystemClock, run_for_ever

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from flight.service.ports import Clock, Link, Sink, Storage

_BURST = 32  # bytes that a UART's FIFO or buffer takes without waiting
_POLL_US = 1000  # A buffer of 64 bytes, which many UARTs have by default, fills in 5.6 ms at 115,200 baud.
_HEARD = 2 * MAX_TELECOMMAND  # Framing can double a telecommand.


def serve(uart: "Any", storage: "Storage", sink: "Sink", *, clock: "Clock | None" = None, **options: "Any") -> None:
    """Never returns. `uart` is a `machine.UART` or a `busio.UART`; `options` are those of `Service`.

    Give the UART `timeout=0` and a receive buffer of 2,048 bytes. The clock is a `SystemClock` by default.
    """
    clock = clock or SystemClock()
    if hasattr(uart, "any"):
        link = _ReadAhead(_MachineUart(uart))
    else:
        from flight.service.circuitpython import BusioUart

        link = _ReadAhead(BusioUart(uart, clock))
    run_for_ever(Service(clock, storage, link, sink, **options), _POLL_US, link.listen)


class _ReadAhead:
    """Empties the UART's buffer between steps, also while the service takes no telecommand."""

    def __init__(self, link: "Link") -> None:
        self._link = link
        self._heard = b""

    def listen(self) -> None:
        try:
            self._heard += self._link.read(_HEARD - len(self._heard)) or b""
        except OSError:
            return  # Bytes are lost, as by radio. The packet's CRC tells.

    def read(self, count: int) -> bytes:
        data, self._heard = self._heard[:count], self._heard[count:]
        return data

    def write(self, data: bytes) -> "int | None":
        return self._link.write(data)


class _MachineUart:
    """Most ports' `write` waits until all is queued, so hand over a little, and only when the last has gone."""

    def __init__(self, uart: "Any") -> None:
        self._uart = uart
        size = (repr(uart) + "rxbuf=").split("rxbuf=")[1].split(",")[0].rstrip(")")  # Ports tell it in no other way.
        if size.isdigit() and int(size) < MAX_TELECOMMAND:
            print("fwdag: warning: a UART with rxbuf=%s loses bytes during a step. Give it rxbuf=%d" % (size, _HEARD))

    def read(self, count: int) -> "bytes | None":
        count = min(count, self._uart.any())
        return self._uart.read(count) if count else None

    def write(self, data: bytes) -> "int | None":
        busy = hasattr(self._uart, "txdone") and not self._uart.txdone()
        return 0 if busy else self._uart.write(data[:_BURST])
