"""The fault scenarios and power cuts, and proof that their judge can fail."""

from collections import Counter

import pytest

from flight import reasons
from flight.link.fields import Reader
from flight.service import dispatcher, replanning
from flight.service.dispatcher import Dispatcher
from flight.service.ledger import Ledger
from flight.service.run import AT_ONCE, NONE, Run
from ground_sim.bench.rig import BLOCK
from tests.ground_sim.bench import power_cuts, scenarios


def test_300_scenarios_break_no_promise():
    total = Counter()
    for seed in range(300):
        wrong, seen = scenarios.run(seed)
        assert not wrong, seed
        total += seen
    causes = (reasons.LATE, reasons.COMMAND_FAILED, reasons.UNCERTAIN, reasons.CANCELLED, reasons.CLOCK_STEPPED)
    assert all(total[name] for name in ("done 0", "replanned", "repeats", *(f"aborted {cause}" for cause in causes)))


def test_the_rows_of_two_plans_are_not_pieced_into_one_grant():
    """In this scenario a task is solved again between two answers, and the link loses part of each."""
    assert scenarios.run(8943)[0] == []


def test_power_is_cut_at_every_write():
    result, sizes = power_cuts.run()
    assert sizes.count(BLOCK) > 2, "the scenario must compact the journal"
    assert result.outcomes["low"].reason == reasons.DISPLACED
    cuts = [(write, byte) for write, size in enumerate(sizes) for byte in (size // 2, size)]
    assert [line for cut in cuts for line in power_cuts.broken_promises(cut)] == []


def test_power_is_cut_at_every_byte_of_the_records_around_a_command():
    sizes = power_cuts.run()[1]
    first = next(write for write in range(len(sizes)) if sizes[write] == sizes[write + 1] == sizes[write + 2] < 64)
    cuts = [cut for write in (first + 2, first + 3) for cut in power_cuts.every_byte(write, sizes[write])]
    assert [line for cut in cuts for line in power_cuts.broken_promises(cut)] == []
    assert reasons.UNCERTAIN in [each.reason for each in power_cuts.run(*cuts[-2])[0].outcomes.values()]


SAVE, SETTLE, SHUTDOWNS, DUE = Ledger.save, Dispatcher._settle, Run._shutdowns, Run.due


def save_no_intent(ledger, runs):
    return any(run.sending != NONE for run in runs) or SAVE(ledger, runs)


def commit_to_ram(ledger, entries, key):
    ledger._apply(Reader(entries))


BREAKS = {
    "no record before a command": ("is repeated", [(Ledger, "save", save_no_intent)]),
    "an abort skips a shutdown": ("is left on", [(Run, "_shutdowns", lambda run: SHUTDOWNS(run)[1:])]),
    "lateness is ignored": (
        "above its max",
        [(Run, "timed", lambda *_: False), (dispatcher, "replan", lambda *_: True)],
    ),
    "a clock step is ignored": ("below its min", [(Dispatcher, "clock_stepped", lambda *_: None)]),
    "a failure is ignored": ("failed, yet", [(Dispatcher, "_settle", lambda d, run, _, time: SETTLE(d, run, 0, time))]),
    "a task is not journalled": ("no report tells", [(Ledger, "commit", commit_to_ram)]),
    "holds are ignored": (
        "holds it until",
        [(Dispatcher, "_holder", lambda *_: None), (replanning, "_enter_gaps", lambda *_: [])],
    ),
    "a retransmission acts again": ("it was refused, yet", [(Ledger, "result_of", lambda *_: None)]),
    "an abort waits for nothing": ("below its min", [(Run, "due", lambda run: AT_ONCE if run.reason else DUE(run))]),
    "a marker is taken for the switch-off": (
        "is left on",
        [(Run, "_switch_off", lambda run, at: run.model.devices[at][-1])],
    ),
    "it aborts for nothing": ("nothing caused", [(Dispatcher, "_send", lambda d, run, _: d._abort(run, reasons.LATE))]),
}


@pytest.mark.parametrize("name", BREAKS)
def test_the_judge_finds_a_service_that_is_broken_on_purpose(name, monkeypatch):
    finding, patches = BREAKS[name]
    for patch in patches:
        monkeypatch.setattr(*patch)
    assert any(finding in line for seed in range(300) for line in scenarios.run(seed)[0])
