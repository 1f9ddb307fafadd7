"""What is to be planned, as `flight` sees it, and how two plans for it compare."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

from flight import Model, Refusal
from flight.planning import Grant, Task
from flight.planning.grant_table import GrantTable
from flight.planning.planner import finish
from ground_sim.planning.grants import each_grant
from ground_sim.planning.plans import Plan
from ground_sim.records import SourceTask


class Score(NamedTuple):
    """The greater is better. `values` has the sum at each priority, highest first. `saving` is minus the energy."""

    values: tuple[Fraction, ...]
    saving: int


class Day:
    """`base` is the plan of the kept tasks alone. Its table, which has the conditions too, is never changed.

    sources   every task as its file has it, by id
    tasks     those that are not kept, in ticks
    named     the ids of those that each id or request stands for
    followers the ids of those that come after each id or request
    required  the ids of those that a plan must have, whatever they are worth
    """

    def __init__(self, base: Plan, tasks: list[SourceTask]) -> None:
        self.mission = base.mission
        self.placer = base.planner.placer
        self.table = base.planner.granted
        self.now = None if base.start is None else -(-base.start // base.mission.clock.tick)
        self.sources = {task.id: task for task in tasks}
        self.tasks = {task.id: base.mission.flight_task(task) for task in tasks if task.id not in self.table.grants}
        self.named: dict[str | None, list[str]] = {}
        self.followers: dict[str | None, list[str]] = {}
        for id, task in self.tasks.items():
            for name in dict.fromkeys((id, task.one_of or id)):
                self.named.setdefault(name, []).append(id)
            if task.after is not None:
                self.followers.setdefault(task.after, []).append(id)
        self.required: set[str] = set()
        self.priorities = sorted({task.priority for task in tasks if task.value}, reverse=True)

    def score(self, grants: Iterable[Grant]) -> Score:
        values: defaultdict[int, Fraction] = defaultdict(Fraction)
        energy = 0
        for grant in grants:
            energy += grant.energy()
            for task in grant.tasks:
                values[task.priority] += self.sources[task.id].value
        return Score(tuple(values[priority] for priority in self.priorities), -energy)

    def admit(self, table: GrantTable, task: Task) -> Grant | None:
        """None, and nothing has changed, if the task has no place."""
        try:
            return finish(self.placer.admit(table, task, self.now))
        except Refusal:
            return None

    def narrowed(self, id: str, model: Model, pins: Mapping[str, tuple[int, int]]) -> Task:
        """A task with one model of its chain, and with these pins in place of its own on the same instructions."""
        task = self.tasks[id]
        pins = {name: window for name, window in task.pins.items() if name in model} | dict(pins)
        names = self.mission.source.parameters(model.name)
        values = {name: value for name, value in task.values.items() if name in names}
        return Task(id, model.name, pins, values, priority=task.priority, one_of=task.one_of, after=task.after)

    def is_worthless(self, id: str) -> bool:
        """Whether neither a task nor anything that may follow it has any value."""
        waiting, seen = [id], {id}
        while waiting:
            task = self.sources[waiting.pop()]
            if task.value:
                return False
            fresh = {each for name in (task.id, task.one_of) for each in self.followers.get(name, ())} - seen
            seen |= fresh
            waiting += fresh
        return True

    def movable(self, table: GrantTable) -> list[Grant]:
        """The grants that are not kept, in order of time."""
        return in_order(grant for grant in each_grant(table.grants) if grant.task.id in self.tasks)


def in_order(grants: Iterable[Grant]) -> list[Grant]:
    return sorted(grants, key=lambda grant: (min(grant.times), max(grant.times), grant.task.id))
