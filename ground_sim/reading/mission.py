"""Reads a mission file's top level, and how its models refer to each other."""

from flight.limits import MAX_MODELS, MAX_TICK_US
from ground_sim.clock import MICROSECOND, MILLISECOND, seconds
from ground_sim.errors import BadInput, quoted
from ground_sim.reading.document import Document
from ground_sim.reading.model import ModelReader
from ground_sim.reading.numbers import parse_duration
from ground_sim.records import SourceMission, SourceModel

DEFAULT_TICK = MILLISECOND
DEFAULT_TOLERANCE = 50 * MILLISECOND


def read_mission(document: Document) -> SourceMission:
    """The mission, without the models that have errors. Those go to the document's problems."""
    root = document.table((), document.root, "the mission", ("tick", "tolerance", "models", "export"))
    tick = document.parse(("tick",), root.get("tick"), "tick", parse_tick)
    tolerance = document.parse(("tolerance",), root.get("tolerance"), "tolerance", _parse_tolerance)
    export = document.table(("export",), root.get("export", {}), "export")
    tables = document.table(("models",), root.get("models", {}), "models")
    if not 0 < len(tables) <= MAX_MODELS:
        cause = f"a mission needs 1 to {MAX_MODELS} tables like [models.NAME], and this has {len(tables)}"
        raise BadInput(cause, document.problems.file)
    models = {}
    for name, table in tables.items():
        errors = len(document.problems.errors)
        model = ModelReader(document, name, tick or DEFAULT_TICK).read(table, tables)
        if len(document.problems.errors) == errors:
            models[name] = model
    for model in models.values():
        _follow_fallbacks(document, model, models)
    tolerance = DEFAULT_TOLERANCE if tolerance is None else tolerance
    return SourceMission(document.problems.file, tick or DEFAULT_TICK, tolerance, models, export)


def parse_tick(text: str) -> int:
    tick = parse_duration(text)
    if tick % MICROSECOND or not 0 < tick <= MAX_TICK_US * MICROSECOND:
        most = seconds(MAX_TICK_US * MICROSECOND)
        raise ValueError(f"{quoted(text)} is not a whole number of microseconds from 1 us to {most}")
    return tick


def _parse_tolerance(text: str) -> int:
    if (tolerance := parse_duration(text)) < 0:
        raise ValueError(f"{quoted(text)} is below 0")
    return tolerance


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
    if model.fallback == first.name == min(names):
        document.error(key, "the fallbacks form a loop: " + " -> ".join([*names, first.name]))
