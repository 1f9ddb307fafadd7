"""`fwdag graph`"""

import io
import sys
from argparse import ArgumentParser, Namespace

from ground_sim.cli import options
from ground_sim.compiling.loading import LoadedMission
from ground_sim.planning.solving import solve
from ground_sim.report.diagram import diagram
from ground_sim.report.dot import dot_text
from ground_sim.wording.conflicts import conflict_text
from ground_sim.writing.atomic import write_file


def add_arguments(parser: ArgumentParser) -> None:
    options.add_mission(parser)
    options.add_model(parser)
    options.add_output(parser, "FILE", "write the DOT to a file, in place of printing it")


def run(args: Namespace) -> int:
    mission = LoadedMission(args.mission, args.tick)
    model = mission.flight.model(options.chosen_model(mission, args.model))
    conflict = None
    if args.set or not model.parameters:  # Without its values, a model is drawn but not judged.
        values = options.chosen_values(mission, model.name, args.set)
        conflict = solve(mission, model.name, values, fallback=False)[0].conflict
    text = dot_text(diagram(model, mission.clock, conflict))
    if args.output is None:
        if isinstance(sys.stdout, io.TextIOWrapper):  # Graphviz reads UTF-8, whatever the terminal does.
            sys.stdout.reconfigure(encoding="utf-8")
        print(text, end="")
    else:
        write_file(args.output, text, inputs=[args.mission])
        print(f"Wrote {args.output}.")
    if conflict:
        print(conflict_text(conflict, model, mission.clock), file=sys.stderr)
    return 1 if conflict else 0
