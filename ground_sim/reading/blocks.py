"""Copies the blocks that a model uses into it, so that no later step knows of blocks."""

from functools import partial
from typing import Any

from ground_sim.errors import BadInput
from ground_sim.reading import limits
from ground_sim.reading.document import Document, shown
from ground_sim.reading.numbers import parse_choice, parse_name
from ground_sim.records import Key

Table = dict[str, Any]


class Blocks:
    """The tables under [blocks]. What is in them is read, and judged, as a part of each model that uses them."""

    def __init__(self, document: Document, value: object) -> None:
        self._document = document
        self._blocks: dict[str, Table] = {}
        self._used: set[str] = set()
        self._copied = 0
        for name, table in document.table(("blocks",), value, "blocks").items():
            key, what = ("blocks", name), f"block {shown(name)}"
            document.parse(key, name, "a block", parse_name)
            table = document.table(key, table, what, ("parameters", "edges", "instructions"))
            self._blocks[name] = self._parts(key, table, what)

    def expand(self, key: Key, model: Table, what: str) -> Table:
        """A model's table with the parts of its blocks before its own. The document learns where each part stands."""
        if "use" not in model:
            return model
        sources = [(("blocks", name), self._blocks[name]) for name in self._names((*key, "use"), model["use"], what)]
        self._count(sum(len(part) for _, block in sources for part in block.values()), key)
        everything = [*sources, (key, self._parts(key, model, what))]
        edges: list[Any] = []
        for origin, parts in everything:
            for number, edge in enumerate(parts["edges"]):
                self._document.moved((*key, "edges", len(edges)), (*origin, "edges", number))
                edges.append(edge)
        named = {part: self._merged(key, part, everything, what) for part in ("parameters", "instructions")}
        return model | named | {"edges": edges}

    def warn_of_unused(self) -> None:
        for name in self._blocks:
            if name not in self._used:
                self._document.warn(("blocks", name), f"no model uses block {shown(name)}, so it is not read")

    def _parts(self, key: Key, table: Table, what: str) -> Table:
        document = self._document
        parts: Table = {
            part: document.table((*key, part), table.get(part, {}), f"{what}: {part}")
            for part in ("parameters", "instructions")
        }
        parts["edges"] = [edge for _, edge in document.items((*key, "edges"), table.get("edges", []), f"{what}: edges")]
        return parts

    def _names(self, key: Key, value: object, what: str) -> list[str]:
        names = self._document.names(key, value, f"{what}, use", partial(parse_choice, "block", self._blocks))
        self._used.update(names)
        return names

    def _count(self, parts: int, key: Key) -> None:
        self._copied += parts
        if self._copied > limits.COPIED_PARTS:
            cause = f"the blocks would add more than the limit of {limits.COPIED_PARTS:,} parts to the models"
            raise BadInput(cause, self._document.problems.file, self._document.place((*key, "use")))

    def _merged(self, key: Key, part: str, everything: list[tuple[Key, Table]], what: str) -> Table:
        """The model's own entry replaces a block's, in its place. Two blocks may share an entry only if they agree."""
        own = everything[-1][1][part]
        merged: Table = {}
        origins: dict[str, Key] = {}
        for origin, parts in everything[:-1]:
            for name, entry in parts[part].items():
                first = origins.setdefault(name, origin)
                if merged.setdefault(name, entry) != entry and name not in own:
                    blocks = f"blocks {shown(str(first[1]))} and {shown(str(origin[1]))}"
                    cause = f"{blocks} differ on {shown(name)}; rename one, or give the model its own"
                    self._document.error((*origin, part, name), f"{what}: {cause}")
        for name in origins.keys() - own.keys():
            self._document.moved((*key, part, name), (*origins[name], part, name))
        return merged | dict(own)
