"""Works out what became of the tasks that a table cannot show, because they are made only of markers.

Such a task has no rows whether it was scheduled or rejected. It was surely scheduled if it has room beside everything
that can have been admitted before it; the table must then leave it room. It was surely not if the table leaves it none.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from graphlib import TopologicalSorter

from ground_sim.checking.holds import blocks_of
from ground_sim.checking.judging import RunCheck, Table
from ground_sim.checking.levels import judge_levels, levels_of
from ground_sim.checking.links import named_tasks, seats_of
from ground_sim.checking.markers import FAR
from ground_sim.checking.run import Member, Run
from ground_sim.checking.shape import WHOLE, Extent
from ground_sim.checking.uses import Flow, Jump, least_uses, most_uses
from ground_sim.checking.verdict import Admission, Violation
from ground_sim.clock import utc
from ground_sim.records import BATTERY, BLOCK, LEVEL, SourceCondition, SourceTask

_MOST_PUSHES = 1000  # stretches that the search for one task's room steps over
_MOST_USES = 300_000  # followed in all, to learn whether the levels let tasks in


class _Busy:
    """The stretches in which a device is taken, in order, each with who took it first. Stretches may touch."""

    def __init__(self) -> None:
        self._starts: list[int] = []
        self._ends: list[int] = []
        self._takers: list[str] = []

    def add(self, start: int, end: int, taker: str) -> None:
        if start > end:
            return
        first, last = bisect_right(self._ends, start), bisect_left(self._starts, end)
        if first < last:
            start, end, taker = min(start, self._starts[first]), max(end, self._ends[last - 1]), self._takers[first]
        self._starts[first:last], self._ends[first:last], self._takers[first:last] = [start], [end], [taker]

    def in_the_way(self, start: int, end: int) -> tuple[int, int, str] | None:
        """The last stretch that a hold would overlap."""
        place = bisect_left(self._starts, end) - 1
        if place < 0 or self._ends[place] <= start:
            return None
        return self._starts[place], self._ends[place], self._takers[place]


class Rowless:
    """Sorts the absent tasks that may have been scheduled. With no `admission`, none is known to have been.

    sure      the runs of those that were scheduled
    possible  the others, each with its times where they are known
    """

    def __init__(
        self,
        table: Table,
        tasks: Sequence[SourceTask],
        shown: Sequence[Run],
        conditions: Sequence[SourceCondition],
        admission: Admission | None,
    ) -> None:
        self.sure: list[Run] = []
        self.possible: dict[str, Run | None] = {}
        self.violations: list[Violation] = []
        self.warnings: list[str] = []
        self._table = table
        self._conditions = conditions
        self._admission = admission
        self._seats = seats_of(shown)
        self._models = {name: self._rowless_models(name) for name in table.mission.models}
        waiting = [task for task in tasks if task.id not in self._seats and self._models[task.model]]
        if not waiting:
            return
        self._named = named_tasks(tasks)
        self._alternatives = defaultdict(list)
        for task in waiting:
            if task.one_of:
                self._alternatives[task.one_of].append(task)
        self._met = {task.one_of for task in tasks if task.id in self._seats and task.one_of}
        self._taken = self._blocked()  # what the table shows for certain
        self._earlier = self._blocked()  # the most that tasks admitted so far can have taken
        self._earlier_uses: list[Flow | Jump] = []
        self._budget = _MOST_USES
        for run in shown:
            self._take(run)
        self._admit_in_order(tasks, shown, waiting)

    def _rowless_models(self, name: str) -> list[str]:
        """The models of a chain with which a task has no rows: alone, or in the middle of a run."""
        rules = self._table.rules
        return [m.name for m in self._table.mission.chain(name) if not rules[m.name].shown(rules[m.name].repeated)]

    def _blocked(self) -> defaultdict[str, _Busy]:
        busy: defaultdict[str, _Busy] = defaultdict(_Busy)
        for device in {each.name for each in self._conditions if each.kind == BLOCK}:
            for start, end in blocks_of(device, self._conditions):
                busy[device].add(start, end, "")
        return busy

    def _take(self, run: Run) -> None:
        for device, hold in self._table.holds(run):
            self._taken[device].add(hold.start, hold.end, hold.task)

    def _admit_in_order(self, tasks: Sequence[SourceTask], shown: Sequence[Run], waiting: list[SourceTask]) -> None:
        """Before each task is looked at, everything that can have been admitted before it is counted."""
        soonest, latest = _turns(tasks, self._named, self._admission.kept if self._admission else ())
        arrivals: list[tuple[int, Run | SourceTask]] = [(soonest[task.id], task) for task in waiting]
        arrivals += [(min(soonest[member.task.id] for member in run.members), run) for run in shown]
        arrivals.sort(key=lambda arrival: arrival[0], reverse=True)
        decided: set[str] = set()
        for task in sorted(waiting, key=lambda task: latest[task.id]):
            skipped = []
            while arrivals and arrivals[-1][0] <= latest[task.id][0]:
                turn, arrival = arrivals.pop()
                if isinstance(arrival, Run):
                    self._count_run(arrival)
                elif arrival is task:
                    skipped.append((turn, arrival))
                elif arrival.id not in decided or arrival.id in self.possible or arrival.id in self._seats:
                    self._count_task(arrival)
            arrivals += skipped
            self._decide(task)
            decided.add(task.id)

    def _count_run(self, run: Run) -> None:
        """The tasks of a run may have moved since they were admitted, so all that their pins allow is counted."""
        if len(run.members) == 1 and run.shape.extent == WHOLE:
            self._count(run)
            return
        model = run.shape.rules.model.name
        alone = [self._table.judge(model, [Member(member.task)])[0] for member in run.members]
        for device in self._table.rules[model].devices:
            holds = [hold[1:] for each in (run, *alone) for hold in each.longest_holds() if hold[0] == device]
            self._earlier[device].add(min(start for start, _ in holds), max(end for _, end in holds), run.id)
        for each in (run, *alone):
            self._earlier_uses += most_uses(each)

    def _count_task(self, task: SourceTask) -> None:
        for model in self._models[task.model]:
            run, faults = self._table.judge(model, [Member(task)])
            if not faults or self._table.mission.models[model].repeat:
                self._count(run)

    def _count(self, run: Run) -> None:
        for device, start, end in run.longest_holds():
            self._earlier[device].add(start, end, run.id)
        self._earlier_uses += most_uses(run)

    def _decide(self, task: SourceTask) -> None:
        forerunners = self._named.get(task.after or "", [])
        if task.one_of in self._met or (forerunners and not any(map(self._may_be_scheduled, forerunners))):
            return
        models = self._models[task.model]
        if any(self._table.rules[model].commands for model in models):
            self.possible[task.id] = None  # It may be in the middle of a run that the table shows.
            return
        rooms = {model: self._room(task, model) for model in models}
        fitting = [room for room in rooms.values() if isinstance(room, Run)]
        obstacle = next((room for room in rooms.values() if isinstance(room, str) and room), "")
        due = self._is_due(task, models, forerunners)
        alone = len(self._alternatives.get(task.one_of or "", ())) < 2 and None not in rooms.values()
        if due and alone and len(fitting) == 1 and fitting[0].shape.extent == WHOLE:
            run = self._table.judge(fitting[0].shape.rules.model.name, [Member(task)])[0]
            self.sure.append(run)
            self._seats[task.id] = run, 0
            self._take(run)
        elif fitting or None in rooms.values():
            self.possible[task.id] = (
                fitting[0] if len(models) == 1 and fitting and fitting[0].shape.extent == WHOLE else None
            )
        elif due and not self._has_other_way(task):
            cause = f"it has no commands, but it is admitted first and the table leaves it no room: {obstacle}"
            self.violations.append(Violation("overlap", task.id, cause))
            self.possible[task.id] = None
        elif obstacle and self._admission:
            self.warnings.append(f"task {task.id} has no commands, and is taken to have been rejected: {obstacle}")

    def _may_be_scheduled(self, id: str) -> bool:
        return id in self._seats or id in self.possible

    def _has_other_way(self, task: SourceTask) -> bool:
        """Whether an alternative that has no rows either may have met its request."""
        others = (other for other in self._alternatives.get(task.one_of or "", ()) if other is not task)
        return any(
            self._table.rules[model].commands or not isinstance(self._room(other, model), str)
            for other in others
            for model in self._models[other.model]
        )

    def _is_due(self, task: SourceTask, models: list[str], forerunners: list[str]) -> bool:
        """Whether nothing can have kept the task out."""
        if self._admission is None:
            return False
        start = -FAR if self._admission.start is None else self._admission.start
        if forerunners:
            seat = next((self._seats[id] for id in forerunners if id in self._seats), None)
            if seat is None or seat[0].shape.rules.model.repeat:  # A run may have moved, or grown, since.
                return False
            start = max(start, *seat[0].latest.values())
        rooms = (self._search(task, model, WHOLE, self._earlier, start) for model in models)
        return any(isinstance(room, Run) and self._is_on_the_tick(room) and self._levels_allow(room) for room in rooms)

    def _is_on_the_tick(self, run: Run) -> bool:
        """Else the planner's bounds are tighter than the file's, and may leave no room where those do."""
        return not any(span and span.offset % self._table.tick for b in run.shape.bounds for span in b.edge[2:4])

    def _levels_allow(self, run: Run) -> bool:
        mission = self._table.mission
        limited = {level.name for level in levels_of(mission)}
        if mission.power and mission.power.peak is not None:
            limited.add(BATTERY)
        own = list(most_uses(run))
        if not any(use.level in limited for use in [*own, *least_uses(run)]):
            return True
        uses = self._earlier_uses + own
        self._budget -= len(uses) + len(self._conditions)
        if self._budget < 0:
            return False
        told = sorted(each.start for each in self._conditions if each.kind == LEVEL)
        jumps = [use for use in uses if isinstance(use, Jump)]
        if any(bisect_right(told, jump.start) < bisect_right(told, jump.end) for jump in jumps):
            return False  # A store that is filled before its level is told is not as full as one that is filled after.
        uses = [use._replace(end=use.start) if isinstance(use, Jump) else use for use in uses]
        times = [time for each in self._conditions for time in (each.start, each.end)]
        times += [*run.earliest.values(), *run.latest.values(), *(time for use in uses for time in use[1:3])]
        times += [row.time for row in (*self._table.rows[:1], *self._table.rows[-1:])]
        found = judge_levels(mission, self._conditions, uses, (min(times), max(times)), self._table.tick)
        return not found.violations and not found.warnings

    def _room(self, task: SourceTask, model: str) -> Run | str | None:
        """Its room in the table. A task that can join others needs room only for its repeated part."""
        extent = Extent(False, False) if self._table.mission.models[model].repeat else WHOLE
        return self._search(task, model, extent, self._taken, -FAR)

    def _search(
        self, task: SourceTask, model: str, extent: Extent, busy: Mapping[str, _Busy], start: int
    ) -> Run | str | None:
        """The times that a task may have from its first room on. Else what is in its way, or None if that is unknown.

        With every marker at its earliest, a hold that runs into a stretch cannot end before it, so must begin after it.
        The words are empty where no other task is to blame.
        """
        check = RunCheck(self._table, model, [Member(task)], extent)
        run, unseen = check.judge(), check.unseen
        if check.violations:
            return ""
        for step in unseen.earliest:
            unseen.confine(step, start, FAR, None)
        words = ""
        for _ in range(_MOST_PUSHES):
            if next(unseen.contradictions(), None):
                return words
            for device, steps in run.shape.devices.items():
                hold = unseen.earliest[steps[0]], unseen.earliest[steps[-1]]
                if device in busy and (stretch := busy[device].in_the_way(*hold)):
                    unseen.confine(steps[0], stretch[1], FAR, None)
                    if stretch[2] and not words:
                        words = f"task {stretch[2]} holds {device} from {utc(stretch[0])} to {utc(stretch[1])}"
                    break
            else:
                return run._replace(earliest=unseen.earliest, latest=unseen.latest)
        return None


def _turns(
    tasks: Sequence[SourceTask], named: Mapping[str, list[str]], kept: Iterable[str]
) -> tuple[dict[str, int], dict[str, tuple[int, int]]]:
    """The soonest turn at which each task is admitted, by priority and place; and the latest, for it may have to wait.

    The latest comes with a count that puts a task behind those that it waits for.
    """
    ranked = sorted(tasks, key=lambda task: (1, -task.priority) if task.admit_order is None else (0, task.admit_order))
    soonest = {task.id: turn for turn, task in enumerate(ranked)}
    soonest |= dict.fromkeys(soonest.keys() & set(kept), -1)
    needs = {task.id: named.get(task.after or "", []) for task in tasks}
    latest: dict[str, tuple[int, int]] = {}
    for count, id in enumerate(TopologicalSorter(needs).static_order()):
        latest[id] = max([soonest[id], *(latest[other][0] for other in needs[id])]), count
    return soonest, latest
