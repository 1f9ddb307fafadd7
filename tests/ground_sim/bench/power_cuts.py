"""One day, run many times: with the power cut at each byte of each write, and with each bit of the journal flipped.

`make faults` runs it on every flash stand-in.
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path
from random import Random

from flight import reasons
from flight.link import messages
from flight.link.messages import APID
from ground_sim.bench import Client
from ground_sim.bench.campaign import Levels, run_simulation
from ground_sim.bench.flash import BLOCK
from ground_sim.bench.simulation import Simulation
from ground_sim.bench.telemetry import telecommand
from ground_sim.clock import SECOND
from ground_sim.compiling.loading import LoadedMission
from ground_sim.planning.plans import plan
from ground_sim.records import SourceTask
from tests.ground_sim.bench.random_days import START
from tests.ground_sim.bench.scenarios import FLASHES


@cache
def planned():
    """Enough tasks to fill a bank. The task "high" displaces "low"."""
    starts = {"a": 0, "low": 60, "b": 120, "high": 70, "c": 180}
    tasks = [
        SourceTask(
            id, "strip", {"image_start": (START + at * SECOND,) * 2}, {"duration": 9 * SECOND}, int(id == "high")
        )
        for id, at in starts.items()
    ]
    return plan(LoadedMission(Path(__file__).parents[2] / "cases/strip.toml"), tasks)


def computer(flash, kind=Simulation, start=START - 600 * SECOND):
    tick, blocks = planned().mission.clock.tick, 4 if flash == "rp2040" else 2
    return kind("python", start, tick=tick, blocks=blocks, capacity=3, flash=flash)


def run(port):
    return run_simulation(planned(), planned().tasks, port, Levels(), Random(0))[0]


@cache
def writes(flash):
    """The size of each write and erase of the day."""
    port, sizes = computer(flash), []
    chip = port.target.rig.flash
    put, erase = chip.put, chip.erase
    chip.put = lambda start, data: (sizes.append(len(data)), put(start, data))
    chip.erase = lambda start, count: (sizes.append(count), erase(start, count))
    run(port)
    return sizes


def every_byte(flash, stride=1):
    """An erase is cut at every 256th."""
    return [
        (flash, write, byte)
        for write, size in enumerate(writes(flash))
        for byte in sorted({*range(write % stride, size, 256 if size == BLOCK else stride), size})
    ]


def broken_by_cut(cut):
    flash, write, byte = cut
    port = computer(flash)
    port.target.rig.add_flash_fault("cut", write, byte)
    result = run(port)
    assert not port.target.rig.flash.faults, "the cut never came"
    wrong, ends = _wrong(result)
    if ends not in ([], [reasons.UNCERTAIN], [reasons.STORAGE_FAILED]):
        wrong.append(f"more was lost than the one task that was running: {result.outcomes}")
    return [f"{flash}, write {write}, byte {byte}: {line}" for line in wrong]


class Interrupted(Simulation):
    """In the middle of the day's second task, `bit` flips and the computer is reset. `before` is its time and flash."""

    bit = before = None

    def read(self, seconds):
        if len(self.sent) == 11 and self.before is None:
            self.before = self.now, bytes(self.target.rig.flash.data)
            if self.bit is not None:
                self.target.rig.flash.flip(self.bit)
            self.schedule.append((0, "resets"))
        return super().read(seconds)


@cache
def midday(flash):
    port = computer(flash, Interrupted)
    run(port)
    return port.before


def every_bit(flash):
    """Those of each byte that has been written by then, and of the 16 after them."""
    image = midday(flash)[1]
    used = [start + at for start in range(0, len(image), BLOCK) for at in range(_used(image[start:][:BLOCK]))]
    return [(flash, bit) for address in used for bit in range(8 * address, 8 * address + 8)]


@cache
def table_after_boot(flash, bit=None):
    """What a service that boots at midday reports of every task: its state and its times."""
    now, image = midday(flash)
    port = computer(flash, start=now * 1000)
    port.target.rig.flash.data[:] = image
    if bit is not None:
        port.target.rig.flash.flip(bit)
    answer = Client(port).session.exchange(telecommand(APID, 9000, messages.REPORT_TABLE, b"\0"))
    return [vars(packet) | {"count": 0} for packet in answer]


def lost_by_flip(flip):
    """The quick test, which every bit gets."""
    table = table_after_boot(flip[0])
    assert len(table) > 10
    return [f"{flip[0]}, bit {flip[1]}: the table differs"] * (table_after_boot.__wrapped__(*flip) != table)


def broken_by_flip(flip):
    """The rest of the day, which some get."""
    port = computer(flip[0], Interrupted)
    port.bit = flip[1]
    wrong, ends = _wrong(run(port))
    assert port.injected["resets"] == 1
    return [f"{flip[0]}, bit {flip[1]}: {line}" for line in wrong + [f"a task ended for reason {end}" for end in ends]]


def _used(block):
    return min(len(block.rstrip(b"\xff")) + 16, BLOCK)


def _wrong(result):
    """What may never happen, and the reasons for which tasks other than "low" did not finish."""
    wrong = [str(violation) for violation in result.violations]
    ends = {id: outcome.reason for id, outcome in result.outcomes.items() if outcome.state != "done"}
    if ends.pop("low", None) != reasons.DISPLACED or result.rejections:
        wrong.append(f"the tasks were not admitted as without a fault: {result.outcomes}, {result.rejections}")
    if any(getattr(event, "journal", 0) == reasons.JOURNAL_DAMAGED for event in result.events):
        wrong.append("the journal did not come back sound")
    return wrong, list(ends.values())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stride", type=int, default=1, help="cut at every so many bytes of a write, and at its end")
    parser.add_argument("--jobs", type=int, help="processes (default one for each core)")
    options, broken = parser.parse_args(), 0
    with ProcessPoolExecutor(options.jobs) as pool:
        for flash in FLASHES:
            cuts, bits = every_byte(flash, options.stride), every_bit(flash)
            flips = bits if flash == "nor" else bits[:: options.stride | 1]  # The journal is alike on them all.
            trials = {broken_by_cut: cuts, lost_by_flip: flips, broken_by_flip: bits[:: 16 * options.stride + 1]}
            wrong = [
                line
                for test, cases in trials.items()
                for lines in pool.map(test, cases, chunksize=50)
                for line in lines
            ]
            done = (
                f"{len(cuts):,} power cuts in {len(writes(flash))} writes, {len(flips):,} of {len(bits):,} bits flipped"
            )
            print(*wrong, f"{flash}: {done}, {len(wrong)} promises broken", sep="\n", flush=True)
            broken += len(wrong)
    return bool(broken)


if __name__ == "__main__":
    sys.exit(main())
