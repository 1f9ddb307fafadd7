"""`solve` and `graph` on models with aborts, slews, runs and long edges."""

import pytest

from ground_sim.planning.solving import ALGORITHMS
from tests.ground_sim.planning.survey import MISSION
from tests.ground_sim.running import fwdag, model_text, saved

IMAGE = ["--model", "image", "--set", "file=a b", "--set", "gain=0.5", "--set", "mode=wide"]


@pytest.fixture
def mission(tmp_path):
    return saved(tmp_path / "m.toml", MISSION)


def test_solve_and_inspect_say_alike_what_an_abort_sends(mission, tmp_path):
    abort = [
        "An abort sends these, and nothing else:",
        "  close  if open went out",
        "  off    if the task has taken camera",
    ]
    assert fwdag("solve", mission, *IMAGE, "--set", "roll=0").out.splitlines()[-3:] == abort
    assert fwdag("solve", mission, *IMAGE, "--set", "roll=0", "--json").json["abort"] == [
        {"name": "close", "undoes": ["open"], "switches_off": None},
        {"name": "off", "undoes": ["on"], "switches_off": "camera"},
    ]
    fwdag("compile", mission, "-o", tmp_path / "m.img")
    assert all(line in fwdag("inspect", tmp_path / "m.img").out for line in abort)


def test_an_abort_does_not_fire_the_thruster(tmp_path):
    steps = {
        name: f'opcode = {watts}, device = "jet", watts = {watts}'
        for name, watts in (("heat", 30), ("fire", 9), ("close", 0))
    }
    text = model_text([("heat", "fire", "min = 60"), ("fire", "close", "min = 5")], steps, head="resume = false")
    assert fwdag("solve", saved(tmp_path / "m.toml", text)).out.splitlines()[-3:] == [
        "An abort sends these, and nothing else:",
        "  close  if the task has taken jet",
        "A reset aborts a task that has started.",
    ]


def test_a_device_that_no_command_switches_off_is_named(tmp_path):
    steps = {"on": 'opcode = 1, device = "lamp", watts = 1', "out": 'device = "lamp", watts = 0'}
    ran = fwdag("solve", saved(tmp_path / "m.toml", model_text([("on", "out", "min = 1")], steps)))
    assert ran.out.splitlines()[-2:] == ["An abort sends nothing.", "No command switches lamp off."]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_algorithm_takes_the_slew_from_rest_and_back(algorithm, mission):
    words = "solve", mission, *IMAGE, "--algorithm", algorithm, "--trace", "--set"
    assert [each["time"] for each in fwdag(*words, "roll=-15", "--json").json["instructions"]] == [
        0,
        30_000,
        35_000,
        55_000,
        60_000,
    ]
    assert "Slew point takes 5 s from rest, and 5 s back.\nUp to 4 tasks may join" in fwdag(*words, "roll=-15").out
    ran = fwdag(*words, "roll=31", "--json")
    assert (ran.status, ran.json["status"], ran.json["reason"]) == (
        1,
        "conflict",
        "slew point goes as far as 30, not 31",
    )


def test_a_slew_that_is_too_far_reaches_the_report_and_the_graph(mission, tmp_path):
    assert fwdag("solve", mission, *IMAGE, "--set", "roll=31", "--report", tmp_path / "r.html").status == 1
    assert "has no schedule: a slew is further than its curve goes" in (tmp_path / "r.html").read_text()
    ran = fwdag("graph", mission, *IMAGE, "--set", "roll=31")
    assert (ran.status, "as far as 30" in ran.err, ran.out.startswith("digraph")) == (1, True, True)


def test_only_the_exact_algorithm_lengthens_an_edge_and_the_others_say_so(mission):
    assert "It takes 600 s" in fwdag("solve", mission, "--model", "send").out
    printed = fwdag("solve", mission, "--model", "send", "--algorithm", "two-pass").out
    assert "It takes 10 s" in printed
    assert "only --algorithm exact lengthens" in printed


def test_a_graph_shows_long_edges_and_what_a_run_repeats(mission):
    assert "[10 s, 600 s] long" in fwdag("graph", mission, "--model", "send").out
    drawn = fwdag("graph", mission, "--model", "image").out
    assert (drawn.count("peripheries=2"), 'n3 -> n1 [label=" next task: [1 s, 30 s]"' in drawn) == (3, True)


def test_an_edge_to_the_same_instruction_of_the_next_task_stands_in_its_node(tmp_path):
    text = MISSION.replace('max = "30s" }]', 'max = "30s" }, { from = "open", to = "open", min = "25s" }]')
    mission = saved(tmp_path / "m.toml", text)
    assert 'label="open\\nnext task: [25 s, ∞]"' in fwdag("graph", mission, "--model", "image").out
    assert fwdag("solve", mission, *IMAGE, "--set", "roll=1", "--report", tmp_path / "r.html").status == 0
