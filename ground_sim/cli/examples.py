"""`fwdag examples`"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ground_sim.errors import BadInput
from ground_sim.examples import example_files
from ground_sim.writing.atomic import write_file


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path, help="made if it is missing; no file in it is overwritten")


def run(args: Namespace) -> int:
    try:
        args.folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise BadInput(f"cannot make this folder: {error.strerror}", args.folder) from None
    for example in example_files():
        copy = args.folder / example.name
        if copy.exists() or copy.is_symlink():
            print(f"Kept {copy}, which was already there.")
        else:
            write_file(copy, example.read_bytes())
            print(f"Wrote {copy}.")
    return 0
