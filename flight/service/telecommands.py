"""Checks each telecommand, carries it out once, and answers it."""

from flight import reasons
from flight.link import messages
from flight.link.channel import Channel
from flight.link.fields import pack, unpack
from flight.link.messages import QUEUED
from flight.link.packets import TELECOMMAND, fault
from flight.link.tasks import read_task
from flight.planning.attempt import bare
from flight.refusal import Refusal
from flight.service import answers, entries, receipts
from flight.service.admission import Admission
from flight.service.ledger import Ledger
from flight.service.recorder import Recorder
from flight.service.replanning import abort
from flight.service.upkeep import Upkeep

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from flight.planning.gaps import Job
    from flight.service.answers import Answer

    # The arguments of `Channel.send`, or None where a slice of work ends.
    Reply = Iterator[tuple[int, bytes, int, int] | None]

_VERIFICATION, _TEST = 1, 17  # PUS services
_ACCEPTED, _NOT_ACCEPTED, _STARTED, _COMPLETED, _FAILED = 1, 2, 3, 7, 8  # subtypes of the first
_LEAST = 13  # bytes of a telecommand: 11 of headers, and the CRC
_CANCEL = bytes((messages.SERVICE, messages.CANCEL))
_PING = bytes((_TEST, 1))
_READ_ONLY = (messages.LOAD_PART, messages.VALIDATE, messages.REPORT_TABLE, messages.REPORT_STATUS)
_WORK = 16  # in one step: a packet is 1, and a slice of a search is 4


class Telecommands:
    """`now` gives the mission clock in microseconds."""

    def __init__(
        self,
        ledger: Ledger,
        recorder: Recorder,
        upkeep: Upkeep,
        channel: Channel,
        now: "Callable[[], int]",
        capacity: int,
        quiet_us: int,
    ) -> None:
        self._ledger = ledger
        self._recorder = recorder
        self._channel = channel
        self._now = now
        self._capacity = capacity
        self._quiet_us = quiet_us
        self._admission = Admission(ledger, recorder, upkeep, self._ticks, capacity)
        self._reply: Reply | None = None
        self._parts = b""
        self._refused = 0

    def cancel(self) -> "list[bytes]":
        """Carry out the cancels that have come for tasks in the table, ahead of whatever else waits. Returns them."""
        taken = []
        for packet in [each for each in self._channel.inbox if each[7:9] == _CANCEL]:
            key = receipts.key_of(packet)
            try:
                if not self._fault(packet) and self._result_of(key) is None:
                    self._cancel(packet[11:-2], key)
                    self._channel.inbox.remove(packet)
                    taken.append(packet)
            except Refusal:
                pass  # It waits its turn: its task may be on its way.
        return taken

    def answer_cancels(self, packets: "list[bytes]") -> None:
        for packet in packets:
            for telemetry in self._answer(packet):
                if telemetry:
                    self._channel.send(*telemetry)

    def work(self, calm: "Callable[[int], bool]") -> bool:
        """Go on with a telecommand, or begin the next. Tells whether anything was done."""
        channel = self._channel
        if not channel.ready() or not (self._reply or channel.inbox):
            return False
        if not calm(max(self._quiet_us, 2 * self._recorder.write_us)):
            return False
        self._reply = self._reply or self._answer(channel.inbox.pop(0))
        work = 0
        for telemetry in self._reply:
            if telemetry:
                channel.send(*telemetry)
            work += 1 if telemetry else 4
            if work >= _WORK or not channel.ready() or not calm(0):
                return True
        self._reply = None
        return True

    def _fault(self, packet: bytes) -> int:
        reason = fault(packet, TELECOMMAND | self._channel.apid, _LEAST, messages.MAX_TELECOMMAND)
        if reason or packet[7:9] == _PING:
            return reason
        known = packet[7] == messages.SERVICE and messages.LOAD_PART <= packet[8] <= messages.SET_LEVEL
        return reasons.OK if known else reasons.UNKNOWN_REQUEST

    def _answer(self, packet: bytes) -> "Reply":
        """It yields one packet at a time, so that a slow link sets the pace."""
        request, source = packet[:4], int.from_bytes(packet[9:11], "big")
        reason = self._fault(packet)
        if reason:
            self._refused += 1
            if len(packet) >= 6 and packet[0] >> 3 == TELECOMMAND >> 11:  # Mere noise gets no answer.
                yield _NOT_ACCEPTED, request + pack("H", reason), _VERIFICATION, source
            return
        for flag, subtype in ((1, _ACCEPTED), (2, _STARTED)):
            if packet[6] & flag:
                yield subtype, request, _VERIFICATION, source
        if packet[7] == _TEST:
            yield 2, b"", _TEST, source
        answer, failure = yield from self._once(packet)
        for each in answer:
            yield each and (each[0], each[1], messages.SERVICE, source)
        if failure:
            yield _FAILED, request + failure, _VERIFICATION, source
        elif packet[6] & 8:
            yield _COMPLETED, request, _VERIFICATION, source

    def _once(self, packet: bytes) -> "Job[tuple[Answer, bytes]]":
        """The answer, and the code and text of a failure. A retransmission gets the first result again."""
        ledger, subtype, data, key = self._ledger, packet[8], packet[11:-2], receipts.key_of(packet)
        greeting = subtype == messages.REPORT_STATUS and key[:2] == b"\xc0\0"  # It asks where the count stands.
        earlier = None if greeting else self._result_of(key)
        if earlier:
            return (), pack("H", earlier) + b"as when this telecommand first came"
        try:
            if earlier is not None and subtype == messages.SUBMIT:
                return answers.tasks(ledger, [read_task(data).id], True), b""
            answer: Answer = ()
            if earlier is None and packet[7] != _TEST:
                answer = yield from self._carry_out(subtype, data, key)
            if subtype in (messages.CANCEL, messages.SET_LEVEL) and not self._recorder.save():
                answer = [(messages.UNRECORDED, pack(messages.UNRECORDED_LAYOUT, int.from_bytes(packet[:4], "big")))]
            return answer, b""
        except Refusal as caught:
            refusal = bare(caught)
        except MemoryError:
            refusal = Refusal(reasons.NO_ROOM, "out of memory")
        if subtype not in _READ_ONLY:
            self._note_receipt(key, refusal.reason)
            self._recorder.keep_up()
        return answers.attempts(refusal), pack("H", refusal.reason) + refusal.detail[:300].encode()

    def _carry_out(self, subtype: int, data: bytes, key: bytes) -> "Job[Answer]":
        ledger = self._ledger
        if subtype in (messages.SUBMIT, messages.VALIDATE):
            return (yield from self._admission.admit(data, key if subtype == messages.SUBMIT else None))
        if subtype == messages.REPORT_TABLE:
            id = unpack(messages.REPORT_TABLE_LAYOUT, data)[0]
            return answers.tasks(ledger, [id] if id else ledger.history.order + sorted(ledger.grants), bool(id))
        if subtype == messages.REPORT_STATUS:
            unpack("", data)
            return self._status(key)
        if subtype == messages.LOAD_PART:
            self._load_part(*unpack(messages.LOAD_PART_LAYOUT, data))
        elif subtype == messages.SWITCH:
            unpack("", data)
            yield from self._switch(key)
        elif subtype == messages.CANCEL:
            self._cancel(data, key)
        elif subtype == messages.SET_LEVEL:
            name, value = unpack(messages.SET_LEVEL_LAYOUT, data)
            ledger.require_gauge().set_level(name, value, self._ticks())
            self._note_receipt(key, reasons.OK)
        else:
            yield from ledger.require_gauge().add_conditions(data, key, self._recorder, self._ticks)
        return ()

    def _cancel(self, data: bytes, key: bytes) -> None:
        """It acts whether or not it can be recorded. A task of a run is left to upkeep, which sees to it first."""
        ledger, id = self._ledger, unpack(messages.CANCEL_LAYOUT, data)[0]
        if id not in ledger.grants:
            raise Refusal(reasons.UNKNOWN_NAME, "the table has no task %s" % id)
        grant = ledger.grants[id]
        execution = ledger.execution(grant)
        if len(grant.tasks) == 1:
            abort(ledger, execution, self._ticks(), reasons.CANCELLED)
        elif execution.state == QUEUED:
            ledger.doomed.add(id, reasons.CANCELLED, True)
            ledger.mark(grant.task.id, True)
        else:
            from flight.service.runs import remove_from_started

            remove_from_started(ledger, execution, (ledger.member(id), reasons.CANCELLED, ""), self._ticks())
        self._note_receipt(key, reasons.OK)

    def _load_part(self, offset: int, part: bytes) -> None:
        """A part replaces everything from its offset on, unless it is there already."""
        if offset > len(self._parts):
            raise Refusal(reasons.PART_MISSING, "the next part is at byte %d" % len(self._parts))
        if offset + len(part) > self._recorder.journal.size // 2:
            raise Refusal(reasons.JOURNAL_FULL, "the image is larger than half a bank of the journal")
        if self._parts[offset : offset + len(part)] != part:
            self._parts = self._parts[:offset] + part

    def _switch(self, key: bytes) -> "Iterator[None]":
        ledger, recorder = self._ledger, self._recorder
        image, self._parts = self._parts, b""
        if not image:
            raise Refusal(reasons.PART_MISSING, "the next part is at byte 0")
        if image == ledger.image and ledger.grants:
            recorder.commit(b"", key)
            return
        if ledger.grants:
            raise Refusal(reasons.TABLE_IN_USE, "the table is not empty: let its tasks end, or cancel them")
        planner, record = ledger.planner_for(image), entries.image(image)
        size = entries.record_cost(recorder.journal, record)
        recorder.require_room(size + receipts.MOST + 128)  # The next image must fit beside it.
        yield from recorder.make_room(size + 32 + (ledger.gauge.size() if ledger.gauge else 0))
        carried = ledger.gauge.carried_over(planner.mission, self._ticks()) if ledger.gauge else []
        recorder.commit(record + b"".join([entries.entry(entries.CONDITION, each) for each in carried]), key)
        recorder.restart_compaction()
        ledger.switch(image, planner, size)
        for each in carried:
            ledger.require_gauge().apply(entries.CONDITION, each)

    def _result_of(self, key: bytes) -> "int | None":
        """What came of this telecommand, if it has been here before."""
        if self._ledger.receipts.expire(key):
            self._ledger.note(entries.entry(entries.EXPIRE, key))
        return self._ledger.receipts.result_of(key)

    def _note_receipt(self, key: bytes, reason: int) -> None:
        self._ledger.receipts.add(key + pack("B", reason))
        self._ledger.note(entries.receipt(key, reason))

    def _status(self, key: bytes) -> "Answer":
        ledger, journal, gauge = self._ledger, self._recorder.journal, self._ledger.gauge
        clock = (self._now(), ledger.tick_us, ledger.tolerance, int.from_bytes(ledger.image[-4:], "big"))
        table = (min(len(ledger.grants), 0xFFFF), self._capacity, ledger.receipts.last_count(key))
        counts = (self._refused & 0xFFFFFFFF, self._channel.dropped & 0xFFFFFFFF)
        status = pack(
            messages.STATUS_LAYOUT, *(clock + table + counts + (self._recorder.health(), journal.used, journal.size))
        )
        status += pack(
            messages.STATUS_TAIL_LAYOUT,
            messages.VERSION,
            gauge.count(self._ticks()) if gauge else 0,
            messages.MAX_CONDITIONS,
        )
        return [(messages.STATUS, status)] + (gauge.report(self._ticks()) if gauge else [])

    def _ticks(self) -> int:
        return self._now() // self._ledger.tick_us
