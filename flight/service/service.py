"""Ties the parts together, keeps the time, and shares it out among them."""

from flight import reasons
from flight.journal.log import Journal
from flight.limits import MAX_STEPS
from flight.link import messages
from flight.link.channel import Channel
from flight.link.fields import pack
from flight.refusal import Refusal, require_integer
from flight.service.dispatcher import Dispatcher
from flight.service.ledger import Ledger
from flight.service.run import AT_ONCE
from flight.service.telecommands import Telecommands

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from flight.service.ports import Clock, Link, Sink, Storage

_ANSWERS = 16  # packets in one step
_POLL_US = 10000  # while the link has a backlog
_CHORE_US = 1000000  # the calm that a compaction asks for, and the pause after one that failed
_JITTER_US = 2000  # two clocks may differ by this much without a step


class Service:
    """Recovers what the journal holds; then call `step`. flight/service/ports.py describes the first four.

    `capacity` is the most tasks in the table. A telecommand waits while a command is due within
    `quiet_us`, so that a slow solve does not make it late. `engine` and `cap` are as for `Solver`.
    Raises `Refusal` if the storage cannot be read, or holds a journal of a later release.
    """

    def __init__(
        self,
        clock: "Clock",
        storage: "Storage",
        link: "Link",
        sink: "Sink",
        *,
        capacity: int = 32,
        apid: int = messages.APID,
        quiet_us: int = 0,
        engine: "str | None" = None,
        cap: int = MAX_STEPS,
    ) -> None:
        require_integer(capacity, 1, 4096, "the capacity")
        require_integer(apid, 0, 2046, "the APID")
        require_integer(quiet_us, 0, 60000000, "the quiet time")
        require_integer(cap, 0, MAX_STEPS, "the cap")
        require_integer(storage.size, 1024, 1 << 29, "the size of a bank")
        if engine not in (None, "native", "python"):
            raise Refusal(reasons.BAD_VALUE, "the engine is %r, not 'native' or 'python'" % engine)
        self._clock = clock
        self._offset = clock.time() - clock.monotonic()
        self._quiet_us = quiet_us
        now = self._now
        try:
            ledger = self._ledger = Ledger(Journal(storage), now, max(capacity, 32), engine, cap)
        except OSError as error:
            raise Refusal(reasons.STORAGE_FAILED, "the journal cannot be read: %s" % error)
        self._channel = Channel(link, apid, now)
        self._dispatcher = Dispatcher(ledger, self._channel, sink, now)
        self._telecommands = Telecommands(ledger, self._channel, now, capacity)
        self._answer: Iterator[tuple[int, bytes, int, int]] | None = None
        self._due: int | None = AT_ONCE
        self._chore_at = AT_ONCE
        self._health = ledger.health()
        self._channel.send(messages.BOOTED, pack(messages.BOOTED_LAYOUT, self._health, min(len(ledger.runs), 0xFFFF)))
        back = now() - ledger.written
        self._dispatcher.recover(back if back < -self._least_step() else 0)

    def step(self) -> "int | None":
        """Do a bounded amount of what is due, and never wait.

        Returns the microseconds until there is more to do, or None if only the link can bring any.
        """
        self._follow_clock()
        if self._due is not None and self._due <= self._now():
            self._due = self._dispatcher.dispatch()
        self._channel.flush()
        if self._calm(self._quiet_us) and self._serve():
            self._due = AT_ONCE
        self._keep_journal()
        now = self._now()
        times = [] if self._due is None else [self._due]
        if self._channel.backlog:
            times.append(now + _POLL_US)
        if self._ledger.failing:
            times.append(self._chore_at)
        return max(min(times) - now, 0) if times else None

    def _now(self) -> int:
        """The mission clock as it was last followed, carried on by the monotonic one."""
        return self._clock.monotonic() + self._offset

    def _calm(self, span_us: int) -> bool:
        return self._due is None or self._due - self._now() > span_us

    def _least_step(self) -> int:
        return max(self._ledger.tolerance * self._ledger.tick_us, _JITTER_US)

    def _follow_clock(self) -> None:
        """Drift within the tolerance is taken up between tasks, where it changes no gap. More is a step."""
        before, time, after = self._now(), self._clock.time(), self._now()
        change = time - min(max(time, before), after)  # The loop may have been held up between the readings.
        if abs(change) > self._least_step():
            self._offset += change
            self._dispatcher.clock_stepped(change)
            self._due = self._chore_at = AT_ONCE
        elif change and not any(run.started() for run in self._ledger.runs.values()):
            self._offset += change

    def _serve(self) -> bool:
        """Go on with an answer, or begin the next. Tells whether anything was done."""
        channel = self._channel
        if not channel.ready():
            return False
        if self._answer is None:
            packet = channel.receive()
            if not packet:
                return packet is not None
            self._answer = self._telecommands.answer(packet)
        for count, telemetry in enumerate(self._answer):
            channel.send(*telemetry)
            if count + 1 == _ANSWERS or not channel.ready():
                return True
        self._answer = None
        return True

    def _keep_journal(self) -> None:
        """Compact ahead of need, while that makes no command late; and keep trying a storage that failed."""
        ledger, journal = self._ledger, self._ledger.journal
        wanted = journal.stale or journal.used > journal.size // 4 * 3
        if wanted and self._now() >= self._chore_at and (ledger.failing or self._calm(_CHORE_US)):
            ledger.compact()
            self._chore_at = self._now() + _CHORE_US
        if ledger.health() != self._health:
            self._health = ledger.health()
            self._channel.send(messages.JOURNAL_CHANGED, pack(messages.JOURNAL_CHANGED_LAYOUT, self._health))
