"""Where output goes, and what happens when it cannot."""

import json
import os
import subprocess
import sys

import pytest

from tests.ground_sim.running import EXAMPLES, IMAGING, STRIP, fwdag, saved

PLAN = ("plan", IMAGING, EXAMPLES / "day.csv")
PASSES = ("passes", STRIP, EXAMPLES / "observer.tle", EXAMPLES / "targets.csv", "--set", "duration=1")


def shell(redirection, *words):
    program = "import sys; from ground_sim.cli import main; sys.exit(main())"
    command = ["sh", "-c", f'"$@" {redirection}', "sh", sys.executable, "-c", program, *map(str, words)]
    return subprocess.run(command, capture_output=True, check=False, env=os.environ | {"PYTHONUNBUFFERED": ""})


@pytest.mark.parametrize(("words", "name"), [(PLAN, "-"), (PLAN, "/dev/stdout"), (("compile", STRIP), "-")])
def test_a_file_on_standard_output_is_alone_there(words, name, tmp_path):
    fwdag(*words, "-o", tmp_path / "file")
    done = shell("", *words, "-o", name)
    assert (done.returncode, done.stdout) == (0, (tmp_path / "file").read_bytes())
    assert b"Wrote" in done.stderr


def test_json_does_not_share_standard_output():
    ran = fwdag(*PLAN, "-o", "-", "--json")
    assert ran.status == 2
    assert "--output and --json cannot share" in ran.json["errors"][0]["cause"]
    assert shell("> /dev/null", *PLAN, "-o", "/dev/null", "--json").returncode == 0


@pytest.mark.parametrize("words", [PLAN, ("--help",), ("plan", "--help"), (*PLAN, "-o", "-")])
def test_a_full_disk_under_standard_output_is_one_line_and_no_conflict(words):
    done = shell("> /dev/full", *words)
    assert done.returncode == 2
    assert done.stderr.startswith(b"error: ")
    assert done.stderr.endswith(b": No space left on device\n")
    assert done.stderr.count(b"\n") == 1


def test_a_closed_stream_loses_only_its_own_words():
    done = shell(">&-", *PLAN)
    assert (done.returncode, done.stderr) == (0, b"")
    assert json.loads(shell("2>&-", "solve", STRIP, "--json").stdout)["status"] == "error"


@pytest.mark.parametrize("words", [PLAN, PASSES])
@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("table.xlsx", "would hold CSV"),
        ("table.JSON", "would hold CSV"),
        ("absent/table.csv", "its folder does not exist"),
        ("absent/", "this is a folder"),
        ("", "is empty"),
    ],
)
def test_a_name_that_cannot_hold_csv_is_refused(words, name, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ran = fwdag(*words, "-o", name)
    assert (ran.status, ran.out, list(tmp_path.iterdir())) == (2, "", [])
    assert cause in ran.err


def test_a_report_that_fails_leaves_the_old_table(tmp_path):
    table = saved(tmp_path / "table.csv", "old")
    assert fwdag(*PLAN, "-o", table, "--report", "/dev/full").status == 2
    assert [(path, path.read_text()) for path in tmp_path.iterdir()] == [(table, "old")]
