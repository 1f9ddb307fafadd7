"""A pool of good plans that differ, from which new plans are spliced."""

from random import Random
from typing import NamedTuple

from ground_sim.search.core import Option, Pick

_SIZE = 20
_MOST_SEEDS = 3  # random options, round which a plan with no parents grows
_ALIKE = 0.2  # Two plans are alike if they differ in no more than this share of their options.


class Found(NamedTuple):
    """A plan of the simplified problem. Its `rank` is the value in each tier, and then minus the cost."""

    rank: tuple[int, ...]
    picks: list[Pick]


class Pool:
    """Of plans that are alike it keeps only the best, or all would soon be copies of one."""

    def __init__(self, options: list[Option], seed: int) -> None:
        self._options = options
        self._random = Random(seed)
        self._plans: list[tuple[Found, set[int]]] = []

    def offer(self, plan: Found) -> None:
        tasks = {self._options[pick.option].task for pick in plan.picks}
        alike = [len(tasks ^ others) <= _ALIKE * len(tasks) for _, others in self._plans]
        if all(plan.rank > other.rank for (other, _), same in zip(self._plans, alike, strict=True) if same):
            plans = [each for each, same in zip(self._plans, alike, strict=True) if not same] + [(plan, tasks)]
            self._plans = sorted(plans, key=lambda each: each[0].rank, reverse=True)[:_SIZE]

    def seeds(self) -> list[Pick]:
        """The start of a plan that owes nothing to the pool."""
        numbers = [self._random.randrange(len(self._options)) for _ in range(self._random.randint(1, _MOST_SEEDS))]
        return [Pick(number, self._options[number].open, None) for number in numbers]

    def child(self) -> list[Pick]:
        """One plan, with a stretch of time from another."""
        random = self._random
        parents = [plan.picks for plan, _ in random.sample(self._plans, min(2, len(self._plans)))]
        if len(parents) < 2 or not parents[0]:
            return self.seeds()
        times = [pick.time for pick in parents[0]]
        start, end = sorted((random.choice(times), random.choice((random.choice(times), max(times) + 1))))
        picks = [pick for pick in parents[0] if not start <= pick.time < end]
        picks += [pick for pick in parents[1] if start <= pick.time < end]
        return sorted(picks, key=lambda pick: pick.time)
