"""Sends telecommands, and keeps the telemetry for a test to assert on."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

from flight import Bound, Conflict, Refusal, reasons
from flight.image import MAGIC
from flight.link import messages
from flight.link.fields import pack
from flight.link.packets import COUNTS, Deframer, frame
from flight.planning import Command, Task
from flight.refusal import require_integer, require_name
from ground_sim.bench.ports import Port, SerialPort
from ground_sim.bench.simulation import Simulation
from ground_sim.bench.telemetry import FINAL, MAX_TELEMETRY, Telemetry, decode, report_of, task_data, telecommand
from ground_sim.compiling.loading import LoadedMission
from ground_sim.errors import BadInput
from ground_sim.reading.times import parse_time

_PART = 96  # bytes of an image in one telecommand: few, so that it gets through a noisy link
_UPLOADS = 100  # of one image, at most
_ANSWERS = ("status", "task", "row", "conflict", "bound")

# Tells whether the pieces of an answer that came in several tries are enough.
Enough = Callable[[list[Telemetry]], bool]


class Client:
    """Talks to a board on `port`, a device or a pyserial URL; or else to a simulated `target`, from `start` on.

    A refusal on board raises `flight.Refusal`. After `timeout` seconds of silence a telecommand is sent
    again, and in the end `TimeoutError` is raised. `telemetry` has every packet that has come.
    """

    def __init__(
        self,
        port: str | Path | Port | None = None,
        *,
        target: str = "python",
        start: str = "2030-01-01T00:00:00Z",
        baud: int = 115200,
        apid: int = messages.APID,
        timeout: float = 2.0,
    ) -> None:
        require_integer(apid, 0, 2046, "the APID")
        if port is None:
            with _as_value_error():
                port = Simulation(target, parse_time(start), apid=apid)
        self.telemetry: list[Telemetry] = []
        self._port = SerialPort(str(port), baud) if isinstance(port, str | Path) else port
        self._apid = apid
        self._timeout = timeout
        self._deframer = Deframer(MAX_TELEMETRY)
        self._live: set[str] = set()  # submitted, and not known to have ended
        self._ended: dict[str, Telemetry] = {}
        self._count: int | None = None
        self._gaps = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        self._port.close()

    def load(self, mission: str | Path | bytes) -> None:
        """Uplink a mission file, an image file or an image's bytes, and switch to it. A reset restarts it."""
        image = mission if isinstance(mission, bytes) else Path(mission).read_bytes()
        if not isinstance(mission, bytes) and not image.startswith(MAGIC):
            with _as_value_error():
                image = LoadedMission(mission).image
        for left in reversed(range(min(self._port.attempts, _UPLOADS))):
            try:
                for offset in range(0, len(image), _PART):
                    self._request(messages.LOAD_PART, pack("Iy", offset, image[offset : offset + _PART]))
                self._request(messages.SWITCH, b"")
                return
            except Refusal as refusal:
                if refusal.reason not in (reasons.PART_MISSING, reasons.STORAGE_FAILED) or not left:
                    raise

    def submit(self, task: Task) -> list[Command]:
        """Returns the commands that the task was granted, in execution order."""
        return _commands(self._submit(task))

    def validate(self, task: Task) -> list[Command]:
        """As `submit`, but nothing changes on board."""
        return _commands(self._request(messages.VALIDATE, task_data(task)))

    def cancel(self, id: str) -> None:
        require_name(id, "a task's id")
        self._request(messages.CANCEL, pack("s", id))

    def table(self) -> list[Command]:
        """The commands of the tasks in the table, by time, those that have gone out included."""
        return _commands(self._request(messages.REPORT_TABLE, pack("s", "")))

    def task(self, id: str) -> Telemetry | None:
        """The report of a task that is in the table or has lately ended."""
        require_name(id, "a task's id")
        answer = self._request(messages.REPORT_TABLE, pack("s", id), lambda pieces: bool(report_of(id, pieces)))
        self._note_ends(answer)
        return report_of(id, answer)

    def status(self) -> Telemetry:
        return self._request(messages.REPORT_STATUS, b"")[0]

    def now(self) -> int:
        """The mission clock on board, in ticks."""
        status = self.status()
        return int(status.clock_us // status.tick_us)

    def executed(self) -> list[Command]:
        """The commands that were reported as sent, at their real times."""
        return [each.command for each in self.telemetry if each.kind == "dispatched" and not each.reason]

    def wait(self, seconds: float) -> None:
        """Collect telemetry for a time."""
        for _ in self._listen(seconds):
            pass

    def wait_for(self, id: str, timeout: float = 3600.0) -> Telemetry:
        """The last report of a task, once it has ended. Raises `TimeoutError`, or `KeyError` for no such task."""
        deadline = self._port.elapsed() + timeout
        while id not in self._ended:
            if self.task(id) is None:
                raise KeyError(f"the service knows no task {id}")
            left = deadline - self._port.elapsed()
            if left < 1e-6 and id not in self._ended:
                raise TimeoutError(f"task {id} has not ended after {timeout:g} s")
            self._await_end({id}, left)
        return self._ended[id]

    def _submit(self, task: Task, enough: Enough | None = None) -> list[Telemetry]:
        data = task_data(task)
        self._ended.pop(task.id, None)
        answer = self._request(messages.SUBMIT, data, enough)
        if task.id not in self._ended:
            self._live.add(task.id)
        self._note_ends(answer)
        return answer

    def _await_end(self, ids: set[str], seconds: float) -> None:
        """Listen until one of these tasks ends, or until its report may have been lost."""
        gaps = self._gaps
        if ids.isdisjoint(self._ended):
            for packet in self._listen(min(seconds, self._port.poll)):
                if self._gaps != gaps or (packet.kind == "task_changed" and packet.id in ids and packet.state in FINAL):
                    return

    def _note_ends(self, packets: list[Telemetry]) -> None:
        for packet in packets:
            if packet.kind in ("task", "task_changed") and packet.state in FINAL:
                self._ended[packet.id] = packet
                self._live.discard(packet.id)

    def _request(self, subtype: int, data: bytes, enough: Enough | None = None) -> list[Telemetry]:
        if self._count is None:  # Go on from the board's count, so that nothing is taken for a retransmission.
            self._count = self._exchange(telecommand(self._apid, 0, messages.REPORT_STATUS, b""))[0].last_count
        self._count += 1
        return self._exchange(telecommand(self._apid, self._count, subtype, data), enough)

    def _exchange(self, packet: bytes, enough: Enough | None = None) -> list[Telemetry]:
        """Send a telecommand until its whole answer has come."""
        request, pieces = int.from_bytes(packet[:4]), []
        for _ in range(self._port.attempts):
            self._port.write(frame(packet))
            answer, gaps = [], None
            for report in self._listen(self._timeout, _ANSWERS):
                if report.kind in _ANSWERS:
                    answer.append(report)
                    pieces.append(report)
                elif getattr(report, "request", None) != request:
                    continue
                elif report.kind == "accepted":
                    answer, gaps = [], self._gaps
                elif report.kind == "completed" and gaps == self._gaps:
                    return answer
                elif report.kind == "completed" and enough and enough(pieces):
                    return pieces
                elif report.kind == "failed":
                    raise Refusal(report.reason, report.detail, _conflicts(answer) if gaps == self._gaps else ())
                elif report.kind == "not_accepted" and report.reason == reasons.UNKNOWN_REQUEST:
                    raise Refusal(report.reason, "the service does not know this telecommand")
                else:  # Part of the telecommand, or of its answer, was lost.
                    break
        raise TimeoutError(f"no whole answer came from APID {self._apid:#x} in {self._port.attempts} tries")

    def _listen(self, seconds: float, renewing: tuple[str, ...] = ()) -> Iterator[Telemetry]:
        """The packets that come within a time. One of the `renewing` kinds starts that time afresh."""
        deadline = self._port.elapsed() + seconds
        while True:
            while (data := self._deframer.take()) is not None:
                if packet := decode(data, self._apid):
                    self._keep(packet)
                    if packet.kind in renewing:
                        deadline = self._port.elapsed() + seconds
                    yield packet
            left = deadline - self._port.elapsed()
            if left < 1e-7:
                return
            self._deframer.heard += self._port.read(left)

    def _keep(self, packet: Telemetry) -> None:
        if self.telemetry and packet.count != (self.telemetry[-1].count + 1) % COUNTS:
            self._gaps += 1
        self.telemetry.append(packet)
        if packet.kind == "task_changed":
            self._note_ends([packet])


@contextmanager
def _as_value_error() -> Iterator[None]:
    """`BadInput` is not public, so a user's test could not name it."""
    try:
        yield
    except BadInput as error:
        raise ValueError(str(error)) from None


def _commands(answer: list[Telemetry]) -> list[Command]:
    rows = [packet.command for packet in answer if packet.kind == "row" and packet.command.opcode is not None]
    return sorted(rows, key=lambda command: command.time)


def _conflicts(answer: list[Telemetry]) -> tuple[Conflict, ...]:
    conflicts: list[Conflict] = []
    for each in answer:
        if each.kind == "conflict":
            conflicts.append(Conflict(each.model, each.shortfall, []))
        elif each.kind == "bound" and conflicts:
            edge, holder = None if each.edge < 0 else each.edge, each.holder or None
            bound = Bound(each.source or None, each.target, each.side, each.value, each.cause, edge=edge, holder=holder)
            conflicts[-1].bounds.append(bound)
    return tuple(conflicts)
