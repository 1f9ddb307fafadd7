"""The far end of the link, as the client sees it."""

import time
from typing import Protocol

from ground_sim.errors import BadInput


class Port(Protocol):
    attempts: int  # at a telecommand
    poll: float  # seconds of silence after which to ask whether a report was lost

    def write(self, data: bytes) -> None: ...

    def read(self, seconds: float) -> bytes:
        """What has come, as soon as anything has; nothing after `seconds`."""

    def elapsed(self) -> float:
        """Seconds, on the clock that `read` waits by."""

    def close(self) -> None: ...


class SerialPort:
    """A device or a pyserial URL, in real time. A port that fails raises `OSError`."""

    attempts = 8
    poll = 5.0

    def __init__(self, url: str, baud: int) -> None:
        import serial

        try:
            self._serial = serial.serial_for_url(url, baudrate=baud, timeout=0.02, write_timeout=10)
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise BadInput(f"cannot open the port: {error}", place=url) from None

    def write(self, data: bytes) -> None:
        self._serial.write(data)

    def read(self, seconds: float) -> bytes:
        deadline = time.monotonic() + seconds
        while True:
            data = self._serial.read(max(self._serial.in_waiting, 1))
            if data or time.monotonic() >= deadline:
                return data

    def elapsed(self) -> float:
        return time.monotonic()

    def close(self) -> None:
        self._serial.close()
