"""Rounds a mission's exact numbers to ticks, always towards the safe side."""

from itertools import pairwise

from flight import Argument, Edge, Instruction, Mission, Model, Refusal, reasons
from flight.limits import LIMIT
from flight.power import Amount, Power
from flight.repeat import Repeat
from flight.slews import Slew
from ground_sim.clock import MICROSECOND, seconds
from ground_sim.compiling.aborts import warn_of_unclear_aborts
from ground_sim.compiling.values import flight_value
from ground_sim.reading.document import Document
from ground_sim.reading.edges import span_text
from ground_sim.records import Key, SourceEdge, SourceInstruction, SourceMission, SourceModel, SourcePower


def compile_mission(source: SourceMission, tick: int, document: Document) -> Mission | None:
    """The mission in ticks of `tick` nanoseconds. None if the document has errors, old or new."""
    tolerance, margin = source.tolerance // tick, -(-source.margin // tick)
    lengths: list[tuple[Key, str, int]] = [
        (("tolerance",), "the tolerance", tolerance),
        (("margin",), "the margin", margin),
    ]
    for name, slew in source.slews.items():
        longest = max((time for _, time in slew.curve), default=0)
        lengths.append((("slews", name, "curve"), f"the end of slew {name}", -(-longest // tick)))
    errors = len(document.problems.errors)
    for key, what, ticks in lengths:
        if ticks >= LIMIT:
            document.error(key, f"{what} is past {limit_text(tick)}")
    if len(document.problems.errors) > errors:
        return None
    models = [_ModelCompiler(model, source.tick, tick, document).model() for model in source.models.values()]
    if document.problems.errors:
        return None
    return Mission(
        [model for model in models if model],
        tick_us=tick // MICROSECOND,
        tolerance=tolerance,
        margin=margin,
        power=_power(source.power) if source.power else None,
        stores=dict(source.stores),
    )


def limit_text(tick: int) -> str:
    return f"the limit of 2^29 - 1 ticks ({seconds((LIMIT - 1) * tick)} at a tick of {seconds(tick)})"


def _power(source: SourcePower) -> Power:
    return Power(
        idle_milliwatts=source.idle,
        peak_milliwatts=source.peak,
        solar_milliwatts=source.solar,
        battery_millijoules=source.battery,
        floor_millijoules=source.floor,
    )


class _ModelCompiler:
    def __init__(self, source: SourceModel, file_tick: int, tick: int, document: Document) -> None:
        self._source = source
        self._file_tick = file_tick
        self._tick = tick
        self._document = document

    def model(self) -> Model | None:
        """Its edges keep the numbers that they have in the file; any that rounding adds come after."""
        source, faults = self._source, self._document.faults
        instructions = [self._instruction(instruction) for instruction in source.instructions.values()]
        edges = [self._edge(("edges", number), edge) for number, edge in enumerate(source.edges)]
        for written, edge in zip(source.edges, list(edges), strict=True):
            if edge.orders() and not written.orders:  # A min that rounds up to 0 must not begin to order.
                edge.min = -1 if edge.prefer else None
                edges.append(Edge(edge.target, edge.source, None, 0))
        repeat = self._repeat()
        if self._document.faults > faults:
            return None
        model = self._built(instructions, edges, None)  # First alone, so that a fault of its runs is known as one.
        if model and repeat:
            model = self._built(instructions, edges, repeat)
        if model:
            warn_of_unclear_aborts(model, self._document)
        return model

    def _built(self, instructions: list[Instruction], edges: list[Edge], repeat: Repeat | None) -> Model | None:
        source, tick_us = self._source, self._tick // MICROSECOND
        try:
            return Model(
                source.name,
                instructions,
                edges,
                parameters=source.parameters,
                fallback=source.fallback,
                objective=source.objective,
                resume=source.resume,
                names={parameter: dict(named) for parameter, named in source.names.items()},
                slews=[Slew(*slew[:4], ends=slew.ends, tick_us=tick_us) for slew in source.slews],
                repeat=repeat,
            )
        except Refusal as refusal:
            culprit = ("repeat",) if repeat else self._culprit(refusal)
            self._document.error(("models", source.name, *culprit), refusal.detail)
            return None

    def _repeat(self) -> Repeat | None:
        if not (source := self._source.repeat):
            return None
        edges = [self._edge(("repeat", "edges", number), edge) for number, edge in enumerate(source.edges)]
        return Repeat(source.instructions, edges, most=source.most)

    def _instruction(self, source: SourceInstruction) -> Instruction:
        args = []
        for argument in source.args:
            value = flight_value(argument.kind, argument.value) if argument.parameter is None else 1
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
            undoes=source.undoes,
            fills=dict(source.fills),
            adds={store: Amount(*amount) for store, amount in source.adds.items()},
        )

    def _edge(self, key: Key, source: SourceEdge) -> Edge:
        edge, tick = Edge(source.source, source.target, None, prefer=source.prefer), self._tick
        if source.min:
            edge.min, edge.min_parameter = -(-source.min.offset // tick), source.min.parameter
        if source.max:
            edge.max, edge.max_parameter = source.max.offset // tick, source.max.parameter
        for span, ticks in dict.fromkeys(((source.min, edge.min), (source.max, edge.max))):
            if span and abs(ticks or 0) >= LIMIT:
                self._error(key, f"{source}: {span_text(span)} is past {limit_text(tick)}; use a longer tick")
        low, high = source.min, source.max
        if low and high and low.parameter == high.parameter and (edge.min or 0) > (edge.max or 0):
            gap = f"exactly {span_text(low)}" if low == high else f"{span_text(low)} to {span_text(high)}"
            cause = f"no whole number of ticks of {seconds(tick)} is {gap}; change the edge or use a shorter tick"
            self._error(key, f"{source}: {cause}")
        return edge

    def _error(self, key: Key, cause: str) -> None:
        self._document.error(("models", self._source.name, *key), f"model {self._source.name}, {cause}")

    def _culprit(self, refusal: Refusal) -> Key:
        """The edge or instruction that a refusal of the whole graph is about."""
        if refusal.reason == reasons.ORDER_CYCLE:
            cycle = set(pairwise(refusal.culprits))
            numbers = [n for n, edge in enumerate(self._source.edges) if edge.orders and edge[:2] in cycle]
            return ("edges", *numbers[-1:])
        if refusal.culprits and refusal.reason == reasons.BAD_VALUE:
            return ("instructions", *refusal.culprits, "undoes")
        return ("instructions", *refusal.culprits) if refusal.culprits else ()
