"""`fwdag plan`"""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from functools import partial
from time import monotonic

from ground_sim.cli import options
from ground_sim.clock import SECOND
from ground_sim.compiling.loading import LoadedMission
from ground_sim.errors import BadInput, warn
from ground_sim.planning.choices import Gain, among_all, gain
from ground_sim.planning.plans import Plan, plan
from ground_sim.reading.numbers import parse_duration, parse_integer
from ground_sim.reading.times import parse_time
from ground_sim.records import Row, SourceTask
from ground_sim.wording.plans import outcome_text, plan_json, table_text
from ground_sim.writing.atomic import write_files
from ground_sim.writing.sheets import table_csv, tasks_csv

_MOST_SEED = 2**32 - 1


def add_arguments(parser: ArgumentParser) -> None:
    options.add_mission(parser)
    options.add_tasks(parser, several=True)
    options.add_output(parser, "TABLE", "write the table as CSV, in place of printing it")
    options.add_conditions(parser)
    parser.add_argument("--keep", metavar="TABLE", help="leave this table's tasks at their times, and plan around them")
    time = options.parsed_by(partial(parse_time, midnight=True))
    parser.add_argument(
        "--from", dest="start", metavar="TIME", type=time, help="start nothing new before this UTC time"
    )
    options.add_solver(parser)
    options.add_json(parser)
    options.add_report(parser)
    search = parser.add_argument_group("the best plan")
    search.add_argument("--optimize", action="store_true", help="search for the tasks that are worth most")
    limit, seed = options.parsed_by(_parse_limit), options.parsed_by(_parse_seed)
    search.add_argument(
        "--time-limit", metavar="TIME", type=limit, help="such as 10s (default: a fixed amount of work)"
    )
    search.add_argument("--seed", metavar="N", type=seed, help="another number gives another search (default: 0)")
    search.add_argument(
        "--chosen", metavar="FILE", help="write the chosen tasks, which plain `plan` makes the same table of"
    )


def run(args: Namespace) -> int:
    began = monotonic()
    _require_options(args)
    mission = LoadedMission(args.mission, args.tick)
    tasks = mission.read_tasks(*args.tasks)
    kept = [] if args.keep is None else mission.read_table(args.keep)
    make_plan = partial(
        plan,
        mission,
        file=args.tasks[0] if len(args.tasks) == 1 else "",
        objective=args.objective,
        engine=args.engine,
        conditions=mission.read_conditions(args.conditions),
        kept=kept,
        start=args.start,
        kept_file=args.keep or "",
    )
    result, chosen, gained = (
        _best(args, make_plan, tasks, kept, began) if args.optimize else (make_plan(tasks), [], None)
    )
    for warning in result.verdict.warnings:
        warn(warning)
    files = {}
    if result.verdict.violations:
        fault = "the checker refuses the planner's table, so none is given; this is a fault in fwdag"
        print(f"error: {fault}", file=sys.stderr)
        result = result._replace(rows=[])
    else:
        if args.output is not None:
            files[args.output] = table_csv(result.rows, mission.clock)
        if args.chosen is not None:
            files[args.chosen] = tasks_csv(chosen, mission.source)
    if args.report:
        from ground_sim.report.planned import plan_page

        files[args.report] = plan_page(result, gained)
    write_files(files)
    if args.json:
        options.print_json(plan_json(result, gained))
    else:
        if args.output is None and result.rows:
            print(table_text(result.rows, mission.clock), end="\n\n")
        print(outcome_text(result, gained))
        for path in files:
            print(f"Wrote {path}.")
    return 1 if result.verdict.violations or result.rejections else 0


def _parse_limit(text: str) -> float:
    if (limit := parse_duration(text)) <= 0:
        raise ValueError("it must be more than 0")
    return limit / SECOND


def _parse_seed(text: str) -> int:
    if not 0 <= (seed := parse_integer(text)) <= _MOST_SEED:
        raise ValueError(f"it must be from 0 to {_MOST_SEED}")
    return seed


def _require_options(args: Namespace) -> None:
    """Refuse what cannot work before a long search, and not after."""
    for flag, value in (("--time-limit", args.time_limit), ("--seed", args.seed), ("--chosen", args.chosen)):
        if value is not None and not args.optimize:
            raise BadInput("it needs --optimize", place=flag)
    inputs = options.input_files(args)
    options.require_csv_place(args.output, inputs)
    options.require_csv_place(args.chosen, inputs, "--chosen")
    options.require_outputs(args)


def _best(
    args: Namespace,
    make_plan: Callable[[list[SourceTask]], Plan],
    tasks: list[SourceTask],
    kept: list[Row],
    began: float,
) -> tuple[Plan, list[SourceTask], Gain]:
    """The best plan that the search finds, the tasks that replay it, and what it gains."""
    from ground_sim.cli.progress import Progress
    from ground_sim.search.best import best_plan

    with Progress() as progress:
        best = best_plan(
            make_plan,
            tasks,
            deadline=None if args.time_limit is None else began + args.time_limit,
            seed=args.seed or 0,
            progress=progress.show,
            kept_ids={row.task for row in kept},
        )
    result = among_all(best.plan, best.plain, best.rivals)
    return result, best.chosen, gain(result, best.plain, best.interrupted)
