"""A day with every type of argument, links, levels, a run, slews and a long edge, on each target that runs Python."""

import struct

import pytest

from flight import load_image
from flight.parts import TYPES
from tests.targets.machines import PROGRAMS, PYTHONS
from tests.targets.service_days import as_printed, every_feature, play


@pytest.mark.parametrize("python", PYTHONS)
def test_the_planner_gives_the_table_of_the_ground(python, engine):
    day = every_feature()
    files = {"given.py": f"IMAGE, CONDITIONS, TASKS = {day.given!r}"}
    printed = PYTHONS[python](PROGRAMS / "planner.py", native=engine == "native", files=files)
    refusals = [["refused", str(reason)] for reason in day.refusals]
    assert [line.split() for line in printed.splitlines()] == refusals + as_printed(day.table)


@pytest.mark.parametrize("python", PYTHONS)
def test_the_service_sends_that_table_through_a_reset_in_the_middle_of_a_run(python, engine):
    day = every_feature()
    played = play(PYTHONS[python], day.uplink, native=engine == "native")
    assert played.commands == as_printed(day.table)
    assert [each.reason for each in played.telemetry if each.kind == "failed"] == day.refusals
    assert [each.tasks for each in played.telemetry if each.kind == "booted"] == [0, 5]
    rows = [each for each in played.telemetry if each.kind == "dispatched"]
    assert [each.command.args for each in rows] == [row.args for row in day.table]


def test_the_day_has_every_feature():
    day = every_feature()
    mission = load_image(day.given[0])
    kinds = {each.kind for model in mission.models for step in model.instructions for each in step.args}
    assert {"bool", "u64", "i64", "f32", "f64", "string"} <= kinds <= set(TYPES)
    assert mission.power and mission.stores
    rows = {(row.task, row.name): row for row in day.table}
    assert rows["etna", "image_start"].args == ("/img/etna 1.raw", int.from_bytes(struct.pack(">f", 0.1), "big"))
    assert rows["north", "radio_on"].args[-2:] == (2**64 - 1, -(2**63))
    assert ("vesuvius", "image_start") in rows and ("vesuvius", "camera_on") not in rows  # They are one run.
    assert rows["north", "radio_off"].time - rows["north", "send"].time == 4800  # The long edge fills its pass.
    slews = [rows[id, "image_start"].time - rows[id, "slew"].time for id in ("etna", "dark#1")]
    assert slews == [81 + 10, 40 + 10]  # The curve at distances of 5,025 and 0, and the margin.
