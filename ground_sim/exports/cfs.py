"""Absolute time sequence (ATS) table files for the Stored Command application of cFS."""

import os
import struct
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from functools import reduce
from itertools import groupby
from operator import xor
from typing import Literal, NamedTuple

from ground_sim.clock import SECOND, utc
from ground_sim.errors import listed, quoted
from ground_sim.exports.parts import Capacity, Command, Format, Part, Unfit, name_of, number_bytes, place_of, split
from ground_sim.exports.saving import part_paths
from ground_sim.exports.settings import CommandSettings, Settings
from ground_sim.exports.timing import read_timing
from ground_sim.records import Row, SourceMission
from ground_sim.writing.atomic import is_stream

_FILE_HEADER = struct.Struct(">4s7I32s3I40s")  # cFE's file header, then its table header
_TABLE_IMAGE = 8  # the file's subtype
_MESSAGE_IDS = (0x1800, 0x1FFF)  # of commands with a secondary header
_MOST_FUNCTION = 127
_WRAP = 1 << 31  # Times this many seconds apart compare the wrong way round.
_DEFAULT_ID = 0x1900
_QUEUED = 4  # messages of one id that the software bus keeps for an application, by default
_NAME_BYTES = 20  # of a file's name in OSAL by default, with the NUL that ends it


class _Entry(NamedTuple):
    """What the `commands` table says of one command."""

    message_id: int | None = None
    function: int | None = None
    string_bytes: int | None = None


class Ats(Format):
    def __init__(self, settings: Settings, mission: SourceMission, output: str) -> None:
        super().__init__()
        self._settings = settings
        self._output = output
        self._message_id = settings.integer("message_id", None, *_MESSAGE_IDS)
        little = settings.choice("byte_order", "little", "big") == "little"
        self._order: Literal["little", "big"] = "little" if little else "big"
        self._aligned = settings.flag("aligned", True)
        self._old = settings.choice("layout", "3", "2.5") == "2.5"
        self._packet_bytes = settings.integer("packet_bytes", 250 if self._old else 256, 8, 65_535)
        self._table_bytes = settings.integer("table_bytes", 16_000, 16, 1 << 24)
        if self._table_bytes % (2 if self._old else 4):
            settings.error("table_bytes", f"{self._table_bytes} is not a whole number of words")
        self._table_commands = settings.integer("table_commands", 1000, 1, 65_535)
        self._per_second = settings.integer("commands_per_second", 8, 1, 65_535)
        self._per_id = settings.integer("messages_per_id", None, 1, 65_535)
        self._name_bytes = settings.integer("file_name_bytes", None, 2, 65_535)
        self._string_bytes = settings.integer("string_bytes", 64, 1, 65_535)
        self._changeover = settings.duration("changeover", 5 * SECOND)
        self._table_name = settings.text("table_name", "SC.ATS_TBL", r"\w+\.\w+", "a name like SC.ATS_TBL")
        if len(self._table_name) > 38:
            settings.error("table_name", "it is longer than 38 characters")
        self._first_table = settings.integer("first_table", 1, 1, 2)
        self._description = settings.text("description", "fwdag ATS", "[ -~]{0,31}", "up to 31 characters of ASCII")
        self._ids = [settings.integer(key, 0, 0, 0xFFFFFFFF) for key in ("spacecraft_id", "processor_id")]
        self.timing = read_timing(settings, 1, 1 << 32, "tai", datetime(1980, 1, 1))
        self._entries = CommandSettings(settings, mission, _read_entry)

    def parts(self, commands: Sequence[Command]) -> list[Part]:
        self._require_strings(commands)
        packets = [self._packet(command) for command in commands]
        self._require_runnable(commands, packets)
        self._limit_messages(commands, packets)
        capacities = (
            Capacity(
                "export.cfs-ats.table_bytes", "bytes", self._table_bytes, [len(self._entry(0, 0, p)) for p in packets]
            ),
            Capacity("export.cfs-ats.table_commands", "command numbers", self._table_commands, [1] * len(packets)),
        )
        parts = []
        for index, piece in enumerate(split(commands, capacities, self._changeover)):
            name = f"{self._table_name}{(self._first_table - 1 + index) % 2 + 1}"
            # Equal times run by command number, so the numbers follow the table's order.
            entries = enumerate(zip(commands[piece], packets[piece], strict=True), 1)
            image = b"".join(self._entry(number, command.tag, packet) for number, (command, packet) in entries)
            parts.append(Part(self._header(name) + image.ljust(self._table_bytes, b"\0"), commands[piece], name))
        self._limit_names(len(parts))
        if self._message_id is None and any(self._given(command.row).message_id is None for command in commands):
            self.warnings.append(
                f"export.cfs-ats.message_id is not set, so message ids count from {_DEFAULT_ID:#x}. cFS gives those "
                "to its second processor, whose core services would take these commands for their own. Set it to "
                "your application's id"
            )
        return parts

    def _given(self, row: Row) -> _Entry:
        return self._entries.get(row) or _Entry()

    def _require_strings(self, commands: Sequence[Command]) -> None:
        """A string is a C array of fixed size that a NUL ends."""
        strings = [(command.row, text) for command in commands for text in command.strings()]
        if cut := [
            f"{place_of(row)} has a NUL in {quoted(text)}, where C ends it" for row, text in strings if "\0" in text
        ]:
            raise Unfit(cut, "take the NUL out of the string, and plan again")
        sizes = [
            (row, len(text.encode()) + 1, self._given(row).string_bytes or self._string_bytes) for row, text in strings
        ]
        if long := [(row, need, room) for row, need, room in sizes if need > room]:
            raise Unfit(
                [
                    f"{place_of(row)} has a string of {need} bytes with its NUL, and the field has {room}"
                    for row, need, room in long
                ],
                "shorten it; or, if the command's field is that long, set export.cfs-ats.string_bytes = "
                f"{max(need for _, need, _ in long)}",
            )

    def _limit_messages(self, commands: Sequence[Command], packets: list[bytes]) -> None:
        bursts = defaultdict(list)
        for command, packet in zip(commands, packets, strict=True):
            bursts[command.tag, int.from_bytes(packet[:2])].append(command.row)
        most = self._per_id or _QUEUED
        self.limit(
            self._per_id,
            [
                f"{len(rows)} commands with the message id {id:#x} are due at {utc(rows[0].time)}; the software bus "
                f"queues {most} for a busy application, so {rows[most].name} of task {rows[most].task} can be lost"
                for (_, id), rows in bursts.items()
                if len(rows) > most
            ],
            'part them by an edge with min = "1s" or by other pins, and plan again; or, if the application subscribes '
            f"with a higher limit, set export.cfs-ats.messages_per_id = {max(map(len, bursts.values()))}",
        )

    def _limit_names(self, count: int) -> None:
        names = [os.path.basename(path) for path in part_paths(self._output, count) if not is_stream(path)]
        sizes, most = {name: len(os.fsencode(name)) + 1 for name in names}, self._name_bytes or _NAME_BYTES
        self.limit(
            self._name_bytes,
            [
                f"the file name {quoted(name)} is {size} bytes with its final NUL, and OSAL opens none above {most}"
                for name, size in sizes.items()
                if size > most
            ],
            "choose a shorter name; or, if your build takes it, set export.cfs-ats.file_name_bytes = "
            f"{max(sizes.values(), default=0)}",
        )

    def _require_runnable(self, commands: Sequence[Command], packets: list[bytes]) -> None:
        if not commands:
            raise Unfit(["the table is empty, and Stored Command refuses an empty ATS"], "there is nothing to load")
        if commands[-1].tag - commands[0].tag >= _WRAP:
            raise Unfit(["the table spans 2^31 s or more, where ATS times wrap"], "plan and export it in parts")
        if (need := max(map(len, packets))) > self._packet_bytes:
            name = name_of(commands[list(map(len, packets)).index(need)].row)
            raise Unfit(
                [f"{name} is a packet of {need} bytes, and the limit is {self._packet_bytes}"],
                f"give it fewer arguments; or, if your build takes it, set export.cfs-ats.packet_bytes = {need}",
            )
        seconds = ([each.row for each in group] for _, group in groupby(commands, lambda each: each.tag))
        if crowded := [rows for rows in seconds if len(rows) > self._per_second]:
            raise Unfit(
                [
                    f"{len(rows)} commands of {listed(dict.fromkeys(row.task for row in rows))} are due at "
                    f"{utc(rows[0].time)}; one wake-up sends {self._per_second}, "
                    f"so {rows[self._per_second].name} would slip"
                    for rows in crowded
                ],
                'part them by an edge with min = "1s" or by other pins, and plan again; or, if your build sends so '
                f"many, set export.cfs-ats.commands_per_second = {max(map(len, crowded))}",
            )

    def _packet(self, command: Command) -> bytes:
        application, code = divmod(command.row.opcode, 256)
        message_id, function, string_bytes = self._given(command.row)
        message_id = (self._message_id or _DEFAULT_ID) + application if message_id is None else message_id
        function = code if function is None else function
        if message_id > _MESSAGE_IDS[1] or function > _MOST_FUNCTION:
            cause = f"has opcode {command.row.opcode:#x}, which gives no valid message id and function code (0 to 127)"
            remedy = "give it both in [export.cfs-ats.commands], like { message_id = 0x1882, function = 2 }"
            raise self._settings.lacking(command.row, f"{cause}; {remedy}")
        args, widest = b"", 1
        for argument, value in command.arguments():
            if isinstance(value, str):
                args += value.encode().ljust(string_bytes or self._string_bytes, b"\0")
                continue
            field = number_bytes(argument.kind, value)[:: -1 if self._order == "little" else 1]
            boundary = len(field) if self._aligned else 1
            args, widest = _padded(args, boundary) + field, max(widest, boundary)
        args = _padded(args, widest)
        head = struct.pack(">HHHB", message_id, 0xC000, (len(args) + 1) & 0xFFFF, function)  # Longer is refused.
        return head + bytes([reduce(xor, head + args, 0xFF)]) + args

    def _entry(self, number: int, tag: int, packet: bytes) -> bytes:
        words = (*(() if self._old else (0,)), number, *divmod(tag, 1 << 16))  # The time is two halves, high first.
        return _padded(b"".join(word.to_bytes(2, self._order) for word in words) + packet, 2 if self._old else 4)

    def _header(self, name: str) -> bytes:
        file = (b"cFE1", _TABLE_IMAGE, 64, *self._ids, 0, 0, 0, self._description.encode())
        return _FILE_HEADER.pack(*file, 0, 0, self._table_bytes, name.encode())


def _read_entry(commands: Settings, key: str) -> _Entry:
    table = commands.table(key)
    entry = _Entry(
        table.integer("message_id", None, *_MESSAGE_IDS),
        table.integer("function", None, 0, _MOST_FUNCTION),
        table.integer("string_bytes", None, 1, 65_535),
    )
    table.close()
    return entry


def _padded(data: bytes, boundary: int) -> bytes:
    return data + bytes(-len(data) % boundary)
