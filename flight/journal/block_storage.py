"""A journal's storage on raw flash."""

from flight import reasons
from flight.journal.file_systems import file_system_end
from flight.refusal import Refusal, require_integer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

_INIT, _SYNC, _BLOCK_COUNT, _BLOCK_SIZE, _ERASE = 1, 3, 4, 5, 6
_PAGE = 256


class BlockStorage:
    """Takes over a device that has MicroPython's extended block interface, half for each bank.

    `unit` is the least number of bytes that the flash programs at once. `start` and `length` choose a
    part of the device, in bytes. `overwrite` is for memory that has no erase, such as FRAM: it says that
    a power cut during a write harms no other byte. A part that a file system lies on is refused.
    """

    paged = False  # The driver can only program whole pages. `prove` finds that out, and the journal remembers.

    def __init__(
        self, device: "Any", *, unit: int = 1, start: int = 0, length: "int | None" = None, overwrite: bool = False
    ) -> None:
        self._device = device
        self._overwrite = overwrite
        if not hasattr(device, "ioctl"):
            raise _unfit("it lacks the extended block interface")
        device.ioctl(_INIT, 1)  # As littlefs does. Until then an STM32's SPI flash hides its real blocks.
        self.block: int = device.ioctl(_BLOCK_SIZE, 0) or 512
        whole = (device.ioctl(_BLOCK_COUNT, 0) or 0) * self.block
        require_integer(start, 0, whole, "the start")
        length = whole - start if length is None else length
        require_integer(length, 0, whole - start, "the length")
        if start % self.block or length % self.block:
            raise Refusal(reasons.BAD_VALUE, "the start and the length must be whole blocks of %d bytes" % self.block)
        require_integer(unit, 1, min(self.block, 32768), "the unit")
        require_integer(self.block % unit, 0, 0, "the remainder of a block in units")
        self.size = length // self.block // 2 * self.block
        self.unit = unit
        self._start = start
        try:
            for origin in (0, start) if self.size >= 1024 else ():
                end = file_system_end(self._read, origin, self.block, whole)
                if end > start:
                    raise _unfit("it holds a file system up to byte %d, which a journal would destroy" % end)
        except (OSError, TypeError) as error:
            raise _unfit("it cannot be read through the extended block interface: %s" % error)

    def read(self, bank: int, offset: int, count: int) -> bytes:
        return self._read(self._start + bank * self.size + offset, count)

    def write(self, bank: int, offset: int, data: bytes) -> None:
        if self.paged:  # Programming 0xFF leaves a byte of NOR flash as it is.
            data = b"\xff" * (offset % _PAGE) + data + b"\xff" * (-(offset + len(data)) % _PAGE)
            offset -= offset % _PAGE
        self._write(self._start + bank * self.size + offset, memoryview(data))

    def erase(self, bank: int) -> None:
        for offset in range(0, self.size, self.block):
            self.erase_block(bank, offset)

    def erase_block(self, bank: int, offset: int) -> None:
        if self._overwrite:
            piece = max(_PAGE, self.unit)
            for at in range(0, self.block, piece):
                self.write(bank, offset + at, b"\xff" * min(piece, self.block - at))
        else:
            _check(self._device.ioctl(_ERASE, (self._start + bank * self.size + offset) // self.block))

    def use_pages(self) -> None:
        """Write whole pages from now on, as an earlier `prove` found necessary."""
        self.paged = True

    def prove(self, bank: int) -> None:
        """Try writes and an erase on the bank's first block. Raises `Refusal` if they cannot be trusted."""
        self.paged = False
        self._prove_erase(bank)
        if not self._writes_exactly(bank):
            self._prove_erase(bank)
            self.paged = not self.block % _PAGE
            if not self._writes_exactly(bank):
                raise _unfit("it does not read back what was written in units of %d bytes" % self.unit)
        self._prove_erase(bank)

    def _prove_erase(self, bank: int) -> None:
        if not self._is_blank(bank):
            self.erase_block(bank, 0)
            if not self._is_blank(bank):
                raise _unfit(
                    "an erase leaves data in it. For RAM, FRAM or MRAM, pass overwrite=True. "
                    "An STM32's internal flash rewrites whole sectors, so a power cut would lose tasks"
                )

    def _is_blank(self, bank: int) -> bool:
        pieces = range(0, self.block, _PAGE)
        return not any(self.read(bank, at, min(_PAGE, self.block - at)).lstrip(b"\xff") for at in pieces)

    def _writes_exactly(self, bank: int) -> bool:
        """One unit is written from a buffer with zeros after it, which show if the driver takes more."""
        pattern = b"\x5a" * self.unit
        if self.paged:
            self.write(bank, 0, pattern)
        else:
            self._write(self._start + bank * self.size, memoryview(pattern + bytes(_PAGE))[: self.unit])
        return self.read(bank, 0, max(self.unit, min(_PAGE, self.block))).rstrip(b"\xff") == pattern

    def _read(self, address: int, count: int) -> bytes:
        data = bytearray(count)
        for block, part, within in self._parts(address, memoryview(data)):
            _check(self._device.readblocks(block, part, within))
        return bytes(data)

    def _write(self, address: int, view: memoryview) -> None:
        for block, part, within in self._parts(address, view):
            _check(self._device.writeblocks(block, part, within))
        self._device.ioctl(_SYNC, 0)  # A device need not have it, so its result says nothing.

    def _parts(self, address: int, view: memoryview) -> "Iterator[tuple[int, memoryview, int]]":
        """Splits a transfer where blocks end."""
        at = 0
        while at < len(view):
            block, within = divmod(address + at, self.block)
            yield block, view[at : at + self.block - within], within
            at += self.block - within


def _unfit(cause: str) -> Refusal:
    return Refusal(reasons.STORAGE_FAILED, "the device cannot hold a journal: " + cause)


def _check(result: "int | None") -> None:
    """Drivers report a failure as False or as an error number, and success as None, True or 0."""
    if result is False or (result and result is not True):
        raise OSError(5)  # EIO
