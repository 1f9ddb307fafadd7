"""Judges a table as a sequencer runs it that looks at the clock only once in each period.

Such a sequencer sends each command at its first wake-up at or after the command's time. Depending on the phase, a gap
is then rounded down or up to a whole number of periods, and a command is up to a period late.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ground_sim.checking.gaps import CLOCK, Gap
from ground_sim.checking.verdict import Violation
from ground_sim.clock import MICROSECOND, SECOND, seconds
from ground_sim.records import Row

_LONGEST = 86_400 * SECOND  # A schedule that this period keeps is said to hold at any.
_FEWEST_PHASES = 8
_MOST_REPLAYED = 100_000  # commands, at all phases together


class _Margin(NamedTuple):
    """A gap may lose `spare` of its `length`. The length of one that ends at the clock is None."""

    gap: Gap
    length: int | None
    spare: int

    def loss(self, period: int) -> int:
        """The most that it loses at any phase."""
        return period if self.length is None else self.length % period

    def next_period(self, period: int, allow: int) -> int:
        """The longest period that suits it, below one that does not."""
        if self.length is None:
            return self.spare + allow
        if self.length > 0:
            return self.length // (self.length // period + 1)
        return (self.spare + allow - self.length) // -(self.length // period)


class Periods:
    def __init__(self, gaps: Iterable[Gap], rows: Sequence[Row]) -> None:
        self._rows = rows
        self._margins = []
        for gap in gaps:
            if gap.first != CLOCK:  # No command is ever early.
                length = (0 if gap.second == CLOCK else rows[gap.second].time) - rows[gap.first].time
                self._margins.append(_Margin(gap, None if gap.second == CLOCK else length, max(length - gap.least, 0)))

    def faults(self, period: int) -> list[Violation]:
        """What breaks at some phase, once for each bound."""
        worst: dict[tuple[str, str], tuple[int, _Margin]] = {}
        for margin in self._margins:
            key, excess = (margin.gap.task, margin.gap.cause), margin.loss(period) - margin.spare
            if excess > (worst[key][0] if key in worst else 0):
                worst[key] = excess, margin
        return [self._violation(margin, period, excess) for excess, margin in worst.values()]

    def longest(self, allow: int) -> int | None:
        """The longest period, in whole microseconds, at which no bound is missed by more than `allow`. None for any."""
        tightest = {margin.length: margin for margin in sorted(self._margins, key=lambda each: -each.spare)}
        margins = sorted(tightest.values(), key=lambda margin: abs(margin.length or 0))  # Short gaps take long strides.
        period = _LONGEST
        while period and (broken := next((m for m in margins if m.loss(period) > m.spare + allow), None)):
            period = broken.next_period(period, allow) // MICROSECOND * MICROSECOND
        return None if period == _LONGEST else period

    def phases(self, period: int) -> tuple[list[int], int]:
        """Those to replay, and how many there are at which a command just misses a wake-up. A long table gets fewer."""
        phases = sorted({(row.time - 1) % period for row in self._rows})
        most = max(_MOST_REPLAYED // len(self._rows), _FEWEST_PHASES)
        return phases[:: -(-len(phases) // most)], len(phases)

    def replay(self, period: int, phase: int) -> list[int]:
        """The times at which the commands go out."""
        return [row.time + (phase - row.time) % period for row in self._rows]

    def _violation(self, margin: _Margin, period: int, excess: int) -> Violation:
        first, second, _, task, cause = margin.gap
        rows = tuple(self._rows[rank] for rank in sorted((first, second)) if rank != CLOCK)
        if margin.length is None:
            change = f"{rows[0].name} can be {seconds(period)} late"
        else:
            change = (
                f"the {seconds(abs(margin.length))} from {rows[0].name} to {rows[1].name} can become "
                f"{seconds(abs(margin.length - margin.loss(period)))}"
            )
        return Violation("period", task, f"{change}, which misses {cause} by {seconds(excess)}", rows, excess=excess)
