"""Brings the levels back within their limits, after a reading or a change to the table has broken one."""

from flight import reasons
from flight.planning.attempt import Breach
from flight.planning.grant import Grant
from flight.planning.holds import place_of
from flight.planning.level import used_by
from flight.planning.levels import Levels
from flight.planning.placer import Placer
from flight.planning.reseating import reseat, withdraw
from flight.planning.trial import Trial
from flight.power import PEAK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from flight.planning.gaps import Job

# What a call of `mend` came to.
HOLDS = 0  # no breach is left to look at
MENDED = 1  # the trial has one move or drop: keep it
ABORT = 2  # only running tasks add to the breach, and `culprit` is the lowest
FORCED = 3  # no task adds to the breach; the next call looks past it


class Shedding:
    """Call `mend` with a new trial until it gives HOLDS. After any other change to the levels, make a new one.

    Only tasks whose priority is under `below` give way. `breach` is the one that the last call looked at.
    The caller puts in `spared` the ids of grants that are aborting already, so that none is the culprit.
    """

    def __init__(self, placer: Placer, below: int = 32768) -> None:
        self.breach: Breach | None = None
        self.culprit: Grant | None = None
        self.spared: set[str] = set()
        self._placer = placer
        self._below = below
        self._stuck: set[str] = set()  # grants that could not move, or have moved once
        self._passed: dict[int, int] = {}  # for each level, the last moment of a forced breach
        self._last = (0, 0)

    def mend(self, trial: Trial, now: int) -> "Job[int]":
        """Take the first breach after now. Move a task that adds to it if one can move, else drop the lowest."""
        levels = trial.levels
        breaches = []
        trial.judged = False  # Whatever comes of this must be kept. A move is judged in a trial of its own.
        if levels is None:
            return HOLDS
        for number, level in enumerate(levels.each):
            moment = levels.courses[number].first_above(level.limit, self._passed.get(number, 2 * now))
            breaches += [] if moment is None else [(moment, number)]
        if not breaches:
            return HOLDS
        moment, number = self._last = min(breaches)
        self.breach = levels.breach(number, levels.courses[number], moment)
        waiting, running = yield from self._users(trial, levels, number, moment, now)
        for _, _, id in waiting:
            grant = trial.grants[id]
            if grant.task.id not in self._stuck:
                self._stuck.add(grant.task.id)
                yield
                move = trial.trial()
                move.remove(grant)
                yield from reseat(self._placer, move, [grant], now, reasons.SHED, "")
                if not move.dropped:
                    move.keep()
                    return MENDED
        if waiting:
            yield from withdraw(self._placer, trial, waiting[0][2], now, reasons.SHED, self.breach.level)
            return MENDED
        if running:
            self.culprit = trial.grants[running[0][2]]
            return ABORT
        self.pass_over()
        return FORCED

    def pass_over(self) -> None:
        """Have the next call look past the last breach."""
        self._passed[self._last[1]] = self._last[0]

    def _users(
        self, trial: Trial, levels: Levels, number: int, moment: int, now: int
    ) -> "Job[tuple[list[tuple[int, int, str]], list[tuple[int, int, str]]]]":
        """The tasks that have yet to add to a breach, the lowest and then the latest first: unstarted, and running."""
        course = levels.courses[number]
        since = max(course.last_empty(moment), 2 * now + 1)
        waiting: list[tuple[int, int, str]] = []
        running: list[tuple[int, int, str]] = []
        for count, (start, end, id, takes) in enumerate(levels.users[: place_of(levels.users, ((moment >> 1) + 1,))]):
            if not count & 127:
                yield
            grant = trial.grants[id]
            if not takes[number] or 2 * end + 1 < since or id in self.spared:
                continue
            yield
            if (
                used_by(
                    course,
                    levels.changes(grant)[number],
                    2 * start if levels.each[number].name == PEAK else since,
                    moment,
                )
                > 0
            ):
                found = running if id in trial.started else waiting
                for task in [grant.task] if found is running else grant.tasks:
                    if task.priority < self._below:
                        entry = (task.priority, -start, task.id)
                        found.insert(place_of(found, entry), entry)
        return waiting, running
