"""Names the chosen tasks that another task competes with."""

from bisect import bisect_right
from heapq import nsmallest
from itertools import islice, zip_longest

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
        """A task that is there only for the sake of its followers has some of their rivals too."""
        task = self._day.sources[id]
        followers = [each for name in dict.fromkeys((id, task.one_of)) for each in self._day.followers.get(name, ())]
        rivals = self._own(id, table)
        for follower in followers[:_MOST] if not task.value else ():
            rivals += self._holders(follower, table)[:2]
        return list(dict.fromkeys(rivals))[:_MOST]

    def _own(self, id: str, table: GrantTable) -> list[str]:
        return self._holders(id, table) or (self._users(self._shapes[id], table) if id in self._shapes else [])

    def _holders(self, id: str, table: GrantTable) -> list[str]:
        """Those that hold its devices within its reach, nearest first."""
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
        return nsmallest(_MOST, distances, key=distances.__getitem__)

    def _users(self, shape: Shape, table: GrantTable) -> list[str]:
        """Those around it that use most of each level that it uses."""
        if table.levels is None:
            return []
        place = bisect_right(table.levels.users, (max(shape.grant.times) + shape.room,))
        users = table.levels.users[max(place - _MOST_USERS // 2, 0) : place + _MOST_USERS // 2]
        ranked = [
            sorted((-takes[number], id) for _, _, id, takes in users if takes[number] and id != shape.grant.task.id)
            for number, changes in enumerate(table.levels.changes(shape.grant))
            if any(rate > 0 or jump > 0 for _, rate, jump in changes)
        ]
        return list(dict.fromkeys(user[1] for tied in zip_longest(*ranked) for user in tied if user))


def _distances(grant: Grant, time: int) -> dict[str, int]:
    """How far from a time each task of a grant is."""
    repeat = grant.base.repeat
    index = grant.base.index(repeat.instructions[0]) if repeat else 0
    return {task.id: abs(grant.times[grant.place(member, index)] - time) for member, task in enumerate(grant.tasks)}
