import subprocess
import sys

import pytest

from tests.ground_sim.report.inputs import IMAGING
from tests.ground_sim.running import CASES, EXAMPLES, fwdag, saved

DAY = EXAMPLES / "day.csv"
COMMANDS = {
    "Model hidden_conflict has no schedule": ("solve", CASES / "hidden_conflict.toml"),
    "10 of 10 tasks scheduled": ("plan", IMAGING, DAY),
    "10 of 10 tasks done": ("simulate", IMAGING, DAY),
}


@pytest.mark.parametrize(("verdict", "words"), COMMANDS.items())
def test_a_report_adds_a_page_and_changes_no_answer(verdict, words, tmp_path):
    report = tmp_path / "report.html"
    plain = fwdag(*words)
    assert fwdag(*words, "--report", report) == plain._replace(out=f"{plain.out}Wrote {report}.\n")
    assert f"<h1>{verdict}" in report.read_text("utf-8")
    report.unlink()
    assert fwdag(*words, "--json", "--report", report) == fwdag(*words, "--json")
    assert report.exists()


@pytest.mark.parametrize("words", COMMANDS.values())
def test_a_report_that_has_no_place_is_refused_before_any_work(words, tmp_path):
    for path in (tmp_path / "absent" / "report.html", tmp_path):
        status, out, err = fwdag(*words, "--report", path)
        assert (status, out) == (2, "")
        assert f"{path}, --report: " in err


def test_a_report_replaces_neither_an_input_nor_the_table(tmp_path):
    tasks, table = saved(tmp_path / "day.csv", DAY.read_bytes()), tmp_path / "table.csv"
    for path in (tasks, table):
        assert fwdag("plan", IMAGING, tasks, "-o", table, "--report", path).status == 2
    assert tasks.read_bytes() == DAY.read_bytes()
    assert not table.exists()


def test_no_command_loads_the_report_s_libraries_unasked():
    program = "import sys; from ground_sim.cli import solve, plan, simulate, graph; print('jinja2' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "False\n"
