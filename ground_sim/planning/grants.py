"""What the planner's grants come to: rows, runs, and what the checker is told of them."""

from collections.abc import Iterable, Iterator, Mapping

from flight import Mission, Model, Refusal, reasons
from flight.planning import Command, Grant, Planner, Task
from flight.planning.attempt import Attempt
from flight.planning.planner import finish
from flight.power import MOST_AMOUNT
from ground_sim.checking.verdict import Placed
from ground_sim.compiling.loading import LoadedMission
from ground_sim.records import Row


def each_grant(grants: Mapping[str, Grant]) -> Iterator[Grant]:
    """A run's grant comes once."""
    return (grant for id, grant in grants.items() if id == grant.task.id)


def planner_of(mission: LoadedMission, grants: Iterable[Grant]) -> Planner:
    """A planner that holds what was granted elsewhere, to ask for its table or its zones."""
    planner = Planner(_without_levels(mission.flight))
    for grant in grants:
        planner.granted.add(grant)
    return planner


def table_rows(mission: LoadedMission, commands: Iterable[Command]) -> list[Row]:
    """The commands of `flight` as the rows of a table."""
    tick, typed = mission.clock.tick, mission.ground_args
    return [
        Row(time * tick, task, model, name, opcode, args and typed(model, name, args))
        for time, task, model, name, opcode, args in commands
    ]


def placed(grants: Mapping[str, Grant], tick: int) -> dict[str, Placed]:
    """Each task's model, its run and the times of its markers, which rows do not show."""
    told = {}
    for grant in each_grant(grants):
        ids = tuple(task.id for task in grant.tasks)
        markers: list[dict[str, int]] = [{} for _ in ids]
        for index, instruction in enumerate(grant.model.instructions):
            if instruction.opcode is None:
                member, within = grant.origin(index)
                markers[member][grant.base.instructions[within].name] = grant.times[index] * tick
        for id, own in zip(ids, markers, strict=True):
            told[id] = Placed(grant.base.name, ids if len(ids) > 1 else (), own)
    return told


def runs_of(planner: Planner) -> list[Grant]:
    """The grants of two or more tasks."""
    return [grant for grant in each_grant(planner.grants) if len(grant.tasks) > 1]


def run_saving(planner: Planner) -> int:
    """The milliwatt-ticks that runs save, against each of their tasks alone on an idle spacecraft.

    A run does not count if one of its tasks has no schedule alone.
    """
    runs = runs_of(planner)
    if not runs:
        return 0
    alone = Planner(_without_levels(planner.mission), objective=planner.placer.objective, engine=planner.engine)
    saving = 0
    for run in runs:
        lone = [grant_alone(alone, task, run.base) for task in run.tasks]
        energies = [grant.energy() for grant in lone if isinstance(grant, Grant)]
        saving += sum(energies) - run.energy() if len(energies) == len(lone) else 0
    return saving


def grant_alone(empty: Planner, task: Task, model: Model) -> Grant | Refusal:
    """What an empty planner would make of a task with this one model, and without its link to a forerunner."""
    pins = {name: window for name, window in task.pins.items() if name in model}
    if not pins:
        return Attempt(model.name, reasons.NO_PIN).refusal("has none of the pinned instructions")
    try:
        return finish(
            empty.placer.place(empty.granted, Grant(Task(task.id, model.name, pins, task.values), model, []), None)
        )
    except Refusal as refusal:
        return refusal


def _without_levels(mission: Mission) -> Mission:
    """Its stores are there for the models' sake, and too large to fill."""
    stores = dict.fromkeys(mission.stores, MOST_AMOUNT)
    return Mission(mission.models, tick_us=mission.tick_us, margin=mission.margin, stores=stores)
