"""Whether a graph still has a schedule, and if not, which bound stands in the way."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ground_sim.bench.judging.evidence import Key
from ground_sim.bench.judging.graph import NEVER, Bound, Graph
from ground_sim.clock import seconds

Holds = Mapping[str, Sequence[tuple[int, int]]]  # for each device, the spans in which others have it


class Limit(NamedTuple):
    """A step comes from `earliest` to `latest`. `words` say what sets the latter."""

    key: Key
    earliest: int
    latest: int
    words: str = ""


class Miss(NamedTuple):
    """The step `key` cannot come soon enough for the bound that `words` name. It is `by` too late."""

    key: Key
    words: str
    by: int


def earliest_schedule(graph: Graph, limits: Iterable[Limit], holds: Holds, tick: int) -> dict[Key, int] | None:
    """The earliest times that keep the edges and the limits, a tick clear of every hold. Each step needs a limit.

    No schedule has a step earlier than this one has it. So one that meets a hold can only go after that hold.
    """
    times, latest = dict.fromkeys(graph.steps, -NEVER), dict.fromkeys(graph.steps, NEVER)
    for limit in limits:
        times[limit.key] = max(times[limit.key], limit.earliest)
        latest[limit.key] = min(latest[limit.key], limit.latest)
    while _push(graph.bounds, times) and all(times[key] <= latest[key] for key in times):
        met = [
            (keys[0], end + tick)
            for device, keys in graph.devices.items()
            for start, end in holds.get(device, ())
            if times[keys[0]] <= end and start <= times[keys[-1]]
        ]
        if not met:
            return times
        for key, time in met:
            times[key] = max(times[key], time)
    return None


def worst_miss(graph: Graph, past: Mapping[Key, int], pins: Iterable[Limit], now: int) -> Miss | None:
    """The bound that is missed by most, given the `past` steps, if no other command comes before `now`."""
    ahead = [bound for bound in graph.bounds if bound.source not in past and bound.target not in past]
    times = {key: past.get(key, now if graph.is_command(key) else -NEVER) for key in graph.steps}
    limits = list(pins)
    for bound in graph.bounds:
        if bound.source in past:
            start = past[bound.source]
            limits.append(Limit(bound.target, start + bound.low, start + bound.high, _edge_text(bound)))
        elif bound.target in past:
            end = past[bound.target]
            limits.append(Limit(bound.source, end - bound.high, end - bound.low, _edge_text(bound)))
    for limit in limits:
        if limit.key not in past:
            times[limit.key] = max(times[limit.key], limit.earliest)
    _push(ahead, times)
    misses = [Miss(limit.key, limit.words, times[limit.key] - limit.latest) for limit in limits]
    return max((miss for miss in misses if miss.by > 0), key=lambda miss: miss.by, default=None)


def _push(bounds: Sequence[Bound], times: dict[Key, int]) -> bool:
    """Move steps later until every bound holds (Bellman and Ford). False if the bounds contradict each other."""
    for _ in range(len(times) + 1):
        moved = False
        for source, target, low, high, _, _ in bounds:
            if times[target] < times[source] + low:
                times[target], moved = times[source] + low, True
            if times[source] < times[target] - high:
                times[source], moved = times[target] - high, True
        if not moved:
            return True
    return False


def _edge_text(bound: Bound) -> str:
    if bound.low == bound.high:
        return f"the rigid {bound.edge} of {seconds(bound.low)}"
    return f"the {bound.edge}" + (f" of at most {seconds(bound.high)}" if bound.high < NEVER >> 10 else "")
