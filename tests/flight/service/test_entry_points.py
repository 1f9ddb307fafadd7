"""The Linux entry point, and the package's names. tests/ground_sim/bench/test_real_time.py runs it whole."""

import inspect
import subprocess
import sys
from pathlib import Path

import pytest

from flight.planning import Command
from flight.service import Service, linux


@pytest.mark.parametrize(
    ("listen", "address"),
    [
        ([], ("127.0.0.1", 5842)),
        (["--listen", "9"], ("127.0.0.1", 9)),
        (["--listen=:9"], ("127.0.0.1", 9)),
        (["--listen", "[::1]:9"], ("::1", 9)),
    ],
)
def test_it_listens_on_loopback_unless_told_otherwise(monkeypatch, listen, address):
    monkeypatch.setattr(linux, "TcpLink", lambda *where: where)
    assert linux._link(linux._options(["--journal", "j", *listen])) == address


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "--journal is required"),
        ("--journal", "needs a value"),
        ("--journal j --port 1", "--port is not an option"),
        ("--journal j --capacity many", "whole number"),
        ("--journal j --capacity 0", "the capacity is 0"),
        ("--journal j --quiet-us -1", "the quiet time is -1"),
        ("--journal j --engine steam", "the engine is 'steam'"),
        ("--journal j --listen 70000", "1 to 65535"),
        ("--journal j --sink nowhere:f", "MODULE:FUNCTION"),
        ("--journal j --device missing", "cannot open missing"),
        ("--journal j --device notes", "not a serial device"),
        ("--journal notes", "notes is not a journal"),
        ("--journal no/folder", "cannot open no/folder"),
    ],
)
def test_bad_options_are_named(monkeypatch, tmp_path, capsys, words, cause):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(linux, "TcpLink", lambda *where: None)
    (tmp_path / "notes").write_text("mine")
    assert linux.main(words.split()) == 2
    assert cause in capsys.readouterr().err
    assert (tmp_path / "notes").read_text() == "mine"


@pytest.mark.parametrize("python", ["python", "micropython"])
def test_each_public_name_is_imported_only_when_it_is_asked_for(python):
    script = """import sys, flight.service as service
inner = ("journal.block_storage", "journal.file_storage", "service.board", "service.system")
print(any("flight." + name in sys.modules for name in inner), hasattr(service, "nothing"))
from flight.service import BlockStorage, FileStorage, SystemClock, serve
print(*(getattr(service, name).__name__ for name in service.__all__))"""
    command = [Path(sys.executable).with_name(python), "-c", script]
    printed = subprocess.check_output(command, cwd=Path(__file__).parents[3], text=True)
    assert printed == "False False\nBlockStorage FileStorage Service SystemClock serve\n"


def test_a_sink_that_raises_has_failed_and_the_cause_is_printed(capsys):
    assert linux._sink("math:sqrt")(Command(0, "t", "m", "on", 1, ())) is False
    assert "on of task t failed: TypeError" in capsys.readouterr().err


def test_every_option_of_the_service_is_offered(monkeypatch, tmp_path, capsys):
    options = {"capacity": 5, "apid": 6, "quiet_us": 7, "engine": "python", "cap": 8}
    parameters = inspect.signature(Service).parameters.values()
    assert set(options) == {each.name for each in parameters if each.kind == each.KEYWORD_ONLY}
    flags, started = {"--" + name.replace("_", "-"): value for name, value in options.items()}, []
    monkeypatch.setattr(linux, "TcpLink", lambda *where: None)
    monkeypatch.setattr(linux, "Service", lambda *ports, **given: given)
    monkeypatch.setattr(linux, "run_for_ever", started.append)
    assert linux.main([f"--journal={tmp_path}/j", *(f"{flag}={value}" for flag, value in flags.items())]) == 0
    assert started == [options]
    linux.main(["--help"])
    usage = capsys.readouterr().out
    assert all(flag + " " in usage for flag in flags)
