"""Runs the service on a MicroPython board, with a UART as its link."""

from flight.service.service import Service
from flight.service.system import SystemClock, run_for_ever

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from flight.service.ports import Sink, Storage

_BURST = 32  # bytes that a UART's FIFO or buffer takes without waiting


def serve(uart: "Any", storage: "Storage", sink: "Sink", **options: "Any") -> None:
    """Never returns. `uart` is a `machine.UART` with `timeout=0`; `options` are those of `Service`."""
    run_for_ever(Service(SystemClock(), storage, _UartLink(uart), sink, **options))


class _UartLink:
    """Most ports' `write` waits until all is queued, so hand over a little, and only when the last has gone."""

    def __init__(self, uart: "Any") -> None:
        self._uart = uart

    def read(self, count: int) -> "bytes | None":
        waiting = self._uart.any()
        return self._uart.read(min(count, waiting)) if waiting else None

    def write(self, data: bytes) -> "int | None":
        busy = hasattr(self._uart, "txdone") and not self._uart.txdone()
        return 0 if busy else self._uart.write(data[:_BURST])
