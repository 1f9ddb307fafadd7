"""Sequences for F Prime, as the text that `fprime-seqgen` compiles.

Every time is absolute: a relative one counts from the last command's completion, and our gaps from its dispatch.
"""

import json
from collections.abc import Sequence

from ground_sim.clock import SECOND
from ground_sim.exports.parts import Capacity, Command, Part, Unfit, split
from ground_sim.exports.settings import Settings
from ground_sim.exports.stems import Stems
from ground_sim.exports.timing import UNIX_EPOCH, day_of_year, read_timing
from ground_sim.records import SourceMission

_NAME = r"[A-Za-z_]\w*(?:\.\w+)*"
# Bytes of the compiled file:
_FRAMING = 15  # its header and CRC
_RECORD = 13  # a record's kind, time and length
_OPCODE = 4


class FPrime:
    def __init__(self, settings: Settings, mission: SourceMission, name: str) -> None:
        self._stems = Stems(settings, mission, "payload.", _NAME, "a dotted name like cam.ON")
        self._sequence_bytes = settings.integer("sequence_bytes", 5120, _FRAMING, 1 << 31)
        self._command_bytes = settings.integer("command_bytes", 512, 1, 1 << 31)
        self._descriptor_bytes = settings.integer("descriptor_bytes", 2, 1, 4)
        self._changeover = settings.duration("changeover", 5 * SECOND)
        self.timing = read_timing(settings, 1_000_000, 1 << 32, "utc", UNIX_EPOCH)

    def parts(self, commands: Sequence[Command]) -> list[Part]:
        lines = [self._line(command) for command in commands]
        sizes = [self._descriptor_bytes + _OPCODE + sum(width for width, _ in each.fields()) for each in commands]
        if (need := max(sizes, default=0)) > self._command_bytes:
            raise Unfit(
                [f"{commands[sizes.index(need)].row.name} is {need} bytes, and the limit is {self._command_bytes}"],
                f"give it fewer arguments; or, if your build takes it, set export.fprime.command_bytes = {need}",
            )
        records = [_RECORD + size for size in sizes]
        capacity = Capacity("export.fprime.sequence_bytes", "bytes", self._sequence_bytes, records, _FRAMING)
        pieces = split(commands, [capacity], self._changeover)
        scale = f"{self.timing.scale.upper()} seconds from {self.timing.epoch.isoformat()}"
        return [
            Part(
                "".join(
                    [f"; fwdag export, part {number} of {len(pieces)}. Tags compile to {scale}.\n", *lines[piece]]
                ).encode(),
                commands[piece],
                f"{_FRAMING + sum(records[piece]):,} bytes compiled",
            )
            for number, piece in enumerate(pieces, 1)
        ]

    def _line(self, command: Command) -> str:
        """The task's id is quoted and in ASCII, so that it stays a comment however the file is decoded."""
        row = command.row
        tag = day_of_year(command.tag, self.timing.per_second, 6 if command.tag % 1000 else 3)
        words = f"A{tag} {self._stems.of(row)} {', '.join(map(str, row.args))}"
        return f"{words.rstrip()} ; task {json.dumps(row.task)}\n"
