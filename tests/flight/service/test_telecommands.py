"""Admission, images, retransmissions and the link."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flight import Mission, Refusal, reasons
from flight.link import messages
from flight.link.fields import pack
from flight.link.packets import COUNTS, frame
from flight.planning import Task
from flight.service import BlockStorage, Service
from ground_sim.bench.telemetry import task_data, telecommand
from ground_sim.compiling.image import dump_image
from tests.flight.builders import named
from tests.flight.service.bench import LAMP, MODELS, T0, Bench, lamp, refusal, shot

OTHER = dump_image(Mission([LAMP]))


def packet(count, subtype, data=b""):
    return telecommand(messages.APID, count, subtype, data)


def ids(bench):
    return sorted({command.task for command in bench.table()})


def test_validation_changes_nothing():
    bench = Bench()
    bench.submit(shot("low", 0))
    flash = bytes(bench.rig.flash.data)
    commands = bench.validate(shot("high", 0, priority=1))
    assert bench.rig.flash.data == flash
    assert ids(bench) == ["low"]
    assert bench.submit(shot("high", 0, priority=1)) == commands == bench.table()


@pytest.mark.parametrize(
    ("task", "reason"),
    [
        (shot("b", -60_001), reasons.IN_THE_PAST),
        (shot("b", 5000), reasons.DEVICE_HELD),
        (shot("a", 50_000), reasons.REPEATED_TASK),
        (Task("b", "nothing", {"x": (0, 0)}), reasons.UNKNOWN_NAME),
        (Task("b", "lamp", {"lamp_on": (T0, T0)}), reasons.MISSING_PARAMETER),
        (Task("b", "fan", {}), reasons.NO_PIN),
        (lamp("b", 0, 2**31 - 1), reasons.OUT_OF_RANGE),
        (lamp("b", 2**62), reasons.BAD_VALUE),
    ],
)
def test_a_refusal_has_its_reason(task, reason):
    bench = Bench()
    bench.submit(shot("a", 0))
    assert refusal(bench.submit, task).reason == reason
    assert ids(bench) == ["a"]


def test_a_full_table_refuses_until_a_task_ends():
    bench = Bench(capacity=2)
    bench.submit(lamp("a", 0))
    bench.submit(lamp("b", 20_000))
    assert refusal(bench.submit, lamp("c", 40_000, priority=9)).reason == reasons.TABLE_FULL
    bench.wait_for("a")
    assert bench.submit(lamp("c", 40_000))


def test_the_cycle_of_a_conflict_comes_down():
    bench = Bench([named("a b c", [("a", "b", 5), ("b", "c", 5), ("a", "c", 0, 7)])])
    (conflict,) = refusal(bench.submit, Task("t", "m", {"a": (T0, T0)})).conflicts
    assert (conflict.model, conflict.shortfall) == ("m", 3)
    bounds = {(each.source, each.target, each.kind, each.value, each.edge) for each in conflict.bounds}
    assert bounds == {("a", "b", "min", 5, 0), ("b", "c", "min", 5, 1), ("a", "c", "max", 7, 2)}


def test_displaced_tasks_are_reported_and_stay_displaced_after_a_reset():
    bench = Bench()
    for number in range(4):
        bench.submit(lamp(f"low{number}", number * 10_000))
    bench.submit(lamp("high", 15_000, priority=1))
    reports = [(each.id, each.state, each.reason, each.note) for each in bench.events("task") if each.reason]
    assert reports == [(id, "dropped", reasons.DISPLACED, "high") for id in ("low1", "low2")]
    bench.reset()
    assert ids(bench) == ["high", "low0", "low3"]
    assert bench.task("low1").reason == reasons.DISPLACED


def test_a_task_that_has_started_is_not_displaced_and_then_nothing_is():
    bench = Bench()
    bench.submit(lamp("started", 0))
    bench.submit(lamp("queued", 10_000))
    bench.until(1000)
    error = refusal(bench.submit, lamp("high", 5000, priority=1))
    assert (error.reason, "started" in error.detail) == (reasons.DEVICE_HELD, True)
    assert ids(bench) == ["queued", "started"]


def test_a_queued_task_that_is_cancelled_sends_nothing():
    bench = Bench()
    bench.submit(shot("a", 0))
    bench.cancel("a")
    assert bench.end("a") == ("dropped", reasons.CANCELLED)
    assert refusal(bench.cancel, "a").reason == reasons.UNKNOWN_NAME
    bench.until(60_000)
    assert not bench.got()


def test_only_the_last_tasks_to_end_are_remembered():
    bench = Bench(blocks=2)
    for number in range(40):
        bench.submit(lamp(f"t{number}", number * 20_000))
        bench.wait_for(f"t{number}")
    bench.reset()
    assert refusal(bench.submit, lamp("t8", 10**6)).reason == reasons.REPEATED_TASK
    assert bench.task("t7") is None


def test_nothing_is_admitted_without_an_image():
    assert refusal(Bench([]).submit, lamp("a", 0)).reason == reasons.NO_MISSION


def test_an_image_is_switched_only_when_whole_and_sound_and_the_table_is_empty():
    bench = Bench()
    crc = bench.status().image_crc
    assert refusal(bench.load, OTHER[:-1]).reason == reasons.IMAGE_LENGTH
    assert refusal(bench.load, OTHER[:-1] + b"?").reason == reasons.IMAGE_CRC
    assert refusal(bench.session.request, messages.LOAD_PART, pack("Iy", 5, b"x")).reason == reasons.PART_MISSING
    bench.submit(shot("a", 0))
    assert refusal(bench.load, OTHER).reason == reasons.TABLE_IN_USE
    bench.load(dump_image(Mission(MODELS, tolerance=50)))
    assert (bench.status().image_crc, bench.end("a")) == (crc, ("done", 0))
    bench.load(OTHER)
    bench.reset()
    assert bench.status().image_crc == int.from_bytes(OTHER[-4:])
    assert bench.submit(lamp("a", 60_000))


def test_a_repeated_part_does_not_restart_an_upload():
    bench = Bench([])
    for offset in (0, 20, 0, 40, 20):
        bench.session.request(
            messages.LOAD_PART, pack("Iy", offset, OTHER[offset : offset + 20 if offset < 40 else None])
        )
    bench.session.request(messages.SWITCH, b"")
    assert bench.submit(lamp("a", 0))


@pytest.mark.parametrize("reset", [False, True])
def test_a_retransmission_gets_the_first_result_and_does_not_act(reset):
    bench = Bench()
    submit, clash = (packet(100 + n, messages.SUBMIT, task_data(lamp(id, 0))) for n, id in enumerate("ab"))
    cancel = packet(102, messages.CANCEL, pack("s", "a"))
    bench.session.exchange(submit)
    assert refusal(bench.session.exchange, clash).reason == reasons.DEVICE_HELD
    bench.session.exchange(cancel)
    bench.load(dump_image(Mission(MODELS)))  # The ids are forgotten, so only the receipts can tell.
    if reset:
        bench.reset()
    bench.session.exchange(submit)
    assert refusal(bench.session.exchange, clash).reason == reasons.DEVICE_HELD
    assert ids(bench) == []
    bench.submit(lamp("a", 0))
    bench.session.exchange(cancel)
    assert bench.end("a") == ("done", 0)


def test_the_same_bytes_are_a_new_telecommand_once_the_count_has_wrapped():
    bench = Bench()
    cancel = packet(COUNTS - 1, messages.CANCEL, pack("s", "a"))
    assert refusal(bench.session.exchange, cancel).reason == reasons.UNKNOWN_NAME
    bench.session.exchange(packet(0, messages.SUBMIT, task_data(lamp("a", 0))))
    assert refusal(bench.session.exchange, cancel).reason == reasons.UNKNOWN_NAME
    for count in range(1000, COUNTS, 1000):
        bench.session.exchange(packet(count, messages.REPORT_STATUS))
    bench.reset()
    bench.session.exchange(cancel)
    assert bench.end("a") == ("dropped", reasons.CANCELLED)


def test_a_packet_that_declares_a_huge_length_is_refused_and_counted():
    bench = Bench()
    bench.port.write(frame(bytes.fromhex("1842c000ffff0000")))
    assert bench.status().refused == 1
    assert [each.reason for each in bench.events("not_accepted")] == [reasons.PACKET_LENGTH]


def test_a_telecommand_with_any_bit_flipped_is_refused():
    bench = Bench()
    sound = frame(packet(7, messages.SUBMIT, task_data(lamp("\u06c0", 0))))  # Its id needs an escape.
    accepted = len(bench.events("accepted"))
    for bit in range(8 * len(sound)):
        damaged = bytearray(sound)
        damaged[bit // 8] ^= 1 << bit % 8
        bench.port.write(bytes(damaged) + b"\xc0")
    assert len(bench.events("accepted")) == accepted
    assert bench.status().refused >= 8 * len(sound)
    bench.port.write(sound)
    assert ids(bench) == ["\u06c0"]


@settings(max_examples=40)
@given(st.binary(max_size=300), st.integers(0, 3000))
def test_the_stream_recovers_from_noise_in_bounded_memory(noise, run):
    bench = Bench([])
    bench.port.write(noise + b"x" * run)
    bench.wait(1)
    assert len(bench.rig.service._channel._deframer.heard) <= 2 * messages.MAX_TELECOMMAND
    bench.port.attempts = 1
    assert bench.status().tasks == 0


@settings(max_examples=150)
@given(st.integers(0, 8), st.integers(0, 80), st.binary(max_size=9), st.integers(0, 9))
def test_any_data_in_a_sound_packet_gets_an_answer(subtype, at, patch, cut):
    bench = Bench(blocks=2)
    data = task_data(lamp("a", 0))
    try:
        bench.session.request(subtype, data[:at] + patch + data[at + cut :])
    except Refusal as error:
        assert error.reason
    bench.wait(200)
    assert bench.status().journal == 0


def test_a_slow_link_gets_the_whole_table():
    bench = Bench()
    for number in range(32):
        bench.submit(shot(f"t{number}", number * 20_000))
    bench.rig.room = 40
    assert len(bench.table()) == 32 * 7
    assert bench.status().dropped == 0


@pytest.mark.parametrize("raises", [False, True])
def test_a_dead_downlink_holds_up_neither_commands_nor_telecommands(raises):
    def broken(data):
        raise OSError("unplugged")

    bench = Bench()
    for number in range(8):
        bench.submit(shot(f"t{number}", number * 20_000))
    bench.rig.write = broken if raises else lambda data: None
    for time in range(0, 125_000, 500):
        bench.stall(time)
    bench.port.write(frame(packet(99, messages.CANCEL, pack("s", "t7"))))
    for time in range(125_000, 170_000, 500):
        bench.stall(time)
    assert len(bench.got()) == 7 * 7
    assert len(bench.rig.service._channel.backlog) < 2200
    del bench.rig.write
    assert bench.status().dropped > 0
    assert bench.task("t7").reason == reasons.CANCELLED


def test_a_telecommand_waits_for_a_quiet_time():
    bench = Bench()
    bench.rig.options["quiet_us"] = 500_000
    bench.reset()
    bench.submit(lamp("a", 0))
    bench.until(-300)
    assert bench.now() == T0


@pytest.mark.parametrize("option", [{"capacity": 0}, {"apid": 2047}, {"engine": "c"}, {"quiet_us": 0.5}, {"cap": -1}])
def test_a_bad_option_is_refused(option):
    rig = Bench([]).rig
    assert refusal(lambda: Service(rig, BlockStorage(rig.flash), rig, print, **option)).reason == reasons.BAD_VALUE
