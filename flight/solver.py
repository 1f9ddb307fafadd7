"""Solves one model: lays it out in the kernel's arrays and reads the answer back by name."""

from flight import reasons
from flight.conflict import Bound, Conflict
from flight.kernel import new_kernel
from flight.limits import LIMIT, MAX_STEPS, UNBOUNDED
from flight.model import OBJECTIVES, Model
from flight.parts import Instruction, require_value, type_range
from flight.refusal import Refusal, require_integer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from flight.parts import Value

    Use = tuple[int, int, list[tuple[int, int]]]

# The kernel's nodes are a hidden start, the clock, the instructions in model order, and a hidden
# end. Picks run from the last node to the first, so the clock is picked after the whole shape.
START = 0
CLOCK = 1
FIRST = 2


class Solver:
    """Finds the times and zones of a model. Only set-up allocates: `solve` and `find_zones` do not.

    `engine` is "native", "python", or None for the native one where it is present. `cap` bounds
    the steps of each call. Times are ticks from the start.
    """

    def __init__(self, model: Model, *, engine: "str | None" = None, cap: int = MAX_STEPS) -> None:
        self._allocate(kernel_size(model), engine, cap)
        self._select(model)

    def set(self, parameter: str, value: "Value") -> None:
        """Give a parameter its value, in ticks if it is a time. Raises `Refusal` if it cannot be used.

        The times of a slew are set like any other: `Model.with_slews` works them out.
        """
        if parameter not in self._uses:
            raise Refusal(reasons.UNKNOWN_NAME, "model %s has no parameter %s" % (self.model.name, parameter))
        low, high, places = self._uses[parameter]
        kind = self.model.parameters.get(parameter, "time")
        if kind in ("f32", "f64", "string"):
            require_value(kind, value, parameter, reasons.OUT_OF_RANGE)
        elif type(value) is not int or not low <= value <= high:
            require_integer(value, low, high, parameter, reasons.OUT_OF_RANGE)
        edges = self._kernel.edges
        for place, offset in places:
            edges[place] = value + offset
        if parameter in self._unset:
            self._unset.remove(parameter)
        self._solved = self._zoned = self._loaded = self._conflicted = False

    def solve(self, objective: "str | None" = None) -> int:
        """Pick every time, by "rule" or "energy" (default: the model's own objective).

        Returns `reasons.OK`, `CONFLICT`, `OUT_OF_RANGE`, `CAPPED`, `MISSING_PARAMETER`, or
        `INVALID` for an unknown objective.
        """
        if not self._long:
            return self._pick(objective)
        status = self._lengthen() or self._pick(objective)
        for long in self._long:
            self._kernel.edges[4 * long[0] + 2] = long[1]
        self._loaded = False
        return status

    def find_zones(self) -> int:
        """Find every instruction's zone. Returns what `solve` does."""
        return self._find_zones(START)

    def time(self, name: str) -> int:
        """When an instruction runs, after a `solve` that returned OK."""
        _require(self._solved, "solve")
        return self._kernel.times[FIRST + self.model.index(name)]

    def zone(self, name: str) -> "tuple[int, int | None]":
        """An instruction's earliest and latest time (None if open), after `find_zones` returned OK."""
        _require(self._zoned, "find_zones")
        node = FIRST + self.model.index(name)
        latest = self._kernel.latest[node]
        return self._kernel.earliest[node], None if latest == UNBOUNDED else latest

    def schedule(self) -> "list[tuple[int, Instruction]]":
        """Each time and instruction in execution order, markers included."""
        instructions = self.model.instructions
        order = sorted((self.time(instruction.name), index) for index, instruction in enumerate(instructions))
        return [(time, instructions[index]) for time, index in order]

    def energy(self) -> int:
        """The energy of the schedule, in milliwatt-ticks."""
        steps = self.model.power_steps()
        return -sum(step * self.time(instruction.name) for step, instruction in zip(steps, self.model.instructions))

    def conflict(self) -> "Conflict | None":
        """The contradiction, if the last call returned CONFLICT."""
        if not self._conflicted:
            return None
        kernel = self._kernel
        bounds = [self._bound(kernel.bounds[place]) for place in range(kernel.conflict())]
        return Conflict(self.model.name, kernel.shortfall(), [bound for bound in bounds if bound])

    def steps(self) -> int:
        """The work of the last call: the least cap that lets it finish."""
        return self._kernel.steps()

    def rows(self) -> "tuple[list[int], list[int]]":
        """The words of the two arrays that `fwdag_load` takes: 2 for each instruction, and 4 for each edge.

        Hidden ones are included. A parameter with no value adds nothing, and no long edge is lengthened.
        """
        return list(self._kernel.instructions[: 2 * self._nodes]), list(self._kernel.edges[: 4 * self._edges])

    def _allocate(self, size: "tuple[int, int]", engine: "str | None", cap: int) -> None:
        require_integer(cap, 0, MAX_STEPS, "the cap")
        self._cap = cap
        self._kernel = new_kernel(size[0], size[1], engine)
        self.engine = self._kernel.engine

    def _select(self, model: Model) -> None:
        """Lay out a model: its own edges, then the hidden ones, the last of which ties the clock."""
        self.model = model
        self._nodes = FIRST + len(model.instructions) + 1
        self._edges = 0
        self._solved = self._zoned = self._loaded = self._conflicted = False
        rows = self._kernel.instructions
        for place in range(2 * self._nodes):
            rows[place] = 0
        rows[2 * CLOCK] = 1  # The latest clock is the earliest sequence.
        for index, step in enumerate(model.power_steps()):
            prefer = model.instructions[index].prefer
            rows[2 * (FIRST + index)] = int(prefer == "late" if prefer else step > 0)
            rows[2 * (FIRST + index) + 1] = step
        for edge in model.edges:
            low = -UNBOUNDED if edge.min is None else edge.min
            high = UNBOUNDED if edge.max is None else edge.max
            self._add_edge(FIRST + model.index(edge.source), FIRST + model.index(edge.target), low, high)
        starts, ends = _starts_and_ends(model)
        for index in starts:
            self._add_edge(START, FIRST + index, 0, 0 if len(starts) == 1 else UNBOUNDED)
        for index in ends:
            self._add_edge(FIRST + index, self._nodes - 1, 0, 0 if len(ends) == 1 else UNBOUNDED)
        self._add_edge(START, CLOCK, 0, 0)
        self._uses: dict[str, Use] = parameter_uses(model)
        self._long = [[number, 0] for number, edge in enumerate(model.edges) if edge.prefer]  # and its true min
        self._unset: list[str] = [name for name in self._uses if self._uses[name][2]]

    def _add_edge(self, source: int, target: int, low: int, high: int) -> None:
        edges = self._kernel.edges
        place = 4 * self._edges
        edges[place] = source
        edges[place + 1] = target
        edges[place + 2] = low
        edges[place + 3] = high
        self._edges += 1

    def _load(self) -> int:
        if self._loaded:
            return reasons.OK
        status = reasons.MISSING_PARAMETER if self._unset else self._kernel.load(self._nodes, self._edges)
        self._loaded = not status
        return status

    def _pick(self, objective: "str | None") -> int:
        status = self._load() or self._kernel.solve(_CODES.get(objective or self.model.objective, -1), self._cap)
        self._solved = not status
        self._conflicted = status == reasons.CONFLICT
        return status

    def _lengthen(self) -> int:
        """Raise the min of each long edge in turn to the most that it can be. One with no most stays as it is."""
        kernel, edges = self._kernel, self._kernel.edges
        self._solved = False
        for long in self._long:
            long[1] = edges[4 * long[0] + 2]
        for long in self._long:
            status = self._find_zones(edges[4 * long[0]])
            self._zoned = False
            if status:
                return status
            if kernel.latest[edges[4 * long[0] + 1]] != UNBOUNDED:
                edges[4 * long[0] + 2] = kernel.latest[edges[4 * long[0] + 1]]
                self._loaded = False
        return reasons.OK

    def _find_zones(self, origin: int) -> int:
        status = self._load() or self._kernel.zones(origin, self._cap)
        self._zoned = not status
        self._conflicted = status == reasons.CONFLICT
        return status

    def _bound(self, code: int) -> "Bound | None":
        """Name one of the kernel's bounds. Those of hidden edges mean nothing to a user."""
        number, side = divmod(code, 2)
        if number >= len(self.model.edges):
            return None
        edge = self.model.edges[number]
        value = self._kernel.edges[4 * number + 2 + side]
        return Bound(edge.source, edge.target, "max" if side else "min", value, edge=number)


_CODES = {name: code for code, name in enumerate(OBJECTIVES)}


def kernel_size(model: Model) -> "tuple[int, int]":
    """The nodes and edges of the kernel that solves a model, hidden ones included."""
    starts, ends = _starts_and_ends(model)
    return FIRST + len(model.instructions) + 1, len(model.edges) + len(starts) + len(ends) + 1


def parameter_uses(model: Model) -> "dict[str, Use]":
    """Each parameter's least and greatest value, and each (place in the edge array, offset) that it sets.

    The range keeps every bound below the limit, every argument in its type, and every min that has
    the parameter at 0 or more, since that edge orders its instructions.
    """
    uses: dict[str, Use] = {}
    for name, kind in model.kinds().items():
        low, high = type_range(kind)
        uses[name] = low, high, []
    for number, edge in enumerate(model.edges):
        for side, offset, parameter in ((2, edge.min, edge.min_parameter), (3, edge.max, edge.max_parameter)):
            if parameter is not None and offset is not None:
                low, high, places = uses[parameter]
                places.append((4 * number + side, offset))
                uses[parameter] = max(low, -offset) if side == 2 else low, min(high, LIMIT - 1 - offset), places
    for instruction in model.instructions:
        for argument in instruction.args:
            if argument.parameter is not None:
                low, high, places = uses[argument.parameter]
                uses[argument.parameter] = low, min(high, type_range(argument.kind)[1] // argument.value), places
    return uses


def _starts_and_ends(model: Model) -> "tuple[list[int], list[int]]":
    successors = model.successors()
    followers = {target for targets in successors for target in targets}
    indices = range(len(successors))
    return [index for index in indices if index not in followers], [index for index in indices if not successors[index]]


def _require(done: bool, call: str) -> None:
    if not done:
        raise Refusal(reasons.INVALID, "there is no answer until %s returns OK" % call)
