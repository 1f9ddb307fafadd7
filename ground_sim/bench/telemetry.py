"""The ground's side of the packets. docs/packets.md gives the bytes."""

from types import SimpleNamespace
from typing import Any

from flight import reasons
from flight.link import messages
from flight.link.fields import Reader, pack, pack_rows
from flight.link.packets import COUNTS, TELECOMMAND, TELEMETRY, fault, seal
from flight.link.tasks import letter_of
from flight.parts import require_value, type_range
from flight.planning import Command, Condition, Task
from flight.refusal import Refusal, require_choice, require_integer, require_name

MAX_TELEMETRY = messages.MAX_TELEMETRY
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
    messages.ATTEMPT: ("attempt", messages.ATTEMPT_LAYOUT, "model reason holder"),
    messages.BREACH: ("breach", messages.BREACH_LAYOUT, "name time amount"),
    messages.LEVEL: ("level", messages.LEVEL_LAYOUT, "name amount"),
    messages.BOOTED: ("booted", messages.BOOTED_LAYOUT, "journal tasks"),
    messages.TASK_CHANGED: ("task_changed", *_TASK),
    messages.DISPATCHED: ("dispatched", messages.DISPATCHED_LAYOUT, "reason tries planned"),
    messages.STEPPED: ("stepped", messages.STEPPED_LAYOUT, "step_us"),
    messages.JOURNAL_CHANGED: ("journal_changed", messages.JOURNAL_CHANGED_LAYOUT, "journal"),
    messages.REPLANNED: ("replanned", messages.REPLANNED_LAYOUT, "id reason"),
    messages.LEVEL_PASSED: ("level_passed", messages.LEVEL_PASSED_LAYOUT, "name time amount"),
    messages.UNRECORDED: ("unrecorded", messages.UNRECORDED_LAYOUT, "telecommand"),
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
            fields["command"] = _command(reader)
        elif kind == "breach":
            fields["users"] = [tuple(user) for user in reader.rows(messages.USER_LAYOUT)]
        elif kind == "status":
            tail = reader.take(messages.STATUS_TAIL_LAYOUT) if reader.left() else (1, 0, 0)
            fields.update(zip(("version", "conditions", "condition_capacity"), tail, strict=True))
        if "state" in fields:
            fields["state"] = STATES[fields["state"]]
    except (Refusal, IndexError):
        return None
    if kind == "failed":
        fields["detail"] = packet[-2 - reader.left() : -2].decode(errors="replace")
    time_us = seconds * 1_000_000 + fraction * 1_000_000 // 65536
    return Telemetry(kind=kind, count=count % COUNTS, time_us=time_us, **fields)


def _command(reader: Reader) -> Command:
    task, model, name, time, opcode, numbers = reader.take(messages.ROW_LAYOUT)
    args = list(numbers)
    for letter in messages.WIDE_LETTERS if reader.left() else "":
        for place, value in reader.rows("B" + letter):
            args[place] = value
    return Command(time, task, model, name, None if opcode < 0 else opcode, tuple(args))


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
    links = [link for link in (task.one_of, task.after) if link is not None]
    for name in (task.id, task.model, *task.pins, *task.values, *links):
        require_name(name, "a name in a task")
    require_integer(task.priority, *type_range("i16"), "the priority")
    for window in task.pins.values():
        for time in window:
            require_value("i64", time, "a pin's time")
    for name, value in task.values.items():
        if isinstance(value, str):
            require_value("string", value, name)
        else:
            require_integer(value, type_range("i64")[0], type_range("u64")[1], name)
    data = pack(messages.SUBMIT_LAYOUT, task.id, task.model, task.priority)
    data += pack_rows(messages.PIN_LAYOUT, [(name, *window) for name, window in task.pins.items()])
    data += pack_rows(messages.VALUE_LAYOUT, _values(task, "q"))
    if new_in(task):
        data += pack(messages.LINKS_LAYOUT, task.one_of or "", task.after or "")
        data += b"".join(pack_rows("s" + letter, _values(task, letter)) for letter in messages.WIDE_LETTERS)
    return data


def new_in(task: Task) -> str | None:
    """What a task has that the packets of release 1 cannot carry."""
    if task.one_of is not None or task.after is not None:
        return f"the link of task {task.id} to another"
    wide = [name for letter in messages.WIDE_LETTERS for name, _ in _values(task, letter)]
    return f"the value of {wide[0]} in task {task.id}" if wide else None


def condition_row(condition: Condition) -> tuple[int, str, int, int, int]:
    """Refuses only what the fields cannot hold. No value is sent as -1, and no end as the start."""
    require_choice(condition.kind, messages.CONDITION_KINDS, "the kind of a condition")
    if condition.name is not None:
        require_name(condition.name, "the name in a condition")
    end = condition.start if condition.end is None else condition.end
    for time in (condition.start, end):
        require_value("i64", time, "a condition's time")
    if condition.value is not None:
        require_integer(condition.value, 0, type_range("i64")[1], "a condition's value")
    value = -1 if condition.value is None else condition.value
    return messages.CONDITION_KINDS.index(condition.kind), condition.name or "", condition.start, end, value


def _values(task: Task, letter: str) -> list[tuple[str, int | str]]:
    return [(name, value) for name, value in task.values.items() if letter_of(value) == letter]
