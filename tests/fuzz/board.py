"""A service on a clock, a storage, a link and devices that are all in memory, and that judge what it does."""

from flight import Amount, Argument, Edge, Instruction, Mission, Model, Power, Repeat, Slew
from flight.link import messages
from flight.link.fields import pack, pack_rows
from flight.link.packets import TELECOMMAND, frame, seal
from flight.planning import Condition, Task
from flight.service import Service
from ground_sim.bench.telemetry import condition_row, decode, task_data
from ground_sim.compiling.image import dump_image
from tests.flight.builders import pulse, switched

BANK = 4096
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
MODELS = [SHOT, pulse("blink", "a", 300, 900, objective="energy")]
IMAGE = dump_image(Mission(MODELS, tolerance=20))
# The mission of version 2 adds levels, and a model that has undos, wide arguments, a slew and runs.
FRAME = Model(
    "frame",
    [
        Instruction("a_on", 1, device="a", milliwatts=1000),
        Instruction("open", 5, args=(Argument("string", 1, "name"), Argument("u64", 1, "big")), fills={"m": 1000}),
        Instruction("close", 6, undoes="open", fills={"m": 0}, adds={"m": Amount(1, "x")}),
        Instruction("a_off", 2, device="a"),
    ],
    [
        Edge("a_on", "open", 1000, 2000),
        Edge("open", "close", 100, 200, prefer="long"),
        Edge("close", "a_off", 0, None, min_parameter="point_out"),
    ],
    parameters={"name": "string", "big": "u64", "x": "i8"},
    slews=[Slew("point", ["x"], [0], [(0, 10**7), (20, 10**8)])],
    repeat=Repeat(["open", "close"], [Edge("close", "open", 0, 700, min_parameter="point_in")], most=3),
)
POWER = Power(idle_milliwatts=1, peak_milliwatts=2500, solar_milliwatts=500, battery_millijoules=9000)
IMAGE_2 = dump_image(Mission([*MODELS, FRAME], tolerance=20, margin=10, power=POWER, stores={"m": 20}))


def request(subtype, data=b""):
    """A telecommand without its primary header and its CRC."""
    return pack("BBBH", 0x2F, messages.SERVICE, subtype, 0) + data


def submission(id, time, window=0, **options):
    task = Task(id, "shot", {"a_on": (NOW + time, NOW + time + window)}, {"d": 500}, **options)
    return request(messages.SUBMIT, task_data(task))


def framing(id, time, window=0, **options):
    values = {"name": id, "big": 2**63, "x": 3}
    task = Task(id, "frame", {"open": (NOW + time, NOW + time + window)}, values, **options)
    return request(messages.SUBMIT, task_data(task))


def conditions(*rows):
    """Each is a kind, a name, a start, an end and a value."""
    made = [Condition(kind, name, NOW + start, NOW + end, value) for kind, name, start, end, value in rows]
    return request(messages.ADD_CONDITIONS, pack_rows(messages.CONDITION_LAYOUT, [*map(condition_row, made)]))


def reading(name, value):
    return request(messages.SET_LEVEL, pack(messages.SET_LEVEL_LAYOUT, name, value))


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
        self.failed_writes = 0  # the next ones, each of which leaves half its bytes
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
        data = data[: len(data) // 2] if self.failed_writes else data
        self.banks[bank * BANK + offset : bank * BANK + offset + len(data)] = data
        if self.failed_writes:
            self.failed_writes -= 1
            raise OSError(5)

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
        for _ in range(5000):
            wait = self.service.step()
            self.service.check()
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
        self.failed_writes = 0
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


def loading(image):
    return [request(messages.LOAD_PART, pack("Iy", 0, image)), request(messages.SWITCH)]


def with_mission(image):
    board = Board()
    board.boot()
    for body in loading(image):
        board.send(body)
    assert board.status().image_crc == int.from_bytes(image[-4:])
    return board
