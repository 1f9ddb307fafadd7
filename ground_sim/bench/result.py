"""All that a run leaves, as one plain object. Times are nanoseconds."""

from typing import NamedTuple

from flight.planning import Grant
from ground_sim.bench.devices import Device
from ground_sim.bench.judge import Outcome
from ground_sim.bench.telemetry import Telemetry
from ground_sim.checking.verdict import Violation
from ground_sim.compiling.loading import LoadedMission
from ground_sim.records import Row, SourceTask


class Result(NamedTuple):
    """`tasks` are in file order. Each is in `outcomes`, or in `rejections` with its reason in words.

    planned     the table that the service emitted, without the tasks that were displaced
    grants      the same as the service's grants, which also have the times of markers, in ticks
    executed    what the devices got, failed commands too; on a real port, what the service reported
    failed      the places in `executed` of the commands that failed or are uncertain
    violations  of both
    events      the telemetry that came unasked, other than that of commands
    injected    how many faults there were of each kind
    heap        bytes in use on MicroPython, after each round of uplink
    """

    mission: LoadedMission
    tasks: list[SourceTask]
    rejections: dict[str, str]
    outcomes: dict[str, Outcome]
    planned: list[Row]
    grants: list[Grant]
    executed: list[Row]
    failed: list[int]
    devices: dict[str, Device]
    violations: list[Violation]
    events: list[Telemetry]
    injected: dict[str, int]
    heap: list[int]

    @property
    def flawless(self) -> bool:
        done = all(outcome.state == "done" for outcome in self.outcomes.values())
        return done and not self.rejections and not self.violations
