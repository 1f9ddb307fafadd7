"""The fuzzers' checks on their own seeds, so that they stay in step with the code between runs of `make fuzz`."""

import pytest

from tests.fuzz import image, journal, link


@pytest.mark.parametrize("target", [image, link, journal], ids=lambda target: target.__name__)
def test_a_target_passes_its_seeds(target):
    seeds = list(target.seeds())
    assert len(seeds) > 8
    for seed in seeds:
        target.check(seed)


def test_the_link_seeds_reach_the_devices():
    board = link.play(link.scripts()[0])
    board.finish()
    assert [command.name for command in board.commands] == ["a_on", "b_on", "b_off", "a_off"]
