"""Days that the service plays on a small board: what goes up the link, and the commands that must come of it."""

from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from flight import reasons
from flight.link import messages
from flight.link.fields import pack, pack_rows
from flight.link.packets import Deframer, frame
from flight.planning import Condition, Planner, Task
from ground_sim.bench.telemetry import condition_row, decode, task_data, telecommand
from ground_sim.compiling.loading import LoadedMission
from tests.targets.machines import PROGRAMS, ROOT

START = 1_893_456_000_000 + 3_600_000


class Day(NamedTuple):
    uplink: bytes
    table: list
    refusals: list  # the reason of each task that the board must refuse, in order
    given: tuple  # the image, the conditions and the tasks, as programs/planner.py takes them


class Played(NamedTuple):
    commands: list
    telemetry: list
    heap: int  # bytes in use with the table full
    longest: int  # instructions of a step; 0 where they are not counted
    erases: int
    modules: list

    def follows(self, day):
        """Whether the board refused what it should, and sent just the commands of the ground's table, on time."""
        refusals = [each.reason for each in self.telemetry if each.kind == "failed"]
        return (refusals, self.commands) == (day.refusals, as_printed(day.table))


def day(mission, tasks, conditions=(), *, refused, displaced=(), validated=()):
    """`refused` has the reason for each id that the board must refuse. `validated` go before the last two tasks."""
    image = mission.image
    requests = [(messages.LOAD_PART, pack("Iy", at, image[at : at + 500])) for at in range(0, len(image), 500)]
    requests.append((messages.SWITCH, b""))
    if conditions:
        rows = pack_rows(messages.CONDITION_LAYOUT, [condition_row(each) for each in conditions])
        requests.append((messages.ADD_CONDITIONS, rows))
    requests += [(messages.SUBMIT, task_data(task)) for task in tasks]
    requests[-2:-2] = [(messages.VALIDATE, task_data(task)) for task in validated]
    requests += [(messages.REPORT_TABLE, pack("s", "")), (messages.REPORT_STATUS, b"")]
    uplink = b"".join(frame(telecommand(messages.APID, count, *each)) for count, each in enumerate(requests))
    planner = Planner(mission.flight)
    planner.add_conditions(conditions)
    for task in tasks:
        if task.id not in (*refused, *displaced):
            planner.admit(task)
    given = image, [vars(each) for each in conditions], [vars(each) for each in tasks]
    return Day(uplink, planner.table(), list(refused.values()), given)


def strip(id, second, priority=0, window=0):
    time = START + second * 1000
    return Task(id, "strip", {"image_start": (time, time + window * 1000)}, {"duration": 20_000}, priority=priority)


def strips():
    """A mission of release 1. It fills the table, with a conflict and a displacement, then asks for one too many.

    One task is only validated. It could displace any other, and must look at them all to find the lowest.
    """
    tasks = [strip(f"49284-{number:02}", 60 * number, -number) for number in range(31)]
    tasks += [strip("clash", 180, -99), strip("urgent", 300, 1), strip("last", 2400), strip("extra", 3000)]
    refused = {"clash": reasons.DEVICE_HELD, "extra": reasons.TABLE_FULL}
    mission = LoadedMission(ROOT / "tests/cases/strip.toml")
    return day(mission, tasks, refused=refused, displaced=["49284-05"], validated=[strip("wide", 0, 1, window=1800)])


def runs():
    """Eight runs of four, under a battery and a store, with one task that the store has no room for."""
    tasks = [strip(f"49284-{number:02}", 1200 * (number // 4) + 25 * (number % 4)) for number in range(32)]
    tasks.insert(31, Task("huge", "strip", {"image_start": (START + 10**7,) * 2}, {"duration": 200_000}))
    conditions = [
        Condition("sun", None, START + 5_760_000 * orbit, START + 5_760_000 * orbit + 3_600_000) for orbit in range(3)
    ]
    mission = LoadedMission(Path(__file__).with_name("runs.toml"))
    return day(mission, tasks, conditions, refused={"huge": reasons.LEVEL_LIMIT})


def every_feature():
    """The stored files of version 2, which have every type of argument, links, levels, slews and a long edge."""
    folder = ROOT / "tests/fixtures/v2"
    mission = LoadedMission(folder / "mission.toml")
    conditions = mission.flight_conditions(mission.read_conditions(folder / "conditions.csv"))
    tasks = [mission.flight_task(task) for task in mission.read_tasks(folder / "tasks.csv")]
    return day(mission, tasks, conditions, refused={"south": reasons.REQUEST_MET})


def play(run, uplink, **options):
    """`run` is one of the runners of tests.targets.machines."""
    printed = defaultdict(list)
    for line in run(PROGRAMS / "service.py", files={"uplink": uplink}, **options).splitlines():
        kind, *words = line.split()
        printed[kind].append(words)
    deframer = Deframer(4096)
    deframer.heard = b"".join(bytes.fromhex(words[0]) for words in printed["downlink"])
    telemetry = [decode(packet, messages.APID) for packet in iter(deframer.take, None)]
    figures = [max(int(words[0]) for words in printed[kind]) for kind in ("heap", "longest", "erases")]
    return Played(printed["command"], telemetry, *figures, [words[0] for words in printed["module"]])


def as_printed(table):
    """Commands as the programs print them. A string gets an "s" first: on MicroPython 1.23, b"".hex() is no str."""
    return [
        [
            str(row.time),
            row.task,
            row.name,
            *(("s" + each).encode().hex() if isinstance(each, str) else str(each) for each in row.args),
        ]
        for row in table
    ]
