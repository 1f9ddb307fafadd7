"""Stand-ins for the block devices of MicroPython's ports, each with the habits that its source shows.

They are in the MicroPython subset. Each is made anew at every boot, over a chip that outlives it, and
changes the chip only through `put` and `erase`, so that the rig's power cuts and failures reach them all.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_INIT, _SYNC, _BLOCK_COUNT, _BLOCK_SIZE, _ERASE = 1, 3, 4, 5, 6
_SECTOR = 4096  # the least that the chip erases
_PAGE = 256


class _Driver:
    """`settings` are the keywords of `BlockStorage` that the manual gives for the device."""

    settings: "dict[str, Any]" = {}  # noqa: RUF012
    block = 512

    def __init__(self, chip: "Any") -> None:
        self.chip = chip

    def readblocks(self, block: int, buffer: memoryview, offset: int = 0) -> None:
        start = block * self.block + offset
        buffer[:] = self.chip.data[start : start + len(buffer)]

    def ioctl(self, operation: int, argument: int) -> int:
        return {_BLOCK_COUNT: len(self.chip.data) // self.block, _BLOCK_SIZE: self.block}.get(operation, 0)

    def program(self, start: int, data: bytes) -> None:
        """NOR flash can only clear bits."""
        old = int.from_bytes(self.chip.data[start : start + len(data)], "big")
        self.chip.put(start, (old & int.from_bytes(data, "big")).to_bytes(len(data), "big"))


class Ram(_Driver):
    """The RAM device of MicroPython's manual. An erase returns 0 and does nothing; a write overwrites."""

    settings = {"overwrite": True}  # noqa: RUF012

    def writeblocks(self, block: int, buffer: memoryview, offset: int = 0) -> None:
        self.chip.put(block * self.block + offset, bytes(buffer))


class Stm32Internal(_Driver):
    """`pyb.Flash(start=0)` on internal flash. An erase returns 0 and does nothing; a write overwrites.

    Writes go to a copy of one sector in RAM. A sync erases that sector and programs all of it again, so a
    power cut in between loses what was there before. Real sectors have up to 128 KB.
    """

    def __init__(self, chip: "Any") -> None:
        super().__init__(chip)
        self._sector = 0
        self._cache: bytearray | None = None

    def readblocks(self, block: int, buffer: memoryview, offset: int = 0) -> None:
        sector, within = divmod(block * self.block + offset, _SECTOR)
        if self._cache and sector == self._sector:
            buffer[:] = self._cache[within : within + len(buffer)]
        else:
            super().readblocks(block, buffer, offset)

    def writeblocks(self, block: int, buffer: memoryview, offset: int = 0) -> None:
        sector, within = divmod(block * self.block + offset, _SECTOR)
        if sector != self._sector:
            self._flush()
        self._sector = sector
        self._cache = self._cache or self.chip.data[sector * _SECTOR : (sector + 1) * _SECTOR]
        self._cache[within : within + len(buffer)] = buffer

    def ioctl(self, operation: int, argument: int) -> int:
        if operation == _SYNC:
            self._flush()
        return super().ioctl(operation, argument)

    def _flush(self) -> None:
        cache, self._cache = self._cache, None
        if cache:
            self.chip.erase(self._sector * _SECTOR, _SECTOR)
            self.chip.put(self._sector * _SECTOR, bytes(cache))


class Stm32Spi(_Driver):
    """`pyb.Flash(start=0)` on SPI flash. Until `ioctl(1, 1)` it reports blocks of 512 bytes and erases nothing.

    Reads and writes count in blocks of 4,096 bytes all along.
    """

    block = _SECTOR
    _native = False

    def writeblocks(self, block: int, buffer: memoryview, offset: int = 0) -> None:
        self.program(block * _SECTOR + offset, bytes(buffer))

    def ioctl(self, operation: int, argument: int) -> int:
        if operation == _INIT and argument == 1:
            self._native = True
        elif operation == _ERASE and self._native:
            self.chip.erase(argument * _SECTOR, _SECTOR)
        size = _SECTOR if self._native else 512
        return {_BLOCK_COUNT: len(self.chip.data) // size, _BLOCK_SIZE: size}.get(operation, 0)


class Rp2040(_Driver):
    """`rp2.Flash()`. The boot ROM programs 256 bytes at a time from the caller's pointer, however few were given.

    The flash wraps them round within its page. Zeros stand for whatever follows the buffer in RAM.
    """

    settings = {"unit": 8}  # noqa: RUF012
    block = _SECTOR

    def writeblocks(self, block: int, buffer: memoryview, offset: int = 0) -> None:
        page, within = divmod(block * _SECTOR + offset, _PAGE)
        memory = bytes(buffer) + bytes(-len(buffer) % _PAGE)
        for at in range(0, len(memory), _PAGE):
            wrap = at + _PAGE - within
            self.program(page * _PAGE + at, memory[wrap : at + _PAGE] + memory[at:wrap])

    def ioctl(self, operation: int, argument: int) -> int:
        if operation == _ERASE:
            self.chip.erase(argument * _SECTOR, _SECTOR)
        return super().ioctl(operation, argument)


DRIVERS = {"ram": Ram, "stm32-internal": Stm32Internal, "stm32-spi": Stm32Spi, "rp2040": Rp2040}
USABLE = ("ram", "stm32-spi", "rp2040")  # The service refuses the other at its first boot.
