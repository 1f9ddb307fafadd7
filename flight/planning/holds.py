"""Who holds a device, and when."""

from flight.planning.grant import Grant

TYPE_CHECKING = False
if TYPE_CHECKING:
    # The first and last time, then the holder's id, which orders holds of no length at one tick.
    Hold = tuple[int, int, str]


class Holds:
    """For each device, holds in order of time. They may touch but do not overlap."""

    def __init__(self) -> None:
        self._held: dict[str, list[Hold]] = {}

    def of(self, device: str) -> "list[Hold]":
        return self._held.get(device) or []

    def add(self, grant: Grant) -> None:
        for device in grant.model.devices:
            hold = grant.hold(device) + (grant.task.id,)
            holds = self._held.setdefault(device, [])
            holds.insert(place_of(holds, hold), hold)

    def remove(self, grant: Grant) -> None:
        for device in grant.model.devices:
            self._held[device].pop(place_of(self._held[device], grant.hold(device) + (grant.task.id,)))

    def touching(self) -> "set[int]":
        """The ticks at which a device passes from one task to another."""
        return {
            holds[place][0]
            for holds in self._held.values()
            for place in range(1, len(holds))
            if holds[place - 1][1] == holds[place][0]
        }


def place_of(holds: "list[Hold]", key: "tuple[int] | Hold") -> int:
    """The place of the first hold that does not sort before `key`."""
    low, high = 0, len(holds)
    while low < high:
        middle = (low + high) >> 1
        if holds[middle] < key:
            low = middle + 1
        else:
            high = middle
    return low
