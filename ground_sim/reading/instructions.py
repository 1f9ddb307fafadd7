"""Reads the instructions of a model."""

import math
import re
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from flight import limits
from flight.parts import TYPES, type_range
from ground_sim.clock import seconds
from ground_sim.errors import quoted, unknown
from ground_sim.reading.document import Document, Parsed, described, shown
from ground_sim.reading.numbers import parse_choice, parse_duration, parse_name, parse_number
from ground_sim.reading.parameters import NAME, Parameters
from ground_sim.reading.quantities import parse_amount, parse_rate
from ground_sim.reading.text import require_certain
from ground_sim.reading.values import INTEGERS, parse_typed, parse_value, require_string
from ground_sim.records import Key, SourceAmount, SourceArgument, SourceInstruction, SourceMission, Value

_KEYS = ("opcode", "args", "device", "watts", "prefer", "undoes", "fills", "adds")
_SIGNED_NAME = re.compile(rf" *([+-]?) *({NAME}) *")


class InstructionReader:
    """`what` names the model in messages. Of `mission`, only the tick, the power and the stores are used."""

    def __init__(self, document: Document, what: str, parameters: Parameters, mission: SourceMission) -> None:
        self._document = document
        self._what = what
        self._parameters = parameters
        self._mission = mission

    def read(self, key: Key, value: object) -> dict[str, SourceInstruction]:
        if value == {}:
            self._document.error(key, f"{self._what} has no instructions")
        tables = self._document.table(key, value, f"{self._what}: instructions")
        return {name: self._instruction((*key, name), name, table, tables) for name, table in tables.items()}

    def _instruction(self, key: Key, name: str, value: object, names: Collection[str]) -> SourceInstruction:
        document, what = self._document, f"{self._what}, instruction {shown(name)}"
        document.parse(key, name, self._what, parse_name)
        table = document.table(key, value, what, _KEYS)
        for needs, needed in (("watts", "device"), ("device", "watts"), ("args", "opcode"), ("undoes", "opcode")):
            if table.get(needs, []) != [] and needed not in table:
                document.error(key, f"{what} has {needs} but no {needed}")
        milliwatts = self._milliwatts(key, table, what)
        args = document.items((*key, "args"), table.get("args", []), f"{what}: args")
        undoes = None
        if "undoes" in table:
            known = partial(parse_choice, "instruction", names)
            undoes = tuple(document.names((*key, "undoes"), table["undoes"], f"{what}, undoes", known))
        return SourceInstruction(
            name,
            document.field(key, table, "opcode", what, partial(parse_typed, "u32")),
            tuple(self._argument(*item, f"{what}, argument {number}") for number, item in enumerate(args, 1)),
            document.field(key, table, "device", what, parse_name),
            milliwatts,
            document.field(key, table, "prefer", what, partial(parse_choice, "preference", ("early", "late"))),
            undoes,
            self._by_store(key, table, "fills", what, self._parse_rate),
            self._by_store(key, table, "adds", what, self._parse_amount),
        )

    def _milliwatts(self, key: Key, table: dict[str, Any], what: str) -> int:
        """Where the mission limits its power, a draw is never taken for less than it is."""
        watts = self._document.field(key, table, "watts", what, parse_number) or 0
        milliwatts = math.ceil(watts * 1000) if self._mission.power else round(watts * 1000)
        if watts < 0 or milliwatts >= limits.POWER_LIMIT:
            most = (limits.POWER_LIMIT - 1) / 1000
            self._document.error((*key, "watts"), f"{what}: {watts} W is outside 0 to {most} W")
        elif milliwatts != watts * 1000:
            self._document.warn((*key, "watts"), f"{what}: {watts} W is rounded to {milliwatts} mW")
        return milliwatts

    def _argument(self, key: Key, value: object, what: str) -> SourceArgument:
        document = self._document
        if isinstance(value, str):
            return SourceArgument(document.parse(key, value, what, self._parameters.use) or "", parameter=value)
        table = document.table(key, value, what, ("type", "value")) if isinstance(value, dict) else {}
        if "type" not in table or "value" not in table:
            forms = 'the name of a parameter, or a constant like { type = "u8", value = 3 }'
            document.error(key, f"{what} must be {forms}, not {described(value)}")
            return SourceArgument("")
        kind = document.field(key, table, "type", what, partial(parse_choice, "type", TYPES))
        if kind is None:
            return SourceArgument("")
        if kind == "bool" and isinstance(table["value"], bool):
            return SourceArgument(kind, int(table["value"]))
        if kind == "string" and not isinstance(table["value"], str):
            document.error((*key, "value"), f"{what}, value: put a string in quotes")
            return SourceArgument(kind, "")
        constant = document.field(key, table, "value", what, partial(self._parse_constant, kind))
        return SourceArgument(kind, 0 if constant is None else constant)

    def _parse_constant(self, kind: str, text: str) -> Value:
        if kind == "string":
            return require_certain(require_string(text), guessed=self._document.guessed)
        if kind != "time":
            return parse_value(kind, text)
        ticks, rest = divmod(parse_duration(text), self._mission.tick)
        if rest or not 0 <= ticks <= type_range("time")[1]:
            raise ValueError(f"{quoted(text)} is not 0 to 2^31 - 1 whole ticks of {seconds(self._mission.tick)}")
        return ticks

    def _by_store(
        self, key: Key, table: dict[str, Any], name: str, what: str, parser: Callable[[Key, str, str], Parsed]
    ) -> dict[str, Parsed]:
        if name not in table:
            return {}
        document, key, what = self._document, (*key, name), f"{what}, {name}"
        found = {}
        for store, value in document.table(key, table[name], what).items():
            at = (*key, store)
            if store not in self._mission.stores:
                document.error(at, f"{what}: {unknown('store', store, self._mission.stores)}")
            elif (parsed := document.parse(at, value, what, partial(parser, at, what))) is not None:
                found[store] = parsed
        return found

    def _parse_rate(self, key: Key, what: str, text: str) -> int:
        """Rounded up, so that a store is never taken for emptier than it is."""
        exact = parse_rate(text)
        if (rate := math.ceil(exact)) != exact and abs(rate - exact) * 10**6 > abs(exact):
            self._document.warn(key, f"{what}: {quoted(text)} is rounded up to {rate / 1000:.15g} a second")
        return rate

    def _parse_amount(self, key: Key, what: str, text: str) -> SourceAmount:
        if found := _SIGNED_NAME.fullmatch(text):
            if (kind := self._parameters.use(found[2])) not in INTEGERS:
                raise ValueError(f"parameter {found[2]} is {kind}, and an amount needs an integer")
            return SourceAmount(-1 if found[1] == "-" else 1, found[2])
        exact = parse_amount(text)
        if (amount := math.ceil(exact)) != exact:
            self._document.warn(key, f"{what}: {quoted(text)} is rounded up to {amount}")
        return SourceAmount(amount)
