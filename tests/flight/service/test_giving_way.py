"""What has not started gives way, and a glitch of the clock upsets nothing."""

import pytest

from flight import Edge, Instruction, Model, reasons
from flight.planning import Task
from ground_sim.bench.faults import Costs
from ground_sim.compiling.loading import LoadedMission
from tests.flight.builders import switched
from tests.flight.service.bench import MODELS, T0, Bench, lamp, refusal, shot
from tests.ground_sim.running import STRIP

DONE = ("done", 0)
HOUR, DAY = 3_600_000, 86_400_000


def upset(bench, how):
    """Put the task that starts at 0 back by just over the tolerance."""
    bench.until(5000)
    if how == "late":
        bench.stall(10_051)
    else:
        bench.step_clock(60)


@pytest.mark.parametrize("how", ["late", "step"])
@pytest.mark.parametrize("priorities", [(100, -100), (-100, 100)])
def test_the_task_behind_a_late_one_moves_whatever_its_priority(how, priorities):
    bench = Bench()
    bench.submit(lamp("a", 0, priority=priorities[0]))
    bench.submit(lamp("b", 10_000, window=HOUR, priority=priorities[1]))
    upset(bench, how)
    assert bench.end("a") == bench.end("b") == DONE
    assert [name for name, _ in bench.got()] == ["lamp_on", "lamp_off"] * 2
    assert "b" in [each.id for each in bench.events("replanned")]


def test_a_task_with_little_room_moves_those_behind_it_as_well():
    bench = Bench()
    for task in (lamp("a", 0), lamp("b", 10_000, window=100, priority=1), lamp("c", 20_000, window=HOUR, priority=2)):
        bench.submit(task)
    upset(bench, "late")
    assert [bench.end(id) for id in "abc"] == [DONE] * 3
    assert [time for name, time in bench.got() if name == "lamp_on"] == [0, 10_051, 20_051]


@pytest.mark.parametrize(
    ("priority", "ends"),
    [
        (-1, [DONE, ("dropped", reasons.DISPLACED)]),
        (0, [DONE, ("dropped", reasons.DEVICE_HELD)]),
        (1, [("aborted", reasons.LATE), DONE]),
    ],
)
def test_a_running_task_aborts_only_for_a_higher_one(priority, ends):
    bench = Bench()
    bench.submit(shot("a", 0))
    bench.submit(shot("b", 16_500, priority=priority))
    bench.until(500)
    bench.stall(3000)
    assert [bench.end("a"), bench.end("b")] == ends
    assert ("disk_on" in dict(bench.got("a"))) == (ends[0] == DONE)


@pytest.mark.parametrize(
    ("most", "priority", "ends"),
    [(None, 1, ["done", "done"]), (20_000, -1, ["done", "aborted"]), (20_000, 1, ["aborted", "done"])],
)
def test_of_two_running_tasks_one_waits_or_else_the_lower_aborts(most, priority, ends):
    edges = [Edge("fan_on", "camera_on", 20_000, most), Edge("camera_on", "camera_off", 1000)]
    second = Model("second", [*switched("fan"), *switched("camera")], [*edges, Edge("camera_off", "fan_off")])
    bench = Bench([*MODELS, second])
    bench.submit(shot("a", 0))
    bench.submit(Task("b", "second", {"fan_on": (T0 - 4000, T0 - 4000)}, priority=priority))
    bench.until(500)
    bench.stall(3000)
    assert [bench.end(id)[0] for id in "ab"] == ends
    switches = [name for name, _ in bench.got() if name.startswith("camera")]
    assert switches == ["camera_on", "camera_off"] * (len(switches) // 2)


def test_a_displaced_task_moves_to_its_next_gap_and_stays_there_after_a_reset():
    bench = Bench()
    bench.submit(lamp("low", 0, window=HOUR))
    bench.submit(lamp("high", 0, priority=1))
    assert [(each.id, each.reason) for each in bench.events("replanned")] == [("low", reasons.DISPLACED)]
    bench.reset()
    assert bench.end("low") == DONE
    assert bench.got("low")[0] == ("lamp_on", 10_000)


def test_only_the_id_of_a_task_that_never_started_may_come_again():
    bench = Bench()
    bench.submit(lamp("a", 0))
    bench.submit(lamp("high", 0, priority=1))
    bench.submit(lamp("a", 20_000))
    bench.reset()
    assert bench.end("a") == DONE
    assert refusal(bench.submit, lamp("a", 60_000)).reason == reasons.REPEATED_TASK


@pytest.mark.parametrize("reset", [False, True])
def test_a_newcomer_may_displace_more_than_one_record_holds(reset):
    bench = Bench(capacity=64)
    for number in range(40):
        bench.submit(lamp(f"t{number:02}", number * 1000, 1000, window=HOUR * (number % 2)))
    if reset:
        bench.rig.add_flash_fault("cut", 2, 0)
    bench.submit(lamp("long", 0, 40_000, priority=1))
    assert bench.end("long") == DONE
    ends = [bench.end(f"t{number:02}") for number in range(40)]
    assert ends == [("dropped", reasons.DISPLACED), DONE] * 20


@pytest.mark.parametrize("ahead", [DAY, -DAY])
@pytest.mark.parametrize("lasting", [1, 990])
def test_a_glitch_of_the_clock_upsets_nothing(ahead, lasting):
    bench = Bench()
    for number in range(32):
        bench.submit(lamp(f"t{number}", number * 1000, 1000))
    bench.until(500)
    bench.glitch_clock(ahead, lasting)
    assert {bench.end(f"t{number}") for number in range(32)} == {DONE}
    assert [time for name, time in bench.got() if name == "lamp_on"] == list(range(0, 32_000, 1000))
    assert not bench.events("stepped")


def test_a_glitch_at_the_boot_drops_nothing():
    bench = Bench()
    bench.submit(lamp("a", 0))
    bench.rig.reset()
    bench.glitch_clock(DAY)
    assert (bench.end("a"), bench.got()[0]) == (DONE, ("lamp_on", 0))


def test_a_step_counts_once_it_has_lasted_a_second():
    bench = Bench()
    bench.submit(lamp("a", HOUR))
    bench.until(0)
    bench.step_clock(DAY)
    bench.until(999)
    assert not bench.events("stepped")
    bench.until(1000)
    assert [each.step_us for each in bench.events("stepped")] == [DAY * 1000]
    assert bench.end("a") == ("dropped", reasons.LATE)


@pytest.mark.parametrize("step", [4000, -4000])
def test_a_reset_while_a_step_is_in_doubt_aborts_and_no_minimum_shrinks(step):
    bench = Bench()
    bench.submit(shot("a", 0))
    bench.until(13_500)
    bench.step_clock(step)
    bench.reset()
    assert bench.end("a") == ("aborted", reasons.CLOCK_STEPPED)
    assert dict(bench.got())["camera_off"] >= 16_000


@pytest.mark.parametrize(("margin", "end"), [(0, ("dropped", reasons.LATE)), (2000, DONE)])
def test_a_margin_lets_a_task_with_an_exact_pin_be_late(margin, end):
    bench = Bench(LoadedMission(STRIP).flight.models, {"margin": margin})
    plan = bench.submit(Task("a", "strip", {"image_start": (T0, T0)}, {"duration": 20_000}))
    bench.stall(next(command.time for command in plan if command.name == "camera_on") - T0 + 51)
    assert bench.end("a")[1] == end[1]


def test_slow_writes_a_slow_sink_and_slow_erases_cost_no_task():
    bench = Bench(blocks=6, costs=Costs(sink=60 * 10**6, write=20 * 10**6, erase=400 * 10**6))
    for number in range(24):
        bench.submit(shot(f"t{number}", number * 17_000))
    assert {bench.end(f"t{number}") for number in range(24)} == {DONE}
    assert bench.rig.flash.erases > 3
    assert max(each.command.time - each.planned for each in bench.events("dispatched")) <= 40


def test_a_hold_of_no_length_is_not_placed_again_before_one_that_began_in_this_tick():
    bench = Bench()
    bench.submit(lamp("x", 0))
    bench.until(0)
    bench.submit(lamp("blink", 0, 0))
    assert (bench.end("blink"), bench.end("x")) == (("dropped", reasons.DEVICE_HELD), DONE)


def test_a_late_task_with_long_edges_is_replanned_in_a_few_solves():
    edges = [Edge("a", "b", 3000), Edge("a", "e", 7000, 10_000, prefer="long"), Edge("b", "c", 500, 500)]
    edges.append(Edge("b", "e", 3500, 9500, prefer="long"))
    model = Model("m", [Instruction(name, 1) for name in "abce"], edges)
    bench = Bench([model], costs=Costs(solve=2 * 10**6))
    bench.submit(Task("t", "m", {"a": (T0, T0)}))
    bench.until(1000)
    bench.step_clock(-2000)
    assert bench.end("t") == DONE
    assert [time for _, time in bench.got()] == [0, 3000, 3500, 10_000]


def test_a_task_waits_within_the_tolerance_for_a_device_and_keeps_its_plan():
    bench = Bench(mission={"tolerance": 1000})
    bench.submit(lamp("a", 0))
    bench.submit(lamp("b", 10_000))
    bench.until(500)
    bench.rig.fail_commands(1)
    assert bench.end("b") == DONE
    assert bench.got("b") == [("lamp_on", 11_000), ("lamp_off", 20_000)]


def test_of_two_running_tasks_that_come_to_wait_for_each_other_the_lower_aborts():
    """No plan has that, so the test hands `b` its first device out of turn."""

    def crossing(first, second, gap):
        edges = [Edge(f"{first}_on", f"{second}_on", gap, gap), Edge(f"{second}_on", f"{first}_off", 0, 0)]
        edges.append(Edge(f"{first}_off", f"{second}_off", 10, 10))
        return Model(first, [*switched(first), *switched(second)], edges)

    bench = Bench([crossing("x", "y", 1000), crossing("y", "x", 20)])
    bench.submit(Task("a", "x", {"x_on": (T0, T0)}, priority=1))
    bench.submit(Task("b", "y", {"y_on": (T0 + 1010, T0 + 1010)}))
    bench.until(100)
    ledger = bench.rig.service._ledger
    early = ledger.execution(ledger.grants["b"])
    early.mark_done(0)
    ledger.update(early)
    assert (bench.end("a"), bench.end("b")) == (DONE, ("aborted", reasons.DEVICE_HELD))
