"""The service on a small board: plays the file `uplink` to it, resets it once, and prints what it sends."""

import gc

from flight.service import BlockStorage, Service

BLOCK = 4096
BLOCKS = 8


class Board:
    now = 1893456000000000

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
        print("command", self.now // 1000, command.task, command.name)

    def run(self, wakes):
        service = Service(self, BlockStorage(self, unit=8), self, self.dispatch)
        wait = 0
        while wait is not None and wakes:
            self.now += wait
            wait = service.step()
            if wait and wait > 1000000000:
                gc.collect()
                print("heap", gc.mem_alloc() - BLOCK * BLOCKS)
            wakes -= bool(wait)


board = Board()
board.run(4)
board.run(-1)
