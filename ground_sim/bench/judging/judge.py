"""Holds the service to being safe, to being prompt, and to completing what could be completed.

Beside the checker's kinds of violation there are:

    lost        a task was accepted, and no report tells how it ended
    unreported  a report is untrue, or one is missing
    abort       an abort sent a command that it should not have, or left one out
    slow        a command went out later than anything explains
    needless    a task was refused, dropped or aborted without need
    unannounced a level passed its limit, as the service could know, with no report
    limit       a task was let start that took a level past its limit
"""

from bisect import bisect_right
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

from ground_sim.bench.judging.aborts import arrival, judge_abort
from ground_sim.bench.judging.causes import NO_SCHEDULE, borne_out
from ground_sim.bench.judging.delays import BOOTS, Delays
from ground_sim.bench.judging.evidence import Evidence, Outcome, Story
from ground_sim.bench.judging.graph import NEVER
from ground_sim.bench.judging.limits import Limits, Passing
from ground_sim.bench.judging.losses import Loss
from ground_sim.bench.judging.passage import CUT_SHORT, Passage, key_of, passages
from ground_sim.bench.judging.scenes import Doubt, scene_of
from ground_sim.bench.judging.timing import misreported_steps, slow_commands, unsettled_since
from ground_sim.checking.checker import check
from ground_sim.checking.verdict import Course, Violation
from ground_sim.clock import seconds, utc
from ground_sim.records import BLOCK, SourceTask

_OWN_KINDS = ("left_on", "level", "peak")  # The checker cannot know which commands failed, or what was read.


class Judgement(NamedTuple):
    """What `judge` found.

    outcomes      of the tasks that were accepted, by id
    levels        the real course of each level, and `passings` the spans in which one was past its limit
    tested        the number of losses for which the judge looked for a way out
    doubted       the number for which it knew too little to look
    """

    violations: list[Violation]
    passages: list[Passage]
    outcomes: dict[str, Outcome]
    levels: dict[str, Course]
    passings: list[Passing]
    tested: int
    doubted: int


def judge(evidence: Evidence) -> Judgement:
    """Gaps are judged in real time, and pins on the mission clock."""
    delays, ran = Delays(evidence), passages(evidence, evidence.stories.values())
    limits = Limits(evidence, ran, delays)
    violations = [*_checked(evidence, ran, delays), *misreported_steps(evidence, delays), *limits.violations()]
    for passage in ran:
        violations += _reports(passage)
        violations += judge_abort(passage, ran, evidence, delays) if passage.cut else _uncut(passage, delays)
        violations += _left_on(passage)
    # A task that an abort of its run never came to shares that run's fate.
    own = {story.task.id: passage for passage in ran for story in (passage.planned if passage.cut else passage.stories)}
    heard = {each.row.task: each.row.name for each in reversed(evidence.sent)}
    outcomes, tested, doubted = {}, 0, 0
    for id, story in evidence.stories.items():
        violations += slow_commands(story, own.get(id), evidence, delays)
        if story.state == "lost":
            violations.append(Violation("lost", id, "it was accepted, and no report tells how it ended"))
        elif story.state == "refused" and id in heard:
            violations.append(Violation("unreported", id, f"it was refused, yet {heard[id]} went out"))
        elif (story.cause or story.state != "done") and delays.known:
            try:
                violations += _needless(story, own.get(id), evidence, delays, limits)
                tested += story.cause in (*NO_SCHEDULE, "shed")
            except Doubt:
                doubted += 1
        if story.outcome:
            outcomes[id] = story.outcome
        if story.outcome and story.stopped and story.cause in ("late", "clock_stepped"):
            missed = Loss(story, own.get(id), evidence).missed(story.outcome.model, story.stopped)
            outcomes[id] = story.outcome._replace(missed=missed)
    return Judgement(violations, ran, outcomes, limits.real, limits.passings, tested, doubted)


def _needless(
    story: Story, passage: Passage | None, evidence: Evidence, delays: Delays, limits: Limits
) -> list[Violation]:
    """Whether a task was lost without need. Raises `Doubt`."""
    lost = "it " + {"unsafe": "ended unsafe", "done": "was cut short"}.get(story.state, f"was {story.state}")
    finding = ""
    if not borne_out(story, passage, evidence, delays):
        finding = f"{lost} for the reason {story.cause.upper()}, which nothing caused"
    elif story.cause == "shed" and limits.held_with(story, scene_of(story, passage, evidence, delays)):
        finding = "it was shed, though every limit held with it and all above it"
    elif story.cause in NO_SCHEDULE:
        times = Loss(story, passage, evidence).way_out(scene_of(story, passage, evidence, delays)) or {}
        for time, (_, name) in sorted((time, key) for key, time in times.items())[:1]:
            finding = f"{lost}, though it had a schedule with {name} at {utc(time)}"
    return [Violation("needless", story.task.id, finding)] if finding else []


def _checked(evidence: Evidence, ran: list[Passage], delays: Delays) -> list[Violation]:
    """The checker's verdict on the last try at each command, and the pins of the tasks that were cut short."""
    sent, tolerance = evidence.sent, evidence.mission.tolerance
    last = {each.row[1:4]: rank for rank, each in enumerate(sent)}
    rows = [sent[rank].row._replace(time=sent[rank].time) for rank in sorted(last.values())]
    tasks = {id: story.task for id, story in evidence.stories.items()}
    steps = [spell for spell in evidence.spells or () if spell.kind == "clock_step"]
    moves = [(spell.start, spell.amount) for spell in steps] if delays.known else list(evidence.steps)
    violations: list[Violation] = []
    for passage in ran:
        for story in passage.stories:
            task = tasks[story.task.id] = _in_real_time(story, passage, moves, delays)
            violations += _before_pins(task, passage) if story.state in CUT_SHORT else []
    cut = {story.task.id for passage in ran if passage.cut for story in passage.stories if _incomplete(story, passage)}
    # A block counts on the mission clock, and an abort must end in order whatever it runs into.
    blocks = [] if moves else [each for each in evidence.conditions if each.kind == BLOCK]
    verdict = check(
        evidence.mission,
        list(tasks.values()),
        rows,
        tick=evidence.tick,
        tolerance=tolerance,
        aborted=cut,
        conditions=blocks,
    )
    aborted = {story.task.id for passage in ran if passage.cut for story in passage.stories}
    return violations + [
        each
        for each in verdict.violations
        if each.kind not in _OWN_KINDS and not (each.kind == "block" and each.task in aborted)
    ]


def _incomplete(story: Story, passage: Passage) -> bool:
    """The closing of a run that is cut short is an abort's, whatever became of the task whose id it carries."""
    return story.state != "done" or story is passage.stories[-1]


def _in_real_time(story: Story, passage: Passage, moves: list[tuple[int, int]], delays: Delays) -> SourceTask:
    """A pin counts on the clock as it was when its command went out, or just before. Nothing sees a marker pass."""
    if not moves:
        return story.task
    times, skews = [time for time, _ in moves], [0, *accumulate(amount for _, amount in moves)]
    went = {key_of(each): each.time for each in reversed(passage.sent)}
    pins = {}
    for name, (earliest, latest) in story.task.pins.items():
        time = went.get(passage.graph.key(story.task.id, name))
        start, end = (-NEVER, NEVER) if time is None else (unsettled_since(time, times, delays), time + delays.slack)
        known = skews[bisect_right(times, start) : bisect_right(times, end) + 1]
        pins[name] = earliest - max(known), latest - min(known)
    return story.task._replace(pins=pins)


def _before_pins(task: SourceTask, passage: Passage) -> Iterator[Violation]:
    """An abort excuses no command that came before its pin, but for its own."""
    graph = passage.graph
    for each in passage.sent:
        name, step = each.row.name, graph.steps[key_of(each)]
        undoing = graph.undoes[key_of(each)] or graph.switch_offs.get(step.device or "") == name
        if each.row.task == task.id and name in task.pins and each.time < task.pins[name][0] and not undoing:
            yield Violation("pin", task.id, f"{name} is {seconds(task.pins[name][0] - each.time)} before its pin")


def _reports(passage: Passage) -> Iterator[Violation]:
    """Whether the last report of each task is true to what the devices got."""
    graph, worked = passage.graph, {key_of(each) for each in passage.sent if each.works}
    again = len(passage.sent) - len({key_of(each) for each in passage.sent})
    counted = sum(story.outcome.repeats for story in passage.stories if story.outcome)
    if again > counted:
        yield Violation("repeated", passage.id, f"{again} of its commands are repeated; the report counts {counted}")
    for story in passage.stories:
        id = story.task.id
        own = [key for key in graph.steps if key[0] == id and graph.is_command(key)]
        own = [key for key in own if key[1] in graph.repeated or not passage.cut]
        lacking = [key[1] for key in own if key not in worked]
        if story.state == "done" and lacking:
            yield Violation("unreported", id, f"it was reported done, yet {lacking[0]} failed or never went out")
        went = [each.row.name for each in passage.sent if key_of(each) in own]
        if story.state == "dropped" and went:
            yield Violation("unreported", id, f"it was dropped, yet {went[0]} went out")


def _uncut(passage: Passage, delays: Delays) -> Iterator[Violation]:
    """Whether something happened to a task that ran to its end, for which it should have aborted."""
    for story in passage.stories:
        own = [each for each in passage.sent if each.row.task == story.task.id]
        if story.cancel and own and delays.unexcused(arrival(story.cancel, delays), own[-1].time):
            yield Violation("slow", story.task.id, f"it was cancelled, yet went on to {own[-1].row.name}")
    if len({key_of(each) for each in passage.sent}) < len(passage.sent):
        yield Violation("repeated", passage.id, "a command is repeated, yet the task was not aborted")
    if passage.sent and not passage.graph.model.resume:
        start, end = passage.sent[0].time + delays.slack, passage.sent[-1].time - 1
        if start < end and any(start <= spell.start for spell in delays.between(start, end, *BOOTS)):
            yield Violation("abort", passage.id, "it went on after a reset, though its model says resume = false")


def _left_on(passage: Passage) -> Iterator[Violation]:
    """A device may be stuck in the state after any command that it got, from the last one that surely worked on."""
    graph, stuck = passage.graph, False
    tried, worked = ({key_of(each) for each in passage.sent if each.works or any_try} for any_try in (True, False))
    for device, keys in graph.devices.items():
        places = [place for place, key in enumerate(keys) if graph.is_command(key)]
        sure = max((place for place in places if keys[place] in worked), default=-1)
        settles = [
            graph.steps[keys[following - 1]].milliwatts
            for place, following in pairwise([-1, *places, len(keys)])
            if place >= sure and following and (keys[place] in tried if place >= 0 else not tried.isdisjoint(keys))
        ]
        if any(settles):
            stuck = True
            yield Violation("left_on", passage.id, f"{device} is left on: it never got {keys[places[-1]][1]}")
    if stuck and all(story.state not in ("unsafe", "lost") for story in passage.stories):
        yield Violation("unreported", passage.id, "a device is left on, yet the task was not reported unsafe")
