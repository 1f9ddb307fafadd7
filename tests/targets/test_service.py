"""The whole service on the emulated Cortex-M3, with 32 tasks queued."""

import pytest

from flight.link import messages
from flight.link.fields import pack
from flight.link.packets import Deframer, frame
from flight.planning import Planner, Task
from ground_sim.bench.telemetry import decode, task_data, telecommand
from ground_sim.compiling.loading import LoadedMission
from tests.targets.machines import PROGRAMS, ROOT, run_on_board

FLASH = 8 * 4096  # The scenario's stand-in for flash is in the heap as well.
START = 1_893_456_000_000 + 3_600_000


def strip(id, minute, priority=0):
    time = START + minute * 60_000
    return Task(id, "strip", {"image_start": (time, time)}, {"duration": 20_000}, priority=priority)


def scenario():
    """Fills the table, with a conflict and a displacement on the way, and then asks for one task too many."""
    mission = LoadedMission(ROOT / "tests/cases/strip.toml")
    tasks = [strip(f"49284-{number:02}", number) for number in range(31)]
    tasks += [strip("clash", 3), strip("urgent", 5, 1), strip("last", 40), strip("extra", 50)]
    requests = [(messages.LOAD_PART, pack("Iy", 0, mission.image)), (messages.SWITCH, b"")]
    requests += [(messages.SUBMIT, task_data(task)) for task in tasks]
    requests += [(messages.REPORT_TABLE, pack("s", "")), (messages.REPORT_STATUS, b"")]
    uplink = b"".join(frame(telecommand(messages.APID, count, *each)) for count, each in enumerate(requests))
    planner = Planner(mission.flight)
    for task in tasks:
        if task.id not in ("49284-05", "clash", "extra"):
            planner.admit(task)
    return uplink, planner.table()


def play(heap, **options):
    uplink, table = scenario()
    printed = run_on_board(PROGRAMS / "service.py", heap + FLASH, files={"uplink": uplink}, **options)
    lines = [line.split() for line in printed.splitlines()]
    deframer = Deframer(4096)
    deframer.heard = b"".join(bytes.fromhex(line[1]) for line in lines if line[0] == "downlink")
    return lines, [decode(packet, messages.APID) for packet in iter(deframer.take, None)], table


@pytest.mark.parametrize("native", [True, False])
@pytest.mark.parametrize(("frozen", "kilobytes"), [(True, 96), (False, 128)])
def test_32_tasks_run_through_a_reset(frozen, kilobytes, native):
    """Frozen code stays in flash. Loaded from .mpy files, it is in the heap too."""
    lines, telemetry, table = play(kilobytes * 1024, native=native, frozen=frozen)
    assert [line[1:] for line in lines if line[0] == "command"] == [[str(c.time), c.task, c.name] for c in table]
    assert [each.reason for each in telemetry if each.kind == "failed"] == [33, 35]
    assert [each.tasks for each in telemetry if each.kind in ("status", "booted")] == [0, 32, 32]
    assert sum(each.kind == "task_changed" and each.state == "done" for each in telemetry) == 32
    print("heap in use with 32 tasks queued:", next(line[1] for line in lines if line[0] == "heap"))
