"""From an orbit to tasks, a table and an export."""

import csv
from datetime import datetime, timedelta
from pathlib import Path

import pytest
from sgp4.api import Satrec

from tests.ground_sim.exports.desk import FORMATS
from tests.ground_sim.orbit.orbits import FILES, MISSION, STATIONS, TARGETS, TLE, tle
from tests.ground_sim.running import IMAGING, STRIP, fwdag

when = datetime.fromisoformat
DUBAI = "name,latitude,longitude\ndubai,25.1,55.15\n"
VALUES = ("--set", "duration=10s", "--set", "downlink_duration=20s")
PLAIN = ("--downlinks", "1", "--window", "180")  # one task for each image, and one for its playback
SIMPLE = Path(__file__).parent / "reports" / "orphan-playback" / "m.toml"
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


def planned_times(mission, *more):
    """When each instruction of each scheduled task is sent."""
    times = {}
    for command in fwdag("plan", mission, "tasks.csv", "--json", *more).json["commands"]:
        times.setdefault(command["task"], {})[command["name"]] = when(command["time"])
    return times


def test_the_example_from_orbit_to_every_export():
    tick = "--tick", "1s"  # cFS counts whole seconds.
    ran = fwdag("passes", *FILES, *tick, "--span", "2d", *PLAIN, "-o", "tasks.csv", "--json")
    planned = fwdag("plan", MISSION, "tasks.csv", *tick, "-o", "table.csv", "--json")
    assert (ran.status, ran.err, planned.status, planned.err) == (0, "", 0, "")
    assert len(tasks()) == 44 and {task["model"] for task in tasks().values()} == {"record", "playback", "live"}
    times = planned_times(MISSION)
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
        ran = fwdag("passes", MISSION, TLE, "dubai.csv", stations, *VALUES, *PLAIN, "--span", "8h", "--json")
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
    [view] = fwdag("passes", "own.toml", TLE, "t.csv", "s.csv", *names, *PLAIN, "-o", "tasks.csv", "--json").json[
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
    ran = fwdag("passes", MISSION, TLE, "t.csv", *VALUES, *PLAIN, "--set", "image_number=70", "-o", "tasks.csv")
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
    assert "task dubai-1.1: no station pass has room" in fwdag("passes", MISSION, TLE, "dubai.csv", STATIONS, *long).err
    assert fwdag("passes", MISSION, TLE, "dubai.csv", STATIONS, *long, "-o", "tasks.csv").status == 0
    assert {task["value"] for task in tasks().values()} == {"0"}


def test_a_playback_follows_its_image_in_one_of_the_next_passes_and_has_the_value(folder):
    (folder / "t.csv").write_text("name,lat,lon,value\ndubai,25.1,55.15,2.5\n")
    found = fwdag("passes", SIMPLE, TLE, "t.csv", STATIONS, "--downlinks", "4", "-o", "tasks.csv", "--json").json
    [view], (image, *playbacks) = found["opportunities"], tasks().values()
    ready = when(view["start"]) + timedelta(minutes=10, seconds=10)
    later = [(each["station"], each["end"]) for each in found["contacts"] if when(each["end"]) > ready]
    assert [(each["station"], each["end"]) for each in view["downlinks"]] == later[:4]
    assert (image["id"], image["value"], image["one_of"], len(playbacks)) == ("dubai-1", "0", "", 4)
    assert {(each["after_task"], each["one_of"], each["value"]) for each in playbacks} == {
        ("dubai-1", "dubai-1-playback", "2.5")
    }
    assert list(planned_times(SIMPLE)) == ["dubai-1", playbacks[0]["id"]]
    (folder / "c.csv").write_text(f"kind,name,start,end\nblock,radio,{view['start']},{later[1][1]}\n")
    assert list(planned_times(SIMPLE, "--conditions", "c.csv")) == ["dubai-1", playbacks[2]["id"]]


def test_an_image_that_needs_no_playback_has_the_value_itself(folder):
    (folder / "t.csv").write_text("name,lat,lon,value\nreef,-18.3,147.7,7\n")
    for stations, model in (((), "record"), ((STATIONS,), "live")):
        assert fwdag("passes", MISSION, TLE, "t.csv", *stations, *VALUES, "--span", "2h", "-o", "tasks.csv").status == 0
        assert {(task["model"], task["value"]) for task in tasks().values()} == {(model, "7")}


def test_once_makes_one_request_of_all_passes(folder):
    (folder / "t.csv").write_text("name,lat,lon,once\nonce,45,45,yes\nalways,-60,100,no\n")
    wide = "--off-nadir", "60", "--sun-elevation", "-90", "--span", "2d"
    found = fwdag(
        "passes", MISSION, TLE, "t.csv", STATIONS, *VALUES, *wide, "--window", "60", "-o", "tasks.csv", "--json"
    )
    views = [each["target"] for each in found.json["opportunities"] if each["tasks"]]
    own = [task for id, task in tasks().items() if id.startswith("once")]
    assert views.count("once") > 4 and len({task["image_number"] for task in own}) == 1
    assert {task["model"] for task in own} == {"record", "playback"}  # A live image would get a playback too.
    times = planned_times(MISSION)
    for name in ("image_start", "downlink_start"):
        done = [id.partition("-")[0] for id in times if name in times[id]]
        assert (done.count("once"), done.count("always")) == (1, views.count("always"))


def test_each_model_reads_a_cell_by_its_own_types_and_names(folder):
    text = SIMPLE.read_text()
    for model, opcode, number in (("record", 1, 5), ("playback", 3, 6)):
        parameters = f'{{ mode = {{ type = "u8", names = {{ wide = {number} }} }}, file = "string", value = "f32" }}'
        text = text.replace(f"[models.{model}]", f"[models.{model}]\nparameters = {parameters}")
        text = text.replace(f"opcode = {opcode},", f'opcode = {opcode}, args = ["mode", "file", "value"],')
    (folder / "m.toml").write_text(text)
    (folder / "t.csv").write_text("name,lat,lon,mode,value\ndubai,25.1,55.15,wide,0.5\n")
    ran = fwdag("passes", "m.toml", TLE, "t.csv", STATIONS, "--set", "file=a b", *PLAIN, "-o", "tasks.csv")
    commands = fwdag("plan", "m.toml", "tasks.csv", "--json").json["commands"]
    assert [each["args"] for each in commands if each["args"]] == [[5, "a b", 0.5], [6, "a b", 0.5]]
    assert "the mission uses the name value, so the tasks lack that column" in ran.err


def test_dates_cut_a_pass(folder):
    row = "dubai,25.1,55.15,2031-03-04T07:12:30.5Z,2031-03-04T09:13+02:00"
    (folder / "t.csv").write_text(f"name,lat,lon,valid_from,valid_until\n{row}\n")
    [view] = fwdag("passes", SIMPLE, TLE, "t.csv", "--json").json["opportunities"]
    assert (view["start"][11:19], view["end"][11:19]) == ("07:12:31", "07:13:00")


def test_options_may_stand_between_the_files():
    ran = fwdag("passes", SIMPLE, TLE, "--span", "12h", "dubai.csv", "--json", STATIONS)
    assert ran.json["opportunities"][0]["downlink"]


def test_a_decay_costs_no_pass_before_it(folder):
    (folder / "falling.tle").write_text(text := tle(drag=" 20000-1", n=16.0))
    model = Satrec.twoline2rv(*text.splitlines()[1:])
    minutes = next(minute for minute in range(20_000) if model.sgp4_tsince(minute)[0])
    decay = when("2031-03-04T06:00Z") + timedelta(minutes=minutes)
    words = "passes", SIMPLE, "falling.tle", TARGETS, "--off-nadir", "70", "--sun-elevation", "-90", "--json"
    before = fwdag(*words, "--end", (decay - timedelta(minutes=1)).isoformat())
    beyond = fwdag(*words, "--stations", STATIONS, "--span", "6d", "--write-conditions", "sun.csv")
    assert (before.json["decay"], beyond.status) == (None, 0) and "nothing is predicted from then on" in beyond.err
    starts = [[each["start"] for each in ran.json["opportunities"]] for ran in (before, beyond)]
    assert starts[0] == starts[1] and len(starts[0]) > 10
    ends = [*beyond.json["contacts"], *csv.DictReader((folder / "sun.csv").read_text().splitlines())]
    assert decay - timedelta(hours=1) < max(when(each["end"]) for each in ends) < decay


@pytest.mark.parametrize(
    ("files", "more", "model"),
    [
        (("dubai.csv", "s.csv"), (), "live"),
        (("dubai.csv", "s.csv"), ("--sun-elevation", "-90"), "live"),
        (("dubai.csv", "s.csv"), ("--sun-elevation", "-90", "--no-live"), "playback"),
        (("--stations", "s.csv"), (), "playback"),
    ],
)
def test_a_satellite_that_never_sets_gets_a_task_a_day(files, more, model, folder):
    (folder / "high.tle").write_text(tle(shape="  0.0500 210.0000 0001000", n=1.0027, epoch="31063.00000000"))
    (folder / "s.csv").write_text("name,lat,lon,station_code\nhome,20,50,1\n")
    ran = fwdag("passes", MISSION, "high.tle", *files, *VALUES, *more, "--span", "3d", "-o", "tasks.csv")
    assert (ran.status, ran.err, fwdag("plan", MISSION, "tasks.csv").status) == (0, "", 0)
    days = [own["downlink_start"].day for id, own in planned_times(MISSION).items() if tasks()[id]["model"] == model]
    assert days == [4, 5, 6]


def test_sunlight_reaches_the_last_downlink_and_is_taken_by_plan(folder):
    (folder / "m.toml").write_text(SIMPLE.read_text() + '[power]\nidle = 1\nsolar = 3\nbattery = "2Wh"\n')
    words = "passes", "m.toml", TLE, TARGETS, STATIONS, "--span", "8h", "-o", "tasks.csv", "--json"
    found = fwdag(*words, "--write-conditions", "sun.csv").json["opportunities"]
    last = when((folder / "sun.csv").read_text().splitlines()[-1].split(",")[3])
    assert timedelta(0) <= when(found[-1]["downlinks"][-1]["end"]) - last < timedelta(minutes=36)  # one eclipse
    assert len(planned_times("m.toml", "--conditions", "sun.csv")) > len(planned_times("m.toml"))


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
        ((MISSION, "falling.tle", TARGETS, "--start", "2031-03-09"), "SGP4 cannot place TEST (90001) at 2031-03-0"),
        ((MISSION, TLE), "give TARGETS, or --stations"),
        ((*FILES, "--stations", STATIONS), "STATIONS is given already"),
        ((STRIP, TLE, "--stations", STATIONS), "name it with --downlink-start"),
        ((MISSION, TLE, "--stations", STATIONS), "give it in a column of the stations"),
        ((*FILES, "--downlinks", "0"), "outside 1 to 100"),
        ((*FILES, "--window", "0"), "outside 0.1 to 180"),
        ((*FILES, "--write-conditions", "./tasks.csv"), "-o names this file too"),
        ((*FILES, "--write-conditions", "nowhere/sun.csv"), "--write-conditions: its folder does not exist"),
        ((MISSION, TLE, "dubai.csv", *VALUES, "--write-conditions", "dubai.csv"), "one of the inputs"),
        ((MISSION, TLE, "dubai.csv", *VALUES, "-o", "dubai.csv"), "one of the inputs"),
    ],
)
def test_bad_input(words, said, folder):
    (folder / "falling.tle").write_text(tle(drag=" 90000-1", n=16.2))
    ran = fwdag("passes", "-o", "tasks.csv", *words)
    assert ran.status == 2 and said in ran.err
    assert not (folder / "tasks.csv").exists() and (folder / "dubai.csv").read_text() == DUBAI


def test_a_model_may_be_named_in_another_letter_case(folder):
    (folder / "dubai.csv").write_text("name,latitude,longitude,model\ndubai,25.1,55.15,Record\n")
    flags = ("--model", "RECORD", "--playback-model", "PlayBack", "--live-model", "Live")
    assert fwdag("passes", MISSION, TLE, "dubai.csv", STATIONS, *VALUES, *PLAIN, *flags, "-o", "tasks.csv").status == 0
    assert {row["model"] for row in tasks().values()} == {"record", "playback"}
