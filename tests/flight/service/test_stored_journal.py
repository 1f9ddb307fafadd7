"""A journal of each version opens in every later release. Never write the fixtures again."""

import shutil
from pathlib import Path

from flight import reasons
from flight.link import messages
from flight.link.fields import pack
from flight.service import FileStorage, Service
from ground_sim.bench.telemetry import telecommand
from tests.flight.service.bench import Bench, lamp, refusal


def test_version_1_opens_whole(tmp_path):
    """It has every kind of entry. It ends 6 s after T0, with tasks ended, aborting, running and queued."""
    path = shutil.copy(Path(__file__).parents[2] / "fixtures/v1/journal.bin", tmp_path)
    bench = Bench([])
    bench.stall(6000)
    bench.rig.service = Service(bench.rig, FileStorage(path), bench.rig, bench.rig.dispatch)
    status = bench.status()
    assert (status.journal, status.tolerance, status.tasks) == (0, 50, 3)
    reports = {each.id: (each.state, each.reason) for each in map(bench.task, ("done", "low", "runs", "stops", "q"))}
    assert reports == {
        "done": ("done", 0),
        "low": ("dropped", reasons.DISPLACED),
        "runs": ("running", 0),
        "stops": ("aborting", reasons.CANCELLED),
        "q": ("queued", 0),
    }
    assert bench.end("q") == ("done", 0)
    assert bench.got()[:4] == [("camera_off", 8000), ("disk_off", 8500), ("lamp_off", 10_000), ("camera_on", 60_000)]
    assert len(bench.got("q")) == 7
    bench.session.exchange(
        telecommand(messages.APID, status.last_count, messages.CANCEL, pack("s", "stops"))
    )  # Its receipt.


def test_version_2_opens_whole(tmp_path):
    """It ends 1.5 s after T0, with a reading, conditions, a run under way, an abort, links and every type of value."""
    path = shutil.copy(Path(__file__).parents[2] / "fixtures/v2/journal.bin", tmp_path)
    bench = Bench([])
    bench.stall(1500)
    bench.rig.service = Service(bench.rig, FileStorage(path), bench.rig, bench.rig.dispatch)
    status = bench.status()
    assert (status.journal, status.tasks, status.conditions, bench.levels()) == (0, 5, 2, {"battery": 362_000})
    states = [bench.task(id).state for id in ("done", "a", "b", "c", "d", "stops", "typed")]
    assert states == ["done", "running", "running", "queued", "dropped", "aborting", "queued"]
    assert refusal(bench.submit, lamp("again", 30_000, one_of="request")).reason == reasons.REQUEST_MET
    assert refusal(bench.submit, lamp("blocked", 55_000)).reason == reasons.DEVICE_HELD
    assert bench.end("c") == ("done", 0)
    assert bench.got()[:5] == [
        ("stop", 2000),
        ("start", 10_000),
        ("stop", 12_000),
        ("off", 13_000),
        ("heat_off", 25_000),
    ]
    assert bench.executed()[5].args == (1, 2**64 - 1, -(2**63), 0xBF800000, 0xC000000000000001, "é,\0")
    assert bench.levels() == {"battery": 314_000}
