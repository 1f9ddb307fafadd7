"""The client and the fixture, as a user's tests meet them."""

import subprocess
import sys

import pytest

from flight import Refusal
from flight.planning import Task
from ground_sim.bench import Client
from ground_sim.compiling.loading import LoadedMission
from tests.ground_sim.bench.long_run import STRIP

USERS_TEST = f"""
from flight.planning import Task

def test_it_leaves_a_task_running(fwdag_bench):
    global bench
    bench = fwdag_bench
    bench.load({str(STRIP)!r})
    start = bench.now() + 20_000
    bench.submit(Task("a", "strip", dict(image_start=(start, start)), dict(duration=600_000)))
    bench.wait(9)
    assert [command.name for command in bench.executed()] == ["camera_on"]

def test_the_fixture_shut_it_down():
    assert [command.name for command in bench.executed()] == ["camera_on", "camera_off"]
"""


def test_the_fixture_serves_a_users_tests(tmp_path):
    (tmp_path / "conftest.py").write_text('pytest_plugins = ["ground_sim.bench.fixture"]')
    (tmp_path / "test_mine.py").write_text(USERS_TEST)
    command = [sys.executable, "-m", "pytest", "-q", "--fwdag-target", "micropython"]
    assert "2 passed" in subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout


def test_the_client_does_not_need_pytest():
    script = "import sys, ground_sim.bench, ground_sim.cli.simulate; sys.exit('pytest' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_what_cannot_be_used_raises_a_built_in_error(tmp_path):
    (tmp_path / "m.toml").write_text("tick = ")
    with pytest.raises(OSError, match="cannot open"):
        Client(tmp_path / "missing")
    with pytest.raises(ValueError, match="target"):
        Client(target="pascal")
    with pytest.raises(ValueError):
        Client(start="soon")
    with Client() as client, pytest.raises(ValueError, match=r"m\.toml"):
        client.load(tmp_path / "m.toml")


def test_waiting_has_an_end(tmp_path):
    (tmp_path / "image").write_bytes(LoadedMission(STRIP).image)
    with Client(start="2031-03-04T00:00:00Z") as client:
        client.load(tmp_path / "image")
        start = client.now() + 100_000
        assert start == 1_930_348_900_000
        client.submit(Task("a", "strip", {"image_start": (start, start)}, {"duration": 1000}))
        with pytest.raises(TimeoutError):
            client.wait_for("a", 50)
        assert client.now() == start - 50_000
        with pytest.raises(KeyError):
            client.wait_for("b")


@pytest.mark.parametrize(
    "task",
    [
        Task("x" * 256, "m", {}),
        Task("a", "m", {"p": (0.5, 1)}),
        Task("a", "m", {}, priority=2**15),
        Task("a", "m", {str(number): (0, 0) for number in range(99)}),
    ],
)
def test_a_task_that_no_packet_holds_is_refused_on_the_ground(task):
    with Client() as client, pytest.raises(Refusal) as caught:
        client.submit(task)
    assert not [packet for packet in client.telemetry if packet.kind == "failed"], caught.value
