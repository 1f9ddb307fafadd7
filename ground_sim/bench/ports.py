"""The far end of the link, as the client sees it."""

import time
from contextlib import suppress
from typing import Protocol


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
    """A device or a pyserial URL, in real time. Raises `OSError` if it cannot be opened.

    A socket or a USB device goes away while its board resets, so a port that fails is opened again.
    """

    attempts = 8
    poll = 5.0
    patience = 15.0  # seconds for which it may be away

    def __init__(self, url: str, baud: int) -> None:
        import serial

        try:
            self._serial = serial.serial_for_url(url, baudrate=baud, timeout=0.02, write_timeout=10)
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise OSError(f"cannot open the port: {error}") from None

    def write(self, data: bytes) -> None:
        try:
            self._serial.write(data)
        except OSError as error:
            self._reopen(error)  # The client sends it again.

    def read(self, seconds: float) -> bytes:
        deadline = time.monotonic() + seconds
        while True:
            try:
                if data := self._serial.read(max(self._serial.in_waiting, 1)):
                    return bytes(data)
            except OSError as error:
                self._reopen(error)
            if time.monotonic() >= deadline:
                return b""

    def elapsed(self) -> float:
        return time.monotonic()

    def close(self) -> None:
        self._serial.close()

    def _reopen(self, cause: OSError) -> None:
        if not self._serial.is_open:
            raise OSError("the port is closed")
        self.close()
        deadline = time.monotonic() + self.patience
        while time.monotonic() < deadline:
            time.sleep(0.1)
            with suppress(OSError):
                self._serial.open()
                return
        raise OSError(f"the port went away ({cause}) and was not back in {self.patience:g} s; tasks stay on board")
