"""Absolute time sequence (ATS) table files for the Stored Command application of cFS."""

import struct
from collections.abc import Sequence
from datetime import datetime
from functools import reduce
from itertools import groupby
from operator import xor
from typing import Literal

from ground_sim.clock import SECOND, utc
from ground_sim.errors import listed
from ground_sim.exports.parts import Capacity, Command, Part, Unfit, split
from ground_sim.exports.settings import CommandSettings, Settings
from ground_sim.exports.timing import read_timing
from ground_sim.records import SourceMission

_FILE_HEADER = struct.Struct(">4s7I32s3I40s")  # cFE's file header, then its table header
_TABLE_IMAGE = 8  # the file's subtype
_MESSAGE_IDS = (0x1800, 0x1FFF)  # of commands with a secondary header
_MOST_FUNCTION = 127
_WRAP = 1 << 31  # Times this many seconds apart compare the wrong way round.


class Ats:
    def __init__(self, settings: Settings, mission: SourceMission, name: str) -> None:
        self._settings = settings
        self._message_id = settings.integer("message_id", 0x1900, *_MESSAGE_IDS)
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
        self._changeover = settings.duration("changeover", 5 * SECOND)
        self._table_name = settings.text("table_name", "SC.ATS_TBL", r"\w+\.\w+", "a name like SC.ATS_TBL")
        if len(self._table_name) > 38:
            settings.error("table_name", "it is longer than 38 characters")
        self._first_table = settings.integer("first_table", 1, 1, 2)
        self._description = settings.text("description", "fwdag ATS", "[ -~]{0,31}", "up to 31 characters of ASCII")
        self._ids = [settings.integer(key, 0, 0, 0xFFFFFFFF) for key in ("spacecraft_id", "processor_id")]
        self.timing = read_timing(settings, 1, 1 << 32, "tai", datetime(1980, 1, 1))
        self._addresses = CommandSettings(settings, mission, _read_address)

    def parts(self, commands: Sequence[Command]) -> list[Part]:
        packets = [self._packet(command) for command in commands]
        self._require_runnable(commands, packets)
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
        return parts

    def _require_runnable(self, commands: Sequence[Command], packets: list[bytes]) -> None:
        if not commands:
            raise Unfit(["the table is empty, and Stored Command refuses an empty ATS"], "there is nothing to load")
        if commands[-1].tag - commands[0].tag >= _WRAP:
            raise Unfit(["the table spans 2^31 s or more, where ATS times wrap"], "plan and export it in parts")
        if (need := max(map(len, packets))) > self._packet_bytes:
            name = commands[list(map(len, packets)).index(need)].row.name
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
        message_id, function = self._addresses.get(command.row) or (None, None)
        message_id = self._message_id + application if message_id is None else message_id
        function = code if function is None else function
        if message_id > _MESSAGE_IDS[1] or function > _MOST_FUNCTION:
            cause = f"has opcode {command.row.opcode:#x}, which gives no valid message id and function code (0 to 127)"
            remedy = "give it both in [export.cfs-ats.commands], like { message_id = 0x1882, function = 2 }"
            raise self._settings.lacking(command.row, f"{cause}; {remedy}")
        args, widest = b"", 1
        for width, bits in command.fields():
            boundary = width if self._aligned else 1
            args, widest = _padded(args, boundary) + bits.to_bytes(width, self._order), max(widest, boundary)
        args = _padded(args, widest)
        head = struct.pack(">HHHB", message_id, 0xC000, len(args) + 1, function)
        return head + bytes([reduce(xor, head + args, 0xFF)]) + args

    def _entry(self, number: int, tag: int, packet: bytes) -> bytes:
        words = (*(() if self._old else (0,)), number, *divmod(tag, 1 << 16))  # The time is two halves, high first.
        return _padded(b"".join(word.to_bytes(2, self._order) for word in words) + packet, 2 if self._old else 4)

    def _header(self, name: str) -> bytes:
        file = (b"cFE1", _TABLE_IMAGE, 64, *self._ids, 0, 0, 0, self._description.encode())
        return _FILE_HEADER.pack(*file, 0, 0, self._table_bytes, name.encode())


def _read_address(commands: Settings, key: str) -> tuple[int | None, int | None]:
    entry = commands.table(key)
    address = entry.integer("message_id", None, *_MESSAGE_IDS), entry.integer("function", None, 0, _MOST_FUNCTION)
    entry.close()
    return address


def _padded(data: bytes, boundary: int) -> bytes:
    return data + bytes(-len(data) % boundary)
