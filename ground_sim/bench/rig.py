"""A simulated computer around the flight service: its clock, flash, link and devices.

It is in the MicroPython subset and imports only `flight`. Run as a script, it takes one call on
each line of its input, in JSON, so that the same rig serves in this process and in `micropython`.
"""

import gc
import json
import sys

from flight.service import BlockStorage, Service

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from flight.planning import Command

BLOCK = 4096


class PowerCut(BaseException):
    """Nothing in the service may catch it."""


class Flash:
    """NOR flash, which cannot be written twice without an erase.

    `faults` wait their turn. Each is [kind, writes to let pass, amount]: "cut" or "fail" after that many
    bytes (modulo one more than the write's size), or "slow" by that many microseconds. An erase is a write.
    """

    def __init__(self, rig: "Rig", blocks: int) -> None:
        self.data = bytearray(b"\xff" * (blocks * BLOCK))
        self.faults: list[list[Any]] = []
        self._rig = rig

    def readblocks(self, block: int, buffer: memoryview, offset: int) -> None:
        start = block * BLOCK + offset
        buffer[:] = self.data[start : start + len(buffer)]

    def writeblocks(self, block: int, buffer: memoryview, offset: int) -> None:
        start = block * BLOCK + offset
        if offset + len(buffer) > BLOCK or self.data[start : start + len(buffer)] != b"\xff" * len(buffer):
            raise RuntimeError(f"a write at {start} is across a block's end, or to flash that is not erased")
        self.put(start, bytes(buffer))

    def ioctl(self, operation: int, block: int) -> int:
        if operation == 6:
            self.put(block * BLOCK, b"\xff" * BLOCK)
        return {4: len(self.data) // BLOCK, 5: BLOCK}.get(operation, 0)

    def put(self, start: int, data: bytes) -> None:
        kind, amount = "", 0
        if self.faults and not self._rig.spared:
            self.faults[0][1] -= 1
            if self.faults[0][1] < 0:
                kind, _, amount = self.faults.pop(0)
        count = amount % (len(data) + 1) if kind in ("cut", "fail") else len(data)
        self.data[start : start + count] = data[:count]
        if kind == "cut":
            raise PowerCut
        if kind == "fail":
            raise OSError(5)
        self._rig.now += amount


class Rig:
    """`now` is true time and `skew` is the mission clock's lead on it, in microseconds."""

    def __init__(self, blocks: int, capacity: int, apid: int) -> None:
        self.now = self.skew = 0
        self.spared = False
        self.room: int | None = None  # bytes that the link takes in one call of `step`
        self.flash = Flash(self, blocks)
        self.service: Service | None = None
        self._options = {"capacity": capacity, "apid": apid}
        self._failures = 0
        self._booted = 0
        self._uplink = self._downlink = b""
        self._sent: list[list[Any]] = []

    # What the bench calls.

    def step(self, now: int, skew: int, uplink: str) -> "list[Any]":
        """Boot if need be, and run until the service sends a command or has to wait.

        Returns the time, the wait, whether the power held, the downlink in hex, and what the devices got.
        """
        self.spared = skew != self.skew  # A step that is never recorded cannot be told from downtime.
        self.now, self.skew = now, skew
        self._uplink += bytes.fromhex(uplink)
        self._downlink, self._sent = b"", []
        wait: int | None = 0
        try:
            if self.service is None:
                self._booted = now
                self.service = Service(self, BlockStorage(self.flash), self, self.dispatch, **self._options)  # type: ignore[arg-type]
            for _ in range(1000):
                wait = self.service.step()
                if wait != 0 or self._sent:
                    break
            else:
                raise RuntimeError("the service is busy for ever")
        except PowerCut:
            self.reset()
        return [self.now, wait, self.service is not None, self._downlink.hex(), self._sent]

    def reset(self) -> None:
        self.service = None
        self._uplink = b""

    def add_flash_fault(self, kind: str, writes: int, amount: int) -> None:
        self.flash.faults.append([kind, writes, amount])

    def fail_commands(self, count: int) -> None:
        self._failures += count

    def heap(self) -> "int | None":
        """The bytes in use after a collection, less the flash; None on CPython."""
        if not hasattr(gc, "mem_alloc"):
            return None
        gc.collect()
        return int(gc.mem_alloc()) - len(self.flash.data)

    # What the service calls.

    def time(self) -> int:
        return self.now + self.skew

    def monotonic(self) -> int:
        return self.now - self._booted

    def read(self, count: int) -> bytes:
        data, self._uplink = self._uplink[:count], self._uplink[count:]
        return data

    def write(self, data: bytes) -> int:
        if self.room is not None:
            data = data[: self.room - len(self._downlink)]
        self._downlink += data
        return len(data)

    def dispatch(self, command: "Command") -> bool:
        works = not self._failures
        self._failures -= not works
        self._sent.append([self.now, works, command.task, command.model, command.name, command.opcode, command.args])
        return works


def _serve() -> None:
    rig = Rig(*json.loads(sys.stdin.readline()))
    while True:
        line = sys.stdin.readline()
        if not line:
            return
        method, arguments = json.loads(line)
        print(json.dumps(getattr(rig, method)(*arguments)))


if __name__ == "__main__":
    _serve()
