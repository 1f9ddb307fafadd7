"""The ground's side of the packets. docs/packets.md gives the bytes."""

from types import SimpleNamespace
from typing import Any

from flight import reasons
from flight.link import messages
from flight.link.fields import Reader, pack
from flight.link.packets import COUNTS, TELECOMMAND, TELEMETRY, fault, seal
from flight.parts import type_range
from flight.planning import Command, Task
from flight.refusal import Refusal, require_integer, require_name

MAX_TELEMETRY = 4096
STATES = ("queued", "running", "aborting", "done", "dropped", "aborted", "unsafe")
FINAL = STATES[messages.DONE :]

_TASK = messages.TASK_LAYOUT, "id model state reason repeats note"
_OWN = {
    messages.STATUS: (
        "status",
        messages.STATUS_LAYOUT,
        "clock_us tick_us tolerance image_crc tasks capacity last_count refused dropped journal used size",
    ),
    messages.TASK: ("task", *_TASK),
    messages.ROW: ("row", "", ""),
    messages.CONFLICT: ("conflict", messages.CONFLICT_LAYOUT, "model shortfall bounds"),
    messages.BOUND: ("bound", messages.BOUND_LAYOUT, "source target side cause holder value edge"),
    messages.BOOTED: ("booted", messages.BOOTED_LAYOUT, "journal tasks"),
    messages.TASK_CHANGED: ("task_changed", *_TASK),
    messages.DISPATCHED: ("dispatched", messages.DISPATCHED_LAYOUT, "reason tries planned"),
    messages.STEPPED: ("stepped", messages.STEPPED_LAYOUT, "step_us"),
    messages.JOURNAL_CHANGED: ("journal_changed", messages.JOURNAL_CHANGED_LAYOUT, "journal"),
    messages.REPLANNED: ("replanned", messages.REPLANNED_LAYOUT, "id reason"),
}
_LAYOUTS = {(messages.SERVICE, subtype): layout for subtype, layout in _OWN.items()} | {
    (1, 1): ("accepted", "I", "request"),
    (1, 2): ("not_accepted", "IH", "request reason"),
    (1, 3): ("started", "I", "request"),
    (1, 7): ("completed", "I", "request"),
    (1, 8): ("failed", "IH", "request reason"),
    (17, 2): ("alive", "", ""),
}


class Telemetry(SimpleNamespace):
    """One packet: its `kind`, `count` and `time_us`, and the fields that docs/packets.md names."""


def decode(packet: bytes, apid: int) -> Telemetry | None:
    """None for a packet that is damaged or not ours. One of a later release has the kind "unknown"."""
    if fault(packet, TELEMETRY | apid, 21, MAX_TELEMETRY):
        return None
    reader = Reader(packet[:-2])
    _, count, _, _, service, subtype, _, _, seconds, fraction = reader.take("HHHBBBHHIH")
    kind, layout, names = _LAYOUTS.get((service, subtype), ("unknown", "", ""))
    try:
        fields: dict[str, Any] = dict(zip(names.split(), reader.take(layout), strict=True))
        if kind in ("row", "dispatched"):
            task, model, name, time, opcode, args = reader.take(messages.ROW_LAYOUT)
            fields["command"] = Command(time, task, model, name, None if opcode < 0 else opcode, args)
        if "state" in fields:
            fields["state"] = STATES[fields["state"]]
    except (Refusal, IndexError):
        return None
    if kind == "failed":
        fields["detail"] = packet[-2 - reader.left() : -2].decode(errors="replace")
    time_us = seconds * 1_000_000 + fraction * 1_000_000 // 65536
    return Telemetry(kind=kind, count=count % COUNTS, time_us=time_us, **fields)


def report_of(id: str, packets: list[Telemetry]) -> Telemetry | None:
    """The last report of a task among the packets of an answer."""
    return next((packet for packet in reversed(packets) if packet.kind == "task" and packet.id == id), None)


def telecommand(apid: int, count: int, subtype: int, data: bytes) -> bytes:
    """It asks for reports of acceptance and completion."""
    packet = seal(TELECOMMAND | apid, count, pack("BBBH", 0x29, messages.SERVICE, subtype, 0) + data)
    if len(packet) > messages.MAX_TELECOMMAND:
        raise Refusal(reasons.PACKET_LENGTH, f"the telecommand is over {messages.MAX_TELECOMMAND} bytes")
    return packet


def task_data(task: Task) -> bytes:
    """Refuses only what the fields cannot hold. The service judges the rest."""
    for name in (task.id, task.model, *task.pins, *task.values):
        require_name(name, "a name in a task")
    require_integer(task.priority, *type_range("i16"), "the priority")
    for number in (*task.values.values(), *(time for window in task.pins.values() for time in window)):
        require_integer(number, -(2**63), 2**63 - 1, "a time or a value")
    pins = [pack("sqq", name, *window) for name, window in task.pins.items()]
    values = [pack("sq", name, value) for name, value in task.values.items()]
    head = pack("sshH", task.id, task.model, task.priority, len(pins))
    return b"".join([head, *pins, pack("H", len(values)), *values])
