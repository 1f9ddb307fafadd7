"""The `fwdag` command.

Each command is a module here with `add_arguments(parser)` and `run(args) -> exit status`. It is
imported only when it is run, so that no command waits for another's libraries.
"""

import argparse
import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from flight import Refusal
from ground_sim.cli.options import print_json
from ground_sim.errors import BadInput, unknown

__all__: list[str] = []

COMMANDS = {
    "demo": "show the paper's example, then plan and check a day of tasks",
    "examples": "copy the example missions and tasks to a folder",
    "solve": "find the times of one model, or say why it has none",
    "plan": "turn tasks into a checked command table",
    "check": "judge a command table, whoever made it",
    "compile": "write the mission image that flies",
    "inspect": "print a mission image, with the RAM that it needs",
    "simulate": "run tasks through the flight service, and judge what it executes",
    "passes": "make tasks from an orbit, targets and ground stations",
    "export": "write a command table for other flight software",
    "graph": "draw a model as Graphviz DOT",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Returns 0 when done; 1 for a conflict, a rejected task or a violation; 2 for bad input."""
    words = list(sys.argv[1:] if argv is None else argv)
    gc.set_threshold(200_000)  # Tables are millions of small objects with no cycles, not worth searching often.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status = _run(words)
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # The reader, such as `head`, has had enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        return 130


def _run(words: list[str]) -> int:
    try:
        if not words or words[0] not in COMMANDS:
            return _overview(words)
        command = import_module(f"{__name__}.{words[0]}")
        parser = _Parser(prog=f"fwdag {words[0]}", description=COMMANDS[words[0]], allow_abbrev=False)
        command.add_arguments(parser)
        return int(command.run(parser.parse_args(words[1:])))
    except BadInput as error:
        problems = error.problems
    except Refusal as refusal:
        problems = BadInput(f"{refusal.detail} (reason {refusal.reason})").problems
    except MemoryError:
        problems = BadInput("there is not enough memory for this input").problems
    for problem in problems:
        print(f"error: {problem}", file=sys.stderr)
    if "--json" in words:
        print_json({"status": "error", "errors": [problem._asdict() for problem in problems]})
    return 2


def _overview(words: list[str]) -> int:
    if words == ["--version"]:
        from importlib.metadata import version

        print(f"fwdag {version('fwdag')}")
        return 0
    if words and words[0] not in ("-h", "--help"):
        raise BadInput(unknown("command", words[0], [*COMMANDS, "--help", "--version"]))
    lines = [
        "usage: fwdag COMMAND [--help] ...\n       fwdag --version\n",
        "Turns observation tasks into time-tagged command tables.\n",
        *(f"  {name:10}{summary}" for name, summary in COMMANDS.items()),
        "\nExit status: 0 done; 1 a conflict, a rejected task or a violation; 2 bad input.",
    ]
    print("\n".join(lines), file=sys.stdout if words else sys.stderr)
    return 0 if words else 2


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        if message.startswith("unrecognized arguments: -"):
            flags = [flag for action in self._actions for flag in action.option_strings]
            message = unknown("option", message.split()[2].partition("=")[0], flags)
        self.print_usage(sys.stderr)
        raise BadInput(message)
