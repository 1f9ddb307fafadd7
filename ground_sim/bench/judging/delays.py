"""How late the service may be: what was done to the computer excuses it, and so does a fair share of its own work."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate

from ground_sim.bench.judging.evidence import Evidence
from ground_sim.bench.trace import Spell

BOOTS = ("reset", "power_cut")
STORAGE_FAULTS = ("failed_write", "outage", "power_cut", "bit_flip")
_IMPOSED = (*BOOTS, "late", "jitter", "slow_write")
# What a command may wait for, and the same again for each command or upset that comes first.
_RATIONS = {"sink": 1, "write": 8, "erase": 1, "step": 8, "solve": 64}


class Delays:
    def __init__(self, evidence: Evidence) -> None:
        self.known = evidence.spells is not None
        self.slack = evidence.mission.tolerance + evidence.tick
        self._tick = evidence.tick
        self._spells = sorted(evidence.spells or (), key=lambda spell: spell.start)
        self._starts = [spell.start for spell in self._spells]
        self._reach = list(accumulate((spell.end for spell in self._spells), max))
        self._commands = sorted(each.time for each in evidence.sent)

    def between(self, start: int, end: int, *kinds: str) -> Iterator[Spell]:
        """The spells that touch a span, of these kinds or else of all."""
        for spell in self._spells[bisect_left(self._reach, start) : bisect_right(self._starts, end)]:
            if spell.end >= start and (not kinds or spell.kind in kinds):
                yield spell

    def happened(self, start: int, end: int, *kinds: str) -> bool:
        return any(self.between(start, end, *kinds))

    def unexcused(self, due: int, time: int) -> int:
        """How much of a wait from `due` to `time` nothing explains, where that is beyond the tolerance; else 0."""
        if time - due <= self.slack or not self.known:
            return 0
        spells = list(self.between(due, time + self._tick))
        turns = bisect_right(self._commands, time) - bisect_left(self._commands, due - self._tick) + 1
        turns += sum(spell.kind in (*BOOTS, *STORAGE_FAULTS) for spell in spells)
        seen: Counter[str] = Counter()
        left = time - due
        for spell in spells:
            seen[spell.kind] += 1
            if spell.kind in _IMPOSED or seen[spell.kind] <= turns * _RATIONS.get(spell.kind, 0):
                left -= min(spell.end, time + self._tick) - max(spell.start, due)
        return left if left > self.slack else 0

    def busy_since(self, time: int) -> int:
        """The start of the unbroken hold-ups and work that end at `time`. What is reported then may be that old."""
        while True:
            spells = self.between(time - self.slack, time, *_IMPOSED, *_RATIONS)
            start = min((spell.start for spell in spells), default=time)
            if start >= time:
                return time - self.slack
            time = start

    def busy_until(self, time: int) -> int:
        """The end of those that begin at `time`."""
        while True:
            spells = self.between(time, time + self.slack, *_IMPOSED, *_RATIONS)
            end = max((spell.end for spell in spells), default=time)
            if end <= time:
                return time + self.slack
            time = end
