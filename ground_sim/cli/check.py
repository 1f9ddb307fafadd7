"""`fwdag check`"""

from argparse import ArgumentParser, Namespace
from functools import partial
from itertools import chain
from math import gcd

from ground_sim.checking.checker import check
from ground_sim.checking.verdict import Admission, Verdict
from ground_sim.cli import options
from ground_sim.clock import SECOND
from ground_sim.compiling.loading import LoadedMission
from ground_sim.errors import warn
from ground_sim.reading.times import parse_time
from ground_sim.records import Row, SourceMission, SourceTask
from ground_sim.wording.plans import verdict_text, violations_json


def add_arguments(parser: ArgumentParser) -> None:
    options.add_mission(parser)
    options.add_tasks(parser, several=True)
    options.add_table(parser)
    options.add_conditions(parser)
    add_admission(parser)
    options.add_json(parser)


def add_admission(parser: ArgumentParser) -> None:
    """--keep and --from, for `admission_of`. They tell why `plan` may have left out a task that has no commands."""
    parser.add_argument("--keep", metavar="TABLE", help="as given to plan, if it was")
    parser.add_argument(
        "--from",
        dest="start",
        metavar="TIME",
        type=options.parsed_by(partial(parse_time, midnight=True)),
        help="as given to plan, if it was",
    )


def admission_of(args: Namespace, mission: LoadedMission) -> Admission:
    return Admission({row.task for row in mission.read_table(args.keep)} if args.keep else (), args.start)


def run(args: Namespace) -> int:
    mission = LoadedMission(args.mission, args.tick)
    tasks = mission.read_tasks(*args.tasks)
    rows = mission.read_table(args.table)
    conditions, admission = mission.read_conditions(args.conditions), admission_of(args, mission)
    verdict = check(mission.source, tasks, rows, tick=mission.clock.tick, conditions=conditions, admission=admission)
    for warning in verdict.warnings:
        warn(warning)
    if args.json:
        options.print_json(
            {
                "status": "invalid" if verdict.violations else "valid",
                "violations": violations_json(verdict.violations),
                "checked": list(verdict.models),
                "absent": verdict.absent,
                "runs": verdict.runs,
                "warnings": verdict.warnings,
            }
        )
    else:
        print(verdict_text(verdict, len(rows)))
        if not args.tick and _seems_rounded(mission.source, tasks, rows, verdict):
            print("Task times are rounded to the tick: if the table was planned with --tick, check it with the same.")
        if not args.conditions and any(each.kind == "level" for each in verdict.violations):
            print("If the table was planned with --conditions, check it with the same.")
    return 1 if verdict.violations else 0


def _seems_rounded(mission: SourceMission, tasks: list[SourceTask], rows: list[Row], verdict: Verdict) -> bool:
    """Whether the table's times are all on a coarser step than the times of a task that it gets wrong."""
    step = gcd(SECOND, *(row.time for row in rows))
    wrong = {each.task for each in verdict.violations if each.kind in ("pin", "edge", "marker", "args")}
    for task in (each for each in tasks if each.id in wrong):
        lengths = [int(task.values[name]) for name, kind in mission.parameters(task.model).items() if kind == "time"]
        if any(time % step for time in chain(lengths, *task.pins.values())):
            return True
    return False
