"""The whole service, with a full table, in small heaps on the emulated Cortex-M3.

Each day is played in several heaps, since one alone might break into pieces in a lucky way.
"""

import pytest

from tests.targets.machines import run_on_board
from tests.targets.service_days import as_printed, runs, strips
from tests.targets.service_figures import RUNS_FROZEN, STRIPS_FILES, STRIPS_FROZEN, play_in


def assert_whole(day, played):
    assert played.commands == as_printed(day.table)
    assert [each.reason for each in played.telemetry if each.kind == "failed"] == day.refusals
    assert [each.tasks for each in played.telemetry if each.kind in ("status", "booted")] == [0, 32, 32]
    assert sum(each.kind == "task_changed" and each.state == "done" for each in played.telemetry) == 32
    assert 8 < played.erases < 40  # The journal was compacted, and no compaction was given up again and again.


@pytest.mark.parametrize(("native", "more"), [(True, -4), (True, 0), (True, 7), (False, 0)])
def test_32_tasks_of_release_1_run_through_a_reset(native, more):
    assert_whole(strips(), play_in(strips(), STRIPS_FROZEN + more, native=native, frozen=True))


@pytest.mark.parametrize("native", [True, False])
def test_they_run_from_files_in_a_heap_that_holds_the_code_too(native):
    assert_whole(strips(), play_in(strips(), STRIPS_FILES, native=native, frozen=False))


@pytest.mark.parametrize(("native", "more"), [(True, -4), (True, 0), (False, 0)])
def test_32_tasks_run_in_runs_of_four_under_a_battery_and_a_store(native, more):
    day = runs()
    assert sum(row.name == "camera_on" for row in day.table) == 8
    assert_whole(day, play_in(day, RUNS_FROZEN + more, native=native, frozen=True))


def test_a_threshold_that_the_program_has_set_stays_and_a_load_leaves_none():
    script = """
import gc
from flight import load_image
from flight.heap import collect_early
load_image(open("strip.img", "rb").read())
print(gc.threshold())
collect_early()
print(0 < gc.threshold() < gc.mem_free() // 4)
gc.threshold(51200)
collect_early()
print(gc.threshold())
"""
    printed = run_on_board(script, files={"strip.img": strips().given[0]})
    assert printed.split() == ["-1", "True", "51200"]


def test_a_crc_makes_no_garbage_for_each_byte_when_frozen():
    script = """
import gc
from flight.crc import crc32
data = bytes(range(256)) * 4
gc.disable()
before = gc.mem_alloc()
crc32(data)
print(gc.mem_alloc() - before)
"""
    assert int(run_on_board(script, frozen=True)) < 512
