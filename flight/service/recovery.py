"""What the service does when time or its own memory cannot be trusted: after a reset, and at a step of the clock."""

from flight import reasons
from flight.link import messages
from flight.link.fields import pack
from flight.service.abort import LONG_AGO, NONE
from flight.service.dispatcher import Dispatcher
from flight.service.ledger import Ledger
from flight.service.recorder import Recorder
from flight.service.replanning import abort, replan, schedule_abort
from flight.service.timekeeper import least_step

_MOST_STEP_US = -LONG_AGO // 4  # Whatever time a journal claims, the sums fit 64 bits.


def recover(ledger: Ledger, recorder: Recorder, dispatcher: Dispatcher, now_us: int, written_us: int) -> None:
    """Abort what cannot be trusted after a reset, and make that the first record. The last was at `written_us`."""
    journal, now = recorder.journal, now_us // ledger.tick_us
    step_us = _step_over_reset(ledger, now_us - written_us)
    if step_us is not None:
        _shift(ledger, step_us, now)
    for execution in ledger.started():
        schedule_abort(ledger, execution, now)
        if execution.sending != NONE:
            dispatcher.settle(execution, reasons.UNCERTAIN, now)
    for id in list(ledger.grants) if journal.damaged else ():  # What is lost may be a command, or a cancel.
        if id in ledger.grants:
            execution = ledger.execution(ledger.grants[id])
            if execution.abort is None:
                execution.assume_sent(now)
                abort(ledger, execution, now, reasons.JOURNAL_DAMAGED)
    for execution in ledger.started():
        if step_us is not None:  # Nothing tells how long the reset took.
            abort(ledger, execution, now, reasons.CLOCK_STEPPED)
        elif journal.troubled:  # It may have aborted with no record.
            abort(ledger, execution, now, reasons.STORAGE_FAILED)
        elif not execution.grant.model.resume:
            abort(ledger, execution, now, reasons.RESET)
    if not recorder.save(insist=bool(ledger.started()) or step_us is not None):
        for execution in ledger.started():
            abort(ledger, execution, now, reasons.STORAGE_FAILED)
    _resume_upkeep(ledger)


def follow_step(ledger: Ledger, step_us: int, now: int) -> None:
    """Gaps keep their real length, and the pins that are still ahead follow the clock."""
    _shift(ledger, step_us, now)
    for execution in ledger.started():
        if execution.abort is not None:
            schedule_abort(ledger, execution, now)
        elif not replan(ledger, execution, now, reasons.CLOCK_STEPPED):
            abort(ledger, execution, now, reasons.CLOCK_STEPPED)


def _step_over_reset(ledger: Ledger, since_us: int) -> "int | None":
    """How far the clock may have stepped since the last record, taken so that no gap shrinks; or None."""
    least, doubt = least_step(ledger.tolerance * ledger.tick_us), ledger.doubt
    if since_us < -least:
        return since_us
    return max(doubt, 0) if doubt and since_us >= doubt - least else None


def _shift(ledger: Ledger, step_us: int, now: int) -> None:
    """Report a step, and move the grants that have started along with it."""
    step_us = min(max(step_us, -_MOST_STEP_US), _MOST_STEP_US)
    if step_us:
        ledger.news.append((messages.STEPPED, pack(messages.STEPPED_LAYOUT, step_us)))
    ticks = -(-step_us // ledger.tick_us)  # Rounded up, so that no gap shrinks.
    if ledger.gauge:
        ledger.gauge.follow_step(now - ticks, now)
    for execution in ledger.started():
        grant = execution.grant.at([time + ticks for time in execution.grant.times])
        grant.skipped = execution.grant.skipped
        ledger.put(grant, execution)
        if execution.abort is not None:
            execution.abort.waits = {index: time + ticks for index, time in execution.abort.waits.items()}


def _resume_upkeep(ledger: Ledger) -> None:
    """The journal does not say what upkeep had left to do, but the table shows it."""
    if not ledger.grants:
        return
    for id in ledger.history.order:
        ledger.doom_followers(id)
    for execution in ledger.started():
        ledger.pushing.add(execution.grant.task.id, reasons.LATE)
    for device in sorted({device for model in ledger.planner.mission.models for device in model.devices}):
        for lane in ledger.table.holds.lanes(device)[1:]:  # These have the holds that overlap others.
            for hold in lane.holds:
                ledger.pushing.add(hold[2], reasons.DEVICE_HELD)
