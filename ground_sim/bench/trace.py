"""What really happened in a simulation, whatever the service says of it. Times are nanoseconds."""

from typing import NamedTuple

from ground_sim.records import Row


class Sent(NamedTuple):
    """A command that a device got. `skew` is how far the mission clock had been stepped by then."""

    row: Row
    works: bool
    skew: int

    @property
    def time(self) -> int:
        """In real time: on a mission clock that was never stepped."""
        return self.row.time - self.skew


class Spell(NamedTuple):
    """Something that was done to the computer, or that took it time, from `start` to `end` in real time. `kind` is:

    reset, power_cut                 it was down
    late, jitter, slow_write         it was held up
    sink, write, erase, step, solve  it was at work
    failed_write, outage, bit_flip   its flash let it down
    noise                            its link damaged a telecommand
    clock_step, clock_glitch         its clock moved by `amount`
    """

    kind: str
    start: int
    end: int
    amount: int = 0
