"""The entries of the journal: how the ledger is written, and read back. docs/packets.md gives the bytes.

A record is a time and some entries. Each entry sets a piece of the state, so to apply one twice does no harm.
"""

from flight import reasons
from flight.journal.log import Journal
from flight.link import messages
from flight.link.fields import Reader, pack, pack_rows, unpack
from flight.link.tasks import PackedTask, read_task
from flight.planning import Grant
from flight.planning.placer import grant_of
from flight.refusal import Refusal, require_integer
from flight.service import receipts
from flight.service.abort import LONG_AGO, MOST_LEEWAY, NONE
from flight.service.execution import Execution
from flight.service.ledger import Ledger

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# The kinds of version 1, and then those of version 2. The gauge has those from CONDITION on.
_IMAGE, _PLAN, _PROGRESS, _END, RECEIPT, EXPIRE = 1, 2, 3, 4, 5, 6
_RUN, _END_OF_ALTERNATIVE, _FORGET, _DOOM, _DOUBT = 7, 8, 9, 10, 11
CONDITION = 12
_PLAN_LAYOUT = "sn"  # after the bytes of the task or the run
_PROGRESS_LAYOUT = "sHBHBHBy"
_ABORT_LAYOUT, _TRIES_LAYOUT = "yBq", "HB"  # They follow the progress of an abort.
_DOOM_LAYOUT = "sB"
_MOST_TIME = 3 << 61  # Room is left for a clock step.


def stamp(now: int) -> bytes:
    return pack("q", now)


def entry(kind: int, data: bytes) -> bytes:
    return pack("By", kind, data)


def image(data: bytes) -> bytes:
    return entry(_IMAGE, data) if data else b""


def plan(grant: Grant) -> bytes:
    tasks: Any = grant.tasks
    if len(tasks) == 1:
        head = entry(_PLAN, tasks[0].data)
    else:
        head = entry(_RUN, pack_rows("y", [(task.data,) for task in tasks]))
    return head + pack(_PLAN_LAYOUT, grant.model.name, grant.times)


def end(report: bytes, request: "str | None") -> bytes:
    return entry(_END, report) if request is None else entry(_END_OF_ALTERNATIVE, pack("sy", request, report))


def doubt(step_us: int) -> bytes:
    return entry(_DOUBT, pack("q", step_us))


def receipt(key: bytes, reason: int = reasons.OK) -> bytes:
    return entry(RECEIPT, key + pack("B", reason))


def task(ledger: Ledger, id: str, whole: bool) -> bytes:
    """The present state of a task; of a grant that is not `whole`, only its progress. A run is under its first id."""
    grant = ledger.grants.get(id)
    if grant is None:
        report = ledger.history.reports.get(id)
        return end(report, ledger.history.requests.get(id)) if report else entry(_FORGET, pack("s", id))
    if grant.task.id != id:
        return b""
    data = plan(grant) if whole else b""
    if not whole or id in ledger.table.started:
        data += _progress(ledger.execution(grant))
    for member in grant.tasks:
        if member.id in ledger.doomed:
            data += entry(_DOOM, pack(_DOOM_LAYOUT, member.id, ledger.doomed.reasons[member.id]))
    return data


def changes(ledger: Ledger) -> bytes:
    """All that the journal lacks. Tasks that have left go first, since each takes its whole run with it."""
    ids = sorted((id in ledger.grants, id) for id in ledger.unsaved)
    parts = [task(ledger, id, ledger.unsaved[id]) for _, id in ids] + ledger.notes
    return b"".join(parts + ledger.gauge.unsaved if ledger.gauge else parts)


def rest(ledger: Ledger) -> bytes:
    """The state beside the image and the tasks."""
    parts = [entry(RECEIPT, ledger.receipts.rows), doubt(ledger.doubt)]
    return b"".join(parts + ledger.gauge.snapshot() if ledger.gauge else parts)


def cost(journal: Journal, grant: Grant) -> int:
    """The bytes of a record with a grant and its progress, worked out without making it."""
    tasks: Any = grant.tasks
    names = len(grant.task.id.encode()) + len(grant.model.name.encode())
    size = sum([len(each.data) + 4 for each in tasks]) + names + 65 * len(grant.times) // 8 + 37
    return journal.cost(bytes(size))


def record_cost(journal: Journal, entries: bytes) -> int:
    return journal.cost(stamp(0) + entries)


def mask(bits: int, count: int) -> bytes:
    return bits.to_bytes((count + 7) // 8, "big")


def replay(ledger: Ledger, journal: Journal) -> int:
    """Fill a new ledger, and return the time of the last record. One that makes no sense counts as damage."""
    written = LONG_AGO
    for body in journal.records():
        try:
            reader = Reader(body)
            written = reader.take("q")[0]
            while reader.left():
                _apply(ledger, journal, reader)
        except Refusal as refusal:
            if refusal.reason == reasons.NO_ENGINE:
                raise
            journal.damaged = journal.stale = True
    ledger.mark_saved()
    return written


def read_grant(ledger: Ledger, kind: int, data: bytes, reader: Reader) -> Grant:
    """The grant of a plan's entry, whose model and times `reader` is at."""
    ledger.require_image()
    model, times = reader.take(_PLAN_LAYOUT)
    packed = [row[0] for row in Reader(data).rows("y")] if kind == _RUN else [data]
    tasks = [read_task(each) for each in packed]
    _require(0 < len(tasks) == len({each.id for each in tasks}), "a run lacks a task, or has one twice")
    grant = ledger.planner.placer.grant(tasks, model, times)
    require_integer(max(max(times), -min(times)), 0, _MOST_TIME, "a time")
    mission = ledger.planner.mission
    return grant_of([PackedTask(each, data, mission) for each, data in zip(tasks, packed)], grant.base, times)


def _apply(ledger: Ledger, journal: Journal, reader: Reader) -> None:
    kind, data = reader.take("By")
    if kind == _IMAGE:
        ledger.switch(data, ledger.planner_for(data), record_cost(journal, image(data)))
        if ledger.gauge:
            ledger.gauge.suspend()
    elif kind in (_PLAN, _RUN):
        grant = read_grant(ledger, kind, data, reader)
        ledger.put(grant)
        for member in grant.tasks:
            ledger.doomed.discard(member.id)
    elif kind == _PROGRESS:
        _read_progress(ledger, Reader(data))
    elif kind in (_END, _END_OF_ALTERNATIVE):
        request, report = (None, data) if kind == _END else unpack("sy", data)
        id, _, state = unpack(messages.TASK_LAYOUT, report)[:3]  # It goes into telemetry as it is.
        require_integer(state, messages.DONE, messages.UNSAFE, "a final state")
        ledger.forget(id)
        ledger.history.add(id, report, request)
        ledger.trim_history(1 << 30)
    elif kind == _FORGET:
        ledger.forget(unpack("s", data)[0])
    elif kind == _DOOM:
        id, reason = unpack(_DOOM_LAYOUT, data)
        _require(id in ledger.grants, "no task is there to leave")
        ledger.doomed.add(id, reason)
    elif kind == _DOUBT:
        ledger.doubt = unpack("q", data)[0]
    elif kind == RECEIPT and not len(data) % receipts.ROW:
        ledger.receipts.add(data)
    elif kind == EXPIRE and len(data) == receipts.KEY:
        ledger.receipts.expire(data)
    else:
        _require(kind >= CONDITION, "unknown entry")
        gauge = ledger.require_gauge()
        gauge.suspend()
        gauge.apply(kind, data)


def _progress(execution: Execution) -> bytes:
    count, abort = len(execution.grant.times), execution.abort
    aborting = (abort.reason, abort.culprit, 0, abort.repeats, abort.unsafe) if abort else (0, NONE, 0, 0, 0)
    fields = (execution.grant.task.id, execution.sending) + aborting + (mask(execution.done, count),)
    data = pack(_PROGRESS_LAYOUT, *fields)
    if abort:
        data += pack(_ABORT_LAYOUT, mask(abort.before, count), abort.complete, abort.leeway)
        data += pack_rows(_TRIES_LAYOUT, sorted(abort.tries.items()))
    return entry(_PROGRESS, data)


def _read_progress(ledger: Ledger, reader: Reader) -> None:
    id, sending, reason, culprit, tries, repeats, unsafe, done = reader.take(_PROGRESS_LAYOUT)
    _require(id in ledger.grants and ledger.grants[id].task.id == id, "progress has no plan")
    grant = ledger.grants[id]
    every = (1 << len(grant.times)) - 1
    _require(all(index == NONE or index < len(grant.times) for index in (sending, culprit)), "no such instruction")
    execution = ledger.execution(grant)
    execution.abort = None
    execution.restore(int.from_bytes(done, "big") & every, sending)
    if reason and not (execution.state != messages.QUEUED or tries or reader.left()):
        ledger.doomed.add(id, reason)  # Version 1 cancels a task that has not started so.
    elif reason:
        abort = execution.begin_abort(reason, culprit)
        abort.repeats, abort.unsafe = repeats, bool(unsafe)
        if reader.left():
            before, abort.complete, abort.leeway = reader.take(_ABORT_LAYOUT)
            require_integer(abort.leeway, 0, MOST_LEEWAY, "a leeway")
            abort.before &= int.from_bytes(before, "big")
            abort.tries = {index: count for index, count in reader.rows(_TRIES_LAYOUT)}
        elif tries:  # Version 1 counts those of the next switch-off.
            offs = [grant.model.switch_off(device) for device in grant.model.devices]
            left = [(grant.times[index], index) for index in offs if index is not None and execution.is_shutdown(index)]
            abort.tries = {min(left)[1]: tries} if left else {}
    ledger.update(execution)


def _require(holds: bool, fault: str) -> None:
    if not holds:
        raise Refusal(reasons.MALFORMED, fault)
