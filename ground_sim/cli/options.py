"""The options that several commands share."""

import json
import os
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Iterable
from typing import TypeVar

from flight.model import OBJECTIVES
from ground_sim.compiling.loading import LoadedMission
from ground_sim.errors import BadInput, listed, unknown
from ground_sim.reading.assignments import read_assignments
from ground_sim.reading.mission import parse_tick
from ground_sim.reading.numbers import parse_duration, parse_integer
from ground_sim.writing.atomic import require_writable

Value = TypeVar("Value")


def parsed_by(parser: Callable[[str], Value]) -> Callable[[str], Value]:
    """One of our parsers as an option's `type`, so that its own words reach the user."""

    def parse(text: str) -> Value:
        try:
            return parser(text)
        except ValueError as error:
            raise ArgumentTypeError(str(error)) from None

    return parse


def add_mission(parser: ArgumentParser) -> None:
    """MISSION and --tick, for `LoadedMission(args.mission, args.tick)`."""
    parser.add_argument("mission", metavar="MISSION", help="a mission file (TOML)")
    parser.add_argument("--tick", type=parsed_by(parse_tick), help="count in this tick, such as 1s, not the file's")


def add_tasks(parser: ArgumentParser) -> None:
    parser.add_argument("tasks", metavar="TASKS", help="a task file (CSV, .xlsx or JSON)")


def add_table(parser: ArgumentParser) -> None:
    parser.add_argument("table", metavar="TABLE", help="a command table (CSV, .xlsx or JSON)")


def add_output(parser: ArgumentParser, metavar: str, help: str, *, required: bool = False) -> None:
    parser.add_argument("-o", "--output", metavar=metavar, required=required, help=f"{help} (- is standard output)")


def add_model(parser: ArgumentParser) -> None:
    """--model and --set, for `chosen_model` and `chosen_values`."""
    parser.add_argument("--model", metavar="NAME", help="needed where the mission has more than one")
    parser.add_argument("--set", metavar="PARAM=VALUE", action="append", default=[], help="give a parameter its value")


def add_solver(parser: ArgumentParser) -> None:
    parser.add_argument("--objective", choices=OBJECTIVES, help="default: each model's own")
    parser.add_argument("--engine", choices=("native", "python"), help="default: native where it is installed")


def add_json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object and nothing else")


def add_report(parser: ArgumentParser) -> None:
    """--report, for `require_report_place`."""
    parser.add_argument("--report", metavar="FILE.html", help="also write the result as a page that opens offline")


def require_report_place(args: Namespace) -> None:
    """Refuse a --report that cannot be written, or that would replace another file, before a long run and not after."""
    if args.report is None:
        return
    given = vars(args)
    require_writable(args.report, [given[name] for name in ("mission", "tasks") if name in given], "--report")
    if given.get("output") and os.path.realpath(args.output).casefold() == os.path.realpath(args.report).casefold():
        raise BadInput("-o names this file too; choose another", args.report, "--report")


def require_csv_place(output: str | None, inputs: Iterable[str]) -> None:
    """Likewise for an -o that gets CSV, under a name that other programs will believe."""
    if output is None:
        return
    require_writable(output, inputs, "-o")
    if (suffix := os.path.splitext(output)[1].lower()) in (".xlsx", ".xls", ".ods", ".json"):
        other = "--json prints JSON" if suffix == ".json" else "spreadsheets open that"
        raise BadInput(f"it would hold CSV, not {suffix}; name it .csv ({other})", output, "-o")


def print_json(answer: object) -> None:
    print(json.dumps(answer))


def chosen_model(mission: LoadedMission, name: str | None) -> str:
    models = mission.source.models
    if name is None and len(models) > 1:
        raise BadInput(f"choose a model with --model: {listed(models, 'or')}", mission.source.file)
    if name is not None and name not in models:
        raise BadInput(unknown("model", name, models), mission.source.file, "--model")
    return name or next(iter(models))


def chosen_values(mission: LoadedMission, model: str, settings: list[str]) -> dict[str, int]:
    """The values of --set, with times in ticks."""
    kinds = mission.source.parameters(model)

    def parse(name: str, text: str, warn: Callable[[str], None]) -> int:
        value = rounded = parse_duration(text) if kinds[name] == "time" else parse_integer(text)
        if kinds[name] == "time" and value > 0:
            rounded = mission.clock.nearest(value) * mission.clock.tick
        mission.require_value(model, name, rounded)
        if rounded != value:
            warn(f"it is off the tick, and is rounded to {mission.clock.seconds(mission.clock.nearest(value))}")
        return rounded

    return mission.flight_values(model, read_assignments(settings, kinds, parse))
