"""The files in release1/ were made by the code of release 1. Never write them again.

Each .bin is its flash while task `a`, a shot at 0, is under way and `q`, a lamp at 60 s, waits.
conversation.txt has every byte that its client and its service exchanged in `converse`.
"""

from pathlib import Path

import pytest

from flight import Mission, reasons
from flight.link import messages
from flight.link.packets import Deframer
from flight.planning import Condition, Task
from ground_sim.bench import Client
from ground_sim.bench.telemetry import decode
from ground_sim.compiling.image import dump_image
from tests.flight.service.bench import MODELS, T0, Bench, lamp, refusal, shot

FOLDER = Path(__file__).with_name("release1")
LINES = [line.split() for line in (FOLDER / "conversation.txt").read_text().splitlines()]
REST = [("stop", 12_000), ("standby", 13_000), ("camera_off", 16_000), ("disk_off", 16_500)]


@pytest.mark.parametrize(
    ("name", "time", "end", "rest"),
    [
        ("running", 5000, ("done", 0, 0), REST),
        ("replanned", 5000, ("done", 0, 0), [(name, time + 1500) for name, time in REST]),
        ("aborting", 6000, ("aborted", reasons.CANCELLED, 0), [("camera_off", 8000), ("disk_off", 8500)]),
        ("retrying", 18_000, ("aborted", reasons.COMMAND_FAILED, 2), [("camera_off", 18_000), ("disk_off", 18_500)]),
        ("sending", 1500, ("aborted", reasons.UNCERTAIN, 0), [("camera_off", 1500), ("disk_off", 2000)]),
    ],
)
def test_a_journal_opens_in_the_middle_of_a_task(name, time, end, rest):
    bench = Bench([], blocks=2)
    flash = (FOLDER / f"{name}.bin").read_bytes()
    bench.rig.flash.data[: len(flash)] = flash
    bench.reset(until=time)
    bench.reset()  # By now the journal has the present version.
    report = bench.wait_for("a")
    assert ((report.state, report.reason, report.repeats), bench.got("a")) == (end, rest)
    assert bench.end("q") == ("done", 0)


class OldBoard:
    """Says what release 1 said, as long as it is told what release 1 was told."""

    attempts, poll = 1, 86_400.0

    def __init__(self, lines):
        self.lines = list(lines)

    def write(self, data):
        assert ["up", data.hex()] == self.lines.pop(0)

    def read(self, seconds):
        assert self.lines[0][0] == "down"
        return bytes.fromhex(self.lines.pop(0)[1])

    def elapsed(self):
        return 0.0


def converse(client):
    client.load(dump_image(Mission(MODELS, tolerance=50)))
    granted = client.submit(shot("a", 0))
    client.validate(lamp("low", 0))
    client.submit(lamp("low", 0))
    client.submit(lamp("high", 5000, priority=1))
    error = refusal(client.submit, shot("clash", 1000))
    client.submit(lamp("gone", 30_000))
    client.cancel("gone")
    table, status = client.table(), client.status()
    ends = [client.wait_for(id).state for id in ("a", "high")]
    attempts = [(each.model, each.reason, each.conflict.shortfall) for each in error.attempts]
    return granted, error.reason, attempts, table, status.tasks, ends, client.executed()


def test_the_client_drives_a_board_of_release_1_as_it_drives_a_new_one():
    board = OldBoard(LINES)
    assert converse(Client(board)) == converse(Bench([]))
    assert not board.lines


@pytest.mark.parametrize(
    ("call", "arguments", "words"),
    [
        ("load", [dump_image(Mission(MODELS, margin=1))], "an image of version 2"),
        ("submit", [lamp("a", 0, after="b")], "the link of task a"),
        ("validate", [Task("a", "m", {}, {"name": "x"})], "the value of name in task a"),
        ("submit", [Task("a", "m", {}, {"big": 2**63})], "the value of big in task a"),
        ("add_conditions", [[Condition("sun", None, 0, 1)]], "conditions"),
        ("set_level", ["battery", 1], "a level"),
    ],
)
def test_the_client_refuses_what_a_board_of_release_1_cannot_take(call, arguments, words):
    second = next(place for place, line in enumerate(LINES) if place and line[0] == "up")
    error = refusal(getattr(Client(OldBoard(LINES[:second])), call), *arguments)
    assert (error.reason, f"release 1, which cannot take {words}" in error.detail) == (reasons.NEEDS_NEWER_BOARD, True)


def packets(data):
    deframer = Deframer(messages.MAX_TELEMETRY)
    deframer.heard = data
    return list(iter(deframer.take, None))


def test_a_new_board_tells_the_client_of_release_1_all_that_the_old_one_did():
    """That client passes over a subtype that it does not know, and over bytes after the last field that it does."""
    bench, old, new = Bench([]), [], []
    for way, text in LINES:
        if way == "up":
            bench.port.write(bytes.fromhex(text))
            continue
        for packet in packets(bytes.fromhex(text)):
            old.append(packet)
            time_us = decode(packet, messages.APID).time_us
            while len(new) < len(old):
                heard = packets(bench.port.read(max(time_us + 100 - bench.port.now, 1) / 1e6))
                assert heard
                new += [each for each in heard if each[7:9] != bytes([messages.SERVICE, messages.ATTEMPT])]

    def content(packet):
        """Without the counts, the time, the room in the journal, and the words of a refusal."""
        end = {(messages.SERVICE, messages.STATUS): 54, (1, 8): 25}.get(tuple(packet[7:9]), -2)
        return packet[7:9] + packet[19:end]

    assert sorted(map(content, new)) == sorted(map(content, old))
    answers = [[content(each) for each in side if each[8] < messages.BOOTED] for side in (new, old)]
    assert answers[0] == answers[1]
    assert bench.port.now // 1000 == T0 + 16_500
