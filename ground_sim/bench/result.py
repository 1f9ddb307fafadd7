"""All that a run leaves, as one plain object. Times are nanoseconds."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flight.planning import Grant
from flight.planning.placer import grant_of
from ground_sim.bench.devices import Device, track
from ground_sim.bench.judging.evidence import Evidence, Outcome, Placing, Reading, Story
from ground_sim.bench.judging.judge import judge
from ground_sim.bench.judging.limits import Passing
from ground_sim.bench.station import Station
from ground_sim.bench.telemetry import Telemetry
from ground_sim.checking.checker import check
from ground_sim.checking.verdict import Course, Violation
from ground_sim.compiling.loading import LoadedMission
from ground_sim.planning.grants import placed, planner_of, table_rows
from ground_sim.planning.plans import Plan
from ground_sim.records import Row, SourceCondition, SourceTask
from ground_sim.wording.conflicts import rejection_text
from ground_sim.wording.rejections import reason_text

_EVENTS = ("booted", "task_changed", "stepped", "journal_changed", "replanned", "level_passed")


class Result(NamedTuple):
    """`tasks` are in file order. Each is in `outcomes`, in `rejections` with its reason in words, or in `alternatives`.

    plan          the ground's, with only those of its rejections that were not uplinked
    alternatives  for each task whose request another task meets, the id of that one
    planned       the table that the service emitted, without the tasks that were displaced
    grants        the same as the service's grants, which also have the times of markers, in ticks
    executed      what the devices got, failed commands too; on a real port, what the service reported
    failed        the places in `executed` of the commands that failed or are uncertain
    violations    of both
    levels        the real course of "battery", "peak" and each store; `passings` are the spans past a limit
    readings      of the levels, as the service was given them
    events        the telemetry that came unasked, other than that of commands
    narrowed      the tasks whose pins were narrowed for the uplink, so that the board plans them as the ground did
    losses        for how many lost tasks the judge looked for a way out, and for how many it knew too little to
    injected      how many faults there were of each kind
    heap          bytes in use on MicroPython, each time that the uplink had to wait
    """

    mission: LoadedMission
    plan: Plan
    tasks: list[SourceTask]
    conditions: Sequence[SourceCondition]
    rejections: dict[str, str]
    alternatives: dict[str, str]
    outcomes: dict[str, Outcome]
    planned: list[Row]
    grants: list[Grant]
    executed: list[Row]
    failed: list[int]
    devices: dict[str, Device]
    violations: list[Violation]
    levels: dict[str, Course]
    passings: list[Passing]
    readings: Sequence[Reading]
    events: list[Telemetry]
    narrowed: list[str]
    losses: tuple[int, int]
    injected: dict[str, int]
    heap: list[int]

    @property
    def flawless(self) -> bool:
        done = all(outcome.state == "done" for outcome in self.outcomes.values())
        return done and not self.rejections and not self.violations and not self.passings


def result_of(plan: Plan, station: Station, evidence: Evidence) -> Result:
    """Have a campaign judged. A task that it did not uplink is what the ground's `plan` made of it."""
    mission, stories = plan.mission, evidence.stories
    judgement = judge(evidence)
    grants = [_grant(mission, placing, evidence) for placing in _emitted(evidence)]
    by_id = {task.id: grant for grant in grants for task in grant.tasks}
    met = {story.task.one_of: id for id, story in stories.items() if story.task.one_of and story.outcome}
    alternatives = {id: other for id, other in plan.alternatives.items() if id not in stories}
    alternatives |= {
        id: met[story.task.one_of]
        for id, story in stories.items()
        if story.cause == "request_met" and story.task.one_of in met
    }
    plan = plan._replace(rejections={id: each for id, each in plan.rejections.items() if id not in stories})
    rejections = {id: reason_text(plan, id) for id in plan.rejections}
    for id, refusal in station.refusals.items():
        words = (
            rejection_text(refusal, mission.flight, mission.clock, by_id, mission.source.units)
            if refusal.attempts or refusal.conflicts
            else ""
        )
        if id not in alternatives:
            rejections[id] = words or f"{refusal.detail} (reason {refusal.reason})"
    written = {task.id: task for task in plan.tasks}
    return Result(
        mission=mission,
        plan=plan,
        tasks=plan.tasks,
        conditions=evidence.conditions,
        rejections=rejections,
        alternatives=alternatives,
        outcomes=judgement.outcomes,
        planned=_table(mission, grants),
        grants=grants,
        executed=[each.row for each in evidence.sent],
        failed=[place for place, each in enumerate(evidence.sent) if not each.works],
        devices=track(mission.source, judgement.passages, evidence.sent, evidence.world.draw),
        violations=[*_judge_table(mission, grants, evidence), *judgement.violations],
        levels=judgement.levels,
        passings=judgement.passings,
        readings=evidence.readings,
        events=[each.packet for each in station.log.packets if each.packet.kind in _EVENTS],
        narrowed=[id for id, story in stories.items() if story.task[1:3] != written[id][1:3]],
        losses=(judgement.tested, judgement.doubted),
        injected={},
        heap=[],
    )


def _emitted(evidence: Evidence) -> Iterator[Placing]:
    """The last plan that each task had before it started, unless it was withdrawn."""
    seen: set[str] = set()
    for story in evidence.stories.values():
        ahead = [each for each in story.placings if sum(each.read) < min(each.times.values())]
        for placing in ahead[-1:] if not _withdrawn(story) else ():
            if seen.isdisjoint(placing.members):
                seen.update(placing.members)
                yield placing


def _withdrawn(story: Story) -> bool:
    return story.state == "dropped" and story.cause not in ("late", "device_held", "storage_failed", "clock_stepped")


def _grant(mission: LoadedMission, placing: Placing, evidence: Evidence) -> Grant:
    """The service reports a plan in the order of its grant's model."""
    tasks = [mission.flight_task(evidence.stories[id].task) for id in placing.members]
    return grant_of(
        tasks, mission.flight.model(placing.model), [time // evidence.tick for time in placing.times.values()]
    )


def _table(mission: LoadedMission, grants: list[Grant]) -> list[Row]:
    """The rows of the service's grants, in execution order."""
    return table_rows(mission, planner_of(mission, grants).table())


def _judge_table(mission: LoadedMission, grants: list[Grant], evidence: Evidence) -> list[Violation]:
    """A task that left its plan gave up its holds, which another may have got. Then each grant is judged alone."""
    stories = evidence.stories
    calm = all(story.state in ("done", "refused") for story in stories.values())
    calm = calm and not evidence.steps and all(len(story.placings) <= 1 for story in stories.values())
    violations = []
    for group in [grants] if calm else [[grant] for grant in grants]:
        rows = _table(mission, group)
        told = placed({task.id: grant for grant in group for task in grant.tasks}, evidence.tick)
        tasks = [stories[id].task._replace(after=None) for id in told]
        violations += check(mission.source, tasks, rows, tick=evidence.tick, scheduled=told).violations
    return [
        each._replace(message=f"in the emitted table, {each.message}")
        for each in violations
        if each.kind not in ("level", "peak")  # These depend on the readings, and are judged on what was executed.
    ]
