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
from contextlib import redirect_stdout, suppress
from importlib import import_module
from typing import NoReturn

from flight import Refusal
from ground_sim.cli.options import encoding_of, print_json
from ground_sim.errors import BadInput, listed, unknown
from ground_sim.writing.atomic import is_standard_output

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
_OUTPUTS = {"output": "--output", "report": "--report", "chosen": "--chosen", "write_conditions": "--write-conditions"}


def main(argv: Sequence[str] | None = None) -> int:
    """Returns 0 when done; 1 for a conflict, a rejected task or a violation; 2 for bad input."""
    words = list(sys.argv[1:] if argv is None else argv)
    gc.set_threshold(200_000, 100)  # Tables are millions of small objects with no cycles, not worth searching twice.
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # It was closed, and `print` would take the other one in its place.
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        try:
            return _run(words)
        finally:
            sys.stdout.flush()
    except KeyboardInterrupt:
        return 130
    except OSError as error:  # Commands name their own files' errors, so this is of the standard streams.
        return _give_up(error)


def _give_up(error: OSError) -> int:
    """A reader that has had enough, such as `head`, is no error."""
    quiet = isinstance(error, BrokenPipeError)
    if not quiet:
        with suppress(OSError):
            print(f"error: {error.filename or 'cannot print'}: {error.strerror or error}", file=sys.stderr)
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:  # The interpreter would try again as it exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    return 141 if quiet else 2


def _run(words: list[str]) -> int:
    try:
        if not words or words[0] not in COMMANDS:
            return _overview(words)
        command = import_module(f"{__name__}.{words[0]}")
        parser = _Parser(prog=f"fwdag {words[0]}", description=COMMANDS[words[0]], allow_abbrev=False)
        command.add_arguments(parser)
        args = parser.parse_args(words[1:])
        with redirect_stdout(sys.stderr if _writes_to_standard_output(args) else sys.stdout), encoding_of(args):
            return int(command.run(args))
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


def _writes_to_standard_output(args: argparse.Namespace) -> bool:
    """Whether a file goes there. It is then alone there, and what the command says goes to standard error."""
    given = vars(args)
    takers = [flag for name, flag in _OUTPUTS.items() if given.get(name) and is_standard_output(given[name])]
    if len(rivals := takers + ["--json"] * given.get("json", False)) > 1:
        raise BadInput(f"{listed(rivals)} cannot share standard output; name a file")
    return bool(takers)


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
