"""Drives the C search in a thread of its own, so that the planner can work beside it."""

import time
from threading import Event, Lock, Thread

from ground_sim.search.core import Pace, Pick, Problem, Search

_SLICE = 500_000  # steps between looks at the clock: a few milliseconds

# Without a time limit the search takes this many steps for each option, within these bounds.
_STEPS_AN_OPTION = 1_000_000
_MOST_STEPS = 1_000_000_000
# One cooling takes at most this many steps for each option. A longer search has several.
_COOLING_AN_OPTION = 2_000_000

# In 1024ths of a typical task's value.
_HOT = 900
_COLD = 150
_TIME_WEIGHT = 300
_COST_WEIGHT = 200
_SAVING = 0.04  # the share of a cooling, at its end, in which only a lower cost counts besides the value


class Annealing:
    """Starts at once. It ends at `until` on the monotonic clock, which may be moved; with None, its work is counted."""

    def __init__(self, problem: Problem, seed: int, until: float | None) -> None:
        self.until = until
        self.share = 0.0
        self._search = Search(problem, seed)
        self._levels = bool(problem.limits)
        size = len(problem.options)
        self._cooling = _COOLING_AN_OPTION * size
        self._steps = min(_STEPS_AN_OPTION * size * min(size, 50) // 50, _MOST_STEPS)
        self._lock = Lock()
        self._stopped = Event()
        self._thread = Thread(target=self._work, daemon=True)
        self._thread.start()

    def wait(self, seconds: float) -> bool:
        """Whether the search has ended by then."""
        self._thread.join(seconds)
        return not self._thread.is_alive()

    def stop(self) -> None:
        self._stopped.set()
        self._thread.join()

    def best(self) -> list[Pick]:
        with self._lock:
            return self._search.best()

    def value(self) -> int:
        with self._lock:
            return sum(self._search.score()[0])

    def _work(self) -> None:
        began, done, cooled = time.monotonic(), 0, 0.0
        while True:
            work = min(_SLICE, self._steps // 64 + 1)
            if self.until is None:
                left = self._steps - done
            else:
                now = time.monotonic()
                left = int((self.until - now) * (done + work) / max(now - began, 1e-3))
            if done and (left <= 0 or self._stopped.is_set()):
                break
            self.share = done / max(done + left, 1)
            # What is left is divided among this cooling and as many whole ones as fit.
            coolings = max(round(left / self._cooling - (1 - cooled)), 0) + 1 - cooled
            with self._lock:
                self._run(work, cooled, min(cooled + work * coolings / max(left, work), 1))
            cooled += work * coolings / max(left, work)
            cooled = 0 if cooled >= 1 and left > 2 * work else min(cooled, 0.999)
            done += work
        with self._lock:
            self._search.return_to_best()

    def _run(self, work: int, cooled: float, then: float) -> None:
        if then < 1 - _SAVING:
            heat = _HOT + (_COLD - _HOT) * cooled
            self._search.run(Pace(work, round(heat), _TIME_WEIGHT, _COST_WEIGHT if self._levels else 0))
        else:
            if cooled < 1 - _SAVING:
                self._search.return_to_best()
            self._search.run(Pace(work, 0, 0, 1))
