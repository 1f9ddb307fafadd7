"""Task lists of any size, each of a kind that could make planning grow faster than the list."""

from datetime import UTC, datetime, timedelta
from random import Random
from typing import NamedTuple

START = datetime(2030, 1, 1, tzinfo=UTC)
MONTH = 30 * 86_400
TICK = 'tick = "10ms"\n'  # at 1 ms, no window could be longer than six days

SHOT = """
[models.shot]
parameters = { duration = "time" }
edges = [
  { from = "on", to = "start", min = "12s", max = "40s" },
  { from = "start", to = "stop", exactly = "duration" },
  { from = "stop", to = "off", min = "2s", max = "10s" },
]
[models.shot.instructions]
on = { opcode = 1, device = "camera", watts = 20 }
start = { opcode = 2 }
stop = { opcode = 3 }
off = { opcode = 4, device = "camera", watts = 0 }
"""
RUNS = """
[models.shot.repeat]
instructions = ["start", "stop"]
edges = [{ from = "stop", to = "start", min = "1s", max = "1min" }]
most = 8
"""
SEND = """
[models.send]
parameters = { duration = "time" }
edges = [{ from = "start", to = "stop", exactly = "duration" }]
[models.send.instructions]
start = { opcode = 5, device = "radio", watts = 12 }
stop = { opcode = 6, device = "radio", watts = 0 }
"""
RELAY = """
[models.relay]
parameters = { duration = "time" }
edges = [
  { from = "start", to = "link", exactly = 0 },
  { from = "link", to = "unlink", exactly = "duration" },
  { from = "unlink", to = "stop", exactly = 0 },
]
[models.relay.instructions]
start = { opcode = 7, device = "camera", watts = 20 }
link = { opcode = 8, device = "radio", watts = 12 }
unlink = { opcode = 9, device = "radio", watts = 0 }
stop = { opcode = 10, device = "camera", watts = 0 }
"""
LEVELS = (
    '[power]\nidle = 3\nsolar = 9\nbattery = "40Wh"\nfloor = "24Wh"\n[stores.memory]\ncapacity = "8GB"\n'
    + SHOT.replace("opcode = 2", 'opcode = 2, fills = { memory = "20MB/s" }').replace(
        "opcode = 3", "opcode = 3, fills = { memory = 0 }"
    )
    + SEND.replace("opcode = 5", 'opcode = 5, fills = { memory = "-60MB/s" }').replace(
        "opcode = 6", "opcode = 6, fills = { memory = 0 }"
    )
)


class Day(NamedTuple):
    mission: str
    tasks: list[str]
    conditions: str = ""

    def saved(self, folder):
        """Writes the files, and gives the words that follow `fwdag plan`."""
        header = "id,model,priority,duration,start,start_latest,one_of,after_task\n"
        files = {"m.toml": TICK + self.mission, "tasks.csv": header + "".join(self.tasks), "sun.csv": self.conditions}
        for name, text in files.items():
            (folder / name).write_text(text)
        return [folder / "m.toml", folder / "tasks.csv", *["--conditions", folder / "sun.csv"] * bool(self.conditions)]


def utc(seconds):
    return (START + timedelta(seconds=seconds)).isoformat()


def task(id, duration, first, last=None, *, model="shot", priority=0, one_of="", after=""):
    return f"{id},{model},{priority},{duration},{utc(first)},{utc(first if last is None else last)},{one_of},{after}\n"


def own_windows(count):
    rng = Random(count)
    return Day(SHOT, [task(n, rng.randint(10, 120), 200 * n, 200 * n + 600) for n in rng.sample(range(count), count)])


def one_window(count):
    return Day(SHOT, [task(n, 30, 0, 70 * count) for n in range(count)])


def mostly_rejected(count):
    rng = Random(count)
    return Day(SHOT, [task(n, rng.randint(10, 60), 0, 10 * count, priority=rng.randrange(3)) for n in range(count)])


def overlapping_windows(count):
    """Each window is different, and covers about half of all the others."""
    rng = Random(count)
    opens = [rng.randrange(20 * count) for _ in range(count)]
    return Day(SHOT, [task(n, rng.randint(10, 60), first, first + 20 * count) for n, first in enumerate(opens)])


def interleaved_gaps(count):
    """The camera is free only while the radio is held, so a relay, which needs both, has to pass every gap."""
    third = count // 3
    tasks = [task(f"c{n}", 46, 120 * n + 12, priority=1) for n in range(third)]
    tasks += [task(f"r{n}", 60, 120 * n + 60, model="send", priority=1) for n in range(third)]
    tasks += [task(n, 10 + n % 40, 0, 150 * third, model="relay") for n in range(count - 2 * third)]
    return Day(SHOT + SEND + RELAY, tasks)


def mixed_lengths(count):
    """Fixed tasks leave gaps of all sizes, and tasks of all lengths look for one."""
    rng, half = Random(count), count // 2
    tasks = [task(f"f{n}", rng.randint(10, 180), 200 * n, priority=1) for n in range(half)]
    return Day(SHOT, tasks + [task(n, rng.randint(100, 20_000) / 100, 0, 250 * half) for n in range(count - half)])


def one_chain(count):
    """Each task comes after the one below it in the file."""
    return Day(SHOT, [task(n, 30, 0, 70 * count, after=n + 1 if n + 1 < count else "") for n in range(count)])


def alternatives(count):
    """Five chances at each image, and five at its playback."""
    rng, tasks = Random(count), []
    for n in range(count):
        first, number = rng.randrange(8 * count), n // 10
        if n % 10 < 5:
            tasks.append(task(n, 30, first, first + 120, one_of=f"image {number}"))
        else:
            links = {"one_of": f"playback {number}", "after": f"image {number}"}
            tasks.append(task(n, 40, first, first + 600, model="send", **links))
    return Day(SHOT + SEND, tasks)


def close_runs(count):
    rng = Random(count)
    opens = [(n, 600 * (n // 10) + 25 * (n % 10)) for n in rng.sample(range(count), count)]
    return Day(SHOT + RUNS, [task(n, 20, first, first + 60) for n, first in opens])


def runs_in_one_window(count):
    return Day(SHOT + RUNS, [task(n, 20, 0, 20 * count) for n in range(count)])


def sunlight(orbits, period):
    rows = [f"sun,,{utc(period * n)},{utc(period * n + period * 5 // 8)},\n" for n in range(orbits)]
    return "kind,name,start,end,value\n" + "".join(rows)


def month(count):
    """10,000 tasks take a month of 450 orbits, and fewer take less in proportion. One in four is a playback."""
    rng, span = Random(count), MONTH * count // 10_000
    tasks = []
    for n in range(count):
        first, model = rng.randrange(span), "shot" if n % 4 else "send"
        tasks.append(task(n, rng.randint(10, 60), first, first + 600, model=model, priority=rng.randrange(3)))
    return Day(LEVELS, tasks, sunlight(span // 5760, 5760))


def starved_month(count):
    """The same, with too little sunlight for all the tasks."""
    return month(count)._replace(mission=LEVELS.replace("solar = 9", "solar = 7.5"))


def battery_in_one_window(count):
    """Each task waits for the battery, behind all those before it."""
    span = 200 * count
    mission = LEVELS.replace('"8GB"', '"80000GB"')
    return Day(mission, [task(n, 30, 0, span) for n in range(count)], sunlight(span // 5760 + 1, 5760))


def store_in_one_window(count):
    """Each task waits for a playback to make room, and those that come last find none."""
    span = 120 * count
    playbacks = [task(f"p{n}", 60, 1200 * n, model="send", priority=1) for n in range(count // 10)]
    tasks = playbacks + [task(n, 30, 0, span) for n in range(count - len(playbacks))]
    return Day(LEVELS.replace("solar = 9", "solar = 90"), tasks, sunlight(span // 5760 + 1, 5760))


def peak_in_one_window(count):
    """The camera and the radio are never in each other's way, but they may not draw at once."""
    tasks = [task(n, 30, 0, 60 * count, model="send" if n % 2 else "shot") for n in range(count)]
    return Day("[power]\npeak = 25\n" + SHOT + SEND, tasks)


# Each family, and the size of its smaller list.
FAMILIES = {
    own_windows: 500,
    one_window: 500,
    mostly_rejected: 500,
    overlapping_windows: 500,
    interleaved_gaps: 500,
    mixed_lengths: 500,
    one_chain: 500,
    alternatives: 500,
    close_runs: 500,
    runs_in_one_window: 500,
    battery_in_one_window: 500,
    store_in_one_window: 500,
    peak_in_one_window: 500,
    month: 1000,
    starved_month: 1000,
}
