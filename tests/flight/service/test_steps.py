"""Long jobs go in slices, and commands and cancels go between them. step_times.py measures the steps."""

import pytest

from flight import reasons
from flight.journal.log import FILLING, Journal
from flight.link import messages
from flight.link.fields import pack
from flight.link.packets import frame
from flight.planning.trial import Trial
from flight.service import FileStorage, Service
from ground_sim.bench.faults import Costs
from ground_sim.bench.telemetry import task_data, telecommand
from tests.flight.service.bench import Bench, lamp, refusal, shot

DONE = ("done", 0)


def send(bench, count, subtype, data):
    bench.port.write(frame(telecommand(messages.APID, count, subtype, data)))


def test_commands_go_out_on_time_during_a_displacement():
    bench = Bench(capacity=48, costs=Costs(solve=5 * 10**6))
    for number in range(40):
        bench.submit(lamp(f"t{number}", 60_000 + number * 1000, 1000, priority=number % 3))
    bench.submit(shot("a", 0))
    bench.until(11_950)
    began = bench.port.now
    bench.validate(lamp("wide", 60_500, 3000, window=30_000, priority=5))
    assert bench.port.now - began > 200_000
    assert bench.end("a") == DONE
    assert not bench.events("replanned")


def test_a_cancel_acts_at_once_whatever_the_quiet_time_and_whatever_waits_before_it():
    bench = Bench(options={"quiet_us": 59_000_000})
    bench.submit(lamp("a", 0, 58_000))
    bench.until(1000)
    send(bench, 900, messages.SUBMIT, task_data(lamp("b", 100_000)))
    bench.cancel("a")
    assert bench.got() == [("lamp_on", 0), ("lamp_off", 1000)]
    assert bench.end("b") == DONE


def test_a_cancel_waits_for_the_submit_that_came_before_it():
    bench = Bench()
    send(bench, 900, messages.SUBMIT, task_data(lamp("a", 0)))
    send(bench, 901, messages.CANCEL, pack("s", "a"))
    assert bench.end("a") == ("dropped", reasons.CANCELLED)


def test_an_admission_that_the_table_keeps_overtaking_is_refused(monkeypatch):
    bench = Bench()
    monkeypatch.setattr(Trial, "stands", lambda trial: False)
    assert refusal(bench.submit, lamp("a", 0)).reason == reasons.BUSY
    assert not bench.table()


def test_a_victim_that_starts_during_the_search_is_not_displaced():
    bench = Bench(costs=Costs(solve=5 * 10**6))
    bench.submit(lamp("low", 0))
    bench.until(-12)
    assert refusal(bench.submit, lamp("high", 5000, priority=1)).reason == reasons.DEVICE_HELD
    assert bench.end("low") == DONE


def test_what_changes_during_a_compaction_is_in_the_new_bank(monkeypatch):
    """The storage's calls are watched, to cancel and submit between two slices."""
    bench = Bench(blocks=16, capacity=64)
    ids = [f"{number:0100}" for number in range(40)]
    for number, id in enumerate(ids):
        bench.submit(lamp(id, number * 10_000))
    copy, slices = Journal.copy, []

    def copy_and_meddle(journal, bodies):
        copy(journal, bodies)
        slices.append(journal.spare == FILLING)
        if len(slices) == 3:
            requests = [(messages.CANCEL, pack("s", id)) for id in (ids[0], ids[-1])]
            requests.append((messages.SUBMIT, task_data(lamp("new", 900_000))))
            uplink = b"".join(frame(telecommand(messages.APID, 3000 + n, *each)) for n, each in enumerate(requests))
            bench.port.write(uplink)

    monkeypatch.setattr(Journal, "copy", copy_and_meddle)
    while not slices:
        bench.submit(lamp("x" * 250, -30_000))
        bench.cancel("x" * 250)
    bench.wait(1)
    assert (len(slices) > 3, bench.status().used < 20_000) == (True, True)
    bench.reset()
    assert {command.task for command in bench.table()} == {*ids[1:-1], "new"}
    assert bench.task(ids[0]).reason == reasons.CANCELLED


@pytest.mark.parametrize("fault", ["agenda", "size", "owners"])
def test_the_check_finds_a_service_that_is_unsound(fault, tmp_path):
    bench = Bench()
    bench.submit(lamp("a", 0))
    bench.until(100)
    service, ledger = bench.rig.service, bench.rig.service._ledger
    service.check()
    if fault == "agenda":
        ledger.agenda.remove("a")
    elif fault == "size":
        ledger.size += 1
    else:
        ledger.owners.clear()
    assert refusal(service.check).reason == reasons.INVALID
    Service(bench.rig, FileStorage(str(tmp_path / "new")), bench.rig, print).check()
