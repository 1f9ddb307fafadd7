"""Solves a model against the clock, in the one kernel that serves a whole mission."""

from flight import reasons
from flight.conflict import Bound
from flight.limits import LIMIT, UNBOUNDED
from flight.model import Model
from flight.planning.attempt import Attempt
from flight.planning.windows import Windows
from flight.refusal import Refusal
from flight.solver import CLOCK, FIRST, START, Solver, kernel_size

_PAST = "it would start in the past"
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

    def use(self, model: Model, values: "dict[str, int]") -> None:
        """Turn to a model, with these parameter values."""
        if model is not self.model:
            self._select(model)
            self._tie = self._edges - 1
        for name in model.parameters:
            self.set(name, values[name])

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
            raise Attempt(self.model.name, reasons.IN_THE_PAST).refusal("has no schedule: " + _PAST)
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

    def times(self, objective: "str | None") -> "list[int]":
        """The shape that the objective picks, as early as the windows allow, in model order."""
        self._require_ok(self.solve(objective))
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
            if bound.cause == "hold":
                device = self.model.instructions[self.model.index(bound.target)].device
                reason, cause = reasons.DEVICE_HELD, "task %s holds device %s" % (bound.holder, device)
            elif bound.cause == "now":
                reason, cause = reasons.IN_THE_PAST, _PAST
        raise Attempt(name, reason, conflict=conflict).refusal("has no schedule: " + cause)

    def _bound(self, code: int) -> "Bound | None":
        number, side = divmod(code, 2)
        source, target = self._kernel.edges[4 * number], self._kernel.edges[4 * number + 1]
        if source == CLOCK and target != START:
            time, cause, holder = (self._windows.latest if side else self._windows.earliest)[target - FIRST]
            name = self.model.instructions[target - FIRST].name
            return Bound(None, name, "max" if side else "min", time, cause, holder=holder)
        if source == START and self._windows.floor is not None:  # The cycle came by the floor.
            return Bound(None, self.model.instructions[target - FIRST].name, "min", self._windows.floor, "now")
        return super()._bound(code)


def shared_kernel_size(models: "list[Model]") -> "tuple[int, int]":
    """The nodes and edges of a kernel that fits any of the models, with a window on every instruction."""
    sizes = [kernel_size(model) for model in models]
    return max(nodes for nodes, _ in sizes), max(nodes + edges for nodes, edges in sizes)


def _time_of(limit: "tuple[int, str, str | None]") -> int:
    return limit[0]
