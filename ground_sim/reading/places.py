"""Finds the line and column of each value in a TOML file, which `tomllib` does not keep."""

import re
import tomllib
from collections.abc import Iterator

from ground_sim.reading.nesting import STRING
from ground_sim.records import Key


class Places:
    """`found` maps every key and array item of `text`, which must be valid TOML, to its line and column."""

    def __init__(self, text: str) -> None:
        self.found: dict[Key, tuple[int, int]] = {}
        self._tokens = _tokens(text)
        self._counts: dict[Key, int] = {}  # of the tables in each [[array]]
        self._next()
        table: Key = ()
        while self._token:
            if self._token == "[":
                table = self._header()
            elif self._token in ("\n", "]"):
                self._next()
            else:
                self._pair(table)

    def _next(self) -> None:
        self._token, self._place = next(self._tokens, ("", (0, 0)))

    def _header(self) -> Key:
        self._next()
        repeated = self._token == "["
        if repeated:
            self._next()
        place = self._place
        key = self._key(())
        if repeated:
            self._counts[key] = self._counts.get(key, 0) + 1
            key = (*key, self._counts[key] - 1)
            self.found[key] = place
        return key

    def _key(self, key: Key) -> Key:
        while self._token not in ("=", "]"):
            if self._token != ".":
                if key in self._counts:
                    key = (*key, self._counts[key] - 1)
                quoted = self._token[0] in "\"'"
                key = (*key, tomllib.loads("name=" + self._token)["name"] if quoted else self._token)
                self.found.setdefault(key, self._place)
            self._next()
        return key

    def _pair(self, table: Key) -> None:
        key = self._key(table)
        self._next()
        self._value(key)

    def _value(self, key: Key) -> None:
        opening = self._token
        if opening not in ("[", "{"):
            while self._token not in (",", "]", "}", "\n", ""):
                self._next()
            return
        self._next()
        index = 0
        while self._token not in ("]", "}"):
            if self._token in (",", "\n"):
                self._next()
            elif opening == "{":
                self._pair(key)
            else:
                self.found[(*key, index)] = self._place
                self._value((*key, index))
                index += 1
        self._next()


def _tokens(text: str) -> Iterator[tuple[str, tuple[int, int]]]:
    line, line_start = 1, 0
    for found in re.finditer(rf"#[^\n]*|{STRING}|[\[\]{{}}=,.\n]|[^\s\[\]{{}}=,.#\"']+", text, re.DOTALL):
        token = found[0]
        if token[0] != "#":
            yield token, (line, found.start() - line_start + 1)
        if "\n" in token:
            line, line_start = line + token.count("\n"), found.start() + token.rindex("\n") + 1
