"""A flexible weighted DAG, validated whole and put in model order."""

from flight import limits, reasons
from flight.order import model_order, order_cycle, reaches
from flight.parts import TYPES, Edge, Instruction, require_value, type_range
from flight.refusal import Refusal, blame, require_choice, require_count, require_integer, require_name

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from flight.parts import Value
    from flight.repeat import Repeat
    from flight.slews import Slew

OBJECTIVES = ("rule", "energy")  # in the order of the kernel's codes


class Model:
    """Instructions joined by edges. Raises `Refusal` if they are not a valid model.

    `parameters` maps each name that a task gives a value for to its type, and `names` maps some of
    them to their named values, which are then the only ones allowed. Each of `slews` adds two time
    parameters of its own. With a `repeat`, tasks may join in runs. `resume=False` has a started task
    abort at every reset. Once built, a model is read only:

    instructions  in model order; an instruction's place here is its index everywhere else
    devices       each device's name, and the indices of its instructions in order
    """

    # The defaults stand on the class, so that a model pays only for what it has.
    resume = True
    names: "dict[str, dict[str, int]]" = {}  # noqa: RUF012
    slews: "tuple[Slew, ...]" = ()
    repeat: "Repeat | None" = None

    def __init__(
        self,
        name: str,
        instructions: "list[Instruction]",
        edges: "list[Edge]",
        *,
        parameters: "dict[str, str] | None" = None,
        fallback: "str | None" = None,
        objective: str = "rule",
        resume: bool = True,
        names: "dict[str, dict[str, int]] | None" = None,
        slews: "Sequence[Slew]" = (),
        repeat: "Repeat | None" = None,
    ) -> None:
        require_name(name, "a model's name")
        self.name = name
        self.edges = list(edges)
        self.parameters = dict(parameters or {})
        self.fallback = fallback
        self.objective = objective
        self.devices: dict[str, list[int]] = {}
        if resume is not True:
            self.resume = resume
        if names:
            self.names = names
        if slews:
            self.slews = tuple(slews)
        if repeat:
            self.repeat = repeat
        try:
            self._take(list(instructions))
            self._validate()
            self._put_in_order()
            self._gather_devices()
            self._gather_undoes()
            self._validate_whole()
        except Refusal as refusal:
            raise blame(refusal.reason, "model %s: %s" % (name, refusal.detail), *refusal.culprits)

    def index(self, name: str) -> int:
        """The place of an instruction in model order."""
        if name not in self._indices:
            raise Refusal(reasons.UNKNOWN_NAME, "no instruction is named %s" % name)
        return self._indices[name]

    def __contains__(self, name: str) -> bool:
        return name in self._indices

    def undone(self, index: int) -> "tuple[int, ...]":
        """The commands that this one undoes: an abort sends it if one of them went out.

        By default, a command that lowers its device's draw to a level that the device had before
        undoes the command that last left that level.
        """
        return self._undone.get(index, ())

    def switch_off(self, device: str) -> "int | None":
        """The command that an abort sends to a device that was taken: its last, whatever markers follow.

        A device has none if that command raises the draw, or still draws and declares that it undoes nothing.
        """
        found, draw = None, 0
        for index in self.devices[device]:
            step = self.instructions[index]
            if step.opcode is not None:
                found = None if step.milliwatts > draw or (step.milliwatts and step.undoes == ()) else index
            draw = step.milliwatts
        return found

    def kinds(self) -> "dict[str, str]":
        """The type of every parameter, those of the slews included."""
        kinds = dict(self.parameters)
        for slew in self.slews:
            kinds[slew.name + "_in"] = kinds[slew.name + "_out"] = "time"
        return kinds

    def with_slews(self, values: "dict[str, Value]", previous: "dict[str, Value] | None" = None) -> "dict[str, Value]":
        """A task's values, and the times of its slews. `previous` are those of the task before it in a run.

        Raises `Refusal` where a slew is further than its curve goes.
        """
        if self.slews:
            values = dict(values)
            for slew in self.slews:
                for name in (slew.name + "_in", slew.name + "_out"):
                    values[name] = self.value(name, values, previous)
        return values

    def value(self, name: str, values: "dict[str, Value]", previous: "dict[str, Value] | None") -> "Value":
        """One of those values."""
        for slew in () if name in self.parameters else self.slews:
            if name == slew.name + "_in":
                return slew.time_in(values, previous)
            if name == slew.name + "_out":
                return slew.time_out(values)
        return values[name]

    def require_ordered(self, indices: "list[int]", successors: "list[list[int]]", what: str) -> None:
        """Refuse instructions that edges do not put one after another. `what` says what they share."""
        for first, second in zip(indices, indices[1:]):
            if not reaches(successors, first, second):
                names = (self.instructions[first].name, self.instructions[second].name, what)
                raise blame(reasons.DEVICE_UNORDERED, "no edges order %s and %s, both on %s" % names, names[1])

    def power_steps(self) -> "list[int]":
        """The change in total draw at each instruction, in milliwatts."""
        steps = [0] * len(self.instructions)
        for indices in self.devices.values():
            draw = 0
            for index in indices:
                steps[index] = self.instructions[index].milliwatts - draw
                draw += steps[index]
        return steps

    def successors(self) -> "list[list[int]]":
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
        require_count(self.instructions, 1, limits.MAX_INSTRUCTIONS, "instructions")
        require_count(self.edges, 0, limits.MAX_EDGES, "edges")
        require_count(self.parameters, 0, limits.MAX_PARAMETERS, "parameters")
        require_choice(self.objective, OBJECTIVES, "the objective")
        for name, kind in self.parameters.items():
            require_name(name, "a parameter's name")
            require_choice(kind, TYPES, "the type of " + name)
        require_choice(self.resume, (True, False), "resume")
        for name, named in self.names.items():
            kind = self.parameters.get(name, "")
            if kind[:1] not in ("u", "i") or not named:
                raise Refusal(reasons.UNKNOWN_NAME, "named values need an integer parameter named %s" % name)
            for word, value in named.items():
                require_name(word, "a named value of " + name)
                require_value(kind, value, "the value %s of %s" % (word, name))
        for slew in self.slews:
            slew.validate(self)
        kinds = self.kinds()
        for instruction in self.instructions:
            self._validate_instruction(instruction, kinds)
        for edge in self.edges:
            if self.index(edge.source) == self.index(edge.target):
                raise Refusal(reasons.ORDER_CYCLE, "%s joins an instruction to itself" % edge)
            _validate_bounds(edge, kinds)
        for edge in self.repeat.edges if self.repeat else ():
            _validate_bounds(edge, kinds)

    def _validate_instruction(self, instruction: Instruction, kinds: "dict[str, str]") -> None:
        name = instruction.name
        if instruction.opcode is not None:
            require_integer(instruction.opcode, 0, type_range("u32")[1], "the opcode of " + name)
        require_choice(instruction.prefer, (None, "early", "late"), "the preference of " + name)
        most = 0
        if instruction.device is not None:
            require_name(instruction.device, "the device of " + name)
            most = limits.POWER_LIMIT - 1
        require_integer(instruction.milliwatts, 0, most, "the draw of %s in milliwatts" % name)
        most = 0 if instruction.opcode is None else limits.MAX_ARGUMENTS
        require_count(instruction.args, 0, most, "arguments of " + name)
        for argument in instruction.args:
            require_choice(argument.kind, TYPES, "the type of an argument of " + name)
            if argument.parameter is None:
                require_value(argument.kind, argument.value, "an argument of " + name)
            else:  # The value is a factor, which only a time may have.
                most = type_range("time")[1] if argument.kind == "time" else 1
                require_integer(argument.value, 1, most, "an argument of " + name)
                _require_parameter(argument.parameter, argument.kind, kinds, name)

    def _put_in_order(self) -> None:
        successors = self.successors()
        order = model_order(successors)
        if len(order) < len(successors):
            names = [self.instructions[index].name for index in order_cycle(successors, order)]
            raise blame(reasons.ORDER_CYCLE, "the edges form a cycle: " + " -> ".join(names), *names)
        self._take([self.instructions[index] for index in order])

    def _gather_devices(self) -> None:
        for index, instruction in enumerate(self.instructions):
            if instruction.device is not None:
                self.devices.setdefault(instruction.device, []).append(index)
        require_count(self.devices, 0, limits.MAX_DEVICES, "devices")
        successors = self.successors()
        for device in sorted(self.devices):
            indices = self.devices[device]
            self.require_ordered(indices, successors, "device " + device)
            last = self.instructions[indices[-1]]
            if last.milliwatts:
                raise blame(reasons.DEVICE_LEFT_ON, "device %s is left on after %s" % (device, last.name), last.name)
        rises = sum(step for step in self.power_steps() if step > 0)
        require_integer(rises, 0, limits.POWER_LIMIT - 1, "the sum of rises in milliwatts", reasons.OUT_OF_RANGE)

    def _gather_undoes(self) -> None:
        self._undone: dict[int, tuple[int, ...]] = {}
        for indices in self.devices.values():
            left: dict[int, int] = {}  # For each draw that the device has had, what last took it away from that.
            draw = 0
            for index in indices:
                step = self.instructions[index]
                if step.milliwatts < draw and step.milliwatts in left:
                    undone = left[step.milliwatts]
                    if step.opcode is not None and self.instructions[undone].opcode is not None:
                        self._undone[index] = (undone,)
                if step.milliwatts != draw:
                    left[draw], draw = index, step.milliwatts
        for index, step in enumerate(self.instructions):
            if step.undoes is not None:
                self._undone[index] = tuple(self._undone_by(index, name) for name in step.undoes)

    def _undone_by(self, index: int, name: str) -> int:
        step, undone = self.instructions[index], self._indices.get(name)
        if undone is None:
            reason, cause = reasons.UNKNOWN_NAME, "no instruction has that name"
        elif step.opcode is None or self.instructions[undone].opcode is None:
            reason, cause = reasons.BAD_VALUE, "only a command can undo or be undone, not a marker"
        elif undone >= index:
            reason, cause = reasons.BAD_VALUE, "that does not come before it"
        else:
            return undone
        raise blame(reason, "%s undoes %s, but %s" % (step.name, name, cause), step.name)

    def _validate_whole(self) -> None:
        """What needs the model order. Each feature's module is loaded only by a model that has it."""
        if any(step.fills or step.adds for step in self.instructions):
            from flight.power import validate_flows

            validate_flows(self)
        if self.repeat:
            self.repeat.validate(self)


def _validate_bounds(edge: Edge, kinds: "dict[str, str]") -> None:
    most = limits.LIMIT - 1
    for bound, parameter in ((edge.min, edge.min_parameter), (edge.max, edge.max_parameter)):
        if bound is not None or parameter is not None:
            require_integer(bound, -most, most, "a bound of %s in ticks" % edge, reasons.OUT_OF_RANGE)
            _require_parameter(parameter, "time", kinds, str(edge))
    comparable = edge.min_parameter == edge.max_parameter
    if comparable and edge.min is not None and edge.max is not None and edge.min > edge.max:
        raise Refusal(reasons.MIN_ABOVE_MAX, "%s has its min above its max" % edge)
    if edge.prefer is not None and (edge.prefer != "long" or not edge.orders()):
        raise Refusal(reasons.BAD_VALUE, "%s may prefer only 'long', and needs a min of 0 or more for that" % edge)


def _require_parameter(name: "str | None", kind: str, kinds: "dict[str, str]", user: str) -> None:
    if name is not None and kinds.get(name) != kind:
        raise Refusal(reasons.UNKNOWN_NAME, "%s needs a %s parameter named %s" % (user, kind, name))
