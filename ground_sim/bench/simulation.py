"""A port to a simulated computer. Time passes only while the client waits, and as fast as it can."""

from collections import Counter
from random import Random
from typing import NamedTuple

from flight.link.messages import APID
from ground_sim.bench import targets
from ground_sim.bench.faults import Faults
from ground_sim.clock import MICROSECOND
from ground_sim.records import Row


class Sent(NamedTuple):
    """A command that a device got. `skew` is how far the mission clock had been stepped by then, in nanoseconds."""

    row: Row
    works: bool
    skew: int


class Simulation:
    """Starts at `start` on the mission clock. `commands` is how many to spread the faults over.

    `sent` is what the devices really got, whatever the service says; `injected` counts the faults so far.
    `start` and `tick` are nanoseconds; inside, time is in microseconds.
    """

    attempts = 10_000
    poll = 86_400.0

    def __init__(
        self,
        target: str,
        start: int,
        *,
        tick: int = MICROSECOND,
        faults: Faults | None = None,
        commands: int = 0,
        seed: int = 0,
        blocks: int = 64,
        capacity: int = 32,
        apid: int = APID,
    ) -> None:
        self.target = targets.start(target, blocks, capacity, apid)
        self.sent: list[Sent] = []
        self.skews = [0]
        self.injected: Counter[str] = Counter()
        self._faults = faults or Faults()
        self._random = Random(seed)
        self._schedule = self._faults.schedule(commands, self._random)
        self._tick = tick
        self._start = self._now = start // MICROSECOND
        self._wake: int | None = self._now
        self._delay = 0  # of the next wake-up
        self._uplink = self._downlink = b""

    def write(self, data: bytes) -> None:
        self._uplink += self._faults.noise(data, self._random)

    def read(self, seconds: float) -> bytes:
        deadline = self._now + max(round(seconds * 1e6), 1)
        while not self._downlink:
            if not self._uplink:
                if self._wake is None or self._wake > deadline:
                    self._now = max(self._now, deadline)
                    break
                if self._wake > self._now:
                    self._now, self._delay = self._wake + self._delay, 0
            self._step()
            while self._schedule and self._schedule[-1][0] <= len(self.sent):
                self._inject(self._schedule.pop()[1])
        data, self._downlink = self._downlink, b""
        return data

    def elapsed(self) -> float:
        return (self._now - self._start) / 1e6

    def close(self) -> None:
        self.target.close()

    def _step(self) -> None:
        """Run the service until it sends a command or waits. After a power cut, it boots again."""
        powered = False
        while not powered:
            uplink, self._uplink, skew = self._uplink, b"", self.skews[-1]
            self._now, wait, powered, downlink, sent = self.target.call(
                "step", self._now, skew // MICROSECOND, uplink.hex()
            )
            self._downlink += self._faults.noise(bytes.fromhex(downlink), self._random)
            for time, works, task, model, name, opcode, args in sent:
                on_clock = (time * MICROSECOND + skew) // self._tick * self._tick
                self.sent.append(Sent(Row(on_clock, task, model, name, opcode, tuple(args)), works, skew))
            if not powered:
                self._now += self._faults.downtime // MICROSECOND
        self._wake = None if wait is None else self._now + wait + (self._up_to(self._faults.jitter) if wait else 0)

    def _inject(self, kind: str) -> None:
        faults, random = self._faults, self._random
        self.injected[kind] += 1
        if kind == "resets":
            self.target.call("reset")
            self._now += faults.downtime // MICROSECOND
            self._step()
        elif kind == "clock_steps":
            self.skews.append(self.skews[-1] + random.choice((-1, 1)) * (faults.step // self._tick * self._tick))
            self._step()
        elif kind == "late":
            self._delay += self._up_to(faults.lateness)
        elif kind == "failed_commands":
            self.target.call("fail_commands", 1)
        else:
            amount = self._up_to(faults.lateness) if kind == "slow_writes" else random.randrange(1 << 16)
            action = {"power_cuts": "cut", "failed_writes": "fail", "slow_writes": "slow"}[kind]
            self.target.call("add_flash_fault", action, random.randrange(3), amount)

    def _up_to(self, nanoseconds: int) -> int:
        return self._random.randint(0, nanoseconds // MICROSECOND)
