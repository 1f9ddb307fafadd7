"""The inputs of release 1 give the tables, images and exports that they gave then."""

import json

import pytest

from tests.ground_sim.exports.release_1.outputs import CASES, HERE, digests

RELEASED = json.loads((HERE / "digests.json").read_text())


@pytest.mark.parametrize("case", CASES)
def test_release_1_inputs_give_the_same_bytes(case, tmp_path):
    assert digests(case, tmp_path) == RELEASED[case]
