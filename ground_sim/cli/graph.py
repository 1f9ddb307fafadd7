"""`fwdag graph`"""

import io
import sys
from argparse import ArgumentParser, Namespace

from ground_sim.cli import options
from ground_sim.compiling.loading import LoadedMission
from ground_sim.planning.solving import solve
from ground_sim.report.diagram import diagram
from ground_sim.report.dot import dot_text
from ground_sim.wording.solutions import solution_text
from ground_sim.writing.atomic import write_file


def add_arguments(parser: ArgumentParser) -> None:
    options.add_mission(parser)
    options.add_model(parser)
    options.add_output(parser, "FILE", "write the DOT to a file, in place of printing it")


def run(args: Namespace) -> int:
    mission = LoadedMission(args.mission, args.tick)
    model = mission.flight.model(options.chosen_model(mission, args.model))
    attempts = []
    if args.set or not model.parameters:  # Without its values, a model is drawn but not judged.
        values = options.chosen_values(mission, model.name, args.set)
        attempts = solve(mission, model.name, values, fallback=False)
    text = dot_text(diagram(model, mission.clock, attempts[0].conflict if attempts else None))
    if args.output is None:
        if isinstance(sys.stdout, io.TextIOWrapper):  # Graphviz reads UTF-8, whatever the terminal does.
            sys.stdout.reconfigure(encoding="utf-8")
        print(text, end="")
    else:
        write_file(args.output, text, inputs=[args.mission])
        print(f"Wrote {args.output}.")
    if attempts and not attempts[0].succeeded:
        print(solution_text(attempts, mission.clock), file=sys.stderr)
        return 1
    return 0
