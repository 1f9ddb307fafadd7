"""Conditions and levels on board. Only a mission with levels, or a condition, loads this.

The past is folded away, so that memory and journal stay bounded: each level has an exact amount at
one time, the origin. What is not yet wholly behind that is pending: conditions, and the grants that
have ended, whose use must stay counted.
"""

from flight import reasons
from flight.link import messages
from flight.link.fields import Reader, pack, pack_rows
from flight.planning import Condition, Grant
from flight.planning.condition import validate
from flight.planning.holds import BLOCK
from flight.planning.levels import Levels
from flight.planning.task import MOST_TIME
from flight.power import PEAK
from flight.refusal import Refusal, require_integer
from flight.service import entries
from flight.service.conditions import across_step, last_time, pack_condition, read_condition, shifted
from flight.service.entries import CONDITION
from flight.service.execution import Execution
from flight.service.ledger import Ledger
from flight.service.limits import Limits

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from flight.mission import Mission
    from flight.service.recorder import Recorder

_SPENT, _FOLD, _CLEAR = CONDITION + 1, CONDITION + 2, CONDITION + 3  # kinds of entry
_AMOUNT = 16  # bytes
_MOST_UNSAVED = 32  # entries; the whole state then takes their place
_REBUILT = 2  # grants in one slice


class Gauge:
    """While the levels are built again, after a boot or a step of the clock, the table has none and `stale` is set.

    changed  shedding has to look at the levels again
    unsaved  entries for the next record; `urgent` if they are worth a record of their own
    """

    def __init__(self, ledger: Ledger) -> None:
        self.changed = self.urgent = self.stale = False
        self.unsaved: list[bytes] = []
        self._ledger = ledger
        self._mission = ledger.planner.mission
        self._count = len(ledger.table.levels.each) if ledger.table.levels else 0  # of levels
        self._fold = b""  # the data of the last fold's entry
        self._pending: list[tuple[int, int, bytes]] = []  # each with its last time, its kind of entry and its data
        self._steps = 0  # of the clock
        self._limits = Limits(ledger)

    def count(self, now: int) -> int:
        """The conditions that are not yet over."""
        return sum([kind == CONDITION and end > now for end, kind, _ in self._pending])

    def size(self) -> int:
        return sum([len(data) + 5 for _, _, data in self._pending]) + len(self._fold) + 10

    def report(self, now: int) -> "list[tuple[int, bytes]]":
        return [(messages.LEVEL, pack(messages.LEVEL_LAYOUT, *each)) for each in self._values(now)]

    def carried_over(self, mission: "Mission", now: int) -> "list[bytes]":
        """The present levels and the conditions ahead, as far as another mission has a use for them."""
        levels, before = self._ledger.table.levels, self._mission.tick_us
        conditions = [self._condition(data) for last, kind, data in self._pending if kind == CONDITION and last > now]
        if levels and any(course.root for course in levels.courses):
            conditions += [Condition("level", name, now, now, value) for name, value in self._values(now)]
        kept = []
        for each in conditions:
            each.start, each.end = [time * before // mission.tick_us for time in (each.start, last_time(each))]
            try:
                validate(each, mission)
            except Refusal:
                continue
            kept.append(pack_condition(each))
        return kept

    def blocks(self, execution: Execution, grant: Grant, now: int) -> bool:
        """Whether a block that is not over falls in a hold that is not, if an execution has the times of `grant`."""
        for device in grant.devices():
            hold = grant.hold(device) + ("",)
            for block in self._ledger.table.blocks.overlapping(device, hold) if execution.needs(device) else ():
                if block[1] > now:
                    return True
        return False

    # What comes in.

    def add_conditions(
        self, data: bytes, key: bytes, recorder: "Recorder", now: "Callable[[], int]"
    ) -> "Iterator[None]":
        """All or none. One that is here already is not added again, so a sheet may be sent twice."""
        reader, new = Reader(data), []
        for row in reader.rows(messages.CONDITION_LAYOUT):
            each = pack(messages.CONDITION_LAYOUT, *row)
            if not self._has(self._condition(each), now()) and each not in new:
                new.append(each)
        reader.end()
        ahead = sum([last_time(self._condition(each)) > now() for each in new])
        if self.count(now()) + ahead > messages.MAX_CONDITIONS or len(self._pending) > 2 * messages.MAX_CONDITIONS:
            raise Refusal(reasons.TABLE_FULL, "the board holds no more than %d conditions" % messages.MAX_CONDITIONS)
        record = b"".join([entries.entry(CONDITION, each) for each in new])
        recorder.require_room(self._ledger.fixed_size() + len(record))
        yield from recorder.make_room(len(record) + 64)
        recorder.commit(record, key)
        for each in new:
            self.apply(CONDITION, each)
        yield None

    def set_level(self, name: str, value: int, now: int) -> None:
        reading = Condition("level", name, now, None, value)
        validate(reading, self._mission)
        self._note(CONDITION, pack_condition(reading))

    def keep_use_of(self, grant: Grant) -> None:
        """A grant has ended and left the table, but what it used stays used."""
        if self._count:
            self._note(_SPENT, _spent_data(grant, grant.skipped), grant)

    def follow_step(self, before: int, now: int) -> None:
        """The clock has stepped between two times. What has happened moves with it, so no level changes."""
        if not self._count:
            return
        step, pending, self._pending = now - before, self._pending, []
        self.suspend()
        if self._fold:
            origin, amounts = self._read_fold(self._fold)
            self._fold = _fold_data(shifted(origin, step), amounts)
        for _, kind, data in pending:
            if kind == _SPENT:
                grant = self._spent(data)
                times = [shifted(time, step) for time in grant.times]
                self.apply(kind, _spent_data(grant.at(times), grant.skipped))
            else:
                for condition in across_step(self._condition(data), before, now):
                    self.apply(kind, pack_condition(condition))
        self._steps += 1
        self._limits.forget_time()
        self.unsaved, self.urgent = self.snapshot(), True

    # The journal.

    def apply(self, kind: int, data: bytes, grant: "Grant | None" = None) -> None:
        """Take in an entry. Raises `Refusal` if it makes no sense."""
        if kind == _CLEAR:
            self._pending, self._fold = [], b""
        elif kind == _FOLD:
            origin = self._read_fold(data)[0]
            self._fold, self._pending = data, [each for each in self._pending if each[0] > origin]
        elif kind in (CONDITION, _SPENT):
            last = last_time(self._condition(data)) if kind == CONDITION else max((grant or self._spent(data)).times)
            if kind == CONDITION and not self.stale and data[0] == messages.CONDITION_KINDS.index("level"):
                self._pending = [each for each in self._pending if each[2][:-8] != data[:-8]]  # It has the last word.
            self._pending.append((last, kind, data))
            if not self.stale:
                self._impose_on(self._ledger.table.levels, kind, data, grant)
        else:
            raise Refusal(reasons.MALFORMED, "unknown entry")
        self.changed = self.changed or kind != _FOLD

    def snapshot(self) -> "list[bytes]":
        head = [entries.entry(_CLEAR, b"")] + ([entries.entry(_FOLD, self._fold)] if self._fold else [])
        return head + [entries.entry(kind, data) for _, kind, data in self._pending]

    def mark_saved(self) -> None:
        self.unsaved, self.urgent = [], False

    def suspend(self) -> None:
        self.stale, self._ledger.table.levels = True, None

    # Jobs for upkeep.

    def rebuild(self) -> "Iterator[None]":
        """Make the levels and the blocks from the fold, the table and what is pending."""
        table = self._ledger.table
        steps, fold, levels = self._steps, self._fold, None
        counted: dict[str, Grant] = {}
        if self._count:
            levels = Levels(self._mission)
            if fold:
                levels.fold(*self._read_fold(fold))
            for count, grant in enumerate(list(table.grants.values()), 1):
                if grant.task.id not in counted:
                    counted[grant.task.id] = grant
                    levels.add(grant)
                if not count % _REBUILT:
                    yield None
        imposed = 0
        while imposed < len(self._pending) and steps == self._steps:
            self._impose_on(levels, *self._pending[imposed][1:])
            imposed += 1
            yield None
        if steps != self._steps:  # The clock has stepped again.
            return
        if levels:
            for grant in [each for id, each in counted.items() if table.grants.get(id) is not each]:
                levels.remove(grant)
            for grant in [each for id, each in table.grants.items() if counted.get(id) is not each]:
                if counted.get(grant.task.id) is not grant:
                    counted[grant.task.id] = grant
                    levels.add(grant)
        table.levels, self.stale, self.changed = levels, False, True

    def shed(self, now: "Callable[[], int]") -> "Iterator[None]":
        self.changed = False
        if not (yield from self._limits.shed(now)):
            self.changed = True

    def watch(self, now: int) -> "int | None":
        """Fold the past, and report each level that has passed its limit. Returns when to look again.

        Every grant must be at the times at which it will run.
        """
        ledger = self._ledger
        soonest = ledger.agenda.soonest()
        if soonest is not None and soonest <= now:
            return None
        # A task may be replanned to as much as the tolerance before now. That much is kept, while there is room.
        crowded = len(self._pending) > messages.MAX_CONDITIONS + _MOST_UNSAVED
        levels, origin = ledger.table.levels, now - 1 - (0 if crowded else ledger.tolerance)
        look_at = self._limits.watch(levels, now) if levels else None
        if any(each[0] <= origin for each in self._pending):
            self._fold_at(origin)
        return look_at

    def _values(self, now: int) -> "list[tuple[str, int]]":
        levels = self._ledger.table.levels
        return (
            [(each.name, levels.value(each.name, now)) for each in levels.each if each.name != PEAK] if levels else []
        )

    def _has(self, condition: Condition, now: int) -> bool:
        """Whether it is pending. A step of the clock may have cut off a start that has passed."""
        for last, kind, data in self._pending:
            if kind == CONDITION and last == last_time(condition):
                other = self._condition(data)
                alike = (other.kind, other.name, other.value) == (condition.kind, condition.name, condition.value)
                if alike and max(other.start, now) == max(condition.start, now):
                    return True
        return False

    def _fold_at(self, origin: int) -> None:
        table = self._ledger.table
        levels = table.levels
        if self._fold:
            origin = max(origin, self._read_fold(self._fold)[0])
        for last, kind, data in self._pending:
            if last <= origin and kind == CONDITION:
                condition = self._condition(data)
                if condition.kind == "block":
                    table.blocks.remove(condition.name or "", (condition.start, last, BLOCK))
        amounts = levels.amounts(origin) if levels else []
        if levels:
            levels.fold(origin, amounts)
        urgent = self.urgent
        self._note(_FOLD, _fold_data(origin, amounts))
        self.urgent = urgent  # The journal is right without it.

    def _note(self, kind: int, data: bytes, grant: "Grant | None" = None) -> None:
        self.apply(kind, data, grant)
        self.unsaved.append(entries.entry(kind, data))
        self.urgent = True
        if len(self.unsaved) > len(self._pending) + _MOST_UNSAVED:
            self.unsaved = self.snapshot()

    def _impose_on(self, levels: "Levels | None", kind: int, data: bytes, grant: "Grant | None" = None) -> None:
        table = self._ledger.table
        if kind == _SPENT:
            if levels:
                levels.courses = levels.try_with(levels.courses, grant or self._spent(data))[1]
            return
        condition = self._condition(data)
        if levels:
            levels.add_condition(condition)
        if condition.kind == "block":
            device, hold = condition.name or "", (condition.start, last_time(condition), BLOCK)
            table.blocks.remove(device, hold)  # It is there already if only the levels are built again.
            table.blocks.add(device, hold)
            for _, _, id in table.holds.overlapping(device, hold):
                self._ledger.pushing.add(id, reasons.DEVICE_HELD)

    def _condition(self, data: bytes) -> Condition:
        return read_condition(data, self._mission)

    def _spent(self, data: bytes) -> Grant:
        reader = Reader(data)
        skipped, kind, tasks = reader.take("yBy")
        grant = entries.read_grant(self._ledger, kind, tasks, reader)
        grant.skipped = int.from_bytes(skipped, "big") & (1 << len(grant.times)) - 1
        return grant

    def _read_fold(self, data: bytes) -> "tuple[int, list[int]]":
        reader = Reader(data)
        origin, amounts = reader.take("q")[0], [int.from_bytes(row[0], "big") for row in reader.rows("y")]
        require_integer(origin, -MOST_TIME, MOST_TIME, "a time")
        if len(amounts) != self._count or any(amount >> 6 * _AMOUNT for amount in amounts):
            raise Refusal(reasons.MALFORMED, "the amounts do not fit the levels")
        return origin, amounts


def _spent_data(grant: Grant, skipped: int) -> bytes:
    return pack("y", entries.mask(skipped, len(grant.times))) + entries.plan(grant)


def _fold_data(origin: int, amounts: "list[int]") -> bytes:
    return pack("q", origin) + pack_rows("y", [(amount.to_bytes(_AMOUNT, "big"),) for amount in amounts])
