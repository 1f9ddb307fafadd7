"""Storages for the journal's tests."""

from flight.journal.log import Journal
from flight.service import BlockStorage
from ground_sim.bench.drivers import DRIVERS
from ground_sim.bench.flash import Flash


def chip(blocks=2):
    return Flash(blocks, lambda *_: None)


def mount(flash, driver="nor", **settings):
    if driver == "nor":
        return BlockStorage(flash, **settings)
    return BlockStorage(DRIVERS[driver](flash), **DRIVERS[driver].settings | settings)


def read(storage):
    journal = Journal(storage)
    return list(journal.records()), journal


class Memory:
    """A user's own storage, with only the members that release 1 asked for.

    If `keeps` is a number, the next write stores that many bytes and fails. It checks that no unit is written twice.
    """

    def __init__(self, size=1024, unit=1, data=None):
        self.size, self.unit, self.keeps = size, unit, None
        self.data = bytearray(data or b"\xff" * 2 * size)
        self.writes = self.bytes_read = 0

    def read(self, bank, offset, count):
        assert 0 <= offset < offset + count <= self.size
        self.bytes_read += count
        return bytes(self.data[bank * self.size + offset :][:count])

    def write(self, bank, offset, data):
        assert offset % self.unit == len(data) % self.unit == 0
        assert self.read(bank, offset, len(data)) == b"\xff" * len(data)
        keeps, self.keeps, start = self.keeps, None, bank * self.size + offset
        self.data[start : start + len(data[:keeps])] = data[:keeps]
        self.writes += 1
        if keeps is not None:
            raise OSError(5)

    def erase(self, bank):
        self.data[bank * self.size : (bank + 1) * self.size] = b"\xff" * self.size

    def flipped(self, *bits):
        copy = Memory(self.size, self.unit, self.data)
        for bit in bits:
            copy.data[bit // 8] ^= 1 << bit % 8
        return copy
