"""A service on the simulated rig, with a small mission, and the means to upset it."""

import itertools

import pytest

from flight import Edge, Instruction, Mission, Model, Refusal
from flight.planning import Task
from ground_sim.bench import Client
from ground_sim.bench.simulation import Simulation
from ground_sim.compiling.image import dump_image
from tests.flight.builders import named, pulse, switched

T0 = 1_893_456_000_000  # in ticks of 1 ms; the times of these tests count from it

SHOT = Model(
    "shot",
    [
        Instruction("camera_on", 1, device="camera", milliwatts=100),
        Instruction("disk_on", 2, device="disk", milliwatts=10),
        Instruction("start", 3),
        Instruction("stop", 4),
        Instruction("standby", 5, device="camera", milliwatts=5),
        Instruction("camera_off", 6, device="camera"),
        Instruction("disk_off", 7, device="disk"),
    ],
    [
        Edge("camera_on", "disk_on", 1000, 4000),
        Edge("disk_on", "start", 1000, 4000),
        Edge("start", "stop", 0, 0, min_parameter="length", max_parameter="length"),
        Edge("stop", "standby", 1000, 2000),
        Edge("standby", "camera_off", 3000),
        Edge("camera_off", "disk_off", 500),
    ],
    parameters={"length": "time"},
)
LAMP = Model(
    "lamp",
    switched("lamp"),
    [Edge("lamp_on", "lamp_off", 0, None, min_parameter="length")],
    parameters={"length": "time"},
)
MODELS = [SHOT, LAMP, pulse("fan", "fan", 20_000, 20_000)]


def shot(id, time, **options):
    """By its plan: 0 camera_on, 1 s disk_on, 2 s start, 12 s stop, 13 s standby, 16 s camera_off, 16.5 s disk_off."""
    return Task(id, "shot", {"camera_on": (T0 + time, T0 + time)}, {"length": 10_000}, **options)


def lamp(id, time, length=10_000, window=0, **options):
    return Task(id, "lamp", {"lamp_on": (T0 + time, T0 + time + window)}, {"length": length}, **options)


def chain(count, low, high):
    """A model of plain commands in a row, and its task at 0."""
    names = [f"c{number}" for number in range(count)]
    model = named(" ".join(names), [(a, b, low, high) for a, b in itertools.pairwise(names)])
    return model, Task("t", "m", {"c0": (T0, T0)})


def refusal(call, *arguments):
    with pytest.raises(Refusal) as caught:
        call(*arguments)
    return caught.value


class Bench(Client):
    """It starts a minute before T0. With no models, no image is loaded.

    `mission` has further arguments for `Mission`, and `options` those of `Simulation`.
    """

    def __init__(self, models=MODELS, mission=(), **options):
        self.port = Simulation("python", (T0 - 60_000) * 10**6, tick=10**6, **options)
        self.rig = self.port.target.rig
        super().__init__(self.port)
        if models:
            self.load(dump_image(Mission(models, **{"tolerance": 50, **dict(mission)})))

    def until(self, time):
        """Let real time pass, up to and including `time`."""
        self.wait(((T0 + time) * 1000 - self.port.now) / 1e6 + 1e-6)

    def stall(self, time):
        """The main loop is held up until `time`."""
        self.port.stall((T0 + time) * 1000)

    def reset(self, until=None):
        self.rig.reset()
        self.stall(self.port.now // 1000 - T0 if until is None else until)

    def step_clock(self, ticks):
        self.port.step_clock(ticks * 10**6)

    def glitch_clock(self, ticks, lasting=1):
        """The clock reads `ticks` ahead for a while, and the service looks at it then."""
        self.port.glitch_clock(ticks * 10**6, lasting * 10**6)

    def fail_storage(self, lasting):
        self.port.fail_storage(lasting * 10**6)

    def flip_bit(self, bit):
        """Bits count from the start of the flash."""
        self.rig.flash.flip(bit)

    def got(self, id=None):
        """What the devices got, and when in real time."""
        sent = [each for each in self.port.sent if id in (None, each.row.task)]
        return [(each.row.name, (each.row.time - each.skew) // 10**6 - T0) for each in sent]

    def end(self, id):
        report = self.wait_for(id)
        return report.state, report.reason

    def events(self, kind):
        self.wait(0.000001)
        return [each for each in self.telemetry if each.kind == kind]
