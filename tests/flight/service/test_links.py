"""Alternatives, followers, and the argument types that release 1 lacks, on board."""

import pytest

from flight import Argument, Instruction, Model, reasons
from flight.planning import Task
from tests.flight.service.bench import T0, Bench, lamp, refusal, shot

DONE = ("done", 0)
LOST = ("dropped", reasons.FORERUNNER_LOST)
HOUR = 3_600_000
VALUES = {"bool": 1, "u64": 2**64 - 1, "i64": -(2**63), "f32": 0xBF800000, "f64": 0xC000000000000001, "string": "é,\0"}


def sender(values):
    args = tuple(Argument(kind, 1, kind) for kind in values)
    return Model("m", [Instruction("go", 1, args=args)], [], parameters={kind: kind for kind in values})


def test_every_type_reaches_the_sink_and_the_ground_exactly_through_a_reset():
    bench, got = Bench([sender(VALUES)]), []
    (granted,) = bench.submit(Task("t", "m", {"go": (T0, T0)}, VALUES))
    bench.rig.dispatch = got.append
    bench.reset()
    assert bench.end("t") == DONE
    assert granted.args == got[0].args == bench.executed()[0].args == tuple(VALUES.values())


@pytest.mark.parametrize(("name", "value"), [("f32", 0x7F800000), ("string", 5), ("u64", "5"), ("bool", 2)])
def test_a_value_that_its_type_cannot_hold_is_refused(name, value):
    error = refusal(Bench([sender(VALUES)]).submit, Task("t", "m", {"go": (T0, T0)}, VALUES | {name: value}))
    assert name in error.detail


def test_a_command_that_no_packet_could_report_is_refused():
    go = Instruction("go", 1, args=(Argument("string", 1, "s"),) * 20)
    bench = Bench([Model("m", [go], [], parameters={"s": "string"})])
    assert refusal(bench.submit, Task("t", "m", {"go": (T0, T0)}, {"s": "x" * 255})).reason == reasons.TOO_LARGE


def test_a_request_is_met_once_also_after_its_task_is_done_and_a_reset():
    bench = Bench()
    bench.submit(lamp("gone", 0, one_of="r"))
    bench.cancel("gone")
    bench.submit(lamp("a", 0, one_of="r"))
    assert refusal(bench.submit, lamp("b", 20_000, one_of="r")).reason == reasons.REQUEST_MET
    bench.submit(shot("follower", 30_000, after="r"))
    bench.end("a")
    bench.reset()
    assert refusal(bench.submit, lamp("b", 20_000, one_of="r")).reason == reasons.REQUEST_MET
    assert bench.submit(lamp("late", 20_000, after="r"))
    assert bench.end("follower") == DONE


def test_a_refusal_comes_down_as_records():
    bench = Bench()
    bench.submit(lamp("a", 0))
    assert refusal(bench.submit, shot("b", 0, after="nobody")).reason == reasons.NO_FORERUNNER
    (attempt,) = refusal(bench.submit, shot("b", 5000, after="a")).attempts
    assert (attempt.model, attempt.reason, attempt.holder) == ("shot", reasons.FORERUNNER_LATE, "a")


@pytest.mark.parametrize("link", ["a", "r"])
@pytest.mark.parametrize("time", [-1000, 1000])
@pytest.mark.parametrize("reset", [False, True])
def test_followers_go_with_a_forerunner_that_is_dropped_or_aborted(link, time, reset):
    bench = Bench()
    for task in (lamp("a", 0, one_of="r"), shot("b", 20_000, after=link), lamp("c", 50_000, after="b")):
        bench.submit(task)
    bench.until(time)
    if reset:  # Just after the record of the forerunner's end.
        bench.rig.add_flash_fault("cut", int(time > 0), -1)
    bench.cancel("a")
    assert [bench.end(id) for id in "bc"] == [LOST, LOST]
    assert (bench.task("b").note, bench.got("b")) == (link, [])


@pytest.mark.parametrize(("window", "end"), [(HOUR, DONE), (0, ("dropped", reasons.DEVICE_HELD))])
def test_a_follower_never_starts_before_its_forerunner_has_really_ended(window, end):
    bench = Bench()
    bench.submit(shot("a", 0))
    bench.submit(lamp("b", 16_500, window=window, after="a"))
    bench.until(500)
    bench.stall(2000)
    assert (bench.end("a"), bench.end("b")) == (DONE, end)
    assert bench.got()[6:8] == [("disk_off", 17_500), ("lamp_on", 17_500)][: 1 + (end == DONE)]


def test_a_follower_does_not_start_in_the_tick_in_which_its_forerunner_fails():
    bench = Bench()
    bench.submit(lamp("z", 0))
    bench.submit(shot("b", 10_000, after="z"))
    bench.until(9000)
    bench.rig.fail_commands(1)
    assert bench.end("b")[0] == "dropped"
    assert not bench.got("b")


def test_a_follower_moves_with_a_displaced_forerunner():
    bench = Bench()
    bench.submit(lamp("a", 0, window=HOUR))
    bench.submit(Task("b", "fan", {"fan_on": (T0, T0 + HOUR)}, after="a"))
    bench.submit(lamp("high", 0, priority=1))
    assert bench.end("b") == DONE
    assert bench.got("b")[0] == ("fan_on", 20_000)


def test_a_follower_may_still_move_when_its_forerunner_is_long_forgotten():
    bench = Bench()
    bench.submit(lamp("a", 0))
    bench.submit(lamp("b", 100_000, window=HOUR, after="a"))
    bench.end("a")
    for number in range(33):
        bench.submit(shot(f"t{number}", 50_000))
        bench.cancel(f"t{number}")
    assert bench.task("a") is None
    bench.submit(lamp("high", 100_000, priority=1))
    assert bench.end("b") == DONE


def test_a_forerunner_that_is_late_to_start_never_gives_way_to_its_follower():
    bench = Bench()
    bench.submit(lamp("a", 0, window=1000))
    bench.submit(shot("b", 10_000, after="a", priority=1))
    bench.stall(500)
    assert [bench.end(id)[0] for id in "ab"] == ["done", "dropped"]
