"""What a page says, whichever command made it. Times are in microseconds."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from flight import Model
from ground_sim.checking.verdict import Course
from ground_sim.compiling.loading import LoadedMission
from ground_sim.records import SourceCondition
from ground_sim.report.diagram import Diagram

Step = tuple[int, int]  # a time, and a device's draw from then on in milliwatts


class Power(NamedTuple):
    """`changes` are a time, a device and its change in milliwatts, in order of time. `joules` are by device."""

    changes: list[tuple[int, str, int]]
    joules: dict[str, float]


class Sent(NamedTuple):
    """A command that went out. `instruction` is its place in model order; `taken` is false if it failed."""

    instruction: int
    time: int
    taken: bool


class Entry(NamedTuple):
    """A task, or the one sequence of `solve`. It has a `reason` if it was not given, or did not keep, a schedule.

    `times` and `zones` are in model order, and empty without a schedule. `request` is what it asked for, in words,
    and `window` spans its pins. In a run, a time is None where another task carries that instruction, and `run` has
    the ids of all its tasks. `slack` is its least, and the instruction that has it. `note` says whatever else matters.
    """

    id: str
    status: str
    model: Model
    request: Sequence[str]
    window: tuple[int, int]
    times: Sequence[int | None] = ()
    zones: Sequence[tuple[int | None, int | None]] = ()
    reason: str = ""
    sent: Sequence[Sent] = ()
    run: Sequence[str] = ()
    slack: tuple[int, str] | None = None
    note: str = ""


class Choice(NamedTuple):
    """A scheduled task, and the request that it meets as one of `among` alternatives."""

    task: str
    request: str
    among: int
    value: str


class Finding(NamedTuple):
    """Something that is wrong, about the entry named `task` if there is one."""

    task: str
    kind: str
    text: str


class Content(NamedTuple):
    """`tone` is "good", "warning" or "bad". `figures` stand under the verdict, as a caption and a value.

    `explanation` is laid out as for a terminal. `captions` stand over diagrams, by the name of the model.
    `summary` stands under the verdict. `refused` is its word for entries with a reason, and `causes` counts those.
    `examples`, if there are any, stand for them all in the list at the top.
    Only a simulation has `executed` power, `executed_levels`, and `events`: each a time, and what happened then.
    `levels` and `conditions` are in nanoseconds, as the checker has them.
    """

    command: str
    mission: LoadedMission
    tone: str
    verdict: str
    figures: dict[str, str]
    entries: list[Entry]
    violations: list[Finding]
    diagrams: list[Diagram]
    captions: dict[str, str]
    explanation: str = ""
    executed: Power | None = None
    events: Sequence[tuple[int, str]] = ()
    summary: Sequence[str] = ()
    refused: str = "rejected"
    causes: Sequence[tuple[str, int]] = ()
    examples: Sequence[Finding] = ()
    choices: Sequence[Choice] = ()
    warnings: Sequence[str] = ()
    conditions: Sequence[SourceCondition] = ()
    levels: Mapping[str, Course] = MappingProxyType({})
    executed_levels: Mapping[str, Course] = MappingProxyType({})

    @property
    def on_clock(self) -> bool:
        """Whether times are on the mission clock, or count from the start of a model."""
        return self.command != "solve"

    def drawn_models(self) -> list[Model]:
        """Those with an instruction on the timeline."""
        names = {entry.model.name for entry in self.entries if entry.times or entry.sent}
        return [model for model in self.mission.flight.models if model.name in names]
