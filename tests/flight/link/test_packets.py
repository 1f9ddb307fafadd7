"""The packets, held to `spacepackets` and to published vectors."""

import binascii

import pytest
from hypothesis import given
from hypothesis import strategies as st
from spacepackets.ecss.pus_1_verification import ManagedParamsVerification, Service1Tm
from spacepackets.ecss.tc import PusTc
from spacepackets.ecss.tm import ManagedParams, PusTm

from flight import reasons
from flight.crc import crc16
from flight.link import messages
from flight.link.channel import Channel
from flight.link.fields import pack
from flight.link.packets import TELECOMMAND, Deframer, frame, seal
from ground_sim.bench.telemetry import task_data, telecommand
from tests.flight.service.bench import Bench, shot

STAMP = 6  # bytes


def exchange(bench, packet, seconds=0.1):
    bench.port.write(frame(bytes(packet)))
    deframer = Deframer(4096)
    while data := bench.port.read(seconds):
        deframer.heard += data
    return list(iter(deframer.take, None))


def theirs(subtype, data=b"", service=messages.SERVICE, apid=messages.APID, **options):
    return PusTc(
        service=service, message_subtype=subtype, apid=apid, app_data=data, seq_count=77, source_id=0xBEEF, **options
    )


def verification(packet):
    return Service1Tm.unpack(packet, ManagedParams(STAMP), ManagedParamsVerification(1, 2))


@given(st.binary())
def test_the_crc_is_ccitt(data):
    assert crc16(data) == binascii.crc_hqx(data, 0xFFFF).to_bytes(2)


def test_published_vectors():
    assert seal(TELECOMMAND | 0x42, 1, bytes.fromhex("2f11010000")).hex() == "1842c00100062f11010000921b"
    rig = Bench([]).rig
    Channel(rig, 0x10, lambda: 1_000_000_500_000).send(1, bytes.fromhex("1810c002"), 1)
    assert rig._downlink == frame(bytes.fromhex("0810c000001220010100000000000f424080001810c0027528"))


@given(st.lists(st.lists(st.sampled_from(b"\xc0\xdb\xdc\xdd\x00"), min_size=1).map(bytes)), st.integers(1, 9))
def test_frames_come_back_however_the_stream_is_cut(packets, size):
    stream, deframer, heard = b"".join(map(frame, packets)), Deframer(1000), []
    for at in range(0, len(stream), size):
        deframer.heard += stream[at : at + size]
        heard += iter(deframer.take, None)
    assert heard == packets


def test_our_telecommand_is_theirs():
    ours = telecommand(0x42, 5, messages.CANCEL, pack("s", "a"))
    assert ours == PusTc(service=200, message_subtype=5, apid=0x42, app_data=b"\x01a", seq_count=5, ack_flags=9).pack()


def test_they_read_all_the_telemetry_of_a_task():
    request = theirs(messages.SUBMIT, task_data(shot("a", 0)))
    raw = exchange(Bench(), request.pack(), 100)
    packets = [PusTm.unpack(packet, STAMP) for packet in raw]
    kinds = [(packet.service, packet.message_subtype) for packet in packets]
    answer = [(1, 1), (1, 3), (200, messages.TASK), *[(200, messages.ROW)] * 7, (1, 7)]
    assert kinds == [*answer, *[(200, messages.DISPATCHED)] * 7, (200, messages.TASK_CHANGED)]
    assert [packet.pus_tm_sec_header.dest_id for packet in packets] == [0xBEEF] * 11 + [0] * 8
    assert [packet.seq_count - packets[0].seq_count for packet in packets] == list(range(19))
    assert {bytes(verification(raw[at]).tc_req_id.pack()) for at in (0, 1, 10)} == {bytes(request.pack()[:4])}


@pytest.mark.parametrize(
    ("request_", "subtype", "reason"),
    [
        (theirs(messages.CANCEL, b"\x01a", ack_flags=0), 8, reasons.UNKNOWN_NAME),
        (theirs(messages.CANCEL, b"\x05a", ack_flags=0), 8, reasons.MALFORMED),
        (theirs(messages.CANCEL, b"\x01\xff", ack_flags=0), 8, reasons.MALFORMED),
        (theirs(messages.REPORT_STATUS, b"x", ack_flags=0), 8, reasons.MALFORMED),
        (theirs(99), 2, reasons.UNKNOWN_REQUEST),
        (theirs(1, service=11), 2, reasons.UNKNOWN_REQUEST),
        (theirs(messages.REPORT_STATUS, apid=5), 2, reasons.PACKET_HEADER),
        (theirs(messages.LOAD_PART, bytes(1100)), 2, reasons.PACKET_LENGTH),
    ],
)
def test_a_failure_is_always_reported_with_its_code(request_, subtype, reason):
    (packet,) = exchange(Bench(), request_.pack())
    report = verification(packet)
    assert (packet[8], report.error_code.val) == (subtype, reason)


def test_a_ping_is_answered_with_the_reports_that_it_asks_for():
    packets = exchange(Bench(), theirs(1, service=17, ack_flags=8).pack())
    assert [tuple(packet[7:9]) for packet in packets] == [(17, 2), (1, 7)]
