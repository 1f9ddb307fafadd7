"""A service on a clock, a storage, a link and devices that are all in memory, and that judge what it does."""

from flight import Edge, Instruction, Mission, Model
from flight.link import messages
from flight.link.fields import pack
from flight.link.packets import TELECOMMAND, frame, seal
from flight.planning import Task
from flight.service import Service
from ground_sim.bench.telemetry import decode, task_data
from ground_sim.compiling.image import dump_image
from tests.flight.builders import pulse, switched

BANK = 2048
HORIZON = 1 << 62  # microseconds: no run goes on until a packet cannot hold the clock
NOW = 1 << 20  # in ticks of 1 ms
CUT = b"\xfe\xfd"  # between the pieces of an input

SHOT = Model(
    "shot",
    [Instruction("ready"), *switched("a"), *switched("b", 3)],
    [
        Edge("ready", "a_on", 0, 100),
        Edge("a_on", "b_on", 100, 400),
        Edge("b_on", "b_off", 0, 0, min_parameter="d", max_parameter="d"),
        Edge("b_off", "a_off", 200),
    ],
    parameters={"d": "time"},
    fallback="blink",
)
IMAGE = dump_image(Mission([SHOT, pulse("blink", "a", 300, 900, objective="energy")], tolerance=20))


def request(subtype, data=b""):
    """A telecommand without its primary header and its CRC."""
    return pack("BBBH", 0x2F, messages.SERVICE, subtype, 0) + data


def submission(id, time, window=0, priority=0):
    task = Task(id, "shot", {"a_on": (NOW + time, NOW + time + window)}, {"d": 500}, priority=priority)
    return request(messages.SUBMIT, task_data(task))


class Board:
    size = BANK
    unit = 1

    def __init__(self, banks=b""):
        self.banks = bytearray(banks[: 2 * BANK].ljust(2 * BANK, b"\xff"))
        self.elapsed = 0
        self.epoch = NOW * 1000
        self.uplink = b""
        self.telemetry = []
        self.commands = []
        self.failures = 0  # of the next commands
        self._count = 0

    def time(self):
        return self.epoch + self.elapsed

    def monotonic(self):
        return self.elapsed

    def read(self, bank, offset, count):
        assert 0 <= offset <= offset + count <= BANK
        return bytes(self.banks[bank * BANK + offset : bank * BANK + offset + count])

    def write(self, bank, offset, data):
        assert self.read(bank, offset, len(data)) == b"\xff" * len(data)
        self.banks[bank * BANK + offset : bank * BANK + offset + len(data)] = data

    def erase(self, bank):
        self.banks[bank * BANK : (bank + 1) * BANK] = b"\xff" * BANK

    def boot(self):
        self.service = Service(self, self, _Link(self), self._dispatch, capacity=6)
        self.run()

    def send(self, body):
        self._count += 1
        self.hear(frame(seal(TELECOMMAND | messages.APID, self._count, body)))

    def hear(self, data):
        self.uplink += data
        self.run()

    def run(self, span_us=0):
        """Steps through a span of time, and tells whether nothing is left to do."""
        end = self.elapsed + span_us
        for _ in range(2000):
            wait = self.service.step()
            if not self.uplink:
                if wait is None or self.elapsed + wait > end:
                    self.elapsed = self.elapsed if wait is None else end
                    return wait is None
                self.elapsed += wait
        raise AssertionError("the service does not come to rest")

    def ask(self, subtype, data=b""):
        """The telemetry that answers a request."""
        self.telemetry.clear()
        self.send(request(subtype, data))
        return self.telemetry

    def status(self):
        """A made-up journal can hold a receipt for the request, which is then taken for a retransmission."""
        return next(each for _ in range(33) for each in self.ask(messages.REPORT_STATUS) if each.kind == "status")

    def finish(self):
        """Runs every task to its end. A reset must then bring none back, and repeat no command."""
        self.ask(messages.REPORT_TABLE, pack("s", ""))
        idle = self.run(HORIZON)
        sent, left = len(self.commands), self.status().tasks
        assert not (idle and left)
        self.boot()
        status = self.status()
        assert (status.tasks, status.journal, len(self.commands)) == (left, 0, sent)

    def _dispatch(self, command):
        failed, self.failures = self.failures > 0, max(self.failures - 1, 0)
        self.commands.append(command)
        return not failed


class _Link:
    """Every packet that the service sends must be one that the ground can read."""

    def __init__(self, board):
        self._board = board

    def read(self, count):
        data, self._board.uplink = self._board.uplink[:count], self._board.uplink[count:]
        return data

    def write(self, data):
        for piece in filter(None, data.split(b"\xc0")):
            telemetry = decode(piece.replace(b"\xdb\xdc", b"\xc0").replace(b"\xdb\xdd", b"\xdb"), messages.APID)
            assert telemetry and telemetry.kind != "unknown"
            self._board.telemetry.append(telemetry)
        return len(data)


def with_mission():
    board = Board()
    board.boot()
    board.send(request(messages.LOAD_PART, pack("Iy", 0, IMAGE)))
    board.send(request(messages.SWITCH))
    assert board.status().image_crc == int.from_bytes(IMAGE[-4:])
    return board
