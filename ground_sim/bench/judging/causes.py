"""Whether the cause that the service gives for the loss of a task really happened."""

from itertools import takewhile

from ground_sim.bench.judging.delays import BOOTS, Delays
from ground_sim.bench.judging.evidence import Evidence, Story
from ground_sim.bench.judging.graph import NEVER
from ground_sim.bench.judging.levels import limits
from ground_sim.bench.judging.passage import Passage
from ground_sim.clock import SECOND

# The causes which say that no schedule was left. The judge then looks for one.
NO_SCHEDULE = ("conflict", "device_held", "in_the_past", "forerunner_late", "late", "displaced", "clock_stepped")
_BACK_OFF = 120 * SECOND  # for which a service may distrust its storage after a write has failed


def borne_out(story: Story, passage: Passage | None, evidence: Evidence, delays: Delays) -> bool:
    task, stories = story.task, evidence.stories
    run = passage.planned if passage else [story]
    start = min(each.offer.asked for each in run)
    end = story.offer.answered if story.outcome is None else story.ended or NEVER
    others = (each for each in stories.values() if each is not story)

    def happened(*kinds: str, since: int = start) -> bool:
        return delays.happened(since, end, *kinds)

    match story.cause:
        case "cancelled":
            return any(each.cancel for each in run)
        case "command_failed":
            return passage is not None and not all(each.works for each in passage.sent)
        case "uncertain":
            return happened("power_cut") or (happened("reset") and happened("failed_write"))
        case "storage_failed":
            return happened("failed_write", since=start - _BACK_OFF) or (passage is not None and happened("power_cut"))
        case "reset":
            return passage is not None and not passage.graph.model.resume and happened(*BOOTS)
        case "clock_stepped":
            since = delays.busy_since(delays.busy_since(start) - 2 * SECOND)
            return happened("clock_step", since=since) or (happened("clock_glitch", since=since) and happened(*BOOTS))
        case "table_full":
            return sum(each.on_board(story.offer.asked, end) for each in others) >= evidence.capacity
        case "request_met":
            return task.one_of is not None and any(each.outcome and each.task.one_of == task.one_of for each in others)
        case "no_forerunner" | "forerunner_lost":
            earlier = takewhile(lambda each: each is not story, stories.values())
            return task.after is not None and all(each.state != "done" for each in earlier if story.follows(each))
        case "run_broken":
            return not story.placings or any(stories[id].state != "done" for id in story.mates - {task.id})
        case "shed" | "level_limit":
            return bool(limits(evidence.mission))
        case "displaced":
            rival = stories.get(story.outcome.note if story.outcome else "")
            return rival is not None and (evidence.priority(rival) > task.priority or _began_by(rival, end))
    return story.cause in NO_SCHEDULE


def _began_by(story: Story, time: int) -> bool:
    return any(min(placing.times.values()) - placing.read.skew <= time for placing in story.placings)
