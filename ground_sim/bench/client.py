"""Sends telecommands, and keeps the telemetry for a test to assert on."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

from flight import Refusal, reasons
from flight.image import MAGIC
from flight.link import messages
from flight.link.fields import pack, pack_rows
from flight.parts import require_value
from flight.planning import Command, Condition, Task
from flight.refusal import require_integer, require_name
from ground_sim.bench.ports import Port, SerialPort
from ground_sim.bench.session import Session
from ground_sim.bench.simulation import Simulation
from ground_sim.bench.telemetry import Telemetry, condition_row, report_of
from ground_sim.compiling.loading import LoadedMission
from ground_sim.errors import BadInput
from ground_sim.reading.times import parse_time

_PART = 96  # bytes of an image in one telecommand: few, so that it gets through a noisy link
_UPLOADS = 100  # of one image, at most
_CONDITIONS = 3  # in one telecommand, which holds that many whatever their names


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
        self.session = Session(SerialPort(str(port), baud) if isinstance(port, str | Path) else port, apid, timeout)
        self.telemetry = self.session.telemetry

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        self.session.port.close()

    def load(self, mission: str | Path | bytes) -> None:
        """Uplink a mission file, an image file or an image's bytes, and switch to it. A reset restarts it."""
        image = mission if isinstance(mission, bytes) else Path(mission).read_bytes()
        if not isinstance(mission, bytes) and not image.startswith(MAGIC):
            with _as_value_error():
                image = LoadedMission(mission).image
        if image.startswith(MAGIC + pack("H", 2)):
            self.session.require_version_2("an image of version 2. This mission uses what release 1 does not know")
        for left in reversed(range(min(self.session.port.attempts, _UPLOADS))):
            try:
                for offset in range(0, len(image), _PART):
                    self.session.request(
                        messages.LOAD_PART, pack(messages.LOAD_PART_LAYOUT, offset, image[offset : offset + _PART])
                    )
                self.session.request(messages.SWITCH, b"")
                return
            except Refusal as refusal:
                if refusal.reason not in (reasons.PART_MISSING, reasons.STORAGE_FAILED) or not left:
                    raise

    def submit(self, task: Task) -> list[Command]:
        """Returns the commands that the task was granted, in execution order."""
        return _commands(self.session.submit(task))

    def validate(self, task: Task) -> list[Command]:
        """As `submit`, but nothing changes on board."""
        return _commands(self.session.request(messages.VALIDATE, self.session.task_data(task)))

    def cancel(self, id: str) -> None:
        """Warns if the board acted on it but could not record it, since a reset may then bring the task back."""
        require_name(id, "a task's id")
        answer = self.session.request(messages.CANCEL, pack(messages.CANCEL_LAYOUT, id))
        _warn_if_unrecorded(answer, f"the cancel of {id}")

    def add_conditions(self, conditions: Iterable[Condition]) -> None:
        """Tell the board of sunlight, blocks and levels. After a refusal, those before the refused one may stand."""
        rows = [condition_row(condition) for condition in conditions]
        for at in range(0, len(rows), _CONDITIONS):
            self.session.require_version_2("conditions")
            data = pack_rows(messages.CONDITION_LAYOUT, rows[at : at + _CONDITIONS])
            self.session.request(messages.ADD_CONDITIONS, data)

    def set_level(self, name: str, value: int) -> None:
        """Tell the board what the "battery" holds now, in millijoules, or a store in its own unit."""
        require_name(name, "a level's name")
        require_value("i64", value, "a level")
        self.session.require_version_2("a level")
        answer = self.session.request(messages.SET_LEVEL, pack(messages.SET_LEVEL_LAYOUT, name, value))
        _warn_if_unrecorded(answer, f"the reading of {name}")

    def levels(self) -> dict[str, int]:
        """What the board reckons that the battery and each store hold now."""
        answer = self.session.request(messages.REPORT_STATUS, b"")
        return {packet.name: packet.amount for packet in answer if packet.kind == "level"}

    def table(self) -> list[Command]:
        """The commands of the tasks in the table, by time, those that have gone out included."""
        return _commands(self.session.request(messages.REPORT_TABLE, pack(messages.REPORT_TABLE_LAYOUT, "")))

    def task(self, id: str) -> Telemetry | None:
        """The report of a task that is in the table or has lately ended."""
        require_name(id, "a task's id")
        answer = self.session.request(
            messages.REPORT_TABLE, pack(messages.REPORT_TABLE_LAYOUT, id), lambda pieces: bool(report_of(id, pieces))
        )
        self.session.note_ends(answer)
        return report_of(id, answer)

    def status(self) -> Telemetry:
        return self.session.request(messages.REPORT_STATUS, b"")[0]

    def now(self) -> int:
        """The mission clock on board, in ticks."""
        status = self.status()
        return int(status.clock_us // status.tick_us)

    def executed(self) -> list[Command]:
        """The commands that were reported as sent, at their real times."""
        return [each.command for each in self.telemetry if each.kind == "dispatched" and not each.reason]

    def wait(self, seconds: float) -> None:
        """Collect telemetry for a time."""
        for _ in self.session.listen(seconds):
            pass

    def wait_for(self, id: str, timeout: float = 3600.0) -> Telemetry:
        """The last report of a task, once it has ended. Raises `TimeoutError`, or `KeyError` for no such task."""
        deadline = self.session.port.elapsed() + timeout
        while id not in self.session.ended:
            if self.task(id) is None:
                raise KeyError(f"the service knows no task {id}")
            left = deadline - self.session.port.elapsed()
            if left < 1e-6 and id not in self.session.ended:
                raise TimeoutError(f"task {id} has not ended after {timeout:g} s")
            self.session.await_end({id}, left)
        return self.session.ended[id]


@contextmanager
def _as_value_error() -> Iterator[None]:
    """`BadInput` is not public, so a user's test could not name it."""
    try:
        yield
    except BadInput as error:
        raise ValueError(str(error)) from None


def _warn_if_unrecorded(answer: list[Telemetry], what: str) -> None:
    if any(packet.kind == "unrecorded" for packet in answer):
        warnings.warn(f"the board's storage is failing, so a reset may undo {what}", stacklevel=3)


def _commands(answer: list[Telemetry]) -> list[Command]:
    rows = [packet.command for packet in answer if packet.kind == "row" and packet.command.opcode is not None]
    return sorted(rows, key=lambda command: command.time)
