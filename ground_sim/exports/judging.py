"""Has the checker judge a table whose task file may not be at hand.

A table shows a parameter's value only where an argument carries it. Of the others it shows a range:
the values that its gaps allow. The table is right if some value in the range suits it. Its
rounded times are safe only if every value does.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence

from flight.parts import type_range
from ground_sim.checking.checker import check
from ground_sim.checking.verdict import Violation
from ground_sim.errors import unknown
from ground_sim.records import Row, SourceMission, SourceModel, SourceTask, Span

Ranges = dict[str, tuple[int, int]]

_ANY = (0, 1 << 62)


class Judge:
    """`ranges` holds each task's model, with the least and greatest value of each parameter."""

    def __init__(self, mission: SourceMission, rows: Sequence[Row], tasks: Sequence[SourceTask] | None) -> None:
        self._mission = mission
        self._rows = rows
        self._tasks = tasks
        self._two_sided = mission._replace(models={name: _two_sided(each) for name, each in mission.models.items()})
        self.ranges: dict[str, tuple[str, Ranges]] = {}
        self._strays: list[Violation] = []
        by_task = defaultdict(list)
        for row in rows:
            by_task[row.task].append(row)
        given = {task.id: task.values for task in tasks or ()}
        for id, own in by_task.items():
            [(name, _)] = Counter(row.model for row in own).most_common(1)
            if name not in mission.models:
                self._strays.append(Violation("model", id, unknown("model", name, mission.models), (own[0],)))
            elif id in given:
                self.ranges[id] = name, {parameter: (value, value) for parameter, value in given[id].items()}
            else:
                self.ranges[id] = name, _shown_ranges(mission.models[name], own, mission.tick)

    def as_written(self, tick: int) -> list[Violation]:
        if self._tasks is not None:
            return check(self._mission, self._tasks, self._rows, tick=tick).violations
        return self._strays or self._check(self._rows, (), tick)

    def as_moved(self, times: Sequence[int]) -> list[Violation]:
        """What breaks if the rows of a right table run at these times. Pins are not judged."""
        shifts = defaultdict(set)
        for row, time in zip(self._rows, times, strict=True):
            shifts[row.task].add(time - row.time)
        moved = [row._replace(time=time) for row, time in zip(self._rows, times, strict=True)]
        return self._check(moved, {id for id, own in shifts.items() if len(own) > 1}, 1)

    def _check(self, rows: Sequence[Row], reshaped: Collection[str], tick: int) -> list[Violation]:
        tasks = []
        for id, (model, ranges) in self.ranges.items():
            values: dict[str, int] = {}
            for name, (least, most) in ranges.items():
                in_min, in_max = (most, least) if id in reshaped else (least, most)
                values |= {name: least, f"{name} in a min": in_min, f"{name} in a max": in_max}
            tasks.append(SourceTask(id, model, {}, values))
        return check(self._two_sided, tasks, rows, tick=tick).violations


def _two_sided(model: SourceModel) -> SourceModel:
    """The model with each parameter split in two, one for the minima of edges and one for their maxima."""

    def side(span: Span | None, words: str) -> Span | None:
        return span._replace(parameter=f"{span.parameter} {words}") if span and span.parameter else span

    edges = [edge._replace(min=side(edge.min, "in a min"), max=side(edge.max, "in a max")) for edge in model.edges]
    return model._replace(edges=edges, fallback=None)


def _shown_ranges(model: SourceModel, rows: list[Row], tick: int) -> Ranges:
    """Where no value suits the rows, the range is one value, against which the checker names the fault."""
    ranges = dict.fromkeys(model.parameters, _ANY)
    times = {row.name: row.time for row in rows}
    for source, target, low, high in model.edges:
        if source in times and target in times:
            gap = times[target] - times[source]
            if low and low.parameter:
                least, most = ranges[low.parameter]
                ranges[low.parameter] = least, max(least, min(most, gap - low.offset))
            if high and high.parameter:
                least, most = ranges[high.parameter]
                ranges[high.parameter] = min(most, max(least, gap - high.offset)), most
    for row in reversed(rows):
        instruction = model.instructions.get(row.name)
        for (kind, _, parameter), carried in zip(instruction.args if instruction else (), row.args, strict=False):
            if parameter:
                least, most = type_range(kind)
                value = min(max(carried, least), most) * (tick if kind == "time" else 1)
                ranges[parameter] = value, value
    return ranges
