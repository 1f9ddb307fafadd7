"""Holds the levels to their limits on board: sheds tasks, and reports a level that passes its limit all the same."""

from flight import reasons
from flight.link import messages
from flight.link.fields import pack
from flight.planning.levels import Levels
from flight.planning.shedding import ABORT, HOLDS, MENDED, Shedding
from flight.planning.task import MOST_TIME
from flight.service.answers import fitted
from flight.service.changes import keep
from flight.service.ledger import Ledger
from flight.service.replanning import abort

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from flight.planning.gaps import Job


class Limits:
    """Each level is reported once when it is bound to pass its limit, and once when it does."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._past: set[str] = set()  # the levels that are past their limits
        self._foreseen: set[str] = set()
        self._courses: object = None  # as they were at the last look
        self._looked: int | None = None
        self._look_at: int | None = None

    def forget_time(self) -> None:
        """The clock has stepped."""
        self._looked = None

    def shed(self, now: "Callable[[], int]") -> "Job[bool]":
        """Move, drop or abort tasks until the limits hold. Tells whether it came to its end, or must begin again."""
        ledger, levels, moment = self._ledger, self._ledger.table.levels, 2 * now()
        pairs = zip(levels.each, levels.courses) if levels else ()
        broken = any(course.first_above(level.limit, moment) is not None for level, course in pairs)
        shedding = Shedding(ledger.planner.placer)
        forced: set[str] = set()
        while broken and ledger.table.levels:
            shedding.spared.update([each.grant.task.id for each in ledger.started() if each.abort])
            trial = ledger.table.trial()
            outcome = yield from shedding.mend(trial, now())
            breach, culprit = shedding.breach, shedding.culprit
            if outcome == HOLDS or breach is None:
                break
            if outcome == MENDED:
                if not (yield from keep(ledger, trial, reasons.SHED)):
                    return False
            elif outcome == ABORT and culprit:
                if culprit.task.id in ledger.executions:
                    abort(ledger, ledger.executions[culprit.task.id], now(), reasons.SHED)
            else:
                if breach.time > now() and breach.level not in forced | self._foreseen | self._past:
                    self._tell(breach.level, breach.time, breach.excess)
                forced.add(breach.level)
            yield None
        self._foreseen = forced
        return True

    def watch(self, levels: Levels, now: int) -> "int | None":
        """Report each level that has passed its limit since the last look. Returns when to look again."""
        if levels.courses is self._courses and (self._look_at is None or now < self._look_at):
            return self._look_at
        times = []
        for level, course in zip(levels.each, levels.courses):
            # It may have been past its limit and come back, while the loop was held up.
            moment = course.first_above(level.limit, None if self._looked is None else 2 * self._looked + 1)
            moment = 2 * now + 1 if moment is None else min(moment, 2 * now + 1)
            excess = course.at(moment)[0] - level.limit
            if excess > 0 and level.name not in self._past:
                self._tell(level.name, moment >> 1, -(-excess // level.unit))
            self._past.discard(level.name)
            if course.at(2 * now + 1)[0] > level.limit:
                self._past.add(level.name)
            crossing = level.crossing(course, now) if course.root and course.root[0] <= now else None
            times += [time for time in (course.next_point(now), crossing) if time is not None]
        self._courses, self._looked = levels.courses, now
        self._look_at = max(min(times + [MOST_TIME]), now + 1) if times else None
        return self._look_at

    def _tell(self, name: str, time: int, excess: int) -> None:
        data = pack(messages.LEVEL_PASSED_LAYOUT, name, time, fitted(excess))
        self._ledger.news.append((messages.LEVEL_PASSED, data))
