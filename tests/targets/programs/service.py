"""The service on a small board: plays the file `uplink` to it, resets it once, and prints what it sends.

The main loop is a user's plain one: it does nothing for the heap but measure it, just before the reset.
"""

import gc
import sys

from flight.service import BlockStorage, Service

BLOCK = 4096
BLOCKS = 8
POLL_US = 10000

try:
    from board import flash, instructions
except ImportError:  # Only the emulated board counts instructions.
    instructions = int

    def flash():
        return bytearray(BLOCK * BLOCKS)


class Board:
    now = 1893456000000000
    longest = erases = 0

    def __init__(self):
        self.flash = memoryview(flash())
        self.uplink = open("uplink", "rb")  # noqa: SIM115

    def time(self):
        return self.now

    def monotonic(self):
        return self.now

    def read(self, count):
        return self.uplink.read(count)

    def write(self, data):
        """Like a UART it takes a little at a time, so that telemetry piles up."""
        taken = data[:32]
        print("downlink", taken.hex())
        return len(taken)

    def readblocks(self, block, buffer, offset):
        at = block * BLOCK + offset
        buffer[:] = self.flash[at : at + len(buffer)]

    def writeblocks(self, block, buffer, offset):
        at = block * BLOCK + offset
        self.flash[at : at + len(buffer)] = buffer

    def ioctl(self, operation, block):
        if operation == 6:
            self.erases += 1
            if self.erases > 100:
                raise SystemExit("MemoryError: the service keeps giving up its compaction")
            for offset in range(0, BLOCK, 64):
                self.writeblocks(block, b"\xff" * 64, offset)
        return {4: BLOCKS, 5: BLOCK}.get(operation, 0)

    def dispatch(self, command):
        args = [(b"s" + each.encode()).hex() if isinstance(each, str) else each for each in command.args]
        print("command", command.time, command.task, command.name, *args)
        self.commands -= 1

    def run(self, commands):
        """From a boot until some commands have gone out and the service rests, or until nothing is left to do."""
        self.commands = commands
        service = Service(self, BlockStorage(self, unit=8), self, self.dispatch)
        wait = 0
        while wait is not None and (self.commands > 0 or wait <= POLL_US):
            self.now += wait
            began = instructions()
            wait = service.step()
            self.longest = max(self.longest, instructions() - began)
        gc.collect()
        print("heap", gc.mem_alloc() if hasattr(gc, "mem_alloc") else 0)


board = Board()
board.run(2)
board.run(1000000)
print("longest", board.longest)
print("erases", board.erases)
for name in sys.modules:
    print("module", name)
