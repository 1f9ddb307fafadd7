"""A flexible weighted DAG, validated whole and put in model order."""

from flight import limits, reasons
from flight.order import model_order, order_cycle, reaches
from flight.parts import TYPES, Edge, Instruction, type_range
from flight.refusal import Refusal, require_integer, require_name

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sized

OBJECTIVES = ("rule", "energy")  # in the order of the kernel's codes


class Model:
    """Instructions joined by edges. Raises `Refusal` if they are not a valid model.

    `parameters` maps a name to "time" or an integer type. Once built, a model is read only:

    instructions  in model order; an instruction's place here is its index everywhere else
    devices       each device's name, and the indices of its instructions in order
    """

    def __init__(
        self,
        name: str,
        instructions: "list[Instruction]",
        edges: "list[Edge]",
        *,
        parameters: "dict[str, str] | None" = None,
        fallback: "str | None" = None,
        objective: str = "rule",
    ) -> None:
        require_name(name, "a model's name")
        self.name = name
        self.edges = list(edges)
        self.parameters = dict(parameters or {})
        self.fallback = fallback
        self.objective = objective
        self.devices: dict[str, list[int]] = {}
        try:
            self._take(list(instructions))
            self._validate()
            self._put_in_order()
            self._gather_devices()
        except Refusal as refusal:
            raise _blame(refusal.reason, "model %s: %s" % (name, refusal.detail), *refusal._culprits)

    def index(self, name: str) -> int:
        """The place of an instruction in model order."""
        if name not in self._indices:
            raise Refusal(reasons.UNKNOWN_NAME, "no instruction is named %s" % name)
        return self._indices[name]

    def __contains__(self, name: str) -> bool:
        return name in self._indices

    def _power_steps(self) -> "list[int]":
        """The change in total draw at each instruction, in milliwatts."""
        steps = [0] * len(self.instructions)
        for indices in self.devices.values():
            draw = 0
            for index in indices:
                steps[index] = self.instructions[index].milliwatts - draw
                draw += steps[index]
        return steps

    def _successors(self) -> "list[list[int]]":
        """For each instruction, those that an edge orders directly after it."""
        successors: list[list[int]] = [[] for _ in self.instructions]
        for edge in self.edges:
            if edge.orders():
                successors[self._indices[edge.source]].append(self._indices[edge.target])
        return successors

    def _take(self, instructions: "list[Instruction]") -> None:
        self.instructions = instructions
        self._indices: dict[str, int] = {}
        for index, instruction in enumerate(instructions):
            require_name(instruction.name, "an instruction's name")
            if instruction.name in self._indices:
                raise Refusal(reasons.REPEATED_NAME, "two instructions are named %s" % instruction.name)
            self._indices[instruction.name] = index

    def _validate(self) -> None:
        _require_count(self.instructions, 1, limits.MAX_INSTRUCTIONS, "instructions")
        _require_count(self.edges, 0, limits.MAX_EDGES, "edges")
        _require_count(self.parameters, 0, limits.MAX_PARAMETERS, "parameters")
        _require_choice(self.objective, OBJECTIVES, "the objective")
        for name, kind in self.parameters.items():
            require_name(name, "a parameter's name")
            _require_choice(kind, TYPES, "the type of " + name)
        for instruction in self.instructions:
            self._validate_instruction(instruction)
        for edge in self.edges:
            self._validate_edge(edge)

    def _validate_instruction(self, instruction: Instruction) -> None:
        name = instruction.name
        if instruction.opcode is not None:
            require_integer(instruction.opcode, 0, type_range("u32")[1], "the opcode of " + name)
        _require_choice(instruction.prefer, (None, "early", "late"), "the preference of " + name)
        most = 0
        if instruction.device is not None:
            require_name(instruction.device, "the device of " + name)
            most = limits.POWER_LIMIT - 1
        require_integer(instruction.milliwatts, 0, most, "the draw of %s in milliwatts" % name)
        most = 0 if instruction.opcode is None else limits.MAX_ARGUMENTS
        _require_count(instruction.args, 0, most, "arguments of " + name)
        for argument in instruction.args:
            _require_choice(argument.kind, TYPES, "the type of an argument of " + name)
            low, high = type_range(argument.kind)
            if argument.parameter is not None:  # The value is a factor, which only a time may have.
                low, high = 1, high if argument.kind == "time" else 1
            require_integer(argument.value, low, high, "an argument of " + name)
            self._require_parameter(argument.parameter, argument.kind, name)

    def _validate_edge(self, edge: Edge) -> None:
        if self.index(edge.source) == self.index(edge.target):
            raise Refusal(reasons.ORDER_CYCLE, "%s joins an instruction to itself" % edge)
        most = limits.LIMIT - 1
        for bound, parameter in ((edge.min, edge.min_parameter), (edge.max, edge.max_parameter)):
            if bound is not None or parameter is not None:
                require_integer(bound, -most, most, "a bound of %s in ticks" % edge, reasons.OUT_OF_RANGE)
                self._require_parameter(parameter, "time", str(edge))
        comparable = edge.min_parameter == edge.max_parameter
        if comparable and edge.min is not None and edge.max is not None and edge.min > edge.max:
            raise Refusal(reasons.MIN_ABOVE_MAX, "%s has its min above its max" % edge)

    def _require_parameter(self, name: "str | None", kind: str, user: str) -> None:
        if name is not None and self.parameters.get(name) != kind:
            raise Refusal(reasons.UNKNOWN_NAME, "%s needs a %s parameter named %s" % (user, kind, name))

    def _put_in_order(self) -> None:
        successors = self._successors()
        order = model_order(successors)
        if len(order) < len(successors):
            names = [self.instructions[index].name for index in order_cycle(successors, order)]
            raise _blame(reasons.ORDER_CYCLE, "the edges form a cycle: " + " -> ".join(names), *names)
        self._take([self.instructions[index] for index in order])

    def _gather_devices(self) -> None:
        for index, instruction in enumerate(self.instructions):
            if instruction.device is not None:
                self.devices.setdefault(instruction.device, []).append(index)
        _require_count(self.devices, 0, limits.MAX_DEVICES, "devices")
        successors = self._successors()
        for device in sorted(self.devices):
            indices = self.devices[device]
            for first, second in zip(indices, indices[1:]):
                if not reaches(successors, first, second):
                    names = (self.instructions[first].name, self.instructions[second].name, device)
                    raise _blame(
                        reasons.DEVICE_UNORDERED, "no edges order %s and %s, both on device %s" % names, names[1]
                    )
            last = self.instructions[indices[-1]]
            if last.milliwatts:
                raise _blame(reasons.DEVICE_LEFT_ON, "device %s is left on after %s" % (device, last.name), last.name)
        rises = sum(step for step in self._power_steps() if step > 0)
        require_integer(rises, 0, limits.POWER_LIMIT - 1, "the sum of rises in milliwatts", reasons.OUT_OF_RANGE)


def _blame(reason: int, detail: str, *culprits: str) -> Refusal:
    refusal = Refusal(reason, detail)
    refusal._culprits = culprits
    return refusal


def _require_count(items: "Sized", low: int, high: int, what: str) -> None:
    require_integer(len(items), low, high, "the number of " + what, reasons.TOO_LARGE)


def _require_choice(value: object, choices: "tuple[str | None, ...]", what: str) -> None:
    if value not in choices:
        raise Refusal(reasons.BAD_VALUE, "%s is %r, not one of %r" % (what, value, choices))
