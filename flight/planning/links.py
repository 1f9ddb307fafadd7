"""What `one_of` and `after` demand of a task. A run counts as a whole: it ends with its closing."""

from flight import reasons
from flight.planning.draft import Draft
from flight.planning.grant import Grant
from flight.planning.grant_table import GrantTable
from flight.planning.task import Task
from flight.refusal import Refusal


def require_links(table: GrantTable, task: Task) -> None:
    if task.one_of is not None and (task.one_of in table.met or table.chosen(task.one_of) is not None):
        raise Refusal(reasons.REQUEST_MET, "another task meets the request %s" % task.one_of)
    if orphaned(table, task):
        raise Refusal(reasons.NO_FORERUNNER, "it comes after %s, which is not scheduled" % task.after)


def orphaned(table: GrantTable, task: Task) -> bool:
    """Whether it comes after something that is neither in the table nor done."""
    name = task.after
    return name is not None and table.forerunner(task) is None and name not in table.done and name not in table.met


def bind(table: GrantTable, draft: Draft) -> None:
    """Keep a draft after its tasks' forerunners, and before the followers of a run that it lengthens."""
    tasks, pins = draft.blank.tasks, draft.pins
    ids = [task.id for task in tasks]
    for member, task in enumerate(tasks):
        if task.after is None or any(task.after in (other.id, other.one_of) for other in tasks[:member]):
            continue
        id = table.forerunner(task)
        if id in ids or orphaned(table, task):
            raise Refusal(reasons.NO_FORERUNNER, "task %s would not come after %s" % (task.id, task.after))
        if id is not None:
            end = max(table.grants[id].times)
            if pins.floor is None or end > pins.floor:
                pins.floor, pins.forerunner = end, id
    for task in draft.replaces.tasks if draft.replaces else ():
        for id in table.followers(task):
            if id not in ids:
                start = min(table.grants[id].times)
                for index in range(len(draft.blank.model.instructions)):
                    pins.not_after(index, start, "before", id)


def require_turns(grant: Grant) -> None:
    """In one run, a follower's repeated part may not begin before that of its forerunner has ended."""
    tasks, repeat = grant.tasks, grant.base.repeat
    own = [grant.base.index(name) for name in repeat.instructions] if repeat else []
    for member, task in enumerate(tasks):
        for earlier, other in enumerate(tasks[:member] if task.after is not None else ()):
            if task.after in (other.id, other.one_of):
                end = max([grant.times[grant.place(earlier, index)] for index in own])
                if end > min([grant.times[grant.place(member, index)] for index in own]):
                    raise Refusal(reasons.FORERUNNER_LATE, "task %s would overlap %s" % (task.id, other.id))
