"""Reads one model of a mission file. What needs the whole graph is left to `flight.Model`."""

from collections.abc import Collection
from functools import partial
from typing import Any

from flight import limits
from flight.model import OBJECTIVES
from ground_sim.reading.blocks import Blocks
from ground_sim.reading.document import Document, described, shown
from ground_sim.reading.edges import EdgeReader
from ground_sim.reading.instructions import InstructionReader
from ground_sim.reading.numbers import parse_any_case, parse_choice, parse_integer, parse_name
from ground_sim.reading.parameters import Parameters
from ground_sim.records import Key, SourceEdge, SourceMission, SourceModel, SourceRepeat

DEFAULT_MOST_IN_A_RUN = 8

_KEYS = ("edges", "instructions", "parameters", "fallback", "objective", "use", "resume", "repeat")
_MOST = {"instructions": limits.MAX_INSTRUCTIONS, "edges": limits.MAX_EDGES, "parameters": limits.MAX_PARAMETERS}


class ModelReader:
    """`mission` has all that the file says outside its models."""

    def __init__(self, document: Document, name: str, mission: SourceMission, blocks: Blocks) -> None:
        self._document = document
        self._name = name
        self._key: Key = ("models", name)
        self._what = f"model {shown(name)}"
        self._mission = mission
        self._blocks = blocks

    def read(self, value: object, models: Collection[str]) -> SourceModel | None:
        """None if the model has errors."""
        document, key, what = self._document, self._key, self._what
        faults = document.faults
        document.parse(key, self._name, "a model", parse_name)
        table = document.table(key, value, what, _KEYS)
        fallback = document.field(key, table, "fallback", what, partial(parse_any_case, "model", models))
        objective = document.field(key, table, "objective", what, partial(parse_choice, "objective", OBJECTIVES))
        if not isinstance(resume := table.get("resume", True), bool):
            document.error((*key, "resume"), f"{what}, resume: write true or false, not {described(resume)}")
        before_blocks = document.faults
        table = self._blocks.expand(key, table, what)
        if document.faults > before_blocks or not self._within_limits(table):
            return None
        parameters = Parameters(document, (*key, "parameters"), table.get("parameters", {}), what, self._mission.slews)
        reader = InstructionReader(document, what, parameters, self._mission)
        instructions = reader.read((*key, "instructions"), table.get("instructions", {}))
        if not instructions:
            return None
        known = partial(parse_choice, "instruction", instructions)
        edges = EdgeReader(document, what, parameters, known).read((*key, "edges"), table.get("edges", []))
        self._warn_of_loose_instructions(instructions, edges)
        repeat = self._repeat(table["repeat"], instructions, parameters) if "repeat" in table else None
        slews = parameters.used_slews()
        if document.faults > faults or not all(slew.curve for slew in slews):
            return None
        return SourceModel(
            self._name,
            parameters.kinds,
            instructions,
            edges,
            fallback,
            objective or "rule",
            resume,
            parameters.names,
            repeat,
            slews,
        )

    def _within_limits(self, table: dict[str, Any]) -> bool:
        for name, most in _MOST.items():
            if isinstance(table.get(name), dict | list) and len(table[name]) > most:
                self._document.error((), f"{self._what} has {len(table[name]):,} {name}; the limit is {most:,}")
                return False
        return True

    def _repeat(self, value: object, instructions: Collection[str], parameters: Parameters) -> SourceRepeat:
        document, key, what = self._document, (*self._key, "repeat"), f"{self._what}, repeat"
        table = document.table(key, value, what, ("instructions", "edges", "most"), required=("instructions",))
        known = partial(parse_choice, "instruction", instructions)
        repeated = document.names((*key, "instructions"), table.get("instructions", []), what, known)
        if table.get("instructions") == []:
            document.error((*key, "instructions"), f"{what} has no instructions")

        def parse_end(text: str) -> str:
            if known(text) not in repeated:
                raise ValueError(f"{shown(text)} is not repeated, so an edge between two tasks cannot have it")
            return text

        reader = EdgeReader(document, what, parameters, parse_end)
        edges = reader.read((*key, "edges"), table.get("edges", []), between_tasks=True) if repeated else []
        most = document.field(key, table, "most", what, _parse_most)
        return SourceRepeat(tuple(repeated), edges, most or DEFAULT_MOST_IN_A_RUN)

    def _warn_of_loose_instructions(self, instructions: Collection[str], edges: list[SourceEdge]) -> None:
        joined = {name for edge in edges for name in (edge.source, edge.target)}
        for name in instructions:
            if name not in joined and "" not in joined:
                cause = f"{self._what}: instruction {shown(name)} has no edge, so nothing ties it to the others"
                self._document.warn((*self._key, "instructions", name), cause)


def _parse_most(text: str) -> int:
    if not 1 <= (most := parse_integer(text)) <= limits.MAX_RUN:
        raise ValueError(f"a run has 1 to {limits.MAX_RUN} tasks, not {most}")
    return most
