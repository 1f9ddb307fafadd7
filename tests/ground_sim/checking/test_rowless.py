"""Tasks that are made only of markers, and so have no rows whether they were scheduled or not."""

import random
from collections import Counter
from pathlib import Path

import pytest

from ground_sim.checking.checker import check
from ground_sim.checking.verdict import Admission, Placed
from ground_sim.clock import SECOND
from ground_sim.compiling.loading import LoadedMission
from ground_sim.planning.plans import plan
from tests.ground_sim.checking.days import Day, condition, task
from tests.ground_sim.running import fwdag, model_text, saved

MISSION, TASKS, EDITED = (Path(__file__).parent / "blackout" / name for name in ("m.toml", "tasks.csv", "edited.csv"))
SHOT = {"on": 'opcode = 1, device = "camera", watts = 1', "off": 'opcode = 2, device = "camera", watts = 0'}
DARK = {"enter": 'device = "camera", watts = 0', "leave": 'device = "camera", watts = 0'}
TEXT = model_text([("on", "off", "exactly = 10")], SHOT) + model_text(
    [("enter", "leave", "exactly = 20")], DARK, "dark"
)


def dark(id="x", pin=0, priority=9, **fields):
    return task(id, "dark", pins={"enter": pin}, priority=priority, **fields)


def test_a_table_that_runs_through_a_blackout_fails_check_and_export(tmp_path):
    checked = fwdag("check", MISSION, TASKS, EDITED, "--json")
    assert checked.status == 1 and [each["kind"] for each in checked.json["violations"]] == ["overlap"]
    assert "task pic holds camera" in checked.out and checked.json["violations"][0]["task"] == "saa"
    exported = fwdag("export", MISSION, EDITED, "--tasks", TASKS, "--format", "pus", "-o", tmp_path / "out.tc")
    assert exported.status == 1 and "saa" in exported.err and not list(tmp_path.iterdir())

    assert fwdag("plan", MISSION, TASKS, "-o", tmp_path / "table.csv").status == 0
    assert fwdag("check", MISSION, TASKS, tmp_path / "table.csv", "--json").json["checked"] == ["saa", "pic"]


def test_the_blackout_may_stand_in_another_task_file_or_be_kept_out_by_the_options_of_plan(tmp_path):
    head, *rows = TASKS.read_text().splitlines()
    files = [saved(tmp_path / f"{n}.csv", f"{head}\n{row}\n") for n, row in enumerate(rows)]
    assert fwdag("check", MISSION, *files, EDITED).status == 1
    for options in (("--keep", EDITED), ("--from", "2031-03-01T00:01Z"), ("--from", "2031-03-02")):
        ran = fwdag("check", MISSION, *files, EDITED, *options)
        assert ran.status == 0 and "saa has no commands, and is taken to have been rejected" in ran.err


@pytest.mark.parametrize(
    ("tasks", "start", "wanted", "warned"),
    [
        ([dark(), task("a")], 20, [], False),
        ([dark(), task("a")], 19, ["overlap"], False),
        ([dark(priority=0), task("a")], 19, ["overlap"], False),
        ([task("a"), dark(priority=0)], 19, [], True),
        ([dark(pin=(0, 29)), task("a")], 19, [], False),
        ([dark(pin=(0, 28)), task("a")], 19, ["overlap"], False),
        ([dark(), dark("y", 15, 8), task("a")], 25, [], True),
        ([dark(), dark("y", 20, 8), task("a")], 25, ["overlap"], False),
        ([dark(one_of="r"), dark("y", 50, one_of="r"), task("a")], 19, [], True),
        ([dark(one_of="r"), dark("y", 1, one_of="r"), task("a")], 19, ["overlap"], True),
        ([dark(after="b"), task("b"), task("a")], 19, [], False),
    ],
)
def test_a_blackout_counts_unless_something_can_have_kept_it_out(tasks, start, wanted, warned, tmp_path):
    verdict = Day(tmp_path, TEXT).verdict(tasks, f"{start}:a.on {start + 10}:a.off", admission=Admission())
    assert ([each.kind for each in verdict.violations], bool(verdict.warnings)) == (wanted, warned)


def test_a_block_can_have_kept_it_out_and_a_planner_can_say_so(tmp_path):
    day, tasks, sent = Day(tmp_path, TEXT), [dark(), task("a")], "10:a.on 20:a.off"
    assert day.kinds(tasks, sent, admission=Admission(), conditions=[condition("block", "camera", 1, 2)]) == []
    assert day.kinds(tasks, sent, scheduled={"a": Placed("m")}) == []
    assert day.kinds(tasks, sent, scheduled={"a": Placed("m"), "x": Placed("dark")}) == ["overlap"]
    assert day.kinds(tasks, sent, scheduled={"x": Placed("dark", markers={"enter": 30 * SECOND})})[0] == "marker"


@pytest.mark.parametrize(("battery", "wanted"), [(19, []), (29, ["level"]), (30, [])])
def test_its_draw_counts_if_the_battery_let_it_in(battery, wanted, tmp_path):
    text = f'[power]\nbattery = "{battery}J"\n' + TEXT.replace(
        'enter = { device = "camera", watts = 0', 'enter = { device = "camera", watts = 1'
    )
    assert Day(tmp_path, text).kinds([dark(), task("a")], "20:a.on 30:a.off", admission=Admission()) == wanted


def test_what_plan_writes_passes_and_what_is_said_to_be_scheduled_was(tmp_path):
    both = {"enter": DARK["enter"], "hush": 'device = "radio", watts = 0', "leave": DARK["leave"]}
    text = (
        'tick = "1s"\n' + TEXT + model_text([("enter", "hush", "min = 2"), ("hush", "leave", "min = 3")], both, "loose")
    )
    text += model_text(
        [("enter", "off", "exactly = 40")], {"enter": SHOT["on"], "off": SHOT["off"]}, "long", 'fallback = "dark"'
    )
    mission, seen = LoadedMission(saved(tmp_path / "m.toml", text)), Counter()
    for seed in range(300):
        rng, tasks = random.Random(seed), []
        for n in range(rng.randint(2, 7)):
            model, start = rng.choice(["m", "m", "dark", "dark", "loose", "long"]), 10**9 + rng.randrange(90)
            pins = {"on" if model == "m" else "enter": (start, start + rng.choice([0, 0, 9, 40]))}
            links = (
                {"one_of": "r"}
                if rng.random() < 0.2
                else {"after": f"t{rng.randrange(n)}"}
                if n and rng.random() < 0.2
                else {}
            )
            tasks.append(task(f"t{n}", model, pins=pins, priority=rng.randrange(3), **links))
        planned = plan(mission, tasks)
        verdict = check(mission.source, tasks, planned.rows, admission=Admission())
        assert not verdict.violations and verdict.models.keys() <= planned.planner.grants.keys(), seed
        seen.update(verdict.models.values())
        seen["rejected"] += len(verdict.warnings)
    assert min(seen["dark"], seen["loose"], seen["rejected"]) > 50
