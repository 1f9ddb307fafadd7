"""Uplinks a task file as capacity allows, waits for every task to end, and has the run judged."""

from collections.abc import Callable

from flight import Refusal, reasons
from flight.limits import LIMIT
from flight.link.messages import APID
from flight.planning import Grant, Task
from ground_sim.bench.client import Client
from ground_sim.bench.devices import track, with_markers
from ground_sim.bench.faults import Costs, Faults
from ground_sim.bench.flash import BLOCK
from ground_sim.bench.judge import Outcome, judge
from ground_sim.bench.result import Result
from ground_sim.bench.simulation import Simulation
from ground_sim.bench.telemetry import Telemetry, report_of
from ground_sim.bench.trace import Sent
from ground_sim.checking.checker import check
from ground_sim.checking.verdict import Violation
from ground_sim.clock import MICROSECOND, SECOND, seconds
from ground_sim.errors import warn
from ground_sim.planning.plans import Plan, flight_task, planner_of, rows_of
from ground_sim.records import Row, SourceTask
from ground_sim.wording.conflicts import rejection_text

Progress = Callable[[int], object]  # is told how many tasks are behind

_LEAD = 86_400 * SECOND  # from the start of a simulation to its first task
_LONG_WAIT = 600 * SECOND  # for a board's first task; a longer one gets a warning
_EVENTS = ("booted", "task_changed", "stepped", "journal_changed", "replanned")


def simulate(
    plan: Plan,
    target: str = "python",
    faults: Faults | None = None,
    *,
    costs: Costs | None = None,
    flash: str = "nor",
    seed: int = 0,
    capacity: int = 32,
    progress: Progress | None = None,
) -> Result:
    """Run the tasks of a plan on a simulated computer. The plan only says when to uplink each."""
    mission = plan.mission
    largest = max(len(model.instructions) for model in mission.flight.models)
    text = max((len(repr(task[:4]).encode()) for task in plan.tasks), default=0)
    state = len(mission.image) + capacity * (9 * largest + 2 * text + 64) + max(capacity, 32) * (text + 16) + 512
    port = Simulation(
        target,
        _first_time(plan) - _LEAD,
        tick=mission.clock.tick,
        faults=faults,
        costs=costs,
        flash=flash,
        commands=len(plan.rows),
        seed=seed,
        blocks=2 * (5 * state // 2 // BLOCK + 1),
        capacity=capacity,
    )
    with Client(port) as client:
        campaign = Campaign(client, plan, None)
        heap = []

        def sample(behind: int) -> None:
            heap.append(port.target.call("heap"))
            if progress:
                progress(behind)

        campaign.run(sample)
    result = campaign.result(port.sent, port.skews)
    return result._replace(injected=dict(port.injected), heap=[size for size in heap if size is not None])


def run_on_port(
    plan: Plan,
    url: str,
    *,
    baud: int = 115200,
    apid: int = APID,
    start_in: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Run them on a real board. With `start_in`, all are moved so that the first starts that long from now."""
    with Client(url, baud=baud, apid=apid) as client:
        campaign = Campaign(client, plan, start_in)
        wait = min(_starts(plan).values(), default=0) - client.now() * plan.mission.clock.tick
        if start_in is None and wait > _LONG_WAIT:
            ahead = seconds(wait // SECOND * SECOND)
            warn(f"the first task is {ahead} ahead of the board's clock; --start-in 10s would move them all")
        campaign.run(progress or abs)
    sent, skews = [], [0]
    for packet in client.telemetry:
        if packet.kind == "stepped":
            skews.append(skews[-1] + packet.step_us * MICROSECOND)
        elif packet.kind == "dispatched" and packet.command.task in campaign.accepted:
            sent.append(Sent(rows_of([packet.command], plan.mission.clock.tick)[0], not packet.reason, skews[-1]))
    result = campaign.result(sent, skews)
    if client._gaps and result.violations:
        warn("the telemetry has a gap, so a command that is missing may have gone out unheard")
    return result


def _starts(plan: Plan) -> dict[str, int]:
    """When each task starts by the ground's plan. One that it rejects stands at its last pin."""
    grants, tick = plan.planner.grants, plan.mission.clock.tick
    return {
        task.id: min(grants[task.id].times) * tick if task.id in grants else max(pin[1] for pin in task.pins.values())
        for task in plan.tasks
    }


def _first_time(plan: Plan) -> int:
    pins = [pin[0] for task in plan.tasks for pin in task.pins.values()]
    return min([*_starts(plan).values(), *pins], default=_LEAD)


class Campaign:
    """Loads the mission. `accepted` has the time, in ticks, at which each task was."""

    def __init__(self, client: Client, plan: Plan, start_in: int | None) -> None:
        self._grants: dict[str, Grant] = {}
        self._client = client
        self._mission = plan.mission
        self._starts = _starts(plan)
        self._rejections: dict[str, str] = {}
        self.accepted: dict[str, int] = {}
        client.load(plan.mission.image)
        tick, shift = plan.mission.clock.tick, 0
        if start_in is not None and plan.tasks:
            shift = (client.now() + 1 - (min(self._starts.values()) - start_in) // tick) * tick
        self._tasks = [
            task._replace(pins={name: (pin[0] + shift, pin[1] + shift) for name, pin in task.pins.items()})
            for task in plan.tasks
        ]

    def run(self, progress: Progress) -> None:
        """Each round fills the table with the next tasks in time, in the order in which `plan` admits them."""
        client, live = self._client, self._client._live
        waiting = sorted(enumerate(self._tasks), key=lambda item: self._starts[item[1].id])
        last_pin = max((pin[1] for task in self._tasks for pin in task.pins.values()), default=0)
        hopeless = (last_pin + 2 * LIMIT * self._mission.clock.tick) // MICROSECOND
        others = client.status().tasks
        while waiting or live:
            status = client.status()
            if status.tasks < len(live) + others:  # A report was lost.
                live -= {id for id in sorted(live) if client.task(id) is None}
                others = max(status.tasks - len(live), 0) if others else 0
            if status.clock_us > hopeless and not waiting:
                break
            room = max(status.capacity - status.tasks, 0 if live and status.clock_us <= hopeless else 1)
            batch, waiting = waiting[:room], waiting[room:]
            for _, task in sorted(batch, key=lambda item: (-item[1].priority, item[0])):
                self._submit(task)
            progress(len(self._tasks) - len(waiting) - len(live))
            if live and not (batch and waiting and len(live) + others < status.capacity):
                client._await_end(set(live), client._port.poll)
        progress(len(self._tasks))

    def result(self, sent: list[Sent], skews: list[int]) -> Result:
        mission, ended = self._mission, self._client._ended
        outcomes = {}
        for task in self._tasks:
            if report := ended.get(task.id) if task.id in self.accepted else None:
                outcomes[task.id] = Outcome(report.model, report.state, report.reason, report.repeats, report.note)
            elif task.id in self.accepted:
                outcomes[task.id] = Outcome(task.model, "lost")
        withdrawn = [("dropped", reasons.DISPLACED), ("dropped", reasons.CANCELLED)]
        kept = [grant for id, grant in self._grants.items() if outcomes[id][1:3] not in withdrawn]
        executed = [each.row for each in sent]
        violations = self._judge_table(kept, outcomes, skews)
        violations += judge(mission.source, self._tasks, outcomes, sent, skews)
        return Result(
            mission=mission,
            tasks=self._tasks,
            rejections=self._rejections,
            outcomes=outcomes,
            planned=self._table(kept),
            grants=kept,
            executed=executed,
            failed=[place for place, each in enumerate(sent) if not each.works],
            devices=track(mission.source, with_markers(sent, kept, outcomes, mission.clock.tick)),
            violations=violations,
            events=[packet for packet in self._client.telemetry if packet.kind in _EVENTS],
            injected={},
            heap=[],
        )

    def _submit(self, source: SourceTask) -> None:
        mission, task = self._mission, flight_task(self._mission, source)
        try:
            answer = self._client._submit(task, lambda pieces: self._settled(task, pieces))
        except Refusal as refusal:
            words = rejection_text(refusal, mission.flight, mission.clock, self._grants) if refusal.conflicts else ""
            self._rejections[task.id] = words or f"{refusal.detail} (reason {refusal.reason})"
            return
        self.accepted[task.id] = self._client.telemetry[-1].time_us * MICROSECOND // mission.clock.tick
        if grant := self._grant(task, answer):  # A retransmission may have found the task further on.
            self._grants[task.id] = grant

    def _settled(self, task: Task, pieces: list[Telemetry]) -> bool:
        """Whether another try at the answer could tell no more of the grant.

        Once a task is due it may be solved again, and then the rows of two tries are not of one plan.
        """
        report = report_of(task.id, pieces)
        if report is None or report.state != "queued":
            return report is not None
        rows = {each.command for each in pieces if each.kind == "row" and each.command.task == task.id}
        now = max(each.time_us for each in pieces) * MICROSECOND // self._mission.clock.tick
        grant = self._grant(task, pieces)
        return grant is not None and len(rows) == len(grant.times) and now < min(grant.times)

    def _grant(self, task: Task, answer: list[Telemetry]) -> Grant | None:
        """None unless the answer has the task as queued, and all its rows."""
        report = report_of(task.id, answer)
        if report is None or report.state != "queued":
            return None
        rows = [each.command for each in reversed(answer) if each.kind == "row"]
        times = {row.name: row.time for row in rows if (row.task, row.model) == (task.id, report.model)}
        model = self._mission.flight.model(report.model)
        whole = len(times) == len(model.instructions)
        return Grant(task, model, [times[each.name] for each in model.instructions]) if whole else None

    def _table(self, grants: list[Grant]) -> list[Row]:
        """The rows of the service's grants, in execution order."""
        return rows_of(planner_of(self._mission, grants).table(), self._mission.clock.tick)

    def _judge_table(self, grants: list[Grant], outcomes: dict[str, Outcome], skews: list[int]) -> list[Violation]:
        """A task that left its plan gave up its holds, which a task uplinked later may have: it is judged alone."""
        moved = {packet.id for packet in self._client.telemetry if packet.kind == "replanned"}
        moved |= {id for id, outcome in outcomes.items() if outcome.state != "done"}
        unsure = len(skews) > 1 or self._client._gaps
        last = max(self.accepted.values(), default=0) + (max(skews) - min(skews)) // self._mission.clock.tick
        alone = [grant for grant in grants if (unsure or grant.task.id in moved) and min(grant.times) <= last]
        tasks = {task.id: task for task in self._tasks}
        violations = []
        for group in [[grant for grant in grants if grant not in alone], *([grant] for grant in alone)]:
            own = [tasks[grant.task.id] for grant in group]
            violations += check(self._mission.source, own, self._table(group), tick=self._mission.clock.tick).violations
        return [violation._replace(message=f"in the emitted table, {violation.message}") for violation in violations]
