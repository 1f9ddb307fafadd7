"""The packets that answer a telecommand. They are made one at a time, as the link takes them."""

from flight.link import messages
from flight.link.fields import pack, pack_rows
from flight.link.tasks import pack_row
from flight.planning import Grant
from flight.refusal import Refusal
from flight.service.ledger import Ledger

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    Answer = Iterable[tuple[int, bytes] | None]  # subtypes and their data; None where there is nothing to send


def tasks(ledger: Ledger, ids: "list[str]", asked: bool) -> "Answer":
    """The report of each task. A run's rows follow that of its first task, or of one that is `asked` for by name."""
    for id in ids:
        report, grant = ledger.report(id), ledger.grants.get(id)
        yield (messages.TASK, report) if report else None
        if grant and (asked or grant.task.id == id):
            yield from rows(grant)


def rows(grant: Grant) -> "Answer":
    """In model order. Those that an abort leaves out are left out here too."""
    for index, time in enumerate(grant.times):
        if not grant.skipped >> index & 1:
            yield messages.ROW, pack_row(grant.command(index), time)


def attempts(refusal: Refusal) -> "Answer":
    for attempt in refusal.attempts:
        yield messages.ATTEMPT, pack(messages.ATTEMPT_LAYOUT, attempt.model, attempt.reason, attempt.holder or "")
        conflict, breach = attempt.conflict, attempt.breach
        if breach:
            data = pack(messages.BREACH_LAYOUT, breach.level, breach.time, fitted(breach.excess))
            users = [(id, fitted(amount)) for id, amount in breach.users]
            yield messages.BREACH, data + pack_rows(messages.USER_LAYOUT, users)
        if conflict:
            yield (
                messages.CONFLICT,
                pack(messages.CONFLICT_LAYOUT, conflict.model, conflict.shortfall, len(conflict.bounds)),
            )
            for bound in conflict.bounds:
                edge = -1 if bound.edge is None else bound.edge
                fields = (
                    bound.source or "",
                    bound.target,
                    bound.kind,
                    bound.cause,
                    bound.holder or "",
                    bound.value,
                    edge,
                )
                yield messages.BOUND, pack(messages.BOUND_LAYOUT, *fields)


def fitted(amount: int) -> int:
    """An amount that is too large for its field is sent as the largest that fits."""
    return min(amount, (1 << 63) - 1)
