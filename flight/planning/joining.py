"""The places in a table's runs at which a task might join.

To solve a long run is costly, so most places are ruled out first by a few sums: each task's own pins
and edges bound its repeated part, and the minima between tasks carry those bounds along the run.
The bounds are loose, so no place that has a schedule is ruled out.
"""

from flight.model import Model
from flight.order import reaches
from flight.planning.grant import Grant
from flight.planning.grant_table import GrantTable
from flight.planning.run_grant import run_grant
from flight.planning.task import Task
from flight.refusal import Refusal
from flight.repeat import CLOSING, OPENING, REPEATED, Repeat

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from flight.parts import Edge, Value

    Joint = tuple[int, int, Edge]  # an edge, after the indices of its ends
    Search = Generator[tuple[Grant, None], None, list[tuple[Grant, int]]]
    Times = list[int]  # one for each instruction of the model

MOST_RUNS = 8  # that are tried, on each side of where a task would be alone
_FAR = 1 << 63
_LONG = 16  # tasks: the bounds of a longer run are kept from one task to the next


def longer_runs(table: GrantTable, blank: Grant, alone: "int | None") -> "Iterator[tuple[Grant, Grant | None]]":
    """Each run within reach, with each blank grant that has the task in it. None is only a chance to pause.

    `alone` is when the task would start by itself. If it cannot, both ends of its window stand for that.
    """
    model, task = blank.model, blank.task
    pins = list(task.pins.values())
    runs: list[Grant] = []
    for time in (min(pins)[0], max(pin[1] for pin in pins)) if alone is None else (alone,):
        runs += [run for run in table.joinable(blank, time, MOST_RUNS) if run not in runs]
    if not runs or model.repeat is None:
        return
    for run, place in (yield from _places(model, model.repeat, task, runs)):
        yield run, run_grant(run.tasks[:place] + [task] + run.tasks[place:], model, [])


def _places(model: Model, repeat: Repeat, task: Task, runs: "list[Grant]") -> "Search":
    """Those that the sums allow. They are all found before any is solved, so that the bounds have left the RAM."""
    joints = _Joints(model, repeat)
    new = _Member(joints, task)
    places = []
    for run in runs:
        if run.reach and not (run.reach[0] <= new.reach[1] and new.reach[0] <= run.reach[1]):
            continue
        yield run, None
        bounds: _Bounds = run.bounds or _Bounds(joints, run.tasks)
        run.reach, run.bounds = bounds.reach, bounds if len(run.tasks) > _LONG else None
        for place in range(len(run.tasks), -1, -1):  # On a tie, the later place keeps the order of arrival.
            try:
                if bounds.allow(new, place):
                    places.append((run, place))
            except Refusal:  # A slew is too far.
                pass
    return places


class _Joints:
    """A model's edges, by the parts that they join."""

    def __init__(self, model: Model, repeat: Repeat) -> None:
        self.model = model
        self.shared = [index for index, part in enumerate(repeat.parts) if part != REPEATED]
        self.between = [(model.index(edge.source), model.index(edge.target), edge) for edge in repeat.edges]
        joints = [(model.index(edge.source), model.index(edge.target), edge) for edge in model.edges]
        joints.sort(key=lambda joint: joint[0])
        self.first, self.within, self.last = (
            [joint for joint in joints if (repeat.parts[joint[0]], repeat.parts[joint[1]]) == ends]
            for ends in ((OPENING, REPEATED), (REPEATED, REPEATED), (REPEATED, CLOSING))
        )
        # Each max from the opening to the closing bounds a whole run: from some repeated instructions to others.
        self.longest: list[tuple[list[int], list[int], int]] = []
        for source, target, edge in joints:
            spans = (repeat.parts[source], repeat.parts[target]) == (OPENING, CLOSING)
            if spans and edge.max is not None and edge.max_parameter is None:
                successors = model.successors()
                after = [index for index in repeat.groups[REPEATED] if reaches(successors, source, index)]
                before = [index for index in repeat.groups[REPEATED] if reaches(successors, index, target)]
                if after and before:
                    self.longest.append((after, before, edge.max))


class _Member:
    """The bounds that a task has in any run. Within its own part, a slew may take any time."""

    def __init__(self, joints: _Joints, task: Task) -> None:
        model = self._model = joints.model
        self.values = task.values
        self.earliest, self.latest = [-_FAR] * len(model.instructions), [_FAR] * len(model.instructions)
        for name, pin in task.pins.items():
            if name in model:
                self.earliest[model.index(name)], self.latest[model.index(name)] = pin
        self._within = [(source, target) + self._span(edge, None) for source, target, edge in joints.within]
        for source, target, low, high in self._within + self._within[::-1]:
            self.earliest[target] = max(self.earliest[target], self.earliest[source] + low)
            self.latest[target] = min(self.latest[target], self.latest[source] + high)
            self.earliest[source] = max(self.earliest[source], self.earliest[target] - high)
            self.latest[source] = min(self.latest[source], self.latest[target] - low)

        self.reach = -_FAR, _FAR  # Two tasks can be neighbours only if theirs overlap.
        for source, target, edge in joints.between:
            if edge.orders() and edge.max is not None and edge.max_parameter is None:
                first = min(self.earliest[source], self.earliest[target])
                self.reach = first, max(self.latest[source], self.latest[target]) + edge.max

    def spans(self, joints: "list[Joint]", previous: "_Member | None") -> "list[tuple[int, int, int, int]]":
        """Each edge's ends, min and max, with this task's values after that one."""
        values = (previous.values if previous else None,)
        return [(source, target) + self._span(edge, values) for source, target, edge in joints]

    def pushed(self, spans: "list[tuple[int, int, int, int]]", before: "Times") -> "Times":
        """Its earliest times, where these edges lead to it from instructions that are no earlier than `before`."""
        times = list(self.earliest)
        for source, target, low, _ in spans:
            times[target] = max(times[target], before[source] + low)
        for source, target, low, _ in self._within:
            times[target] = max(times[target], times[source] + low)
        return times

    def pulled(self, spans: "list[tuple[int, int, int, int]]", after: "Times") -> "Times":
        """Its latest times, where these edges lead from it to instructions that are no later than `after`."""
        times = list(self.latest)
        for source, target, low, _ in spans:
            times[source] = min(times[source], after[target] - low)
        for source, target, low, _ in self._within[::-1]:
            times[source] = min(times[source], times[target] - low)
        return times

    def loose(self, joints: "list[Joint]") -> "list[tuple[int, int, int, int]]":
        return [(source, target) + self._span(edge, None) for source, target, edge in joints]

    def _span(self, edge: "Edge", previous: "tuple[dict[str, Value] | None] | None") -> "tuple[int, int]":
        """`previous` holds the values of the task before; with no such holder, that task is not known."""
        low, high = -_FAR if edge.min is None else edge.min, _FAR if edge.max is None else edge.max
        if edge.min_parameter is not None:
            low += self._value(edge.min_parameter, previous, 0)
        if edge.max_parameter is not None:
            high += self._value(edge.max_parameter, previous, _FAR)
        return low, high

    def _value(self, name: str, previous: "tuple[dict[str, Value] | None] | None", unknown: int) -> int:
        if previous is None and name not in self._model.parameters:
            return unknown
        return int(self._model.value(name, self.values, previous[0] if previous else None))


class _Bounds:
    """For each task of a run: its earliest times given those before it, and its latest given those after it."""

    def __init__(self, joints: _Joints, tasks: "list[Task]") -> None:
        self._joints = joints
        members = self._members = [_Member(joints, task) for task in tasks]
        self.reach = min([member.reach[0] for member in members]), max([member.reach[1] for member in members])
        self._opens, self._closes = list(members[0].earliest), list(members[0].latest)  # for the shared parts
        for member in members:
            for index in joints.shared:
                self._opens[index] = max(self._opens[index], member.earliest[index])
                self._closes[index] = min(self._closes[index], member.latest[index])
        links = [member.spans(joints.between, previous) for previous, member in zip(members, members[1:])]
        self._earliest = [members[0].pushed(members[0].spans(joints.first, None), self._opens)]
        for member, spans in zip(members[1:], links):
            self._earliest.append(member.pushed(spans, self._earliest[-1]))
        self._latest = [members[-1].pulled(members[-1].loose(joints.last), self._closes)]
        for member, spans in zip(members[-2::-1], links[::-1]):
            self._latest.append(member.pulled(spans, self._latest[-1]))
        self._latest.reverse()

    def allow(self, new: _Member, place: int) -> bool:
        """Whether the bounds leave room for a task before the one at `place`. Slews are worked out only if need be."""
        joints, members = self._joints, self._members
        previous = members[place - 1] if place else None
        following = members[place] if place < len(members) else None
        head, tail = members[0] if previous else new, members[-1] if following else new
        for after, before, most in joints.longest:
            if max([tail.earliest[index] for index in before]) - min([head.latest[index] for index in after]) > most:
                return False
        if previous and not _meet(new.loose(joints.between), self._earliest[place - 1], previous, new, new.latest):
            return False
        if following and not _meet(following.loose(joints.between), new.earliest, new, following, self._latest[place]):
            return False
        if previous:
            earliest = new.pushed(new.spans(joints.between, previous), self._earliest[place - 1])
        else:
            earliest = new.pushed(new.spans(joints.first, None), self._opens)
        if following:
            latest = new.pulled(following.spans(joints.between, new), self._latest[place])
        else:
            latest = new.pulled(new.spans(joints.last, previous), self._closes)
        return all(first <= last for first, last in zip(earliest, latest))


def _meet(
    spans: "list[tuple[int, int, int, int]]", earliest: "Times", first: _Member, second: _Member, latest: "Times"
) -> bool:
    """Whether the edges between two tasks can hold, with the first no earlier and the second no later than given."""
    for source, target, low, high in spans:
        if earliest[source] + low > latest[target] or first.latest[source] + high < second.earliest[target]:
            return False
    return True
