"""What must be true of a table of grants. Only `GrantTable.check` loads this."""

from flight import reasons
from flight.planning.grant_table import GrantTable
from flight.refusal import Refusal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def check_table(
    table: GrantTable, requests: "dict[str, str]", follows: "list[tuple[str, str]]", joinable: "list[Any]"
) -> None:
    grants = [grant for id, grant in table.grants.items() if id == grant.task.id]
    tasks = {task.id: task for grant in grants for task in grant.tasks}
    _require(sorted(tasks) == sorted(table.grants), "an id has a grant that lacks its task")
    _require(all(table.grants[task.id] is grant for grant in grants for task in grant.tasks), "a task has two grants")
    _require(all(len(grant.times) == len(grant.model.instructions) for grant in grants), "a grant lacks a time")

    held = []
    for device, holds in table.holds.each():
        held += [(device,) + hold for hold in holds]
        ordered = all(hold < after and hold[1] <= after[0] for hold, after in zip(holds, holds[1:]))
        _require(ordered, "the holds of a lane of %s are out of order" % device)
    owed = [(device,) + grant.hold(device) + (grant.task.id,) for grant in grants for device in grant.devices()]
    _require(sorted(held) == sorted(owed), "the holds are not those of the grants")

    met = sorted((task.one_of, id) for id, task in tasks.items() if task.one_of is not None)
    _require(sorted(requests.items()) == met, "a request is met twice, or not known to be met")
    links = sorted((task.after, id) for id, task in tasks.items() if task.after is not None)
    _require(follows == links, "the followers are not those of the tasks")
    roomy = [grant.task.id for grant in grants if grant.base.repeat and len(grant.tasks) < grant.base.repeat.most]
    _require(sorted(entry[2] for entry in joinable) == sorted(roomy), "the runs with room are not those of the grants")
    if table.levels:
        users = sorted(user[2] for user in table.levels.users)
        _require(users == sorted(grant.task.id for grant in grants), "the levels do not count each grant once")


def _require(holds: bool, fault: str) -> None:
    if not holds:
        raise Refusal(reasons.INVALID, "the table of grants is unsound: " + fault)
