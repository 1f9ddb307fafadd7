"""What `plan` says of the battery, the stores, blocks and runs. The figures are worked out by hand."""

import pytest

from ground_sim.wording.amounts import amount_text
from tests.ground_sim.planning.survey import CONDITIONS, TASKS, at, image, plan, send


def test_the_sums_give_the_least_charge_the_fullest_store_and_what_runs_save(tmp_path):
    # Full at dusk, 00:25. Until 01:05, idle takes 4,800 J, lake_2 takes 58 s at 36 W, and down 240 s at 30 W.
    # Alone, a and b take 62 s and c takes 58 s; their run takes 120 s.
    assert plan(tmp_path).out.splitlines()[-4:] == [
        "The least charge is 6.087 Wh at 2031-03-04T01:05:00Z; the floor is 4 Wh.",
        "The fullest store is memory, with 1.6 GB of 2 GB at 2031-03-04T00:40:20Z.",
        "3 tasks join in 1 run, which saves 0.62 Wh.",
        "5 of 5 requests met, worth 6.5.",
    ]
    answer = plan(tmp_path, "--json").json
    assert [task.get("run") for task in answer["tasks"]] == ["a", "a", "a", None, "lake_2", None, "down"]
    assert (answer["value"], answer["run_saving_j"]) == (6.5, 62 * 36)
    assert answer["levels"] == [
        {"name": "battery", "time": at("01:05:00.000"), "least": 21_912, "floor": 14_400, "capacity": 36_000},
        {"name": "memory", "time": at("00:40:20.000"), "most": 1.6e9, "capacity": 2e9},
    ]


@pytest.mark.parametrize(
    "tasks, reason",
    [
        (
            [image("e", "00:45:00"), image("f", "00:55:00")],
            f"store memory would overflow at {at('00:55:00.001')}, by up to 400 MB; of the other tasks, "
            "the run of a (1.2 GB), e (400 MB) and lake_2 (400 MB) use most of it",
        ),
        (
            [image("e", "01:01:00")],
            f"the power would pass its peak at {at('01:00:28.000')}, by up to 8 W; "
            "of the other tasks, down (30 W) uses most of it",
        ),
        ([image("e", "00:33:00")], f"camera is blocked until {at('00:35:00.000')}, so via that block on on, "),
        ([image("e", "00:10:05")], f"the run of task a holds camera from {at('00:09:22.000')} to {at('00:11:22.000')}"),
        ([image("e", "00:20:00", roll=31)], "its slew from or to rest is further than the curve goes"),
    ],
)
def test_a_rejection_names_the_limit_and_who_is_in_the_way(tasks, reason, tmp_path):
    ran = plan(tmp_path, "--json", tasks=TASKS + tasks)
    assert (ran.status, ran.json["tasks"][-1]["reason"].removeprefix("model image: ")[: len(reason)]) == (1, reason)


def test_a_task_that_would_starve_a_later_eclipse_is_told_when_and_by_how_much(tmp_path):
    # `drain` leaves 36,000 - 4,800 - 2,088 - 7,200 - 7,200 = 14,712 J at dawn, and `e` needs 54 s at 36 W or more.
    ran = plan(tmp_path, "--json", tasks=[*TASKS, send("drain", "00:52:00", "00:56:00"), image("e", "00:45:00")])
    assert ran.json["tasks"][-1]["reason"].startswith("model image: the battery would fall below its floor at 2031")
    assert ", by up to 0.4533 Wh; of the other tasks, " in ran.json["tasks"][-1]["reason"]
    assert "down (2 Wh)" in ran.json["tasks"][-1]["reason"]


def test_no_saving_is_claimed_for_a_run_whose_task_has_no_schedule_alone(tmp_path):
    # b is past the end of the curve from rest, but not from a and c.
    tasks = [image("a", "00:10:00", roll=20), image("c", "00:10:56", roll=20), image("b", "00:10:28", roll=35)]
    assert plan(tmp_path, tasks=tasks).out.splitlines()[-1] == "3 tasks join in 1 run."


def test_a_limit_that_breaks_with_no_task_is_a_warning(tmp_path):
    ran = plan(tmp_path, "--json", tasks=[], conditions=CONDITIONS + f"level,battery,{at('00:30:00')},,4.1Wh")
    (warning,) = ran.json["warnings"]
    assert (ran.status, "battery" in warning, "no task" in warning, ran.err) == (0, True, True, f"warning: {warning}\n")


@pytest.mark.parametrize(
    "level, amount, given, text",
    [
        ("battery", 1, "Wh", "0.001 J"),
        ("battery", 0, "Wh", "0 J"),
        ("battery", 59_904_000, "J", "59.9 kJ"),
        ("peak", 1500, "", "1.5 W"),
        ("disk", 1536, "GiB", "1.5 KiB"),
        ("disk", 100, "GB", "100 B"),
        ("slots", 12_000, "", "12,000"),
    ],
)
def test_amounts_suit_the_unit_of_the_mission_file(level, amount, given, text):
    assert amount_text(level, amount, given) == text
