"""Sequences for F Prime, as the text that `fprime-seqgen` compiles.

Every time is absolute: a relative one counts from the last command's completion, and our gaps from its dispatch.
"""

import json
import re
from collections.abc import Sequence
from itertools import starmap

from ground_sim.clock import MICROSECOND, SECOND
from ground_sim.errors import quoted
from ground_sim.exports.parts import Capacity, Command, Format, Part, Unfit, name_of, number_bytes, place_of, split
from ground_sim.exports.settings import Settings
from ground_sim.exports.stems import Stems
from ground_sim.exports.timing import UNIX_EPOCH, day_of_year, read_timing
from ground_sim.records import SourceArgument, SourceMission, Value

_NAME = r"[A-Za-z_]\w*(?:\.\w+)*"
# Bytes of the compiled file:
_FRAMING = 15  # its header and CRC
_RECORD = 13  # a record's kind, time and length
_OPCODE = 4
_LENGTH = 2  # before a string
_STRING_BYTES = 40  # that a command of the reference deployment takes
_CONTROL = re.compile(r"[\x00-\x08\x0a-\x1f\x7f-\x9f\u2028\u2029]")


class FPrime(Format):
    polls = True

    def __init__(self, settings: Settings, mission: SourceMission, output: str) -> None:
        super().__init__()
        self._mission = mission
        self._stems = Stems(settings, mission, "payload.", _NAME, "a dotted name like cam.ON")
        self._sequence_bytes = settings.integer("sequence_bytes", 5120, _FRAMING, 1 << 31)
        self._command_bytes = settings.integer("command_bytes", 512, 1, 1 << 31)
        self._descriptor_bytes = settings.integer("descriptor_bytes", 2, 1, 4)
        self._string_bytes = settings.integer("string_bytes", None, 0, 65_535)
        self._names = settings.flag("names", False)
        self.period = settings.duration("period", None, MICROSECOND)
        self._changeover = settings.duration("changeover", 5 * SECOND)
        self.timing = read_timing(settings, 1_000_000, 1 << 32, "utc", UNIX_EPOCH)

    def parts(self, commands: Sequence[Command]) -> list[Part]:
        self._require_strings(commands)
        lines = [self._line(command) for command in commands]
        sizes = [self._descriptor_bytes + _OPCODE + sum(starmap(_size, each.arguments())) for each in commands]
        if (need := max(sizes, default=0)) > self._command_bytes:
            largest = name_of(commands[sizes.index(need)].row)
            raise Unfit(
                [f"{largest} is {need} bytes, and the limit is {self._command_bytes}"],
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

    def _require_strings(self, commands: Sequence[Command]) -> None:
        strings = [(place_of(command.row), text) for command in commands for text in command.strings()]
        if unfit := [f"{place} has the string {quoted(text)}" for place, text in strings if not _literal(text)]:
            raise Unfit(
                unfit,
                "fprime-seqgen has no escapes, so a string cannot hold a line break, a control character or both kinds "
                "of quote, or end in a backslash; change it and plan again, or export in another format",
            )
        sizes = [(place, len(text.encode())) for place, text in strings]
        most = _STRING_BYTES if self._string_bytes is None else self._string_bytes
        self.limit(
            self._string_bytes,
            [
                f"{place} has a string of {size} bytes, and a command takes {most}"
                for place, size in sizes
                if size > most
            ],
            "shorten it; or, if your build takes it, set export.fprime.string_bytes = "
            f"{max((size for _, size in sizes), default=0)}",
        )
        if foreign := next((place for place, text in strings if not text.isascii()), None):
            self.warnings.append(
                f"{foreign} has a string that is not ASCII. The file is UTF-8, and fprime-seqgen reads it in the "
                "system's code page, so run that with PYTHONUTF8=1"
            )

    def _word(self, model: str, argument: SourceArgument, value: Value) -> str:
        names = self._mission.models[model].names.get(argument.parameter or "", {}) if self._names else {}
        value = next((name for name, number in names.items() if number == value), value)
        if isinstance(value, str):
            return _literal(value) or f"{names[value]}"
        if argument.kind == "bool":
            return "true" if value else "false"
        return repr(float(value) if argument.kind in ("f32", "f64") else value)

    def _line(self, command: Command) -> str:
        """The task's id is quoted and in ASCII, so that it stays a comment however the file is decoded."""
        row = command.row
        tag = day_of_year(command.tag, self.timing.per_second, 6 if command.tag % 1000 else 3)
        args = ", ".join(self._word(row.model, *each) for each in command.arguments())
        words = f"A{tag} {self._stems.of(row)} {args}"
        return f"{words.rstrip()} ; task {json.dumps(row.task)}\n"


def _literal(text: str) -> str | None:
    """A string in the quotes that do not end it early. The compiler keeps all between them, backslashes too."""
    bare = re.sub(r"\\.", "", text)  # A backslash keeps the next character from ending the string.
    quote = next((quote for quote in "\"'" if quote not in bare), None)
    return None if quote is None or bare.endswith("\\") or _CONTROL.search(text) else quote + text + quote


def _size(argument: SourceArgument, value: Value) -> int:
    return _LENGTH + len(value.encode()) if isinstance(value, str) else len(number_bytes(argument.kind, value))
