"""Writes a table as tasks that plain admission, in order of time, makes the same table of.

Each task keeps as much of its windows as it can, because on board those are its room to be late.
"""

from collections import deque
from collections.abc import Iterator
from enum import Enum, auto

from flight.planning import Grant, Task
from flight.planning.grant_table import GrantTable
from flight.repeat import CLOSING, OPENING, REPEATED
from ground_sim.planning.grants import each_grant
from ground_sim.reading.task_columns import pin_columns
from ground_sim.records import SourceTask
from ground_sim.search.day import Day, in_order
from ground_sim.search.shapes import anchor_of

_PATIENCE = 3  # later grants, after each of which one that was refused is tried again


class Grip(Enum):
    """How tightly a grant's tasks are pinned. Each is tried in turn."""

    LOOSE = auto()  # No anchor may come earlier.
    FIRM = auto()  # Each anchor and each end of a long edge has its time.
    EXACT = auto()  # Every instruction has its time.


def chosen_tasks(day: Day, table: GrantTable) -> list[SourceTask]:
    """The table's tasks in their order of admission. One that no pins bring back is left out."""
    pinner = _Pinner(day)
    waiting: deque[tuple[Grant, int]] = deque()
    grants = day.movable(table)
    for number, grant in enumerate(grants):
        if not pinner.repeat(grant):
            waiting.append((grant, number + _PATIENCE))
        else:
            waiting = deque(each for each in waiting if not pinner.repeat(each[0]))
        while waiting and (waiting[0][1] <= number or number == len(grants) - 1):
            pinner.salvage(waiting.popleft()[0])
    return pinner.chosen()


class _Pinner:
    def __init__(self, day: Day) -> None:
        self._day = day
        self._table = day.table.trial()
        self._admitted: list[Task] = []
        self._columns = {name: pin_columns(day.mission.source, name) for name in day.mission.source.models}

    def repeat(self, grant: Grant) -> bool:
        """Admit a grant's tasks with the loosest pins that give it again, if any do."""
        tried: list[list[dict[str, tuple[int, int]]]] = []
        for grip in Grip:
            tasks = self._tasks(grant, grip)
            if (pins := [task.pins for task in tasks]) not in tried:
                tried.append(pins)
                if self._gives(tasks, grant):
                    self._admitted += tasks
                    return True
        return False

    def _gives(self, tasks: list[Task], grant: Grant) -> bool:
        """Admit the tasks, and undo that unless they make the grant. A trial of its own would copy the whole table."""
        table = self._table
        table.added.clear()
        table.removed.clear()
        if all(self._day.admit(table, task) for task in tasks) and _has_as_good(table, grant):
            return True
        for added in list(table.added.values()):
            table.remove(added)
        for removed in list(table.removed.values()):
            table.add(removed)
        return False

    def salvage(self, grant: Grant) -> None:
        self._admitted += [task for task in self._tasks(grant, Grip.FIRM) if self._day.admit(self._table, task)]

    def chosen(self) -> list[SourceTask]:
        """Kept tasks come first, pinned exactly, so that the file needs no table beside it."""
        day, tick, chosen = self._day, self._day.mission.clock.tick, []
        kept = [
            (task.id, grant.base.name, task.pins | self._pins(grant, member, Grip.EXACT), grant.base)
            for grant in in_order(each_grant(day.table.grants))
            for member, task in enumerate(grant.tasks)
        ]
        admitted = [(task.id, task.model, task.pins, day.mission.flight.model(task.model)) for task in self._admitted]
        for order, (id, name, pins, model) in enumerate(kept + admitted):
            source, parameters = day.sources[id], day.mission.source.parameters(name)
            values = {key: value for key, value in source.values.items() if key in parameters}
            windows = {key: (first * tick, last * tick) for key, (first, last) in pins.items() if key in model}
            chosen.append(source._replace(model=name, pins=windows, values=values, admit_order=order))
        return chosen

    def _tasks(self, grant: Grant, grip: Grip) -> list[Task]:
        return [
            self._day.narrowed(task.id, grant.base, self._pins(grant, member, grip))
            for member, task in enumerate(grant.tasks)
        ]

    def _pins(self, grant: Grant, member: int, grip: Grip) -> dict[str, tuple[int, int]]:
        """Only what a task file has columns for."""
        model, pins = grant.base, {}
        columns = self._columns[model.name]
        for index, earliest, latest in self._windows(grant, member, grip):
            name = model.instructions[index].name
            if name in columns:
                pins[name] = earliest, latest if columns[name] else earliest
        return pins

    def _windows(self, grant: Grant, member: int, grip: Grip) -> Iterator[tuple[int, int, int]]:
        model, last = grant.base, len(grant.tasks) - 1
        task = self._day.tasks.get(grant.tasks[member].id) or grant.tasks[member]
        times = [grant.times[grant.place(member, index)] for index in range(len(model.instructions))]
        parts = model.repeat.parts if model.repeat else [REPEATED] * len(times)
        own = [
            index
            for index, part in enumerate(parts)
            if part == REPEATED or (part == OPENING and member == 0) or (part == CLOSING and member == last)
        ]
        anchor = anchor_of(model, task)
        latest = task.pins.get(model.instructions[anchor].name, (0, times[anchor]))[1]
        if member < last:  # The next task cannot then take its place in the run.
            latest = max(min(latest, grant.times[grant.place(member + 1, anchor)] - 1), times[anchor])
        if model.repeat and member == 0 and self._could_join(grant):
            # The opening of a run that it joined would come too early for this.
            for index in [index for index in own if parts[index] == OPENING][:1]:
                most = task.pins.get(model.instructions[index].name, (0, max(latest, times[index])))[1]
                yield index, times[index], most
        yield anchor, times[anchor], latest if grip is Grip.LOOSE else times[anchor]
        long = {model.index(name) for edge in model.edges if edge.prefer for name in (edge.source, edge.target)}
        for index in own:
            if grip is Grip.EXACT or (grip is Grip.FIRM and index in long):
                yield index, times[index], times[index]

    def _could_join(self, grant: Grant) -> bool:
        return bool(self._table.joinable(Grant(grant.tasks[0], grant.base, []), min(grant.times), 1))


def _has_as_good(table: GrantTable, grant: Grant) -> bool:
    """Whether a table has a grant again; or its tasks as shorter runs, within its holds and for less energy."""
    found = list(each_grant({task.id: table.grants[task.id] for task in grant.tasks}))
    if [task.id for each in in_order(found) for task in each.tasks] != [task.id for task in grant.tasks]:
        return False
    if any(each.base is not grant.base for each in found):
        return False
    if len(found) == 1:
        return found[0].times == grant.times
    holds = [(each.hold(device), grant.hold(device)) for each in found for device in grant.devices()]
    inside = all(outer[0] <= inner[0] and inner[1] <= outer[1] for inner, outer in holds)
    return inside and max(found[-1].times) <= max(grant.times) and sum(map(Grant.energy, found)) <= grant.energy()
