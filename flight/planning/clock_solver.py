"""Solves a model against the clock, in the one kernel that serves a whole mission."""

from flight import reasons
from flight.conflict import Bound, Conflict
from flight.limits import LIMIT, UNBOUNDED
from flight.model import Model
from flight.planning.attempt import Attempt
from flight.planning.windows import Windows
from flight.refusal import Refusal
from flight.solver import CLOCK, FIRST, START, Solver, kernel_size

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from flight.parts import Value

_TOO_LONG = "has times or windows that span %d ticks or more" % LIMIT


class ClockSolver(Solver):
    """A window is an edge from the clock node, so pins and holds are constraints of the one solve.

    The clock node stands for the earliest of the latest times. That puts it at or after an
    instruction, and so after the start, as the kernel requires. Absolute time stays out here.
    A call that has no answer raises `Refusal`.
    """

    def __init__(self, models: "list[Model]", engine: "str | None", cap: int) -> None:
        self._allocate(shared_kernel_size(models), engine, cap)
        self._select(models[0])
        self._tie = self._edges - 1
        self._windows = Windows()
        self._zero = 0
        self._altered: list[tuple[int, int]] = []  # places in the edge array, with the bounds that they had
        self.user: object = None  # for a caller to note what it has loaded; `use` clears it

    def use(self, model: Model, values: "dict[str, Value]") -> None:
        """Turn to a model, with these values of its parameters and its slews."""
        self.user = None
        self._restore(0)
        if model is not self.model:
            self._select(model)
            self._tie = self._edges - 1
        for name in self._uses:
            self.set(name, values[name])

    def add_margin(self, margin: int, pinned: "list[int]") -> None:
        """Lengthen the min of each edge that leads to a pinned instruction, by half its range at the most."""
        edges, leads = self._kernel.edges, {FIRST + index for index in pinned}
        ordering = [(edges[4 * number], 4 * number) for number, edge in enumerate(self.model.edges) if edge.orders()]
        for source, at in sorted(ordering, reverse=True):
            if edges[at + 1] in leads:
                leads.add(source)
                low, high = edges[at + 2], edges[at + 3]
                if high > low:
                    self._alter(at + 2, min(low + min(margin, (high - low) // 2), LIMIT - 1))

    def loosen(self, digits: int) -> "tuple[object, ...]":
        """Round each bound that has a parameter outwards, to its first binary digits. Returns what tells the result."""
        edges = self._kernel.edges
        for use in self._uses.values():
            for at, _ in use[2]:
                bound, shift = edges[at], 0
                while abs(bound) >> shift >> digits:
                    shift += 1
                if shift:
                    self._alter(at, min(-(-bound >> shift << shift), LIMIT - 1) if at & 1 else bound >> shift << shift)
                    self.user = None
        return (self.model,) + tuple(edges[: 4 * len(self.model.edges)])

    def constrain(self, windows: Windows) -> None:
        """Replace the windows of the calls that follow."""
        self._windows = windows
        earliest, latest = windows.earliest, windows.latest
        zero = self._zero = min(latest.values(), key=_time_of)[0]
        self._loaded = False
        self._edges = self._tie
        # Every node lies within LIMIT of the clock node, so a floor or a latest beyond that is implied.
        floor = -LIMIT if windows.floor is None else windows.floor - zero
        if floor > 0:
            raise self._too_late(None)
        self._add_edge(CLOCK, START, floor if floor > -LIMIT else -UNBOUNDED, UNBOUNDED)
        for index in range(len(self.model.instructions)):
            if index not in earliest and index not in latest:
                continue
            low, high = -UNBOUNDED, UNBOUNDED
            if index in earliest:
                low = earliest[index][0] - zero
                if not -LIMIT < low < LIMIT:
                    self._require_ok(reasons.OUT_OF_RANGE)
            if index in latest and latest[index][0] - zero < LIMIT:
                high = latest[index][0] - zero
            self._add_edge(CLOCK, FIRST + index, low, high)

    def longest(self) -> "list[int]":
        """The most that each long edge can be, or its min where nothing bounds it. It replaces what `narrow` found."""
        edges, lengths = self._kernel.edges, []
        for number, _ in self._long:
            self._require_ok(self._find_zones(edges[4 * number]))
            most = self._kernel.latest[edges[4 * number + 1]]
            lengths.append(edges[4 * number + 2] if most == UNBOUNDED else most)
        return lengths

    def times(self, objective: "str | None", lengths: "Sequence[int]" = (), capped: bool = False) -> "list[int]":
        """The shape that the objective picks, as early as the windows allow, in model order.

        First each long edge in turn is made as near to its entry in `lengths` as it can be. The objective
        may make it longer still, unless it is `capped`.
        """
        kept = len(self._altered)
        try:
            for (number, _), length in zip(self._long, lengths):
                self._stretch(4 * number + 2, length, -1)
                if capped:
                    self._stretch(4 * number + 3, max(length, self._kernel.edges[4 * number + 2]), 1)
            self._require_ok(self._pick(objective))
        finally:
            self._restore(kept)
        times = self._kernel.times
        offset = self._zero - times[CLOCK]
        return [offset + times[node] for node in range(FIRST, self._nodes - 1)]

    def narrow(self) -> None:
        """Find the zones that `earliest` and `latest` read."""
        self._require_ok(self._find_zones(CLOCK))

    def earliest(self, index: int) -> "int | None":
        end = self._kernel.earliest[FIRST + index]
        return None if end == -UNBOUNDED else self._zero + end

    def soonest(self, index: int) -> int:
        """`earliest`, where a floor or a bound has closed the zone."""
        return self._zero + self._kernel.earliest[FIRST + index]

    def horizon(self) -> int:
        """The earliest time that is in range."""
        return self._zero - (LIMIT - 1)

    def latest(self, index: int) -> "int | None":
        end = self._kernel.latest[FIRST + index]
        return None if end == UNBOUNDED else self._zero + end

    def least_gap(self, first: int, last: int) -> int:
        """The least time from one instruction to a later one. It replaces what `narrow` found."""
        return 0 if self._find_zones(FIRST + first) else self._kernel.earliest[FIRST + last]

    def _alter(self, place: int, bound: int) -> None:
        self._altered.append((place, self._kernel.edges[place]))
        self._kernel.edges[place] = bound
        self._loaded = False

    def _restore(self, kept: int) -> None:
        while len(self._altered) > kept:
            place, self._kernel.edges[place] = self._altered.pop()
            self._loaded = False

    def _stretch(self, place: int, bound: int, back: int) -> None:
        """Tighten a bound, then give way in the direction `back` by the shortfall of each conflict that this makes."""
        kernel = self._kernel
        true, code = kernel.edges[place], place // 4 * 2 + place % 2
        while (true - bound) * back > 0:  # Each round clears a cycle for good.
            self._alter(place, bound)
            if self._pick("rule") != reasons.CONFLICT:
                return
            if code not in list(kernel.bounds[: kernel.conflict()]):  # No length will do.
                break
            bound += back * kernel.shortfall()
        self._alter(place, true)

    def _too_late(self, conflict: "Conflict | None") -> Refusal:
        holder = self._windows.forerunner
        reason = reasons.IN_THE_PAST if holder is None else reasons.FORERUNNER_LATE
        cause = "it would start in the past" if holder is None else "task %s ends too late" % holder
        return Attempt(self.model.name, reason, conflict=conflict, holder=holder).refusal("has no schedule: " + cause)

    def _require_ok(self, status: int) -> None:
        if not status:
            return
        name = self.model.name
        conflict = self.conflict() if status == reasons.CONFLICT else None
        if conflict is None:
            cause = "needs more steps than the cap allows" if status == reasons.CAPPED else _TOO_LONG
            raise Refusal(status, "model %s %s" % (name, cause))
        reason, cause = reasons.CONFLICT, "its bounds and pins contradict each other"
        for bound in conflict.bounds:
            if bound.cause in ("hold", "block"):
                device = self.model.instructions[self.model.index(bound.target)].device
                holder = "a condition blocks" if bound.holder is None else "task %s holds" % bound.holder
                reason, cause = reasons.DEVICE_HELD, "%s device %s" % (holder, device)
            elif bound.cause in ("now", "after"):
                raise self._too_late(conflict)
        raise Attempt(name, reason, conflict=conflict).refusal("has no schedule: " + cause)

    def _bound(self, code: int) -> "Bound | None":
        number, side = divmod(code, 2)
        source, target = self._kernel.edges[4 * number], self._kernel.edges[4 * number + 1]
        if source == CLOCK and target != START:
            time, cause, holder = (self._windows.latest if side else self._windows.earliest)[target - FIRST]
            name = self.model.instructions[target - FIRST].name
            return Bound(None, name, "max" if side else "min", time, cause, holder=holder)
        if source == START and self._windows.floor is not None:  # The cycle came by the floor.
            name, holder = self.model.instructions[target - FIRST].name, self._windows.forerunner
            return Bound(None, name, "min", self._windows.floor, "now" if holder is None else "after", holder=holder)
        return super()._bound(code)


def shared_kernel_size(models: "list[Model]") -> "tuple[int, int]":
    """The nodes and edges of a kernel that fits any model or run, with a window on every instruction."""
    sizes = [kernel_size(model) for model in models] + [model.repeat.kernel_size() for model in models if model.repeat]
    return max(nodes for nodes, _ in sizes), max(nodes + edges for nodes, edges in sizes)


def _time_of(limit: "tuple[int, str, str | None]") -> int:
    return limit[0]
