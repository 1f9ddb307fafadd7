"""Judges the holds on each device against each other, and against blocks."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate

from ground_sim.checking.verdict import Hold, Violation
from ground_sim.clock import seconds, utc
from ground_sim.records import BLOCK, Row, SourceCondition

_MOST_PARTNERS = 16  # A hold is reported against this many others at most, so the list grows with the table.


def blocks_of(device: str, conditions: Sequence[SourceCondition]) -> list[tuple[int, int]]:
    """In order of their starts."""
    return sorted((c.start, c.end) for c in conditions if c.kind == BLOCK and c.name == device and c.start < c.end)


def overlaps(device: str, holds: list[Hold], rows: Sequence[Row]) -> Iterator[Violation]:
    """`holds` are in order."""
    held: list[Hold] = []
    for hold in holds:
        start = hold[:2]
        held = [other for other in held if other[2:4] > start]
        for other in held:
            if other[:2] >= hold[2:4]:
                continue
            culprits = _rows_at(rows, hold.start_rank, other.end_rank)
            taken = f"takes {device} at {utc(hold.start)}"
            if other.end == hold.start:
                cause = f"{taken} before task {other.task} releases it; in one tick the release comes first"
                yield Violation("handover", hold.task, cause, culprits)
            else:
                excess = other.end - hold.start
                cause = f"{taken}, but task {other.task} holds it until {utc(other.end)}, {seconds(excess)} later"
                yield Violation("overlap", hold.task, cause, culprits, excess=excess)
        held.append(hold)
        if len(held) > _MOST_PARTNERS:
            held.remove(min(held, key=lambda other: other[2:4]))


def blocked(
    device: str, holds: list[Hold], blocks: list[tuple[int, int]], rows: Sequence[Row], tolerance: int
) -> Iterator[Violation]:
    """Each hold is reported against the first block that it runs into."""
    reaches = list(accumulate((end for _, end in blocks), max))
    for hold in holds if blocks else ():
        place = bisect_right(reaches, hold.start)
        if place < len(blocks) and blocks[place][0] < hold.end - (tolerance if hold.end_rank >= 0 else 0):
            start, end = blocks[place]
            cause = f"holds {device} from {utc(hold.start)} to {utc(hold.end)}"
            cause += f", but it is blocked from {utc(start)} to {utc(end)}"
            culprits = _rows_at(rows, hold.start_rank, hold.end_rank)
            yield Violation("block", hold.task, cause, culprits, excess=min(hold.end - start, end - hold.start))


def _rows_at(rows: Sequence[Row], *ranks: int) -> tuple[Row, ...]:
    return tuple(rows[rank] for rank in dict.fromkeys(ranks) if 0 <= rank < len(rows))
