"""Frames and packets into a service that has a mission. An input is pieces, each a kind and its bytes."""

from flight.image import HEADER_BYTES
from flight.link import messages
from flight.link.fields import pack
from flight.link.packets import TELECOMMAND, frame, seal
from tests.fuzz.board import (
    CUT,
    IMAGE,
    IMAGE_2,
    Board,
    conditions,
    framing,
    loading,
    reading,
    request,
    submission,
    with_mission,
)
from tests.fuzz.image import sealed

# Bytes on the link; a packet that is given its header, CRC and frame; an image that is given its CRC,
# loaded and switched to; then what the world does between packets.
RAW, PACKET, MISSION, WAIT, STALL, STEP, RESET, FAIL, FAIL_WRITES = KINDS = range(9)
BANKS = bytes(with_mission(IMAGE_2).banks)


def scripts():
    one, other = (PACKET, submission("t", 100)), (PACKET, submission("u", 200, 5000))
    begun = [one, other, (WAIT, pack("h", 300))]
    cancel = (PACKET, request(messages.CANCEL, pack("s", "t")))
    run = [(PACKET, framing(id, 1100 + 400 * place, 4000 * (place == 2))) for place, id in enumerate("tuv")]
    sheet = (
        PACKET,
        conditions(("sun", None, 0, 2000, None), ("block", "a", 4000, 5000, None), ("level", "m", 9, 9, 2)),
    )
    return [
        [(RAW, b"noise" + frame(seal(TELECOMMAND | messages.APID, 9, submission("t", 100))) * 2)],
        [(PACKET, b"\x2f\x11\x01\0\0"), (PACKET, request(messages.REPORT_STATUS))],
        [(PACKET, request(messages.LOAD_PART, pack("Iy", 0, IMAGE))), (PACKET, request(messages.SWITCH))],
        [(MISSION, IMAGE[HEADER_BYTES:-4]), one, other],
        [one, (PACKET, submission("u", 100, priority=1)), (PACKET, submission("v", 150))],
        [one, (PACKET, request(messages.VALIDATE, other[1][5:])), (PACKET, request(messages.REPORT_TABLE, b"\1t"))],
        [*begun, cancel],
        [*begun, (STALL, pack("h", 900)), (RESET, b"")],
        [*begun, (STEP, pack("h", -400)), (FAIL, b"\2")],
        [*begun, (FAIL_WRITES, b"\3"), cancel, (RESET, b"")],
        [(MISSION, IMAGE_2[HEADER_BYTES:-4]), *run],
        [*run, cancel],
        [*run, (WAIT, pack("h", 500)), (PACKET, request(messages.CANCEL, pack("s", "u"))), (RESET, b"")],
        [*run, (WAIT, pack("h", 1550)), (FAIL, b"\1"), (WAIT, pack("h", 300)), (RESET, b"")],
        [*run, (WAIT, pack("h", 500)), (PACKET, reading("battery", 700)), (PACKET, reading("m", 19))],
        [sheet, *run, (WAIT, pack("h", 2500)), (STEP, pack("h", -3000)), (WAIT, pack("h", 1500)), sheet],
        [(PACKET, submission("t", 100, one_of="r")), (PACKET, framing("u", 3000, 900, after="r")), cancel],
        [(PACKET, submission("t", 100, one_of="r")), (WAIT, pack("h", 2000)), (PACKET, framing("u", 4000, after="t"))],
    ]


def seeds():
    return [CUT.join(bytes([kind]) + data for kind, data in script) for script in scripts()]


def play(script):
    board = Board(BANKS)
    board.boot()
    for kind, data in script:
        span_us = int.from_bytes(data[:4], signed=True) * 1000
        if kind == RAW:
            board.hear(data)
        elif kind == PACKET:
            board.send(data)
        elif kind == MISSION:
            for body in loading(sealed(data)) + loading(sealed(data, 2)):
                board.send(body)
        elif kind == WAIT:
            board.run(abs(span_us))
        elif kind == STALL:
            board.elapsed += abs(span_us)
        elif kind == STEP:
            board.epoch += span_us
        elif kind == RESET:
            board.boot()
        elif kind == FAIL_WRITES:
            board.failed_writes = len(data) and data[0] % 8
        else:
            board.failures = len(data) and data[0] % 8
    return board


def check(data):
    script = [(piece[0] % len(KINDS), piece[1:]) for piece in data.split(CUT)[:24] if piece]
    board = play(script)
    board.finish()
    plain = all(kind not in (MISSION, FAIL, FAIL_WRITES) for kind, _ in script)
    if plain and board.status().image_crc.to_bytes(4) in (IMAGE[-4:], IMAGE_2[-4:]):
        _require_one_holder(board.commands)


def _require_one_holder(commands):
    """Each device is switched on by one task at a time, and off again by the same or by the last of its run."""
    holders = {}
    for command in commands:
        device, _, state = command.name.partition("_")
        if state == "on":
            assert device not in holders
            holders[device] = command.task
        elif state == "off":
            assert holders.pop(device) == command.task or command.model == "frame"
    assert not holders
