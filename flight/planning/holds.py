"""Who holds a device, and when."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from flight.planning.crowds import GapIndex

    # The first and last time, then the holder's id, which orders holds of no length at one tick.
    Hold = tuple[int, int, str]

BLOCK = ""  # the holder of a device that a condition blocks: no task has this id


class Lane:
    """Holds in order of time, which may touch but do not overlap. `index` is made once the lane is crowded."""

    index: "GapIndex | None" = None

    def __init__(self, holds: "list[Hold]") -> None:
        self.holds = holds

    def overlapping(self, hold: "Hold") -> "Iterator[Hold]":
        holds = self.holds
        for place in range(max(place_of(holds, hold[:1]) - 1, 0), len(holds)):
            if holds[place][0] >= hold[1]:
                break
            if holds[place][1] > hold[0]:
                yield holds[place]


class Holds:
    """A planned device has one lane. A hold that overlaps another goes in a further lane.

    That happens to blocks, and on board while a task that is late has yet to move the next out of its way.
    """

    def __init__(self) -> None:
        self._lanes: dict[str, list[Lane]] = {}

    def lanes(self, device: str) -> "list[Lane]":
        return self._lanes.get(device) or []

    def add(self, device: str, hold: "Hold") -> None:
        lanes = self._lanes.setdefault(device, [])
        for lane in lanes:
            holds = lane.holds
            place = place_of(holds, hold)
            if (not place or holds[place - 1][1] <= hold[0]) and (place == len(holds) or hold[1] <= holds[place][0]):
                holds.insert(place, hold)
                if lane.index:
                    lane.index.changed(place)
                return
        lanes.append(Lane([hold]))

    def remove(self, device: str, hold: "Hold") -> bool:
        """Tells whether the hold was there."""
        lanes = self.lanes(device)
        for lane in lanes:
            place = place_of(lane.holds, hold)
            if lane.holds[place : place + 1] == [hold]:
                if lane.index:
                    lane.index.changed(place)
                del lane.holds[place]
                if not lane.holds:
                    lanes.remove(lane)
                return True
        return False

    def find(self, device: str, hold: "Hold") -> "Hold | None":
        """The one that is equal to this."""
        for lane in self.lanes(device):
            place = place_of(lane.holds, hold)
            if place < len(lane.holds) and lane.holds[place] == hold:
                return lane.holds[place]
        return None

    def before(self, device: str, hold: "Hold") -> "Hold | None":
        """The last hold that sorts before this one."""
        found = None
        for lane in self.lanes(device):
            place = place_of(lane.holds, hold)
            if place and (found is None or lane.holds[place - 1] > found):
                found = lane.holds[place - 1]
        return found

    def after(self, device: str, hold: "Hold") -> "Hold | None":
        """The first hold that sorts after this one."""
        later = []
        for lane in self.lanes(device):
            place = place_of(lane.holds, hold)
            later += [other for other in lane.holds[place : place + 2] if other != hold]
        return min(later) if later else None

    def overlapping(self, device: str, hold: "Hold") -> "Iterator[Hold]":
        for lane in self.lanes(device):
            yield from lane.overlapping(hold)

    def each(self) -> "Iterator[tuple[str, list[Hold]]]":
        """The holds of every lane, after its device."""
        for device, lanes in self._lanes.items():
            for lane in lanes:
                yield device, lane.holds

    def copy(self) -> "Holds":
        copy = Holds()
        copy._lanes = {device: [Lane(list(lane.holds)) for lane in lanes] for device, lanes in self._lanes.items()}
        return copy


def place_of(items: "list[Any]", key: "tuple[Any, ...]") -> int:
    """The place of the first of some sorted tuples that does not sort before `key`."""
    low, high = 0, len(items)
    while low < high:
        middle = (low + high) >> 1
        if items[middle] < key:
            low = middle + 1
        else:
            high = middle
    return low
