"""Alternatives, followers, and the types of arguments."""

import pytest

from ground_sim.checking.checker import check
from ground_sim.clock import SECOND
from ground_sim.records import Row
from tests.ground_sim.checking.days import Day, task
from tests.ground_sim.running import model_text

TEXT = model_text([("go", "done", "min = 5")], {"go": "opcode = 1", "done": ""})
TEXT += model_text([("enter", "leave", "exactly = 9")], {"enter": "", "leave": ""}, "quiet")
FIRST, SECOND_CHOICE = task("a", one_of="r"), task("b", one_of="r")


@pytest.mark.parametrize(
    ("tasks", "sent", "options", "wanted"),
    [
        ([FIRST, SECOND_CHOICE], "0:b.go", {}, []),
        ([FIRST, SECOND_CHOICE], "0:a.go 9:b.go", {}, ["one_of"]),
        ([task("a"), task("f", after="a")], "0:a.go 5:f.go", {}, []),
        ([task("a"), task("f", after="a")], "0:a.go 4:f.go", {}, ["after"]),
        ([task("a"), task("f", after="a")], "9:f.go", {}, ["after"]),
        ([task("a"), task("f", after="a")], "0:a.go 9:f.go", {"aborted": {"a"}}, ["after"]),
        ([task("a"), task("f", after="a")], "1:a.go 5:f.go", {"tolerance": SECOND}, []),
        ([FIRST, SECOND_CHOICE, task("f", after="r")], "0:b.go 5:f.go", {}, []),
        ([FIRST, SECOND_CHOICE, task("f", after="r")], "0:b.go 4:f.go", {}, ["after"]),
        ([FIRST, SECOND_CHOICE, task("f", after="a")], "0:b.go 5:f.go", {}, ["after"]),
        ([task("q", "quiet", pins={"enter": (0, 50)}), task("f", after="q")], "9:f.go", {}, []),
        ([task("q", "quiet", pins={"enter": (0, 50)}), task("f", after="q")], "8:f.go", {}, ["after"]),
    ],
)
def test_links_that_just_hold_and_just_do_not(tasks, sent, options, wanted, tmp_path):
    assert Day(tmp_path, TEXT).kinds(tasks, sent, **options) == wanted


@pytest.mark.parametrize(
    ("kind", "value", "same", "other"),
    [
        ("f32", 0.1, 0.10000000149011612, 0.10000001),
        ("f32", 1.0, 1, 1e39),
        ("f64", 0.1, 0.1, 0.10000000149011612),
        ("f64", 0.0, 0, -0.0),
        ("f64", 1.0, 1, "1.0"),
        ("u64", 2**64 - 1, 2**64 - 1, 2**64 - 2),
        ("u64", 2**63, 2**63, float(2**63)),
        ("bool", 1, 1, 2),
        ("string", "1", "1", 1),
        ("string", "\u00e9", "\u00e9", "e\u0301"),
    ],
)
def test_arguments_are_compared_as_they_go_on_the_wire(kind, value, same, other, tmp_path):
    text = model_text([], {"go": 'opcode = 1, args = ["x"]'}, head=f'parameters = {{ x = "{kind}" }}')
    mission, tasks = Day(tmp_path, text).mission, [task("a", values={"x": value})]
    found = [check(mission, tasks, [Row(0, "a", "m", "go", 1, (each,))]).violations for each in (same, other)]
    assert [[violation.kind for violation in each] for each in found] == [[], ["args"]]
