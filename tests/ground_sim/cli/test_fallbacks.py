"""A fallback with other instructions and parameters than its model."""

import pytest

from tests.ground_sim.running import fwdag, model_text, saved

T = "2030-01-01T00:00:"
MISSION = model_text(
    [("on", "off", 'min = "length", max = "10s"')],
    {"on": "opcode = 1", "off": "opcode = 2"},
    head='parameters = { length = "time" }\nfallback = "spare"',
) + model_text(
    [("wake", "off", 'min = "pause - 3s"')],
    {"wake": "opcode = 3", "off": "opcode = 2"},
    name="spare",
    head='parameters = { pause = "time", gain = "u8" }',
)


@pytest.fixture
def mission(tmp_path):
    return saved(tmp_path / "m.toml", MISSION)


@pytest.mark.parametrize(("pinned", "kinds"), [("on", ["pin"]), ("off", [])])
def test_the_checker_wants_a_fallback_to_keep_a_pin(pinned, kinds, mission, tmp_path):
    tasks = saved(tmp_path / "t.csv", f"id,model,length,pause,gain,{pinned}\na,m,11,3,0,{T}09")
    table = saved(tmp_path / "table.csv", f"time,task,model,name,opcode\n{T}00,a,spare,wake,3\n{T}09,a,spare,off,2")
    assert [each["kind"] for each in fwdag("check", mission, tasks, table, "--json").json["violations"]] == kinds
    assert fwdag("plan", mission, tasks).status == len(kinds)


def test_solve_names_all_that_a_fallback_lacks_and_why_it_is_wanted(mission):
    ran = fwdag("solve", mission, "--model", "m", "--set", "length=11")
    assert "fallback of m, which has no schedule, and needs a value for the parameters pause and gain" in ran.err


def test_a_value_that_is_too_small_names_the_edge_that_says_so(mission):
    ran = fwdag("solve", mission, "--model", "m", "--set", "pause=2")
    assert "it takes the min of edge wake -> off in model spare below 0" in ran.err


def test_check_suggests_the_tick_for_a_rounded_duration(mission, tmp_path):
    tasks = saved(tmp_path / "t.csv", f"id,model,length,pause,gain,on\na,m,5.4,3,0,{T}00")
    fwdag("plan", mission, tasks, "--tick", "1s", "-o", tmp_path / "table.csv")
    assert "check it with the same" in fwdag("check", mission, tasks, tmp_path / "table.csv").out
