"""A slow search with the real planner, which finds what the simplified problem cannot show."""

from collections.abc import Callable
from random import Random

from flight.planning import Grant, Task
from flight.planning.grant_table import GrantTable
from flight.planning.trial import Trial
from ground_sim.search.day import Day
from ground_sim.search.rivals import Rivals

_MOST_VICTIMS = 3
_MOST_NEWCOMERS = 4
_SMALL = 12  # tasks: in a day of no more, any may take the place of any other


class Repair:
    """Improves `table` in place. It never lowers its value. `goes_on` is asked before each step."""

    def __init__(self, day: Day, table: GrantTable, rivals: Rivals, seed: int, goes_on: Callable[[], bool]) -> None:
        self._day = day
        self._table = table
        self._rivals = rivals
        self._random = Random(seed)
        self._goes_on = goes_on
        self._admissions = 0

    def fill(self, patience: int) -> None:
        """Offer the tasks that were left out a place, the most valuable first, until so many in a row find none."""
        day, refused = self._day, 0
        for id in sorted(day.tasks, key=lambda id: (-day.sources[id].priority, -day.sources[id].value)):
            if self._wanted(id) and self._rivals.has_shape(id):
                if refused >= patience or not self._goes_on():
                    return
                if day.tasks[id].after is None or self._table.forerunner(day.tasks[id]):
                    day.admit(self._table, day.tasks[id])
                else:
                    self._try([], self._with_forerunners(id), varied=False)
                refused = 0 if id in self._table.grants else refused + 1

    def exchange(self, admissions: int) -> None:
        """Take a few tasks out, and admit them and a few others in a new order, until that many admissions are done."""
        ids, random, until = list(self._day.tasks), self._random, self._admissions + admissions
        while ids and self._admissions < until and self._goes_on():
            self._admissions += 1
            id = max((random.choice(ids) for _ in range(3)), key=self._wanted)
            near = ids if len(ids) <= _SMALL else self._rivals.of(id, self._table)
            near = [other for other in near if other in self._table.grants and other in self._day.tasks]
            victims = random.sample(near, min(random.randint(0, _MOST_VICTIMS), len(near)))
            holder = id if id in self._table.grants else self._table.chosen(self._day.tasks[id].one_of or "")
            victims += [holder] if holder is not None and holder in self._day.tasks else []
            others = random.sample(ids, min(_MOST_NEWCOMERS, len(ids))) if len(ids) <= _SMALL else []
            self._try(victims, self._with_forerunners(id), varied=True, others=others)

    def _wanted(self, id: str) -> bool:
        task, table = self._day.tasks[id], self._table
        is_open = id not in table.grants and (task.one_of is None or table.chosen(task.one_of) is None)
        return is_open and (bool(self._day.sources[id].value) or id in self._day.required)

    def _with_forerunners(self, id: str) -> list[str]:
        chain = [id]
        while (task := self._day.tasks[chain[0]]).after in self._day.named and not self._table.forerunner(task):
            if (forerunner := self._random.choice(self._day.named[task.after or ""])) in chain:
                break
            chain.insert(0, forerunner)
        return chain

    def _try(self, victims: list[str], first: list[str], *, varied: bool, others: list[str] | None = None) -> None:
        trial, random = self._table.trial(), self._random
        removed = self._remove(trial, victims)
        rest = [random.choice([id, *self._day.named[self._day.tasks[id].one_of or id]]) for id in removed] + (
            others or []
        )
        random.shuffle(rest)
        order = first + rest if random.random() < 0.7 else rest + first
        for id in order + removed if varied else order:  # Some may have come before their forerunners.
            if id not in trial.grants:
                self._admissions += 1
                self._day.admit(trial, self._varied(id) if varied else self._day.tasks[id])
        for id in reversed(order):
            self._drop_if_idle(trial, id)
        gone, added = list(trial.removed.values()), list(trial.added.values())
        sound = not (self._table.levels and gone) or self._table.levels.bear(gone, added)
        lost = any(id in self._day.required and id not in trial.grants for id in removed)
        if sound and not lost and self._rank(added) >= self._rank(gone):
            trial.keep()

    def _rank(self, grants: list[Grant]) -> tuple[object, ...]:
        """As their score, but a fallback is not taken merely to save energy."""
        values, saving = self._day.score(grants)
        fallbacks = sum(grant.base.name != self._day.tasks[task.id].model for grant in grants for task in grant.tasks)
        return values, -fallbacks, saving

    def _remove(self, trial: Trial, ids: list[str]) -> list[str]:
        """Take out these tasks with their runs and their followers, and list them all."""
        removed, waiting = [], list(ids)
        while waiting:
            if (grant := trial.grants.get(id := waiting.pop())) and id in self._day.tasks:
                trial.remove(grant)
                for task in grant.tasks:
                    removed.append(task.id)
                    waiting += trial.followers(task)
        return removed

    def _drop_if_idle(self, trial: Trial, id: str) -> None:
        """Take out a task that is worth nothing, unless a follower or a level needs it."""
        grant = trial.grants.get(id)
        if grant and len(grant.tasks) == 1 and not self._day.sources[id].value and id not in self._day.required:
            needed = any(trial.followers(grant.task)) or (trial.levels and not trial.levels.bear([grant], []))
            if not needed:
                trial.remove(grant)

    def _varied(self, id: str) -> Task:
        """The planner gives a task its first model and its earliest time. This may ask for other ones."""
        task, random = self._day.tasks[id], self._random
        chain = self._day.mission.flight.chain(task.model)
        model = random.choice(chain) if random.random() < 0.3 else chain[0]
        pins = {}
        for name, (earliest, latest) in task.pins.items():
            if name in model and random.random() < 0.3:
                time = random.choice((earliest, latest, random.randint(earliest, latest)))
                pins[name] = time, random.choice((time, latest))
        return self._day.narrowed(id, model, pins)
