"""Runs the service on embedded Linux: `python3 -m flight.service.linux`, or the same with `micropython`."""

import gc
import sys

from flight.journal.file_storage import FileStorage
from flight.link.posix import SerialLink, TcpLink
from flight.planning import Command
from flight.refusal import Refusal
from flight.service.service import Service
from flight.service.system import SystemClock, run_for_ever

TYPE_CHECKING = False
if TYPE_CHECKING:
    from flight.service.ports import Link, Sink

_USAGE = """usage: python3 -m flight.service.linux --journal FILE [OPTION VALUE]...

  --journal FILE          the journal; it is created if it is not there
  --bank BYTES            the size of each of a new journal's two banks (default 65536)
  --listen [HOST:]PORT    the TCP address of the link (default 127.0.0.1:5842)
  --device PATH           a serial device as the link, in place of TCP
  --sink MODULE:FUNCTION  what sends each command (default: print it)
  --capacity N            the most tasks in the table (default 32)
  --apid N                the APID of the packets (default 0x42)
  --quiet-us N            a telecommand waits while a command is due within N microseconds (default 0)
  --engine native|python  the solver's engine (default: native where it is installed)
  --cap N                 the most steps of one solve (default: no limit)

The link has no authentication. Guard any address other than loopback."""
_NUMBERS = ("capacity", "apid", "quiet-us", "cap")  # With "engine", these are the options of `Service`.
_NAMES = ("journal", "bank", "listen", "device", "sink", "engine") + _NUMBERS


def main(arguments: "list[str]") -> int:
    if "-h" in arguments or "--help" in arguments:
        print(_USAGE)
        return 0
    try:
        options = _options(arguments)
        numbers = {name.replace("-", "_"): _number(name, options[name]) for name in _NUMBERS if name in options}
        sink, link = _sink(options.get("sink")), _link(options)
        storage = _storage(options["journal"], _number("bank", options.get("bank", "65536")))
        service = Service(SystemClock(), storage, link, sink, engine=options.get("engine"), **numbers)
    except (ValueError, Refusal) as error:
        print("flight.service.linux: %s" % error, file=sys.stderr)
        return 2
    if hasattr(gc, "freeze"):  # CPython then leaves all that is loaded out of its collections, which keeps them short.
        gc.freeze()  # type: ignore[attr-defined, unused-ignore]
    try:
        run_for_ever(service)
    except KeyboardInterrupt:  # The journal is whole at every moment.
        storage.close()
    return 0


def _options(arguments: "list[str]") -> "dict[str, str]":
    options = {}
    words = iter(arguments)
    for word in words:
        parts = word.split("=", 1)
        name = parts[0][2:].replace("_", "-")
        if not word.startswith("--") or name not in _NAMES:
            raise ValueError("%s is not an option; see --help" % word)
        try:
            options[name] = parts[1] if len(parts) == 2 else next(words)
        except StopIteration:
            raise ValueError("%s needs a value" % word)
    if "journal" not in options:
        raise ValueError("--journal is required; see --help")
    return options


def _number(name: str, text: str) -> int:
    try:
        return int(text, 0)
    except ValueError:
        raise ValueError("--%s needs a whole number, not %r" % (name, text))


def _storage(path: str, size: int) -> FileStorage:
    try:
        return FileStorage(path, size=size)
    except OSError as error:  # MicroPython's does not name the file.
        raise ValueError("cannot open %s: %s" % (path, error))


def _link(options: "dict[str, str]") -> "Link":
    if "device" in options and "listen" in options:
        raise ValueError("give --device or --listen, not both")
    place = options.get("device") or options.get("listen", "5842")
    try:
        if "device" in options:
            return SerialLink(options["device"])
        host, port = ("127.0.0.1:" + place if ":" not in place else place).rsplit(":", 1)
        if not 0 < _number("listen", port) < 65536:
            raise ValueError("--listen needs a port from 1 to 65535")
        return TcpLink(host.strip("[]") or "127.0.0.1", _number("listen", port))
    except OSError as error:
        raise ValueError("cannot open %s: %s" % (place, error))


def _sink(name: "str | None") -> "Sink":
    if name is None:
        return _print
    module, function = (name + ":").split(":")[:2]
    try:
        __import__(module)
        sink: Sink = getattr(sys.modules[module], function)
    except (ImportError, AttributeError, ValueError) as error:
        raise ValueError("--sink %s is not a MODULE:FUNCTION that can be imported: %s" % (name, error))
    if not callable(sink):
        raise ValueError("--sink %s is not a function" % name)

    def send(command: Command) -> object:
        try:
            return sink(command)
        except Exception as error:  # Telemetry says only that the command failed.
            print(
                "flight.service.linux: %s of task %s failed: %r" % (command.name, command.task, error), file=sys.stderr
            )
            return False

    return send


def _print(command: Command) -> None:
    print(command.time, command.task, command.name, command.opcode, *command.args)
    if sys.implementation.name != "micropython":  # Its output has no buffer.
        sys.stdout.flush()


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
