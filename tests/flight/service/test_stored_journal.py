"""A journal of format version 1 opens in every release. Never write the fixture again."""

import shutil
from pathlib import Path

from flight import reasons
from flight.link import messages
from flight.link.fields import pack
from flight.service import FileStorage, Service
from ground_sim.bench.telemetry import telecommand
from tests.flight.service.bench import Bench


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
