"""`--keep` and `--from`."""

import pytest

from tests.ground_sim.planning import survey
from tests.ground_sim.planning.survey import BEACON, outcomes, starts
from tests.ground_sim.running import IMAGING, fwdag, model_text, saved

OLD = "id,on,on_latest\nold,2031-03-01T23:59:55Z,2031-03-02T01:00Z"
NEW = "id,priority,on,on_latest\nnew,9,2031-03-02T00:00Z,2031-03-02T00:10Z"
WAIT = model_text([("begin", "end", 'exactly = "1min"')], {"begin": "", "end": ""}, "wait")


@pytest.fixture
def next_day(tmp_path):
    """Plans day 1, edits its table, and plans day 2 around that."""

    def run(*options, mission=BEACON, day1=OLD, day2=NEW, edit=str, both=True):
        texts = {"m.toml": mission, "day1.csv": day1, "day2.csv": day2}
        mission, day1, day2 = (saved(tmp_path / name, text) for name, text in texts.items())
        table = tmp_path / "table.csv"
        assert fwdag("plan", mission, day1, "-o", table).status == 0
        saved(table, edit(table.read_text()))
        return fwdag("plan", mission, *[day1] * both, day2, "--keep", table, "--json", *options)

    return run


def test_day_2_respects_the_hold_of_day_1_whatever_its_priority(next_day):
    ran = next_day()
    assert (ran.status, starts(ran)) == (0, {"old": "23:59:55", "new": "00:00:05"})
    assert [task.get("kept") for task in ran.json["tasks"]] == [True, None]


def test_a_task_that_was_moved_by_hand_stays_there(next_day):
    ran = next_day(edit=lambda text: text.replace("00:00:05", "00:00:12").replace("01T23:59:55", "02T00:00:02"))
    assert starts(ran) == {"old": "00:00:02", "new": "00:00:12"}


def test_from_holds_back_only_what_is_new(next_day):
    assert starts(next_day("--from", "2031-03-02T00:05Z")) == {"old": "23:59:55", "new": "00:05:00"}
    ran = next_day("--from", "2031-03-03")
    assert outcomes(ran) == {"old": "scheduled", "new": "rejected"}
    assert "nothing new may start before 2031-03-03T00:00:00.000Z" in ran.json["tasks"][1]["reason"]


@pytest.mark.parametrize(
    "edit, place, cause",
    [
        (lambda text: text.replace("00:00:05", "00:00:06"), "rows 2 and 3", "edge on -> off is 11 s"),
        (lambda text: text.rpartition("2031")[0], "", "off"),
        (lambda text: text.replace("beacon,on,1", "beacon,on,7"), "row 2", "opcode"),
        (lambda text: text.replace("old", "odd"), "row 2", "no task file has the task odd"),
    ],
)
def test_an_unsound_table_is_bad_input(edit, place, cause, next_day, tmp_path):
    ran = next_day("-o", tmp_path / "out.csv", edit=edit)
    error = ran.json["errors"][0]
    assert (ran.status, error["file"], error["place"]) == (2, str(tmp_path / "table.csv"), place)
    assert cause in error["cause"]
    assert not (tmp_path / "out.csv").exists()


def test_a_kept_task_is_never_dropped_for_want_of_its_file(next_day):
    ran = next_day(both=False)
    assert (ran.status, "also give the task files that this table was planned from" in ran.err) == (2, True)


def test_the_kept_table_is_not_overwritten(next_day, tmp_path):
    assert "one of the inputs" in next_day("-o", tmp_path / "table.csv").err


def test_a_fallback_with_a_marker_is_kept(next_day, tmp_path):
    header = "id,model,priority,duration,image_start,image_start_latest\n"
    day1, day2 = (
        f"{header}{id},imaging,{rank},30,2031-03-02T00:10Z,2031-03-02T01:00Z" for rank, id in enumerate(["old", "new"])
    )
    ran = next_day("-o", tmp_path / "out.csv", mission=IMAGING.read_text(), day1=day1, day2=day2)
    assert [task["model"] for task in ran.json["tasks"]] == ["imaging_standby"] * 2
    assert (tmp_path / "out.csv").read_text().startswith((tmp_path / "table.csv").read_text())


def test_a_marker_that_prefers_to_be_late_leaves_the_next_kept_task_its_place(next_day):
    steps = {"on": 'opcode = 1, device = "radio", watts = 1', "off": 'device = "radio", watts = 0'}
    mission = model_text([("on", "off", 'min = "10s", max = "5min", prefer = "long"')], steps)
    day1 = "id,priority,on\nfirst,0,2031-03-01T23:00Z\nsecond,1,2031-03-01T23:01Z"
    ran = next_day(mission=mission, day1=day1)
    assert (ran.status, starts(ran)) == (0, {"first": "23:00:00", "second": "23:01:00", "new": "00:00:00"})


def test_a_run_that_opens_and_closes_with_markers_is_kept(next_day):
    steps = {"warm": 'device = "radio", watts = 1', "on": "opcode = 1", "cool": 'device = "radio", watts = 0'}
    mission = model_text([("warm", "on", "min = 20"), ("on", "cool", "min = 20")], steps)
    mission += '[models.m.repeat]\ninstructions = ["on"]\nedges = [{ from = "on", to = "on", min = 5, max = 60 }]'
    ran = next_day(
        mission=mission, day1="id,on\na,2031-03-01T23:00:00Z\nb,2031-03-01T23:00:10Z\nc,2031-03-01T23:00:20Z"
    )
    assert (ran.status, [task["run"] for task in ran.json["tasks"]]) == (0, ["a", "a", "a", "new"])


def test_a_forerunner_that_has_no_rows_stays_before_a_kept_task(next_day):
    day1 = "id,model,after_task,begin,on,on_latest\nwarm,wait,,2031-03-01T10:00Z,,\n"
    day1 += "old,beacon,warm,,2031-03-01T10:00Z,2031-03-01T11:00Z"
    day2 = "id,model,after_task,on,on_latest\nnew,beacon,old,2031-03-01T00:00Z,2031-03-02T01:00Z"
    ran = next_day("--from", "2031-03-02", mission=BEACON + WAIT, day1=day1, day2=day2)
    assert (ran.status, starts(ran)) == (0, {"old": "10:01:00", "new": "00:00:00"})


def test_runs_links_and_levels_are_kept_and_count_against_what_is_new(tmp_path):
    table = tmp_path / "table.csv"
    before = survey.plan(tmp_path, "-o", table, "--json").json
    more = [survey.image("close", "00:11:25", "00:11:40"), survey.image("lake_0", "00:20:00", one_of="lake")]
    more += [survey.image("fits", "00:44:00"), survey.image("overflows", "00:48:00")]
    ran = survey.plan(tmp_path, "--keep", table, "--json", tasks=more + survey.TASKS)
    assert list(outcomes(ran).values())[:4] == ["rejected", "alternative", "scheduled", "rejected"]
    assert [row for row in ran.json["commands"] if row["task"] != "fits"] == before["commands"]
    assert [task["run"] for task in ran.json["tasks"][4:7]] == ["a"] * 3


def test_a_table_that_new_conditions_forbid_is_bad_input(tmp_path):
    survey.plan(tmp_path, "-o", tmp_path / "table.csv")
    block = f"block,radio,{survey.at('01:01:00')},{survey.at('01:02:00')},"
    ran = survey.plan(tmp_path, "--keep", tmp_path / "table.csv", conditions=survey.CONDITIONS + block)
    assert (ran.status, "it cannot be kept: task down" in ran.err) == (2, True)


def test_a_marker_that_would_now_break_a_level_is_refused_with_a_remedy(next_day):
    steps = {"on": 'opcode = 1, device = "heater", watts = 1', "off": 'device = "heater", watts = 0'}
    mission = '[power]\nbattery = "20J"\n' + model_text([("on", "off", 'min = 1, max = 60, prefer = "long"')], steps)
    ran = next_day(mission=mission)
    assert (ran.status, "pin the markers that change a level" in ran.err) == (2, True)
    pinned = "id,on,off\nold,2031-03-01T23:00:00Z,2031-03-01T23:00:10Z"
    assert next_day(mission=mission, day1=pinned).status == 0
