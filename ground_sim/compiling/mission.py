"""Rounds a mission's exact numbers to ticks, always towards the safe side."""

from itertools import pairwise

from flight import Argument, Edge, Instruction, Mission, Model, Refusal, reasons
from flight.limits import LIMIT
from ground_sim.clock import MICROSECOND, seconds
from ground_sim.reading.document import Document
from ground_sim.reading.model import span_text
from ground_sim.records import Key, SourceEdge, SourceInstruction, SourceMission, SourceModel


def compile_mission(source: SourceMission, tick: int, document: Document) -> Mission | None:
    """The mission in ticks of `tick` nanoseconds. None if the document has errors, old or new."""
    models = [_ModelCompiler(model, source.tick, tick, document).model() for model in source.models.values()]
    if source.tolerance // tick >= LIMIT:
        document.error(("tolerance",), f"the tolerance is past {limit_text(tick)}")
    if document.problems.errors:
        return None
    sound = [model for model in models if model]
    return Mission(sound, tick_us=tick // MICROSECOND, tolerance=source.tolerance // tick)


def limit_text(tick: int) -> str:
    return f"the limit of 2^29 - 1 ticks ({seconds((LIMIT - 1) * tick)} at a tick of {seconds(tick)})"


class _ModelCompiler:
    def __init__(self, source: SourceModel, file_tick: int, tick: int, document: Document) -> None:
        self._source = source
        self._file_tick = file_tick
        self._tick = tick
        self._document = document

    def model(self) -> Model | None:
        """Its edges keep the numbers that they have in the file; any that rounding adds come after."""
        source, errors = self._source, len(self._document.problems.errors)
        instructions = [self._instruction(instruction) for instruction in source.instructions.values()]
        edges = [self._edge(number, edge) for number, edge in enumerate(source.edges)]
        for written, edge in zip(source.edges, list(edges), strict=True):
            if edge.orders() and not written.orders:  # A min that rounds up to 0 must not begin to order.
                edge.min = None
                edges.append(Edge(edge.target, edge.source, None, 0))
        if len(self._document.problems.errors) > errors:
            return None
        try:
            model = Model(
                source.name,
                instructions,
                edges,
                parameters=source.parameters,
                fallback=source.fallback,
                objective=source.objective,
            )
        except Refusal as refusal:
            self._document.error(("models", source.name, *self._culprit(refusal)), refusal.detail)
            return None
        self._warn_of_missing_switch_offs(model)
        return model

    def _warn_of_missing_switch_offs(self, model: Model) -> None:
        """An abort never sends a command that raises the draw, so it cannot finish with such a device."""
        for device, indices in model.devices.items():
            steps = [model.instructions[index] for index in indices]
            commands = [(before, step) for before, step in pairwise(steps) if step.opcode is not None]
            for before, last in commands[-1:]:
                if last.milliwatts > before.milliwatts > 0:
                    cause = f"an abort before {last.name} would leave {device} on; end the device with a command"
                    key = ("models", model.name, "instructions", last.name)
                    self._document.warn(key, f"model {model.name}: {cause}")

    def _instruction(self, source: SourceInstruction) -> Instruction:
        args = []
        for argument in source.args:
            value = argument.value if argument.parameter is None else 1
            if argument.kind == "time" and argument.parameter is not None:
                value, rest = divmod(self._tick, self._file_tick)
                if rest:
                    unit = seconds(self._file_tick)
                    cause = f"its time argument counts in ticks of {unit}, so --tick must be a multiple of that"
                    self._error(("instructions", source.name), f"instruction {source.name}: {cause}")
            args.append(Argument(argument.kind, value, argument.parameter))
        return Instruction(
            source.name,
            source.opcode,
            args=tuple(args),
            device=source.device,
            milliwatts=source.milliwatts,
            prefer=source.prefer,
        )

    def _edge(self, number: int, source: SourceEdge) -> Edge:
        edge, tick = Edge(source.source, source.target, None), self._tick
        if source.min:
            edge.min, edge.min_parameter = -(-source.min.offset // tick), source.min.parameter
        if source.max:
            edge.max, edge.max_parameter = source.max.offset // tick, source.max.parameter
        for span, ticks in dict.fromkeys(((source.min, edge.min), (source.max, edge.max))):
            if span and abs(ticks or 0) >= LIMIT:
                cause = f"{span_text(span)} is past {limit_text(tick)}; use a longer tick"
                self._error(("edges", number), f"{source}: {cause}")
        low, high = source.min, source.max
        if low and high and low.parameter == high.parameter and (edge.min or 0) > (edge.max or 0):
            gap = f"exactly {span_text(low)}" if low == high else f"{span_text(low)} to {span_text(high)}"
            cause = f"no whole number of ticks of {seconds(tick)} is {gap}; change the edge or use a shorter tick"
            self._error(("edges", number), f"{source}: {cause}")
        return edge

    def _error(self, key: Key, cause: str) -> None:
        self._document.error(("models", self._source.name, *key), f"model {self._source.name}, {cause}")

    def _culprit(self, refusal: Refusal) -> Key:
        """The edge or instruction that a refusal of the whole graph is about."""
        if refusal.reason == reasons.ORDER_CYCLE:
            cycle = set(pairwise(refusal.culprits))
            numbers = [n for n, edge in enumerate(self._source.edges) if edge.orders and edge[:2] in cycle]
            return ("edges", *numbers[-1:])
        return ("instructions", *refusal.culprits) if refusal.culprits else ()
