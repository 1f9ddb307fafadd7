"""Checks each telecommand, carries it out once, and answers it."""

from flight import reasons
from flight.crc import crc32
from flight.link import messages
from flight.link.channel import Channel
from flight.link.fields import Reader, pack, unpack
from flight.link.packets import COUNTS, TELECOMMAND, fault
from flight.planning import Grant
from flight.planning.displacement import find_room
from flight.refusal import Refusal
from flight.service.dispatcher import row
from flight.service.ledger import Ledger
from flight.service.stored_task import read_task

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Iterator

    Answer = Iterable[tuple[int, bytes]]  # subtypes and their data

_VERIFICATION, _TEST = 1, 17  # PUS services
_LAYOUTS = {
    messages.LOAD_PART: messages.LOAD_PART_LAYOUT,
    messages.CANCEL: messages.CANCEL_LAYOUT,
    messages.REPORT_TABLE: messages.REPORT_TABLE_LAYOUT,
}
_LEAST = 13  # bytes of a telecommand: 11 of headers, and the CRC


class Telecommands:
    def __init__(self, ledger: Ledger, channel: Channel, now: "Callable[[], int]", capacity: int) -> None:
        self._ledger = ledger
        self._channel = channel
        self._now = now
        self._capacity = capacity
        self._parts = b""
        self._refused = 0

    def answer(self, packet: bytes) -> "Iterator[tuple[int, bytes, int, int]]":
        """Yields the arguments of `Channel.send` one packet at a time, so that a slow link sets the pace."""
        request, source = packet[:4], int.from_bytes(packet[9:11], "big")
        reason = fault(packet, TELECOMMAND | self._channel.apid, _LEAST, messages.MAX_TELECOMMAND)
        if not reason and packet[7:9] != b"\x11\x01":
            known = packet[7] == messages.SERVICE and messages.LOAD_PART <= packet[8] <= messages.REPORT_STATUS
            reason = reasons.OK if known else reasons.UNKNOWN_REQUEST
        if reason:
            self._refused += 1
            if len(packet) >= 6 and packet[0] >> 3 == TELECOMMAND >> 11:  # Mere noise gets no answer.
                yield 2, request + pack("H", reason), _VERIFICATION, source
            return
        if packet[6] & 1:
            yield 1, request, _VERIFICATION, source
        if packet[6] & 2:
            yield 3, request, _VERIFICATION, source
        if packet[7] == _TEST:
            yield 2, b"", _TEST, source
        answer, failure = self._once(packet)
        for subtype, data in answer:
            yield subtype, data, messages.SERVICE, source
        if failure:
            yield 8, request + failure, _VERIFICATION, source
        elif packet[6] & 8:
            yield 7, request, _VERIFICATION, source

    def _once(self, packet: bytes) -> "tuple[Answer, bytes]":
        """The answer, and the code and text of a failure. A retransmission gets the first result again."""
        subtype, data = packet[8], packet[11:-2]
        key = packet[2:4] + packet[9:11] + crc32(packet[:6] + packet[7:-2])  # Its ack flags may differ.
        greeting = subtype == messages.REPORT_STATUS and key[:2] == b"\xc0\0"  # It asks where the count stands.
        earlier = None if greeting else self._ledger.result_of(key)
        if earlier:
            return (), pack("H", earlier) + b"as when this telecommand first came"
        try:
            if earlier is not None:
                return self._tasks([read_task(data).id] if subtype == messages.SUBMIT else []), b""
            return () if packet[7] == _TEST else self._carry_out(subtype, data, key), b""
        except Refusal as caught:
            refusal = caught
        except MemoryError:
            refusal = Refusal(reasons.NO_ROOM, "out of memory")
            self._ledger.journal.stale = True  # It may have a record that never took effect.
        if subtype in (messages.SWITCH, messages.SUBMIT, messages.CANCEL):
            self._ledger.refused(key, refusal.reason)
        return _conflicts(refusal), pack("H", refusal.reason) + refusal.detail[:300].encode()

    def _carry_out(self, subtype: int, data: bytes, key: bytes) -> "Answer":
        ledger = self._ledger
        if subtype in (messages.SUBMIT, messages.VALIDATE):
            return self._admit(data, key if subtype == messages.SUBMIT else None)
        fields = unpack(_LAYOUTS.get(subtype, ""), data)
        if subtype == messages.LOAD_PART:
            self._load_part(*fields)
        elif subtype == messages.SWITCH:
            self._switch(key)
        elif subtype == messages.CANCEL:
            if fields[0] not in ledger.runs:
                raise Refusal(reasons.UNKNOWN_NAME, "the table has no task %s" % fields[0])
            ledger.commit(ledger.cancellation(ledger.runs[fields[0]]), key)
        elif subtype == messages.REPORT_TABLE:
            ended = [] if fields[0] else [Reader(report).take("s")[0] for report in ledger.history]
            return self._tasks(fields if fields[0] else ended + sorted(ledger.runs))
        else:
            return [(messages.STATUS, self._status(key))]
        return ()

    def _load_part(self, offset: int, part: bytes) -> None:
        """A part replaces everything from its offset on, unless it is there already."""
        if offset > len(self._parts):
            raise Refusal(reasons.PART_MISSING, "the next part is at byte %d" % len(self._parts))
        if offset + len(part) > self._ledger.journal.size // 2:
            raise Refusal(reasons.JOURNAL_FULL, "the image is larger than half a bank of the journal")
        if self._parts[offset : offset + len(part)] != part:
            self._parts = self._parts[:offset] + part

    def _switch(self, key: bytes) -> None:
        ledger = self._ledger
        image, self._parts = self._parts, b""
        if not image:
            raise Refusal(reasons.PART_MISSING, "the next part is at byte 0")
        if not ledger.runs:
            ledger.switch(image, key)
        elif image == ledger.image:
            ledger.commit(b"", key)
        else:
            raise Refusal(reasons.TABLE_IN_USE, "the table is not empty: let its tasks end, or cancel them")

    def _admit(self, data: bytes, key: "bytes | None") -> "Answer":
        """Without a key, only say what would happen."""
        ledger, task = self._ledger, read_task(data)
        planner = ledger.planner()
        if self._report(task.id):
            raise Refusal(reasons.REPEATED_TASK, "the id %s is in use" % task.id)
        if len(ledger.runs) >= self._capacity:
            raise Refusal(reasons.TABLE_FULL, "the table is full, with %d tasks" % len(ledger.runs))
        movable = (run for run in ledger.runs.values() if not run.started() and not run.reason)
        grant, victims = find_room(planner, task, self._now() // ledger.tick_us, movable)
        displaced = [ledger.runs[victim.task.id].report(reasons.DISPLACED, task.id) for victim in victims]
        entries = ledger.admission(data, grant, displaced)
        if key:
            ledger.commit(entries, key)
        own = pack(messages.TASK_LAYOUT, task.id, grant.model.name, messages.QUEUED, 0, 0, "")
        return _granted(displaced + [own], grant)

    def _report(self, id: str) -> "bytes | None":
        if id in self._ledger.runs:
            return self._ledger.runs[id].report()
        prefix = pack("s", id)
        for report in self._ledger.history:
            if report.startswith(prefix):
                return report
        return None

    def _tasks(self, ids: "list[str]") -> "Answer":
        for id in ids:
            report = self._report(id)
            if report:
                yield from _granted([report], self._ledger.runs.get(id))

    def _status(self, key: bytes) -> bytes:
        ledger = self._ledger
        clock = (self._now(), ledger.tick_us, ledger.tolerance, int.from_bytes(ledger.image[-4:], "big"))
        table = (len(ledger.runs), self._capacity, ledger.last_count(key) % COUNTS)
        counts = (self._refused & 0xFFFFFFFF, self._channel.dropped & 0xFFFFFFFF)
        journal = (ledger.health(), ledger.journal.used, ledger.journal.size)
        return pack(messages.STATUS_LAYOUT, *(clock + table + counts + journal))


def _granted(reports: "list[bytes]", grant: "Grant | None") -> "Answer":
    for report in reports:
        yield messages.TASK, report
    if grant:
        for index, time in enumerate(grant.times):
            yield messages.ROW, row(grant, index, time)


def _conflicts(refusal: Refusal) -> "Answer":
    for conflict in refusal.conflicts:
        yield (
            messages.CONFLICT,
            pack(messages.CONFLICT_LAYOUT, conflict.model, conflict.shortfall, len(conflict.bounds)),
        )
        for bound in conflict.bounds:
            edge = -1 if bound.edge is None else bound.edge
            names = (bound.source or "", bound.target, bound.kind, bound.cause, bound.holder or "")
            yield messages.BOUND, pack(messages.BOUND_LAYOUT, *(names + (bound.value, edge)))
