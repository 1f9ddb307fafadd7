"""Each device's state and energy over a run, from the commands that it got."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ground_sim.bench.judging.passage import Passage, key_of
from ground_sim.bench.trace import Sent
from ground_sim.clock import SECOND
from ground_sim.records import SourceMission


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


def track(mission: SourceMission, passages: Iterable[Passage], sent: Sequence[Sent], draw: float) -> dict[str, Device]:
    """Every device of the mission, by name. Each really draws `draw` times what the mission says."""
    names = {each.device for model in mission.models.values() for each in model.instructions.values() if each.device}
    logs: dict[str, list[tuple[int, Change]]] = {name: [] for name in sorted(names)}
    for passage in sorted(passages, key=lambda passage: min(passage.effects.values(), default=0)):
        skews = {key_of(each): each.skew for each in passage.sent}
        skew = passage.sent[0].skew if passage.sent else 0
        for key, time in passage.effects.items():
            step, skew = passage.graph.steps[key], skews.get(key, skew)
            if step.device:
                logs[step.device].append((time, Change(time + skew, *key, round(step.milliwatts * draw))))
    end = max([0, *(each.time for each in sent), *(time for log in logs.values() for time, _ in log)])
    return {name: _device(sorted(log, key=lambda entry: entry[0]), end) for name, log in logs.items()}


def _device(log: list[tuple[int, Change]], end: int) -> Device:
    ends = [time for time, _ in log[1:]] + [end]
    spans = [(until - time, change.milliwatts) for (time, change), until in zip(log, ends, strict=False)]
    energy = sum(length * milliwatts for length, milliwatts in spans) / (1000 * SECOND)
    return Device([change for _, change in log], sum(length for length, milliwatts in spans if milliwatts), energy)
