"""The options that several commands share."""

import json
import os
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from typing import TypeVar

from flight.model import OBJECTIVES
from ground_sim.compiling.loading import LoadedMission
from ground_sim.errors import BadInput, listed
from ground_sim.reading.assignments import ParameterParser, read_assignments
from ground_sim.reading.mission import parse_tick
from ground_sim.reading.text import code_page, parse_code_page
from ground_sim.records import Value
from ground_sim.writing.atomic import require_writable

Parsed = TypeVar("Parsed")


def parsed_by(parser: Callable[[str], Parsed]) -> Callable[[str], Parsed]:
    """One of our parsers as an option's `type`, so that its own words reach the user."""

    def parse(text: str) -> Parsed:
        try:
            return parser(text)
        except ValueError as error:
            raise ArgumentTypeError(str(error)) from None

    return parse


def add_mission(parser: ArgumentParser) -> None:
    """MISSION and --tick, for `LoadedMission(args.mission, args.tick)`; and --encoding, for `encoding_of`."""
    parser.add_argument("mission", metavar="MISSION", help="a mission file (TOML)")
    parser.add_argument("--tick", type=parsed_by(parse_tick), help="count in this tick, such as 1s, not the file's")
    parser.add_argument(
        "--encoding",
        metavar="NAME",
        type=parsed_by(parse_code_page),
        help="the code page of files that are not Unicode, such as cp1251, gbk, big5, cp932 or cp949",
    )


def encoding_of(args: Namespace) -> AbstractContextManager[None]:
    """Within this, every file is read with the command's --encoding."""
    return code_page(vars(args).get("encoding"))


def add_tasks(parser: ArgumentParser, *, several: bool = False) -> None:
    """With `several`, `args.tasks` is a list."""
    what = "one or more task files" if several else "a task file"
    parser.add_argument("tasks", metavar="TASKS", nargs="+" if several else None, help=f"{what} (CSV, .xlsx or JSON)")


def add_conditions(parser: ArgumentParser) -> None:
    """--conditions, for `LoadedMission.read_conditions`."""
    parser.add_argument("--conditions", metavar="FILE", help="a sheet of sunlight, blocked devices and known levels")


def input_files(args: Namespace) -> list[str]:
    """The mission, tasks, conditions and tables that a command reads. No output may replace one."""
    given = [vars(args).get(name) or [] for name in ("mission", "tasks", "conditions", "table", "keep")]
    return [path for paths in given for path in (paths if isinstance(paths, list) else [paths])]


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
    """--report, for `require_outputs`."""
    parser.add_argument("--report", metavar="FILE.html", help="also write the result as a page that opens offline")


def require_outputs(args: Namespace) -> None:
    """Refuse a --report that cannot be written, and two outputs that name one file, before a long run and not after."""
    if args.report is not None:
        require_writable(args.report, input_files(args), "--report")
    flags: dict[str, str] = {}
    for flag, name in (("-o", "output"), ("--chosen", "chosen"), ("--report", "report")):
        path = vars(args).get(name)
        if path is not None and (other := flags.setdefault(os.path.realpath(path).casefold(), flag)) != flag:
            raise BadInput(f"{other} names this file too; choose another", path, flag)


def require_csv_place(output: str | None, inputs: Iterable[str], option: str = "-o") -> None:
    """Likewise for an -o that gets CSV, under a name that other programs will believe."""
    if output is None:
        return
    require_writable(output, inputs, option)
    if (suffix := os.path.splitext(output)[1].lower()) in (".xlsx", ".xls", ".ods", ".json"):
        other = "--json prints JSON" if suffix == ".json" else "spreadsheets open that"
        raise BadInput(f"it would hold CSV, not {suffix}; name it .csv ({other})", output, option)


def print_json(answer: object) -> None:
    print(json.dumps(answer))


def chosen_model(mission: LoadedMission, name: str | None) -> str:
    models = mission.source.models
    if name is None and len(models) > 1:
        raise BadInput(f"choose a model with --model: {listed(models, 'or')}", mission.source.file)
    try:
        return next(iter(models)) if name is None else mission.model_named(name)
    except ValueError as error:
        raise BadInput(str(error), mission.source.file, "--model") from None


def chosen_values(mission: LoadedMission, model: str, settings: list[str]) -> dict[str, Value]:
    """The values of --set as `flight` takes them: with times in ticks, and floats as their bits."""
    parser = ParameterParser(mission.source, mission.clock)

    def parse(name: str, text: str, warn: Callable[[str], None]) -> Value:
        value = parser.parse(model, name, text, ".", lambda _, cause: warn(cause))
        mission.require_value(model, name, value)
        return value

    return mission.flight_values(model, read_assignments(settings, mission.source.parameters(model), parse))
