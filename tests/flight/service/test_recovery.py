"""Resets, and a storage that is full, failing or damaged."""

import functools
import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flight import Edge, Instruction, Mission, Model, Refusal, reasons
from flight.journal.log import Journal
from flight.planning import Task
from flight.service import BlockStorage, entries
from flight.service.ledger import Ledger
from ground_sim.compiling.image import dump_image
from tests.flight.builders import pulse
from tests.flight.service.bench import MODELS, T0, Bench, chain, lamp, refusal, shot


def break_flash(bench):
    bench.rig.flash.faults = [["fail", 0, 0] for _ in range(1000)]


def busy():
    """A journal with every kind of entry, and tasks that have ended, are aborting, running and queued."""
    bench = Bench(blocks=2)
    for task in (
        lamp("done", -30_000),
        lamp("low", 0),
        lamp("runs", 0, priority=1),
        shot("stops", 0),
        shot("q", 60_000),
    ):
        bench.submit(task)
    bench.session.count += 5000
    bench.until(5000)
    bench.cancel("stops")
    bench.until(6000)
    return bench


@functools.cache
def busy_flash():
    return bytes(busy().rig.flash.data)


def test_a_reset_after_the_second_of_five_commands_loses_and_repeats_none():
    model, task = chain(5, 1000, 1000)
    bench = Bench([model])
    bench.submit(task)
    bench.until(1000)
    bench.reset()
    assert bench.end("t") == ("done", 0)
    assert bench.got() == [(f"c{number}", 1000 * number) for number in range(5)]


def test_downtime_past_a_bound_aborts_the_task():
    bench = Bench()
    bench.submit(shot("a", 0))
    bench.until(5000)
    bench.reset(until=100_000)
    assert bench.end("a") == ("aborted", reasons.LATE)
    assert bench.got()[3:] == [("camera_off", 100_000), ("disk_off", 100_500)]


@pytest.mark.parametrize(("writes", "amount", "went_out"), [(0, -1, False), (1, 3, True)])
def test_a_command_cut_off_after_its_record_is_uncertain_and_its_task_is_made_safe(writes, amount, went_out):
    bench = Bench()
    bench.submit(shot("a", 0))
    bench.until(500)
    bench.rig.add_flash_fault("cut", writes, amount)
    report = bench.wait_for("a")
    assert (report.state, report.reason, report.note) == ("aborted", reasons.UNCERTAIN, "disk_on")
    assert [each.command.name for each in bench.events("dispatched") if each.reason == reasons.UNCERTAIN] == ["disk_on"]
    assert [name for name, _ in bench.got()] == [
        "camera_on",
        *["disk_on"] * went_out,
        "camera_off",
        "disk_off",
    ]


def test_an_uncertain_shutdown_is_sent_again_and_that_is_reported():
    bench = Bench()
    bench.submit(lamp("a", 0))
    bench.until(500)
    bench.rig.add_flash_fault("cut", 1, 3)
    report = bench.wait_for("a")
    assert (report.state, report.reason, report.repeats) == ("aborted", reasons.UNCERTAIN, 1)
    assert bench.got() == [("lamp_on", 0), ("lamp_off", 10_000), ("lamp_off", 10_000)]


def test_a_shutdown_that_resets_the_computer_is_given_up():
    bench = Bench()
    bench.submit(lamp("a", 0))
    bench.until(500)
    dispatch = bench.rig.dispatch
    bench.rig.dispatch = lambda command: (dispatch(command), bench.rig.add_flash_fault("cut", 0, 0))
    bench.reset()
    assert bench.end("a") == ("unsafe", reasons.UNCERTAIN)
    assert len(bench.got()) == 1 + 5


def test_a_clock_that_went_back_over_a_reset_aborts_what_ran_and_keeps_what_is_queued():
    bench = Bench()
    bench.submit(shot("a", 0))
    bench.submit(lamp("b", 20_000))
    bench.until(5000)
    bench.rig.reset()
    bench.step_clock(-600_000)
    assert bench.end("a") == ("aborted", reasons.CLOCK_STEPPED)
    assert bench.end("b") == ("done", 0)
    (camera, at), (disk, later) = bench.got("a")[3:]
    assert (camera, disk, later - at, 5000 <= at <= 5001) == ("camera_off", "disk_off", 500, True)
    assert bench.events("stepped")[0].step_us < -500_000_000


def test_a_full_journal_refuses_more_and_runs_all_that_it_took():
    bench = Bench(blocks=2)
    taken = []
    with pytest.raises(Refusal) as caught:
        for number in range(32):
            bench.submit(shot(f"t{number}", number * 20_000))
            taken.append(f"t{number}")
    assert caught.value.reason == reasons.JOURNAL_FULL
    assert len(taken) > 4
    assert {bench.end(id) for id in taken} == {("done", 0)}
    large = Mission([pulse("x" * 200 + str(number), "d", 1) for number in range(12)])
    assert refusal(bench.load, dump_image(large)).reason == reasons.JOURNAL_FULL


def test_the_reports_of_ended_tasks_never_fill_the_journal():
    bench = Bench(blocks=2)
    ids = [f"{number:0200}" for number in range(40)]
    for number, id in enumerate(ids):
        bench.submit(lamp(id, number * 20_000))
        assert bench.end(id) == ("done", 0)
    bench.reset()
    assert (bench.status().journal, bench.task(ids[-2]).state) == (0, "done")


@pytest.mark.parametrize("length", [120, 180, 240])
def test_an_image_that_fitted_can_always_be_replaced(length):
    bench = Bench(blocks=2)
    for count in itertools.count(1):
        try:
            bench.load(dump_image(Mission([pulse("x" * length + str(number), "d", 1) for number in range(count)])))
        except Refusal as error:
            assert (error.reason, count * length > 1100) == (reasons.JOURNAL_FULL, True)
            break
    bench.load(dump_image(Mission(MODELS)))
    assert bench.submit(lamp("a", 0))


def exhausted(*_):
    raise MemoryError


def test_a_compaction_that_runs_out_of_memory_is_tried_again(monkeypatch):
    bench = Bench(blocks=2)
    with monkeypatch.context() as patch:
        patch.setattr(entries, "rest", exhausted)
        while bench.status().used <= 3072:
            refusal(bench.cancel, "x")
        bench.wait(5)
        assert bench.status().used > 3072
    bench.wait(2)
    assert bench.status().used < 2048


def test_a_task_that_was_refused_for_want_of_memory_does_not_come_back(monkeypatch):
    bench = Bench()
    with monkeypatch.context() as patch:
        patch.setattr(Ledger, "put", exhausted)
        assert refusal(bench.submit, lamp("a", 0)).reason == reasons.NO_ROOM
    bench.reset()
    assert bench.task("a") is None


def test_one_failed_write_does_no_harm():
    bench = Bench()
    bench.submit(shot("a", 0))
    bench.rig.add_flash_fault("fail", 3, 9)
    bench.until(5000)
    bench.reset()
    assert (bench.end("a"), len(bench.got())) == (("done", 0), 7)


def test_a_failing_storage_acknowledges_nothing_and_sends_only_shutdowns_until_it_is_back():
    bench = Bench()
    for task in (shot("a", 0), lamp("b", 6000), lamp("c", 100_000)):
        bench.submit(task)
    bench.until(5000)
    break_flash(bench)
    assert refusal(bench.submit, lamp("d", 200_000)).reason == reasons.STORAGE_FAILED
    assert refusal(bench.load, dump_image(Mission(MODELS, tolerance=50))).reason == reasons.STORAGE_FAILED
    assert bench.end("b") == ("dropped", reasons.STORAGE_FAILED)
    assert bench.end("a") == ("aborted", reasons.STORAGE_FAILED)
    assert [name for name, _ in bench.got()[3:]] == ["camera_off", "disk_off"]
    bench.rig.flash.faults = []
    bench.wait(2)
    assert [each.journal for each in bench.events("journal_changed")] == [reasons.STORAGE_FAILED, 0]
    bench.reset()
    assert (bench.end("c"), bench.task("d"), len(bench.got())) == (("done", 0), None, 7)


def test_a_storage_that_cannot_be_read_stops_the_boot():
    bench = Bench()
    bench.rig.flash.readblocks = lambda *_: -5
    assert refusal(bench.reset).reason == reasons.STORAGE_FAILED


def test_damage_before_the_last_record_is_reported_and_only_shutdowns_follow():
    used = busy().status().used
    for at in range(32, used - 200, 131):
        bench = busy()
        before, flash = len(bench.got()), bench.rig.flash.data
        at += flash.index(b"FWDJ")
        flash[at : at + 4] = bytes(byte ^ 0x5A for byte in flash[at : at + 4])
        bench.reset()
        bench.until(200_000)
        assert bench.events("booted")[-1].journal == reasons.JOURNAL_DAMAGED
        assert {name for name, _ in bench.got()[before:]} <= {"lamp_off", "camera_off", "disk_off"}
        bench.reset()
        assert (bench.status().journal, bench.status().tasks) == (0, 0)


@settings(max_examples=60)
@given(st.lists(st.tuples(st.integers(0, 40), st.integers(0, 200), st.binary(min_size=1, max_size=4)), max_size=3))
def test_records_with_a_right_crc_and_any_contents_do_not_crash_it(patches):
    bench = Bench([], blocks=2)
    bench.rig.flash.data[:] = busy_flash()
    journal = Journal(BlockStorage(bench.rig.flash))
    bodies = [bytearray(body) for body in journal.records()]
    for number, at, patch in patches:
        body = bodies[number % len(bodies)]
        body[at % len(body) : at % len(body) + len(patch)] = patch
    journal.rewrite(map(bytes, bodies))
    bench.reset(until=6000)
    bench.until(200_000)
    assert bench.status().journal in (0, reasons.JOURNAL_DAMAGED)


@pytest.mark.parametrize("traces", [False, True])
def test_a_storage_that_fails_for_ten_minutes_is_not_worn_out(traces):
    bench = Bench(blocks=2)
    bench.submit(lamp("a", 0))
    bench.until(1000)
    flash = bench.rig.flash
    put, erases = flash.put, flash.erases

    def fail(start, data):
        put(start, data[: len(data) // 2 * traces])
        raise OSError(5)

    flash.put = fail
    bench.until(601_000)
    assert flash.erases - erases <= 20
    assert bench.status().journal == reasons.STORAGE_FAILED
    del flash.put
    bench.wait(200)
    assert bench.submit(lamp("b", 900_000))
    bench.reset()
    assert (bench.end("a"), bench.end("b")) == (("aborted", reasons.STORAGE_FAILED), ("done", 0))


@pytest.mark.parametrize("sign", ["still failing", "torn record"])
def test_a_task_that_aborted_with_no_record_does_not_resume_after_a_reset(sign):
    bench = Bench()
    bench.submit(shot("a", 0))
    bench.until(500)
    bench.rig.flash.faults = [["fail", 0, 9 * (sign == "torn record")] for _ in range(1000)]
    bench.until(1200)
    assert bench.end("a") == ("aborted", reasons.STORAGE_FAILED)
    if sign == "torn record":
        bench.rig.flash.faults = []
    bench.reset()
    bench.until(60_000)
    assert {name for name, _ in bench.got()[1:]} == {"camera_off"}
    assert bench.task("a").reason == reasons.STORAGE_FAILED


def test_a_model_that_does_not_resume_aborts_at_every_reset_once_started():
    bench = Bench([pulse("m", "x", 10_000, resume=False)])
    for id, time in (("a", 0), ("b", 20_000)):
        bench.submit(Task(id, "m", {"x_on": (T0 + time, T0 + time)}))
    bench.until(1000)
    bench.reset()
    assert (bench.end("a"), bench.end("b")) == (("aborted", reasons.RESET), ("done", 0))


def test_a_cancel_acts_while_the_storage_fails_with_a_warning_and_is_recorded_later():
    bench = Bench()
    bench.submit(lamp("a", 0))
    bench.submit(lamp("b", 20_000))
    bench.until(1000)
    bench.fail_storage(5000)
    for id in "ab":
        with pytest.warns(UserWarning, match=f"a reset may undo the cancel of {id}"):
            bench.cancel(id)
    assert bench.got() == [("lamp_on", 0), ("lamp_off", 1000)]
    bench.until(8000)
    bench.reset()
    assert (bench.task("a").state, bench.task("b").state, bench.table()) == ("aborted", "dropped", [])


def test_damage_has_an_abort_undo_what_may_have_gone_out():
    instructions = [Instruction("begin", 1), Instruction("open", 2), Instruction("close", 3, undoes="open")]
    bench = Bench([Model("m", instructions, [Edge("begin", "open", 1000), Edge("open", "close", 9000)])], blocks=2)
    bench.submit(Task("t", "m", {"begin": (T0, T0)}))
    bench.until(500)
    flash = bench.rig.flash.data
    start = flash.index(b"FWDJ") + bench.status().used
    bench.until(2000)
    end = flash.index(b"FWDJ") + bench.status().used
    refusal(bench.cancel, "nobody")  # Its receipt is a sound record after the damage.
    flash[start:end] = bytes(end - start)
    bench.reset()
    assert (bench.end("t"), bench.got()[2:]) == (("aborted", reasons.JOURNAL_DAMAGED), [("close", 10_000)])


def test_after_a_long_failure_the_journal_catches_up_with_more_than_one_record_holds():
    bench = Bench(capacity=70)
    bench.rig.service.check = lambda: None
    for number in range(70):
        bench.submit(lamp(f"t{number}", number * 10, 10))
    bench.fail_storage(70_000)
    bench.until(20_000)
    bench.reset()
    assert (bench.status().journal, bench.status().tasks, bench.task("t0").reason) == (0, 0, reasons.STORAGE_FAILED)
