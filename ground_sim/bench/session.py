"""One conversation with a board: counts, retransmissions, and what has been heard so far."""

from collections.abc import Callable, Iterator

from flight import Bound, Conflict, Refusal, reasons
from flight.link import messages
from flight.link.packets import COUNTS, Deframer, frame
from flight.planning import Task
from flight.planning.attempt import Attempt, Breach
from ground_sim.bench.ports import Port
from ground_sim.bench.telemetry import FINAL, Telemetry, decode, new_in, task_data, telecommand

_ANSWERS = ("status", "task", "row", "attempt", "conflict", "bound", "breach", "level", "unrecorded")

# Tells whether the pieces of an answer that came in several tries are enough.
Enough = Callable[[list[Telemetry]], bool]


class Session:
    """What `Client` and the bench's campaigns are built on.

    telemetry  every packet that has come
    live       the ids that were submitted, and are not known to have ended
    ended      the last report of each task that is known to have ended
    gaps       how often the telemetry's count has skipped
    count      that of the last telecommand, or None before the first
    """

    def __init__(self, port: Port, apid: int, timeout: float) -> None:
        self.port = port
        self.telemetry: list[Telemetry] = []
        self.live: set[str] = set()
        self.ended: dict[str, Telemetry] = {}
        self.gaps = 0
        self.count: int | None = None
        self._version = messages.VERSION
        self._apid = apid
        self._timeout = timeout
        self._deframer = Deframer(messages.MAX_TELEMETRY)

    def submit(self, task: Task, enough: Enough | None = None) -> list[Telemetry]:
        data = self.task_data(task)
        self.ended.pop(task.id, None)
        answer = self.request(messages.SUBMIT, data, enough)
        if task.id not in self.ended:
            self.live.add(task.id)
        self.note_ends(answer)
        return answer

    def task_data(self, task: Task) -> bytes:
        data = task_data(task)
        if new := new_in(task):
            self.require_version_2(new)
        return data

    def require_version_2(self, what: str) -> None:
        """Refuse to send what a board that runs release 1 cannot take."""
        if self.count is None or self._version < 2:  # It may have been upgraded since it was asked.
            self._greet()
        if self._version < 2:
            raise Refusal(reasons.NEEDS_NEWER_BOARD, f"the board runs release 1, which cannot take {what}")

    def await_end(self, ids: set[str], seconds: float) -> None:
        """Listen until one of these tasks ends, or until its report may have been lost."""
        gaps = self.gaps
        if ids.isdisjoint(self.ended):
            for packet in self.listen(min(seconds, self.port.poll)):
                if self.gaps != gaps or (packet.kind == "task_changed" and packet.id in ids and packet.state in FINAL):
                    return

    def note_ends(self, packets: list[Telemetry]) -> None:
        for packet in packets:
            if packet.kind in ("task", "task_changed") and packet.state in FINAL:
                self.ended[packet.id] = packet
                self.live.discard(packet.id)

    def request(self, subtype: int, data: bytes, enough: Enough | None = None) -> list[Telemetry]:
        self.count = (self._greet() if self.count is None else self.count) + 1
        return self.exchange(telecommand(self._apid, self.count, subtype, data), enough)

    def exchange(self, packet: bytes, enough: Enough | None = None) -> list[Telemetry]:
        """Send a telecommand until its whole answer has come."""
        request, pieces = int.from_bytes(packet[:4]), []
        for _ in range(self.port.attempts):
            self.port.write(frame(packet))
            answer, gaps = [], None
            for report in self.listen(self._timeout, _ANSWERS):
                if report.kind in _ANSWERS:
                    answer.append(report)
                    pieces.append(report)
                elif getattr(report, "request", None) != request:
                    continue
                elif report.kind == "accepted":
                    answer, gaps = [], self.gaps
                elif report.kind == "completed" and gaps == self.gaps:
                    return answer
                elif report.kind == "completed" and enough and enough(pieces):
                    return pieces
                elif report.kind == "failed":
                    raise _refusal(report, answer if gaps == self.gaps else [])
                elif report.kind == "not_accepted" and report.reason == reasons.UNKNOWN_REQUEST:
                    raise Refusal(report.reason, "the service does not know this telecommand")
                else:  # Part of the telecommand, or of its answer, was lost.
                    break
        raise TimeoutError(f"no whole answer came from APID {self._apid:#x} in {self.port.attempts} tries")

    def listen(self, seconds: float, renewing: tuple[str, ...] = ()) -> Iterator[Telemetry]:
        """The packets that come within a time. One of the `renewing` kinds starts that time afresh."""
        deadline = self.port.elapsed() + seconds
        while True:
            while (data := self._deframer.take()) is not None:
                if packet := decode(data, self._apid):
                    self._keep(packet)
                    if packet.kind in renewing:
                        deadline = self.port.elapsed() + seconds
                    yield packet
            left = deadline - self.port.elapsed()
            if left < 1e-7:
                return
            self._deframer.heard += self.port.read(left)

    def _greet(self) -> int:
        """Learn the board's version. Go on from its count, so that nothing is taken for a retransmission."""
        status = self.exchange(telecommand(self._apid, 0, messages.REPORT_STATUS, b""))[0]
        self._version = status.version
        self.count = status.last_count if self.count is None else self.count
        return self.count

    def _keep(self, packet: Telemetry) -> None:
        if self.telemetry and packet.count != (self.telemetry[-1].count + 1) % COUNTS:
            self.gaps += 1
        self.telemetry.append(packet)
        if packet.kind == "task_changed":
            self.note_ends([packet])


def _refusal(failure: Telemetry, answer: list[Telemetry]) -> Refusal:
    """A board that runs release 1 sends conflicts, and no attempts."""
    conflicts: list[Conflict] = []
    attempts: list[Attempt] = []
    for each in answer:
        if each.kind == "attempt":
            attempts.append(Attempt(each.model, each.reason, holder=each.holder or None))
        elif each.kind == "breach" and attempts:
            attempts[-1].breach = Breach(each.name, each.time, each.amount, each.users)
        elif each.kind == "conflict":
            conflicts.append(Conflict(each.model, each.shortfall, []))
            if attempts:
                attempts[-1].conflict = conflicts[-1]
        elif each.kind == "bound" and conflicts:
            edge, holder = None if each.edge < 0 else each.edge, each.holder or None
            bound = Bound(each.source or None, each.target, each.side, each.value, each.cause, edge=edge, holder=holder)
            conflicts[-1].bounds.append(bound)
    refusal = Refusal(failure.reason, failure.detail, tuple(conflicts))
    refusal.attempts = tuple(attempts or [_attempt(conflict) for conflict in conflicts])
    return refusal


def _attempt(conflict: Conflict) -> Attempt:
    causes = {bound.cause for bound in conflict.bounds}
    reason = reasons.IN_THE_PAST if "now" in causes else reasons.DEVICE_HELD if "hold" in causes else reasons.CONFLICT
    return Attempt(conflict.model, reason, conflict=conflict)
