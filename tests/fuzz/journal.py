"""A service that boots from any journal, and runs what it finds there to the end.

After its first byte, an input is the bytes of the storage, or else records, which are given their CRCs.
"""

from flight import Refusal, reasons
from flight.journal.log import Journal
from tests.fuzz import link
from tests.fuzz.board import BANK, CUT, Board

RAW, RECORDS, AFTER_IMAGE = KINDS = range(3)
MISSION = list(Journal(Board(link.BANKS)).records())


def seeds():
    for script in link.scripts():
        board = link.play(script)
        records = list(Journal(board).records())
        yield bytes([RAW]) + bytes(board.banks).rstrip(b"\xff")
        yield bytes([RECORDS]) + CUT.join(records)
        for count in range(len(MISSION) + 1, len(records) + 1, 4):
            yield bytes([AFTER_IMAGE]) + CUT.join(records[len(MISSION) : count])


def check(data):
    kind, rest = sum(data[:1]) % len(KINDS), data[1:]
    board = Board(rest if kind == RAW else b"")
    if kind != RAW:
        Journal(board).rewrite(MISSION * (kind == AFTER_IMAGE) + rest[: BANK // 2].split(CUT)[:48])
    before = bytes(board.banks)
    try:
        board.boot()
    except Refusal as refusal:
        assert refusal.reason == reasons.JOURNAL_VERSION and board.banks == before
    else:
        board.finish()
