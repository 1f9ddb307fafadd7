"""`fwdag plan`"""

import sys
from argparse import ArgumentParser, Namespace

from ground_sim.cli import options
from ground_sim.compiling.loading import LoadedMission
from ground_sim.planning.plans import plan
from ground_sim.wording.plans import outcome_text, plan_json, table_text
from ground_sim.writing.atomic import write_files
from ground_sim.writing.sheets import table_csv


def add_arguments(parser: ArgumentParser) -> None:
    options.add_mission(parser)
    options.add_tasks(parser)
    options.add_output(parser, "TABLE", "write the table as CSV, in place of printing it")
    options.add_solver(parser)
    options.add_json(parser)
    options.add_report(parser)


def run(args: Namespace) -> int:
    options.require_csv_place(args.output, (args.mission, args.tasks))
    options.require_report_place(args)
    mission = LoadedMission(args.mission, args.tick)
    result = plan(mission, mission.read_tasks(args.tasks), args.tasks, objective=args.objective, engine=args.engine)
    sound = not result.verdict.violations
    files = {}
    if not sound:
        print(
            "error: the checker refuses the planner's table, so none is given; this is a fault in fwdag",
            file=sys.stderr,
        )
        result = result._replace(rows=[])
    elif args.output is not None:
        files[args.output] = table_csv(result.rows, mission.clock)
    if args.report:
        from ground_sim.report.planned import plan_page

        files[args.report] = plan_page(result)
    write_files(files)
    if args.json:
        options.print_json(plan_json(result))
    else:
        if args.output is None and result.rows:
            print(table_text(result.rows, mission.clock), end="\n\n")
        print(outcome_text(result))
        for path in files:
            print(f"Wrote {path}.")
    return 0 if sound and not result.rejections else 1
