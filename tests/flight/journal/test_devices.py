"""Each stand-in for a real driver works through power cuts, or is refused with the cause."""

import itertools
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from flight import Refusal, reasons
from flight.journal import file_storage
from flight.service import BlockStorage, FileStorage
from ground_sim.bench.drivers import DRIVERS, USABLE
from ground_sim.bench.flash import PowerCut
from tests.flight.journal.storages import chip, mount, read

LONG = bytes(range(256)) + b"over a page"
STATES = [[], [], [b"one"], [b"one", b"\xff\xa5"], [LONG, b"new"], [LONG, b"new", b""], [b"last"], [b"again"]]


@pytest.mark.parametrize("driver", ["nor", *USABLE])
def test_a_cut_in_any_write_or_erase_leaves_the_state_before_or_after(driver):
    for writes in itertools.count():
        for amount in (*range(0, 40, 1 if driver == "nor" else 3), 130, 255, 280):
            flash, step = chip(), 1
            flash.faults.append(["cut", writes, amount])
            try:
                journal = read(mount(flash, driver))[1]
                for step in range(1, len(STATES)):
                    journal.append(STATES[step][-1]) if step in (2, 3, 5) else journal.rewrite(STATES[step])
            except PowerCut:
                records, journal = read(mount(flash, driver))
            else:
                assert writes > 12
                return
            assert records in STATES[step - 1 : step + 1]
            assert not journal.damaged
            if journal.stale:
                journal.rewrite(records)
            journal.append(b"more")
            assert read(mount(flash, driver))[0] == [*records, b"more"]


@pytest.mark.parametrize("driver", ["ram", "stm32-internal"])
@pytest.mark.parametrize("contents", [0x00, 0xFF])
def test_a_device_that_does_not_erase_is_refused_at_its_first_boot(driver, contents):
    flash = chip()
    flash.data[:] = bytes([contents]) * len(flash.data)
    with pytest.raises(Refusal, match=r"an erase leaves data in it.*overwrite=True") as caught:
        read(mount(flash, driver, overwrite=False))
    assert caught.value.reason == reasons.STORAGE_FAILED


def test_the_internal_flash_of_an_stm32_would_lose_records_which_is_why_it_is_refused():
    flash = chip()
    journal = read(mount(flash, "stm32-internal", overwrite=True))[1]
    journal.rewrite([b"acknowledged"])
    flash.faults.append(["cut", 1, 0])
    with pytest.raises(PowerCut):
        journal.append(b"next")
    assert read(mount(flash, "stm32-internal", overwrite=True))[0] == []


def test_the_spi_flash_of_an_stm32_is_asked_for_its_real_blocks():
    assert DRIVERS["stm32-spi"](chip(4)).ioctl(5, 0) == 512
    storage = mount(chip(4), "stm32-spi")
    assert (storage.block, storage.size) == (4096, 8192)


@pytest.mark.parametrize("unit", [1, 8, 256])
def test_an_rp2040_keeps_every_record_through_resets(unit):
    flash, bodies = chip(), [b"task %d" % number for number in range(12)]
    read(mount(flash, "rp2040", unit=unit))[1].rewrite([])
    erases = flash.erases
    for body in bodies:
        read(mount(flash, "rp2040", unit=unit))[1].append(body)
    assert read(mount(flash, "rp2040", unit=unit))[0] == bodies
    assert flash.erases == erases


def test_a_storage_of_your_own_that_spills_over_its_page_takes_nothing():
    inner = mount(chip(), "rp2040")
    own = SimpleNamespace(size=inner.size, unit=8, read=inner.read, write=inner.write, erase=inner.erase)
    with pytest.raises(OSError):
        read(own)[1].rewrite([])


def test_a_device_that_drops_writes_or_lacks_the_interface_is_refused():
    flash = chip()
    flash.writeblocks = lambda *_: None
    with pytest.raises(Refusal, match="does not read back"):
        read(mount(flash))
    flash.readblocks = lambda block, buffer: None
    for device in (flash, object()):
        with pytest.raises(Refusal, match="extended block interface"):
            BlockStorage(device)


def test_a_device_that_fails_at_its_first_boot_is_tried_again_before_it_is_used():
    flash = chip()
    flash.broken = True
    journal = read(mount(flash, "rp2040"))[1]
    flash.broken = False
    journal.rewrite([b"one"])
    journal.append(b"two")
    assert read(mount(flash, "rp2040"))[0] == [b"one", b"two"]


FORMAT = """import sys, vfs
class Ram:
    data = bytearray(b"\\xff" * 65536)
    def readblocks(self, n, buffer, at=0): buffer[:] = self.data[n * %(block)d + at :][: len(buffer)]
    def writeblocks(self, n, buffer, at=0): self.data[n * %(block)d + at : n * %(block)d + at + len(buffer)] = buffer
    def ioctl(self, operation, n): return {4: 65536 // %(block)d, 5: %(block)d}.get(operation, 0)
vfs.%(kind)s.mkfs(Ram())
print(Ram.data.hex())"""


@pytest.mark.parametrize(("kind", "block"), [("VfsLfs2", 4096), ("VfsLfs1", 4096), ("VfsFat", 512)])
def test_a_file_system_is_never_overwritten_but_the_space_after_it_can_be_used(kind, block):
    command = [Path(sys.executable).with_name("micropython"), "-c", FORMAT % {"kind": kind, "block": block}]
    files, flash = bytes.fromhex(subprocess.check_output(command, text=True)), chip(20)
    flash.data[:65536] = files
    for part in ({}, {"start": 61440}, {"start": 8192, "length": 8192}):
        with pytest.raises(Refusal, match="holds a file system"):
            mount(flash, "rp2040", **part)
    if kind != "VfsLfs1":  # Its size is not read, so it is taken to fill the device.
        read(mount(flash, "rp2040", start=65536, length=8192))[1].rewrite([b"x"])
        assert read(mount(flash, "rp2040", start=65536, length=8192))[0] == [b"x"]
    assert flash.data[:65536] == files and flash.data[73728:] == b"\xff" * 8192


@pytest.mark.parametrize("part", [{"start": 100}, {"length": 5000}, {"start": 4096, "length": 8192}, {"start": -4096}])
def test_a_part_must_be_whole_blocks_of_the_device(part):
    with pytest.raises(Refusal, match=r"the (start|length)"):
        mount(chip(), **part)


def test_a_file_on_a_board_that_rewrites_sectors_gets_a_warning(tmp_path, monkeypatch, capsys):
    FileStorage(str(tmp_path / "journal"), size=1024).close()
    assert capsys.readouterr().out == ""
    board = SimpleNamespace(platform="RP2040", implementation=SimpleNamespace(name="circuitpython"))
    monkeypatch.setattr(file_storage, "sys", board)
    FileStorage(str(tmp_path / "journal")).close()
    assert "a power cut can damage" in capsys.readouterr().out
