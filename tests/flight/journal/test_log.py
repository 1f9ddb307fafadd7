"""The log of records: rewrites in slices, failed writes, damage and versions."""

import contextlib
import os
import zlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flight import Refusal, crc, reasons
from flight.journal import file_storage
from flight.journal.log import ERASE, FILLING, READY
from flight.service import FileStorage
from tests.flight.journal.storages import Memory, chip, mount, read


def prepared(journal):
    while journal.spare != READY:
        journal.prepare()
    return journal


def test_appends_go_on_during_a_rewrite_which_takes_effect_only_when_it_is_finished():
    storage = Memory()
    journal = read(storage)[1]
    journal.rewrite([b"old"])
    prepared(journal).begin()
    writes = storage.writes
    journal.copy([b"new", b"and", b"more"])
    assert storage.writes == writes + 1
    journal.append(b"meanwhile")
    records, after_reset = read(storage)
    assert (records, after_reset.troubled, after_reset.stale) == ([b"old", b"meanwhile"], False, False)
    journal.finish()
    journal.append(b"last")
    records, after_reset = read(storage)
    assert (records, after_reset.troubled, after_reset.stale) == ([b"new", b"and", b"more", b"last"], False, False)


def test_no_call_erases_more_than_a_block_or_reads_much_and_blank_blocks_are_spared(monkeypatch):
    flash, moved = chip(64), []
    storage = mount(flash)
    journal = read(storage)[1]
    journal.rewrite([bytes(3000)] * 3)
    journal.rewrite([])
    monkeypatch.setattr(storage, "read", lambda *where, real=storage.read: moved.append(where[2]) or real(*where))
    erases = flash.erases
    while journal.spare != READY:
        expected = flash.erases + (journal.spare == ERASE)
        moved.clear()
        journal.prepare()
        assert flash.erases == expected and sum(moved) <= 4096
    assert flash.erases == erases + 3


@settings(max_examples=150)
@given(
    st.sampled_from([1, 8]),
    st.lists(st.tuples(st.binary(min_size=8, max_size=20), st.none() | st.integers(0, 80), st.booleans()), max_size=12),
)
def test_a_record_whose_write_failed_is_struck_out_by_the_next(unit, steps):
    storage, kept = Memory(2048, unit), []
    journal = read(storage)[1]
    journal.rewrite([])
    for body, storage.keeps, reset in steps:
        try:
            journal.append(body)
        except OSError:
            if reset:
                records, journal = read(storage)
                assert records[: len(kept)] == kept and len(records) <= len(kept) + 1
                assert not journal.damaged
                kept = records
        else:
            kept.append(body)
            records, after_reset = read(storage)
            assert (records, after_reset.damaged, after_reset.troubled) == (kept, False, False)


def test_a_torn_record_and_an_unfinished_rewrite_after_a_failure_are_signs_of_trouble():
    for keeps in (0, 1, 12):
        storage = Memory()
        journal = read(storage)[1]
        journal.rewrite([b"state"])
        prepared(journal)
        storage.keeps = keeps
        with pytest.raises(OSError):
            journal.append(b"progress")
        assert read(storage)[1].troubled == (keeps > 0)
        journal.begin()
        assert read(storage)[1].troubled
        journal.finish()
        assert not read(storage)[1].troubled


@pytest.mark.parametrize("keeps", [0, 1, 5000, 20000])
def test_ten_minutes_of_failing_rewrites_cost_at_most_20_erases(keeps):
    """Each try stores `keeps` bytes before it fails, so it may spoil several blocks."""
    flash = chip(16)
    storage = mount(flash)
    journal = read(storage)[1]
    journal.rewrite([])
    write = storage.write

    def failing(bank, offset, data):
        write(bank, offset, data[:keeps])
        raise OSError(5)

    storage.write, erases, now = failing, flash.erases, 0
    while now < 600_000_000:
        with pytest.raises(OSError):
            journal.rewrite([bytes(20000)])
        now += journal.pause_us
    assert flash.erases - erases <= 20
    assert journal.pause_us == 1_000_000 or keeps
    assert not journal.stale and journal.spare != FILLING


@pytest.mark.parametrize("call", ["write", "erase"])
def test_a_write_or_an_erase_that_only_pretends_is_found_out(call):
    storage = Memory()
    journal = read(storage)[1]
    journal.rewrite([b"one"])
    journal.rewrite([b"two"])
    setattr(storage, call, lambda *_: None)
    with pytest.raises(OSError):
        journal.rewrite([b"three"])
    assert read(storage)[0] == [b"two"]


def test_a_record_may_span_blocks_and_the_unit_may_change():
    flash = chip(4)
    read(mount(flash, unit=8))[1].rewrite([bytes(5000), b"x"])
    records, journal = read(mount(flash, unit=32))
    assert (records, journal.damaged, journal.stale) == ([bytes(5000), b"x"], False, True)


@settings(max_examples=60)
@given(st.lists(st.tuples(st.integers(0, 200), st.binary(min_size=1, max_size=30)), min_size=1, max_size=4))
def test_damage_never_yields_a_record_that_was_not_written_nor_hides_a_gap(patches):
    storage, bodies = Memory(), [bytes([number]) * 9 for number in range(8)]
    read(storage)[1].rewrite(bodies)
    for at, patch in patches:
        storage.data[at : at + len(patch)] = patch
    records, journal = read(storage)
    assert records == [body for body in bodies if body in records]
    assert journal.damaged or records == bodies[: len(records)]


def test_an_old_bank_does_not_pass_for_the_newest_when_the_new_header_is_lost():
    storage = Memory()
    journal = read(storage)[1]
    journal.rewrite([b"old"])
    journal.rewrite([b"new"])
    storage.data[1024:1028] = bytes(4)
    assert read(storage)[1].damaged


def test_the_header_has_version_2_where_release_1_looks_and_a_later_one_is_refused():
    storage = Memory()
    read(storage)[1].rewrite([])
    header = b"FWDJ\0\2\0\1\0\0\0\1"
    assert storage.data[:16] == header + zlib.crc32(header).to_bytes(4)
    later = b"FWDJ\0\3" + bytes(6)
    storage.write(1, 0, later + zlib.crc32(later).to_bytes(4))
    with pytest.raises(Refusal, match="version 3") as caught:
        read(storage)
    assert caught.value.reason == reasons.JOURNAL_VERSION


def test_a_file_is_synced_and_keeps_its_size(tmp_path, monkeypatch):
    synced, path = [], str(tmp_path / "journal")
    with contextlib.closing(FileStorage(path, size=1024)) as storage:
        _, journal = read(storage)
        journal.rewrite([])
        monkeypatch.setattr(file_storage, "_fsync", synced.append)
        journal.append(b"x")
        assert len(synced) == 1
        with pytest.raises(OSError):
            journal.append(bytes(1024))
    with contextlib.closing(FileStorage(path, size=4096)) as storage:
        assert read(storage)[0] == [b"x"]
    assert (os.path.getsize(path), os.listdir(tmp_path)) == (8 + 2048, ["journal"])
    for length in (2000, 9, 0):
        os.truncate(path, length)
        with pytest.raises(Refusal, match="not a whole one"):
            FileStorage(path)


def test_the_crcs_that_small_ports_use_equal_the_built_in_ones(monkeypatch):
    samples = [b"", b"123456789", bytes(range(256))]
    built_in = [(crc.crc32(data), crc.crc16(data)) for data in samples]
    monkeypatch.setattr(crc, "_crc32", None)
    monkeypatch.setattr(crc, "_crc16", None)
    assert [(crc.crc32(data), crc.crc16(data)) for data in samples] == built_in
    assert built_in[1] == (b"\xcb\xf4\x39\x26", b"\x29\xb1")
