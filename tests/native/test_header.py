"""The promises of fwdag.h that only a caller in C can reach."""

import pytest

from flight import reasons
from flight.kernel._core import ffi, lib

MOST = 2**24
WORDS = lib.fwdag_memory_words(2, 1)


@pytest.fixture
def call():
    """The arguments of a sound load of a model that is one tick short."""
    instructions, edges = ffi.new("fwdag_instruction[2]"), ffi.new("fwdag_edge[]", [(0, 1, 3, 2)])
    return [ffi.new("int32_t[]", WORDS), WORDS, instructions, 2, edges, 1]


@pytest.mark.parametrize("counts", [(0, 0), (1, -1), (MOST + 1, 0), (1, MOST + 1)])
def test_no_memory_is_sized_for_counts_out_of_capacity(counts):
    assert lib.fwdag_memory_words(*counts) == 0


def test_the_largest_model_is_sized_without_overflow():
    assert lib.fwdag_memory_words(MOST, MOST) > 2 * MOST


@pytest.mark.parametrize("place", [0, 2, 4])
def test_a_load_refuses_a_null_pointer(call, place):
    call[place] = ffi.NULL
    assert lib.fwdag_load(*call) == reasons.INVALID


def test_a_model_with_no_edges_needs_no_edge_array(call):
    assert lib.fwdag_load(*call[:3], 1, ffi.NULL, 0) == reasons.OK


@pytest.mark.parametrize("words", [0, 1, WORDS - 1])
def test_a_load_writes_nothing_past_short_memory(call, words):
    memory = ffi.new("int32_t[]", [7] * WORDS)
    assert lib.fwdag_load(memory, words, *call[2:]) == reasons.NO_ROOM
    assert set(memory[words:WORDS]) == {7}


def test_the_other_calls_refuse_a_null_pointer(call):
    memory, out, null = call[0], ffi.new("int32_t[2]"), ffi.NULL
    assert lib.fwdag_load(*call) == reasons.OK
    results = [lib.fwdag_solve(null, 0, 99, out), lib.fwdag_solve(memory, 0, 99, null)]
    results += [lib.fwdag_zones(memory, 0, 99, null, out), lib.fwdag_zones(memory, 0, 99, out, null)]
    assert set(results) == {reasons.INVALID}
    assert lib.fwdag_solve(memory, 0, 99, out) == reasons.CONFLICT
    assert [lib.fwdag_conflict(null, out), lib.fwdag_conflict(memory, null), lib.fwdag_steps(null)] == [0, 0, 0]
    assert (lib.fwdag_conflict(memory, out), sorted(out), lib.fwdag_shortfall(memory)) == (2, [0, 1], 1)


def test_memory_may_be_moved_between_calls(call):
    assert lib.fwdag_load(*call) == reasons.OK
    moved = ffi.new("int32_t[]", list(call[0]))
    call[0][0:WORDS] = [-1] * WORDS
    assert lib.fwdag_solve(moved, 0, 99, ffi.new("int32_t[2]")) == reasons.CONFLICT
