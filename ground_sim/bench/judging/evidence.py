"""All that the judge is told. Times are nanoseconds of real time, unless they are said to be on the mission clock."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ground_sim.bench.trace import Sent, Spell
from ground_sim.records import SourceCondition, SourceMission, SourceTask

Key = tuple[str, str]  # a task's id and the name of an instruction that carries it


class Outcome(NamedTuple):
    """How a task ended, by the service's last report of it. The state is "lost" if it has none.

    `missed` is the judge's: for a task that was lost to lateness, the bound that it could not keep, in words.
    """

    model: str
    state: str
    reason: int = 0
    repeats: int = 0
    note: str = ""
    missed: str = ""


class Moment(NamedTuple):
    """When a report came, and the mission clock's lead on real time as the service then knew it."""

    time: int
    skew: int = 0


class Placing(NamedTuple):
    """A plan that the service reported for a task alone, or for its whole run. `times` are on the mission clock."""

    model: str
    members: tuple[str, ...]
    times: Mapping[Key, int]
    read: Moment


class Version(NamedTuple):
    """From `since` on, the service had this plan for a task. None is a plan that the bench never got to read."""

    since: int
    placing: Placing | None


class Request(NamedTuple):
    """A telecommand took effect, or was refused, at some time from `asked` to `answered`."""

    asked: int
    answered: int
    skew: int = 0


@dataclass
class Story:
    """What became of one task. `task` is as it was uplinked.

    cause      why it was refused or did not finish: the reason's name in lower case, such as "late"
    outcome    None if it was refused
    stopped    the first report which said that it would not finish
    heard_late whether that was an answer to a question, because the report at the time was lost
    uncertain  the commands that a reset left in doubt
    """

    task: SourceTask
    offer: Request
    cause: str = ""
    outcome: Outcome | None = None
    versions: list[Version] = field(default_factory=list)
    cancel: Request | None = None
    stopped: Moment | None = None
    heard_late: bool = False
    ended: int | None = None
    uncertain: set[str] = field(default_factory=set)

    @property
    def state(self) -> str:
        return self.outcome.state if self.outcome else "refused"

    @property
    def placings(self) -> list[Placing]:
        return [version.placing for version in self.versions if version.placing]

    @property
    def mates(self) -> set[str]:
        """Its own id, and those of all that were ever in a run with it."""
        return {self.task.id, *(id for placing in self.placings for id in placing.members)}

    def follows(self, other: "Story") -> bool:
        return self.task.after is not None and self.task.after in (other.task.id, other.task.one_of)

    def plans_between(self, start: int, end: int) -> Iterator[Placing | None]:
        """Each plan that it had at some time from `start` to `end`."""
        for version, following in zip(self.versions, [*self.versions[1:], None], strict=False):
            if version.since <= end and (following is None or following.since >= start):
                yield version.placing

    def on_board(self, start: int, end: int) -> bool:
        """Whether it may have been in the table at some time from `start` to `end`."""
        return self.outcome is not None and self.offer.asked <= end and (self.ended is None or self.ended >= start)


class Reading(NamedTuple):
    """The service was told that a level holds `amount`."""

    time: int
    name: str
    amount: int


class World(NamedTuple):
    """How the spacecraft differs from its plan: the real sunlight and the devices' real draw, as shares of it."""

    sun: float = 1
    draw: float = 1


class Evidence(NamedTuple):
    """`tick` is the one that the service counts in. `stories` are by id.

    spells    what was done to the computer. None for a real board, which is then judged only for safety
    steps     each report of a clock step, and its size
    gaps      the times of boots, and others at which reports may have been lost
    losses    those of the gaps at which some surely were
    upsets    each time that a level really jumped to an amount which nothing in the plan explains
    alarms    each report that a level passes its limit, and that level's name
    """

    mission: SourceMission
    tick: int
    stories: Mapping[str, Story]
    sent: Sequence[Sent]
    spells: Sequence[Spell] | None = None
    steps: Sequence[tuple[int, int]] = ()
    gaps: Sequence[int] = ()
    conditions: Sequence[SourceCondition] = ()
    readings: Sequence[Reading] = ()
    alarms: Sequence[tuple[int, str]] = ()
    capacity: int = 0
    world: World = World()
    upsets: Sequence[Reading] = ()
    losses: Sequence[int] = ()

    def priority(self, story: Story) -> int:
        """The highest in any run that a task was in."""
        return max(self.stories[id].task.priority for id in story.mates)
