"""Has the checker judge a table whose task file may not be at hand.

A table shows a parameter's value only where an argument carries it. Of the other times it shows a range:
the values that its gaps allow. The table is right if some value in the range suits it. Its
rounded times are safe only if every value does.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from flight.parts import type_range
from ground_sim.checking.checker import check
from ground_sim.checking.gaps import Gap, gaps
from ground_sim.checking.run import Run
from ground_sim.checking.values import float_bits
from ground_sim.checking.verdict import Admission, Verdict, Violation
from ground_sim.clock import seconds
from ground_sim.errors import listed, unknown
from ground_sim.records import Row, SourceCondition, SourceEdge, SourceMission, SourceModel, SourceTask, Span, Value

Ranges = dict[str, tuple[int, int]]

_ANY = (0, 1 << 62)
_MOST_STRING_BYTES = 255


class Origin(NamedTuple):
    """What a table was planned from, as far as the user has told it. Times must be on `tick`, if it is given."""

    tasks: Sequence[SourceTask] | None = None
    conditions: Sequence[SourceCondition] = ()
    tick: int | None = None
    admission: Admission = Admission()


class Judge:
    """`verdict` is on the table as it is written.

    `ranges` holds each task's model, with the least and greatest value of each of its times.
    """

    def __init__(self, mission: SourceMission, rows: Sequence[Row], origin: Origin) -> None:
        self._mission = mission
        self._rows = rows
        self._origin = origin
        self._two_sided = mission._replace(models={name: _two_sided(each) for name, each in mission.models.items()})
        strays: list[Violation] = []
        self._tasks = _shown_tasks(mission, rows, strays) if origin.tasks is None else origin.tasks
        self.verdict = check(
            mission, self._tasks, rows, tick=origin.tick, conditions=origin.conditions, admission=origin.admission
        )
        self.ranges: dict[str, tuple[str, Ranges]] = {}
        for run in self.verdict.judged:
            for member, ranges in zip(run.members, _shown_ranges(run), strict=True):
                self.ranges[member.task.id] = run.shape.rules.model.name, ranges
        if strays:
            self.verdict = self.verdict._replace(violations=strays)
        elif origin.tasks is None:  # Two edges may ask different values of one parameter.
            violations = self.verdict.violations or self._check(rows, (), 0).violations
            self.verdict = self.verdict._replace(violations=violations)

    def as_moved(self, times: Sequence[int], allow: int = 0) -> list[Violation]:
        """What breaks by more than `allow` if the rows of a right table run at these times. Pins are not judged."""
        shifts = [time - row.time for row, time in zip(self._rows, times, strict=True)]
        reshaped = [run for run in self.verdict.judged if len({shifts[rank] for rank in run.ranks.values()}) > 1]
        moved = [row._replace(time=time) for row, time in zip(self._rows, times, strict=True)]
        violations = self._check(moved, reshaped, allow).violations
        blind = {run.id: names for run in reshaped if (names := self._hidden_parameters(run))} if violations else {}
        if not blind:
            return violations
        # Where a marker hides a parameter, no bound is missed by more than the most that any gap of the run changes.
        violations = self._check(moved, [run for run in reshaped if run.id not in blind], allow).violations
        for run in (run for run in reshaped if run.id in blind):
            ends = sorted(pick(run.ranks.values(), key=shifts.__getitem__) for pick in (min, max))
            if (change := abs(shifts[ends[1]] - shifts[ends[0]])) > allow:
                first, last = (self._rows[rank] for rank in ends)
                cause = (
                    f"the time from {first.name} to {last.name} changes by {seconds(change)}, and without --tasks "
                    f"nothing shows how much room {listed(blind[run.id])} may leave for that"
                )
                violations.append(Violation("edge", run.id, cause, (first, last), excess=change))
        return violations

    def _hidden_parameters(self, run: Run) -> list[str]:
        """Those whose values are not known, on an edge whose length is not known either."""
        names = {
            name
            for bound in run.shape.bounds
            if bound.source not in run.ranks or bound.target not in run.ranks
            for name, (least, most) in self.ranges[run.members[bound.giver].task.id][1].items()
            if name in (bound.low_parameter, bound.high_parameter) and least != most
        }
        return sorted(names)

    def gaps(self) -> Iterator[Gap]:
        """A pin may be missed by the mission's tolerance, as it may on board."""
        runs = []
        for run in self.verdict.judged:
            known = (self.ranges[member.task.id][1].items() for member in run.members)
            runs.append(
                run._replace(values=[{name: low for name, (low, high) in each if low == high} for each in known])
            )
        return gaps(runs, self._tasks, self._rows, self._origin.conditions, self._mission.tolerance)

    def _check(self, rows: Sequence[Row], reshaped: Sequence[Run], tolerance: int) -> Verdict:
        """In the `reshaped` runs each parameter asks the most that it can, and in the others the least."""
        strict = {member.task.id for run in reshaped for member in run.members}
        shown = {row.task for row in rows}
        tasks = []
        for task in self._tasks:
            model, ranges = self.ranges.get(task.id, (task.model, {}))
            values = dict(task.values)
            for name, (least, most) in ({n: (v, v) for n, v in values.items()} | ranges).items():
                in_min, in_max = (most, least) if task.id in strict else (least, most)
                values |= {f"{name} in a min": in_min, f"{name} in a max": in_max}
            tasks.append(task._replace(model=model, values=values, pins={} if task.id in shown else task.pins))
        return check(self._two_sided, tasks, rows, tolerance=tolerance, conditions=self._origin.conditions)


def _two_sided(model: SourceModel) -> SourceModel:
    """The model with each parameter split in two, one for the minima of edges and one for their maxima."""

    def side(span: Span | None, words: str) -> Span | None:
        return span._replace(parameter=f"{span.parameter} {words}") if span and span.parameter else span

    def sides(edges: list[SourceEdge]) -> list[SourceEdge]:
        return [edge._replace(min=side(edge.min, "in a min"), max=side(edge.max, "in a max")) for edge in edges]

    repeat = model.repeat and model.repeat._replace(edges=sides(model.repeat.edges))
    return model._replace(edges=sides(model.edges), repeat=repeat, slews=())


def _shown_tasks(mission: SourceMission, rows: Sequence[Row], strays: list[Violation]) -> list[SourceTask]:
    """Each task with the values that its arguments carry."""
    by_task = defaultdict(list)
    for row in rows:
        by_task[row.task].append(row)
    tasks = []
    for id, own in by_task.items():
        [(name, _)] = Counter(row.model for row in own).most_common(1)
        if name not in mission.models:
            strays.append(Violation("model", id, unknown("model", name, mission.models), (own[0],)))
            continue
        model, values = mission.models[name], {}
        for row in reversed(own):
            instruction = model.instructions.get(row.name)
            for (kind, _, parameter), carried in zip(instruction.args if instruction else (), row.args, strict=False):
                if parameter:
                    values[parameter] = _nearest(kind, carried, model.names.get(parameter, {}).values(), mission.tick)
        tasks.append(SourceTask(id, name, {}, values))
    return tasks


def _nearest(kind: str, carried: Value, named: Collection[int], tick: int) -> Value:
    """The value itself if its type holds it. Else one that it does hold, against which the checker names the fault."""
    if kind == "string":
        return carried if isinstance(carried, str) and len(carried.encode()) <= _MOST_STRING_BYTES else ""
    if kind in ("f32", "f64"):
        return carried if float_bits(kind, carried) else 0.0
    least, most = type_range(kind)
    value = min(max(carried, least), most) if isinstance(carried, int) else 0
    return (value if not named or value in named else min(named)) * (tick if kind == "time" else 1)


def _shown_ranges(run: Run) -> list[Ranges]:
    """Where no value suits the rows, the range is one value, against which the checker names the fault."""
    model = run.shape.rules.model
    times = [name for name, kind in model.parameters.items() if kind == "time"]
    times += [name for slew in model.slews for name in slew.times]
    found = [{name: (int(known[name]),) * 2 if name in known else _ANY for name in times} for known in run.values]
    for source, target, low, low_parameter, high, high_parameter, giver, _, _ in run.shape.bounds:
        if source in run.ranks and target in run.ranks:
            ranges, gap = found[giver], run.earliest[target] - run.earliest[source]
            if low_parameter:
                least, most = ranges[low_parameter]
                ranges[low_parameter] = least, max(least, min(most, gap - low))
            if high_parameter:
                least, most = ranges[high_parameter]
                ranges[high_parameter] = min(most, max(least, gap - high)), most
    return found
