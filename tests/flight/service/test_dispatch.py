"""Lateness, aborts and clock steps."""

import pytest

from flight import Edge, Instruction, Mission, Model, reasons
from flight.limits import LIMIT
from flight.planning import Planner, Task
from tests.flight.builders import pulse, switched
from tests.flight.service.bench import T0, Bench, chain, lamp, shot

DONE = ("done", reasons.OK)
PLAN = [("camera_on", 0), ("disk_on", 1000), ("start", 2000), ("stop", 12_000)]
PLAN += [("standby", 13_000), ("camera_off", 16_000), ("disk_off", 16_500)]


def running(until):
    bench = Bench()
    bench.submit(shot("a", 0))
    bench.until(until)
    return bench


def test_an_undisturbed_task_runs_as_granted():
    bench = Bench()
    granted = bench.submit(shot("a", 0))
    assert bench.end("a") == DONE
    assert bench.got() == PLAN
    assert bench.executed() == granted


def test_rigid_gaps_do_not_drift_when_the_loop_wakes_off_the_tick():
    model, task = chain(11, 1000, 1000)
    bench = Bench([model])
    bench.submit(task)
    lateness = [0, 49, 1, 50, 50, 0, 17, 50, 33, 2, 0]
    for second, late in enumerate(lateness):
        bench.stall(1000 * second - 1)  # x.999: too soon
        bench.stall(1000 * second + late)
    assert bench.end("t") == DONE
    assert [time for _, time in bench.got()] == [1000 * second + late for second, late in enumerate(lateness)]
    assert not bench.events("replanned")


def test_a_late_command_is_pinned_and_the_rest_follows():
    bench = running(500)
    bench.stall(2500)
    assert bench.end("a") == DONE
    assert bench.got() == PLAN[:1] + [(name, time + 1500) for name, time in PLAN[1:]]
    assert [(each.id, each.reason) for each in bench.events("replanned")] == [("a", reasons.LATE)]


@pytest.mark.parametrize(("late", "end"), [(50, DONE), (51, ("aborted", reasons.LATE))])
def test_the_tolerance_is_the_limit_on_a_rigid_edge(late, end):
    bench = running(5000)
    bench.stall(12_000 + late)
    assert bench.end("a") == end
    assert ("stop" in dict(bench.got())) == (end == DONE)


def test_a_late_command_does_not_cost_a_rigid_one_its_tolerance():
    edges = [Edge("a", "loose", 900), Edge("loose", "rigid"), Edge("a", "rigid", 1000, 1000)]
    instructions = [Instruction(name, 1) for name in ("a", "loose", "rigid")]
    bench = Bench([Model("m", instructions, edges)])
    bench.submit(Task("t", "m", {"a": (T0, T0)}))
    bench.until(0)
    bench.stall(1020)
    assert bench.end("t") == DONE
    assert bench.got() == [("a", 0), ("loose", 1020), ("rigid", 1020)]


def test_gaps_count_from_dispatch_however_long_the_sink_takes():
    model, task = chain(3, 1000, 1000)
    bench = Bench([model])
    dispatch = bench.rig.dispatch

    def slow(command):
        dispatch(command)
        bench.rig.now += 400_000

    bench.rig.dispatch = slow
    bench.reset()
    bench.submit(task)
    assert bench.end("t") == DONE
    assert [time for _, time in bench.got()] == [0, 1000, 2000]


def test_a_slow_record_makes_a_command_late_and_the_rest_follows():
    bench = running(500)
    bench.rig.add_flash_fault("slow", 0, 700_000)
    assert bench.end("a") == DONE
    assert bench.got() == PLAN[:1] + [(name, time + 700) for name, time in PLAN[1:]]


def test_a_pin_missed_through_a_slow_record_is_reported():
    bench = running(-500)
    bench.rig.add_flash_fault("slow", 0, 700_000)
    assert bench.end("a") == ("aborted", reasons.LATE)


@pytest.mark.parametrize(("stall", "end"), [(2000, DONE), (3000, ("aborted", reasons.LATE))])
def test_a_late_task_stays_out_of_the_hold_of_a_higher_one_that_cannot_move(stall, end):
    bench = running(500)
    bench.submit(shot("b", 17_000, priority=1))
    bench.stall(stall)
    assert bench.end("a") == end
    assert bench.end("b") == DONE
    assert dict(bench.got("a"))["camera_off"] <= dict(bench.got("b"))["camera_on"] == 17_000


def test_no_task_takes_a_device_that_is_still_being_shut_down():
    bench = Bench()
    bench.submit(lamp("a", 0))
    bench.submit(lamp("b", 10_000, window=60_000))
    bench.submit(lamp("c", 100_000))
    bench.until(5000)
    bench.rig.fail_commands(2)
    assert bench.end("b") == bench.end("c") == DONE
    tries = [("lamp_off", time) for time in (10_000, 11_000, 12_000)]
    assert bench.got()[:6] == [("lamp_on", 0), *tries, ("lamp_on", 12_000), ("lamp_off", 22_000)]


def test_a_task_that_is_overdue_anyway_does_not_blame_the_holder():
    bench = running(5000)
    bench.submit(shot("b", 20_000))
    bench.stall(3_600_000)
    assert bench.end("b") == ("dropped", reasons.LATE)


def test_a_task_that_missed_its_start_moves_to_another_gap_or_is_dropped():
    bench = Bench()
    for task in (lamp("free", 0, window=60_000), lamp("fixed", 12_000), lamp("missed", -20_000)):
        bench.submit(task)
    bench.reset(until=5000)
    assert [bench.end(id) for id in ("missed", "fixed", "free")] == [("dropped", reasons.LATE), DONE, DONE]
    assert bench.got("free") == [("lamp_on", 22_000), ("lamp_off", 32_000)]
    assert not bench.got("missed")


@pytest.mark.parametrize(
    ("time", "rest"),
    [
        (500, [("camera_off", 500)]),
        (5000, [("camera_off", 5000), ("disk_off", 5500)]),
        (13_200, [("camera_off", 16_000), ("disk_off", 16_500)]),
        (16_200, [("disk_off", 16_500)]),
    ],
)
def test_a_cancelled_task_runs_its_shutdowns_in_order_and_keeps_their_minima(time, rest):
    bench = running(time)
    bench.cancel("a")
    assert bench.end("a") == ("aborted", reasons.CANCELLED)
    assert bench.got() == [each for each in PLAN if each[1] <= time] + rest


def test_an_abort_does_not_wait_out_a_parameter():
    bench = Bench()
    bench.submit(lamp("a", 0, 600_000))
    bench.until(1000)
    bench.cancel("a")
    bench.end("a")
    assert bench.got() == [("lamp_on", 0), ("lamp_off", 1000)]


def test_an_abort_keeps_a_minimum_that_passes_through_a_marker():
    edges = [Edge("x_on", "warm", 4000), Edge("warm", "x_off", 1000), Edge("x_on", "idle", 3000)]
    bench = Bench([Model("m", [*switched("x"), Instruction("warm"), Instruction("idle")], edges)])
    bench.submit(Task("t", "m", {"x_on": (T0, T0)}))
    bench.until(100)
    bench.cancel("t")
    bench.end("t")
    assert bench.got() == [("x_on", 0), ("x_off", 5000)]


@pytest.mark.parametrize("raises", [False, True])
def test_a_failed_switch_on_is_shut_down_too(raises):
    bench = Bench()
    dispatch = bench.rig.dispatch
    bench.rig.dispatch = lambda command: dispatch(command) or (raises and 1 / 0)
    bench.reset()
    bench.submit(shot("a", 0))
    bench.until(500)
    bench.rig.fail_commands(1)
    report = bench.wait_for("a")
    assert (report.state, report.reason, report.note) == ("aborted", reasons.COMMAND_FAILED, "disk_on")
    assert bench.got() == [*PLAN[:2], ("camera_off", 1000), ("disk_off", 1500)]


def test_a_shutdown_that_keeps_failing_is_reported_and_the_others_still_run():
    bench = running(14_000)
    bench.rig.fail_commands(5)
    report = bench.wait_for("a")
    assert (report.state, report.repeats) == ("unsafe", 4)
    assert bench.got()[5:] == [("camera_off", 16_000 + 1000 * n) for n in range(5)] + [("disk_off", 20_500)]
    assert [each.tries for each in bench.events("dispatched")[5:]] == [0, 1, 2, 3, 4, 0]


@pytest.mark.parametrize("step", [4000, -4000])
@pytest.mark.parametrize("reset", [False, True])
def test_a_real_gap_survives_a_clock_step_which_is_reported(step, reset):
    model, task = chain(2, 5000, None)
    bench = Bench([model])
    bench.submit(task)
    bench.until(500)
    bench.step_clock(step)
    if reset:
        bench.until(1600)
        bench.reset()
    assert bench.end("t") == DONE
    assert bench.got() == [("c0", 0), ("c1", 5000)]
    assert [each.step_us for each in bench.events("stepped")] == [step * 1000]


@pytest.mark.parametrize(("step", "end", "got"), [(-4000, DONE, [0, 9000]), (4000, ("aborted", 75), [0])])
def test_a_pin_that_is_still_ahead_follows_the_clock(step, end, got):
    bench = Bench([chain(2, 5000, None)[0]])
    bench.submit(Task("t", "m", {"c1": (T0 + 5000, T0 + 5000)}))
    bench.until(500)
    bench.step_clock(step)
    assert bench.end("t") == end
    assert [time for _, time in bench.got()] == got


def test_drift_is_taken_up_between_tasks_and_is_no_step():
    bench = running(500)
    bench.submit(shot("b", 60_000))
    bench.step_clock(30)
    bench.until(30_000)
    bench.stall(30_000)
    assert bench.end("b") == DONE
    assert bench.got("a") == PLAN
    assert bench.got("b")[0] == ("camera_on", 60_000 - 30)
    assert not bench.events("stepped")


def test_two_tasks_on_other_devices_interleave():
    bench = Bench()
    bench.submit(lamp("a", 0, 20_000))
    bench.submit(Task("b", "fan", {"fan_on": (T0 + 10_000, T0 + 10_000)}))
    bench.end("b")
    assert bench.got() == [("lamp_on", 0), ("fan_on", 10_000), ("lamp_off", 20_000), ("fan_off", 30_000)]


@pytest.mark.parametrize("order", [1, -1])
def test_at_one_tick_off_comes_before_on_and_one_model_serves_three_tasks(order):
    bench = Bench()
    for task in [lamp("c", 0), lamp("b", 10_000), lamp("a", 20_000)][::order]:
        bench.submit(task)
    assert [bench.end(id) for id in "abc"] == [DONE] * 3
    assert [name for name, _ in bench.got()] == ["lamp_on", "lamp_off"] * 3


def test_a_release_goes_first_even_where_the_taker_started_sooner():
    long = Model(
        "long", [Instruction("early", 9), *switched("x")], [Edge("early", "x_on", 9, 9), Edge("x_on", "x_off")]
    )
    tasks = [Task("a", "long", {"early": (T0, T0)}), Task("b", "short", {"x_off": (T0 + 9, T0 + 9)})]
    models = [long, pulse("short", "x", 4, 4)]
    bench, planner = Bench(models), Planner(Mission(models))
    for task in tasks:
        bench.submit(task)
        planner.admit(task)
    bench.end("a")
    assert bench.executed() == planner.table()
    assert [command.task for command in bench.executed()] == list("abbaa")


def test_a_step_does_a_bounded_amount():
    model, task = chain(100, 0, 0)
    bench = Bench([model])
    bench.submit(task)
    bench.stall(0)
    assert 0 < len(bench.got()) <= 16
    assert bench.end("t") == DONE


def test_a_hold_at_the_edge_of_the_range_does_not_abort_a_late_task():
    edges = [Edge("x_on", "go", 1000), Edge("go", "x_off", 1000), Edge("x_off", "log", 0, 60_000)]
    bench = Bench([Model("m", [*switched("x"), Instruction("go", 3), Instruction("log", 4)], edges)])
    for id, time in (("a", 0), ("b", LIMIT - 5000)):
        bench.submit(Task(id, "m", {"x_on": (T0 + time, T0 + time)}))
    bench.until(500)
    bench.stall(1500)
    assert bench.end("a") == DONE
