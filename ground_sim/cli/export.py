"""`fwdag export`"""

import sys
from argparse import ArgumentParser, Namespace

from ground_sim.cli import options
from ground_sim.cli.check import add_admission, admission_of
from ground_sim.clock import SECOND, utc
from ground_sim.compiling.loading import LoadedMission
from ground_sim.errors import quoted, warn
from ground_sim.exports.exporting import FORMATS, export, read_formats
from ground_sim.exports.judging import Origin
from ground_sim.exports.parts import Part, Unfit
from ground_sim.exports.saving import save
from ground_sim.reading.numbers import parse_duration
from ground_sim.wording.columns import counted

_MOST_CAUSES = 10  # as text; --json gives all


def add_arguments(parser: ArgumentParser) -> None:
    options.add_mission(parser)
    options.add_table(parser)
    parser.add_argument("--format", choices=FORMATS, required=True, help="set up by the mission's [export.FORMAT]")
    options.add_output(parser, "FILE", "the file to write; further parts get -2, -3 in their names", required=True)
    parser.add_argument(
        "--tasks",
        metavar="TASKS",
        action="append",
        help="judge the table against this task file too; repeat it for more",
    )
    options.add_conditions(parser)
    add_admission(parser)
    parser.add_argument(
        "--allow",
        metavar="TIME",
        type=options.parsed_by(_parse_allowance),
        help="accept that the format's times miss a bound by this much, such as 1ms; default: the setting allow",
    )
    options.add_json(parser)


def run(args: Namespace) -> int:
    mission = LoadedMission(args.mission, args.tick)
    format = read_formats(mission, args.output)[args.format]
    tasks = mission.read_tasks(*args.tasks) if args.tasks else None
    origin = Origin(tasks, mission.read_conditions(args.conditions), args.tick, admission_of(args, mission))
    try:
        result = export(mission, mission.read_table(args.table), format, origin, args.allow)
    except Unfit as unfit:
        _refuse(args, unfit)
        return 1
    paths = save(args.output, [part.content for part in result.parts], options.input_files(args))
    files = list(zip(paths, result.parts, _deadlines(result.parts, format.lead), strict=True))
    for warning in result.warnings:
        warn(warning)
    if args.json:
        answer = {"status": "exported", "format": args.format, "files": [_file_json(*each) for each in files]}
        worst = result.worst and {"excess_s": result.worst.excess / SECOND, "message": str(result.worst)}
        longest = None if result.longest_period is None else result.longest_period / SECOND
        period = {"longest_period_s": longest} if format.polls else {}
        options.print_json(answer | {"warnings": result.warnings, "allowed": worst} | period)
        return 0
    for path, part, deadline in files:
        span = " from {} to {}".format(*_span(part)) if part.commands else ""
        print(f"Wrote {path}: {counted(len(part.commands), 'command')}{span}{part.note and f' ({part.note})'}.")
        if deadline:
            print(f"  It must be {'uplinked' if args.format == 'pus' else 'started'} by {deadline}.")
    if len(files) > 1:
        print(f"The table needs {len(files)} files. Start each in the pause after the one before.")
    if result.worst:
        print(f"The worst case of the rounding that is allowed: {result.worst}.")
    return 0


def _parse_allowance(text: str) -> int:
    if (length := parse_duration(text)) < 0:
        raise ValueError(f"{quoted(text)} is below 0")
    return length


def _deadlines(parts: list[Part], lead: int) -> list[str | None]:
    """No file has to be started before the one before it has ended."""
    deadlines: list[str | None] = []
    ends: list[int] = []
    for part in parts:
        deadlines.append(utc(max([part.commands[0].row.time - lead, *ends])) if part.commands else None)
        ends = [command.row.time for command in part.commands[-1:]]
    return deadlines


def _refuse(args: Namespace, unfit: Unfit) -> None:
    lines = [f"error: {args.table}: {cause}" for cause in unfit.causes[:_MOST_CAUSES]]
    if len(unfit.causes) > _MOST_CAUSES:
        lines.append(f"error: and {len(unfit.causes) - _MOST_CAUSES:,} more; --json lists all")
    print(*lines, f"Nothing was written. Remedy: {unfit.remedy}.", sep="\n", file=sys.stderr)
    if args.json:
        options.print_json({"status": "refused", "format": args.format, "causes": unfit.causes, "remedy": unfit.remedy})


def _span(part: Part) -> list[str]:
    return [utc(command.row.time) for command in (*part.commands[:1], *part.commands[-1:])]


def _file_json(path: str, part: Part, deadline: str | None) -> dict[str, object]:
    first, last = _span(part) or (None, None)
    return {
        "path": path,
        "bytes": len(part.content),
        "commands": len(part.commands),
        "first": first,
        "last": last,
        "start_by": deadline,
    }
