"""Reads the parameters of a model, with their named values."""

import re
from collections.abc import Mapping
from functools import partial

from flight.parts import TYPES
from ground_sim.errors import listed, quoted, unknown
from ground_sim.reading.document import Document, shown
from ground_sim.reading.numbers import parse_choice, parse_name
from ground_sim.reading.values import INTEGERS, is_number, parse_typed
from ground_sim.records import Key, SourceSlew

NAME = r"[^\W\d]\w*"


class Parameters:
    """What the edges and instructions of one model may refer to: its parameters, and the times of the slews.

    kinds  the type of each parameter
    names  the named values of those that have any
    """

    def __init__(self, document: Document, key: Key, value: object, what: str, slews: Mapping[str, SourceSlew]) -> None:
        self._document = document
        self._slews = slews
        self._slew_of = {time: slew for slew in slews.values() for time in slew.times}
        self._used_slews: set[str] = set()
        self.kinds: dict[str, str] = {}
        self.names: dict[str, dict[str, int]] = {}
        for name, entry in document.table(key, value, f"{what}: parameters").items():
            self._read((*key, name), name, entry, f"{what}, parameter {shown(name)}")

    def __contains__(self, name: str) -> bool:
        return name in self.kinds or name in self._slew_of

    def use(self, name: str) -> str:
        """The type of a parameter that an edge or an instruction names. Raises `ValueError` if it cannot be used."""
        if name in self.kinds:
            return self.kinds[name]
        if name not in self._slew_of:
            raise ValueError(unknown("parameter", name, [*self.kinds, *self._slew_of]))
        slew = self._slew_of[name]
        if slew.name not in self._used_slews:
            self._used_slews.add(slew.name)
            axes = dict.fromkeys(slew.axes + slew.ends)
            if lacking := [axis for axis in axes if self.kinds.get(axis) not in INTEGERS]:
                raise ValueError(f"slew {slew.name} needs {listed(lacking)} among the model's integer parameters")
        return "time"

    def used_slews(self) -> tuple[SourceSlew, ...]:
        return tuple(slew for slew in self._slews.values() if slew.name in self._used_slews)

    def _read(self, key: Key, name: str, entry: object, what: str) -> None:
        document, parse_type = self._document, partial(parse_choice, "type", TYPES)
        document.parse(key, name, what, parse_parameter_name)
        if name in self._slew_of:
            document.error(key, f"{what}: slew {self._slew_of[name].name} gives this time, so do not declare it")
        if not isinstance(entry, dict):
            self.kinds[name] = document.parse(key, entry, what, parse_type) or "time"
            return
        table = document.table(key, entry, what, ("type", "names"), required=("type",))
        kind = document.field(key, table, "type", what, parse_type)
        self.kinds[name] = kind or "time"
        if kind and "names" in table:
            self._read_names((*key, "names"), name, table["names"], what)

    def _read_names(self, key: Key, name: str, value: object, what: str) -> None:
        document, kind = self._document, self.kinds[name]
        if kind not in INTEGERS:
            document.error(key, f"{what}: only an integer can have named values, and this is {kind}")
            return
        for word, number in document.table(key, value, f"{what}: names").items():
            document.parse((*key, word), word, what, _parse_value_name)
            number = document.parse((*key, word), number, f"{what}, {shown(word)}", partial(parse_typed, kind))
            self.names.setdefault(name, {})[word] = number or 0


def parse_parameter_name(text: str) -> str:
    if not re.fullmatch(NAME, text):
        raise ValueError("its name must be letters, digits and underscores, and not begin with a digit")
    if text in ("id", "model", "priority"):
        raise ValueError("that name is reserved, since a task file has such a column of its own")
    if text.lower() == "inf":
        raise ValueError("that name is reserved for an open bound")
    return parse_name(text)


def _parse_value_name(text: str) -> str:
    if is_number(text):
        raise ValueError(f"the name {quoted(text)} would be taken for a number; the name goes first, as in wide = 1")
    return parse_name(text)
