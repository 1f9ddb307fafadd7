"""Random days of up to 9 tasks that use every feature, in whole seconds. `exhaustive.py` knows their best value."""

from datetime import UTC, datetime, timedelta
from random import Random
from typing import NamedTuple

START = datetime(2031, 3, 4, tzinfo=UTC)
END = 90  # of the conditions, and so of the time in which levels are judged

MISSION = """tick = "1s"
margin = "{margin}s"

[power]
idle = 1
peak = {peak}
solar = 3
battery = "{battery}J"
floor = "10J"

[stores.memory]
capacity = {memory}

[slews.point]
axes = ["roll"]
rest = [0]
curve = [[0, "0s"], [40, "4s"]]

[models.image]
parameters = {{ roll = "i8", length = "time", size = "u8" }}
fallback = "snapshot"
edges = [
  {{ from = "on", to = "aim", min = "3s", max = "5s" }},
  {{ from = "aim", to = "start", exactly = "point_in" }},
  {{ from = "start", to = "stop", exactly = "length" }},
  {{ from = "stop", to = "off", min = "point_out + 1s" }},
  {{ from = "on", to = "off", max = "22s" }},
]

[models.image.instructions]
on = {{ opcode = 1, device = "camera", watts = 2 }}
aim = {{ opcode = 2 }}
start = {{ opcode = 3, device = "camera", watts = 4 }}
stop = {{ opcode = 4, device = "camera", watts = 2, adds = {{ memory = "size" }} }}
off = {{ opcode = 5, device = "camera", watts = 0 }}

[models.image.repeat]
instructions = ["aim", "start", "stop"]
edges = [{{ from = "stop", to = "aim", min = "0s", max = "2s" }}]
most = 3

[models.snapshot]
parameters = {{ size = "u8" }}
edges = [{{ from = "on", to = "start", exactly = "2s" }}, {{ from = "start", to = "off", exactly = "3s" }}]

[models.snapshot.instructions]
on = {{ opcode = 6, device = "camera", watts = 5 }}
start = {{ opcode = 7, adds = {{ memory = "size" }} }}
off = {{ opcode = 5, device = "camera", watts = 0 }}

[models.survey]
parameters = {{ length = "time" }}
edges = [
  {{ from = "start", to = "send", exactly = "length" }},
  {{ from = "send", to = "off", exactly = "1s" }},
  {{ from = "off", to = "quiet", exactly = "2s" }},
]

[models.survey.instructions]
start = {{ opcode = 8, device = "camera", watts = 1 }}
send = {{ opcode = 9, device = "radio", watts = 2 }}
off = {{ opcode = 5, device = "camera", watts = 0 }}
quiet = {{ opcode = 10, device = "radio", watts = 0 }}

[models.playback]
edges = [
  {{ from = "warm", to = "start", exactly = "1s" }},
  {{ from = "start", to = "quiet", min = "2s", max = "5s", prefer = "long" }},
]

[models.playback.instructions]
warm = {{ opcode = 11, device = "radio", watts = 3 }}
start = {{ opcode = 12, fills = {{ memory = "-1/s" }} }}
quiet = {{ opcode = 10, device = "radio", watts = 0, fills = {{ memory = 0 }} }}
"""


class Wish(NamedTuple):
    """A task. Its instruction `start` lies from `opens` to `closes`."""

    id: str
    model: str
    priority: int
    value: int
    one_of: str
    after: str
    opens: int
    closes: int
    roll: int
    length: int
    size: int


class SmallDay(NamedTuple):
    """`charge` and `stored` are the levels at 0. `block` is a device and two times. Sunlight ends at `END`."""

    wishes: list[Wish]
    margin: int
    peak: int
    battery: int
    memory: int
    charge: int
    stored: int
    dawn: int
    block: tuple[str, int, int]


def small_day(seed):
    random = Random(seed)
    wishes = []
    for number in range(random.randint(5, 9)):
        model = random.choice(["image"] * 3 + ["survey", "playback", "playback"])
        opens = random.randint(8, 40)
        one_of = random.choice(["", "", "", "p", "q"])
        earlier = [wish for wish in wishes if wish.opens < opens and not wish.after]
        after = random.choice(earlier) if earlier and not one_of and random.random() < 0.4 else None
        name = "" if after is None else random.choice([after.id, after.one_of or after.id])
        worth = random.choice([0, 0, 0, 1]), random.choice([0, 1, 1, 2, 3, 5])
        shot = random.randint(-2, 2) * 9, random.randint(1, 4), random.randint(1, 3)
        wishes.append(Wish(f"t{number}", model, *worth, one_of, name, opens, opens + random.randint(0, 7), *shot))
    battery, memory, dawn, blocked = (random.randint(*ends) for ends in ((90, 170), (4, 8), (10, 40), (5, 45)))
    block = random.choice(["camera", "radio"]), blocked, blocked + random.randint(1, 4)
    levels = battery - random.randint(0, 20), random.randint(0, 3)
    return SmallDay(wishes, random.choice([0, 0, 1]), random.choice([7, 8, 10]), battery, memory, *levels, dawn, block)


def utc(seconds):
    return (START + timedelta(seconds=seconds)).isoformat()


def write(day, folder):
    """Returns the words that name its files to `plan`, `check` or `simulate`."""
    tasks = ["id,model,priority,value,one_of,after_task,start,start_latest,roll,length,size"]
    for wish in day.wishes:
        values = {"image": wish[-3:], "survey": ("", wish.length, ""), "playback": ("", "", "")}[wish.model]
        tasks.append(",".join(map(str, (*wish[:6], utc(wish.opens), utc(wish.closes), *values))))
    conditions = [
        "kind,name,start,end,value",
        f"level,battery,{utc(0)},,{day.charge}J",
        f"level,memory,{utc(0)},,{day.stored}",
        f"sun,,{utc(day.dawn)},{utc(END)},",
        f"block,{day.block[0]},{utc(day.block[1])},{utc(day.block[2])},",
    ]
    paths = [folder / name for name in ("mission.toml", "tasks.csv", "conditions.csv")]
    for path, lines in zip(paths, ([MISSION.format(**day._asdict())], tasks, conditions), strict=True):
        path.write_text("\n".join(lines) + "\n")
    return paths[0], paths[1], "--conditions", paths[2]


def worth(day, ids):
    """The value at priority 1, and at priority 0."""
    return tuple(sum(w.value for w in day.wishes if w.id in ids and w.priority == priority) for priority in (1, 0))
