"""How late a command of a scheduled task can be, with the task still able to finish."""

from collections.abc import Iterator

from flight.planning import Grant

_CLOCK = -1


def least_slack(grant: Grant) -> tuple[int, int] | None:
    """In ticks, with the index of the instruction that has it. None if nothing bounds any. A run has one, as a whole.

    A late instruction can push all that is still to come, but nothing that is past, and no pin. Rigid edges and
    exact pins join instructions into groups that move as one, so only the first of a group has a slack of its own.
    """
    bounds = list(_bounds(grant))
    times = grant.times
    leaders = {index: index for index in range(_CLOCK, len(times))}

    def turn(index: int) -> tuple[bool, int, int]:
        return index != _CLOCK, times[index], index

    def leader(index: int) -> int:
        while leaders[index] != index:
            leaders[index] = leaders[leaders[index]]
            index = leaders[index]
        return index

    for source, target, early, late in bounds:
        if early == late == 0:
            first, second = sorted((leader(source), leader(target)), key=turn)
            leaders[second] = first
    slacks = []
    for source, target, early, late in bounds:
        source, target = leader(source), leader(target)
        slack, index = (late, target) if turn(source) < turn(target) else (early, source)
        if source != target and slack is not None:
            slacks.append((slack, index))
    return min(slacks, default=None)


def _bounds(grant: Grant) -> Iterator[tuple[int, int, int | None, int | None]]:
    """Each edge and pin: its two ends, and by how much its gap could shrink and grow. None is no limit."""
    model, times, values = grant.model, grant.times, grant.values()
    for edge in model.edges:
        source, target = model.index(edge.source), model.index(edge.target)
        gap = times[target] - times[source]
        low = None if edge.min is None else edge.min + (values[edge.min_parameter] if edge.min_parameter else 0)
        high = None if edge.max is None else edge.max + (values[edge.max_parameter] if edge.max_parameter else 0)
        yield source, target, None if low is None else gap - low, None if high is None else high - gap
    for name, (earliest, latest) in grant.task.pins.items():
        if name in model:
            index = model.index(name)
            yield _CLOCK, index, times[index] - earliest, latest - times[index]
