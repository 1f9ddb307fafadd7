"""Frames and packets into a service that has a mission. An input is pieces, each a kind and its bytes."""

from flight.image import HEADER_BYTES
from flight.link import messages
from flight.link.fields import pack
from flight.link.packets import TELECOMMAND, frame, seal
from tests.fuzz.board import CUT, IMAGE, Board, request, submission, with_mission
from tests.fuzz.image import sealed

# Bytes on the link; a packet that is given its header, CRC and frame; an image that is given its CRC,
# loaded and switched to; then what the world does between packets.
RAW, PACKET, MISSION, WAIT, STALL, STEP, RESET, FAIL = KINDS = range(8)
BANKS = bytes(with_mission().banks)


def scripts():
    one, other = (PACKET, submission("t", 100)), (PACKET, submission("u", 200, 5000))
    begun = [one, other, (WAIT, pack("h", 300))]
    cancel = (PACKET, request(messages.CANCEL, pack("s", "t")))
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
            board.send(request(messages.LOAD_PART, pack("Iy", 0, sealed(data))))
            board.send(request(messages.SWITCH))
        elif kind == WAIT:
            board.run(abs(span_us))
        elif kind == STALL:
            board.elapsed += abs(span_us)
        elif kind == STEP:
            board.epoch += span_us
        elif kind == RESET:
            board.boot()
        else:
            board.failures = len(data) and data[0] % 8
    return board


def check(data):
    script = [(piece[0] % len(KINDS), piece[1:]) for piece in data.split(CUT)[:24] if piece]
    board = play(script)
    board.finish()
    if all(kind not in (MISSION, FAIL) for kind, _ in script) and board.status().image_crc.to_bytes(4) == IMAGE[-4:]:
        _require_one_holder(board.commands)


def _require_one_holder(commands):
    """Each device is switched on by one task at a time, and off again by the same."""
    holders = {}
    for command in commands:
        device, state = command.name.split("_")
        if state == "on":
            assert device not in holders
            holders[device] = command.task
        else:
            assert holders.pop(device) == command.task
    assert not holders
