"""Runs: several tasks of one model, written out as one longer model."""

from flight import limits, reasons
from flight.model import Model
from flight.parts import Argument, Edge, Instruction
from flight.refusal import Refusal, blame, require_count, require_integer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from flight.power import Amount

# The parts of a model, in the order in which a run has them.
OPENING = 0
REPEATED = 1
CLOSING = 2


class Repeat:
    """`instructions` names what each task of a run does anew, and `edges` lead from one task to the next.

    A run has at most `most` tasks. Give each model a `Repeat` of its own. The model then sets:

    parts   for each instruction in model order: OPENING if it leads to a repeated one, REPEATED, or CLOSING
    groups  for each of those three parts, the indices of its instructions
    agreed  the parameters that the opening and the closing send, on which a run's tasks must agree
    """

    def __init__(self, instructions: "Sequence[str]", edges: "Sequence[Edge]", *, most: int = 8) -> None:
        self.instructions = tuple(instructions)
        self.edges = list(edges)
        self.most = most
        self.parts: list[int] = []
        self.groups: list[list[int]] = []
        self.agreed: list[str] = []
        self._runs: dict[int, RunModel] = {}

    def run(self, size: int) -> "RunModel":
        """The model of a run of `size` tasks, which is written out when it is first asked for."""
        if size not in self._runs:
            require_integer(size, 1, self.most, "the number of tasks in a run", reasons.TOO_LARGE)
            self._runs[size] = RunModel(self._model, self, size, self._runs[max(self._runs)] if self._runs else None)
        return self._runs[size]

    def kernel_size(self) -> "tuple[int, int]":
        """Enough nodes and edges for a kernel that solves the longest run, without writing that out."""
        model, more = self._model, self.most - 1
        nodes = len(model.instructions) + more * self.parts.count(REPEATED)
        edges = 0
        for edge in model.edges:
            repeated = self.parts[model.index(edge.source)] == self.parts[model.index(edge.target)] == REPEATED
            edges += self.most if repeated else 2 if edge.min_parameter or edge.max_parameter else 1
        inner = [edge for edge in model.edges + self.edges if edge.source in self.instructions]
        inner = [edge for edge in inner if edge.target in self.instructions]
        hidden = _loose_ends(len(model.instructions), model.edges) + more * _loose_ends(len(self.instructions), inner)
        return nodes + 3, edges + more * len(self.edges) + hidden + 1

    def validate(self, model: Model) -> None:
        if self.parts:
            raise Refusal(reasons.BAD_VALUE, "its repeat belongs to another model")
        require_integer(self.most, 1, limits.MAX_RUN, "the most tasks in a run", reasons.TOO_LARGE)
        require_count(self.instructions, 1, len(model.instructions), "repeated instructions")
        for edge in self.edges:
            for name in (edge.source, edge.target):
                if name not in self.instructions:
                    raise Refusal(
                        reasons.UNKNOWN_NAME, "%s between tasks names %s, which is not repeated" % (edge, name)
                    )
        self._model = model
        self.parts = _parts(model, [model.index(name) for name in self.instructions])
        self.groups = [[index for index, each in enumerate(self.parts) if each == part] for part in range(CLOSING + 1)]
        shared = [step for step, part in zip(model.instructions, self.parts) if part != REPEATED]
        sent = {argument.parameter for step in shared for argument in step.args}
        self.agreed = sorted(name for name in model.parameters if name in sent)
        more = self.most - 1
        size = len(model.instructions) + more * self.parts.count(REPEATED)
        require_integer(size, 1, limits.MAX_INSTRUCTIONS, "the instructions of a full run", reasons.TOO_LARGE)
        require_integer(self.kernel_size()[1], 0, limits.MAX_EDGES, "the edges of a full run", reasons.TOO_LARGE)
        for size in range(2, min(self.most, 3) + 1):  # Two tasks show the edges between them; three, a middle one.
            RunModel(model, self, size)


class RunModel(Model):
    """One opening, the repeated part `size` times, and one closing.

    Each name of an instruction or a parameter ends in `#` and the number of its task, from 0.
    `origin` maps an index back to that number and the index in `base`, and `place` maps the other way.
    `used` has, for each task, the parameters that the run needs of it: as `base` and as the run name them.

    Runs of different sizes are mostly alike. To save RAM, this one takes from `other` all that both have.
    """

    def __init__(self, base: Model, repeat: Repeat, size: int, other: "RunModel | None" = None) -> None:
        self.base = base
        self.size = size
        self._parts, self._groups = repeat.parts, repeat.groups
        count = len(repeat.parts) + (size - 1) * len(repeat.groups[REPEATED])
        kinds = base.kinds()
        steps = [self._instruction(index, other) for index in range(count)]
        try:
            super().__init__(
                base.name, steps, self._edges(repeat, steps, other), objective=base.objective, resume=base.resume
            )
        except Refusal as refusal:
            names = [name.rsplit("#", 1)[0] for name in refusal.culprits]
            raise blame(
                refusal.reason, "in a run of %d, with #0 for the first task: %s" % (size, refusal.detail), *names
            )
        needed = {name for edge in self.edges for name in (edge.min_parameter, edge.max_parameter)}
        for step in self.instructions:
            needed.update([each.parameter for each in step.args] + [each.parameter for each in step.adds.values()])
        pairs = [[(name, of_member(name, member)) for name in kinds] for member in range(size)]
        self.used = [tuple([pair for pair in own if pair[1] in needed]) for own in pairs]
        for member, own in enumerate(other.used[:size] if other else ()):
            if own == self.used[member]:
                self.used[member] = own
        self.parameters = {renamed: kinds[name] for own in self.used for name, renamed in own}

    def origin(self, index: int) -> "tuple[int, int]":
        opening, repeated, closing = self._groups
        if index < len(opening):
            return 0, opening[index]
        member, within = divmod(index - len(opening), len(repeated))
        if member < self.size:
            return member, repeated[within]
        return self.size - 1, closing[index - len(opening) - self.size * len(repeated)]

    def place(self, member: int, index: int) -> int:
        """Every member has the same place for an instruction of the opening or the closing."""
        part, opening, repeated = self._parts[index], len(self._groups[OPENING]), len(self._groups[REPEATED])
        before = (0, opening + member * repeated, opening + self.size * repeated)[part]
        return before + self._groups[part].index(index)

    def _validate(self) -> None:
        """The parts are those of a sound model. Only the order between its tasks is new."""

    def _validate_whole(self) -> None:
        if any(step.fills for step in self.instructions):
            from flight.power import require_rates_in_order

            require_rates_in_order(self)

    def _gather_undoes(self) -> None:
        """The closing undoes a repeated command for every task. Only the first task undoes the opening."""
        self._undone = {}
        for place in range(len(self.instructions)):
            member, index = self.origin(place)
            undone: list[int] = []
            for other in self.base.undone(index):
                if self._parts[index] == CLOSING and self._parts[other] == REPEATED:
                    undone += [self.place(each, other) for each in range(self.size)]
                elif not member or self._parts[index] != REPEATED or self._parts[other] == REPEATED:
                    undone.append(self.place(member, other))
            if undone:
                self._undone[place] = tuple(undone)

    def _instruction(self, place: int, other: "RunModel | None") -> Instruction:
        member, index = self.origin(place)
        step = self.base.instructions[index]
        name = of_member(step.name, member)
        if other and name in other:
            return other.instructions[other.index(name)]
        return Instruction(
            name,
            step.opcode,
            args=tuple(Argument(each.kind, each.value, _optional(each.parameter, member)) for each in step.args),
            device=step.device,
            milliwatts=step.milliwatts,
            prefer=step.prefer,
            undoes=() if step.undoes == () else None,
            fills=step.fills,
            adds={store: _amount(amount, member) for store, amount in step.adds.items()},
        )

    def _edges(self, repeat: Repeat, steps: "list[Instruction]", other: "RunModel | None") -> "list[Edge]":
        """Their ends are the very strings that name `steps`."""
        theirs = {_fields(edge): edge for edge in other.edges} if other else {}
        edges = []
        for edge, source, target, member in self._joints(repeat):
            first, second = self.place(source, self.base.index(edge.source)), self.base.index(edge.target)
            new = _edge(edge, steps[first].name, steps[self.place(target, second)].name, member)
            edges.append(theirs.get(_fields(new), new))
        return edges

    def _joints(self, repeat: Repeat) -> "Iterator[tuple[Edge, int, int, int]]":
        """Each edge of the run: that of the base, the tasks of its two ends, and the task whose values it takes."""
        last = self.size - 1
        for edge in self.base.edges:
            ends = [self._parts[self.base.index(name)] for name in (edge.source, edge.target)]
            if ends == [REPEATED, REPEATED]:
                for member in range(self.size):
                    yield edge, member, member, member
            elif OPENING in ends and CLOSING in ends:  # It spans the run, and suits the values at both its ends.
                source, target = (0, last) if ends[0] == OPENING else (last, 0)
                for member in (0, last) if edge.min_parameter or edge.max_parameter else (0,):
                    yield edge, source, target, member
            else:
                member = 0 if OPENING in ends else last
                yield edge, member, member, member
        for member in range(1, self.size):
            for edge in repeat.edges:
                yield edge, member - 1, member, member


def of_member(name: str, member: int) -> str:
    return "%s#%d" % (name, member)


def _optional(name: "str | None", member: int) -> "str | None":
    return None if name is None else of_member(name, member)


def _amount(amount: "Amount", member: int) -> "Amount":
    return type(amount)(amount.value, _optional(amount.parameter, member))


def _fields(edge: Edge) -> "tuple[object, ...]":
    return edge.source, edge.target, edge.min, edge.max, edge.min_parameter, edge.max_parameter, edge.prefer


def _loose_ends(count: int, edges: "list[Edge]") -> int:
    """Of `count` instructions, those that no edge leads to and those that none leaves. Each takes a hidden edge."""
    ordering = [edge for edge in edges if edge.orders()]
    return 2 * count - len({edge.source for edge in ordering}) - len({edge.target for edge in ordering})


def _edge(edge: Edge, source: str, target: str, member: int) -> Edge:
    """An edge between two instructions of a run, with the values of task `member`."""
    return Edge(
        source,
        target,
        edge.min,
        edge.max,
        min_parameter=_optional(edge.min_parameter, member),
        max_parameter=_optional(edge.max_parameter, member),
        prefer=edge.prefer,
    )


def _parts(model: Model, repeated: "list[int]") -> "list[int]":
    successors = model.successors()
    parts = [CLOSING] * len(successors)
    for index in repeated:
        parts[index] = REPEATED
    for index in range(len(parts) - 1, -1, -1):
        if parts[index] == CLOSING and any(parts[target] != CLOSING for target in successors[index]):
            parts[index] = OPENING
    for index in repeated:
        for target in successors[index]:
            if parts[target] == OPENING:
                name = model.instructions[target].name
                raise blame(
                    reasons.BAD_VALUE, "%s lies between repeated instructions, so it must be repeated" % name, name
                )
    return parts
