"""What a valid table demands of its commands' times, for judging a sequencer that sends them late.

Every bound becomes a least gap between two commands, or between a command and the clock. Markers are taken out: one
that lies between two commands leaves the gap that it needs.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ground_sim.checking.holds import blocks_of
from ground_sim.checking.links import named_tasks, ordered_steps, seats_of
from ground_sim.checking.markers import FAR, Markers
from ground_sim.checking.run import Run
from ground_sim.checking.shape import Bound
from ground_sim.records import Row, SourceCondition, SourceTask

CLOCK = -1  # stands in place of a rank for the time 0


class Gap(NamedTuple):
    """The row at the rank `second` is `least` or more after that at `first`. A maximum is the gap the other way."""

    first: int
    second: int
    least: int
    task: str
    cause: str


# For a step, each rank that confines it, with the least and the greatest time from that row to the step.
_Reach = dict[int, list[tuple[int, int, int]]]


def gaps(
    runs: Sequence[Run],
    tasks: Sequence[SourceTask],
    rows: Sequence[Row],
    conditions: Sequence[SourceCondition],
    lateness: int,
) -> Iterator[Gap]:
    """`runs` are from the verdict on `rows`. A pin may be missed by `lateness`.

    Where a parameter's value is not known, the gap that the table has is taken to be the one that is needed.
    """
    reaches = {}
    holds = defaultdict(list)
    for run in runs:
        reach = reaches[run.id] = {step: [(rank, 0, 0)] for step, rank in run.ranks.items()}
        yield from _own_gaps(run, reach, rows, lateness)
        for device, taking, releasing in run.shortest_holds():
            if run.latest[taking] <= run.earliest[releasing]:  # Else it is not known between which others it lies.
                holds[device].append((run.latest[taking], run.earliest[releasing], run.id, taking, releasing))
    for device, held in holds.items():
        held.sort()
        for (_, _, earlier, _, releasing), (_, _, later, taking, _) in pairwise(held):
            cause = f"the handover of {device} from task {earlier}"
            yield from _between(reaches[earlier].get(releasing, ()), reaches[later].get(taking, ()), 0, later, cause)
        starts = [start for start, _ in blocks_of(device, conditions)]
        for _, end, id, _, releasing in held:
            if (place := bisect_left(starts, end)) < len(starts):
                block = [(CLOCK, starts[place], starts[place])]
                yield from _between(reaches[id].get(releasing, ()), block, 0, id, f"the next block of {device}")
    seats, named = seats_of(runs), named_tasks(tasks)
    for task in (each for each in tasks if each.after and each.id in seats):
        for id in (id for id in named.get(task.after or "", ()) if id in seats):
            before, after = (
                [each for step in steps for each in reaches[seat[0].id].get(step, ())]
                for steps, seat in zip(
                    ordered_steps(seats[id], seats[task.id]), (seats[id], seats[task.id]), strict=True
                )
            )
            yield from _between(before, after, 0, task.id, f"its place after task {id}")


def _between(
    sources: Sequence[tuple[int, int, int]], targets: Sequence[tuple[int, int, int]], least: int, task: str, cause: str
) -> Iterator[Gap]:
    for first, low, _ in sources:
        for second, _, high in targets:
            if first != second and low + least - high > -FAR // 2:
                yield Gap(first, second, low + least - high, task, cause)


def _own_gaps(run: Run, reach: _Reach, rows: Sequence[Row], lateness: int) -> Iterator[Gap]:
    """Adds the run's markers to `reach`."""
    edges = []
    for bound in run.shape.bounds:
        if (limits := _limits(run, bound)) is None:
            cause = f"{bound.edge}, whose parameter the table does not show,"
            for first, second in pairwise(sorted(run.ranks.values())):
                gap = rows[second].time - rows[first].time
                yield from (Gap(first, second, gap, run.id, cause), Gap(second, first, -gap, run.id, cause))
            return
        edges.append((bound.source, bound.target, *limits, run.members[bound.giver].task.id, str(bound.edge)))
    clock = len(run.shape.steps)
    for place, member in enumerate(run.members):
        for name, (earliest, latest) in member.task.pins.items():
            if (step := run.shape.own[place].get(name, run.shape.ends.get(name))) is not None:
                edges.append((clock, step, earliest, latest + lateness, member.task.id, f"the pin of {name}"))
    reach[clock] = [(CLOCK, 0, 0)]
    fixed = {step: known[0][0] for step, known in reach.items()}
    _reach_markers(fixed, [edge[:4] for edge in edges], reach)
    for source, target, low, high, task, cause in edges:
        if source in fixed or target in fixed:
            yield from _between(reach.get(source, ()), reach.get(target, ()), low, task, cause)
            yield from _between(reach.get(target, ()), reach.get(source, ()), -high, task, cause)


def _limits(run: Run, bound: Bound) -> tuple[int, int] | None:
    """An edge's min and max. None if they are not known, and a marker hides the edge's length too."""
    values, limits = run.values[bound.giver], []
    for offset, parameter in (bound[2:4], bound[4:6]):
        if parameter is None or parameter in values:
            limits.append(offset + (int(values[parameter]) if parameter else 0))
        elif bound.source in run.ranks and bound.target in run.ranks:
            limits.append(run.earliest[bound.target] - run.earliest[bound.source])
        else:
            return None
    return limits[0], limits[1]


def _reach_markers(fixed: dict[int, int], edges: list[tuple[int, int, int, int]], reach: _Reach) -> None:
    """Puts each command, and the clock, at 0 in turn, and sees where that leaves the markers."""
    neighbours = defaultdict(list)
    for source, target, low, high in edges:
        neighbours[source].append((target, low, high))
        neighbours[target].append((source, -high, -low))
    for anchor, rank in fixed.items():
        group = list({step for step, _, _ in neighbours[anchor] if step not in fixed})
        found = set(group)
        for step in group:  # It grows as it is read.
            further = {other for other, _, _ in neighbours[step] if other not in fixed} - found
            group += further
            found |= further
        markers = Markers(sorted(group))
        for step in [anchor, *markers.earliest]:
            for other, low, high in neighbours[step]:
                if other in found and step == anchor:
                    markers.confine(other, low, high, None)
                elif other in found and step < other:
                    markers.join(step, other, low, high, None)
        list(markers.contradictions())  # A valid table has none; this settles the times.
        for step, earliest in markers.earliest.items():
            reach.setdefault(step, []).append((rank, earliest, markers.latest[step]))
