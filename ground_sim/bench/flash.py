"""The flash chip of the simulated computer, and all that can go wrong with it. It is in the MicroPython subset."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

BLOCK = 4096


class PowerCut(BaseException):
    """Nothing in the service may catch it."""


class Flash:
    """The cells, which change only by `put` and `erase`. It is also the block device of a plain NOR flash.

    `faults` wait their turn. Each is [kind, writes to let pass, amount]: "cut" or "fail" after that many
    bytes (modulo one more than the write's size), or "slow" by that many microseconds. An erase is a write.
    While `broken`, every write fails and changes nothing. `note` is told of each thing that happens, with the
    microseconds that it takes if the chip decides that.
    """

    def __init__(self, blocks: int, note: "Callable[[str, int | None], None]") -> None:
        self.data = bytearray(b"\xff" * (blocks * BLOCK))
        self.faults: list[list[Any]] = []
        self.broken = False
        self.erases = 0
        self._note = note
        self._flipped: list[int] = []  # the addresses, until they are erased

    def put(self, start: int, data: bytes) -> None:
        self._change("write", start, data)

    def erase(self, start: int, count: int) -> None:
        self.erases += 1
        self._change("erase", start, b"\xff" * count)
        self._flipped = [address for address in self._flipped if not start <= address < start + count]

    def flip(self, bit: int) -> None:
        self.data[bit // 8] ^= 1 << bit % 8
        self._flipped.append(bit // 8)

    def flip_in_use(self, pick: int) -> bool:
        """Flip a bit of what has been written, or just behind it. No block gets two, so no record does."""
        spans = []
        for start in range(0, len(self.data), BLOCK):
            used = len(bytes(self.data[start : start + BLOCK]).rstrip(b"\xff"))
            if used and not any(start - BLOCK <= address < start + 2 * BLOCK for address in self._flipped):
                spans.append((8 * start, 8 * min(used + 64, BLOCK)))
        if spans:
            first, count = spans[pick % len(spans)]
            self.flip(first + pick // len(spans) % count)
        return bool(spans)

    def readblocks(self, block: int, buffer: memoryview, offset: int = 0) -> None:
        start = block * BLOCK + offset
        buffer[:] = self.data[start : start + len(buffer)]

    def writeblocks(self, block: int, buffer: memoryview, offset: int = 0) -> None:
        start, data = block * BLOCK + offset, bytearray(buffer)
        cells = self.data[start : start + len(data)]
        for address in self._flipped:
            if 0 <= address - start < len(data):  # A write can only clear bits.
                data[address - start] &= cells[address - start]
                cells[address - start] = 0xFF
        if offset + len(data) > BLOCK or cells != b"\xff" * len(data):
            raise RuntimeError(f"a write at {start} is across a block's end, or to flash that is not erased")
        self.put(start, bytes(data))

    def ioctl(self, operation: int, block: int) -> int:
        if operation == 6:
            self.erase(block * BLOCK, BLOCK)
        return {4: len(self.data) // BLOCK, 5: BLOCK}.get(operation, 0)

    def _change(self, work: str, start: int, data: bytes) -> None:
        kind, amount = "", 0
        if self.broken:
            kind = "fail"
        elif self.faults:
            self.faults[0][1] -= 1
            if self.faults[0][1] < 0:
                kind, _, amount = self.faults.pop(0)
        count = amount % (len(data) + 1) if kind in ("cut", "fail") else len(data)
        self.data[start : start + count] = data[:count]
        if kind == "cut":
            raise PowerCut
        self._note(work, None)
        if kind == "slow":
            self._note("slow_write", amount)
        if kind == "fail":
            self._note("failed_write", 0)
            raise OSError(5)
