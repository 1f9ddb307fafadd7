"""`fwdag solve`"""

from argparse import ArgumentParser, Namespace

from ground_sim.cli import options
from ground_sim.compiling.loading import LoadedMission
from ground_sim.errors import BadInput
from ground_sim.planning.solving import ALGORITHMS, solve
from ground_sim.wording.solutions import solution_json, solution_text
from ground_sim.writing.atomic import write_file


def add_arguments(parser: ArgumentParser) -> None:
    options.add_mission(parser)
    options.add_model(parser)
    parser.add_argument("--no-fallback", action="store_true", help="do not try the model's fallback")
    options.add_solver(parser)
    parser.add_argument(
        "--algorithm", choices=ALGORITHMS, default="exact", help="the last two are the paper's Algorithms 2 and 1"
    )
    parser.add_argument("--trace", action="store_true", help="print the zones step by step, as the paper does")
    options.add_json(parser)
    options.add_report(parser)


def run(args: Namespace) -> int:
    options.require_outputs(args)
    if args.algorithm != "exact" and args.objective == "energy":
        raise BadInput(f"--algorithm {args.algorithm} knows only the paper's rule; --objective energy needs exact")
    mission = LoadedMission(args.mission, args.tick)
    model = options.chosen_model(mission, args.model)
    attempts = solve(
        mission,
        model,
        options.chosen_values(mission, model, args.set),
        fallback=not args.no_fallback,
        algorithm=args.algorithm,
        objective=args.objective,
        engine=args.engine,
        trace=args.trace,
    )
    if args.report:
        from ground_sim.report.solved import solve_page

        write_file(args.report, solve_page(mission, attempts))
    if args.json:
        options.print_json(solution_json(attempts, mission.clock))
    else:
        print(solution_text(attempts, mission.clock))
        if args.report:
            print(f"Wrote {args.report}.")
    return 0 if attempts[-1].succeeded else 1
