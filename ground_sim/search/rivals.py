"""Names the chosen tasks that another task competes with."""

from bisect import bisect_right
from heapq import nsmallest
from itertools import islice

from flight.planning import Grant
from flight.planning.grant_table import GrantTable
from ground_sim.search.day import Day
from ground_sim.search.shapes import Shape

_MOST = 8  # rivals that are named
_MOST_HOLDS = 32  # that are looked at on each device
_MOST_USERS = 32  # of the levels, that are looked at


class Rivals:
    def __init__(self, day: Day, shapes: list[Shape]) -> None:
        self._day = day
        self._shapes: dict[str, Shape] = {}
        for shape in shapes:
            self._shapes.setdefault(shape.grant.task.id, shape)

    def has_shape(self, id: str) -> bool:
        return id in self._shapes or not self._shapes

    def of(self, id: str, table: GrantTable) -> list[str]:
        """Those that hold its devices within its reach, nearest first; or else the greatest users of its levels."""
        if (shape := self._shapes.get(id)) is None:
            return []
        grant = shape.grant
        middle = grant.times[shape.anchor] + (shape.room - shape.before) // 2
        distances: dict[str, int] = {}
        for device in grant.devices():
            take, release = grant.hold(device)
            reach = take - shape.before, release + shape.room, ""
            for _, _, holder in islice(table.holds.overlapping(device, reach), _MOST_HOLDS):
                if holder not in distances:
                    distances |= _distances(table.grants[holder], middle)
        distances.pop(id, None)
        return nsmallest(_MOST, distances, key=distances.__getitem__) or self._users(shape, table)

    def _users(self, shape: Shape, table: GrantTable) -> list[str]:
        if table.levels is None:
            return []
        levels = [
            number for number, own in enumerate(table.levels.changes(shape.grant)) if any(any(c[1:]) for c in own)
        ]
        place = bisect_right(table.levels.users, (max(shape.grant.times) + shape.room,))
        users = table.levels.users[max(place - _MOST_USERS // 2, 0) : place + _MOST_USERS // 2]
        ranked = [sorted(users, key=lambda user, number=number: -user[3][number]) for number in levels]  # type: ignore[misc]
        ids = [
            user[2]
            for tied in zip(*ranked, strict=True)
            for user, number in zip(tied, levels, strict=True)
            if user[3][number]
        ]
        return [id for id in dict.fromkeys(ids) if id != shape.grant.task.id][:_MOST]


def _distances(grant: Grant, time: int) -> dict[str, int]:
    """How far from a time each task of a grant is."""
    repeat = grant.base.repeat
    index = grant.base.index(repeat.instructions[0]) if repeat else 0
    return {task.id: abs(grant.times[grant.place(member, index)] - time) for member, task in enumerate(grant.tasks)}
