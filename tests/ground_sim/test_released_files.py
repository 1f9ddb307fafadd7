"""What each version read and wrote still opens whole."""

from pathlib import Path

from ground_sim.compiling.loading import LoadedMission
from tests.ground_sim.running import fwdag

MISSION, TASKS, TABLE = (
    Path(__file__).parents[1] / "fixtures/v1" / name for name in ("mission.toml", "tasks.csv", "table.csv")
)
SECOND = Path(__file__).parents[1] / "fixtures/v2"


def test_the_released_table_is_valid_for_all_its_tasks():
    answer = fwdag("check", MISSION, TASKS, TABLE, "--json").json
    assert (answer["status"], answer["checked"]) == ("valid", ["leap second", "=formula", "fallback, é"])


def test_the_released_mission_and_tasks_give_the_released_table(tmp_path):
    assert fwdag("plan", MISSION, TASKS, "-o", tmp_path / "table.csv").status == 0
    assert (tmp_path / "table.csv").read_bytes() == TABLE.read_bytes()


def test_the_released_mission_still_compiles_to_version_1():
    assert LoadedMission(MISSION).image[4:6] == b"\0\1"


def test_the_version_2_mission_gives_its_stored_image():
    assert LoadedMission(SECOND / "mission.toml").image == (SECOND / "mission.img").read_bytes()


def test_the_version_2_files_give_their_stored_table_which_is_valid(tmp_path):
    files, conditions = (SECOND / "mission.toml", SECOND / "tasks.csv"), ("--conditions", SECOND / "conditions.csv")
    assert fwdag("plan", *files, *conditions, "-o", tmp_path / "table.csv").status == 0
    assert (tmp_path / "table.csv").read_bytes() == (SECOND / "table.csv").read_bytes()
    answer = fwdag("check", *files, SECOND / "table.csv", *conditions, "--json").json
    assert (answer["status"], answer["checked"]) == ("valid", ["etna", "vesuvius", "north", "dark#1", "dark#2"])
