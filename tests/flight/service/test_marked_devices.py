"""Aborts, where a device has markers among its instructions."""

import itertools

import pytest

from flight import Edge, Instruction, Model, reasons
from flight.planning import Task
from tests.flight.service.bench import T0, Bench, refusal


def running(*steps, last=None):
    """A task on one device, just after its first step. Steps are 5 s apart, and a name in capitals is a marker."""
    instructions = [Instruction(name, None if name.isupper() else 1, device="d", milliwatts=mw) for name, mw in steps]
    edges = [Edge(a.name, b.name, 5000, 5000) for a, b in itertools.pairwise(instructions)]
    if last:
        edges[-1] = last
    bench = Bench([Model("m", instructions, edges, parameters={"length": "time"})])
    bench.submit(Task("t", "m", {steps[0][0]: (T0, T0)}, {"length": 60_000}))
    bench.until(100)
    return bench


def test_a_failed_switch_off_is_sent_again_though_a_marker_follows_it():
    bench = running(("on", 9), ("off", 0), ("COOL", 0))
    bench.rig.fail_commands(1)
    report = bench.wait_for("t")
    assert (report.state, report.repeats) == ("aborted", 1)
    assert bench.got() == [("on", 0), ("off", 5000), ("off", 6000)]
    assert bench.now() == T0 + 11_000


def test_an_uncertain_switch_off_is_sent_again_though_a_marker_follows_it():
    bench = running(("on", 9), ("off", 0), ("COOL", 0))
    bench.rig.add_flash_fault("cut", 0, -1)
    assert bench.end("t") == ("aborted", reasons.UNCERTAIN)
    assert bench.got() == [("on", 0), ("off", 5000)]


def test_an_abort_sends_the_command_after_which_a_device_runs_down():
    bench = running(("spin", 9), ("brake", 9), ("STILL", 0))
    bench.cancel("t")
    assert bench.end("t") == ("aborted", reasons.CANCELLED)
    assert bench.got() == [("spin", 0), ("brake", 5000)]


@pytest.mark.parametrize("fails", [False, True])
@pytest.mark.parametrize(("armed", "state"), [(1, "unsafe"), (0, "aborted")])
def test_a_command_that_raises_the_draw_is_no_shutdown_and_what_stays_on_is_reported(armed, state, fails):
    bench = running(("arm", armed), ("fire", 9), ("SPENT", 0))
    if fails:
        bench.rig.fail_commands(1)
    else:
        bench.cancel("t")
    assert bench.wait_for("t").state == state
    assert bench.got() == [("arm", 0), ("fire", 5000)][: 1 + fails]


def test_a_minimum_is_kept_through_a_marker_on_the_device():
    bench = running(("on", 9), ("WARM", 9), ("off", 0))
    bench.cancel("t")
    bench.end("t")
    assert bench.got() == [("on", 0), ("off", 10_000)]


def test_a_device_that_switches_itself_off_is_held_until_it_has():
    burn = Edge("fire", "SPENT", 0, 0, min_parameter="length", max_parameter="length")
    bench = running(("fire", 9), ("SPENT", 0), last=burn)
    bench.cancel("t")
    bench.until(1000)
    again = Task("u", "m", {"fire": (T0 + 2000, T0 + 2000)}, {"length": 1})
    assert refusal(bench.submit, again).reason == reasons.DEVICE_HELD
    assert (bench.end("t"), bench.now()) == (("aborted", reasons.CANCELLED), T0 + 60_000)
