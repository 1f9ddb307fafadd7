"""Conditions, readings and shedding on board."""

import pytest

from flight import Amount, Edge, Instruction, Mission, Model, Power, reasons
from flight.link import messages
from flight.planning import Condition, Task
from ground_sim.compiling.image import dump_image
from tests.flight.builders import switched
from tests.flight.service.bench import LAMP, T0, Bench, lamp, refusal

DONE = ("done", 0)
SHED = ("dropped", reasons.SHED)
HOUR = 3_600_000
SAVE = Model(
    "save",
    [Instruction("open", 1), Instruction("save", 2, adds={"memory": Amount(1, "size")})],
    [Edge("open", "save", 1000)],
    parameters={"size": "i32"},
)


def powered(idle=0, **options):
    """A lamp takes 10 J of the 50 J between a full battery and its floor."""
    power = Power(idle_milliwatts=idle, battery_millijoules=100_000, floor_millijoules=50_000, solar_milliwatts=1000)
    return Bench([LAMP, SAVE], {"power": power, "stores": {"memory": 10}}, **options)


def save(id, time, size):
    return Task(id, "save", {"open": (T0 + time, T0 + time)}, {"size": size})


def sun(start, end):
    return Condition("sun", None, T0 + start, T0 + end)


def block(start, end):
    return Condition("block", "lamp", T0 + start, T0 + end)


def test_what_ended_tasks_used_stays_used_through_resets_and_a_refusal_names_the_level():
    bench = powered()
    for number in range(5):
        bench.submit(lamp(f"t{number}", number * 20_000))
        bench.until(number * 20_000 + 5000 * number)
        bench.reset()
        assert bench.end(f"t{number}") == DONE
        bench.reset()
        assert bench.levels() == {"battery": 90_000 - number * 10_000, "memory": 0}
    (attempt,) = refusal(bench.submit, lamp("more", 200_000)).attempts
    assert (attempt.reason, attempt.breach.level, attempt.breach.excess) == (reasons.LEVEL_LIMIT, "battery", 10_000)


def test_an_abort_counts_only_what_really_ran():
    bench = powered()
    bench.submit(lamp("a", 0))
    bench.submit(save("s", 2500, 7))
    bench.until(3000)
    bench.cancel("a")
    bench.cancel("s")
    bench.until(60_000)
    bench.reset()
    assert bench.levels() == {"battery": 97_000, "memory": 0}


def test_a_task_that_was_missed_has_freed_nothing():
    bench = powered()
    for task in (save("fill", 0, 8), lamp("runs", 5000), save("free", 20_000, -8), save("again", 100_000, 8)):
        bench.submit(task)
    bench.until(6000)
    bench.reset(until=50_000)
    assert [bench.end(id) for id in ("free", "again")] == [("dropped", reasons.LATE), SHED]
    assert bench.levels() == {"battery": 55_000, "memory": 8}


@pytest.mark.parametrize("by", ["call", "telecommand", "condition"])
@pytest.mark.parametrize("reset", [False, True])
def test_a_low_reading_sheds_from_the_lowest_priority_up(by, reset):
    bench = powered()
    for number, priority in enumerate((1, 3, 0, 2)):
        bench.submit(lamp(f"p{priority}", number * 20_000, priority=priority))
    if by == "call":
        bench.rig.service.set_level("battery", 75_000)
    elif by == "telecommand":
        bench.set_level("battery", 75_000)
    else:
        bench.add_conditions([Condition("level", "battery", T0 - 30_000, value=75_000)])
    if reset:
        bench.reset()
    assert [bench.end(f"p{priority}") for priority in range(4)] == [SHED, SHED, DONE, DONE]
    assert (bench.task("p0").note, bench.levels()["battery"], bench.events("level_passed")) == ("battery", 55_000, [])


def test_a_task_moves_into_the_sunlight_before_any_is_dropped():
    bench = powered()
    bench.add_conditions([sun(100_000, 200_000)])
    bench.submit(lamp("a", 0, window=HOUR))
    bench.set_level("battery", 50_000)
    assert bench.end("a") == DONE
    assert bench.got()[0] == ("lamp_on", 100_000)


def test_a_running_task_that_would_break_a_limit_is_aborted():
    bench = powered()
    bench.submit(lamp("a", 0))
    bench.until(2000)
    bench.set_level("battery", 53_000)
    assert (bench.end("a"), bench.got()[1]) == (("aborted", reasons.SHED), ("lamp_off", 2000))


def test_a_cancel_sheds_the_task_that_counted_on_it():
    bench = powered()
    for task in (save("fill", 0, 8), save("free", 20_000, -8), save("again", 100_000, 8)):
        bench.submit(task)
    bench.until(5000)
    bench.cancel("free")
    assert bench.end("again") == SHED


def test_a_level_is_reported_when_it_is_bound_to_pass_its_limit_and_when_it_does():
    bench = powered(idle=100)
    bench.until(0)
    bench.set_level("battery", 51_000)
    bench.add_conditions([sun(20_000, 60_000)])
    bench.until(1000)
    assert [(each.name, each.time - T0 > 10_000) for each in bench.events("level_passed")] == [("battery", True)]
    bench.until(HOUR)
    assert [each.time - T0 for each in bench.events("level_passed")[1:]] == [10_001, 410_001]


def test_a_reading_past_the_limit_is_reported_once():
    bench = powered()
    for value in (40_000, 39_000, 60_000, 45_000):
        bench.set_level("battery", value)
        bench.wait(1)
    assert [each.amount for each in bench.events("level_passed")] == [10_000, 5000]


def test_memory_and_journal_stay_bounded_over_many_orbits():
    bench = powered(idle=100, blocks=2)
    for orbit in range(60):
        start = orbit * 100_000
        bench.add_conditions([sun(start, start + 20_000), block(start + 50_000, start + 60_000)])
        bench.submit(lamp(f"t{orbit}", start + 30_000))
        bench.until(start + 90_000)
        if orbit % 7 == 6:
            bench.reset()
    table = bench.rig.service._ledger.table
    assert (bench.status().conditions, bench.levels()["battery"]) == (0, 83_000)
    assert not list(table.blocks.each())
    assert [len(course.root[7]) <= 4 * 4 for course in table.levels.courses] == [True, True]


@pytest.mark.parametrize("step", [24 * HOUR, -24 * HOUR, -60])
def test_a_step_of_the_clock_changes_no_level(step):
    bench = powered(idle=100)
    bench.submit(lamp("a", 0))
    bench.until(5000)
    bench.step_clock(step)
    assert bench.end("a") == DONE
    bench.until(20_000)
    bench.reset()
    assert bench.levels()["battery"] == 88_000


def test_a_block_moves_drops_and_aborts_and_needs_no_levels():
    bench = Bench()
    for task in (lamp("runs", 0), lamp("moves", 20_000, window=HOUR), lamp("fixed", 40_000)):
        bench.submit(task)
    bench.until(1000)
    bench.add_conditions([block(5000, 45_000)])
    bench.reset()
    assert refusal(bench.submit, lamp("new", 30_000)).reason == reasons.DEVICE_HELD
    ends = [bench.end(id) for id in ("runs", "moves", "fixed")]
    assert ends == [("aborted", reasons.DEVICE_HELD), DONE, ("dropped", reasons.DEVICE_HELD)]
    assert bench.got("moves")[0][1] >= 45_000


def test_a_late_task_is_not_replanned_into_a_block():
    bench = Bench()
    bench.submit(lamp("a", 0, window=1000))
    bench.add_conditions([block(10_000, 20_000)])
    bench.stall(500)
    assert bench.end("a") == ("dropped", reasons.LATE)


def test_a_condition_that_comes_twice_counts_once_and_the_board_holds_only_so_many():
    bench = powered()
    conditions = [sun(number * 1000, number * 1000 + 10) for number in range(messages.MAX_CONDITIONS)]
    bench.add_conditions(conditions + conditions[:3])
    assert refusal(bench.add_conditions, [sun(HOUR, 2 * HOUR)]).reason == reasons.TABLE_FULL
    bench.until(500)
    bench.add_conditions([sun(HOUR, 2 * HOUR)])
    assert bench.status().conditions == bench.status().condition_capacity


@pytest.mark.parametrize(
    ("condition", "reason"),
    [
        (sun(5, 0), reasons.BAD_VALUE),
        (Condition("rain", None, 0, 1), reasons.BAD_VALUE),
        (Condition("block", "oven", 0, 1), reasons.UNKNOWN_NAME),
        (Condition("level", "memory", 0, value=11), reasons.BAD_VALUE),
        (Condition("level", "fuel", 0, value=1), reasons.UNKNOWN_NAME),
    ],
)
def test_an_unsound_condition_is_refused_with_those_of_its_telecommand(condition, reason):
    bench = powered()
    assert refusal(bench.add_conditions, [sun(0, 1), condition]).reason == reason
    assert bench.status().conditions == 0


def test_a_reading_needs_a_mission_that_has_the_level():
    assert refusal(Bench([]).set_level, "battery", 1).reason == reasons.NO_MISSION
    assert refusal(Bench().set_level, "battery", 1).reason == reasons.UNKNOWN_NAME


def test_readings_act_while_the_storage_fails_and_are_recorded_later():
    bench = powered()
    bench.submit(lamp("a", 0))
    bench.fail_storage(50_000)
    for value in range(54_000, 54_040):
        with pytest.warns(UserWarning, match="a reset may undo the reading of battery"):
            bench.set_level("battery", value)
        bench.wait(1)
    assert bench.end("a") == SHED
    bench.until(30_000)
    bench.reset()
    assert (bench.levels()["battery"], bench.table()) == (54_039, [])


def test_another_image_keeps_the_levels_and_the_conditions_that_it_has_a_use_for():
    bench = powered()
    bench.set_level("battery", 60_000)
    bench.set_level("memory", 3)
    bench.add_conditions([sun(0, 5000)])
    bench.load(dump_image(Mission([LAMP], power=Power(battery_millijoules=90_000, solar_milliwatts=2000))))
    bench.until(10_000)
    bench.reset()
    assert bench.levels() == {"battery": 70_000}


def test_the_levels_are_still_judged_when_the_clock_has_gone_back_over_a_reset():
    bench = powered()
    bench.set_level("battery", 65_000)
    bench.submit(lamp("a", 0))
    bench.until(20_000)
    bench.rig.reset()
    bench.step_clock(-24 * HOUR)
    bench.wait(1)
    assert bench.levels()["battery"] == 55_000
    assert refusal(bench.submit, lamp("b", -HOUR)).reason == reasons.LEVEL_LIMIT


def test_a_flood_of_readings_does_not_fill_the_journal():
    bench = Bench([LAMP], {"stores": {"memory": 1000}, "tolerance": HOUR}, blocks=8)
    bench.rig.service.check = lambda: None
    for number in range(900):
        bench.rig.service.set_level("memory", number)
        bench.stall(number // 2)
    bench.reset()
    assert (bench.levels(), bench.status().journal) == ({"memory": 899}, 0)


def test_what_is_added_in_the_tick_of_a_clock_step_counts():
    go = Instruction("go", 1, adds={"memory": Amount(4)})
    bench = Bench([Model("m", [go], [])], {"stores": {"memory": 10}})
    bench.set_level("memory", 4)
    bench.submit(Task("t", "m", {"go": (T0 + 30_000, T0 + HOUR)}))
    bench.until(0)
    bench.step_clock(60_000)
    assert (bench.end("t"), bench.levels()) == (DONE, {"memory": 8})


@pytest.mark.parametrize(("step", "charge"), [(10_000, 30_000), (-10_000, 50_000)])
def test_sunlight_ahead_follows_a_clock_step_and_may_be_sent_again(step, charge):
    bench = powered()
    bench.set_level("battery", 50_000)
    bench.add_conditions([sun(0, 40_000)])
    bench.until(20_000)
    bench.step_clock(step)
    bench.wait(2)
    bench.add_conditions([sun(0, 40_000)])
    bench.wait(100)
    assert bench.levels()["battery"] == 50_000 + charge


def test_a_store_that_overflows_while_the_loop_is_held_up_is_reported():
    instructions = [
        Instruction("on", 1, fills={"memory": 1000}),
        Instruction("off", 2, fills={"memory": 0}, undoes="on"),
    ]
    bench = Bench([Model("m", instructions, [Edge("on", "off", 5000, 5000)])], {"stores": {"memory": 10}})
    bench.submit(Task("t", "m", {"on": (T0, T0)}))
    bench.until(100)
    bench.stall(12_000)
    bench.wait(5)
    assert [(each.name, each.amount) for each in bench.events("level_passed")] == [("memory", 2)]


def test_an_uncertain_command_counts_in_the_levels_from_its_time_and_in_minima_from_the_boot():
    edges = [Edge("x_on", "x_off", 3000)]
    bench = Bench([Model("m", switched("x"), edges)], {"power": Power(battery_millijoules=100_000)})
    bench.submit(Task("t", "m", {"x_on": (T0, T0)}))
    bench.until(-1)
    bench.rig.add_flash_fault("cut", 1, 0)
    bench.rig.step(T0 * 1000, 0, "")
    bench.reset(until=20_000)
    bench.reset(until=21_000)
    assert bench.end("t") == ("aborted", reasons.UNCERTAIN)
    assert (bench.got()[-1], bench.levels()) == (("x_off", 23_000), {"battery": 77_000})
