"""The service on a small board: plays the file `uplink` to it, resets it once, and prints what it sends."""

import gc

from flight.service import BlockStorage, Service

try:
    from board import instructions
except ImportError:  # Only the emulated board counts them.
    instructions = int

BLOCK = 4096
BLOCKS = 8


class Board:
    now = 1893456000000000
    longest = 0

    def __init__(self):
        self.flash = [bytearray(BLOCK) for _ in range(BLOCKS)]
        self.uplink = open("uplink", "rb")  # noqa: SIM115

    def time(self):
        return self.now

    def monotonic(self):
        return self.now

    def read(self, count):
        return self.uplink.read(count)

    def write(self, data):
        print("downlink", data.hex())
        return len(data)

    def readblocks(self, block, buffer, offset):
        buffer[:] = memoryview(self.flash[block])[offset : offset + len(buffer)]

    def writeblocks(self, block, buffer, offset):
        self.flash[block][offset : offset + len(buffer)] = buffer

    def ioctl(self, operation, block):
        if operation == 6:
            for offset in range(0, BLOCK, 64):
                self.writeblocks(block, b"\xff" * 64, offset)
        return {4: BLOCKS, 5: BLOCK}.get(operation, 0)

    def dispatch(self, command):
        args = ["s" + each.encode().hex() if isinstance(each, str) else each for each in command.args]
        print("command", command.time, command.task, command.name, *args)

    def run(self, wakes):
        service = Service(self, BlockStorage(self, unit=8), self, self.dispatch)
        wait = 0
        while wait is not None and wakes:
            self.now += wait
            began = instructions()
            wait = service.step()
            self.longest = max(self.longest, instructions() - began)
            if wait and wait > 1000000000:
                gc.collect()
                print("heap", gc.mem_alloc() - BLOCK * BLOCKS if hasattr(gc, "mem_alloc") else 0)
            wakes -= bool(wait)


board = Board()
board.run(4)
board.run(-1)
print("longest", board.longest)
