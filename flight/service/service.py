"""Ties the parts together, and shares out each step among them."""

from flight import reasons
from flight.heap import collect_early
from flight.journal.log import Journal
from flight.limits import MAX_STEPS
from flight.link import messages
from flight.link.channel import Channel
from flight.link.fields import pack
from flight.refusal import Refusal, require_integer
from flight.service import entries
from flight.service.abort import LONG_AGO
from flight.service.dispatcher import Dispatcher
from flight.service.ledger import Ledger
from flight.service.recorder import Recorder
from flight.service.recovery import follow_step, recover
from flight.service.telecommands import Telecommands
from flight.service.timekeeper import Timekeeper
from flight.service.upkeep import Upkeep

TYPE_CHECKING = False
if TYPE_CHECKING:
    from flight.service.ports import Clock, Link, Sink, Storage

_POLL_US = 10000  # while the link has a backlog
_DOUBT_US = 1000000  # between two records of a clock that keeps jumping


class Service:
    """Recovers what the journal holds; then call `step`. flight/service/ports.py describes the first four.

    `capacity` is the most tasks in the table. A telecommand other than a cancel waits while a command
    is due within `quiet_us`, so that a slow computer does not make it late. `engine` and `cap` are as
    for `Solver`. Raises `Refusal` if the storage cannot be read, or holds a journal of a later release.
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
        collect_early()
        self._doubted_at = LONG_AGO
        time = self._time = Timekeeper(clock)
        try:
            journal = Journal(storage)
            ledger = self._ledger = Ledger(max(capacity, 32), engine, cap, lambda grant: entries.cost(journal, grant))
            written = entries.replay(ledger, journal)
        except OSError as error:
            raise Refusal(reasons.STORAGE_FAILED, "the journal cannot be read: %s" % error)
        channel = self._channel = Channel(link, apid, time.now)
        recorder = self._recorder = Recorder(journal, ledger, channel, time.now, clock.monotonic)
        upkeep = self._upkeep = Upkeep(ledger, self._ticks, time.unproven_us)
        self._dispatcher = Dispatcher(ledger, recorder, upkeep, channel, sink, self._ticks)
        self._telecommands = Telecommands(ledger, recorder, upkeep, channel, time.now, capacity, quiet_us)
        channel.send(messages.BOOTED, pack(messages.BOOTED_LAYOUT, recorder.health(), min(len(ledger.grants), 0xFFFF)))
        recover(ledger, recorder, self._dispatcher, time.now(), written)

    def step(self) -> "int | None":
        """Do a bounded amount of what is due, and never wait.

        Returns the microseconds until there is more to do, or None if only the link can bring any.
        """
        channel, recorder, telecommands = self._channel, self._recorder, self._telecommands
        self._follow_clock()
        channel.flush()
        heard = channel.listen()
        cancels = telecommands.cancel()
        if self._ledger.doomed:
            self._upkeep.work()
        # Each step does one kind of work, so that its longest is that of the longest kind.
        worked = self._dispatcher.dispatch()
        if not worked and self._upkeep.wait_us() == 0:
            self._upkeep.work()
            worked = self._upkeep.is_busy()
        if not worked and self._calm(0):
            worked = telecommands.work(self._calm)
        watch = self._watch_levels()
        recorder.keep_up()
        telecommands.answer_cancels(cancels)
        chore = recorder.chore(self._calm)
        if heard or worked:
            return 0
        waits = [chore, watch, self._upkeep.wait_us(), self._until_due(), self._time.wait_us()]
        waits += [_POLL_US if channel.backlog else None, _DOUBT_US if self._ledger.doubt else None]
        known = [wait for wait in waits if wait is not None]
        return max(min(known), 0) if known else None

    def set_level(self, name: str, value: int) -> None:
        """Take a reading: the "battery" holds `value` millijoules now, or a store that many of its units.

        The next steps move, drop or abort tasks until the limits hold. Raises `Refusal` for a name
        that the mission lacks or a value outside the capacity.
        """
        self._ledger.require_gauge().set_level(name, value, self._ticks())
        self._recorder.keep_up()

    def check(self) -> None:
        """Raise `Refusal` unless the table and all that follows from it agree. It takes time: it is for tests."""
        from flight.service.invariants import check

        check(self._ledger, self._recorder, self._upkeep)

    def _ticks(self) -> int:
        return self._time.now() // self._ledger.tick_us

    def _until_due(self) -> "int | None":
        time = self._ledger.agenda.soonest()
        return None if time is None else time * self._ledger.tick_us - self._time.now()

    def _calm(self, span_us: int) -> bool:
        wait = self._until_due()
        return wait is None or wait > span_us

    def _watch_levels(self) -> "int | None":
        gauge = self._ledger.gauge
        time = gauge.watch(self._ticks()) if gauge and self._upkeep.is_settled() else None
        return None if time is None else time * self._ledger.tick_us - self._time.now()

    def _follow_clock(self) -> None:
        """A jump that is still in doubt is recorded too, since a reset could not otherwise tell it from downtime."""
        ledger, time = self._ledger, self._time
        running = bool(ledger.image and ledger.table.started)
        step_us = time.follow(ledger.tolerance * ledger.tick_us, not running)
        if step_us:
            follow_step(ledger, step_us, self._ticks())
        doubt = time.doubt if ledger.grants else 0
        if step_us or (doubt != ledger.doubt and (not ledger.doubt or time.now() - self._doubted_at >= _DOUBT_US)):
            ledger.doubt, self._doubted_at = doubt, time.now()
            ledger.note(entries.doubt(doubt))
