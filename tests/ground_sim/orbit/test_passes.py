"""From an orbit to tasks, a table and an export."""

import csv
import tomllib
from datetime import datetime, timedelta

import pytest

from tests.ground_sim.exports.desk import FORMATS
from tests.ground_sim.orbit.orbits import FILES, MISSION, STATIONS, TARGETS, TLE, tle
from tests.ground_sim.running import IMAGING, STRIP, fwdag

when = datetime.fromisoformat
DUBAI = "name,latitude,longitude\ndubai,25.1,55.15\n"
VALUES = ("--set", "duration=10s", "--set", "downlink_duration=20s")
OWN = """
[models.store_and_send]
parameters = { length = "time", band = "u8" }
edges = [
  { from = "snap", to = "send", min = "length + 1min" },
  { from = "send", to = "sent", exactly = "2min" },
]
instructions = { snap = { opcode = 1, args = ["length"] }, send = { opcode = 2, args = ["band"] }, sent = {} }
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "dubai.csv").write_text(DUBAI)
    return tmp_path


def tasks():
    with open("tasks.csv") as file:
        return {row["id"]: row for row in csv.DictReader(file)}


def test_the_example_from_orbit_to_every_export():
    ran = fwdag("passes", *FILES, "--span", "2d", "-o", "tasks.csv", "--json")
    planned = fwdag("plan", MISSION, "tasks.csv", "-o", "table.csv", "--json")
    assert (ran.status, ran.err, planned.status, planned.err) == (0, "", 0, "")
    assert len(tasks()) > 40 and {task["model"] for task in tasks().values()} == {"record", "playback", "live"}
    assert len(tomllib.loads(MISSION.read_text())["models"]["live"]["instructions"]) >= 30
    times = {}
    for command in planned.json["commands"]:
        times.setdefault(command["task"], {})[command["name"]] = when(command["time"])
    for each in ran.json["opportunities"]:
        image, downlink, contact = times[each["tasks"][0]], times[each["tasks"][-1]], each["downlink"]
        assert when(each["start"]) <= image["image_start"] < image["image_stop"] <= when(each["end"])
        assert when(contact["start"]) <= downlink["downlink_start"] < downlink["downlink_stop"] <= when(contact["end"])
        assert downlink["downlink_start"] >= image["image_start" if image is downlink else "file_close"]
    assert max(max(own.values()) - min(own.values()) for own in times.values()) < timedelta(minutes=5)
    assert fwdag("check", MISSION, "tasks.csv", "table.csv").status == 0
    for format in FORMATS:
        assert (
            fwdag("export", MISSION, "table.csv", "--format", format, "-o", format, "--tasks", "tasks.csv").status == 0
        )


def test_a_playback_takes_the_first_station_that_comes_into_view(folder):
    def contact(stations):
        ran = fwdag("passes", MISSION, TLE, "dubai.csv", stations, *VALUES, "--json")
        return ran.json["opportunities"][0]["downlink"]

    header, *rows = STATIONS.read_text().splitlines()
    alone = []
    for row in rows:
        (folder / "one.csv").write_text(f"{header}\n{row}\n")
        alone.append(contact("one.csv"))
    assert contact(STATIONS) == min(alone, key=lambda each: each["start"])


@pytest.mark.parametrize("mission", [STRIP, IMAGING])
@pytest.mark.parametrize("tick", ["1ms", "250ms"])
def test_other_missions_need_no_options_and_windows_leave_room(mission, tick):
    ran = fwdag(
        "passes", mission, TLE, "dubai.csv", "--set", "duration=30.5", "--tick", tick, "-o", "tasks.csv", "--json"
    )
    [view], [task] = ran.json["opportunities"], tasks().values()
    assert when(task["image_start"]) == when(view["start"])
    assert when(task["image_start_latest"]) == when(view["end"]) - timedelta(seconds=30.5)
    assert fwdag("plan", mission, "tasks.csv", "--tick", tick)[::2] == (0, "")


def test_one_model_of_other_names_may_pin_both_hours_apart(folder):
    (folder / "own.toml").write_text(OWN)
    (folder / "t.csv").write_text("name,lat,lon,length\n=dubai,25.1,55.15,45s\n")
    (folder / "s.csv").write_text("name,lat,lon,band\nmatera,40.6,16.7,8\n")
    names = [
        f"--{each}" for each in ("image-start=snap", "image-stop=length", "downlink-start=send", "downlink-stop=sent")
    ]
    [view] = fwdag("passes", "own.toml", TLE, "t.csv", "s.csv", *names, "-o", "tasks.csv", "--json").json[
        "opportunities"
    ]
    task = tasks()["'=dubai-1-to-matera"]
    assert (task["length"], task["band"]) == ("45", "8")
    assert when(task["snap_latest"]) == when(view["end"]) - timedelta(seconds=45)
    assert when(task["send_latest"]) == when(view["downlink"]["end"]) - timedelta(minutes=2)
    assert fwdag("plan", "own.toml", "tasks.csv").status == 0


def test_columns_override_options(folder):
    rows = ["plain,,,,", "narrow,3,,,", "dark,,80,,", "long,,,5min,", "urgent,,,,9"]
    text = "name,off_nadir,sun_elevation,duration,priority,lat,lon\n" + "".join(f"{row},25.1,55.15\n" for row in rows)
    (folder / "t.csv").write_text(text)
    ran = fwdag("passes", MISSION, TLE, "t.csv", *VALUES, "--set", "image_number=70", "-o", "tasks.csv")
    assert [(id, task["priority"], task["image_number"]) for id, task in tasks().items()] == [
        ("plain-1", "0", "70"),
        ("urgent-2", "9", "71"),
    ]
    assert "No task for long at 2031-03-04T07:12:09Z: model record does not fit in the pass, by 192 s." in ran.out
    assert "Never within the limits: narrow and dark." in ran.out


def test_no_live_records_everything():
    assert fwdag("passes", *FILES, "--no-live", "-o", "tasks.csv").status == 0
    assert {task["model"] for task in tasks().values()} == {"record", "playback"}


def test_no_pass_gives_an_empty_task_file():
    assert "0 passes" in fwdag("passes", *FILES, "--span", "10min", "-o", "tasks.csv").out
    assert fwdag("plan", MISSION, "tasks.csv").status == 0


def test_data_that_would_be_lost_is_warned_of(folder):
    long = ("--set", "duration=10s", "--set", "downlink_duration=1h")
    assert "task dubai-1: no station pass has room" in fwdag("passes", MISSION, TLE, "dubai.csv", STATIONS, *long).err
    (folder / "t.csv").write_text(f"{DUBAI}next_door,25.1,55.16\n")
    ran = fwdag("passes", MISSION, TLE, "t.csv", STATIONS, "--set", "duration=1min", *VALUES[2:], "-o", "tasks.csv")
    rejected = [task["id"] for task in fwdag("plan", MISSION, "tasks.csv", "--json").json["tasks"] if "reason" in task]
    assert len(rejected) == 1 and f"will schedule it but reject {rejected[0]}," in ran.err


def test_a_satellite_that_never_sets(folder):
    (folder / "high.tle").write_text(tle(shape="  0.0500 300.0000 0001000", n=1.0027))
    (folder / "s.csv").write_text("name,lat,lon,station_code\nhome,20,50,1\n")
    ran = fwdag("passes", MISSION, "high.tle", "dubai.csv", "s.csv", *VALUES, "--span", "7d", "-o", "tasks.csv")
    assert (ran.status, [task["model"] for task in tasks().values()]) == (0, ["live"] * 8)
    assert fwdag("plan", MISSION, "tasks.csv").status == 0


@pytest.mark.parametrize(
    ("start", "said"),
    [("2031-03-10", ""), ("2031-03-12", "warning: "), ("2031-02-20", "warning: "), ("2031-06-01", "WARNING: ")],
)
def test_far_from_the_epoch(start, said):
    ran = fwdag("passes", *FILES[:3], "--start", start, "--span", "1h")
    assert (ran.status, ran.err[:9]) == (0, said)
    assert ("days from the epoch" in ran.err) == bool(said)


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ((*FILES, "--span", "32d"), "limit of 31 days"),
        ((*FILES, "--end", "2031-03-03"), "must end after its start"),
        ((*FILES, "--off-nadir", "95"), "outside 0 to 90"),
        ((*FILES, "--model", "recrod"), "did you mean 'record'"),
        ((*FILES, "--image-stop", "halt"), "name it with --image-stop"),
        ((*FILES, "--live-model", "record"), "name it with --downlink-start"),
        ((MISSION, TLE, TARGETS, "--live-model", "live"), "--live-model: a downlink needs a STATIONS file"),
        ((*FILES, "--set", "durations=3"), "did you mean 'duration'"),
        ((*FILES, "--set", "image_number=65535"), "65536 is outside the range of u16"),
        (
            (MISSION, TLE, "dubai.csv", "--span", "1s"),
            "dubai.csv, row 2: model record needs a value for the parameter dur",
        ),
        ((STRIP, TLE, TARGETS, STATIONS), "or leave the stations out"),
        ((MISSION, "falling.tle", TARGETS, "--span", "5d"), "SGP4 cannot place TEST (90001) at 2031-03-0"),
        ((MISSION, TLE, "dubai.csv", *VALUES, "-o", "dubai.csv"), "one of the inputs"),
    ],
)
def test_bad_input(words, said, folder):
    (folder / "falling.tle").write_text(tle(drag=" 90000-1", n=16.2))
    ran = fwdag("passes", "-o", "tasks.csv", *words)
    assert ran.status == 2 and said in ran.err
    assert not (folder / "tasks.csv").exists() and (folder / "dubai.csv").read_text() == DUBAI
