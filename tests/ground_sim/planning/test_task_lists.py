"""Task lists as teams have them: typed values, recurring tasks, links, and passes that are used whole."""

import csv
from datetime import datetime

import pytest

from tests.ground_sim.planning.survey import BEACON, outcomes, starts
from tests.ground_sim.running import fwdag, saved

WHOLE_PASS = """
tick = "1s"
[models.record]
edges = [{ from = "image_start", to = "image_stop", exactly = "1s" }]
[models.record.instructions]
image_start = { opcode = 1, device = "camera", watts = 1 }
image_stop = { opcode = 2, device = "camera", watts = 0 }
[models.playback]
edges = [{ from = "downlink_start", to = "downlink_stop", min = "60s", max = "20min", prefer = "long" }]
[models.playback.instructions]
downlink_start = { prefer = "early", opcode = 3, device = "radio", watts = 1 }
downlink_stop = { prefer = "late", opcode = 4, device = "radio", watts = 0 }
"""
ORBIT = """INVENTED
1 99001U 30001A   31060.00000000  .00000000  00000-0  10000-3 0  9997
2 99001  97.5000 110.0000 0010000 270.0000  90.0000 15.20000000    12
"""


@pytest.fixture
def plan(tmp_path):
    return lambda tasks, *options, mission=BEACON: fwdag(
        "plan", saved(tmp_path / "m.toml", mission), saved(tmp_path / "tasks.csv", tasks), *options
    )


def linked(*rows):
    """Each row is an id, a priority, one_of, after_task, and the first and last minute at which it may start."""
    lines = [
        f"{id},{rank},{one_of},{after},2031-03-01T00:{first:02}Z,2031-03-01T00:{last:02}Z"
        for id, rank, one_of, after, first, last in rows
    ]
    return "\n".join(["id,priority,one_of,after_task,on,on_latest", *lines])


@pytest.mark.parametrize(
    "kind, cell, sent, shown",
    [
        ('"f32"', "0.1", 0.1, "0.1"),
        ('"f64"', "-2.5e-300", -2.5e-300, "-2.5e-300"),
        ('"bool"', "true", 1, "1"),
        ('"u64"', "18446744073709551615", 2**64 - 1, "18446744073709551615"),
        ('"i64"', "-9223372036854775808", -(2**63), "-9223372036854775808"),
        ('"string"', "007 é", "007 é", '"007 é"'),
        ('"string"', "1.50", "1.50", '"1.50"'),
        ('{ type = "u8", names = { LOW = 1, HIGH = 2 } }', "HIGH", 2, "2"),
    ],
)
def test_each_type_of_argument_is_solved_planned_and_checked(kind, cell, sent, shown, plan, tmp_path):
    mission = f'[models.m]\nparameters = {{ x = {kind} }}\n[models.m.instructions]\ngo = {{ opcode = 1, args = ["x"] }}'
    tasks = f"id,x,go\na,{cell},2031-03-01T00:00Z"
    (got,) = plan(tasks, "--json", "-o", tmp_path / "table.csv", mission=mission).json["commands"][0]["args"]
    assert (got, type(got)) == (sent, type(sent))
    assert plan(tasks, mission=mission).out.splitlines()[1].endswith(f"0x0001  {shown}")
    assert fwdag("check", *(tmp_path / name for name in ("m.toml", "tasks.csv", "table.csv"))).status == 0
    assert fwdag("solve", tmp_path / "m.toml", "--set", f"x={cell}").status == 0
    hint = fwdag("solve", tmp_path / "m.toml").err.split("such as ")[1].split()
    assert fwdag("solve", tmp_path / "m.toml", *hint).status == 0


def test_a_recurring_task_comes_each_hour_until_its_end(plan):
    ran = plan("id,on,repeat_every,repeat_until\nb,2031-03-01T00:00Z,1h,2031-03-02T00:00Z", "--json")
    assert (ran.status, starts(ran)) == (0, {f"b#{hour + 1}": f"{hour % 24:02}:00:00" for hour in range(25)})


def test_a_task_waits_for_one_that_is_later_in_the_file_and_lower_in_priority(plan):
    ran = plan(linked(("second", 9, "", "first", 0, 59), ("first", 0, "", "", 30, 30)), "--json")
    assert starts(ran) == {"first": "00:30:00", "second": "00:30:10"}


def test_a_task_that_has_waited_goes_before_those_whose_turn_is_later(plan):
    rows = (
        ("follower", 9, "", "shot", 20, 20),
        ("a", 5, "shot", "", 0, 0),
        ("rival", 3, "", "", 20, 20),
        ("b", 0, "shot", "", 5, 5),
    )
    assert outcomes(plan(linked(*rows), "--json")) == {
        "follower": "scheduled",
        "a": "scheduled",
        "rival": "rejected",
        "b": "alternative",
    }


def test_an_alternative_is_no_rejection_even_if_it_was_tried_first(plan):
    tasks = linked(("wall", 1, "", "", 0, 0), ("a", 0, "r", "", 0, 0), ("b", 0, "r", "", 1, 1), ("c", 0, "r", "", 2, 2))
    ran = plan(tasks, "--json")
    assert (ran.status, ran.json["requests"], ran.json["value"]) == (0, 2, 2)
    assert [ran.json["tasks"][place] for place in (1, 3)] == [
        {"id": id, "status": "alternative", "met_by": "b"} for id in "ac"
    ]
    assert plan(tasks).out.splitlines()[-2:] == [
        "2 of 4 tasks scheduled, 2 alternatives not needed, 4 commands; the checker found no violation.",
        "2 of 2 requests met, worth 2.",
    ]


def test_if_no_alternative_fits_all_are_rejected_and_so_is_what_follows(plan):
    rows = ("wall", 1, "", "", 0, 0), ("next", 0, "", "r", 9, 9), ("a", 0, "r", "", 0, 0), ("b", 0, "r", "", 0, 0)
    ran = plan(linked(*rows), "--json")
    assert (ran.status, list(outcomes(ran).values())) == (1, ["scheduled"] + 3 * ["rejected"])
    assert ran.json["tasks"][1]["reason"] == "it comes after r, which is not scheduled"


def test_a_forerunner_that_ends_too_late_or_gave_way_is_named(plan):
    rows = ("a", 0, "r", "", 5, 5), ("b", 0, "r", "", 6, 6), ("early", 0, "", "a", 1, 1), ("orphan", 0, "", "b", 9, 9)
    early, orphan = plan(linked(*rows), "--json").json["tasks"][2:]
    assert "it comes after task a, which ends" in early["reason"]
    assert orphan["reason"] == "it comes after b, and a is scheduled in place of that"


def test_a_downlink_that_prefers_to_be_long_takes_the_whole_pass(tmp_path):
    texts = {"m.toml": WHOLE_PASS, "sat.tle": ORBIT}
    texts |= {"targets.csv": "name,lat,lon\nfield,60,10", "stations.csv": "name,lat,lon\nnorth,78,15"}
    files, tasks = [saved(tmp_path / name, text) for name, text in texts.items()], tmp_path / "tasks.csv"
    assert fwdag("passes", *files, "--off-nadir", 45, "--sun-elevation", -90, "--span", "12h", "-o", tasks).status == 0
    on, off = [row for row in fwdag("plan", files[0], tasks, "--json").json["commands"] if row["model"] == "playback"][
        -2:
    ]
    asked = next(row for row in csv.DictReader(tasks.read_text().splitlines()) if row["id"] == on["task"])
    assert (on["time"], off["time"]) == (asked["downlink_start"], asked["downlink_stop_latest"])
    assert (datetime.fromisoformat(off["time"]) - datetime.fromisoformat(on["time"])).total_seconds() == 565


def test_the_first_rejections_are_laid_out_and_the_rest_summed_up(plan, tmp_path):
    tasks = linked(*((f"t{n}", 0, "", "", 0, 0) for n in range(10)), ("last", 0, "", "t9", 1, 1))
    lines = plan(tasks, "-o", tmp_path / "table.csv").out.splitlines()
    assert lines[:4] == [
        "Rejected t1:",
        "  task t0 holds radio from 2031-03-01T00:00:00.000Z to 2031-03-01T00:00:10.000Z, so",
        "  by that hold, on is at 2031-03-01T00:00:10.000Z or later;",
        "  by its pin it is at 2031-03-01T00:00:00.000Z or earlier: 10 s short.",
    ]
    assert lines[20:23] == [
        "Rejected 5 more tasks; --json and --report give each reason in full:",
        "  4  other tasks hold radio                         t6, t7 and 2 more",
        "  1  the task that it comes after is not scheduled  last",
    ]
    assert sum("t0 holds radio" in task.get("reason", "") for task in plan(tasks, "--json").json["tasks"]) == 9


def test_an_error_names_the_file_of_its_task(tmp_path):
    one = saved(tmp_path / "one.csv", "id,on\na,2031-03-01T00:00Z")
    two = saved(tmp_path / "two.csv", "id,on,on_latest\nb,2031-03-01T00:00Z,2032-03-01T00:00Z")
    ran = fwdag("plan", saved(tmp_path / "m.toml", BEACON), one, two)
    assert (ran.status, f"{two}, row 2: task b: its sequence and windows span" in ran.err) == (2, True)
