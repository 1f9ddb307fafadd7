import os
import subprocess
import sys

from tests.ground_sim.report.inputs import IMAGING, STRIP, chain
from tests.ground_sim.running import CASES, fwdag, model_text, saved


def test_rigid_edges_are_solid_and_flexible_ones_dashed():
    status, out, err = fwdag("graph", STRIP)
    assert (status, err) == (0, "")
    assert (out.count("style=solid"), out.count("style=dashed")) == (2, 5)
    for line in ('" duration", style=solid', '" [3 s, ∞]", style=dashed', '"camera_on\\ncamera 120 W"'):
        assert line in out


def test_a_conflict_is_marked_once_the_parameters_have_values():
    assert "penwidth" not in fwdag("graph", IMAGING, "--model", "imaging").out
    status, out, err = fwdag("graph", IMAGING, "--model", "imaging", "--set", "duration=30s")
    assert (status, out.count("penwidth")) == (1, 5)
    assert "105 s short" in out
    assert "105 s short" in err
    assert fwdag("graph", CASES / "hidden_conflict.toml").out.count("penwidth") == 3


def test_an_edge_that_bounds_a_distance_does_not_rank_its_ends(tmp_path):
    mission = saved(tmp_path / "m.toml", model_text([("a", "b", 'min = "-inf", max = 3')], {"a": "", "b": ""}))
    assert '" [-∞, 3 s]", style=dashed, arrowhead=empty, constraint=false' in fwdag("graph", mission).out


def test_it_writes_a_file_but_never_over_the_mission(tmp_path):
    mission = saved(tmp_path / "m.toml", STRIP.read_bytes())
    assert fwdag("graph", mission, "-o", tmp_path / "m.dot").status == 0
    assert (tmp_path / "m.dot").read_text("utf-8") == fwdag("graph", mission).out
    assert fwdag("graph", mission, "-o", mission).status == 2
    assert mission.read_bytes() == STRIP.read_bytes()


def test_it_prints_utf_8_on_any_terminal(tmp_path):
    program = "from ground_sim.cli import main; main()"
    words = [sys.executable, "-c", program, "graph", chain(tmp_path, ["北", "b"])]
    assert "北" in subprocess.check_output(words, env=os.environ | {"PYTHONIOENCODING": "ascii"}).decode()
