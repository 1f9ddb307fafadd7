"""The table as it stood while a task was given up, as far as the bench knows it."""

from collections.abc import Iterator
from typing import NamedTuple

from ground_sim.bench.judging.delays import Delays
from ground_sim.bench.judging.evidence import Evidence, Key, Placing, Story
from ground_sim.bench.judging.passage import Passage


class Doubt(Exception):
    """The bench does not know enough of the table at that moment to say what could have been done."""


class Scene(NamedTuple):
    """From `start` to `end` in real time, on a mission clock that leads by `skew`. `others` are not of its run."""

    start: int
    end: int
    skew: int
    others: list[Story]

    def aborting(self, story: Story) -> bool:
        return story.stopped is not None and story.stopped.time <= self.end and story.state != "dropped"

    def plans(self, story: Story) -> list[Placing]:
        """Each plan that a task had meanwhile. Raises `Doubt`."""
        plans = list(story.plans_between(self.start, self.end))
        if None in plans or not plans:
            raise Doubt
        return [placing for placing in plans if placing]

    def times(self, story: Story) -> Iterator[tuple[Placing, dict[Key, int]]]:
        """The same on the present clock. Across a step, a task may have kept its real times or the clock's."""
        for placing in self.plans(story):
            for shift in {0, self.skew - placing.read.skew}:
                yield placing, {key: time + shift for key, time in placing.times.items()}


def scene_of(story: Story, passage: Passage | None, evidence: Evidence, delays: Delays) -> Scene:
    """Raises `Doubt` if nothing tells when the task was given up."""
    if story.outcome is None:
        start, end, skew = story.offer
    elif story.stopped is None or story.heard_late:
        raise Doubt
    else:
        start, end, skew = story.stopped.time, *story.stopped
    start, end = delays.busy_since(start), delays.busy_until(end)
    own = {each.task.id for each in (passage.planned if passage else [story])}
    others = [each for id, each in evidence.stories.items() if id not in own and each.on_board(start, end)]
    return Scene(start, end, skew, others)
