"""The ready entry points. tests/ground_sim/bench/test_real_time.py runs the Linux one whole."""

import subprocess
import sys
from pathlib import Path

import pytest

from flight.link.packets import TELECOMMAND, Deframer, frame, seal
from flight.planning import Command
from flight.service import BlockStorage, linux, serve
from ground_sim.bench.rig import PowerCut, Rig
from ground_sim.bench.telemetry import decode


@pytest.mark.parametrize(
    ("listen", "address"),
    [
        ([], ("127.0.0.1", 5842)),
        (["--listen", "9"], ("127.0.0.1", 9)),
        (["--listen=:9"], ("127.0.0.1", 9)),
        (["--listen", "[::1]:9"], ("::1", 9)),
    ],
)
def test_it_listens_on_loopback_unless_told_otherwise(monkeypatch, listen, address):
    monkeypatch.setattr(linux, "TcpLink", lambda *where: where)
    assert linux._link(linux._options(["--journal", "j", *listen])) == address


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "--journal is required"),
        ("--journal", "needs a value"),
        ("--journal j --port 1", "--port is not an option"),
        ("--journal j --capacity many", "whole number"),
        ("--journal j --capacity 0", "the capacity is 0"),
        ("--journal j --listen 70000", "1 to 65535"),
        ("--journal j --sink nowhere:f", "MODULE:FUNCTION"),
        ("--journal j --device missing", "cannot open missing"),
        ("--journal j --device notes", "not a serial device"),
        ("--journal notes", "notes is not a journal"),
        ("--journal no/folder", "cannot open no/folder"),
    ],
)
def test_bad_options_are_named(monkeypatch, tmp_path, capsys, words, cause):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(linux, "TcpLink", lambda *where: None)
    (tmp_path / "notes").write_text("mine")
    assert linux.main(words.split()) == 2
    assert cause in capsys.readouterr().err
    assert (tmp_path / "notes").read_text() == "mine"


@pytest.mark.parametrize("python", ["python", "micropython"])
def test_each_public_name_is_imported_only_when_it_is_asked_for(python):
    script = """import sys, flight.service as service
inner = ("journal.block_storage", "journal.file_storage", "service.board", "service.system")
print(any("flight." + name in sys.modules for name in inner), hasattr(service, "nothing"))
from flight.service import BlockStorage, FileStorage, SystemClock, serve
print(*(getattr(service, name).__name__ for name in service.__all__))"""
    command = [Path(sys.executable).with_name(python), "-c", script]
    printed = subprocess.check_output(command, cwd=Path(__file__).parents[3], text=True)
    assert printed == "False False\nBlockStorage FileStorage Service SystemClock serve\n"


def test_a_sink_that_raises_has_failed_and_the_cause_is_printed(capsys):
    assert linux._sink("math:sqrt")(Command(0, "t", "m", "on", 1, ())) is False
    assert "on of task t failed: TypeError" in capsys.readouterr().err


class Uart:
    """Busy after each write, as a real one is. It ends the test when two packets have gone out."""

    def __init__(self, heard):
        self.heard, self.sent, self.busy = heard, b"", False

    def any(self):
        return len(self.heard)

    def read(self, count):
        assert count <= len(self.heard)
        data, self.heard = self.heard[:count], self.heard[count:]
        return data

    def txdone(self):
        busy, self.busy = self.busy, False
        return not busy

    def write(self, data):
        assert not self.busy
        self.sent, self.busy = self.sent + data, True
        if self.sent.count(b"\xc0") == 4:
            raise PowerCut
        return len(data)


def test_a_board_answers_on_its_uart():
    uart = Uart(frame(seal(TELECOMMAND | 7, 1, bytes([0x20, 17, 1, 0, 0]))))
    with pytest.raises(PowerCut):
        serve(uart, BlockStorage(Rig(2, 1, 7).flash), print, apid=7)
    deframer = Deframer(100)
    deframer.heard = uart.sent
    assert [decode(packet, 7).kind for packet in iter(deframer.take, None)] == ["booted", "alive"]
