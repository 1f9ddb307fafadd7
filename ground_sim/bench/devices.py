"""Each device's state and energy over a run, from the commands that it got."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from flight.planning import Grant
from ground_sim.bench.judge import Outcome
from ground_sim.bench.trace import Sent
from ground_sim.clock import SECOND
from ground_sim.records import Row, SourceMission


class Change(NamedTuple):
    """From `time` on the mission clock, by this command of this task, the device draws `milliwatts`."""

    time: int
    task: str
    name: str
    milliwatts: int


class Device(NamedTuple):
    """`on_time` is in nanoseconds. It and the energy count real time, up to the last command of the run."""

    changes: list[Change]
    on_time: int
    energy_j: float

    @property
    def milliwatts(self) -> int:
        """Its draw at the end."""
        return self.changes[-1].milliwatts if self.changes else 0


def track(mission: SourceMission, sent: Sequence[Sent]) -> dict[str, Device]:
    """Every device of the mission, by name. `sent` may have markers among the commands."""
    names = {each.device for model in mission.models.values() for each in model.instructions.values() if each.device}
    logs: dict[str, list[tuple[int, Change]]] = {name: [] for name in sorted(names)}
    for row, works, skew in sent:
        model = mission.models.get(row.model)
        instruction = model.instructions.get(row.name) if model else None
        if works and instruction and instruction.device:
            change = Change(row.time, row.task, row.name, instruction.milliwatts)
            logs[instruction.device].append((row.time - skew, change))
    end = max((each.row.time - each.skew for each in sent), default=0)
    return {name: _device(log, end) for name, log in logs.items()}


def with_markers(sent: list[Sent], grants: list[Grant], outcomes: Mapping[str, Outcome], tick: int) -> list[Sent]:
    """A marker changes its device's draw unseen. It is put at its planned gap from that device's last command."""
    seen = {(each.row.task, each.row.name): each for each in sent}
    markers = []
    for grant in grants:
        id = grant.task.id
        for indices in grant.model.devices.values():
            done = outcomes[id].state == "done"
            follows, slip, skew, own = done, 0, 0, list[Sent]()
            for index in indices:
                instruction, time = grant.model.instructions[index], grant.times[index] * tick
                if command := seen.get((id, instruction.name)):
                    follows, slip, skew = command.works, command.row.time - time, command.skew
                    own = own if done or not follows else []  # An abort may have cut the earlier gaps short.
                elif instruction.opcode is not None:
                    follows = done
                elif follows:
                    own.append(Sent(Row(time + slip, id, grant.model.name, instruction.name, 0, ()), True, skew))
            markers += own
    return sorted([*markers, *sent], key=lambda each: each.row.time - each.skew) if markers else sent


def _device(log: list[tuple[int, Change]], end: int) -> Device:
    ends = [time for time, _ in log[1:]] + [end]
    spans = [(until - time, change.milliwatts) for (time, change), until in zip(log, ends, strict=False)]
    energy = sum(length * milliwatts for length, milliwatts in spans) / (1000 * SECOND)
    return Device([change for _, change in log], sum(length for length, milliwatts in spans if milliwatts), energy)
