"""What the example missions promise."""

import csv
import re
from hashlib import sha256

import pytest

from ground_sim.compiling.loading import LoadedMission
from ground_sim.wording.aborts import abort_json
from tests.ground_sim.running import CASES, EXAMPLES, fwdag, saved

OBSERVER = EXAMPLES / "observer.toml"
RELEASED_TABLE = (
    "ffd8f02d33ac112ebcf46e0c35f1db8a372d6acb4e580ddf418b803c76c09dab"  # the SHA-256 of what release 1 wrote
)
# A turn of 35 s to the target and of 20 s back: the fixed times that the observer had in release 1.
POINTING = {"roll": 56_000, "pitch": 0, "roll_end": 26_000, "pitch_end": 0, "point_spare": 0}


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.name)
def test_an_example_declares_its_aborts_and_has_a_margin(path, capsys):
    mission = LoadedMission(path).source
    assert capsys.readouterr().err == ""
    assert mission.margin > 0
    assert all(any(step.undoes for step in model.instructions.values()) for model in mission.models.values())


def test_the_observers_blocks_give_the_table_of_release_1(tmp_path):
    """For all three models. The margin and the runs, which are meant to change the table, are switched off."""
    tasks = CASES / "observer_release_1_tasks.csv"
    rows = [
        row | (POINTING if row["model"] == "record" else {}) for row in csv.DictReader(tasks.read_text().splitlines())
    ]
    with (tmp_path / "tasks.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    mission = saved(
        tmp_path / "m.toml", re.sub("margin = .*", "", OBSERVER.read_text()).replace("most = 8", "most = 1")
    )
    assert fwdag("plan", mission, tmp_path / "tasks.csv", "-o", tmp_path / "new.csv").status == 0
    assert fwdag("plan", CASES / "observer_release_1.toml", tasks, "-o", tmp_path / "old.csv").status == 0
    table = (tmp_path / "new.csv").read_text()
    assert table == (tmp_path / "old.csv").read_text()
    assert sha256(table.encode()).hexdigest() == RELEASED_TABLE


def test_the_observers_abort_closes_what_was_opened():
    sent = {each["name"]: each["undoes"] for each in abort_json(LoadedMission(OBSERVER).flight.model("record"))}
    assert sent == {
        "image_stop": ["image_start"],
        "cover_close": ["cover_open"],
        "record_stop": ["record_start"],
        "file_close": ["file_open"],
        "slew_back": ["slew"],
        "camera_off": ["camera_standby"],
        "nadir_hold": ["wheels_ready"],
        "recorder_off": ["recorder_on"],
    }


def test_the_observer_takes_close_images_in_one_run(tmp_path):
    header = "id,model,duration,image_number,latitude_udeg,longitude_udeg,roll,pitch,roll_end,pitch_end,point_spare"
    rows = [f"{n},record,20,{n},0,0,{n}0000,5000,{n}0000,-5000,0,2031-03-04T10:0{n}Z\n" for n in (1, 2, 3)]
    answer = fwdag("plan", OBSERVER, saved(tmp_path / "t.csv", f"{header},image_start\n{''.join(rows)}"), "--json").json
    names = [command["name"] for command in answer["commands"]]
    assert [task["run"] for task in answer["tasks"]] == ["1", "1", "1"]
    assert [names.count(name) for name in ("camera_on", "file_open", "slew", "slew_back")] == [1, 3, 3, 1]


def test_the_cubesats_battery_decides_what_is_done(tmp_path):
    def rejected(mission):
        tasks, conditions = EXAMPLES / "cubesat_tasks.csv", EXAMPLES / "cubesat_conditions.csv"
        answer = fwdag("plan", mission, tasks, "--conditions", conditions, "--json").json
        assert answer["violations"] == []
        return [task["id"] for task in answer["tasks"] if task["status"] == "rejected"]

    left_out = rejected(EXAMPLES / "cubesat.toml")
    assert left_out and all(id.startswith("listen") for id in left_out)
    assert rejected(saved(tmp_path / "m.toml", (EXAMPLES / "cubesat.toml").read_text().replace('"40%"', "0"))) == []
