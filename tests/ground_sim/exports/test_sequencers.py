"""What real sequencers do to an export: their periods, queues, file names, clocks and deadlines."""

import random
import struct
from collections import Counter
from datetime import UTC, datetime
from itertools import pairwise

import pytest
from spacepackets.ccsds.time import CdsShortTimestamp
from spacepackets.ecss.tc import PusTc

from ground_sim.checking.checker import check
from ground_sim.checking.gaps import gaps
from ground_sim.clock import SECOND
from ground_sim.exports.periods import Periods
from tests.ground_sim.checking.days import Day, condition, task
from tests.ground_sim.exports.desk import FORMATS, NOON, PAIR, Desk, packets, read_back
from tests.ground_sim.running import model_text, saved

AT_NOON = f"id,arm\na,{NOON}\n"
BEACON = PAIR % 'exactly = "10.001s"'


def test_a_millisecond_gap_is_refused_unless_that_rounding_is_allowed(tmp_path):
    desk = Desk(tmp_path, BEACON, AT_NOON)
    assert "give --allow 0.000008s" in desk.refusal("pus")
    desk.refusal("pus", "--allow", "7us")
    assert desk.run("pus", "--allow", "0.000008s").status == 0
    ran = desk.run("pus", "--allow", "1ms")
    assert "worst case" in ran.out and "edge arm -> fire is 10.00100708 s, 0.00000708 s above its max" in ran.out
    assert desk.run("pus", "--allow", "1ms", "--json").json["allowed"]["excess_s"] == 7.08e-6
    assert "below 0" in desk.refusal("pus", "--allow=-1s", status=2)


def test_a_mission_may_state_its_allowance_and_the_flag_replaces_it(tmp_path):
    desk = Desk(tmp_path, BEACON + '[export.pus]\nallow = "16us"', AT_NOON)
    assert "0.00000708 s above its max" in desk.run("pus").out
    desk.refusal("pus", "--allow", "0")
    desk.refusal("cfs-ats")


def test_a_parameter_that_a_marker_hides_may_be_at_its_bound(tmp_path):
    edges = [("a", "x", 'min = "p"'), ("x", "b", 'min = "q"')]
    mission = model_text(
        edges, {"a": "opcode = 1", "x": "", "b": "opcode = 2"}, head='parameters = { p = "time", q = "time" }'
    )
    desk = Desk(tmp_path, mission, f"id,p,q,a\nt,4,6.001,{NOON}\n")
    assert (
        "from a to b changes by 0.00000708 s, and without --tasks nothing shows how much room p and q"
        in desk.refusal("pus")
    )
    assert desk.run("pus", "--allow", "8us").status == desk.run("pus", "--tasks", desk.tasks).status == 0


def test_an_allowance_covers_rounding_but_never_a_wrong_table(tmp_path):
    desk = Desk(tmp_path, PAIR % "exactly = 10", f"id,arm\na,{NOON}.4\n")
    assert "would move by -0.4 s" in desk.refusal("cfs-ats", "--allow", "399ms")
    assert "would move by -0.4 s" in desk.run("cfs-ats", "--allow", "400ms").out
    desk.edit("10.400Z", "10.401Z")
    assert "the table is wrong" in desk.refusal("pus", "--allow", "1s")


@pytest.mark.parametrize(
    ("period", "fault"), [("2s", "can become 0 s"), ("0.3s", "can become 1.2 s"), ("1s", ""), ("250ms", "")]
)
def test_a_rigid_edge_needs_a_period_that_divides_it(period, fault, tmp_path):
    desk = Desk(tmp_path, PAIR % "exactly = 1", AT_NOON)
    unset = desk.run("fprime", "--json")
    assert "the longest period that keeps the schedule is 1 s" in unset.err and unset.json["longest_period_s"] == 1
    before = desk.output.read_bytes()
    desk.set(f'[export.fprime]\nperiod = "{period}"')
    if fault:
        assert fault in desk.refusal("fprime")
        assert "misses edge arm -> fire" in desk.run("fprime", "--allow", "1s").out
    else:
        assert desk.export("fprime") == [before]


def test_with_its_tasks_a_period_must_keep_the_pins(tmp_path):
    desk = Desk(tmp_path, PAIR % "exactly = 1" + '[export.fprime]\nperiod = "1s"', AT_NOON)
    assert "Pins are judged only with --tasks" in desk.run("fprime").err
    assert "arm can be 1 s late, which misses the pin of arm by 0.95 s" in desk.refusal("fprime", "--tasks", desk.tasks)
    saved(desk.tasks, f"id,arm,arm_latest\na,{NOON},{NOON}.95\n")
    assert desk.run("fprime", "--tasks", desk.tasks).status == 0


def test_a_period_must_keep_the_battery_above_its_floor(tmp_path):
    mission = '[power]\nbattery = "3J"\n' + PAIR % "min = 1" + '[export.fprime]\nperiod = "2s"'
    desk = Desk(tmp_path, mission, f"id,arm,fire\na,{NOON},{NOON[:-1]}3\n")
    assert "with a period of 2 s, task a: the battery falls to -1 J" in desk.refusal("fprime")


@pytest.mark.parametrize("tight", [0, 1, 2])
def test_a_level_is_judged_at_the_one_phase_that_breaks_it(tight, tmp_path, monkeypatch):
    """Each task lasts 10 ms more than a period, so at a phase of its own it lasts two. That breaks only for one."""
    head = '[power]\nbattery = "9J"\n' + PAIR % "min = 0" + '[export.fprime]\nperiod = "1s"\n'
    starts = [f"{NOON[:-2]}{5 * n:02}.{50 * n:03}" for n in range(12)]
    tasks = "".join(f"t{n},{at},{NOON[:-2]}{5 * n + 1:02}.{50 * n + 10:03}\n" for n, at in enumerate(starts))
    levels = "".join(f"level,battery,{at[:19]},{1.5 if n == tight else 9}J\n" for n, at in enumerate(starts))
    conditions = ("--conditions", saved(tmp_path / "c.csv", "kind,name,start,value\n" + levels))
    desk = Desk(tmp_path, head, "id,arm,fire\n" + tasks, *conditions)
    assert f"task t{tight}: the battery falls to -0.5 J" in desk.refusal("fprime", *conditions)
    monkeypatch.setattr("ground_sim.exports.periods._MOST_REPLAYED", 1)
    saved(conditions[1], "kind,name,start,value\n" + levels.replace("1.5J", "9J"))
    assert "judged at 8 of its 24 phases" in desk.run("fprime", *conditions).err


def test_a_period_is_refused_exactly_when_a_replay_breaks_the_table_at_some_phase(tmp_path):
    seen = Counter()
    for seed in range(50):
        rng = random.Random(seed)
        names = ["a", "b", "c", "d"]
        commands = rng.sample(names, rng.randint(2, 4))
        steps = {
            n: ", ".join(["opcode = 1"] * (n in commands) + [f'device = "x", watts = {int(n == "a")}'] * (n in "ad"))
            for n in names
        }
        offsets = dict(zip(names, sorted(rng.sample(range(30), 4)), strict=True))
        lengths = {(u, v): offsets[v] - offsets[u] for u, v in ("ab", "bc", "cd", "ac")}
        edges = [
            (*ends, f"min = {max(n - rng.randrange(6), 0)}, max = {n + rng.randrange(6)}")
            for ends, n in lengths.items()
        ]
        day = Day(tmp_path, model_text(edges, steps))
        starts = {"s": 100, "t": 100 + offsets["d"] - offsets["a"] + rng.randrange(4)}
        tasks = [task(id, pins={"b": (at + offsets["b"], at + offsets["b"] + 7)}) for id, at in starts.items()]
        rows = day.rows(
            tasks, " ".join(f"{at + offsets[n]}:{id}.{n}" for id, at in starts.items() for n in names if n in commands)
        )
        blocks = [condition("block", "x", starts["t"] + offsets["d"] + rng.randrange(8), 999)]
        periods = Periods(gaps(check(day.mission, tasks, rows).judged, tasks, rows, blocks, 0), rows)
        for period in range(SECOND, 9 * SECOND, SECOND):
            replays = (
                [r._replace(time=r.time + (phase - r.time) % period) for r in rows]
                for phase in range(-1, period - 1, SECOND)
            )
            broken = any(check(day.mission, tasks, replay, conditions=blocks).violations for replay in replays)
            assert bool(periods.faults(period)) == broken, (seed, period)
            assert broken or period <= periods.longest(0), (seed, period)
            seen[broken] += 1
        assert not periods.longest(0) or not periods.faults(periods.longest(0)), seed
    assert min(seen.values()) > 50


def test_a_burst_of_one_message_id_warns_until_its_limit_is_given(tmp_path):
    steps = {f"s{n}": f"opcode = {0x100 * (n == 5) + n}" for n in range(6)}
    desk = Desk(
        tmp_path, model_text([(f"s{n}", f"s{n + 1}", "exactly = 0") for n in range(5)], steps), f"id,s0\na,{NOON}\n"
    )
    ran = desk.run("cfs-ats")
    assert (
        ran.status == 0 and "5 commands with the message id 0x1900" in ran.err and "s4 of task a can be lost" in ran.err
    )
    desk.set("[export.cfs-ats]\nmessages_per_id = 4")
    desk.follow(desk.refusal("cfs-ats"))
    assert "can be lost" not in desk.run("cfs-ats").err


@pytest.mark.parametrize(
    ("settings", "warns"),
    [
        ("", True),
        ("message_id = 0x1900", False),
        ("commands = { arm.message_id = 0x1882, fire.message_id = 0x1882 }", False),
    ],
)
def test_the_default_message_ids_get_a_warning(settings, warns, tmp_path):
    desk = Desk(tmp_path, PAIR % "exactly = 1" + f"[export.cfs-ats]\n{settings}", AT_NOON)
    assert ("second processor" in desk.run("cfs-ats").err) == warns


def test_a_long_file_name_warns_until_its_limit_is_given(tmp_path):
    tasks = f"id,arm\na,{NOON}\nb,{NOON[:-2]}30\n"
    desk = Desk(tmp_path, PAIR % "exactly = 1" + "[export.cfs-ats]\ntable_commands = 2", tasks)
    desk.output = tmp_path / "thirteen-long.tbl"
    assert "OSAL" not in desk.run("cfs-ats").err
    desk.output = tmp_path / "fourteen--long.tbl"
    assert "'fourteen--long-2.tbl' is 21 bytes" in desk.run("cfs-ats").err
    desk.set("file_name_bytes = 20")
    desk.follow(desk.refusal("cfs-ats"))
    assert [each["start_by"] for each in desk.run("cfs-ats", "--json").json["files"]] == [
        "2031-03-04T11:59:59.000Z",
        "2031-03-04T12:00:29.000Z",
    ]


@pytest.mark.parametrize("format", FORMATS)
def test_each_file_has_a_deadline_and_tai_tags_mind_the_leap_seconds(format, tmp_path):
    ran = Desk(tmp_path, PAIR % "exactly = 1", "id,arm\na,2070-01-01T00:00:10Z\n").run(format)
    assert ("uplinked by 2070-01-01T00:00:04" if format == "pus" else "started by 2070-01-01T00:00:09") in ran.out
    assert ("list of leap seconds expires" in ran.err) == (format in ("pus", "cfs-ats"))
    assert "leap" not in Desk(tmp_path, PAIR % "exactly = 1", "id,arm\na,2020-01-01T00:00:10Z\n").run(format).err


def test_each_profile_writes_the_time_that_its_scheduler_reads(tmp_path):
    noon = datetime(2031, 3, 4, 12, tzinfo=UTC)

    def bodies(profile, time=NOON):
        desk = Desk(tmp_path, PAIR % "exactly = 1" + f'[export.pus]\nprofile = "{profile}"', f"id,arm\na,{time}\n")
        assert "from reading its source" in desk.run("pus").err
        return [PusTc.unpack(packet).app_data for packet in packets(*desk.export("pus"))]

    first, _ = bodies("fsfw")
    assert int.from_bytes(first[:4]) == noon.timestamp() and PusTc.unpack(first[4:]).app_data == b"\0\1"
    first, _ = bodies("sat-rs", NOON + ".125")
    assert first[0] == 0x40 and CdsShortTimestamp.unpack(first[:7]).as_unix_seconds() == noon.timestamp() + 0.125
    assert PusTc.unpack(first[7:]).app_data == b"\0\1"
    [both] = bodies("acubesat", NOON + ".3")
    assert struct.unpack_from(">HI", both) == (2, 10 * (noon.timestamp() - 1_577_836_800) + 3)
    late = Desk(tmp_path, PAIR % "exactly = 1" + '[export.pus]\nprofile = "acubesat"', "id,arm\na,2034-01-01T00:00Z\n")
    assert "after the epoch" in late.refusal("pus")


RUN = """
[models.m]
parameters = { pause = "time" }
edges = [{ from = "on", to = "shot", exactly = 1 }, { from = "shot", to = "off", exactly = 1 }]
repeat = { instructions = ["shot"], edges = [{ from = "shot", to = "shot", min = "pause" }], most = 9 }
[models.m.instructions]
on = { opcode = 1, device = "camera", watts = 1 }
shot = { opcode = 2 }
off = { opcode = 3, device = "camera", watts = 0 }
"""


@pytest.mark.parametrize(("format", "limit"), [("cfs-ats", "table_commands = {}"), ("fprime", "sequence_bytes = {}")])
def test_a_file_is_never_cut_inside_a_run(format, limit, tmp_path):
    def with_room(commands):
        size = commands if format == "cfs-ats" else 15 + 19 * commands
        desk = Desk(tmp_path, RUN + f"[export.{format}]\n{limit.format(size)}", f"id,pause,shot\na,1,{NOON}\n")
        sent = ["00 x on 1", "01 x shot 2", "02 x off 3", "10 a on 1", "11 a shot 2", "30 b shot 2", "31 b off 3"]
        rows = "".join("2031-03-04T12:00:{}Z,{},m,{},{}\n".format(*each.split()) for each in sent)
        saved(desk.table, "time,task,model,name,opcode\n" + rows)
        return desk

    assert [len(read_back(format, [each])) for each in with_room(5).export(format)] == [3, 4]
    assert "from 2031-03-04T12:00:10.000Z to 2031-03-04T12:00:31.000Z need" in with_room(3).refusal(format)


@pytest.mark.parametrize("parts", [("on", "shot", "off"), ("shot", "off"), ("shot",)])
def test_a_file_is_never_cut_inside_a_run_that_no_command_opens_or_closes(parts, tmp_path):
    def with_room(commands):
        steps = {name: "opcode = 2" * (name == "shot") for name in parts}
        head = 'repeat = { instructions = ["shot"], edges = [{ from = "shot", to = "shot", min = 1, max = 15 }] }'
        mission = model_text([(*pair, "exactly = 1") for pair in pairwise(parts)], steps, head=head)
        tasks = "".join(f"t{at},{NOON[:-2]}{at:02}\n" for at in (0, 20, 30, 40))
        return Desk(tmp_path, f"{mission}[export.cfs-ats]\ntable_commands = {commands}", "id,shot\n" + tasks)

    assert [len(read_back("cfs-ats", [each])) for each in with_room(3).export("cfs-ats")] == [1, 3]
    refusal = with_room(2).refusal("cfs-ats")
    assert "12:00:20.000Z to 2031-03-04T12:00:40.000Z need 3" in refusal
    assert "may be of one run" in refusal
