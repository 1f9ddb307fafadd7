"""What a run takes from the battery and puts into the stores.

A marker's time is known only to lie in a zone. `least_uses` is therefore what the run takes for certain, whichever
times its markers have, and `most_uses` what it cannot exceed.
"""

from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

from ground_sim.checking.markers import FAR
from ground_sim.checking.run import Run
from ground_sim.records import BATTERY


class Flow(NamedTuple):
    """A task fills a store, or drains the battery, at `rate` from `start` to `end`. The unit is the file's own."""

    level: str
    start: int
    end: int
    rate: int
    task: str


class Jump(NamedTuple):
    """A task adds `amount` to a store at some time from `start` to `end`."""

    level: str
    start: int
    end: int
    amount: int
    task: str


class _Setting(NamedTuple):
    earliest: int
    latest: int
    rate: int
    task: str


def least_uses(run: Run, tolerance: int = 0) -> Iterator[Flow | Jump]:
    for level, settings in _tracks(run, tolerance):
        if all(each.earliest == each.latest for each in settings):
            settings.sort(key=lambda each: each.earliest)
            for (start, _, rate, task), following in pairwise(settings):
                if rate and start < following.earliest:
                    yield Flow(level, start, following.earliest, rate, task)
        else:
            yield from _least_flows(level, settings)
    yield from _jumps(run, tolerance)


def most_uses(run: Run) -> Iterator[Flow | Jump]:
    for level, settings in _tracks(run, 0):
        for (start, _, rate, task), following in pairwise(settings):
            if rate > 0:
                yield Flow(level, start, following.latest, rate, task)
    yield from (jump for jump in _jumps(run, 0) if jump.amount > 0)


def changing_markers(run: Run, battery: bool) -> Iterator[tuple[int, int]]:
    """The earliest and latest time of each marker that changes a store, or with `battery` a draw."""
    shape = run.shape
    if len(run.ranks) == len(shape.steps):
        return
    steps = [step for step in shape.adding if any(_amounts(run, step).values())]
    for level, track, rates in _rates(run):
        if battery or level != BATTERY:
            steps += [step for step, (old, new) in zip(track, pairwise([0, *rates]), strict=True) if old != new]
    yield from ((run.earliest[n], run.latest[n]) for n in steps if n in run.earliest and n not in run.ranks)


def _rates(run: Run) -> Iterator[tuple[str, list[int], list[int]]]:
    """For each device and each store: the level, the steps that set its rate, and the rates."""
    steps = run.shape.steps
    for track in run.shape.devices.values():
        yield BATTERY, track, [steps[step].milliwatts for step in track]
    for store, track in run.shape.rates.items():
        yield store, track, [steps[step].fills[store] for step in track]


def _tracks(run: Run, tolerance: int) -> Iterator[tuple[str, list[_Setting]]]:
    shape = run.shape
    for level, track, rates in _rates(run):
        if not shape.extent.linked:  # Tasks that the table does not show may have gone through the repeated part again.
            repeated = [rate for step, rate in zip(track, rates, strict=True) if _is_repeated(run, step)]
            rates = [min(repeated) if _is_repeated(run, n) else rate for n, rate in zip(track, rates, strict=True)]
        settings = [
            _Setting(*_zone(run, step, tolerance), rate, run.owner(step))
            for step, rate in zip(track, rates, strict=True)
            if step in run.earliest or shape.steps[step].opcode is None  # An abort skipped any other.
        ]
        if settings:
            yield level, settings


def _is_repeated(run: Run, step: int) -> bool:
    return run.shape.steps[step].name not in run.shape.ends


def _zone(run: Run, step: int, tolerance: int) -> tuple[int, int]:
    """A command was due up to `tolerance` before it went out."""
    return run.earliest.get(step, -FAR) - (tolerance if step in run.ranks else 0), run.latest.get(step, FAR)


def _least_flows(level: str, settings: list[_Setting]) -> Iterator[Flow]:
    """At each time, the least of the rates that may be in force: from the last surely set to the last possibly set."""
    earliest = list(accumulate((each.earliest for each in settings), max))
    latest = list(accumulate((each.latest for each in reversed(settings)), min))[::-1]
    rates = [(0, ""), *((each.rate, each.task) for each in settings[:-1]), (0, "")]
    surely = possibly = 0
    for start, end in pairwise(sorted({*earliest, *latest})):
        while surely < len(settings) and latest[surely] <= start:
            surely += 1
        while possibly < len(settings) and earliest[possibly] <= start:
            possibly += 1
        rate, task = min(rates[min(surely, possibly) : max(surely, possibly) + 1])
        if rate:
            yield Flow(level, start, end, rate, task)


def _jumps(run: Run, tolerance: int) -> Iterator[Jump]:
    for step in run.shape.adding:
        for store, amount in _amounts(run, step).items():
            if step in run.earliest or (amount < 0 and run.shape.steps[step].opcode is None):
                yield Jump(store, *_zone(run, step, tolerance), amount, run.owner(step))


def _amounts(run: Run, step: int) -> dict[str, int]:
    """A parameter that is not known adds nothing, or frees everything."""
    values = run.values[run.shape.owners[step]]
    return {
        store: factor * (int(values.get(parameter, 0 if factor > 0 else FAR)) if parameter else 1)
        for store, (factor, parameter) in run.shape.steps[step].adds.items()
    }
