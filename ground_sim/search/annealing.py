"""Drives the C search, in a thread of its own so that the planner can work beside it.

A *cooling* accepts worse plans often at first, and ever more seldom. A large plan gets one long cooling. A small one
first gets many short ones, most of which start from two earlier plans spliced together.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from math import isqrt
from threading import Event
from time import monotonic
from typing import NamedTuple

from ground_sim.search.breeding import Found, Pool
from ground_sim.search.core import Pace, Pick, Problem, Search

# Work is counted in the C search's steps, and a problem's size lies between its requests and its options.
_STEPS = 1_000_000  # for each unit of size, where there is no time limit ...
_MOST_STEPS = 1_000_000_000  # ... up to this
_PATIENCE = 20  # times `_STEPS`, after which even a time limit is not used up
_CHILD_STEPS = 4_000  # for each unit of size, in a short cooling
_SLICE = 1_500_000  # between looks at the clock: some 20 ms

_FEWEST_CHILDREN = 50  # If there is no time for as many short coolings, there are none.
_MOST_PICKS = 100  # in a plan that is worth splicing

# The shares of all the work at which the stages end.
_FIRST_PLAN = 0.02
_SEEDING = 0.18
_BREEDING = 0.88
_LAST_COOLING = 0.96


class _Cooling(NamedTuple):
    """In 1024ths of a typical task's value: see `search_pace` in search.h."""

    hot: int
    cold: int
    time_weight: int = 120
    cost_weight: int = 500


_SHORT = _Cooling(400, 80)
_LONG = _Cooling(500, 15)
_SAVING = _Cooling(0, 0, 0, 1)  # Only a lower cost counts besides the value.


class Annealing:
    """Starts at once. It ends at `until` on the monotonic clock, which may be moved; with None, its work is counted.

    `picks` is the best plan that it has told of so far, `value` its value and `share` how much of the work is done.
    """

    def __init__(self, problem: Problem, seed: int, until: float | None) -> None:
        self.until = until
        self.picks: list[Pick] = []
        self.value = 0
        self.share = 0.0
        options = [option for option in problem.options if not option.fixed]
        size = isqrt(len(options) * len({option.request for option in options}))
        steps = _STEPS * size * min(size, 50) // 50
        self._steps = min(steps, _MOST_STEPS) if until is None else _PATIENCE * steps
        self._child_steps = _CHILD_STEPS * size
        self._done = 0
        self._rank: tuple[int, ...] = ()
        self._search = Search(problem, seed)
        self._pool = Pool(problem.options, seed)
        self._stopped = Event()
        self._began = monotonic()
        threads = ThreadPoolExecutor(1)
        self._future = threads.submit(self._work)
        threads.shutdown(wait=False)

    def wait(self, seconds: float) -> bool:
        """Whether the search has ended by then."""
        return bool(wait([self._future], seconds).done)

    def stop(self) -> None:
        self._stopped.set()
        self._future.result()

    def _work(self) -> None:
        self._cool_briefly(_FIRST_PLAN)
        self._tell()
        if len(self.picks) <= _MOST_PICKS and self._done >= self.share * _FEWEST_CHILDREN * self._child_steps:
            while self._goes_on(_BREEDING):
                self._search.start_over(self._pool.seeds() if self.share < _SEEDING else self._pool.child())
                self._cool_briefly(_BREEDING)
                self._pool.offer(self._tell())
            self._search.start_over(sorted(self.picks, key=lambda pick: pick.time))
        for cooling, end in ((_LONG, _LAST_COOLING), (_SAVING, 1)):
            self._cool_until(cooling, end)
            self._search.return_to_best()
            self._tell()

    def _cool_briefly(self, end: float) -> None:
        first = self._done
        self._cool(_SHORT, end, self._child_steps // 2, lambda: (self._done - first) / self._child_steps)

    def _cool_until(self, cooling: _Cooling, end: float) -> None:
        first = self.share
        self._cool(cooling, end, self._steps // 256, lambda: (self.share - first) / (end - first))

    def _cool(self, cooling: _Cooling, end: float, steps: int, cooled: Callable[[], float]) -> None:
        """Cool in slices of `steps`, until `cooled` reaches 1 or the share of the work reaches `end`."""
        steps, before, stride = min(steps + 1, _SLICE), 0.0, 0.5 if cooling is _SHORT else 0.0
        while not self._done or (self._goes_on(end) and cooled() < 1):
            heats = (round(cooling.hot * _fall(cooling, min(each, 1))) for each in (before, before + stride))
            self._search.run(Pace(steps, next(heats), next(heats), cooling.time_weight, cooling.cost_weight))
            self._done += steps
            self.value = max(self.value, sum(self._search.score()[0][1:]))
            self._goes_on(end)
            stride, before = cooled() - before, cooled()

    def _goes_on(self, end: float) -> bool:
        self.share = max(self.share, self._done / self._steps)
        if self.until is not None:
            self.share = max(self.share, (monotonic() - self._began) / max(self.until - self._began, 1e-6))
        self.share = min(self.share, 1)
        return self.share < end and not self._stopped.is_set()

    def _tell(self) -> Found:
        """The best plan of the cooling in hand. If it is the best of all, it is tidied and made known."""
        values, cost = self._search.score()
        if (*values, -cost) > self._rank:
            self._search.return_to_best()
            values, cost = self._search.score()
            self._rank, self.picks, self.value = (*values, -cost), self._search.best(), sum(values[1:])
        return Found((*values, -cost), self._search.best())


def _fall(cooling: _Cooling, cooled: float) -> float:
    """The share of the first heat that is left. It falls by the same factor in equal times."""
    return float((cooling.cold / cooling.hot) ** cooled) if cooling.hot else 0.0
