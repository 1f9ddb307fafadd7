"""Makes the changes of a trial in the ledger: a few at one stroke, and many in slices."""

from flight import reasons
from flight.planning import Grant
from flight.service import entries
from flight.service.ledger import Ledger, dropped_report

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    from flight.planning.gaps import Job
    from flight.planning.trial import Trial
    from flight.service.ledger import Loss

_AT_ONE_STROKE = 32  # grants that a trial may remove, and still be kept in one record
_BETWEEN_PAUSES = 256


class Change:
    """Grants that go, and what becomes of their tasks. `losses` has each that is dropped, with its model's name."""

    def __init__(self) -> None:
        self.removed: list[Grant] = []
        self.added: list[Grant] = []
        self.losses: list[tuple[Loss, str]] = []

    def stands(self, ledger: Ledger) -> bool:
        """Whether the grants that go are still there, and have not started."""
        started = ledger.table.started
        return all(ledger.grants.get(each.task.id) is each and each.task.id not in started for each in self.removed)

    def entries(self) -> bytes:
        ends = [entries.end(dropped_report(*each), each[0][0].one_of) for each in self.losses]
        return b"".join(ends + [entries.plan(grant) for grant in self.added])

    def growth(self, ledger: Ledger) -> int:
        """In bytes of the journal."""
        return sum([ledger.cost(grant) for grant in self.added]) - sum([ledger.cost(grant) for grant in self.removed])

    def make(self, ledger: Ledger, reason: int, quiet: bool = False) -> None:
        """Tasks that move are reported with `reason`. If `quiet`, an answer reports those that are dropped."""
        moved = [task.id for grant in self.removed for task in grant.tasks]
        for grant in self.added:
            ledger.put(grant)
            ids = [task.id for task in grant.tasks if task.id in moved]
            ledger.tell_moved(ids, reason if len(ids) == len(grant.tasks) else reasons.OK)  # A newcomer joins them.
        for loss, model in self.losses:
            ledger.drop(loss, model, quiet)


def is_large(trial: "Trial") -> bool:
    return len(trial.removed) > _AT_ONE_STROKE


def split(trial: "Trial", first: "str | None" = None) -> "Job[Iterator[Change]]":
    """One change; or for a large trial the smallest that leave every run whole, beginning with that of task `first`."""
    before: dict[str, Grant] = {}
    losses: dict[str, Loss] = {}
    for count, grant in enumerate(trial.removed.values(), 1):
        for task in grant.tasks:
            before[task.id] = grant
        if not count % _BETWEEN_PAUSES:
            yield
    for count, loss in enumerate(trial.dropped, 1):
        losses[loss[0].id] = loss
        if not count % _BETWEEN_PAUSES:
            yield
    ids = ([first] if first else []) + (list(before) if is_large(trial) else sorted(before))
    return _changes(trial, before, losses, ([id] for id in ids) if is_large(trial) else [ids[::-1]])


def _changes(
    trial: "Trial", before: "dict[str, Grant]", losses: "dict[str, Loss]", groups: "Iterable[list[str]]"
) -> "Iterator[Change]":
    """A change for each group of tasks, with those that share a run with them before or after the trial."""
    seen: set[str] = set()
    for todo in groups:
        change = Change()
        while todo:
            id = todo.pop()
            if id in seen:
                continue
            seen.add(id)
            if id in losses:
                change.losses.append((losses[id], before[id].model.name))
            for grant, grants in ((before.get(id), change.removed), (trial.grants.get(id), change.added)):
                if grant is not None and grant not in grants:
                    grants.append(grant)
                    todo += [task.id for task in grant.tasks]
        yield change


def keep(ledger: Ledger, trial: "Trial", reason: int) -> "Job[bool]":
    """Tells whether the trial was kept. It is not if the live table has overtaken it."""
    changes = yield from split(trial)
    if is_large(trial):
        yield from make_each(ledger, changes, reason)
    elif trial.stands():
        next(changes).make(ledger, reason)
    else:
        return False
    return True


def make_each(ledger: Ledger, changes: "Iterator[Change]", reason: int) -> "Iterator[None]":
    """The live table may overtake some of these, so upkeep looks afterwards at what each grant overlaps."""
    for change in changes:
        if change.stands(ledger):
            change.make(ledger, reason)
            for grant in change.added:
                ledger.pushing.add(grant.task.id, reason)
        yield None
