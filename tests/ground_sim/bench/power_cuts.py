"""One scenario, run again with the power cut at each write, and at each byte. `make faults` runs all the bytes."""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path

from flight import reasons
from ground_sim.bench import Client
from ground_sim.bench.campaign import Campaign
from ground_sim.bench.rig import BLOCK
from ground_sim.bench.simulation import Simulation
from ground_sim.clock import SECOND
from ground_sim.compiling.loading import LoadedMission
from ground_sim.planning.plans import plan
from ground_sim.records import SourceTask
from tests.ground_sim.bench.scenarios import START


@cache
def planned():
    """Enough tasks to fill a bank. The task "high" displaces "low"."""
    starts = {"a": 0, "low": 60, "high": 70, "b": 120, "c": 180}
    tasks = [
        SourceTask(
            id, "strip", {"image_start": (START + at * SECOND,) * 2}, {"duration": 9 * SECOND}, int(id == "high")
        )
        for id, at in starts.items()
    ]
    return plan(LoadedMission(Path(__file__).parents[2] / "cases/strip.toml"), tasks)


def run(write=None, byte=0):
    """The result, and the size of each write."""
    port = Simulation("python", START - 600 * SECOND, tick=planned().mission.clock.tick, blocks=2, capacity=3)
    flash, sizes = port.target.rig.flash, []
    put = flash.put
    flash.put = lambda start, data: (sizes.append(len(data)), put(start, data))
    if write is not None:
        flash.faults.append(["cut", write, byte])
    campaign = Campaign(Client(port), planned(), None)
    campaign._starts["high"] += 100 * SECOND  # so that it comes up in a later round
    campaign.run(abs)
    assert not flash.faults, "the cut never came"
    return campaign.result(port.sent, port.skews), sizes


def broken_promises(cut):
    result, _ = run(*cut)
    wrong = [str(violation) for violation in result.violations]
    ends = {id: outcome.reason for id, outcome in result.outcomes.items() if outcome.state != "done"}
    if ends.pop("low", None) != reasons.DISPLACED or result.rejections:
        wrong.append(f"the tasks were not admitted as without a cut: {result.outcomes}, {result.rejections}")
    if list(ends.values()) not in ([], [reasons.UNCERTAIN]):
        wrong.append(f"more was lost than one uncertain command's task: {ends}")
    if any(getattr(event, "journal", 0) for event in result.events):
        wrong.append("the journal did not come back sound")
    return [f"write {cut[0]}, byte {cut[1]}: {line}" for line in wrong]


def every_byte(write, size):
    """An erase is cut at every 64th."""
    return [(write, byte) for byte in range(0, size + 1, 64 if size == BLOCK else 1)]


def main():
    sizes = run()[1]
    cuts = [cut for write, size in enumerate(sizes) for cut in every_byte(write, size)]
    with ProcessPoolExecutor() as pool:
        wrong = [line for lines in pool.map(broken_promises, cuts, chunksize=100) for line in lines]
    print(*wrong, f"{len(cuts):,} power cuts in {len(sizes)} writes, {len(wrong)} promises broken", sep="\n")
    return bool(wrong)


if __name__ == "__main__":
    sys.exit(main())
