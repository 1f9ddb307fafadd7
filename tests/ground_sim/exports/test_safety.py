"""An export never breaks a schedule, and each remedy that a refusal names works."""

import json
import os
from datetime import datetime, timedelta
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.ground_sim.exports.desk import FORMATS, NOON, ONE, PAIR, Desk, ats_entries, read_back, require_same
from tests.ground_sim.running import SHOT

ARM_AT_NOON = f"id,arm\na,{NOON}\n"
SECOND_APART = PAIR % 'exactly = "1s"'


def pairs(count, every):
    start = datetime.fromisoformat(NOON)
    return "id,arm\n" + "".join(f"t{n},{start + timedelta(seconds=n * every)}\n" for n in range(count))


def test_a_gap_under_a_second_is_never_rounded_into_an_ats(tmp_path):
    """nasa/SC 82"""
    refusal = Desk(tmp_path, PAIR % 'min = "200ms", max = "400ms"', ARM_AT_NOON).refusal("cfs-ats")
    assert "edge arm -> fire is 0 s, 0.2 s below its min" in refusal
    assert "plan again" not in refusal and "no whole number of ticks of 1 s is 0.2 s to 0.4 s" in refusal


@pytest.mark.parametrize(
    ("format", "mission", "tasks", "cause", "tick"),
    [
        ("cfs-ats", PAIR % 'min = "1.2s"', ARM_AT_NOON, "edge arm -> fire", "1s"),
        ("cfs-ats", SECOND_APART, f"id,arm\na,{NOON}.621\n", "would move by 0.379 s", "1s"),
        ("cfs-ats", PAIR % 'min = "1.7s"', ARM_AT_NOON, "would move by 0.3 s", "1s"),
        ("pus", "strip", f"id,duration,image_start\na,72.160,{NOON}.621\n", "image_start -> image_stop", "125ms"),
        ("pus", SHOT, f"id,duration,gain,start\na,0.3,1,{NOON}\n", "edge start -> stop", "125ms"),
        ("pus", PAIR % 'min = "0.2s", max = "0.22s"', ARM_AT_NOON, "edge arm -> fire", "15625us"),
        ("seqjson", PAIR % 'min = "1.2s"' + "[export.seqjson]\ndecimals = 0", ARM_AT_NOON, "arm -> fire", "1s"),
    ],
)
def test_the_tick_that_a_refusal_names_works(format, mission, tasks, cause, tick, tmp_path):
    desk = Desk(tmp_path, mission, tasks)
    refusal = desk.refusal(format)
    assert cause in refusal and f"--tick {tick}`" in refusal
    desk.follow(refusal)
    assert desk.export(format) == desk.export(format, "--tasks", desk.tasks, "--tick", tick)


def test_no_tick_is_promised_where_rounded_bounds_conflict(tmp_path):
    mission = """[models.m]
        edges = [
            { from = "a", to = "b", min = 0.2 }, { from = "b", to = "c", min = 0.2 }, { from = "a", to = "c", max = 1 }
        ]
        instructions = { a = { opcode = 1 }, b = { opcode = 2 }, c = { opcode = 3 } }"""
    refusal = Desk(tmp_path, mission, f"id,a\nt,{NOON}\n").refusal("cfs-ats")
    assert "plan again" not in refusal and "task t has no schedule once the bounds" in refusal


@settings(max_examples=40)
@given(st.integers(0, 999), st.integers(0, 3000), st.integers(0, 2), st.sampled_from(FORMATS))
def test_what_is_exported_keeps_its_edge(tmp_path_factory, start, low, slack, format):
    edge = f'min = "{low}ms", max = "{low + 1000 * slack}ms"'
    desk = Desk(tmp_path_factory.mktemp("edge"), PAIR % edge, f"id,arm\na,{NOON}.{start:03}\n")
    if (ran := desk.run(format)).status:
        assert format in ("pus", "cfs-ats")
        if "plan again" not in ran.err:
            assert slack == 0 and low % (125 if format == "pus" else 1000)
            return
        desk.follow(ran.err)
    [(armed, _), (fired, _)] = read_back(format, require_same(desk, format))
    assert Fraction(low, 1000) <= fired - armed <= Fraction(low, 1000) + slack


def test_a_binary_fraction_may_move_a_whole_task_by_microseconds(tmp_path):
    require_same(Desk(tmp_path, "strip", f"id,duration,image_start\na,30,{NOON}.621\n"), "pus")


def test_a_parameter_that_the_table_hides_is_taken_at_its_worst(tmp_path):
    mission = PAIR.replace("edges", 'parameters = { wait = "time" }\nedges') % 'min = "wait"'
    desk = Desk(tmp_path, mission, f"id,wait,arm,fire\na,0.1,{NOON},{NOON}.2\n")
    assert "edge arm -> fire" in desk.refusal("pus")
    require_same(desk, "pus", "--tasks", desk.tasks)


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("order", ["ab", "ba"])
def test_a_release_stays_before_a_take_in_one_tick(format, order, tmp_path):
    """NASA-AMMOS/plandev 1087"""
    rows = {"a": f"z,{NOON}\n", "b": f"y,{NOON[:-1]}1\n"}
    desk = Desk(tmp_path, SECOND_APART, "id,arm\n" + "".join(map(rows.get, order)))
    assert [row["name"] for row in desk.rows()] == ["arm", "fire", "arm", "fire"]
    require_same(desk, format)


@pytest.mark.parametrize("format", FORMATS)
def test_interleaved_tasks_are_one_sorted_sequence(format, tmp_path):
    """NASA-AMMOS/plandev 759, OpenC3/cosmos 2756"""
    mission = (
        (PAIR % "exactly = 20").replace(', device = "gun", watts = 1', "").replace(', device = "gun", watts = 0', "")
    )
    desk = Desk(tmp_path, mission, pairs(3, 10))
    times = [time for time, _ in read_back(format, require_same(desk, format))]
    assert [time - times[0] for time in times] == [0, 10, 20, 20, 30, 40]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("12:00:32.000Z,a", "12:00:31.000Z,a", "edge stop -> off is 1 s"),
        ("12:00:30.000Z,a", "12:00:29.000Z,a", "edge start -> stop is 29 s"),
        (",stop,3", ",stop,9", "has opcode 9, not 3"),
        (",stop,3", ",halt,3", "unknown command 'halt'"),
        ("a,shot,", "a,shoot,", "unknown model 'shoot'"),
        ("'-3 30000 3", "300 30000 3", "has the arguments"),
        ("-3 30000 3", "-3 30000", "has the arguments"),
        ("2031-03-04T12:00:32.000Z,a,shot,off,4,\n", "", "off is missing"),
        ("12:00:48.000Z,b", "12:00:31.000Z,b", "task a holds it"),
    ],
)
def test_a_wrong_table_is_refused(old, new, cause, tmp_path):
    desk = Desk(tmp_path, SHOT, f"id,duration,gain,start\na,30,-3,{NOON}\nb,5,0,2031-03-04T12:01:00\n")
    desk.edit(old, new)
    refusal = desk.refusal("seqjson")
    assert cause in refusal and "the table is wrong" in refusal


def test_the_task_file_shows_what_the_table_cannot(tmp_path):
    desk = Desk(tmp_path, SECOND_APART, ARM_AT_NOON)
    desk.edit("T12", "T13")
    assert desk.export("fprime")
    answer = desk.run("fprime", "--tasks", desk.tasks, "--json").json
    assert answer["status"] == "refused" and "after its pin" in answer["causes"][0]


@pytest.mark.parametrize("format", ["fprime", "seqjson"])
@pytest.mark.parametrize(
    ("time", "tag"),
    [
        ("2031-03-04T12:00:59.9999996", "2031-063T12:01:00.000"),
        ("2031-12-31T23:59:59.9999996", "2032-001T00:00:00.000"),
        ("2032-12-31T23:59:59.999999", "2032-366T23:59:59.999999"),
        ("2032-03-01T00:00:00", "2032-061T00:00:00.000"),
        ("2012-06-30T23:59:59", "2012-182T23:59:59.000"),
    ],
)
def test_a_time_carries_into_the_next_second(format, time, tag, tmp_path):
    """nasa/fprime 5891"""
    desk = Desk(tmp_path, ONE % "opcode = 1", f"id,go\na,{NOON}\n")
    desk.edit(f"{NOON}.000", time)
    assert (f"A{tag} " if format == "fprime" else f'"{tag}"') in desk.export(format)[0].decode()


def test_a_binary_fraction_carries_too(tmp_path):
    desk = Desk(tmp_path, ONE % "opcode = 1", f"id,go\na,{NOON}\n")
    whole = desk.export("pus")
    desk.edit("12:00:00.000", "11:59:59.9999996")
    assert desk.export("pus") == whole


@pytest.mark.parametrize("format", ["fprime", "seqjson"])
@pytest.mark.parametrize("gap", ["60s", "59.9996s", "24h"])
def test_no_tag_has_a_second_60(format, gap, tmp_path):
    """NASA-AMMOS/plandev 814"""
    require_same(Desk(tmp_path, 'tick = "200us"' + PAIR % f'exactly = "{gap}"', ARM_AT_NOON), format)


def test_an_empty_table(tmp_path):
    """nasa/fprime 5891"""
    desk = Desk(tmp_path, SECOND_APART, "id,arm\n")
    assert "refuses an empty ATS" in desk.refusal("cfs-ats")
    assert desk.export("pus") == [b""]
    assert [line[:1] for line in desk.export("fprime")[0].splitlines()] == [b";"]
    assert json.loads(desk.export("seqjson")[0])["steps"] == []


def test_a_gap_across_a_leap_second_keeps_its_length(tmp_path):
    desk = Desk(tmp_path, PAIR % 'exactly = "10s"', "id,arm\na,2016-12-31T23:59:55\n")
    for format in ("pus", "cfs-ats"):
        [(armed, _), (fired, _)] = read_back(format, desk.export(format))
        assert (fired - armed, fired) == (10, 1_483_228_804)
    assert b'"2017-001T00:00:04.000"' in desk.export("seqjson")[0]
    assert 'set scale = "tai"' in desk.refusal("fprime")
    desk.set('[export.fprime]\nscale = "tai"')
    [(armed, _), (fired, _)] = read_back("fprime", desk.export("fprime"))
    assert fired - armed == 10


@pytest.mark.parametrize("format", ["fprime", "seqjson"])
def test_a_command_in_a_leap_second_has_no_utc_tag(format, tmp_path):
    desk = Desk(tmp_path, ONE % "opcode = 1", "id,go\na,2016-12-31T23:59:60.5\n")
    assert "is in a leap second" in desk.refusal(format)
    assert desk.export("pus")


@pytest.mark.parametrize(
    ("settings", "cause"),
    [("epoch = 2032-01-01", "is before the epoch"), ("seconds_bytes = 3", "16,777,216 s or more")],
)
def test_a_time_that_the_tag_cannot_hold_is_refused(settings, cause, tmp_path):
    refusal = Desk(tmp_path, f"{SECOND_APART}[export.pus]\n{settings}", ARM_AT_NOON).refusal("pus")
    assert cause in refusal and "2031-03-04T12:00:37 or earlier" in refusal


@pytest.mark.parametrize(
    ("format", "mission", "tasks", "cause"),
    [
        ("cfs-ats", PAIR % "exactly = 0", pairs(5, 0), "10 commands of t0, t1, t2, t3 and t4 are due"),
        ("cfs-ats", SECOND_APART + "[export.cfs-ats]\ntable_bytes = 160\n", pairs(6, 2), "need 192 bytes"),
        ("cfs-ats", SECOND_APART + "[export.cfs-ats]\ntable_commands = 5\n", pairs(3, 1), "need 6 command numbers"),
        ("cfs-ats", SHOT + "[export.cfs-ats]\npacket_bytes = 16\n", f"id,duration,gain,on\na,1,1,{NOON}", "20 bytes"),
        ("fprime", SECOND_APART, pairs(135, 2), "need 5,145 bytes, and a file holds 5,120"),
        ("fprime", SECOND_APART + "[export.fprime]\ncommand_bytes = 5\n", ARM_AT_NOON, "arm is 6 bytes"),
        ("pus", SECOND_APART + "[export.pus]\npacket_bytes = 34\n", ARM_AT_NOON, "a packet of 35 bytes"),
    ],
)
def test_the_setting_that_a_limit_names_works(format, mission, tasks, cause, tmp_path):
    desk = Desk(tmp_path, mission, tasks)
    refusal = desk.refusal(format)
    assert cause in refusal
    desk.follow(refusal)
    assert len(require_same(desk, format)) == 1


def test_eight_commands_fit_one_wake_up(tmp_path):
    require_same(Desk(tmp_path, PAIR % "exactly = 0", pairs(4, 0)), "cfs-ats")


def test_sequence_counts_never_repeat(tmp_path, monkeypatch):
    monkeypatch.setattr("ground_sim.exports.pus.COUNTS", 4)
    assert "runs out of its 4 sequence counts" in Desk(tmp_path, SECOND_APART, pairs(3, 10)).refusal("pus")


def test_a_long_table_is_split_between_tasks(tmp_path):
    desk = Desk(tmp_path, SECOND_APART, pairs(1001, 10))
    files = require_same(desk, "cfs-ats")
    assert [len(list(ats_entries(data))) for data in files] == [1000, 1000, 2]
    assert [data[76:87] for data in files] == [b"SC.ATS_TBL1", b"SC.ATS_TBL2", b"SC.ATS_TBL1"]
    assert {len(data) for data in files} == {116 + 16_000}
    assert [len(read_back("fprime", [data])) for data in require_same(desk, "fprime")] == [268] * 7 + [126]
    ran = desk.run("cfs-ats")
    assert "do not load with it" in ran.err and "out-4.bin" in ran.err and "out-3.bin" not in ran.err


@pytest.mark.parametrize("obstacle", ["folder", "input", "full disk"])
def test_all_files_or_none(obstacle, tmp_path, monkeypatch):
    desk = Desk(tmp_path, SECOND_APART + "[export.cfs-ats]\ntable_commands = 2", pairs(3, 10))
    desk.output.write_text("the last export")
    if obstacle == "folder":
        (tmp_path / "out-3.bin").mkdir()
    elif obstacle == "input":
        desk.table = desk.table.rename(tmp_path / "out-3.bin")
    else:
        room = [os.fsync] * 2

        def fsync(descriptor):
            if not room:
                raise OSError(28, "No space left on device")
            room.pop()(descriptor)

        monkeypatch.setattr(os, "fsync", fsync)
    assert "out-3.bin" in desk.refusal("cfs-ats", status=2)
