"""Reads a mission file's top level, and how its models refer to each other."""

from flight.limits import MAX_MODELS, MAX_TICK_US
from ground_sim.clock import MICROSECOND, MILLISECOND, seconds
from ground_sim.errors import BadInput, quoted
from ground_sim.reading.blocks import Blocks
from ground_sim.reading.document import Document
from ground_sim.reading.levels import read_power, read_stores, read_units
from ground_sim.reading.model import ModelReader
from ground_sim.reading.numbers import parse_duration
from ground_sim.reading.slews import read_slews
from ground_sim.records import SourceMission, SourceModel

DEFAULT_TICK = MILLISECOND
DEFAULT_TOLERANCE = 50 * MILLISECOND

_KEYS = ("tick", "tolerance", "margin", "models", "blocks", "power", "stores", "slews", "export")


def read_mission(document: Document) -> SourceMission:
    """The mission, without the models that have errors. Those go to the document's problems."""
    root = document.table((), document.root, "the mission", _KEYS)
    tick = document.parse(("tick",), root.get("tick"), "tick", parse_tick)
    tolerance = document.parse(("tolerance",), root.get("tolerance"), "tolerance", _parse_length)
    mission = SourceMission(
        document.problems.file,
        tick or DEFAULT_TICK,
        DEFAULT_TOLERANCE if tolerance is None else tolerance,
        {},
        document.table(("export",), root.get("export", {}), "export"),
        document.parse(("margin",), root.get("margin"), "margin", _parse_length) or 0,
        read_power(document, root["power"]) if "power" in root else None,
        read_stores(document, root.get("stores", {})),
        read_slews(document, root.get("slews", {})),
    )
    blocks = Blocks(document, root.get("blocks", {}))
    tables = document.table(("models",), root.get("models", {}), "models")
    if not 0 < len(tables) <= MAX_MODELS:
        cause = f"a mission needs 1 to {MAX_MODELS} tables like [models.NAME], and this has {len(tables)}"
        raise BadInput(cause, document.problems.file)
    for name, table in tables.items():
        if model := ModelReader(document, name, mission, blocks).read(table, tables):
            mission.models[name] = model
    for model in mission.models.values():
        _follow_fallbacks(document, model, mission.models)
    if document.faults:
        return mission
    blocks.warn_of_unused()
    _warn_of_unused_slews(document, mission)
    return mission._replace(units=read_units(root, mission))


def parse_tick(text: str) -> int:
    tick = parse_duration(text)
    if tick % MICROSECOND or not 0 < tick <= MAX_TICK_US * MICROSECOND:
        most = seconds(MAX_TICK_US * MICROSECOND)
        raise ValueError(f"{quoted(text)} is not a whole number of microseconds from 1 us to {most}")
    return tick


def _parse_length(text: str) -> int:
    if (length := parse_duration(text)) < 0:
        raise ValueError(f"{quoted(text)} is below 0")
    return length


def _warn_of_unused_slews(document: Document, mission: SourceMission) -> None:
    used = {slew.name for model in mission.models.values() for slew in model.slews}
    for name, slew in mission.slews.items():
        if name not in used:
            document.warn(("slews", name), f"no model uses {' or '.join(slew.times)}, so slew {name} bounds nothing")


def _follow_fallbacks(document: Document, first: SourceModel, models: dict[str, SourceModel]) -> None:
    key = ("models", first.name, "fallback")
    names = [first.name]
    model = first
    while model.fallback in models and model.fallback not in names:
        model = models[model.fallback]
        names.append(model.name)
        for name, kind in model.parameters.items():
            if first.parameters.get(name, kind) != kind:  # One value of a task serves the whole chain.
                kinds = f"{first.parameters[name]} here but {kind} in its fallback {model.name}"
                document.error(key, f"model {first.name}: parameter {name} is {kinds}")
            for word, number in model.names.get(name, {}).items():
                if (own := first.names.get(name, {}).get(word, number)) != number:
                    numbers = f"{own} here but {number} in its fallback {model.name}"
                    document.error(key, f"model {first.name}: the value {word} of parameter {name} is {numbers}")
    if model.fallback == first.name == min(names):
        document.error(key, "the fallbacks form a loop: " + " -> ".join([*names, first.name]))
