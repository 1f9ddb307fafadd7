"""The violations that no service could prevent. The campaign counts them apart; docs/service.md states each."""

from ground_sim.bench.judging.delays import BOOTS, Delays
from ground_sim.clock import SECOND

_AFTER_AN_UNRECORDED_ABORT = ("repeated", "abort", "slow", "order", "edge", "overlap", "unreported", "missing")


def stated_limit(violation, evidence):
    """The limit that a violation comes under, or nothing."""
    run = _run_of(violation.task, evidence)
    if violation.kind == "left_on" and any(story.state == "unsafe" for story in run):
        return "a device could not be switched off, and its task was reported unsafe"
    if violation.kind == "level" and evidence.world != (1, 1):
        return "a level passed its limit between two readings"
    if violation.kind in _AFTER_AN_UNRECORDED_ABORT and any(_forgotten(story, evidence) for story in run):
        return "a reset came while the storage took no write at all, and the journal had nothing of an abort"
    return ""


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
