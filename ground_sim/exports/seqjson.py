"""SeqJSON, with absolute UTC times."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ground_sim.exports.parts import Command, Format, Part, place_of
from ground_sim.exports.settings import Settings
from ground_sim.exports.stems import Stems
from ground_sim.exports.timing import DAY, Timing, day_of_year
from ground_sim.records import SourceMission, Value

_SPAN = 8000 * 365 * DAY  # within years of four digits
_EXACT = 1 << 53  # Up to this, a double holds every integer.


class SeqJson(Format):
    def __init__(self, settings: Settings, mission: SourceMission, output: str) -> None:
        super().__init__()
        self._id = settings.text("id", Path(output).stem, ".+", "one line of text")
        self._stems = Stems(settings, mission, "", ".+", "one line of text")
        self._decimals = settings.integer("decimals", 6, 0, 6)
        self.timing = Timing(10**self._decimals, _SPAN)

    def parts(self, commands: Sequence[Command]) -> list[Part]:
        wide = (
            c.row
            for c in commands
            for argument, value in c.arguments()
            if argument.kind in ("u64", "i64") and abs(int(value)) > _EXACT
        )
        if row := next(wide, None):
            self.warnings.append(
                f"{place_of(row)} has an integer beyond 2^53. The file has all its digits, but a reader that keeps "
                "numbers as doubles, as JavaScript does, will round it"
            )
        finer = any(command.tag * 1000 % self.timing.per_second for command in commands)
        steps = [self._step(command, self._decimals if finer else min(self._decimals, 3)) for command in commands]
        sequence = {"id": self._id, "metadata": {"generator": "fwdag"}, "steps": steps}
        return [Part(json.dumps(sequence, indent=2).encode() + b"\n", commands)]

    def _step(self, command: Command, decimals: int) -> dict[str, Any]:
        row = command.row
        return {
            "type": "command",
            "time": {"type": "ABSOLUTE", "tag": day_of_year(command.tag, self.timing.per_second, decimals)},
            "stem": self._stems.of(row),
            "args": [
                _typed(argument.kind, value) | ({"name": argument.parameter} if argument.parameter else {})
                for argument, value in command.arguments()
            ],
            "metadata": {"task": row.task, "model": row.model, "instruction": row.name, "opcode": row.opcode},
        }


def _typed(kind: str, value: Value) -> dict[str, Any]:
    if kind == "bool":
        return {"type": "boolean", "value": bool(value)}
    if kind == "string":
        return {"type": "string", "value": value}
    return {"type": "number", "value": float(value) if kind in ("f32", "f64") else value}
