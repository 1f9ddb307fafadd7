"""Runs the command line in this process, on files made for the test."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple

from ground_sim.cli import main
from ground_sim.examples import FOLDER

EXAMPLES = FOLDER
CASES = Path(__file__).parents[1] / "cases"
STRIP = CASES / "strip.toml"  # These two are the examples without their margins, so tests can state exact times.
IMAGING = CASES / "imaging.toml"

SHOT = """
[models.shot]
parameters = { duration = "time", gain = "i8" }
edges = [
  { from = "on", to = "start", min = "12s", max = "40s" },
  { from = "start", to = "stop", exactly = "duration" },
  { from = "stop", to = "off", min = "2s", max = "10s" },
]

[models.shot.instructions]
on = { opcode = 0, device = "camera", watts = 120.5 }
start = { opcode = 2, args = ["gain", "duration", { type = "u8", value = 3 }] }
stop = { opcode = 3 }
off = { opcode = 4, device = "camera", watts = 0 }
"""


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def fwdag(*words):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        status = main([str(word) for word in words])
    return Ran(status, out.getvalue(), err.getvalue())


def saved(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def model_text(edges, instructions, name="m", head=""):
    """A model from (from, to, "bounds as TOML") and {name: "keys as TOML"}."""
    lines = [f"[models.{name}]", head, "edges = ["]
    lines += [f'{{ from = "{u}", to = "{v}"{", " * bool(bounds)}{bounds} }},' for u, v, bounds in edges]
    lines += ["]", f"[models.{name}.instructions]", *(f"{key} = {{ {keys} }}" for key, keys in instructions.items())]
    return "\n".join(lines) + "\n"
