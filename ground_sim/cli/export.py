"""`fwdag export`"""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from ground_sim.cli import options
from ground_sim.clock import utc
from ground_sim.compiling.loading import LoadedMission
from ground_sim.exports.exporting import FORMATS, export, read_formats
from ground_sim.exports.parts import Part, Unfit
from ground_sim.exports.saving import save
from ground_sim.reading.table import read_table
from ground_sim.wording.columns import counted

_MOST_CAUSES = 10  # as text; --json gives all


def add_arguments(parser: ArgumentParser) -> None:
    options.add_mission(parser)
    options.add_table(parser)
    parser.add_argument("--format", choices=FORMATS, required=True, help="set up by the mission's [export.FORMAT]")
    options.add_output(parser, "FILE", "the file to write; further parts get -2, -3 in their names", required=True)
    parser.add_argument("--tasks", metavar="TASKS", help="judge the table against these pins and parameters too")
    options.add_json(parser)


def run(args: Namespace) -> int:
    mission = LoadedMission(args.mission, args.tick)
    format = read_formats(mission, Path(args.output).stem)[args.format]
    tasks = mission.read_tasks(args.tasks) if args.tasks else None
    try:
        parts = export(mission, read_table(args.table), format, tasks, args.tick or 1)
    except Unfit as unfit:
        _refuse(args, unfit)
        return 1
    inputs = [path for path in (args.mission, args.table, args.tasks) if path]
    paths = save(args.output, [part.content for part in parts], inputs)
    files = list(zip(paths, parts, strict=True))
    if args.json:
        options.print_json(
            {"status": "exported", "format": args.format, "files": [_file_json(*each) for each in files]}
        )
        return 0
    for path, part in files:
        span = " from {} to {}".format(*_span(part)) if part.commands else ""
        print(f"Wrote {path}: {counted(len(part.commands), 'command')}{span}{part.note and f' ({part.note})'}.")
    if len(parts) > 1:
        print(f"The table needs {len(parts)} files. Start each in the pause after the one before.")
    return 0


def _refuse(args: Namespace, unfit: Unfit) -> None:
    lines = [f"error: {args.table}: {cause}" for cause in unfit.causes[:_MOST_CAUSES]]
    if len(unfit.causes) > _MOST_CAUSES:
        lines.append(f"error: and {len(unfit.causes) - _MOST_CAUSES:,} more; --json lists all")
    print(*lines, f"Nothing was written. Remedy: {unfit.remedy}.", sep="\n", file=sys.stderr)
    if args.json:
        options.print_json({"status": "refused", "format": args.format, "causes": unfit.causes, "remedy": unfit.remedy})


def _span(part: Part) -> list[str]:
    return [utc(command.row.time) for command in (*part.commands[:1], *part.commands[-1:])]


def _file_json(path: str, part: Part) -> dict[str, object]:
    first, last = _span(part) or (None, None)
    return {"path": path, "bytes": len(part.content), "commands": len(part.commands), "first": first, "last": last}
