"""A short fault campaign. `make faults` is the long one."""

from collections import Counter

import pytest

from flight import reasons
from ground_sim.bench.flash import BLOCK
from tests.ground_sim.bench import power_cuts, scenarios


def test_25_scenarios_break_no_promise():
    total = Counter()
    for seed in range(25):
        wrong, seen = scenarios.run_safely(seed)
        assert not wrong, seed
        total += seen
    ends = ("done", "aborted late", "aborted command_failed", "aborted cancelled", "dropped displaced")
    assert all(total[f"tasks {end}"] for end in ends)
    assert total["runs cut or changed"] and total["losses tested for a way out"] > 50


@pytest.mark.parametrize("flash", scenarios.FLASHES)
def test_a_power_cut_loses_at_most_the_running_task(flash):
    cuts = power_cuts.every_byte(flash, 50)
    assert [line for cut in cuts[:: len(cuts) // 7] for line in power_cuts.broken_by_cut(cut)] == []


def test_a_power_cut_in_the_first_format_is_not_taken_for_damage():
    cuts = [("nor", write, byte) for write in (2, 3) for byte in (3, power_cuts.writes("nor")[write])]
    assert [line for cut in cuts for line in power_cuts.broken_by_cut(cut)] == []


def test_the_day_that_is_cut_compacts_its_journal_and_displaces_a_task():
    assert BLOCK in power_cuts.writes("nor")
    assert power_cuts.run(power_cuts.computer("nor")).outcomes["low"].reason == reasons.DISPLACED


@pytest.mark.parametrize("flash", scenarios.FLASHES)
def test_a_flipped_bit_loses_no_task(flash):
    bits = power_cuts.every_bit(flash)
    assert [line for flip in bits[::1001] for line in power_cuts.lost_by_flip(flip)] == []
    assert power_cuts.broken_by_flip(bits[len(bits) // 2]) == []


def test_two_flipped_bits_in_one_record_do_not_pass_for_one(monkeypatch):
    now, image = power_cuts.midday("nor")
    power_cuts.table_after_boot("nor")
    _, bit = power_cuts.every_bit("nor")[800]
    damaged = bytearray(image)
    damaged[bit // 8 + 1] ^= 1
    monkeypatch.setattr(power_cuts, "midday", lambda _: (now, bytes(damaged)))
    assert power_cuts.lost_by_flip(("nor", bit))
