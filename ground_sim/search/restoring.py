"""Gives back what the search took from tasks and did not need: their first model, their margin and their length."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from flight import Refusal
from flight.planning import Grant, Task
from flight.planning.grant_table import GrantTable
from flight.planning.placer import grant_of
from flight.planning.planner import finish
from ground_sim.search.day import Day
from ground_sim.search.shapes import anchor_of

_REACH = 6  # A grant may move by this many times its length. To look through a whole crowded window would be slow.


def restore(day: Day, table: GrantTable, goes_on: Callable[[], bool]) -> None:
    """Have the planner place each grant again among all the others, with its tasks' own pins."""
    for grant in day.movable(table):
        for blank in _blanks(day, grant) if goes_on() else ():
            with suppress(Refusal):
                table.replace(grant, finish(day.placer.place(table, blank, day.now, grant)))
                break


def _blanks(day: Day, grant: Grant) -> Iterator[Grant]:
    """A lone task with each model that comes before the one it has; and then the grant with its own model."""
    task = day.tasks[grant.task.id]
    chain = day.mission.flight.chain(task.model)
    for model in chain[: chain.index(grant.base)] if len(grant.tasks) == 1 else ():
        if any(name in model for name in task.pins):
            yield Grant(task, model, [])
    yield grant_of([_near(day, grant, member) for member in range(len(grant.tasks))], grant.base, [])


def _near(day: Day, grant: Grant, member: int) -> Task:
    task, model = day.tasks[grant.tasks[member].id], grant.base
    anchor = anchor_of(model, task)
    name, time = model.instructions[anchor].name, grant.times[grant.place(member, anchor)]
    if name not in task.pins:
        return day.narrowed(task.id, model, {})
    reach = _REACH * (max(grant.times) - min(grant.times) + day.mission.flight.margin)
    earliest, latest = task.pins[name]
    return day.narrowed(task.id, model, {name: (max(earliest, time - reach), min(latest, time + reach))})
