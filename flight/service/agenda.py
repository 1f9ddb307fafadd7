"""Which grant to look at next, found without looking at the others."""

from flight.planning.holds import place_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    # When to look at a grant. Its start and its id follow, so that one tick has the order of the planner's table.
    Entry = tuple[int, int, str]


class Agenda:
    """Grants that have started are kept apart, so that a backlog of missed ones cannot hold them up."""

    def __init__(self) -> None:
        self.entries: dict[str, Entry] = {}
        self._started: list[Entry] = []
        self._waiting: list[Entry] = []

    def put(self, id: str, time: int, start: int, started: bool) -> None:
        self.remove(id)
        entry = self.entries[id] = (start if time == start else time, start, id)  # One long int can serve for both.
        queue = self._started if started else self._waiting
        queue.insert(place_of(queue, entry), entry)

    def remove(self, id: str) -> None:
        entry = self.entries.pop(id, None)
        if entry is not None:
            for queue in (self._started, self._waiting):
                place = place_of(queue, entry)
                if place < len(queue) and queue[place] is entry:
                    del queue[place]

    def soonest(self) -> "int | None":
        started, waiting = self._started, self._waiting
        if started and waiting:
            return min(started[0][0], waiting[0][0])
        return (started or waiting)[0][0] if started or waiting else None

    def first(self, now: int, tolerance: int) -> "Entry | None":
        heads = self._started[:1] + self._waiting[:1]
        if len(heads) == 2 and heads[0][0] <= now and heads[1][0] < now - tolerance:
            return heads[0]
        return min(heads) if heads else None

    def is_sound(self) -> bool:
        queues = (self._started, self._waiting)
        in_order = all(queue == sorted(queue) for queue in queues)
        return in_order and sorted(self._started + self._waiting) == sorted(self.entries.values())


class Backlog:
    """Ids that wait their turn, each once. `reasons` has them all, each with its reason."""

    def __init__(self) -> None:
        self.reasons: dict[str, int] = {}
        self._order: list[str] = []  # An id that was discarded stays here until it comes to the front.

    def __len__(self) -> int:
        return len(self.reasons)

    def __contains__(self, id: str) -> bool:
        return id in self.reasons

    def add(self, id: str, reason: int, urgent: bool = False) -> None:
        if id not in self.reasons:
            self.reasons[id] = reason
            self._order.insert(0 if urgent else len(self._order), id)

    def discard(self, id: str) -> None:
        if self.reasons.pop(id, None) is not None and not self.reasons:
            self._order = []

    def first(self) -> "tuple[str, int]":
        while self._order[0] not in self.reasons:
            del self._order[0]
        return self._order[0], self.reasons[self._order[0]]

    def pop(self) -> "tuple[str, int]":
        id, reason = self.first()
        del self._order[0]
        self.discard(id)
        return id, reason
