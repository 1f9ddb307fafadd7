"""The order in which tasks are offered to the planner."""

from collections import Counter
from collections.abc import Container, Iterator, Sequence
from heapq import heappop, heappush

from ground_sim.records import SourceTask


def admission_order(tasks: Sequence[SourceTask], scheduled: Container[str] = ()) -> Iterator[SourceTask]:
    """By `admit_order`, then by priority, then in file order; but a task waits until what it comes after is decided.

    A task is decided once it has been offered. A request is decided when one of its alternatives is scheduled, or
    when all have been offered. So admit each task before asking for the next, and put its id in `scheduled` if it fits.
    """
    ranked = sorted(tasks, key=_rank)
    undecided = Counter(name for task in ranked for name in _names(task))
    waiting: dict[str, list[int]] = {}
    for rank, task in enumerate(ranked):
        if task.after is not None and undecided[task.after] > 0:
            waiting.setdefault(task.after, []).append(rank)
            continue
        ready = [rank]
        while ready:
            offered = ranked[heappop(ready)]
            yield offered
            for name in _names(offered):
                undecided[name] = 0 if offered.id in scheduled else undecided[name] - 1
                for follower in waiting.pop(name, ()) if undecided[name] <= 0 else ():
                    heappush(ready, follower)
    # Reading refuses a loop of links. A program that builds one still hears of each of its tasks.
    yield from (ranked[rank] for rank in sorted(rank for ranks in waiting.values() for rank in ranks))


def _rank(task: SourceTask) -> tuple[bool, int, int]:
    return task.admit_order is None, task.admit_order or 0, -task.priority


def _names(task: SourceTask) -> tuple[str, ...]:
    """What another task may call this one by."""
    return (task.id,) if task.one_of in (None, task.id) else (task.id, str(task.one_of))
