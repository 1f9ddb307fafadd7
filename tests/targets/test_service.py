"""The whole service on each target that runs Python, and in a small heap on the emulated Cortex-M3."""

from functools import partial

import pytest

from flight import reasons
from tests.targets.machines import run_on_board
from tests.targets.service_days import FLASH, as_printed, play, runs, strips


@pytest.mark.parametrize("native", [True, False])
@pytest.mark.parametrize(("frozen", "kilobytes"), [(True, 96), (False, 128)])
def test_32_tasks_run_through_a_reset(frozen, kilobytes, native):
    """Frozen code stays in flash. Loaded from .mpy files, it is in the heap too."""
    day = strips()
    played = play(partial(run_on_board, heap=kilobytes * 1024 + FLASH), day.uplink, native=native, frozen=frozen)
    assert played.commands == as_printed(day.table)
    assert [each.reason for each in played.telemetry if each.kind == "failed"] == [33, 35]
    assert [each.tasks for each in played.telemetry if each.kind in ("status", "booted")] == [0, 32, 32]
    assert sum(each.kind == "task_changed" and each.state == "done" for each in played.telemetry) == 32


def test_32_tasks_run_in_runs_of_four_under_a_battery_and_a_store():
    day = runs()
    played = play(partial(run_on_board, heap=96 * 1024 + FLASH), day.uplink, frozen=True)
    assert played.commands == as_printed(day.table)
    assert sum(row.name == "camera_on" for row in day.table) == 8
    assert [each.reason for each in played.telemetry if each.kind == "failed"] == [reasons.LEVEL_LIMIT]
