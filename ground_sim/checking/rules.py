"""What one model demands, arranged once for judging many tasks."""

from graphlib import TopologicalSorter

from ground_sim.records import SourceInstruction, SourceModel, Span

NEVER = 1 << 100  # stands for an open bound: beyond any time, and still an integer


class Rules:
    """`edges` holds (number, source, target, min, its parameter, max, its parameter), sources in order.

    `devices` holds each device's instructions in order. `tick` is the unit of time arguments. `opening`, `repeated`
    and `closing` are the parts of a run, each in order; a model that has no runs is all `repeated`.
    """

    def __init__(self, model: SourceModel, tick: int) -> None:
        self.model = model
        self.tick = tick
        before: dict[str, list[str]] = {name: [] for name in model.instructions}
        for edge in model.edges:
            if edge.orders:
                before[edge.target].append(edge.source)
        order = list(TopologicalSorter(before).static_order())
        places = {name: place for place, name in enumerate(order)}
        self.edges: list[tuple[int, str, str, int, str | None, int, str | None]] = []
        for number, edge in sorted(enumerate(model.edges), key=lambda item: places[item[1].source]):
            low, high = edge.min or Span(-NEVER), edge.max or Span(NEVER)
            self.edges.append(
                (number, edge.source, edge.target, low.offset, low.parameter, high.offset, high.parameter)
            )
        self.commands = {name: each for name, each in model.instructions.items() if each.opcode is not None}
        self.devices: dict[str, list[SourceInstruction]] = {}
        for instruction in map(model.instructions.__getitem__, order):
            if instruction.device is not None:
                self.devices.setdefault(instruction.device, []).append(instruction)

        repeated = set(model.repeat.instructions if model.repeat else order)
        leading = set(repeated)
        for name in reversed(order):
            if name in leading:
                leading.update(before[name])
        self.opening = [name for name in order if name in leading and name not in repeated]
        self.repeated = [name for name in order if name in repeated]
        self.closing = [name for name in order if name not in leading]
        carried = {each.parameter for name in self.opening + self.closing for each in model.instructions[name].args}
        self.shared = [name for name in model.parameters if name in carried]  # The tasks of a run agree on these.

    def shown(self, part: list[str]) -> set[str]:
        """The instructions of a part that have rows in a table."""
        return self.commands.keys() & part

    def one_run_at_a_time(self) -> bool:
        """Whether a device keeps the tasks of two runs from taking turns."""
        for steps in self.devices.values():
            names = {step.name for step in steps}
            if names.intersection(self.repeated) or (names.intersection(self.opening) and names & set(self.closing)):
                return True
        return False
