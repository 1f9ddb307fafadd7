"""The battery, the stores, the peak and blocks."""

import random
from collections import Counter
from itertools import product

import pytest

from ground_sim.checking.verdict import Placed
from ground_sim.clock import SECOND
from tests.ground_sim.checking.days import Day, condition, task
from tests.ground_sim.running import fwdag, model_text, saved

POWER = '[power]\nidle = 1\npeak = 7\nbattery = "100J"\nfloor = "40J"\n[stores.memory]\ncapacity = 20\n'
HEAT = {"on": 'opcode = 1, device = "heater", watts = 5', "off": 'opcode = 2, device = "heater", watts = 0'}
SAVE = {"go": 'opcode = 3, adds = { memory = "size" }'}
DROP = {"go": 'opcode = 4, adds = { memory = "-size" }'}
SIZE = 'parameters = { size = "u8" }'
TEXT = (
    POWER
    + model_text([("on", "off", "")], HEAT)
    + model_text([("on", "off", "")], {name: keys.replace("heater", "lamp") for name, keys in HEAT.items()}, "lamp")
    + model_text([], SAVE, "save", SIZE)
    + model_text([], DROP, "drop", SIZE)
)
TASKS = [task("a"), task("b"), task("l", "lamp"), task("s", "save", {"size": 21}), task("d", "drop", {"size": 1})]


@pytest.mark.parametrize(
    ("sent", "conditions", "wanted"),
    [
        ("0:a.on 10:a.off", [], []),
        ("0:a.on 11:a.off", [], ["level"]),
        ("0:a.on 10:a.off 11:d.go", [], ["level"]),
        ("0:a.on 11:a.off", [condition("sun", "", 0, 2, 3000)], []),
        ("5:a.on 16:a.off", [condition("sun", "", 0, 5, 90_000)], ["level"]),
        ("0:a.on 10:a.off", [condition("block", "lamp", 10, 11)], ["level"]),
        ("0:a.on 11:a.off", [condition("level", "battery", 11, value=50_000)], []),
        ("0:a.on 12:a.off", [condition("level", "battery", 12, value=50_000)], ["level"]),
        ("0:a.on 1:a.off 1:l.on 2:l.off", [], []),
        ("0:a.on 1:l.on 1:a.off 2:l.off", [], []),
        ("0:a.on 1:l.on 2:a.off 2:l.off", [], ["peak"]),
        ("0:s.go", [], ["level"]),
        ("0:s.go 0:d.go", [], []),
        ("0:d.go 0:s.go", [], []),
        ("0:d.go 1:s.go", [], ["level"]),
        ("0:s.go 0:d.go", [condition("level", "memory", 0, value=1)], ["level"]),
        ("5:a.on 8:a.off", [condition("block", "heater", 0, 5), condition("block", "heater", 8, 9)], []),
        ("5:a.on 8:a.off", [condition("block", "heater", 0, 6), condition("block", "heater", 1, 2)], ["block"]),
        ("5:a.on 8:a.off", [condition("block", "heater", 7, 9)], ["block"]),
    ],
)
def test_limits_that_just_hold_and_just_do_not(sent, conditions, wanted, tmp_path):
    assert Day(tmp_path, TEXT).kinds(TASKS, sent, conditions=conditions) == wanted


def test_a_breach_says_when_by_how_much_and_who_and_the_course_shows_it(tmp_path):
    sun = [condition("sun", "", 12, 100, 2000)]
    verdict = Day(tmp_path, TEXT).verdict(TASKS, "0:a.on 4:a.off 4:b.on 12:b.off", conditions=sun)
    [breach] = verdict.violations
    assert breach.task == "b" and breach.message.startswith("the battery falls to 28 J at 1970-01-01T00:00:39")
    assert breach.message.endswith("12 J below its floor of 40 J; most is used by b (40 J) and a (20 J)")
    course = verdict.levels["battery"]
    points = [(time // SECOND, amount) for time, amount in course.points]
    assert points == [(0, 100_000), (4, 76_000), (12, 28_000), (84, 100_000), (100, 100_000)]
    assert (course.limit, course.capacity, course.worst) == (40_000, 100_000, (12 * SECOND, 28_000))


def test_a_breach_with_no_task_is_a_warning_until_a_task_makes_it_worse(tmp_path):
    day = Day(tmp_path, TEXT)
    night = [condition("sun", "", 0, 20, 9000), condition("sun", "", 90, 91, 9000)]
    verdict = day.verdict(TASKS, "1:a.on 5:a.off", conditions=night)
    assert not verdict.violations and "with no task at all, the battery falls to 30 J" in verdict.warnings[0]
    assert day.kinds(TASKS, "21:a.on 22:a.off", conditions=night) == ["level"]


def test_the_command_line_takes_conditions(tmp_path):
    mission = saved(tmp_path / "m.toml", POWER + model_text([("on", "off", "exactly = 11")], HEAT))
    tasks = saved(tmp_path / "t.csv", "id,on\na,2031-01-01T00:00:00Z\n")
    rows = "time,task,model,name,opcode\n2031-01-01T00:00:00Z,a,m,on,1\n2031-01-01T00:00:11Z,a,m,off,2\n"
    table = saved(tmp_path / "table.csv", rows)
    sun = saved(tmp_path / "c.csv", "kind,name,start,end,value\nsun,,2031-01-01T00:00:00Z,2031-01-01T00:00:11Z,1\n")
    export = ("export", mission, table, "--format", "pus", "-o", tmp_path / "out")
    for words in (("check", mission, tasks, table), export):
        dark = fwdag(*words)
        assert (
            dark.status == 1 and "6 J below its floor" in dark.out + dark.err and "--conditions" in dark.out + dark.err
        )
        assert fwdag(*words, "--conditions", sun).status == 0


def worst_by_ticks(steps, told, end):
    """The least charge and the fullest store, from (time, watts, rate, amount) of each step in order."""
    charge, stored, watts, rate = 100, 0, 0, 0
    least, fullest = 100, 0
    for now in range(end + 1):
        if now:
            charge, stored = min(charge - 1 - watts + 4 * (3 < now <= 9), 100), max(stored + rate, 0)
        stored = told.get(now, stored)
        fullest = max(fullest, stored)
        for _, watts, rate, _ in (step for step in steps if step[0] == now):  # noqa: B007
            pass
        stored = max(stored + sum(step[3] for step in steps if step[0] == now), 0)
        least, fullest = min(least, charge), max(fullest, stored)
    return least, fullest


def test_levels_equal_a_count_by_ticks_and_no_marker_time_does_better(tmp_path):
    seen = Counter()
    for seed in range(40):
        rng = random.Random(seed)
        effects = [(rng.randint(0, 9), rng.randint(-4, 5), rng.choice([0, -8, 9])) for _ in range(3)] + [(0, 0, 0)]
        steps = {
            f"s{n}": "opcode = 1, " * (n in (0, 3))
            + f'device = "d", watts = {watts}, fills = {{ memory = "{rate}/s" }}, adds = {{ memory = {amount} }}'
            for n, (watts, rate, amount) in enumerate(effects)
        }
        edges = [(f"s{n}", f"s{n + 1}", "min = 1, max = 6") for n in range(3)]
        day = Day(tmp_path, POWER.replace("peak = 7\n", "") + model_text(edges, steps))
        told = {0: rng.randint(0, 9), rng.randint(1, 14): rng.randint(0, 9)}
        conditions = [condition("sun", "", 3, 9, 4000), condition("block", "d", 14, 15)]
        conditions += [condition("level", "memory", time, value=value) for time, value in told.items()]
        worsts = []
        for x, y in product(range(2, 8), range(6, 12)):
            if 1 <= y - x <= 6:
                least, fullest = worst_by_ticks(
                    [(t, *e) for t, e in zip((1, x, y, 12), effects, strict=True)], told, 15
                )
                placed = {"a": Placed("m", markers={"s1": x * SECOND, "s2": y * SECOND})}
                exact = day.verdict([task("a")], "1:a.s0 12:a.s3", conditions=conditions, scheduled=placed)
                assert [exact.levels[name].worst[1] for name in ("battery", "memory")] == [1000 * least, fullest], seed
                assert bool(exact.violations) == (least < 40 or fullest > 20), seed
                worsts.append((least, fullest))
        vague = day.verdict([task("a")], "1:a.s0 12:a.s3", conditions=conditions)
        assert vague.levels["battery"].worst[1] >= 1000 * max(least for least, _ in worsts), seed
        assert vague.levels["memory"].worst[1] <= min(fullest for _, fullest in worsts), seed
        seen[bool(vague.violations)] += 1
    assert min(seen[True], seen[False]) > 2
