import random

import pytest

from flight.planning import Planner
from tests.ground_sim.running import IMAGING, SHOT, STRIP, fwdag, model_text, saved

HEADER = "id,duration,gain,start,start_latest,priority\n"


@pytest.fixture
def plan(tmp_path):
    """Plans into table.csv, which `check` must then accept."""

    def run(tasks, mission=SHOT, *options):
        files = saved(tmp_path / "m.toml", mission), saved(tmp_path / "tasks.csv", tasks)
        ran = fwdag("plan", *files, "-o", tmp_path / "table.csv", "--json", *options)
        assert ran.status == any(task["status"] == "rejected" for task in ran.json["tasks"]), ran.err
        assert fwdag("check", *files, tmp_path / "table.csv", "--json", *options).json["status"] == "valid"
        assert fwdag("check", *files, saved(tmp_path / "table.json", ran.out), *options).status == 0
        return ran.json

    return run


def timeline(answer):
    return [(command["time"][11:19], command["task"], command["name"]) for command in answer["commands"]]


def device_model(name, device, gap):
    steps = {"on": f'opcode = 1, device = "{device}", watts = 1', "off": f'opcode = 2, device = "{device}", watts = 0'}
    return model_text([("on", "off", f"exactly = {gap}")], steps, name)


def test_the_table(plan, tmp_path):
    answer = plan(HEADER + "a,30,-3,2030-01-01T00:00:00Z")
    assert answer["tasks"] == [{"id": "a", "status": "scheduled", "model": "shot", "run": "a"}]
    assert (tmp_path / "table.csv").read_text() == (
        "time,task,model,name,opcode,args\n"
        "2029-12-31T23:59:48.000Z,a,shot,on,0,\n"
        "2030-01-01T00:00:00.000Z,a,shot,start,2,'-3 30000 3\n"
        "2030-01-01T00:00:30.000Z,a,shot,stop,3,\n"
        "2030-01-01T00:00:32.000Z,a,shot,off,4,\n"
    )
    printed = fwdag("plan", tmp_path / "m.toml", tmp_path / "tasks.csv").out
    assert "2030-01-01T00:00:00.000Z 12 s a shot start 0x0002 -3 30000 3" in " ".join(printed.split())


@pytest.mark.parametrize("tasks", [HEADER, "[]"])
def test_no_tasks_give_an_empty_valid_table(tasks, plan, tmp_path):
    assert plan(tasks)["commands"] == []
    assert (tmp_path / "table.csv").read_text() == "time,task,model,name,opcode,args\n"


def test_tasks_on_other_devices_interleave_in_one_sorted_table(plan):
    mission = device_model("x", "camera", 20) + device_model("y", "radio", 20)
    answer = plan("id,model,on\nA,x,2030-01-01T00:00:00\nB,y,2030-01-01T00:00:10", mission)
    assert [(time[-2:], task) for time, task, _ in timeline(answer)] == [
        ("00", "A"),
        ("10", "B"),
        ("20", "A"),
        ("30", "B"),
    ]


@pytest.mark.parametrize("step", [1, -1])
def test_off_comes_before_on_in_one_tick_in_both_file_orders(step, plan):
    rows = ["Z,2030-01-01T00:00:00", "B,2030-01-01T00:00:20"][::step]
    answer = plan("\n".join(["id,on", *rows]), device_model("x", "camera", 20))
    assert timeline(answer)[1:3] == [("00:00:20", "Z", "off"), ("00:00:20", "B", "on")]


def test_one_model_serves_three_tasks(plan):
    answer = plan(HEADER + "".join(f"t{n},5,0,2030-01-01T0{n}:00\n" for n in range(3)))
    assert [command["task"] for command in answer["commands"]] == ["t0"] * 4 + ["t1"] * 4 + ["t2"] * 4


def test_priority_then_file_order_and_a_reason_to_act_on(plan):
    answer = plan(
        HEADER + "low,30,0,2030-01-01T00:01:40\nhigh,30,0,2030-01-01T00:01:00,,1\ntie,30,0,2030-01-01T00:01:00,,1"
    )
    assert [task["status"] for task in answer["tasks"]] == ["rejected", "scheduled", "rejected"]
    assert answer["tasks"][0]["reason"] == (
        "model shot: task high holds camera from 2030-01-01T00:00:48.000Z to 2030-01-01T00:01:32.000Z, so "
        "via that hold on on, start is at 2030-01-01T00:01:44.000Z or later; "
        "by its pin it is at 2030-01-01T00:01:40.000Z or earlier: 4 s short"
    )


def test_a_window_waits_for_the_device(plan):
    answer = plan(HEADER + "a,30,0,2030-01-01T00:01:00\nb,30,0,2030-01-01T00:01:00,2030-01-01T01:00:00")
    assert ("00:01:44", "b", "start") in timeline(answer)


def test_a_rejection_speaks_of_each_model_that_was_tried(plan):
    tasks = "id,model,duration,image_start,image_stop\na,imaging,30,2030-01-01T00:00:00,2030-01-01T00:00:20"
    own, fallback = plan(tasks, IMAGING.read_text())["tasks"][0]["reason"].split(". Fallback ")
    assert own.startswith("model imaging: ")
    assert fallback.startswith(
        "model imaging_standby: via the pin on image_start, image_stop is at 2030-01-01T00:00:30"
    )


def test_a_gap_across_a_leap_second_keeps_its_length(plan):
    times = [time for time, _, _ in timeline(plan(HEADER + "a,10,0,2016-12-31T23:59:50Z"))]
    assert times == ["23:59:38", "23:59:50", "23:59:60", "00:00:01"]


def test_a_coarser_tick_rounds_the_task_and_keeps_the_unit_of_time_arguments(plan, tmp_path):
    answer = plan(HEADER + "a,29.6,0,2030-01-01T00:00:00.4", SHOT, "--tick", "1s")
    assert [answer["commands"][1][key] for key in ("time", "args")] == ["2030-01-01T00:00:00.000Z", [0, 30000, 3]]
    ran = fwdag("check", *(tmp_path / name for name in ("m.toml", "tasks.csv", "table.csv")))
    assert ran.status == 1
    assert "if the table was planned with --tick" in ran.out


def test_crowded_random_plans_pass_the_checker(plan):
    statuses = set()
    for seed in range(5):
        rng = random.Random(seed)
        rows = ["id,model,priority,duration,image_start,image_start_latest"]
        for number in range(40):
            start, model = rng.randrange(50), rng.choice(["strip", "imaging"])
            window = f"2030-01-01T00:{start:02}:00,2030-01-01T00:{start + rng.randrange(10):02}:00"
            rows.append(f"t{number},{model},{rng.randrange(3)},{rng.randrange(60)},{window}")
        statuses |= {task["status"] for task in plan("\n".join(rows), IMAGING.read_text() + STRIP.read_text())["tasks"]}
    assert statuses == {"scheduled", "rejected"}


@pytest.mark.parametrize(
    "row, output, cause",
    [
        ("a,5,0,2030-01-01T00:00,2031-01-01T00:00", "table.csv", "row 2: task a: its sequence and windows span more"),
        ("a,5,0,2999-12-31T23:59:59", "table.csv", "off would fall outside the years"),
        ("a,5,0,soon", "table.csv", "row 2, column start"),
        ("a,5,0,2030-01-01T00:00", "tasks.csv", "one of the inputs"),
        ("a,5,0,2030-01-01T00:00", "no/table.csv", "its folder does not exist"),
    ],
)
def test_bad_input_changes_no_file(row, output, cause, tmp_path):
    before = {"m.toml": SHOT, "tasks.csv": HEADER + row, "table.csv": "old"}
    mission, tasks, _ = (saved(tmp_path / name, text) for name, text in before.items())
    ran = fwdag("plan", mission, tasks, "-o", tmp_path / output)
    assert (ran.status, ran.out, cause in ran.err) == (2, "", True), ran.err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == before


def test_a_table_that_the_checker_refuses_is_not_given(tmp_path, monkeypatch):
    table = Planner.table
    monkeypatch.setattr(Planner, "table", lambda planner: table(planner)[:-1])
    files = saved(tmp_path / "m.toml", SHOT), saved(tmp_path / "t.csv", HEADER + "a,5,0,2030-01-01T00:00")
    ran = fwdag("plan", *files, "-o", tmp_path / "table.csv", "--json")
    assert (ran.status, ran.json["commands"], (tmp_path / "table.csv").exists()) == (1, [], False)
    assert [each["kind"] for each in ran.json["violations"]] == ["missing", "left_on"]


def test_check_names_rows_and_absent_tasks(plan, tmp_path):
    plan(HEADER + "a,30,0,2030-01-01T00:01:00\nb,30,0,2030-01-01T00:01:00")
    table = saved(tmp_path / "table.csv", (tmp_path / "table.csv").read_text().replace("01:32.000", "01:31.500"))
    words = "check", tmp_path / "m.toml", tmp_path / "tasks.csv", table
    assert fwdag(*words)[:2] == (
        1,
        "rows 4 and 5: task a: edge stop -> off is 1.5 s, 0.5 s below its min of 2 s\n"
        "Not in the table: b.\n"
        "4 commands of 1 task; the checker found 1 violation.\n",
    )
    answer = fwdag(*words, "--json").json
    assert (answer["checked"], answer["absent"], answer["violations"][0]["rows"]) == (["a"], ["b"], [4, 5])
