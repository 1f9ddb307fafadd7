"""The CPU time of the service's longest step in each kind of work, and of its boot, with few tasks and with many.

Every run makes the same steps, on a simulated clock and a journal in RAM. A step counts with the least
of its times in the runs, which leaves out what other processes cost it. The garbage collector stays on,
and as in the Linux entry point, what is loaded at the first boot is frozen. Each figure is given with and
without the time that the collector took. A target that only the collector misses is printed, and fails nothing.
"""

import argparse
import gc
import sys
import time
from collections import defaultdict

from flight import Edge, Instruction, Mission, Model, Power, Repeat
from flight.link import messages
from flight.link.fields import pack
from flight.link.packets import Deframer, frame
from flight.planning import Task
from flight.service import BlockStorage, Service
from ground_sim.bench.telemetry import decode, task_data, telecommand
from ground_sim.compiling.image import dump_image
from ground_sim.compiling.loading import LoadedMission
from tests.ground_sim.running import STRIP

T0 = 1_893_456_000_000
BLOCK = 4096
SLOT = 45_000  # between tasks, each of which holds the camera for most of that
# With levels, one change to a task costs a visit to every other task that it spans. Here one spans a thousand.
SPANNING = ("displacement of a quarter", "all tasks missed")
MOST_STEP, MOST_RATIO, MOST_BOOT = 0.010, 2, 1.0


def plain():
    return LoadedMission(STRIP).image


def with_everything():
    """A battery, a store and runs of four, in a model with the instructions that the tasks pin."""
    instructions = [
        Instruction("camera_on", 1, device="camera", milliwatts=10_000),
        Instruction("image_start", 2, fills={"memory": 1000}),
        Instruction("image_stop", 3, fills={"memory": 0}, undoes="image_start"),
        Instruction("camera_off", 4, device="camera"),
    ]
    edges = [
        Edge("camera_on", "image_start", 12_000, 40_000),
        Edge("image_start", "image_stop", 0, 0, min_parameter="duration", max_parameter="duration"),
        Edge("image_stop", "camera_off", 2000),
    ]
    repeat = Repeat(["image_start", "image_stop"], [Edge("image_stop", "image_start", 1000, 10_000)], most=4)
    model = Model("strip", instructions, edges, parameters={"duration": "time"}, repeat=repeat)
    power = Power(battery_millijoules=10**11, floor_millijoules=10**9)
    return dump_image(Mission([model], tolerance=50, power=power, stores={"memory": 10**9}))


def strip(id, slot, window=0, duration=29_000, **options):
    start = T0 + int(slot * SLOT)
    return Task(id, "strip", {"image_start": (start, start + window * SLOT)}, {"duration": duration}, **options)


class Stopwatch:
    """CPU seconds: all of them, and those that were not the garbage collector's."""

    def __init__(self):
        self._collecting = 0.0
        gc.callbacks.append(self._note)

    def time(self, call):
        before, began = self._collecting, time.process_time()
        result = call()
        taken = time.process_time() - began
        return result, (taken, taken - (self._collecting - before))

    def _note(self, phase, _):
        self._collecting += time.process_time() * (1 if phase == "stop" else -1)


STOPWATCH = Stopwatch()


class Board:
    """The clock, the flash and the link. `times` has the CPU seconds of each step, under the name of its work."""

    def __init__(self, tasks):
        self.now = (T0 - 3_600_000) * 1000
        self.flash = bytearray(b"\xff") * (2 * BLOCK * (tasks // 8 + 8))
        self.times = defaultdict(list)
        self._capacity = tasks
        self._uplink, self._downlink, self._count = b"", [], 0
        self.boot("first boot")
        gc.freeze()

    def time(self):
        return self.now

    monotonic = time

    def read(self, count):
        data, self._uplink = self._uplink[:count], self._uplink[count:]
        return data

    def write(self, data):
        self._downlink.append(data)
        return len(data)

    def readblocks(self, block, buffer, offset):
        buffer[:] = self.flash[block * BLOCK + offset : block * BLOCK + offset + len(buffer)]

    def writeblocks(self, block, buffer, offset):
        self.flash[block * BLOCK + offset : block * BLOCK + offset + len(buffer)] = buffer

    def ioctl(self, operation, block):
        if operation == 6:
            self.writeblocks(block, b"\xff" * BLOCK, 0)
        return {4: len(self.flash) // BLOCK, 5: BLOCK}.get(operation, 0)

    def boot(self, work):
        self.service = None
        gc.collect()
        self.times[work].append(STOPWATCH.time(self._start)[1])

    def _start(self):
        self.service = Service(self, BlockStorage(self), self, bool, capacity=self._capacity)
        self.service.step()

    def run(self, work, span_ms=0):
        """Step until nothing is due within the span. Returns the telemetry."""
        end = self.now + span_ms * 1000
        while True:
            wait, taken = STOPWATCH.time(self.service.step)
            self.times[work].append(taken)
            if wait is None or self.now + wait > end:
                break
            self.now += wait
        self.now = end
        packets = []
        for data in self._downlink:
            deframer = Deframer(messages.MAX_TELEMETRY)
            deframer.heard = data
            packets.append(decode(deframer.take(), messages.APID))
        self._downlink = []
        return packets

    def ask(self, work, subtype, data=b""):
        self._count += 1
        self._uplink += frame(telecommand(messages.APID, self._count, subtype, data))
        packets = self.run(work)
        assert "completed" in [packet.kind for packet in packets], (work, packets[-1])
        return packets

    def submit(self, work, task, subtype=messages.SUBMIT):
        """Returns how many tasks were dropped for it."""
        return sum(each.kind == "task" and each.state == "dropped" for each in self.ask(work, subtype, task_data(task)))

    def used(self):
        return next(each.used for each in self.ask("reports", messages.REPORT_STATUS) if each.kind == "status")


def play(image, tasks):
    board = Board(tasks)
    levels = image != plain()
    for at in range(0, len(image), 512):
        board.ask("loading", messages.LOAD_PART, pack(messages.LOAD_PART_LAYOUT, at, image[at : at + 512]))
    board.ask("loading", messages.SWITCH)
    for number in range(tasks - 2):
        slot = number - number % 4 / 4.5 if levels else number  # Four at a time are close enough for a run.
        board.submit("admission", strip(f"t{number:04}", slot))
    board.boot("boot")
    board.run("after the boot")
    board.ask("reports", messages.REPORT_TABLE, pack("s", ""))
    for subtype in (messages.VALIDATE, messages.SUBMIT):
        assert board.submit("displacement", strip("wide", 12, window=tasks - 20, duration=40_000, priority=1), subtype)
    used = board.used()
    while used <= (used := board.used()):  # Tasks that come and go fill the bank, until it is compacted.
        for _ in range(tasks // 32):
            board.submit("compaction", strip("x" * 250, -10))
            board.ask("compaction", messages.CANCEL, pack("s", "x" * 250))
    sent = board.run("dispatch", 3_600_000 + 8 * SLOT)
    assert sum(packet.kind == "task_changed" and packet.state == "done" for packet in sent) >= 4
    if levels:
        reading = pack(messages.SET_LEVEL_LAYOUT, "battery", 10**9 + 370_000 * (tasks - 14))
        assert any(each.kind == "task_changed" for each in board.ask("shedding", messages.SET_LEVEL, reading))
        board.ask("shedding", messages.SET_LEVEL, pack(messages.SET_LEVEL_LAYOUT, "battery", 10**11))
    long = strip("long", 14, duration=tasks // 4 * SLOT, priority=2)
    assert board.submit("displacement of a quarter", long) >= tasks // 8
    board.now += tasks * SLOT * 1000
    board.run("all tasks missed", 1000)
    board.service.check()
    gc.unfreeze()
    return board.times


def longest(image, tasks, runs):
    """For each kind of work, its longest step with the collector's time and without."""
    plays = [play(image, tasks) for _ in range(runs)]
    steps = {work: list(zip(*(each[work] for each in plays), strict=True)) for work in plays[0]}
    return {work: [max(min(run[part] for run in step) for step in steps[work]) for part in (0, 1)] for work in steps}


def misses(few, many, steps, part):
    least, most = (max(times[work][part] for work in steps) for times in (few, many))
    how = "without" if part else "with"
    print(f"The longest step {how} the collector is {most * 1000:.1f} ms, {most / least:.1f} times that with 32 tasks.")
    checks = {"step": most > MOST_STEP, "ratio": most > MOST_RATIO * least, "boot": many["boot"][part] > MOST_BOOT}
    return [target for target, over in checks.items() if over]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tasks", type=int, default=4096)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--mission", choices=("plain", "everything"), action="append")
    args = parser.parse_args()
    missed = []
    for name in args.mission or ("plain", "everything"):
        image = plain() if name == "plain" else with_everything()
        few, many = longest(image, 32, args.runs), longest(image, args.tasks, args.runs)
        print(f"\n| CPU ms (without the collector), mission {name} | 32 tasks | {args.tasks:,} tasks |\n|---|---|---|")
        steps = [work for work in few if work not in ("first boot", "loading", "boot")]
        for work in [*steps, "boot"]:
            cells = [f"{times[work][0] * 1000:.1f} ({times[work][1] * 1000:.1f})" for times in (few, many)]
            print(f"| {work} | {' | '.join(cells)} |")
        if name == "everything":
            steps = [work for work in steps if work not in SPANNING]
            print(f"Not held to the targets, since one task spans many with levels: {', '.join(SPANNING)}.")
        if over := misses(few, many, steps, 0):
            print("Missed with the collector: " + ", ".join(over))
        missed += [f"{target} ({name})" for target in misses(few, many, steps, 1)]
    if missed:
        sys.exit("Missed: " + ", ".join(missed))


if __name__ == "__main__":
    main()
