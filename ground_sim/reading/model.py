"""Reads one model of a mission file. What needs the whole graph is left to `flight.Model`."""

import re
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from flight import limits
from flight.model import OBJECTIVES
from flight.parts import TYPES, type_range
from ground_sim.clock import seconds
from ground_sim.errors import quoted, unknown
from ground_sim.reading.document import Document, Value, described
from ground_sim.reading.numbers import parse_duration, parse_integer, parse_name, parse_number
from ground_sim.records import Key, SourceArgument, SourceEdge, SourceInstruction, SourceModel, Span

_MODEL_KEYS = ("edges", "instructions", "parameters", "fallback", "objective")
_INSTRUCTION_KEYS = ("opcode", "args", "device", "watts", "prefer")
_EDGE_KEYS = ("from", "to", "min", "max", "exactly")
_MOST = {"instructions": limits.MAX_INSTRUCTIONS, "edges": limits.MAX_EDGES, "parameters": limits.MAX_PARAMETERS}
_NAME = r"[^\W\d]\w*"
_PARAMETER_FIRST = re.compile(rf"(?P<name>{_NAME}) *(?P<offset>[+-].*)?")
_PARAMETER_LAST = re.compile(rf"(?P<offset>[^+]+)\+ *(?P<name>{_NAME})")


class ModelReader:
    """`tick` is the mission file's, which constant time arguments count in."""

    def __init__(self, document: Document, name: str, tick: int) -> None:
        self._document = document
        self._name = name
        self._key: Key = ("models", name)
        self._what = f"model {_shown(name)}"
        self._tick = tick
        self._parameters: dict[str, str] = {}
        self._instructions: dict[str, SourceInstruction] = {}

    def read(self, value: object, models: Collection[str]) -> SourceModel:
        document, key, what = self._document, self._key, self._what
        document.parse(key, self._name, "a model", parse_name)
        table = document.table(key, value, what, _MODEL_KEYS)
        fallback = self._field(key, table, "fallback", what, partial(_one_of, "model", models))
        objective = self._field(key, table, "objective", what, partial(_one_of, "objective", OBJECTIVES))
        edges = []
        if self._within_limits(table):
            self._read_parameters(table.get("parameters", {}))
            self._read_instructions(table.get("instructions", {}))
        if self._instructions:
            items = document.items((*key, "edges"), table.get("edges", []), f"{what}: edges")
            edges = [self._edge(*item) for item in items]
            self._warn_of_loose_instructions(edges)
        return SourceModel(self._name, self._parameters, self._instructions, edges, fallback, objective or "rule")

    def _field(
        self, key: Key, table: dict[str, Any], name: str, what: str, parser: Callable[[str], Value]
    ) -> Value | None:
        return self._document.parse((*key, name), table[name], f"{what}, {name}", parser) if name in table else None

    def _within_limits(self, table: dict[str, Any]) -> bool:
        for name, most in _MOST.items():
            if isinstance(table.get(name), dict | list) and len(table[name]) > most:
                cause = f"{self._what} has {len(table[name]):,} {name}; the limit is {most:,}"
                self._document.problems.error("", cause)
                return False
        return True

    def _read_parameters(self, value: object) -> None:
        key = (*self._key, "parameters")
        table = self._document.table(key, value, f"{self._what}: parameters")
        for name, kind in table.items():
            what = f"{self._what}, parameter {_shown(name)}"
            self._document.parse((*key, name), name, what, _parse_parameter_name)
            kind = self._document.parse((*key, name), kind, what, partial(_one_of, "type", TYPES))
            self._parameters[name] = kind or "time"

    def _read_instructions(self, value: object) -> None:
        key = (*self._key, "instructions")
        if value == {}:
            self._document.error(key, f"{self._what} has no instructions")
        for name, table in self._document.table(key, value, f"{self._what}: instructions").items():
            self._instructions[name] = self._instruction((*key, name), name, table)

    def _instruction(self, key: Key, name: str, value: object) -> SourceInstruction:
        document, what = self._document, f"{self._what}, instruction {_shown(name)}"
        document.parse(key, name, self._what, parse_name)
        table = document.table(key, value, what, _INSTRUCTION_KEYS)
        for needs, needed in (("watts", "device"), ("device", "watts"), ("args", "opcode")):
            if table.get(needs, []) != [] and needed not in table:
                document.error(key, f"{what} has {needs} but no {needed}")
        watts = self._field(key, table, "watts", what, parse_number) or 0
        milliwatts = round(watts * 1000)
        if watts < 0 or milliwatts >= limits.POWER_LIMIT:
            document.error((*key, "watts"), f"{what}: {watts} W is outside 0 to {(limits.POWER_LIMIT - 1) / 1000} W")
        elif milliwatts != watts * 1000:
            document.warn((*key, "watts"), f"{what}: {watts} W is rounded to {milliwatts} mW")
        args = document.items((*key, "args"), table.get("args", []), f"{what}: args")
        return SourceInstruction(
            name,
            self._field(key, table, "opcode", what, partial(parse_typed, "u32")),
            tuple(self._argument(*item, f"{what}, argument {number}") for number, item in enumerate(args, 1)),
            self._field(key, table, "device", what, parse_name),
            milliwatts,
            self._field(key, table, "prefer", what, partial(_one_of, "preference", ("early", "late"))),
        )

    def _argument(self, key: Key, value: object, what: str) -> SourceArgument:
        if isinstance(value, str):
            self._document.parse(key, value, what, partial(_one_of, "parameter", self._parameters))
            return SourceArgument(self._parameters.get(value, ""), parameter=value)
        table = self._document.table(key, value, what, ("type", "value")) if isinstance(value, dict) else {}
        if "type" not in table or "value" not in table:
            forms = 'the name of a parameter, or a constant like { type = "u8", value = 3 }'
            self._document.error(key, f"{what} must be {forms}, not {described(value)}")
            return SourceArgument("")
        kind = self._field(key, table, "type", what, partial(_one_of, "type", TYPES))
        if kind is None:
            return SourceArgument("")
        parser = self._parse_ticks if kind == "time" else partial(parse_typed, kind)
        return SourceArgument(kind, self._field(key, table, "value", what, parser) or 0)

    def _parse_ticks(self, text: str) -> int:
        ticks, rest = divmod(parse_duration(text), self._tick)
        if rest or not 0 <= ticks <= type_range("time")[1]:
            raise ValueError(f"{quoted(text)} is not 0 to 2^31 - 1 whole ticks of {seconds(self._tick)}")
        return ticks

    def _edge(self, key: Key, value: object) -> SourceEdge:
        document, what = self._document, f"{self._what}, edge {int(key[-1]) + 1}"
        errors = len(document.problems.errors)
        table = document.table(key, value, what, _EDGE_KEYS)
        known = partial(_one_of, "instruction", self._instructions)
        source, target = (self._field(key, table, end, what, known) for end in ("from", "to"))
        if source and target:
            what = f"{self._what}, edge {_shown(source)} -> {_shown(target)}"
        if isinstance(value, dict) and not ("from" in table and "to" in table):
            document.error(key, f"{what} needs both from and to")
        if "exactly" in table:
            low = high = self._field(key, table, "exactly", what, partial(self._parse_bound, ()))
            if "min" in table or "max" in table:
                document.error(key, f"{what} has exactly, so it cannot have a min or a max too")
        else:
            low = self._field(key, table, "min", what, partial(self._parse_bound, ("-inf",)))
            low = low if "min" in table else Span(0)
            high = self._field(key, table, "max", what, partial(self._parse_bound, ("inf", "+inf")))
        if len(document.problems.errors) == errors:
            if source == target:
                document.error(key, f"{what} joins an instruction to itself")
            elif low and high and low.parameter == high.parameter and low.offset > high.offset:
                default = "" if "min" in table else " (by default)"
                document.error(key, f"{what}: min {span_text(low)}{default} is above max {span_text(high)}")
        return SourceEdge(source or "", target or "", low, high)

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
            if not found and (start := re.match(_NAME, text)):
                raise ValueError(f'{quoted(text)} is not a bound; only a sum such as "{start[0]} + 2s" is') from None
            if not found:
                raise
        name = _one_of("parameter", self._parameters, found["name"])
        if self._parameters[name] != "time":
            raise ValueError(f"parameter {name} is {self._parameters[name]}, and a bound needs a time")
        return Span(parse_duration(found["offset"] or "0"), name)

    def _warn_of_loose_instructions(self, edges: list[SourceEdge]) -> None:
        joined = {name for edge in edges for name in (edge.source, edge.target)}
        for name in self._instructions:
            if name not in joined and "" not in joined:
                cause = f"{self._what}: instruction {_shown(name)} has no edge, so nothing ties it to the others"
                self._document.warn((*self._key, "instructions", name), cause)


def parse_typed(kind: str, text: str) -> int:
    """An integer in the range of its type."""
    value, (low, high) = parse_integer(text), type_range(kind)
    if not low <= value <= high:
        raise ValueError(f"{value} is outside the range of {kind}, {low} to {high}")
    return value


def span_text(span: Span) -> str:
    if span.parameter is None:
        return seconds(span.offset)
    return span.parameter + (f" {'-' if span.offset < 0 else '+'} {seconds(abs(span.offset))}" if span.offset else "")


def _one_of(what: str, known: Collection[str], text: str) -> str:
    if text not in known:
        raise ValueError(unknown(what, text, known))
    return text


def _parse_parameter_name(text: str) -> str:
    if not re.fullmatch(_NAME, text):
        raise ValueError("its name must be letters, digits and underscores, and not begin with a digit")
    if text in ("id", "model", "priority"):
        raise ValueError("that name is reserved, since a task file has such a column of its own")
    if text.lower() == "inf":
        raise ValueError("that name is reserved for an open bound")
    return parse_name(text)


def _shown(name: str) -> str:
    return name if name.isprintable() and 0 < len(name) < 256 else quoted(name)
