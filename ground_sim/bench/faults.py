"""What goes wrong in a simulation, and how long its computer takes over things."""

from random import Random
from typing import NamedTuple

# The faults that are counted out, each after a command that the seed picks.
COUNTED = (
    *("resets", "power_cuts", "failed_writes", "slow_writes", "late", "failed_commands", "clock_steps"),
    *("bit_flips", "clock_glitches", "outages"),
)


class Costs(NamedTuple):
    """The nanoseconds that the simulated computer takes over each piece of work."""

    sink: int = 0  # to hand one command to its device
    write: int = 0  # each write to the flash
    erase: int = 0  # each block of it
    step: int = 0  # each call of `Service.step`
    solve: int = 0  # each call of the solver's kernel


class Faults(NamedTuple):
    """Lengths are nanoseconds, and a rate is the chance of each byte, both up and down the link."""

    resets: int = 0
    power_cuts: int = 0
    failed_writes: int = 0
    slow_writes: int = 0
    late: int = 0
    failed_commands: int = 0
    clock_steps: int = 0
    downtime: int = 0  # of each reset and power cut
    lateness: int = 1_000_000_000  # the most, of a late command or a slow write
    jitter: int = 0  # the most that any wake-up is late
    step: int = 4_000_000_000  # of the clock, forwards or back
    lost_bytes: float = 0
    repeated_bytes: float = 0
    damaged_bytes: float = 0
    bit_flips: int = 0
    clock_glitches: int = 0
    glitch: int = 86_400_000_000_000  # by how much the clock then reads wrong, ahead or behind
    glitch_time: int = 1_000_000  # and for how long
    outages: int = 0
    outage: int = 600_000_000_000  # for how long every write then fails
    cancels: int = 0  # of tasks that the seed picks, each shortly before or while it runs
    level_drops: int = 0  # The battery loses charge at once, or a store room, and a reading says so.

    def schedule(self, commands: int, random: Random) -> list[tuple[int, str]]:
        """Each counted fault, with the number of commands that go out before it; the first is last."""
        faults = [
            (random.randrange(kind in ("resets", "outages"), max(commands, 2)), kind)
            for kind in COUNTED
            for _ in range(getattr(self, kind))
        ]
        return sorted(faults, reverse=True)

    def noise(self, data: bytes, random: Random) -> bytes:
        if not (self.lost_bytes or self.repeated_bytes or self.damaged_bytes):
            return data
        heard = bytearray()
        for byte in data:
            chance = random.random()
            if (chance := chance - self.lost_bytes) < 0:
                continue
            if (chance := chance - self.repeated_bytes) < 0:
                heard.append(byte)
            elif chance < self.damaged_bytes:
                byte ^= random.randrange(1, 256)
            heard.append(byte)
        return bytes(heard)
