"""One flipped bit, wherever it is, loses nothing."""

import contextlib
import zlib
from pathlib import Path

import pytest

from flight.journal import file_storage
from flight.service import FileStorage
from tests.flight.journal.storages import Memory, read

VERSION_1 = (Path(__file__).parents[2] / "fixtures/v1/journal.bin").read_bytes()


@pytest.mark.parametrize("unit", [1, 8])
def test_any_one_flipped_bit_loses_nothing_and_appends_go_on(unit):
    """The journal has an old bank, a failed write in its past, and a last record whose CRC ends like blank flash."""
    storage = Memory(320, unit)
    last = next(body for n in range(9999) if zlib.crc32(body := b"last %04d" % n) & 0xFF == 0xFF)
    journal = read(storage)[1]
    journal.rewrite([b"old"])
    journal.rewrite([b"first \xa5\xff"])
    storage.keeps = 10
    with pytest.raises(OSError):
        journal.append(b"given up")
    journal.append(last)
    for bit in range(8 * len(storage.data)):
        copy = storage.flipped(bit)
        records, journal = read(copy)
        assert records == [b"first \xa5\xff", last], bit
        assert not (journal.damaged or journal.troubled or journal.stale), bit
        journal.append(b"next")
        assert read(copy)[0] == [*records, b"next"], bit


def test_a_flipped_bit_asks_for_a_rewrite_which_removes_it():
    storage = Memory()
    read(storage)[1].rewrite([b"12345678"])
    for byte in (2, 16, 20, 25, 33, 36, 900):  # header, mark, length, body, CRC and blank space
        copy = storage.flipped(8 * byte)
        records, journal = read(copy)
        assert journal.mended
        journal.rewrite(records)
        assert not journal.mended and not read(copy)[1].mended


def test_a_version_1_journal_loses_nothing_either():
    storage = Memory(len(VERSION_1) // 2 - 4, data=VERSION_1[8:])
    whole, journal = read(storage)
    assert journal.stale and len(whole) > 10
    start = storage.data.index(b"FWDJ")
    for byte in range(start, start + journal.used + 20, 3):
        records, journal = read(storage.flipped(8 * byte + byte % 8))
        assert (records, journal.damaged, journal.troubled) == (whole, False, False), byte


def test_a_flipped_bit_in_the_label_of_a_file_is_put_right(tmp_path, monkeypatch):
    monkeypatch.setattr(file_storage, "_fsync", None)
    path = tmp_path / "journal"
    for bit in range(64):
        data = bytearray(VERSION_1)
        data[bit // 8] ^= 1 << bit % 8
        path.write_bytes(data)
        FileStorage(str(path)).close()
        assert path.read_bytes() == VERSION_1


def test_two_flipped_bits_in_a_record_are_damage():
    storage = Memory()
    read(storage)[1].rewrite([b"12345678", b"last"])
    for other in range(8 * 23 + 1, 8 * 35):
        records, journal = read(storage.flipped(8 * 23, other))
        assert (records, journal.damaged) == ([b"last"], True)


def test_a_torn_record_is_not_mended_even_where_its_crc_points_at_a_bit():
    """This record is made so that, cut before its CRC, it is one bit from a sound record that nobody wrote."""
    never_written = b"fire" + (zlib.crc32(b"fire") ^ 0xFFFFFFFF).to_bytes(4, "little")
    assert zlib.crc32(never_written) == 0xFFFFFFFF
    storage = Memory()
    journal = read(storage)[1]
    journal.rewrite([])
    storage.keeps = 7 + 8
    with contextlib.suppress(OSError):
        journal.append(b"g" + never_written[1:])
    records, journal = read(storage)
    assert (records, journal.troubled) == ([], True)
