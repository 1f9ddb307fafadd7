"""PUS-C TC[11,4] packets, back to back in one file. Each inserts telecommands into the onboard schedule."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flight.link.packets import COUNTS, TELECOMMAND, seal
from ground_sim.clock import utc
from ground_sim.exports.parts import Command, Format, Part, Unfit, name_of, number_bytes
from ground_sim.exports.profiles import PROFILES, read_time_code
from ground_sim.exports.settings import CommandSettings, Settings
from ground_sim.records import SourceMission
from ground_sim.wording.columns import counted

_PERFORM_FUNCTION = (8, 1)
_INSERT = (11, 4)
_MOST_APID = 0x7FE  # The next is for idle packets.
_FRAMING = 13  # bytes of a telecommand's two headers and its CRC


class _Address(NamedTuple):
    """`function` replaces the opcode as the function id."""

    apid: int
    kind: tuple[int, int]
    function: int | None = None


class Pus(Format):
    def __init__(self, settings: Settings, mission: SourceMission, output: str) -> None:
        super().__init__()
        self._settings = settings
        name = settings.choice("profile", *PROFILES)
        profile = PROFILES[name]
        if name != "none":
            self.warnings.append(
                f"the profile {name} sets only the count and the time format. They come from reading its source, and "
                f"no file has been loaded into it{profile.caution}"
            )
        self._default = _Address(settings.integer("apid", 1, 0, _MOST_APID), _PERFORM_FUNCTION)
        self._scheduler = settings.integer("scheduler_apid", self._default.apid, 0, _MOST_APID)
        self._source = settings.integer("source_id", 0, 0, 0xFFFF)
        self._ack = settings.integer("ack", 15, 0, 15)
        self._first_count = settings.integer("first_count", 0, 0, COUNTS - 1)
        self._scheduler_count = settings.integer("scheduler_first_count", self._first_count, 0, COUNTS - 1)
        self._function_bytes = settings.integer("function_bytes", 2, 1, 4)
        self._count_bytes = settings.integer("count_bytes", profile.count_bytes, 0, 4)
        self._subschedule = self._optional_id("subschedule")
        self._group = self._optional_id("group")
        self._inner_crc = settings.flag("inner_crc", True)
        self._packet_bytes = settings.integer("packet_bytes", 1016, _FRAMING, 65_542)
        self._length_bytes = settings.integer("length_bytes", 1, 1, 4)
        self.timing, self._time_bytes = read_time_code(settings, profile)
        self.lead = settings.duration("lead", profile.lead)
        self._addresses = CommandSettings(settings, mission, self._read_address)

    def parts(self, commands: Sequence[Command]) -> list[Part]:
        counts = defaultdict(lambda: self._first_count, {self._scheduler: self._scheduler_count})
        named = set()
        packets = []
        for batch in self._batches(commands):
            data = self._subschedule + (len(batch).to_bytes(self._count_bytes) if self._count_bytes else b"")
            for command, address, body in batch:
                if (name := (address.apid, counts[address.apid] % COUNTS)) in named:
                    raise Unfit(
                        [f"APID {address.apid} runs out of its {COUNTS:,} sequence counts, which name its activities"],
                        f"plan and export the tasks that end before {utc(command.row.time)} apart from the rest",
                    )
                named.add(name)
                data += self._group + self._time_bytes(command.tag)
                data += self._packet(address.apid, address.kind, body, counts, self._inner_crc)
            packets.append(self._packet(self._scheduler, _INSERT, data, counts, True))
        return [Part(b"".join(packets), commands, counted(len(packets), "packet"))]

    def _optional_id(self, name: str) -> bytes:
        width = self._settings.integer(f"{name}_bytes", 1, 1, 4)
        value = self._settings.integer(name, None, 0, 256**width - 1)
        return b"" if value is None else value.to_bytes(width)

    def _read_address(self, commands: Settings, key: str) -> _Address:
        entry = commands.table(key)
        apid = entry.integer("apid", self._default.apid, 0, _MOST_APID)
        service, subtype = entry.integer("service", 0, 1, 255), entry.integer("subtype", 0, 1, 255)
        function = entry.integer("function", None, 0, 256**self._function_bytes - 1)
        if len({"service", "subtype"} & set(entry.given())) == 1:
            commands.error(key, "give both service and subtype, or neither")
        entry.close()
        return _Address(apid, (service, subtype) if service else _PERFORM_FUNCTION, function)

    def _batches(self, commands: Sequence[Command]) -> Iterator[list[tuple[Command, _Address, bytes]]]:
        """The commands of each packet, with their addresses and application data."""
        outer = _FRAMING + len(self._subschedule) + self._count_bytes
        inner = len(self._group + self._time_bytes(0)) + _FRAMING - (0 if self._inner_crc else 2)
        addresses = [self._addresses.get(command.row) or self._default for command in commands]
        entries = [(each, to, self._data(each, to)) for each, to in zip(commands, addresses, strict=True)]
        if entries:
            largest, _, data = max(entries, key=lambda entry: len(entry[2]))
            if (need := outer + inner + len(data)) > (limit := self._packet_bytes):
                raise Unfit(
                    [f"{name_of(largest.row)} alone needs a packet of {need} bytes, and the limit is {limit}"],
                    f"if your uplink takes it, set export.pus.packet_bytes = {need}",
                )
        start, size = 0, outer
        for index, (_, _, data) in enumerate(entries):
            size += inner + len(data)
            if size > self._packet_bytes or index - start == max(256**self._count_bytes - 1, 1):
                yield entries[start:index]
                start, size = index, outer + inner + len(data)
        if entries:
            yield entries[start:]

    def _data(self, command: Command, address: _Address) -> bytes:
        args = b""
        for argument, value in command.arguments():
            if isinstance(value, str):
                args += len(value.encode()).to_bytes(self._length_bytes) + value.encode()
            else:
                args += number_bytes(argument.kind, value)
        if address.function is None and address.kind != _PERFORM_FUNCTION:
            return args
        function = command.row.opcode if address.function is None else address.function
        if function >= 256**self._function_bytes:
            cause = f"has opcode {function:#x}, too wide for a function id; set function_bytes = 4"
            raise self._settings.lacking(command.row, cause)
        return function.to_bytes(self._function_bytes) + args

    def _packet(self, apid: int, kind: tuple[int, int], data: bytes, counts: dict[int, int], crc: bool) -> bytes:
        """Uses up the APID's next sequence count."""
        body = bytes([0x20 + self._ack, *kind]) + self._source.to_bytes(2) + data
        packet = seal(TELECOMMAND + apid, counts[apid], body)
        counts[apid] += 1
        return packet if crc else packet[:4] + (len(body) - 1).to_bytes(2) + body
