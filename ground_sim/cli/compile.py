"""`fwdag compile`"""

from argparse import ArgumentParser, Namespace

from ground_sim.cli import options
from ground_sim.compiling.loading import LoadedMission
from ground_sim.wording.images import image_json, image_summary
from ground_sim.writing.atomic import write_file


def add_arguments(parser: ArgumentParser) -> None:
    options.add_mission(parser)
    options.add_output(parser, "IMAGE", "the file to write", required=True)
    options.add_json(parser)


def run(args: Namespace) -> int:
    mission = LoadedMission(args.mission, args.tick)
    write_file(args.output, mission.image, inputs=[args.mission])
    if args.json:
        options.print_json(image_json(mission.image, mission.flight))
    else:
        print(f"Wrote {args.output}: {image_summary(mission.image, mission.flight)}.")
    return 0
