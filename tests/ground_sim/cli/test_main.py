import re
import subprocess
import sys

import pytest

from ground_sim.cli import COMMANDS
from ground_sim.examples import example_files
from tests.ground_sim.running import STRIP, fwdag, saved


def python(code, *words):
    return [sys.executable, "-c", f"import sys; from ground_sim.cli import main; {code}", *map(str, words)]


def test_help_version_and_unknown_commands():
    assert all(name in fwdag("--help").out for name in COMMANDS)
    assert re.fullmatch(r"fwdag \d+\.\d+\.\d+\n", fwdag("--version").out)
    assert fwdag().status == 2
    assert fwdag("slove") == (2, "", "error: unknown command 'slove'; did you mean 'solve'?\n")


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_has_help(name):
    with pytest.raises(SystemExit) as caught:
        fwdag(name, "--help")
    assert caught.value.code == 0


def test_the_demo_tells_the_papers_story_and_checks_a_day():
    ran = fwdag("demo")
    assert (ran.status, ran.err) == (0, "")
    for words in (
        "127 s or later",
        "22 s or earlier",
        "imaging_standby",
        "100 commands of 10 tasks; the checker found no",
    ):
        assert words in ran.out


def test_examples_are_copied_and_nothing_is_overwritten(tmp_path):
    saved(tmp_path / "strip.toml", "mine")
    assert "Kept" in fwdag("examples", tmp_path).out
    wanted = {path.name: path.read_bytes() for path in example_files()} | {"strip.toml": b"mine"}
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == wanted
    assert {"imaging.toml", "energy.toml", "day.csv"} < wanted.keys()
    assert fwdag("examples", tmp_path / "strip.toml").status == 2


def test_a_missing_native_engine_is_an_error_when_asked_for():
    command = python(
        "sys.modules['flight.kernel.native'] = None; sys.exit(main())", "solve", STRIP, "--set", "duration=1"
    )
    assert '"engine": "python"' in subprocess.check_output([*command, "--json"], text=True)
    done = subprocess.run([*command, "--engine", "native"], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout) == (2, "")
    assert "the native engine is not installed" in done.stderr


def test_solve_imports_no_large_library():
    code = "main(); sys.exit(bool({'numpy', 'openpyxl', 'plotly', 'jinja2', 'skyfield'} & sys.modules.keys()))"
    assert subprocess.run(python(code, "solve", STRIP, "--set", "duration=1"), check=False).returncode == 0


def test_a_closed_pipe_is_quiet():
    with subprocess.Popen(python("sys.exit(main())", "demo"), stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        child.stdout.close()
        assert child.stderr.read() == b""
