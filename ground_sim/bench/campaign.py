"""The two ways to run a plan's tasks through the service: on a simulated computer, and on a real board."""

from collections.abc import Mapping, Sequence
from random import Random
from typing import NamedTuple

from flight.link.messages import APID
from ground_sim.bench.client import Client
from ground_sim.bench.errands import Cancels, Conditions, Sensors
from ground_sim.bench.faults import Costs, Faults
from ground_sim.bench.flash import BLOCK
from ground_sim.bench.judging.evidence import Evidence, World
from ground_sim.bench.log import Link, Tap
from ground_sim.bench.result import Result, result_of
from ground_sim.bench.simulation import Simulation
from ground_sim.bench.station import Progress, Station
from ground_sim.bench.trace import Sent
from ground_sim.bench.uplink import as_planned, as_written, capacity_needed, start_times
from ground_sim.clock import SECOND, seconds
from ground_sim.errors import warn
from ground_sim.planning.plans import Plan
from ground_sim.records import Row, SourceTask

_LEAD = 86_400 * SECOND  # from the start of a simulation to its first task
_LONG_WAIT = 600 * SECOND  # for a board's first task; a longer one gets a warning


class Levels(NamedTuple):
    """How the real levels differ from the plan, and every how many nanoseconds the service is told of them."""

    world: World = World()
    readings: int | None = None


def simulate(
    plan: Plan,
    target: str = "python",
    faults: Faults | None = None,
    *,
    costs: Costs | None = None,
    flash: str = "nor",
    levels: Levels | None = None,
    seed: int = 0,
    capacity: int = 32,
    unplanned: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Run the tasks that a plan schedules on a simulated computer; or, `unplanned`, all its tasks as written."""
    tasks = _uplink(plan, capacity, unplanned)
    port = Simulation(
        target,
        _span(plan)[0] - _LEAD,
        tick=plan.mission.clock.tick,
        faults=faults,
        costs=costs,
        flash=flash,
        commands=len(plan.rows),
        seed=seed,
        blocks=blocks_for(plan, capacity),
        capacity=capacity,
    )
    heap = []

    def sample(behind: int) -> None:
        heap.append(port.target.call("heap"))
        if progress:
            progress(behind)

    result, _ = run_simulation(plan, tasks, port, levels or Levels(), Random(seed), progress=sample)
    return result._replace(heap=[size for size in heap if size is not None])


def run_simulation(
    plan: Plan,
    tasks: Sequence[SourceTask],
    port: Simulation,
    levels: Levels,
    random: Random,
    *,
    not_before: Mapping[str, int] | None = None,
    progress: Progress = abs,
) -> tuple[Result, Evidence]:
    """Uplink `tasks` in their order. The result comes with the evidence on which it was judged."""
    mission, (start, end) = plan.mission, _span(plan)
    with Client(port) as client:
        station = Station(client, mission, Tap(port, APID))
        setting = Evidence(mission.source, mission.clock.tick, {}, [], conditions=plan.conditions, world=levels.world)
        drops = [random.randint(start, end) for _ in range(port.faults.level_drops)]
        sensors = Sensors(station, port, setting, start, levels.readings, drops, random)
        cancels = Cancels(station, port, [task.id for task in tasks], port.faults.cancels, random)
        conditions = Conditions(station, plan.conditions)
        times = {id: max(time, (not_before or {}).get(id, 0)) for id, time in _informed(plan, conditions).items()}
        last = max((each.end for each in plan.conditions), default=0)  # A level may yet pass its limit till then.
        station.run(tasks, times, [conditions, sensors, cancels], progress, last)
        client.wait(5)  # for a step of the clock to be taken up
        client.status()  # If the last packet was lost, this shows the gap.
        station.listen()
    sent = [each._replace(row=_on_the_ground(plan, each.row)) for each in port.sent]
    evidence = _evidence(setting, station, sent)._replace(
        spells=port.spells, readings=sensors.readings, upsets=sensors.upsets
    )
    return result_of(plan, station, evidence)._replace(injected=dict(port.injected)), evidence


def run_on_port(
    plan: Plan,
    url: str,
    *,
    baud: int = 115200,
    apid: int = APID,
    start_in: int | None = None,
    unplanned: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Run them on a real board. With `start_in`, all are moved so that the first starts that long from now."""
    mission, tick = plan.mission, plan.mission.clock.tick
    with Client(url, baud=baud, apid=apid) as client:
        station = Station(client, mission, Link(client.session))
        tasks = _uplink(plan, station.capacity, unplanned)
        wait = min(start_times(plan).values(), default=0) - client.now() * tick
        shift = 0 if start_in is None else (1 - (wait - start_in) // tick) * tick
        if start_in is not None:
            tasks = [_moved(task, shift) for task in tasks]
            moved = [each._replace(start=each.start + shift, end=each.end + shift) for each in plan.conditions]
            plan = plan._replace(tasks=[_moved(task, shift) for task in plan.tasks], conditions=moved)
        elif wait > _LONG_WAIT:
            ahead = seconds(wait // SECOND * SECOND)
            warn(f"the first task is {ahead} ahead of the board's clock; --start-in 10s would move them all")
        conditions = Conditions(station, plan.conditions)
        station.run(tasks, _informed(plan, conditions, shift), [conditions], progress or abs)
    sent = []
    for _, skew, packet in station.log.packets:
        if packet.kind == "dispatched" and packet.command.task in station.log.stories:
            row = Row(packet.command.time * tick, *packet.command[1:])
            sent.append(Sent(_on_the_ground(plan, row), not packet.reason, skew))
    setting = Evidence(mission.source, tick, {}, [], conditions=plan.conditions)
    result = result_of(plan, station, _evidence(setting, station, sent))
    if station.log.losses and result.violations:
        warn("the telemetry has a gap, so a command that is missing may have gone out unheard")
    return result


def blocks_for(plan: Plan, capacity: int) -> int:
    """Blocks of flash enough for a journal of any `capacity` of these tasks."""
    largest = max(len(model.instructions) for model in plan.mission.flight.models)
    text = max((len(repr((*task[:4], task.one_of, task.after)).encode()) for task in plan.tasks), default=0)
    state = len(plan.mission.image) + capacity * (9 * largest + 2 * text + 64) + max(capacity, 32) * (text + 16) + 512
    return 2 * (5 * (state + 64 * len(plan.conditions)) // 2 // BLOCK + 1)


def _uplink(plan: Plan, capacity: int, unplanned: bool) -> list[SourceTask]:
    if (needed := capacity_needed(plan)) > capacity:
        warn(f"the plan has {needed:,} tasks under way at once, and the table on board holds {capacity:,}")
    return (as_written if unplanned else as_planned)(plan, capacity)


def _informed(plan: Plan, conditions: Conditions, shift: int = 0) -> dict[str, int]:
    """When the board knows the conditions up to the end of each task. Before that, it would plan it in the dark."""
    ends = {id: max(grant.times) * plan.mission.clock.tick for id, grant in plan.planner.grants.items()}
    return {id: conditions.known_by(time + shift) for id, time in (start_times(plan) | ends).items()}


def _span(plan: Plan) -> tuple[int, int]:
    """From the first condition or instruction of the ground's plan to its last command."""
    times = [*start_times(plan).values(), *(each.start for each in plan.conditions)]
    start = min(times, default=_LEAD)
    return start, max([start, *(row.time for row in plan.rows[-1:])])


def _evidence(setting: Evidence, station: Station, sent: list[Sent]) -> Evidence:
    log = station.log
    return setting._replace(
        stories=log.stories,
        sent=sent,
        steps=log.steps,
        gaps=log.gaps,
        losses=log.losses,
        alarms=log.alarms,
        capacity=station.capacity,
    )


def _on_the_ground(plan: Plan, row: Row) -> Row:
    """With floats in place of their bits. A command that the mission lacks is left for the checker to name."""
    model = plan.mission.source.models.get(row.model)
    known = model is not None and row.name in model.instructions
    if not (row.args and model and known and len(row.args) == len(model.instructions[row.name].args)):
        return row
    return row._replace(args=plan.mission.ground_args(row.model, row.name, row.args))


def _moved(task: SourceTask, shift: int) -> SourceTask:
    return task._replace(pins={name: (start + shift, end + shift) for name, (start, end) in task.pins.items()})
