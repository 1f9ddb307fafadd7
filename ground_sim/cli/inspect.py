"""`fwdag inspect`"""

from argparse import ArgumentParser, Namespace

from flight import Refusal, load_image
from ground_sim.cli import options
from ground_sim.errors import BadInput
from ground_sim.reading.limits import MISSION_BYTES
from ground_sim.reading.text import read_bytes
from ground_sim.wording.images import image_json, image_text


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("image", metavar="IMAGE", help="a file that `fwdag compile` wrote")
    options.add_json(parser)


def run(args: Namespace) -> int:
    image = read_bytes(args.image, MISSION_BYTES)
    try:
        mission = load_image(image)
    except Refusal as refusal:
        raise BadInput(f"{refusal.detail} (reason {refusal.reason})", args.image) from None
    if args.json:
        options.print_json(image_json(image, mission))
    else:
        print(image_text(image, mission))
    return 0
