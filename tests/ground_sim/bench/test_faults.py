"""A short fault campaign. `make faults` is the long one."""

import pytest

from tests.ground_sim.bench import power_cuts, scenarios


@pytest.mark.parametrize("flash", scenarios.FLASHES)
def test_power_cuts_and_flipped_bits_lose_nothing(flash):
    cuts, flips = power_cuts.every_byte(flash, 1000)[::11], power_cuts.every_bit(flash, 4001)
    assert [line for cut in cuts for line in power_cuts.broken_by_cut(cut)] == []
    assert [line for flip in flips for line in power_cuts.broken_by_flip(flip)] == []
