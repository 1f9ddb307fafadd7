"""A journal's storage on raw flash."""

from flight.refusal import require_integer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any


class BlockStorage:
    """Takes over a whole device that has MicroPython's extended block interface, half for each bank.

    `unit` is the least number of bytes that the flash programs at once.
    """

    def __init__(self, device: "Any", *, unit: int = 1) -> None:
        self._device = device
        self._block: int = device.ioctl(5, 0) or 512
        self._blocks: int = device.ioctl(4, 0) // 2
        self.size = self._blocks * self._block
        self.unit = unit
        require_integer(unit, 1, min(self._block, 32768), "the unit")
        require_integer(self._block % unit, 0, 0, "the remainder of a block in units")

    def read(self, bank: int, offset: int, count: int) -> bytes:
        data = bytearray(count)
        for block, part, within in self._parts(bank, offset, memoryview(data)):
            _check(self._device.readblocks(block, part, within))
        return bytes(data)

    def write(self, bank: int, offset: int, data: bytes) -> None:
        for block, part, within in self._parts(bank, offset, memoryview(data)):
            _check(self._device.writeblocks(block, part, within))
        self._device.ioctl(3, 0)  # Sync, which a device need not have.

    def erase(self, bank: int) -> None:
        for block in range(self._blocks):
            _check(self._device.ioctl(6, bank * self._blocks + block))

    def _parts(self, bank: int, offset: int, view: memoryview) -> "Iterator[tuple[int, memoryview, int]]":
        """Splits a transfer where blocks end."""
        at = 0
        while at < len(view):
            block, within = divmod(bank * self.size + offset + at, self._block)
            yield block, view[at : at + self._block - within], within
            at += self._block - within


def _check(result: "int | None") -> None:
    """Drivers report a failure as False or as an error number, and success as None, True or 0."""
    if result is False or (result and result is not True):
        raise OSError(5)  # EIO
