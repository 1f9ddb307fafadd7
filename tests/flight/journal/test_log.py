"""The log of records, on flash and on a file."""

import os
import zlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flight import Refusal, reasons
from flight.journal import file_storage
from flight.journal.log import Journal
from flight.service import BlockStorage, FileStorage
from ground_sim.bench.rig import PowerCut, Rig


def flash(unit=1):
    return BlockStorage(Rig(4, 1, 1).flash, unit=unit)


def read(storage):
    journal = Journal(storage)
    return list(journal.records()), journal


class Fused:
    """A storage whose power fails after a number of bytes. An erase counts as one, and is cut half way."""

    def __init__(self, storage, fuse):
        self.size, self.unit, self.read = storage.size, storage.unit, storage.read
        self._storage, self._fuse = storage, fuse

    def write(self, bank, offset, data):
        assert offset % self.unit == len(data) % self.unit == 0
        self._storage.write(bank, offset, data[: self._fuse])
        self._burn(len(data))

    def erase(self, bank):
        rest = self.read(bank, 30, 100)
        self._storage.erase(bank)
        if not self._fuse:
            self._storage.write(bank, 30, rest)
        self._burn(1)

    def _burn(self, count):
        self._fuse -= count
        if self._fuse < 0:
            raise PowerCut


@pytest.mark.parametrize("kind", ["file", 1, 16])
def test_a_cut_at_any_byte_leaves_the_state_before_or_after(kind, tmp_path, monkeypatch):
    monkeypatch.setattr(file_storage, "_fsync", None)
    states = [[], [], [b"one"], [b"one", b"\xff\xa5"], [b"all", b"new"], [b"all", b"new", b""], [b"last"]]
    for fuse in range(500):
        storage = FileStorage(str(tmp_path / str(fuse)), size=1024) if kind == "file" else flash(kind)
        _, journal = read(Fused(storage, fuse))
        try:
            for step in range(1, len(states)):
                journal.rewrite(states[step]) if step in (1, 4, 6) else journal.append(states[step][-1])
            break
        except PowerCut:
            records, journal = read(storage)
        assert records in states[step - 1 : step + 1]
        assert not journal.damaged
        if journal.stale:
            journal.rewrite(records)
        journal.append(b"more")
        assert read(storage)[0] == [*records, b"more"]
    assert 100 < fuse < 499


def test_a_record_may_span_blocks_and_the_unit_may_change():
    storage = flash(8)
    read(storage)[1].rewrite([bytes(5000), b"x"])
    storage.unit = 32
    records, journal = read(storage)
    assert (records, journal.damaged, journal.stale) == ([bytes(5000), b"x"], False, True)


@settings(max_examples=60)
@given(st.lists(st.tuples(st.integers(0, 200), st.binary(min_size=1, max_size=30)), min_size=1, max_size=4))
def test_damage_never_yields_a_record_that_was_not_written_nor_hides_a_gap(patches):
    storage, bodies = flash(), [bytes([number]) * 9 for number in range(8)]
    read(storage)[1].rewrite(bodies)
    for at, patch in patches:
        storage._device.data[at : at + len(patch)] = patch
    records, journal = read(storage)
    assert records == [body for body in bodies if body in records]
    assert journal.damaged or records == bodies[: len(records)]


def test_a_journal_of_a_later_release_is_refused():
    storage, header = flash(), b"FWDJ\0\3" + bytes(6)
    storage.write(0, 0, header + zlib.crc32(header).to_bytes(4))
    with pytest.raises(Refusal) as caught:
        read(storage)
    assert caught.value.reason == reasons.JOURNAL_VERSION


def test_a_file_is_synced_and_keeps_its_size(tmp_path, monkeypatch):
    synced, path = [], str(tmp_path / "journal")
    _, journal = read(FileStorage(path, size=1024))
    journal.rewrite([])
    monkeypatch.setattr(file_storage, "_fsync", synced.append)
    journal.append(b"x")
    assert len(synced) == 1
    with pytest.raises(OSError):
        journal.append(bytes(1024))
    assert read(FileStorage(path, size=4096))[0] == [b"x"]
    assert (os.path.getsize(path), os.listdir(tmp_path)) == (8 + 2048, ["journal"])
    os.truncate(path, 2000)
    with pytest.raises(Refusal, match="not a whole one"):
        FileStorage(path)
