"""Whether the service kept time: it sent each command when its plan said, and followed the clock as it should."""

from collections.abc import Iterator

from ground_sim.bench.judging.delays import BOOTS, Delays
from ground_sim.bench.judging.evidence import Evidence, Placing, Story
from ground_sim.bench.judging.graph import NEVER
from ground_sim.bench.judging.passage import Passage, key_of
from ground_sim.checking.verdict import Violation
from ground_sim.clock import SECOND, seconds, utc

_LASTING = SECOND  # A step of the clock counts once it has lasted this long.


def unsettled_since(time: int, steps: list[int], delays: Delays) -> int:
    """A time before which every step of the clock must have been taken up by `time`. One may prolong another."""
    since = delays.busy_since(delays.busy_since(time) - _LASTING)
    for step in reversed(steps):
        if since <= step <= time:
            since = min(since, delays.busy_since(delays.busy_since(step) - _LASTING))
    return since


def slow_commands(story: Story, passage: Passage | None, evidence: Evidence, delays: Delays) -> Iterator[Violation]:
    """Each command goes out when the service's own plan has it, unless that plan was changed by then."""
    went = {key_of(each): each.time for each in reversed(passage.sent)} if passage else {}
    stop = min((moment.time for moment in (passage and passage.stopped, story.stopped) if moment), default=NEVER)
    ends = [version.since for version in story.versions[1:]] + [stop]
    for (_, placing), end in zip(story.versions, ends, strict=False):
        if placing is None or story.heard_late:
            continue
        over = min(end, stop)
        if over < min(went.values(), default=NEVER) and _missed_while_down(placing, over, delays):
            continue
        instructions = evidence.mission.models[placing.model].instructions
        for key, time in placing.times.items():
            due, until = max(time - placing.read.skew, placing.read.time), min(over, went.get(key, NEVER))
            own = key[0] == story.task.id and instructions[key[1]].opcode is not None
            if own and until < NEVER and delays.unexcused(due, until):
                yield Violation("slow", key[0], f"{key[1]} was due at {utc(time)}, and waited {seconds(until - due)}")
                return


def _missed_while_down(placing: Placing, over: int, delays: Delays) -> bool:
    """The clock's first reading after a boot may be a glitch, so a task that it shows as missed may stay a while."""
    start = min(placing.times.values()) - placing.read.skew
    boots = delays.between(unsettled_since(over - _LASTING // 10, [], delays), over, *BOOTS)
    return any(start <= delays.busy_until(boot.end) for boot in boots)


def misreported_steps(evidence: Evidence, delays: Delays) -> Iterator[Violation]:
    """A step of the clock that lasts is reported, and a glitch is not."""
    for spell in delays.between(-NEVER, NEVER, "clock_step"):
        end = delays.busy_until(delays.busy_until(spell.start) + _LASTING)
        company = sum(1 for _ in delays.between(spell.start - 2 * _LASTING, end, "clock_step", "clock_glitch")) > 1
        told = [*(time for time, _ in evidence.steps), *evidence.gaps]
        if abs(spell.amount) > 2 * delays.slack and not company and not any(spell.start <= t <= end for t in told):
            yield Violation("unreported", "", f"the clock was stepped by {seconds(spell.amount)}, with no report")
    for time, amount in evidence.steps if delays.known else ():
        since = delays.busy_since(delays.busy_since(time) - 3 * _LASTING)
        spells = delays.between(since, time, "clock_step", "clock_glitch")
        if not any(spell.kind == "clock_step" or spell.end - spell.start >= _LASTING for spell in spells):
            yield Violation("needless", "", f"a step of {seconds(amount)} was reported, though none had lasted")
