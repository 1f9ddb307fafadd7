"""A simulated computer around the flight service: its clock, flash, link and devices.

It is in the MicroPython subset, so that the same rig serves in this process and in `micropython`.
"""

import gc
import json
import sys

from flight.kernel import new_kernel
from flight.service import BlockStorage, Service
from ground_sim.bench.drivers import DRIVERS
from ground_sim.bench.flash import Flash, PowerCut

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from flight.planning import Command

_MOST_STEPS = 1_000_000  # in a row that ask for no wait


class Rig:
    """`now` is true time and `skew` is the mission clock's lead on it. Every time here is in microseconds.

    `costs` has the time that each kind of work takes: "sink", "write", "erase", "step" and "solve". `driver`
    names the stand-in through which the service reaches the flash. `options` are further ones for `Service`.
    """

    def __init__(
        self,
        blocks: int,
        capacity: int,
        apid: int,
        costs: "dict[str, int] | None" = None,
        driver: str = "nor",
        options: "dict[str, Any] | None" = None,
    ) -> None:
        self.now = self.skew = 0
        self.room: int | None = None  # bytes that the link takes in one call of `step`
        self.costs = costs or {}
        self.flash = Flash(blocks, self._note)
        self.service: Service | None = None
        self.options: dict[str, Any] = {"capacity": capacity, "apid": apid}
        self.options.update(options or {})
        self._driver = driver
        self._failures = 0
        self._readings: list[tuple[str, int]] = []
        self._booted = 0
        self._glitch = self._glitch_end = self._outage_end = 0
        self._uplink = self._downlink = b""
        self._pieces: list[list[Any]] = []
        self._sent: list[list[Any]] = []
        self._notes: list[list[Any]] = []

    # What the bench calls.

    def step(self, now: int, skew: int, uplink: str, until: "int | None" = None) -> "list[Any]":
        """Boot if need be, and run until the service sends a command or has to wait, or the time passes `until`.

        Returns the time, the wait, whether the power held, the pieces of the downlink as [time, hex], what the
        devices got, and what else happened, each as [kind, start, length].
        """
        self.now, self.skew = now, skew
        self._uplink += bytes.fromhex(uplink)
        self._downlink, self._pieces, self._sent, self._notes = b"", [], [], []
        wait: int | None = 0
        unmetered = self._meter_solves()
        try:
            for _ in range(_MOST_STEPS):
                wait = self._step_once()
                if wait != 0 or self._sent or (until is not None and self.now > until):
                    break
            else:
                raise RuntimeError("the service is busy for ever")
        except PowerCut:
            self.reset()
        finally:
            for kernel, name, method in unmetered:
                setattr(kernel, name, method)
        return [self.now, wait, self.service is not None, self._pieces, self._sent, self._notes]

    def reset(self) -> None:
        self.service = None
        self._uplink = b""

    def add_flash_fault(self, kind: str, writes: int, amount: int) -> None:
        self.flash.faults.append([kind, writes, amount])

    def fail_storage(self, until: int) -> None:
        self._outage_end = max(self._outage_end, until)

    def flip_bit(self, pick: int) -> bool:
        return self.flash.flip_in_use(pick)

    def glitch_clock(self, amount: int, until: int) -> None:
        self._glitch, self._glitch_end = amount, until

    def set_level(self, name: str, amount: int) -> None:
        """A sensor on board has a reading, which the service gets before its next step."""
        self._readings.append((name, amount))

    def fail_commands(self, count: int) -> None:
        self._failures += count

    def heap(self) -> "int | None":
        """The bytes in use after a collection, less the flash; None on CPython."""
        if not hasattr(gc, "mem_alloc"):
            return None
        gc.collect()
        return int(gc.mem_alloc()) - len(self.flash.data)

    # What the service calls.

    def time(self) -> int:
        return self.now + self.skew + (self._glitch if self.now < self._glitch_end else 0)

    def monotonic(self) -> int:
        return self.now - self._booted

    def read(self, count: int) -> bytes:
        data, self._uplink = self._uplink[:count], self._uplink[count:]
        return data

    def write(self, data: bytes) -> int:
        if self.room is not None:
            data = data[: self.room - len(self._downlink)]
        self._downlink += data
        if not self._pieces or self._pieces[-1][0] != self.now:
            self._pieces.append([self.now, ""])
        self._pieces[-1][1] += bytes(data).hex()
        return len(data)

    def dispatch(self, command: "Command") -> bool:
        works = not self._failures
        self._failures -= not works
        self._sent.append([self.now, works, command.task, command.model, command.name, command.opcode, command.args])
        self._note("sink")
        return works

    def _step_once(self) -> "int | None":
        if self._outage_end:
            self.flash.broken = self.now < self._outage_end
        if self.service is None:
            self._booted = self.now
            self.service = Service(self, self._storage(), self, self.dispatch, **self.options)
        while self._readings:
            self.service.set_level(*self._readings[0])
            del self._readings[0]
        self._note("step")
        wait = self.service.step()
        self.service.check()
        return wait

    def _storage(self) -> BlockStorage:
        if self._driver == "nor":
            return BlockStorage(self.flash)
        maker = DRIVERS[self._driver]
        return BlockStorage(maker(self.flash), **maker.settings)

    def _note(self, kind: str, length: "int | None" = None) -> None:
        """Let something take its time. Work, which has no `length`, takes what `costs` says."""
        taken = self.costs.get(kind, 0) if length is None else length
        if taken or length is not None:
            self._notes.append([kind, self.now, taken])
            self.now += taken

    def _meter_solves(self) -> "list[tuple[type, str, Callable[..., int]]]":
        """Have each call of the kernel take its time. Returns the methods to put back."""
        if not self.costs.get("solve"):
            return []
        kernel = type(new_kernel(1, 1, self.options.get("engine")))
        methods = [(kernel, name, getattr(kernel, name)) for name in ("solve", "zones")]
        for _, name, method in methods:
            setattr(kernel, name, self._metered(method))
        return methods

    def _metered(self, method: "Callable[..., int]") -> "Callable[..., int]":
        def call(*arguments: object) -> int:
            self._note("solve")
            return method(*arguments)

        return call


def serve() -> None:
    """Make a rig from the first line of the input, and take one call of it from each further line, in JSON."""
    rig = Rig(*json.loads(sys.stdin.readline()))
    while True:
        line = sys.stdin.readline()
        if not line:
            return
        method, arguments = json.loads(line)
        print(json.dumps(getattr(rig, method)(*arguments)))
