"""Inputs on which release 1 went wrong. Each folder of reports/ has the commands, and what is right, in case.txt."""

import csv
import shutil
from datetime import datetime, timedelta
from pathlib import Path

import pytest

from tests.ground_sim.running import fwdag

when = datetime.fromisoformat


@pytest.fixture
def case(tmp_path, monkeypatch):
    def commands(name):
        """Go to a copy of the case, and give the arguments of each of its `fwdag` commands."""
        monkeypatch.chdir(shutil.copytree(Path(__file__).parent / "reports" / name, tmp_path / name))
        lines = Path("case.txt").read_text().splitlines()
        return [line.partition(";")[0].split()[1:] for line in lines if line.startswith("fwdag ")]

    return commands


def rows(name="tasks.csv"):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


def times(planned, name):
    return {command["task"]: when(command["time"]) for command in planned["commands"] if command["name"] == name}


def test_alpha5_select(case):
    [passes] = case("alpha5-select")
    ran = fwdag(*passes)
    assert ran.status == 0 and ran.out.startswith("109001, from 2031-03-01")


def test_contacts_without_targets(case):
    [passes] = case("contacts-without-targets")
    assert "passes over 1 of 1 station" in fwdag(*passes).out
    contacts = fwdag(*passes, "-o", "tasks.csv", "--json").json["contacts"]
    assert len(contacts) > 10 and [each["tasks"] for each in contacts] == [[row["id"]] for row in rows()]
    starts = times(fwdag("plan", "m.toml", "tasks.csv", "--json").json, "downlink_start")
    assert all(when(each["start"]) <= starts[each["tasks"][0]] < when(each["end"]) for each in contacts)
    assert fwdag("passes", "m.toml", "sat.tle", "--stations", "stations.csv", "-o", "alone.csv").status == 0
    assert rows("alone.csv") == rows()


def test_decayed_ghost_passes(case):
    for passes in case("decayed-ghost-passes"):
        ran = fwdag(*passes)
        assert (ran.status, ran.out) == (2, "") and "decay" in ran.err
    assert not Path("tasks.csv").exists()


def test_geojson_stations(case):
    [passes] = case("geojson-stations")
    Path("stations.csv").write_text("name,lat,lon\nnorth,78,15\n")
    assert fwdag(*passes).status == 0
    ran = fwdag(*passes, "--json")
    assert ran.json["contacts"] and ran == fwdag(*passes[:-1], "stations.csv", "--json")


def test_one_bad_tle_blocks_file(case):
    [passes] = case("one-bad-tle-blocks-file")
    ran = fwdag(*passes)
    assert ran.status == 0 and ran.out.startswith("INVENTED (99001)")
    assert ran.err.startswith("warning: sats.tle, line 5: the checksum")


def test_orphan_playback(case):
    passes, plan = case("orphan-playback")
    found = fwdag(*passes, "--json").json["opportunities"]
    planned = fwdag(*plan, "--json").json
    images, downlinks = times(planned, "image_start"), times(planned, "downlink_start")
    counts = [[len(done.keys() & each["tasks"]) for done in (images, downlinks)] for each in found]
    assert {*map(tuple, counts)} == {(1, 1), (0, 0)}


def test_playback_before_recording_ends(case):
    passes, plan = case("playback-before-recording-ends")
    found = fwdag(*passes, "--json").json
    planned = fwdag(*plan, "--json").json
    [ready], [downlink] = times(planned, "file_ready").values(), times(planned, "downlink_start").values()
    first = next(each for each in found["contacts"] if when(each["end"]) > ready + timedelta(seconds=60))
    assert ready < downlink == when(first["start"]) and f"{downlink:%T}" == "11:24:24"


def test_target_dates_and_elevation(case):
    [passes] = case("target-dates-and-elevation")
    assert "Not valid in this span: field.\n0 passes over 0 of 1 target; 0 tasks." in fwdag(*passes).out
    for cells, count in (("80,", 0), (",2031-02-01T00:00Z", 0), (",", 2)):  # Each of the two is enough.
        Path("targets.csv").write_text(f"name,lat,lon,min_elevation,valid_until\nfield,60,10,{cells}\n")
        assert len(fwdag(*passes, "--json").json["opportunities"]) == count


def test_use_whole_pass(case):
    passes, plan = case("use-whole-pass")
    mission = Path("m.toml")
    mission.write_text(mission.read_text().replace('max = "20min"', 'max = "20min", prefer = "long"'))
    assert fwdag(*passes).status == 0
    planned = fwdag(*plan, "--json").json
    [start], [stop] = times(planned, "downlink_start").values(), times(planned, "downlink_stop").values()
    assert stop - start == timedelta(seconds=565)
