"""Records with the right CRC that the service would never write. `make fuzz` found these."""

import pytest

from flight import reasons
from flight.journal.log import Journal
from flight.link import messages
from flight.link.fields import pack
from tests.fuzz.board import Board
from tests.fuzz.journal import MISSION

END = 4  # the kind of a journal entry


@pytest.mark.parametrize(
    ("state", "rest", "health"),
    [
        (messages.DONE, b"", reasons.OK),
        (messages.UNSAFE, b"", reasons.OK),
        (messages.ABORTING, b"", reasons.JOURNAL_DAMAGED),
        (messages.UNSAFE + 1, b"", reasons.JOURNAL_DAMAGED),
        (messages.DONE, b"\0", reasons.JOURNAL_DAMAGED),
    ],
)
def test_only_a_sound_last_report_reaches_telemetry(state, rest, health):
    board = Board()
    report = pack("ssBBHs", "t", "shot", state, 0, 0, "") + rest
    Journal(board).rewrite([*MISSION, pack("qBy", 0, END, report)])
    board.boot()
    assert board.telemetry[0].journal == health
    table = board.ask(messages.REPORT_TABLE, pack("s", ""))
    assert [each.id for each in table if each.kind == "task"] == ([] if health else ["t"])
