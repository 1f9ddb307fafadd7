"""`fwdag demo`"""

from argparse import ArgumentParser, Namespace
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from ground_sim.cli import main
from ground_sim.examples import example_files
from ground_sim.writing.atomic import write_file

# What to say, and the command that shows it.
_STORY = (
    (
        "1. The paper's imaging example, reconstructed. The antenna needs longer than the camera may stay on,\n"
        "   so there is no schedule until a standby instruction lengthens the camera's path.",
        "solve imaging.toml --model imaging --set duration=30s",
    ),
    (
        "2. The paper's rule is greedy. The energy objective finds the least.",
        "solve energy.toml --objective energy",
    ),
    (
        "3. A day of invented tasks, with priorities and windows, becomes one command table.",
        "plan imaging.toml day.csv -o table.csv",
    ),
    (
        "4. The checker, which shares no solving code with the planner, judges the file that was written.",
        "check imaging.toml day.csv table.csv",
    ),
)


def add_arguments(parser: ArgumentParser) -> None:
    """It takes none."""


def run(args: Namespace) -> int:
    with TemporaryDirectory() as folder, chdir(folder):
        for example in example_files():
            write_file(example.name, example.read_bytes())
        for words, command in _STORY:
            print(f"{words}\n\n$ fwdag {command}")
            if status := main(command.split()):
                return status
            if command.startswith("plan"):
                print("$ head -n 5 table.csv", *Path("table.csv").read_text("utf-8").splitlines()[:5], sep="\n")
            print()
    print("That ran in a temporary folder. `fwdag examples DIR` gives you the same files to try.")
    return 0
