"""What to uplink, and in what order, so that a board whose table is small still comes to the ground's plan.

The ground admits tasks with all of them in view, and a board sees only the next few. So they go up in batches, by
time, and in the ground's order within each. Each batch is first rehearsed on a planner here. Where a task would land
somewhere else than planned, because what kept it there is not yet on board, its pins are narrowed until it does not.
"""

from collections.abc import Iterator
from contextlib import suppress
from enum import IntEnum

from flight import Refusal
from flight.planning import Grant, Planner
from flight.planning.planner import finish
from flight.planning.trial import Trial
from ground_sim.clock import SECOND
from ground_sim.errors import listed, warn
from ground_sim.planning.plans import Plan
from ground_sim.records import SourceTask

_NOTICE = 60 * SECOND  # A batch is cut short unless all of it is on board this long before it starts.


class _Grip(IntEnum):
    """How firmly a task is held to its planned times. A looser one has more room to recover from a fault."""

    AS_WRITTEN = 0
    NOT_EARLIER = 1  # It gets the model that it was planned with, and its windows open at the planned times.
    EXACT_PINS = 2
    ALL_PINNED = 3


def start_times(plan: Plan) -> dict[str, int]:
    """When each task starts by the ground's plan. One that it leaves out stands at its last pin."""
    grants, tick = plan.planner.grants, plan.mission.clock.tick
    return {
        task.id: min(grants[task.id].times) * tick if task.id in grants else max(pin[1] for pin in task.pins.values())
        for task in plan.tasks
    }


def capacity_needed(plan: Plan) -> int:
    """The most tasks that are under way at once. All those of a run are, from its start to its end."""
    grants = plan.planner.grants.values()
    changes = sorted(change for grant in grants for change in ((min(grant.times), 1), (max(grant.times), -1)))
    most = count = 0
    for _, change in changes:
        count += change
        most = max(most, count)
    return most


def as_written(plan: Plan, capacity: int) -> list[SourceTask]:
    """Every task: the first that fill the table in the order in which the ground admits them, and the rest by time."""
    starts, ranks = start_times(plan), _ranks(plan)
    tasks = sorted(plan.tasks, key=lambda task: starts[task.id])
    return sorted(tasks[:capacity], key=lambda task: ranks[task.id]) + tasks[capacity:]


def as_planned(plan: Plan, capacity: int) -> list[SourceTask]:
    """The tasks that the plan schedules. Each is to go up as soon as the table has room for it."""
    if len(plan.planner.grants) <= capacity:  # The board then does just what the ground did.
        return [task for task in plan.order if task.id in plan.planner.grants]
    firm: set[str] = set()
    while True:
        rehearsal = _Rehearsal(plan, firm)
        tasks = [task for batch in _batches(plan, capacity) for task in rehearsal.settle(batch)]
        if rehearsal.firm == firm:
            break
        firm = rehearsal.firm
    if rehearsal.astray:
        ids = listed(rehearsal.astray)
        warn(f"a table of {capacity:,} tasks is too small for the board to place {ids} as the ground does")
    return tasks


def _ranks(plan: Plan) -> dict[str, int]:
    return {task.id: rank for rank, task in reversed(list(enumerate([*plan.order, *plan.tasks])))}


def _batches(plan: Plan, capacity: int) -> Iterator[list[Grant]]:
    """The first fills the table. Each later one is at most half a table, and has time to go up as tasks end."""
    ranks, notice = _ranks(plan), _NOTICE // plan.mission.clock.tick
    grants = [grant for id, grant in plan.planner.grants.items() if grant.task.id == id]
    ends = sorted(max(grant.times) for grant in plan.planner.grants.values())
    batch: list[Grant] = []
    first = count = 0
    for grant in sorted(grants, key=lambda grant: (min(grant.times), ranks[grant.task.id])):
        size = len(grant.tasks)
        if batch and (beyond := count + size - capacity) > 0:
            in_time = ends[beyond - 1] + notice <= min(batch[0].times)
            if not in_time or count + size - first > capacity // 2:
                yield batch
                batch, first = [], count
        batch.append(grant)
        count += size
    yield batch


class _Rehearsal:
    """A planner that is given what the board will be.

    `firm` has the ids of the grants that must be pinned down from the start, or a later batch draws them into its runs.
    `astray` has those of the tasks that nothing held to the plan.
    """

    def __init__(self, plan: Plan, firm: set[str]) -> None:
        self.firm = set(firm)
        self.astray: list[str] = []
        self._plan = plan
        self._tasks = {task.id: task for task in plan.tasks}
        self._ranks = _ranks(plan)
        self._planner = Planner(plan.mission.flight)
        self._planner.add_conditions(plan.mission.flight_conditions(plan.conditions))

    def settle(self, batch: list[Grant]) -> list[SourceTask]:
        """The tasks of these grants, held no more firmly than it takes. If nothing does, they go as written."""
        in_order = sorted(batch, key=lambda grant: min(self._ranks[task.id] for task in grant.tasks))
        grips = {grant.task.id: _Grip.ALL_PINNED if grant.task.id in self.firm else _Grip.AS_WRITTEN for grant in batch}
        disturbed: set[str] = set()
        written = tasks = self._by_rank(batch, grips)
        trial, astray = self._try(tasks, in_order, disturbed)
        while loose := [grant for grant in astray if grips[grant.task.id] < _Grip.ALL_PINNED]:
            grips[loose[0].task.id] = _Grip(grips[loose[0].task.id] + 1)
            tasks = self._by_rank(batch, grips)
            trial, astray = self._try(tasks, in_order, disturbed)
        if astray:  # A run that is pinned down may only build up from its first task to its last.
            tasks = [task for grant in batch for task in self._held(grant, _Grip.ALL_PINNED)]
            trial, astray = self._try(tasks, in_order, disturbed)
        if not astray:
            trial.keep()
            return tasks
        self.firm |= disturbed
        self.astray += [task.id for grant in astray for task in grant.tasks]
        for grant in batch:
            self._planner.granted.add(grant)
        return written

    def _by_rank(self, batch: list[Grant], grips: dict[str, _Grip]) -> list[SourceTask]:
        tasks = [task for grant in batch for task in self._held(grant, grips[grant.task.id])]
        return sorted(tasks, key=lambda task: self._ranks[task.id])

    def _try(self, tasks: list[SourceTask], batch: list[Grant], disturbed: set[str]) -> tuple[Trial, list[Grant]]:
        """The table after these tasks, and the grants of the plan that it does not have."""
        trial = self._planner.granted.trial()
        for task in tasks:
            with suppress(Refusal):
                finish(self._planner.placer.admit(trial, self._plan.mission.flight_task(task), None))
        disturbed.update(trial.removed)
        return trial, [grant for grant in batch if _shape(trial.grants.get(grant.task.id)) != _shape(grant)]

    def _held(self, grant: Grant, grip: _Grip) -> Iterator[SourceTask]:
        mission, model = self._plan.mission, grant.base
        for member, task in enumerate(self._tasks[each.id] for each in grant.tasks):
            if grip == _Grip.AS_WRITTEN:
                yield task
                continue
            pins: dict[str, tuple[int, int]] = {}
            for index, instruction in enumerate(model.instructions):
                place, pin = grant.place(member, index), task.pins.get(instruction.name)
                time = grant.times[place] * mission.clock.tick
                if grant.owner(place).id != task.id:  # That step lies elsewhere while the run is building up.
                    pins |= {instruction.name: pin} if pin else {}
                elif pin or grip == _Grip.ALL_PINNED:
                    pins[instruction.name] = time, pin[1] if pin and grip == _Grip.NOT_EARLIER else time
            values = {name: task.values[name] for name in mission.source.parameters(model.name)}
            yield task._replace(model=model.name, pins=pins, values=values)


def _shape(grant: Grant | None) -> object:
    return grant and (grant.base.name, [task.id for task in grant.tasks], list(grant.times))
