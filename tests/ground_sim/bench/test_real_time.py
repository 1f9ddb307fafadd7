"""`--port` and the client against the Linux entry point, in real time."""

import json
import os
import select
import socket
import subprocess
import sys
import threading
import time
import tty
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from flight.planning import Task
from ground_sim.bench import Client
from ground_sim.bench.campaign import run_on_port
from ground_sim.bench.ports import SerialPort
from ground_sim.bench.station import Station
from ground_sim.cli import main
from ground_sim.compiling.loading import LoadedMission
from ground_sim.planning.plans import plan

ROOT = Path(__file__).parents[3]
# The tolerance is wide, so that a busy machine changes no outcome.
MISSION = """tolerance = "20s"
[models.blink]
parameters = { length = "time" }
edges = [{ from = "on", to = "off", exactly = "length" }]
[models.blink.instructions]
on = { opcode = 1, device = "lamp", watts = 2, args = ["length"] }
off = { opcode = 2, device = "lamp", watts = 0 }
"""


@contextmanager
def service(python, folder, *options):
    command = [Path(sys.executable).with_name(python), "-m", "flight.service.linux", "--journal", folder / "journal"]
    with subprocess.Popen([*command, *options], cwd=ROOT, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture
def cable():
    """The names of two pseudo-terminals that are joined."""
    (left, left_end), (right, right_end) = os.openpty(), os.openpty()
    stop = threading.Event()

    def carry():
        while not stop.is_set():
            for ready in select.select([left, right], [], [], 0.05)[0]:
                os.write(left + right - ready, os.read(ready, 4096))

    tty.setraw(left_end)
    tty.setraw(right_end)
    thread = threading.Thread(target=carry, daemon=True)
    thread.start()
    yield os.ttyname(left_end), os.ttyname(right_end)
    stop.set()
    thread.join()
    for each in (left, left_end, right, right_end):
        os.close(each)


@pytest.mark.parametrize("python", ["python", "micropython"])
def test_simulate_drives_a_port_over_a_pseudo_terminal(python, cable, tmp_path, capsys):
    (tmp_path / "m.toml").write_text(MISSION)
    (tmp_path / "t.csv").write_text(
        "id,model,on,length\na,blink,2020-01-01T00:00:00Z,0.3\nb,blink,2020-01-01T00:00:00.3Z,0.2"
    )
    words = ["simulate", str(tmp_path / "m.toml"), str(tmp_path / "t.csv"), "--port", cable[0], "--json"]
    with service(python, tmp_path, "--device", cable[1]) as process:
        assert main(words) == 1
        assert "--start-in" in capsys.readouterr().err
        began = time.monotonic()
        assert main([*words, "--start-in", "2s"]) == 0
        assert time.monotonic() - began >= 2.5
        got = [process.stdout.readline().split()[1:] for _ in range(4)]
    assert got == [["a", "on", "1", "300"], ["a", "off", "2"], ["b", "on", "1", "200"], ["b", "off", "2"]]
    run = json.loads(capsys.readouterr().out)
    assert [[each["task"], each["name"]] for each in run["executed"]] == [each[:2] for each in got]
    assert all(sent["time"] >= due["time"] for sent, due in zip(run["executed"], run["commands"], strict=True))


def connect(port):
    for _ in range(600):
        with suppress(OSError):
            return Client(f"socket://127.0.0.1:{port}")
        time.sleep(0.05)
    raise AssertionError("the service does not listen")


@pytest.mark.parametrize(("first", "second"), [("python", "micropython"), ("micropython", "python")])
def test_a_running_task_survives_a_kill_and_the_journal_suits_both_pythons(first, second, tmp_path):
    (tmp_path / "m.toml").write_text(MISSION)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with service(first, tmp_path, "--listen", str(port)) as process, connect(port) as client:
        client.load(tmp_path / "m.toml")
        now = client.now()
        client.submit(Task("a", "blink", {"on": (now, now + 60_000)}, {"length": 600_000}))
        assert process.stdout.readline().split()[1:3] == ["a", "on"]
        assert client.task("a").state == "running"
    with service(second, tmp_path, "--listen", str(port)) as process, connect(port) as client:
        assert client.task("a").state == "running"
        client.cancel("a")
        assert client.wait_for("a").state == "aborted"
        assert process.stdout.readline().split()[1:3] == ["a", "off"]


def test_a_client_outlasts_a_restart_of_the_board_but_not_its_end(tmp_path, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with service("micropython", tmp_path, "--listen", str(port)):
        client = connect(port)
        client.status()
    with client:
        with service("micropython", tmp_path, "--listen", str(port)):
            assert client.status().tasks == 0
        monkeypatch.setattr(SerialPort, "patience", 0.2)
        with pytest.raises(OSError, match="went away"):
            client.status()


def test_tasks_far_ahead_of_the_board_get_a_warning(cable, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(Station, "run", lambda *_: None)
    (tmp_path / "m.toml").write_text(MISSION)
    (tmp_path / "t.csv").write_text("id,model,on,length\na,blink,2999-01-01T00:00:00Z,1")
    mission = LoadedMission(tmp_path / "m.toml")
    with service("micropython", tmp_path, "--device", cable[1]):
        run_on_port(plan(mission, mission.read_tasks(tmp_path / "t.csv")), cable[0])
    assert "ahead of the board's clock; --start-in" in capsys.readouterr().err


def test_a_second_service_cannot_share_a_journal(cable, tmp_path):
    with service("python", tmp_path, "--device", cable[1]), Client(cable[0]) as client:
        client.status()
        with service("python", tmp_path, "--device", cable[1]) as second:
            assert second.wait(60) == 2


def test_a_silent_board_is_a_timeout():
    with Client("loop://", timeout=0.01) as client, pytest.raises(TimeoutError, match="APID 0x42"):
        client.status()
