"""Works out from the rows which tasks were joined into runs.

A task without the opening's commands continues a run, and one without the closing's is continued. Where that leaves
several readings, those that break a bound are ruled out. Where several still remain, the tasks on either side are
judged as pieces of a run, by what holds in every reading.
"""

from collections.abc import Sequence

from ground_sim.checking.judging import Table
from ground_sim.checking.run import Member
from ground_sim.checking.shape import Extent

_MOST_WAITING = 16  # runs of one model that are looked at as being under way together


class _Piece:
    """A run, or as much of one as is certain. `head` numbers the first piece that may be of the same run."""

    def __init__(self, head: int, opens: bool) -> None:
        self.members: list[Member] = []
        self.head = head
        self.opens = opens
        self.closes = True


class Joiner:
    """Finds the runs of one model.

    `hidden` says that tasks which have no rows may belong to them, and `cut` that such a task was aborted.
    """

    def __init__(self, table: Table, model: str, hidden: bool, cut: bool) -> None:
        rules = table.rules[model]
        self._table = table
        self._model = model
        self._opening, self._repeated, self._closing = map(rules.shown, (rules.opening, rules.repeated, rules.closing))
        self._exclusive = rules.one_run_at_a_time()
        self._linked = bool(self._repeated) or not hidden
        self._cut = cut
        self._pieces: list[_Piece] = []
        self._waiting: list[_Piece] = []  # those that a later task may continue
        self._unclosed = 0

    def runs(self, members: Sequence[Member]) -> list[tuple[list[Member], Extent]]:
        for member in sorted((each for each in members if each.ranks), key=self._turn):
            self._place(member)
        return [(piece.members, Extent(piece.opens, piece.closes, self._linked)) for piece in self._pieces]

    def heads(self) -> dict[str, str]:
        """After `runs`: for each task, the first task of the longest run that it may be in."""
        firsts = [piece.members[0].task.id for piece in self._pieces]
        return {member.task.id: firsts[piece.head] for piece in self._pieces for member in piece.members}

    def _turn(self, member: Member) -> int:
        rows = self._table.rows
        return next((rank for rank in member.ranks if rows[rank].name in self._repeated), member.ranks[0])

    def _place(self, member: Member) -> None:
        opens, closes = self._has(member, self._opening), self._has(member, self._closing)
        readings = [None] if opens or not self._waiting else self._readings(member)
        if len(readings) > 1:
            others = list(filter(None, readings))
            for other in others:
                other.closes = False
            piece = _Piece(min(other.head for other in others), opens=False)
        else:
            piece = readings[0] or _Piece(len(self._pieces), opens=self._linked or bool(self._opening))
        if not piece.members:
            self._pieces.append(piece)
        piece.members.append(member)
        piece.closes = closes or (not self._cut and (self._linked or bool(self._closing)))

        self._unclosed += opens - closes
        if self._exclusive or (self._opening and self._closing and not self._unclosed):
            self._waiting = []
        self._waiting = [each for each in self._waiting[-_MOST_WAITING:] if each is not piece]
        if not closes:
            self._waiting.append(piece)

    def _readings(self, member: Member) -> Sequence[_Piece | None]:
        """The pieces that a task may continue, and None if it may begin a run."""
        readings: list[_Piece | None] = list(self._waiting)
        if not self._opening and not (self._exclusive and self._closing):
            readings.append(None)
        if len(readings) == 1:
            return readings
        if not self._linked and None in readings:  # A task that the table does not show may have begun its run.
            return readings
        return [each for each in readings if self._continues(each, member)] or readings[-1:]

    def _continues(self, piece: _Piece | None, member: Member) -> bool:
        """Whether the task and the one before it keep their bounds in this reading."""
        judge, model, closes = self._table.judge, self._model, self._has(member, self._closing)
        if piece:
            last = piece.members[-1]
            return not judge(model, [last, member], Extent(self._has(last, self._opening), closes, self._linked))[1]
        later, faults = judge(model, [member], Extent(True, closes))
        if faults or not self._exclusive:
            return not faults
        earlier, faults = judge(model, self._waiting[-1].members[-1:], Extent(False, True))
        held = dict(self._table.holds(earlier))
        return not faults and all(hold.start >= held[on].end for on, hold in self._table.holds(later) if on in held)

    def _has(self, member: Member, commands: set[str]) -> bool:
        return any(self._table.rows[rank].name in commands for rank in member.ranks)
