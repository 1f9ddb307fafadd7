"""The violations that no service could prevent. The campaign counts them apart; docs/service.md states each."""

from ground_sim.bench.judging.delays import BOOTS, Delays
from ground_sim.bench.judging.graph import NEVER
from ground_sim.clock import SECOND

_OF_TIME = ("edge", "pin", "marker", "slow", "needless")
_AFTER_AN_UNRECORDED_ABORT = ("repeated", "abort", "slow", "order", "edge", "overlap", "unreported", "missing")


def stated_limit(violation, evidence):
    """The limit that a violation comes under, or nothing."""
    run = _run_of(violation.task, evidence)
    if violation.kind == "left_on" and any(story.state == "unsafe" for story in run):
        return "a device could not be switched off, and its task was reported unsafe"
    if _of_a_level(violation) and any(story.state == "unsafe" for story in evidence.stories.values()):
        return "a level passed its limit after a task was reported unsafe, with a device that may still draw"
    if violation.kind == "level" and evidence.world != (1, 1):
        return "a level passed its limit between two readings"
    if violation.kind in _AFTER_AN_UNRECORDED_ABORT and any(_forgotten(story, evidence) for story in run):
        return "a reset came while the storage took no write at all, and the journal had nothing of an abort"
    if violation.kind == "repeated" and any(_unrecorded(each, evidence) for each in _sent_twice(run, evidence)):
        return "a shutdown went out that could not be recorded, and a reset came before the next record"
    if _of_a_level(violation) and any(_misled_boots(evidence)):
        return "a level passed its limit after a reset whose downtime the clock did not show"
    if violation.kind in _OF_TIME and any(_under_way(run, *span) for span in _misled_boots(evidence)):
        return "the clock was stepped or glitched at a reset, which looks like downtime"
    return ""


def _of_a_level(violation):
    return violation.kind in ("level", "limit", "unannounced")


def _sent_twice(run, evidence):
    """The commands of a run that went out again later."""
    own = [each for each in evidence.sent if any(each.row.task == story.task.id for story in run)]
    return [each for at, each in enumerate(own) if any(each.row[1:4] == other.row[1:4] for other in own[at + 1 :])]


def _unrecorded(sent, evidence):
    """Whether a write failed just before a command, and each try after it failed too until a reset came."""
    delays = Delays(evidence)
    if not delays.happened(delays.busy_since(sent.time), sent.time + evidence.tick, "failed_write"):
        return False
    tried = delays.busy_until(sent.time)
    for spell in delays.between(sent.time, NEVER, "failed_write", *BOOTS):
        if spell.start > tried:
            return False
        if spell.kind in BOOTS:
            return True
        tried = delays.busy_until(delays.busy_until(spell.start) + SECOND)
    return False


def _misled_boots(evidence):
    """From each reset that came before a step had lasted, or in a glitch, until that has come to light."""
    delays = Delays(evidence)
    for boot in delays.between(-NEVER, NEVER, *BOOTS):
        since = delays.busy_since(delays.busy_since(boot.start) - SECOND)
        steps = [each for each in delays.between(since, boot.start, "clock_step")]
        hidden = any(not any(step.start < time <= boot.start for time, _ in evidence.steps) for step in steps)
        readings = (since, boot.start), (boot.end, delays.busy_until(boot.end))
        if hidden or any(delays.happened(*span, "clock_glitch") for span in readings):
            yield boot.start, delays.busy_until(delays.busy_until(boot.end) + 2 * SECOND)


def _under_way(run, start, end):
    """Whether a run was offered, begun or given up in a span. A violation with no run is of the clock itself."""
    return not run or any(
        (story.on_board(start, end) and min(_times(story), default=NEVER) <= end) or start <= story.offer.asked <= end
        for story in run
    )


def _times(story):
    yield from (min(placing.times.values()) - placing.read.skew for placing in story.placings)
    yield from (moment.time for moment in [story.stopped] if moment)


def _forgotten(story, evidence):
    """Whether the task began to abort in an outage, and a reset came before the next try at the storage after it."""
    outages = [each for each in evidence.spells if each.kind == "outage"]
    boots = [each.start for each in evidence.spells if each.kind in BOOTS]
    delays = Delays(evidence)
    return story.stopped is not None and any(
        outage.start <= story.stopped.time <= boot <= delays.busy_until(delays.busy_until(outage.end) + SECOND)
        for outage in outages
        for boot in boots
    )


def _run_of(id, evidence):
    story = evidence.stories.get(id)
    ids = story.placings[-1].members if story and story.placings else [id]
    return [evidence.stories[each] for each in ids if each in evidence.stories]
