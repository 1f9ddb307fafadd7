"""Links for embedded Linux, on CPython or on MicroPython."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# The two Pythons give these modules different members.
_os: "Any" = __import__("os")
_select: "Any" = __import__("select")
_socket: "Any" = __import__("socket")
_MICROPYTHON = sys.implementation.name == "micropython"
_WOULD_BLOCK = 11


class TcpLink:
    """Listens on one address. The newest connection is the link; with none, telemetry is lost, as by radio."""

    def __init__(self, host: str, port: int) -> None:
        family, kind, _, _, address = _socket.getaddrinfo(host, port, 0, _socket.SOCK_STREAM)[0]
        self._server = _socket.socket(family, kind)
        self._server.setsockopt(_socket.SOL_SOCKET, _socket.SO_REUSEADDR, 1)
        self._server.bind(address)
        self._server.listen(1)
        self._server.setblocking(False)
        self._peer: Any = None

    def read(self, count: int) -> "bytes | None":
        try:
            peer = self._server.accept()[0]
        except OSError:
            pass
        else:
            self._hang_up()
            self._peer = peer
            peer.setblocking(False)
            peer.setsockopt(6, 1, 1)  # TCP_NODELAY
        try:
            data: bytes = self._peer.recv(count) if self._peer else b""
        except OSError as error:
            if error.args[0] == _WOULD_BLOCK:
                return None
            data = b""
        if not data:
            self._hang_up()
        return data

    def write(self, data: bytes) -> int:
        return int(self._peer.send(data)) if self._peer else len(data)

    def _hang_up(self) -> None:
        if self._peer:
            self._peer.close()
        self._peer = None


class SerialLink:
    """A serial device, put in raw mode. Set its speed beforehand, with `stty`."""

    def __init__(self, path: str) -> None:
        if _MICROPYTHON:
            self._file: Any = open(path, "r+b")  # noqa: SIM115
        else:
            self._file = open(_os.open(path, _os.O_RDWR | _os.O_NOCTTY | _os.O_NONBLOCK), "r+b", 0)  # noqa: SIM115
        try:
            __import__("termios" if _MICROPYTHON else "tty").setraw(self._file.fileno())
        except Exception:  # CPython's termios has an error of its own.
            raise OSError("%s is not a serial device" % path)
        self._poll = _select.poll()
        self._poll.register(self._file, _select.POLLIN | _select.POLLOUT)

    def read(self, count: int) -> bytes:
        data = b""
        while len(data) < count and self._can(_select.POLLIN):
            more = self._file.read(1 if _MICROPYTHON else count - len(data))  # MicroPython waits for all it asks.
            if not more:
                break
            data += more
        return data

    def write(self, data: bytes) -> "int | None":
        return self._file.write(data[:256]) if self._can(_select.POLLOUT) else 0

    def _can(self, event: int) -> bool:
        return any(ready[1] & event for ready in self._poll.poll(0))
