"""A condition as it comes up the link and goes into the journal, and what a step of the clock makes of it."""

from flight.link import messages
from flight.link.fields import pack, unpack
from flight.mission import Mission
from flight.planning import Condition
from flight.planning.condition import validate
from flight.planning.task import MOST_TIME
from flight.refusal import require_integer


def read_condition(data: bytes, mission: Mission) -> Condition:
    """Raises `Refusal` unless it is sound."""
    kind, name, start, end, value = unpack(messages.CONDITION_LAYOUT, data)
    require_integer(kind, 0, len(messages.CONDITION_KINDS) - 1, "the kind of a condition")
    condition = Condition(messages.CONDITION_KINDS[kind], name or None, start, end, None if value == -1 else value)
    validate(condition, mission)
    return condition


def pack_condition(condition: Condition) -> bytes:
    kind, value = messages.CONDITION_KINDS.index(condition.kind), -1 if condition.value is None else condition.value
    return pack(messages.CONDITION_LAYOUT, kind, condition.name or "", condition.start, last_time(condition), value)


def last_time(condition: Condition) -> int:
    return condition.start if condition.kind == "level" or condition.end is None else condition.end


def across_step(condition: Condition, before: int, now: int) -> "list[Condition]":
    """Its part that has happened, moved with the clock; and its part that lies ahead on the new clock."""
    kind, start, end = condition.kind, condition.start, last_time(condition)
    if kind == "block":
        return [condition]
    spans = []
    if start <= before + 1:  # The step was rounded to a tick.
        spans.append([shifted(min(time, before), now - before) for time in (start, end)])
    if end > now and not (spans and kind == "level"):
        spans.append([max(start, now), end])
    return [Condition(kind, condition.name, first, last, condition.value) for first, last in spans]


def shifted(time: int, step: int) -> int:
    """Whatever step a journal claims, the time stays in range."""
    return min(max(time + step, -MOST_TIME // 2), MOST_TIME // 2)
