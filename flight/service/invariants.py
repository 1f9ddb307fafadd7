"""What must be true of the service between two steps. Only `Service.check` loads this."""

from flight import reasons
from flight.link.messages import ABORTING, QUEUED
from flight.refusal import Refusal
from flight.service import entries
from flight.service.abort import NONE
from flight.service.ledger import Ledger
from flight.service.recorder import Recorder
from flight.service.upkeep import Upkeep


def check(ledger: Ledger, recorder: Recorder, upkeep: Upkeep) -> None:
    _require(ledger.is_saved() or recorder.failing, "a change has no record, though the storage works")
    _require(sorted(ledger.history.order) == sorted(ledger.history.reports), "the ended tasks lack their order")
    if not ledger.image:
        return
    table = ledger.table
    table.check()
    grants = {id: grant for id, grant in table.grants.items() if grant.task.id == id}
    _require(not any(id in table.grants for id in ledger.history.order), "a task has ended and is in the table")
    size = entries.record_cost(recorder.journal, entries.image(ledger.image))
    _require(ledger.size == size + sum([ledger.cost(each) for each in grants.values()]), "the room is miscounted")
    _require(ledger.agenda.is_sound(), "the agenda is out of order")
    _require(all(id in grants for id in ledger.agenda.entries), "the agenda has a grant that the table lacks")
    owned = []
    for id, execution in ledger.executions.items():
        _require(execution.grant is grants.get(id), "an execution has another grant than the table")
        _require(execution.sending == NONE, "a command has no result")
        _require((execution.state == ABORTING) == (execution.abort is not None), "a state and its abort disagree")
        owned += [(device, id) for device in execution.grant.model.devices if execution.owns(device)]
    started = [id for id, execution in ledger.executions.items() if execution.state != QUEUED]
    _require(sorted(started) == sorted(table.started), "the table does not know what has started")
    _require(all(id in ledger.agenda.entries for id in started), "a task that has started is not in the agenda")
    owners = [(device, execution.grant.task.id) for device, execution in ledger.owners.items()]
    _require(sorted(owned) == sorted(owners), "a device has two owners, or one that is not known")
    if upkeep.is_settled():
        _require(len(ledger.agenda.entries) == len(grants), "a grant will never be looked at")
        for id, grant in grants.items():
            _require(upkeep.clash(grant) is None, "task %s clashes with another" % id)


def _require(holds: bool, fault: str) -> None:
    if not holds:
        raise Refusal(reasons.INVALID, "the service is unsound: " + fault)
