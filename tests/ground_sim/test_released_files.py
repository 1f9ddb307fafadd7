"""What version 1 read and wrote still opens whole."""

from pathlib import Path

from tests.ground_sim.running import fwdag

MISSION, TASKS, TABLE = (
    Path(__file__).parents[1] / "fixtures/v1" / name for name in ("mission.toml", "tasks.csv", "table.csv")
)


def test_the_released_table_is_valid_for_all_its_tasks():
    answer = fwdag("check", MISSION, TASKS, TABLE, "--json").json
    assert (answer["status"], answer["checked"]) == ("valid", ["leap second", "=formula", "fallback, é"])


def test_the_released_mission_and_tasks_give_the_released_table(tmp_path):
    assert fwdag("plan", MISSION, TASKS, "-o", tmp_path / "table.csv").status == 0
    assert (tmp_path / "table.csv").read_bytes() == TABLE.read_bytes()
