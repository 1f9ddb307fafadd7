"""Days that the service plays on a small board: what goes up the link, and the commands that must come of it."""

from pathlib import Path
from typing import NamedTuple

from flight import Refusal
from flight.link import messages
from flight.link.fields import pack, pack_rows
from flight.link.packets import Deframer, frame
from flight.planning import Condition, Planner, Task
from ground_sim.bench.telemetry import condition_row, decode, task_data, telecommand
from ground_sim.compiling.loading import LoadedMission
from tests.targets.machines import PROGRAMS, ROOT

FLASH = 8 * 4096  # The program's stand-in for flash is in the heap as well.
START = 1_893_456_000_000 + 3_600_000


class Day(NamedTuple):
    uplink: bytes
    table: list


class Played(NamedTuple):
    commands: list
    telemetry: list
    heap: int  # bytes in use with the table full
    longest: int  # instructions of a step; 0 where they are not counted


def day(mission, tasks, conditions=(), lost=()):
    """`lost` are the ids of the tasks that the board should refuse or displace."""
    image = mission.image
    requests = [(messages.LOAD_PART, pack("Iy", at, image[at : at + 500])) for at in range(0, len(image), 500)]
    requests.append((messages.SWITCH, b""))
    if conditions:
        rows = pack_rows(messages.CONDITION_LAYOUT, [condition_row(each) for each in conditions])
        requests.append((messages.ADD_CONDITIONS, rows))
    requests += [(messages.SUBMIT, task_data(task)) for task in tasks]
    requests += [(messages.REPORT_TABLE, pack("s", "")), (messages.REPORT_STATUS, b"")]
    uplink = b"".join(frame(telecommand(messages.APID, count, *each)) for count, each in enumerate(requests))
    planner = Planner(mission.flight)
    planner.add_conditions(conditions)
    for task in tasks:
        if task.id not in lost:
            planner.admit(task)
    return Day(uplink, planner.table())


def strip(id, second, priority=0):
    time = START + second * 1000
    return Task(id, "strip", {"image_start": (time, time)}, {"duration": 20_000}, priority=priority)


def strips():
    """A mission of release 1. It fills the table, with a conflict and a displacement, then asks for one too many."""
    tasks = [strip(f"49284-{number:02}", 60 * number) for number in range(31)]
    tasks += [strip("clash", 180), strip("urgent", 300, 1), strip("last", 2400), strip("extra", 3000)]
    return day(LoadedMission(ROOT / "tests/cases/strip.toml"), tasks, lost=("49284-05", "clash", "extra"))


def runs():
    """Eight runs of four, under a battery and a store, with one task that the store has no room for."""
    tasks = [strip(f"49284-{number:02}", 1200 * (number // 4) + 25 * (number % 4)) for number in range(32)]
    tasks.insert(31, Task("huge", "strip", {"image_start": (START + 10**7,) * 2}, {"duration": 200_000}))
    conditions = [
        Condition("sun", None, START + 5_760_000 * orbit, START + 5_760_000 * orbit + 3_600_000) for orbit in range(3)
    ]
    return day(LoadedMission(Path(__file__).with_name("runs.toml")), tasks, conditions, lost=("huge",))


def every_feature():
    """The stored files of version 2, which have every type of argument, links, levels, slews and a long edge."""
    folder = ROOT / "tests/fixtures/v2"
    mission = LoadedMission(folder / "mission.toml")
    conditions = mission.flight_conditions(mission.read_conditions(folder / "conditions.csv"))
    tasks = [mission.flight_task(task) for task in mission.read_tasks(folder / "tasks.csv")]
    planner, lost = Planner(mission.flight), []
    planner.add_conditions(conditions)
    for task in tasks:
        try:
            planner.admit(task)
        except Refusal:
            lost.append(task.id)
    return day(mission, tasks, conditions, lost)


def play(run, uplink, **options):
    """`run` is one of the runners of tests.targets.machines."""
    lines = [line.split() for line in run(PROGRAMS / "service.py", files={"uplink": uplink}, **options).splitlines()]
    printed = {
        kind: [line[1:] for line in lines if line[0] == kind] for kind in ("downlink", "command", "heap", "longest")
    }
    deframer = Deframer(4096)
    deframer.heard = b"".join(bytes.fromhex(line[0]) for line in printed["downlink"])
    telemetry = [decode(packet, messages.APID) for packet in iter(deframer.take, None)]
    heap, longest = (max(int(line[0]) for line in printed[kind]) for kind in ("heap", "longest"))
    return Played(printed["command"], telemetry, heap, longest)


def as_printed(table):
    """Commands as the program prints them."""
    return [
        [
            str(row.time),
            row.task,
            row.name,
            *("s" + each.encode().hex() if isinstance(each, str) else str(each) for each in row.args),
        ]
        for row in table
    ]
