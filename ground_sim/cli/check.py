"""`fwdag check`"""

from argparse import ArgumentParser, Namespace
from math import gcd

from ground_sim.checking.checker import check
from ground_sim.cli import options
from ground_sim.clock import SECOND
from ground_sim.loading import LoadedMission
from ground_sim.reading.table import read_table
from ground_sim.records import Row, SourceTask
from ground_sim.wording.plans import verdict_text, violations_json


def add_arguments(parser: ArgumentParser) -> None:
    options.add_mission(parser)
    options.add_tasks(parser)
    options.add_table(parser)
    options.add_json(parser)


def run(args: Namespace) -> int:
    mission = LoadedMission(args.mission, args.tick)
    tasks = mission.read_tasks(args.tasks)
    rows = read_table(args.table)
    verdict = check(mission.source, tasks, rows, tick=mission.clock.tick)
    if args.json:
        options.print_json(
            {
                "status": "invalid" if verdict.violations else "valid",
                "violations": violations_json(verdict.violations),
                "checked": list(verdict.models),
                "absent": verdict.absent,
            }
        )
    else:
        print(verdict_text(verdict, len(rows)))
        if not args.tick and any(each.kind == "pin" for each in verdict.violations) and _rounded(rows, tasks):
            print("Task times are rounded to the tick: if the table was planned with --tick, check it with the same.")
    return 1 if verdict.violations else 0


def _rounded(rows: list[Row], tasks: list[SourceTask]) -> bool:
    """Whether the table's times are all on a coarser step than the pins."""
    step = gcd(SECOND, *(row.time for row in rows))
    return any(earliest % step for task in tasks for earliest, _ in task.pins.values())
