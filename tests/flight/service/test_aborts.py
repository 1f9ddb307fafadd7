"""An abort sends what the model declares, and nothing else."""

import pytest

from flight import Edge, Instruction, Model, Slew, reasons
from flight.planning import Task
from ground_sim.compiling.loading import LoadedMission
from ground_sim.examples import FOLDER
from tests.flight.builders import switched
from tests.flight.service.bench import T0, Bench

CANCELLED = ("aborted", reasons.CANCELLED)


def running(instructions, edges, until, values=None, **options):
    """A task whose first instruction is at 0."""
    bench = Bench(
        [Model("m", instructions, [Edge(*edge) if type(edge) is tuple else edge for edge in edges], **options)]
    )
    bench.submit(Task("t", "m", {instructions[0].name: (T0, T0)}, values))
    bench.until(until)
    return bench


def cancelled(bench):
    """What goes out after a cancel."""
    before = len(bench.got())
    bench.cancel("t")
    assert bench.end("t") == CANCELLED
    return bench.got()[before:]


def test_a_cancel_does_not_fire_a_thruster():
    steps = [("preheat", 30_000), ("fire", 9000), ("close", 0)]
    instructions = [Instruction(name, 1, device="thruster", milliwatts=draw) for name, draw in steps]
    bench = running(instructions, [("preheat", "fire", 60_000), ("fire", "close", 5000)], 10_000)
    assert cancelled(bench) == [("close", 10_000)]


def test_unrelated_shutdowns_do_not_wait_for_each_other():
    edges = [("oven_on", "oven_off", 600_000), ("oven_on", "tx_on", 0, 0), ("tx_on", "tx_off")]
    edges += [Edge("oven_off", "tx_off", -1000)]  # It plans tx_off late, and orders nothing.
    bench = running([*switched("oven"), *switched("tx")], edges, 1000)
    assert cancelled(bench) == [("tx_off", 1000), ("oven_off", 600_000)]


def recording(until):
    """The example's `record`, up to and including a command."""
    mission = LoadedMission(FOLDER / "observer.toml")
    bench = Bench([])
    bench.load(mission.image)
    values = dict.fromkeys(mission.flight.model("record").parameters, 0) | {"duration": 20_000}
    plan = bench.submit(Task("t", "record", {"image_start": (T0 + 200_000, T0 + 200_000)}, values))
    bench.until(next(command.time for command in plan if command.name == until) - T0)
    return bench


def test_the_example_closes_its_cover_and_its_file():
    names = [name for name, _ in cancelled(recording("image_start"))]
    undos = ["image_stop", "cover_close", "record_stop", "file_close"]
    assert sorted(names) == sorted([*undos, "slew_back", "nadir_hold", "camera_off", "recorder_off"])
    assert [name for name in names if name in undos] == undos
    for first, second in (("slew_back", "nadir_hold"), ("cover_close", "camera_off"), ("file_close", "recorder_off")):
        assert names.index(first) < names.index(second)


def test_the_example_slews_back_when_its_slew_fails():
    bench = recording("wheels_ready")
    dispatch = bench.rig.dispatch
    bench.rig.dispatch = lambda command: dispatch(command) and command.name != "slew"
    bench.reset()
    assert bench.end("t") == ("aborted", reasons.COMMAND_FAILED)
    attitude = ("wheels_ready", "slew", "track_target", "slew_back", "nadir_hold")
    assert [name for name, _ in bench.got() if name in attitude] == ["wheels_ready", "slew", "slew_back", "nadir_hold"]


COVER = [
    Instruction("open", 1),
    Instruction("start", 2),
    Instruction("stop", 3, undoes="start"),
    Instruction("dark", 4),
    Instruction("close", 5, undoes="open"),
]
COVER_EDGES = [("open", "start", 1000), ("start", "stop", 5000), ("stop", "dark", 2000), ("dark", "close", 300)]


@pytest.mark.parametrize(
    ("time", "rest"),
    [
        (500, [("close", 500)]),
        (2000, [("stop", 6000), ("close", 8300)]),  # A minimum holds along a chain between two of the abort,
        (6500, [("close", 6500)]),  # but not on an edge into a command that is skipped.
    ],
)
@pytest.mark.parametrize("reset", [False, True])
def test_an_undo_needs_no_device_and_keeps_the_minima_that_count(time, rest, reset):
    bench = running(COVER, COVER_EDGES, time)
    before = len(bench.got())
    bench.cancel("t")
    if reset:
        bench.until(7000)
        bench.reset()
    assert (bench.end("t"), bench.got()[before:]) == (CANCELLED, rest)


def test_what_an_abort_sends_is_undone_in_turn():
    instructions = [
        Instruction("fill", 1),
        Instruction("vent", 2, undoes="fill"),
        Instruction("seal", 3, undoes="vent"),
    ]
    bench = running(instructions, [("fill", "vent", 0, None), ("vent", "seal", 100), Edge("fill", "seal", 9000)], -1)
    bench.rig.fail_commands(1)
    assert bench.end("t") == ("aborted", reasons.COMMAND_FAILED)
    assert bench.got() == [("fill", 0), ("vent", 0), ("seal", 9000)]


@pytest.mark.parametrize(("undoes", "sent"), [(None, ["idle", "off"]), ((), ["off"])])
def test_by_default_a_return_to_an_earlier_draw_is_an_undo(undoes, sent):
    instructions = [
        Instruction("on", 1, device="d", milliwatts=1),
        Instruction("work", 2, device="d", milliwatts=9),
        Instruction("idle", 3, device="d", milliwatts=1, undoes=undoes),
        Instruction("off", 4, device="d"),
    ]
    bench = running(instructions, [("on", "work"), ("work", "idle", 5000), ("idle", "off")], 100)
    assert [name for name, _ in cancelled(bench)] == sent


@pytest.mark.parametrize(("failures", "state"), [(4, "aborted"), (5, "unsafe")])
def test_an_undo_that_fails_is_tried_again_and_holds_back_what_follows_it(failures, state):
    bench = running(COVER, COVER_EDGES, 2000)
    bench.rig.fail_commands(failures)
    report = bench.wait_for("t")
    assert (report.state, report.repeats, report.note) == (state, 4, "stop")
    assert bench.got()[2:] == [("stop", 6000 + 1000 * n) for n in range(5)] + [("close", 12_300)]


def test_a_shutdown_that_is_tried_again_holds_back_nothing_else():
    edges = [("a_on", "b_on", 0, 0), ("a_on", "a_off", 1000), ("b_on", "b_off", 1500)]
    bench = running([*switched("a"), *switched("b")], edges, 100)
    bench.rig.fail_commands(1)
    bench.wait_for("t")
    assert bench.got()[2:] == [("a_off", 1000), ("b_off", 1500), ("a_off", 2000)]


def test_the_time_of_a_slew_is_waited_out():
    instructions = [
        Instruction("slew", 1),
        Instruction("back", 2, undoes="slew"),
        Instruction("hold", 3, undoes="back"),
    ]
    edges = [Edge("slew", "back", 0, None, min_parameter="d"), Edge("back", "hold", 0, None, min_parameter="point_out")]
    slew = Slew("point", ["x"], [0], [(0, 10**9), (10, 11 * 10**9)])
    bench = running(instructions, edges, 100, {"x": 5, "d": 60_000}, parameters={"x": "i8", "d": "time"}, slews=[slew])
    assert cancelled(bench) == [("back", 100), ("hold", 6100)]


def test_an_undo_on_a_device_waits_for_the_task_that_has_it():
    instructions = [Instruction("arm", 1), Instruction("safe", 2, device="x", milliwatts=1, undoes="arm")]
    instructions += [Instruction("off", 3, device="x")]
    edges = [Edge("arm", "safe", 0, None, min_parameter="d"), Edge("safe", "off", 100)]
    other = Model("other", switched("x"), [Edge("x_on", "x_off", 5000)])
    bench = Bench([Model("m", instructions, edges, parameters={"d": "time"}), other])
    bench.submit(Task("u", "other", {"x_on": (T0, T0)}))
    bench.submit(Task("t", "m", {"arm": (T0, T0)}, {"d": 60_000}))
    bench.until(1000)
    assert cancelled(bench) == [("x_off", 5000), ("safe", 5000), ("off", 5100)]
    assert bench.end("u") == ("done", 0)
