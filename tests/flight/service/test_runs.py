"""Runs on board: joined, cancelled and aborted, through resets."""

import itertools

import pytest

from flight import Edge, Instruction, Model, Repeat, reasons
from flight.link import messages
from flight.link.fields import pack
from flight.link.packets import frame
from flight.planning import Task
from flight.service import runs
from ground_sim.bench.telemetry import telecommand
from tests.flight.service.bench import LAMP, T0, Bench, lamp

DONE = ("done", 0)
CANCELLED = ("dropped", reasons.CANCELLED)
BROKEN = ("dropped", reasons.RUN_BROKEN)


def camera(most_gap=30_000):
    """Alone: on, 20 s, start, 2 s, stop, 1 s, off."""
    instructions = [
        Instruction("on", 1, device="camera", milliwatts=1000),
        Instruction("start", 2),
        Instruction("stop", 3, undoes="start"),
        Instruction("off", 4, device="camera"),
    ]
    edges = [Edge("on", "start", 20_000, 30_000), Edge("stop", "off", 1000)]
    edges.append(Edge("start", "stop", 0, 0, min_parameter="d", max_parameter="d"))
    repeat = Repeat(["start", "stop"], [Edge("stop", "start", 1000, most_gap)], most=4)
    return Model("camera", instructions, edges, parameters={"d": "time"}, repeat=repeat)


def image(id, time, window=0, **options):
    return Task(id, "camera", {"start": (T0 + time, T0 + time + window)}, {"d": 2000}, **options)


def three(until, most_gap=30_000, window=0):
    bench = Bench([camera(most_gap), LAMP])
    for task in (image("a", 0), image("b", 10_000), image("c", 20_000, window)):
        bench.submit(task)
    bench.until(until)
    return bench


def rows(bench):
    return " ".join(f"{each.row.task}.{each.row.name}" for each in bench.port.sent)


@pytest.mark.parametrize("reset", [-30_000, -1000, 1000, 5000, 22_500])
def test_tasks_join_and_run_as_one_through_a_reset(reset):
    bench = three(reset)
    table = bench.table()
    bench.reset()
    assert [bench.end(id) for id in "abc"] == [DONE] * 3
    assert rows(bench) == "a.on a.start a.stop b.start b.stop c.start c.stop c.off"
    assert [time for _, time in bench.got()] == [command.time - T0 for command in table]


@pytest.mark.parametrize("reset", [False, True])
@pytest.mark.parametrize(
    ("time", "id", "sent"),
    [
        (-30_000, "a", "b.on b.start b.stop c.start c.stop c.off"),
        (-30_000, "b", "a.on a.start a.stop c.start c.stop c.off"),
        (1000, "b", "a.on a.start a.stop c.start c.stop c.off"),
        (1000, "c", "a.on a.start a.stop b.start b.stop b.off"),
        (15_000, "c", "a.on a.start a.stop b.start b.stop b.off"),
    ],
)
def test_the_others_go_on_when_a_task_that_has_not_begun_is_cancelled(time, id, sent, reset):
    bench = three(time)
    if reset:
        bench.rig.add_flash_fault("cut", 0, -1)
    bench.cancel(id)
    ends = [bench.end(each) for each in "abc"]
    if reset and time == 15_000:  # The record that the cut follows also says that `off` is going out.
        assert ends == [DONE, ("aborted", reasons.UNCERTAIN), CANCELLED]
    else:
        assert ends == [CANCELLED if each == id else DONE for each in "abc"]
    assert rows(bench) == sent


@pytest.mark.parametrize("time", [-30_000, 1000])
@pytest.mark.parametrize(("window", "end"), [(0, BROKEN), (60_000, DONE)])
def test_a_task_that_cannot_stay_in_the_run_moves_or_is_reported(time, window, end):
    bench = three(time, 9000, window)
    if window:  # It could come sooner in the run, but no sooner than its pin.
        assert bench.table()[-3].time == T0 + 20_000
    bench.cancel("b")
    assert [bench.end(id) for id in "abc"] == [DONE, CANCELLED, end]
    assert rows(bench) == "a.on a.start a.stop a.off" + " c.on c.start c.stop c.off" * (end == DONE)


@pytest.mark.parametrize("reset", [False, True])
@pytest.mark.parametrize(
    ("time", "id", "ends", "sent"),
    [
        (-1000, "a", ["aborted", "dropped", "dropped"], "a.on a.off"),
        (11_000, "b", ["done", "aborted", "dropped"], "a.on a.start a.stop b.start b.stop b.off"),
        (11_000, "a", ["done", "done", "done"], "a.on a.start a.stop b.start b.stop c.start c.stop c.off"),
    ],
)
def test_an_abort_cuts_the_run_to_the_tasks_that_have_begun(time, id, ends, sent, reset):
    bench = three(time)
    bench.cancel(id)
    if reset:
        bench.reset()
    assert ([bench.end(each)[0] for each in "abc"], rows(bench)) == (ends, sent)


def test_a_run_that_is_too_late_between_two_tasks_blames_the_next():
    bench = three(15_000)
    bench.stall(21_000)
    assert [bench.end(id) for id in "abc"] == [DONE, DONE, ("dropped", reasons.LATE)]
    assert rows(bench).endswith("b.stop b.off")


@pytest.mark.parametrize(("time", "rest"), [(5000, "b.start b.stop b.off"), (11_000, "b.start b.stop b.stop b.off")])
def test_a_command_that_fails_aborts_its_own_task(time, rest):
    bench = three(time)
    bench.rig.fail_commands(1)
    assert [bench.end(id) for id in "abc"] == [DONE, ("aborted", reasons.COMMAND_FAILED), BROKEN]
    assert rows(bench) == "a.on a.start a.stop " + rest


def test_a_task_leaves_a_started_run_with_its_forerunner():
    bench = Bench([camera(), LAMP])
    for task in (lamp("first", -50_000), image("a", 0), image("b", 10_000, after="first")):
        bench.submit(task)
    bench.until(-45_000)
    bench.rig.fail_commands(1)
    assert [bench.end(id) for id in "ab"] == [DONE, ("dropped", reasons.FORERUNNER_LOST)]


def test_a_run_that_was_missed_keeps_what_can_still_be_done():
    bench = three(-30_000, window=60_000)
    bench.reset(until=5000)
    assert [bench.end(id) for id in "abc"] == [("dropped", reasons.LATE)] * 2 + [DONE]


def test_a_cancel_outlives_a_reset_that_comes_before_the_rest_of_the_run_has_moved(monkeypatch):
    bench = three(-30_000)
    with monkeypatch.context() as patch:
        patch.setattr(runs, "remove", lambda *_: itertools.repeat(None))
        bench.rig.step(
            bench.port.now, 0, frame(telecommand(messages.APID, 900, messages.CANCEL, pack("s", "b"))).hex(), 0
        )
    bench.reset()
    assert [bench.end(id) for id in "abc"] == [DONE, CANCELLED, DONE]


def test_a_started_run_goes_on_without_a_task_whose_forerunner_is_cancelled():
    bench = Bench([camera(), LAMP])
    for task in (image("a", 0), image("b", 10_000, after="a"), image("c", 20_000, after="b")):
        bench.submit(task)
    bench.until(1000)
    bench.cancel("b")
    assert [bench.end(id) for id in "abc"] == [DONE, CANCELLED, ("dropped", reasons.FORERUNNER_LOST)]
    assert rows(bench) == "a.on a.start a.stop a.off"


def test_a_run_whose_closing_is_overdue_without_its_cancelled_task_aborts():
    model = camera()
    edges = [*model.edges[:1], Edge("stop", "off", 1000, 2000), *model.edges[2:]]
    repeat = Repeat(["start", "stop"], model.repeat.edges)
    bench = Bench([Model("camera", model.instructions, edges, parameters={"d": "time"}, repeat=repeat)])
    bench.submit(image("a", 0))
    bench.submit(image("b", 10_000))
    bench.until(8000)
    bench.cancel("b")
    assert [bench.end(id) for id in "ab"] == [DONE, CANCELLED]
    assert bench.got()[-1] == ("off", 8000)


def test_a_newcomer_that_joins_a_run_displaces_nothing():
    assert [(each.id, each.reason) for each in three(-30_000).events("replanned")] == [("a", 0), ("a", 0), ("b", 0)]
