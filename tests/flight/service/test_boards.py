"""The clock and the UART on stand-ins for boards. No CircuitPython interpreter runs here."""

import re
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from flight import Refusal
from flight.link.packets import TELECOMMAND, Deframer, frame, seal
from flight.service import SystemClock, serve, system
from ground_sim.bench.drivers import DRIVERS
from ground_sim.bench.flash import PowerCut
from ground_sim.bench.telemetry import decode
from tests.flight.journal.storages import chip, mount

ROOT = Path(__file__).parents[3]
SECOND = 10**6
START = 1_893_456_000_700_000  # microseconds since 1970
Y2K = 946_684_800 * SECOND
BYTE_US = 87  # at 115,200 baud


class Board:
    """Time passes only in a sleep. `skew` is how far the time of day was set, and the monotonic clock may drift."""

    def __init__(self, port, monkeypatch, ppm=0):
        self.now, self.skew, self.ppm, self.until = 0, 0, ppm, None
        ticks = {
            "ticks_us": lambda: self.monotonic() % 2**30,
            "ticks_diff": lambda a, b: (a - b + 2**29) % 2**30 - 2**29,
            "sleep_us": self.sleep,
        }
        from_2000 = ticks | {"gmtime": lambda seconds: time.gmtime(seconds + Y2K // SECOND)}
        members = {
            "stm32": from_2000 | {"time_ns": lambda: (self.time() - Y2K) * 1000},
            "renesas-ra": from_2000 | {"time_ns": lambda: (self.time() - Y2K) // SECOND * 10**9},
            "no time_ns": from_2000 | {"time": lambda: (self.time() - Y2K) // SECOND},
            "nrf": ticks,
            "stopped": from_2000 | {"time_ns": lambda: 0},
            "circuitpython": {
                "time": lambda: self.time() // SECOND,
                "monotonic_ns": lambda: self.monotonic() * 1000,
                "sleep": lambda seconds: self.sleep(round(seconds * 1000) * 1000),
            },
        }
        monkeypatch.setattr(system, "_time", SimpleNamespace(**members[port]))

    def time(self):
        return START + self.now + self.skew

    def monotonic(self):
        return self.now + self.now * self.ppm // SECOND

    def sleep(self, microseconds):
        self.now += max(microseconds, 20)
        if self.until and self.now > self.until:
            raise PowerCut


@pytest.mark.parametrize("ppm", [-200, 200])
@pytest.mark.parametrize("port", ["stm32", "renesas-ra", "no time_ns", "circuitpython"])
def test_the_clock_is_right_to_a_few_milliseconds_also_where_it_gives_whole_seconds(port, ppm, monkeypatch):
    board = Board(port, monkeypatch, ppm)
    clock = SystemClock()
    for _ in range(12_000):
        board.sleep(2900)
        assert abs(clock.time() - board.time()) < 4000
    for wrong in (86_400 * SECOND, -5 * SECOND) * 10:  # A wrong reading leaves no trace.
        board.sleep(100_000)
        board.skew = wrong
        assert abs(clock.time() - board.time()) <= SECOND
        board.skew = 0
        assert abs(clock.time() - board.time()) < 4000


@pytest.mark.parametrize("skew", [-3_300_000, -700_000, 200_000, 1_900_000])
def test_a_clock_of_whole_seconds_that_is_set_is_followed_within_two_seconds(skew, monkeypatch):
    board = Board("circuitpython", monkeypatch)
    clock = SystemClock()
    board.skew = skew
    for _ in range(2000):
        board.sleep(1000)
        clock.time()
    assert abs(clock.time() - board.time()) < 2000


def test_a_port_with_no_running_clock_is_refused_until_it_is_given_one(monkeypatch):
    Board("stopped", monkeypatch)
    with pytest.raises(Refusal, match="stands still"):
        SystemClock()
    board = Board("nrf", monkeypatch)
    with pytest.raises(Refusal, match=r"SystemClock\(seconds="):
        SystemClock()
    assert abs(SystemClock(seconds=lambda: board.time() // SECOND).time() - board.time()) <= 1000


class Wire:
    """Bytes come at 115,200 baud from 1 s on, and those that find the buffer full are lost."""

    def __init__(self, board, coming, size):
        self.board, self.coming, self.size = board, coming, size
        self.buffer, self.sent, self.come = b"", b"", 0

    def waiting(self):
        come = max(self.board.now - SECOND, 0) // BYTE_US
        self.buffer, self.come = (self.buffer + self.coming[self.come : come])[: self.size], come
        return len(self.buffer)

    def read(self, count):
        assert 0 < count <= len(self.buffer), "it would wait"
        data, self.buffer = self.buffer[:count], self.buffer[count:]
        return data

    def telemetry(self, apid):
        deframer = Deframer(100)
        deframer.heard = self.sent
        return [decode(packet, apid).kind for packet in iter(deframer.take, None)]


class MachineUart(Wire):
    done_at = 0

    def __repr__(self):
        return f"UART(1, baudrate=115200, timeout=0, timeout_char=2, rxbuf={self.size})"

    def any(self):
        return self.waiting()

    def txdone(self):
        return self.board.now >= self.done_at

    def write(self, data):
        assert self.txdone(), "it would wait"
        self.sent, self.done_at = self.sent + data, self.board.now + len(data) * BYTE_US
        return len(data)


class BusioUart(Wire):
    baudrate = 115200
    in_waiting = property(Wire.waiting)

    def write(self, data):
        assert len(data) * BYTE_US <= 2100, "it would hold up the step"
        self.sent += data
        self.board.now += len(data) * BYTE_US
        return len(data)


def pings(apid):
    return b"".join(frame(seal(TELECOMMAND | apid, count, bytes([0x20, 17, 1, 0, 0]))) for count in range(40))


@pytest.mark.parametrize(("port", "kind"), [("stm32", MachineUart), ("circuitpython", BusioUart)])
def test_a_board_loses_no_byte_of_a_burst_with_a_buffer_of_64(port, kind, monkeypatch, capsys):
    board = Board(port, monkeypatch)
    board.until, uart = 2 * SECOND, kind(board, pings(7), 64)
    with pytest.raises(PowerCut):
        serve(uart, mount(chip()), print, apid=7)
    assert uart.telemetry(7) == ["booted"] + ["alive"] * 40
    assert ("Give it rxbuf=2048" in capsys.readouterr().out) == (kind is MachineUart)


@pytest.mark.parametrize(("port", "kind", "number"), [("stm32", MachineUart, 0), ("circuitpython", BusioUart, 1)])
def test_the_programs_of_the_manual_serve(port, kind, number, monkeypatch, capsys):
    program = re.findall(r"```py\n(.*?)```", (ROOT / "docs/deployment.md").read_text(), re.DOTALL)[number]
    board = Board(port, monkeypatch)
    board.until, uart = 2 * SECOND, kind(board, pings(0x42), 2048)
    maker = SimpleNamespace(UART=lambda *_, **__: uart, TX=0, RX=1)
    drivers = SimpleNamespace(flash=DRIVERS["stm32-spi"](chip(8)), send=print)
    for name, module in {"machine": maker, "busio": maker, "board": maker, "payload": drivers}.items():
        monkeypatch.setitem(sys.modules, name, module)
    with pytest.raises(PowerCut):
        exec(program, {})
    assert (uart.telemetry(0x42).count("alive"), capsys.readouterr().out) == (40, "")


def test_the_circuitpython_bundle_is_sources_that_need_only_what_its_boards_have(tmp_path):
    """MicroPython, from which CircuitPython comes, runs the bundle with a `time` that has CircuitPython's members."""
    subprocess.run([sys.executable, "-m", "native.bundle", "circuitpython", tmp_path], cwd=ROOT, check=True)
    assert {path.suffix for path in tmp_path.rglob("*.*")} == {".py"}
    script = """import sys, time as real
class time:
    now = 1893456000990000000
    def time(): return time.now // 10**9
    def monotonic_ns(): return time.now
    def sleep(seconds): time.now += 10**6
sys.modules["time"], sys.path[:] = time, ["lib"]
class Uart:
    baudrate, in_waiting = 9600, 0
    def write(self, data): sys.exit(print(data, time.now))
from flight.service import FileStorage, serve
serve(Uart(), FileStorage("journal"), print)"""
    command = [Path(sys.executable).with_name("micropython"), "-c", script]
    assert subprocess.check_output(command, cwd=tmp_path, text=True) == "b'\\xc0' 1893456001000000000\n"
