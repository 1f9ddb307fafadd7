"""A port to a simulated computer. Time passes only while the client waits, and as fast as it can."""

from collections import Counter
from random import Random
from typing import Any

from flight.link.messages import APID
from ground_sim.bench import targets
from ground_sim.bench.faults import Costs, Faults
from ground_sim.bench.trace import Sent, Spell
from ground_sim.clock import MICROSECOND
from ground_sim.records import Row

_FLASH_FAULTS = {"power_cuts": "cut", "failed_writes": "fail", "slow_writes": "slow"}


class Simulation:
    """Starts at `start` on the mission clock. `commands` is how many to spread the faults over.

    `flash` names a stand-in for the flash's driver, and `options` are further ones for `Service`.
    `sent` is what the devices really got, whatever the service says, and `spells` is what else happened.
    `tapped` has each piece of the downlink before any noise, after its time and the mission clock's skew.
    `injected` counts the faults so far. `now` is real time in microseconds; other times are nanoseconds.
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
        costs: Costs | None = None,
        flash: str = "nor",
        options: dict[str, Any] | None = None,
        commands: int = 0,
        seed: int = 0,
        blocks: int = 64,
        capacity: int = 32,
        apid: int = APID,
    ) -> None:
        charges = {kind: cost // MICROSECOND for kind, cost in (costs or Costs())._asdict().items()}
        self.target = targets.start(target, blocks, capacity, apid, charges, flash, options)
        self.sent: list[Sent] = []
        self.spells: list[Spell] = []
        self.tapped: list[tuple[int, int, bytes]] = []
        self.skews = [0]
        self.injected: Counter[str] = Counter()
        self.faults = faults or Faults()
        self._random = Random(seed)
        self.schedule = self.faults.schedule(commands, self._random)
        self._tick = tick
        self._start = self.now = start // MICROSECOND
        self._wake: int | None = self.now
        self._jitter = self._delay = 0  # of the next wake-up; `_wake` has the first in it
        self._uplink = self._downlink = b""

    def write(self, data: bytes) -> None:
        heard = self.faults.noise(data, self._random)
        if heard != data:
            self._record("noise", self.now, 0)
        self._uplink += heard

    def read(self, seconds: float) -> bytes:
        deadline = self.now + max(round(seconds * 1e6), 1)
        while not self._downlink:
            if not self._uplink:
                if self._wake is None or self._wake > deadline:
                    self.now = max(self.now, deadline)
                    break
                if self._wake > self.now:
                    self.now = self._wake
                    self._hold_up("late", self._delay)
                    self._delay = 0
            self._step(deadline)
            while self.schedule and self.schedule[-1][0] <= len(self.sent):
                self._inject(self.schedule.pop()[1])
        data, self._downlink = self._downlink, b""
        return data

    def elapsed(self) -> float:
        return (self.now - self._start) / 1e6

    def close(self) -> None:
        self.target.close()

    def stall(self, until: int) -> None:
        """Hold the main loop up until a real time, in microseconds."""
        self._hold_up("late", until - self.now)
        self._step()

    def step_clock(self, amount: int) -> None:
        self.skews.append(self.skews[-1] + amount)
        self._record("clock_step", self.now, 0, amount)
        self._step()

    def glitch_clock(self, amount: int, lasting: int) -> None:
        self.target.call("glitch_clock", amount // MICROSECOND, self.now + lasting // MICROSECOND)
        self._record("clock_glitch", self.now, lasting // MICROSECOND, amount)
        self._step()

    def set_level(self, name: str, amount: int) -> None:
        self.target.call("set_level", name, amount)
        self._wake, self._jitter = self.now, 0

    def fail_storage(self, lasting: int) -> None:
        self.target.call("fail_storage", self.now + lasting // MICROSECOND)
        self._record("outage", self.now, lasting // MICROSECOND)

    def _step(self, until: int | None = None) -> None:
        """Run the service until it sends a command or waits. After a power cut, it boots again."""
        if self._wake is not None and self._jitter and self._wake - self._jitter < self.now:
            self._record("jitter", self._wake - self._jitter, min(self._wake, self.now) - self._wake + self._jitter)
        powered = False
        while not powered:
            uplink, self._uplink, skew = self._uplink, b"", self.skews[-1]
            self.now, wait, powered, downlink, sent, notes = self.target.call(
                "step", self.now, skew // MICROSECOND, uplink.hex(), until
            )
            for time, text in downlink:
                piece = bytes.fromhex(text)
                self._downlink += self.faults.noise(piece, self._random)
                self.tapped.append((time * MICROSECOND, skew, piece))
            for time, works, task, model, name, opcode, args in sent:
                on_clock = (time * MICROSECOND + skew) // self._tick * self._tick
                self.sent.append(Sent(Row(on_clock, task, model, name, opcode, tuple(args)), works, skew))
            for note in notes:
                self._record(*note)
            if not powered:
                self._go_down("power_cut")
        self._jitter = self._up_to(self.faults.jitter) if wait else 0
        self._wake = None if wait is None else self.now + wait + self._jitter

    def _inject(self, kind: str) -> None:
        faults, random = self.faults, self._random
        self.injected[kind] += 1
        if kind == "resets":
            self.target.call("reset")
            self._go_down("reset")
            self._step()
        elif kind == "clock_steps":
            self.step_clock(random.choice((-1, 1)) * (faults.step // self._tick * self._tick))
        elif kind == "clock_glitches":
            self.glitch_clock(random.choice((-1, 1)) * faults.glitch, faults.glitch_time)
        elif kind == "outages":
            self.fail_storage(faults.outage)
        elif kind == "bit_flips":
            if self.target.call("flip_bit", random.randrange(1 << 29)):
                self._record("bit_flip", self.now, 0)
            else:  # Every block in use has one already.
                self.injected -= Counter([kind])
        elif kind == "late":
            self._delay += self._up_to(faults.lateness)
        elif kind == "failed_commands":
            self.target.call("fail_commands", 1)
        else:
            amount = self._up_to(faults.lateness) if kind == "slow_writes" else random.randrange(1 << 16)
            self.target.call("add_flash_fault", _FLASH_FAULTS[kind], random.randrange(3), amount)

    def _go_down(self, kind: str) -> None:
        self._record(kind, self.now, self.faults.downtime // MICROSECOND)
        self.now += self.faults.downtime // MICROSECOND

    def _hold_up(self, kind: str, length: int) -> None:
        if length:
            self._record(kind, self.now, length)
            self.now += length

    def _record(self, kind: str, start: int, length: int, amount: int = 0) -> None:
        self.spells.append(Spell(kind, start * MICROSECOND, (start + length) * MICROSECOND, amount))

    def _up_to(self, nanoseconds: int) -> int:
        return self._random.randint(0, nanoseconds // MICROSECOND)
