"""SeqJSON, with absolute UTC times."""

import json
from collections.abc import Sequence
from typing import Any

from ground_sim.exports.parts import Command, Part
from ground_sim.exports.settings import Settings
from ground_sim.exports.stems import Stems
from ground_sim.exports.timing import DAY, Timing, day_of_year
from ground_sim.records import SourceMission

_SPAN = 8000 * 365 * DAY  # within years of four digits


class SeqJson:
    def __init__(self, settings: Settings, mission: SourceMission, name: str) -> None:
        self._id = settings.text("id", name, ".+", "one line of text")
        self._stems = Stems(settings, mission, "", ".+", "one line of text")
        self._decimals = settings.integer("decimals", 6, 0, 6)
        self.timing = Timing(10**self._decimals, _SPAN)

    def parts(self, commands: Sequence[Command]) -> list[Part]:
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
                {"type": "number", "value": value} | ({"name": argument.parameter} if argument.parameter else {})
                for argument, value in zip(command.types, row.args, strict=True)
            ],
            "metadata": {"task": row.task, "model": row.model, "instruction": row.name, "opcode": row.opcode},
        }
