"""What is handed to `Service`. Only type checkers read this file; any object with these members will do."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Protocol

    from flight.planning import Command

    # Sends a command. It has failed if it returns False or raises an Exception.
    Sink = Callable[[Command], object]

    class Clock(Protocol):
        def time(self) -> int:
            """The mission clock in microseconds. It runs through resets, and may be stepped."""

        def monotonic(self) -> int:
            """Microseconds from any origin. It is never stepped and never wraps; a reset may restart it."""

    class Link(Protocol):
        """A byte stream that never waits. Either call may raise OSError."""

        def read(self, count: int) -> "bytes | None":
            """Up to `count` bytes that have come."""

        def write(self, data: bytes) -> "int | None":
            """How many bytes were taken."""

    class Storage(Protocol):
        """Banks 0 and 1, of `size` bytes each. A call that fails raises OSError.

        It may also have `block`, a number of bytes, and `erase_block(bank, offset)`, which blanks that many.
        The service then erases a block at a time, and never calls `erase` on a bank of several blocks.
        """

        size: int
        unit: int

        def read(self, bank: int, offset: int, count: int) -> bytes: ...

        def write(self, bank: int, offset: int, data: bytes) -> None:
            """Returns when the bytes are safe. They are whole units, each written once after an erase."""

        def erase(self, bank: int) -> None:
            """Sets every byte to 0xFF."""
