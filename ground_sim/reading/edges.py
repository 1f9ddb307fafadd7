"""Reads the edges of a model, and those that lead from one task of a run to the next."""

import re
from collections.abc import Callable
from functools import partial

from ground_sim.clock import seconds
from ground_sim.errors import quoted
from ground_sim.reading.document import Document, shown
from ground_sim.reading.numbers import parse_choice, parse_duration
from ground_sim.reading.parameters import NAME, Parameters
from ground_sim.records import Key, SourceEdge, Span

_KEYS = ("from", "to", "min", "max", "exactly", "prefer")
_PARAMETER_FIRST = re.compile(rf"(?P<name>{NAME}) *(?P<offset>[+-].*)?")
_PARAMETER_LAST = re.compile(rf"(?P<offset>[^+]+)\+ *(?P<name>{NAME})")


class EdgeReader:
    """`what` names the owner of the edges in messages. `parse_end` refuses a name that an edge may not have."""

    def __init__(self, document: Document, what: str, parameters: Parameters, parse_end: Callable[[str], str]) -> None:
        self._document = document
        self._what = what
        self._parameters = parameters
        self._parse_end = parse_end

    def read(self, key: Key, value: object, *, between_tasks: bool = False) -> list[SourceEdge]:
        """Only an edge between two tasks may have the same instruction at both ends."""
        items = self._document.items(key, value, f"{self._what}: edges")
        return [self._edge(key, item, between_tasks) for key, item in items]

    def _edge(self, key: Key, value: object, between_tasks: bool) -> SourceEdge:
        document = self._document
        what, faults = f"{self._what}, edge {int(document.origin(key)[-1]) + 1}", document.faults
        table = document.table(key, value, what, _KEYS)
        source, target = (document.field(key, table, end, what, self._parse_end) for end in ("from", "to"))
        if source and target:
            what = f"{self._what}, edge {shown(source)} -> {shown(target)}"
        if isinstance(value, dict) and not ("from" in table and "to" in table):
            document.error(key, f"{what} needs both from and to")
        if "exactly" in table:
            low = high = document.field(key, table, "exactly", what, partial(self._parse_bound, ()))
            if "min" in table or "max" in table:
                document.error(key, f"{what} has exactly, so it cannot have a min or a max too")
        else:
            low = document.field(key, table, "min", what, partial(self._parse_bound, ("-inf",)))
            low = low if "min" in table else Span(0)
            high = document.field(key, table, "max", what, partial(self._parse_bound, ("inf", "+inf")))
        prefer = document.field(key, table, "prefer", what, partial(parse_choice, "preference", ("long",)))
        if document.faults == faults:
            if source == target and not between_tasks:
                document.error(key, f"{what} joins an instruction to itself")
            elif low and high and low.parameter == high.parameter and low.offset > high.offset:
                default = "" if "min" in table else " (by default)"
                document.error(key, f"{what}: min {span_text(low)}{default} is above max {span_text(high)}")
            elif prefer and low is None:
                document.error(key, f'{what} prefers to be long, so it needs a min other than "-inf"')
        return SourceEdge(source or "", target or "", low, high, prefer)

    def _parse_bound(self, open_ends: tuple[str, ...], text: str) -> Span | None:
        text = text.strip()
        if text.lower() in ("inf", "+inf", "-inf"):
            if text.lower() not in open_ends:
                raise ValueError(f"it cannot be {text}")
            return None
        found = _PARAMETER_FIRST.fullmatch(text) or _PARAMETER_LAST.fullmatch(text)
        try:
            if not (found and found["name"] in self._parameters):  # A parameter may be spelt like a duration: P2D.
                return Span(parse_duration(text))
        except ValueError:
            if not found and (start := re.match(NAME, text)):
                raise ValueError(f'{quoted(text)} is not a bound; only a sum such as "{start[0]} + 2s" is') from None
            if not found:
                raise
        if (kind := self._parameters.use(found["name"])) != "time":
            raise ValueError(f"parameter {found['name']} is {kind}, and a bound needs a time")
        return Span(parse_duration(found["offset"] or "0"), found["name"])


def span_text(span: Span) -> str:
    if span.parameter is None:
        return seconds(span.offset)
    return span.parameter + (f" {'-' if span.offset < 0 else '+'} {seconds(abs(span.offset))}" if span.offset else "")
