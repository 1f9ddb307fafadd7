"""Two short cuts past a crowd of holds, so that tasks which share a window do not each walk its whole length.

Neither changes an answer. `GapIndex` skips the gaps of one device that are too short. `DeadTimes`
remembers where the gaps of several devices do not line up.
"""

from flight.planning.holds import place_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from flight.planning.holds import Hold

_STRETCH = 64  # holds
_MOST_MEASURED = 4  # stretches in one call, which keeps it short
_MOST_KINDS = 1024


class GapIndex:
    """Cuts a lane into stretches, and knows the widest gap that follows a hold of each."""

    def __init__(self, holds: "list[Hold]") -> None:
        self._holds = holds
        self._marks: list[Any] = [()]  # where each stretch begins
        self._widest: list[int | None] = [None]  # None until it is measured

    def changed(self, place: int) -> None:
        """The hold at this place has just come, or is about to go."""
        for hold in self._holds[max(place - 1, 0) : place + 1]:
            self._widest[self._stretch_of(hold)] = None

    def first_wide(self, gap: int, length: int) -> int:
        """Gap n lies before hold n. Returns a gap before which, from `gap` on, none has the length."""
        holds, marks, widest = self._holds, self._marks, self._widest
        stretch, measured = self._stretch_of(holds[gap - 1]), 0
        while stretch < len(marks):
            width = widest[stretch]
            if width is None or width >= length:
                begin = place_of(holds, marks[stretch])
                if measured == _MOST_MEASURED:
                    return min(max(gap, begin + 1), len(holds))
                measured += 1
                for offset, width in enumerate(self._measure(stretch, begin)):
                    if width >= length and begin + offset + 1 >= gap:
                        return begin + offset + 1
            stretch += 1
        return len(holds)

    def _measure(self, stretch: int, begin: int) -> "list[int]":
        holds, marks = self._holds, self._marks
        end = place_of(holds, marks[stretch + 1]) if stretch + 1 < len(marks) else len(holds)
        if end - begin > 2 * _STRETCH:
            end = begin + _STRETCH
            marks.insert(stretch + 1, holds[end])
            self._widest.insert(stretch + 1, None)
        widths = [after[0] - hold[1] for hold, after in zip(holds[begin:end], holds[begin + 1 : end + 1])]
        self._widest[stretch] = max(widths) if widths else -1
        return widths

    def _stretch_of(self, hold: "Hold") -> int:
        return place_of(self._marks, hold + (0,)) - 1


class DeadTimes:
    """For each kind of sequence, the spans in which its pinned instruction cannot be. True until a hold is freed."""

    def __init__(self) -> None:
        self._spans: dict[object, list[tuple[int, int]]] = {}

    def knows(self, kind: object) -> bool:
        return kind in self._spans

    def pass_over(self, kind: object, start: int, end: int) -> int:
        """Note that nothing from `start` to before `end` can be. Returns the first time from `end` on that may."""
        if kind not in self._spans and len(self._spans) == _MOST_KINDS:
            self._spans.clear()
        spans = self._spans.setdefault(kind, [])
        first = last = place_of(spans, (start,))
        if first and spans[first - 1][1] >= start:
            first -= 1
            start, end = spans[first][0], max(end, spans[first][1])
        while last < len(spans) and spans[last][0] <= end:
            end = max(end, spans[last][1])
            last += 1
        if end > start:
            spans[first:last] = [(start, end)]
        return end
