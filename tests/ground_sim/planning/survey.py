"""Two small missions: a beacon, and a survey that has every feature, with a morning of tasks for it."""

from tests.ground_sim.running import fwdag, saved

BEACON = """
[models.beacon]
edges = [{ from = "on", to = "off", exactly = "10s" }]
[models.beacon.instructions]
on = { opcode = 1, device = "radio", watts = 1 }
off = { opcode = 2, device = "radio", watts = 0 }
"""
MISSION = """
margin = "2s"

[power]
idle = 2
peak = 60
solar = 10
battery = "10Wh"
floor = "4Wh"

[stores.memory]
capacity = "2GB"

[slews.point]
axes = ["roll"]
rest = [0]
curve = [[0, "2s"], [30, "8s"]]

[models.image]
parameters = { roll = "i8", file = "string", gain = "f32", mode = { type = "u8", names = { wide = 1, narrow = 2 } } }
edges = [
  { from = "on", to = "slew", min = "30s", max = "60s" },
  { from = "slew", to = "open", min = "point_in" },
  { from = "open", to = "close", exactly = "20s" },
  { from = "close", to = "off", min = "point_out" },
]

[models.image.instructions]
on = { opcode = 1, device = "camera", watts = 36 }
slew = { opcode = 2, args = ["roll"], prefer = "late" }
open = { opcode = 3, args = ["file", "gain", "mode"], fills = { memory = "20MB/s" } }
close = { opcode = 4, undoes = "open", fills = { memory = 0 } }
off = { opcode = 5, device = "camera", watts = 0 }

[models.image.repeat]
instructions = ["slew", "open", "close"]
edges = [{ from = "close", to = "slew", min = "1s", max = "30s" }]
most = 4

[models.send]
edges = [{ from = "radio_on", to = "radio_off", min = "10s", max = "10min", prefer = "long" }]

[models.send.instructions]
radio_on = { opcode = 6, device = "radio", watts = 30, fills = { memory = "-5MB/s" } }
radio_off = { opcode = 7, device = "radio", watts = 0, fills = { memory = 0 } }
"""
HEADER = "id,model,one_of,after_task,value,roll,file,gain,mode,open,open_latest,radio_on,radio_off,radio_off_latest\n"


def at(clock):
    return f"2031-03-04T{clock}Z"


def image(id, first, last=None, *, roll=0, one_of="", value="", file="a.raw"):
    return f"{id},image,{one_of},,{value},{roll},{file},0.1,narrow,{at(first)},{at(last or first)},,,\n"


def send(id, first, last, *, after=""):
    return f"{id},send,,{after},,,,,,,,{at(first)},{at(first)},{at(last)}\n"


# a, b and c make a run. The camera is blocked for lake_1, so lake_2 meets that request, and lake_3 is not needed.
TASKS = [
    image("a", "00:10:00", roll=10),
    image("b", "00:10:20", "00:11:00", roll=-10),
    image("c", "00:11:00", "00:12:00"),
    image("lake_1", "00:31:00", one_of="lake"),
    image("lake_2", "00:40:00", one_of="lake", value=2.5),
    image("lake_3", "00:50:00", one_of="lake"),
    send("down", "01:00:00", "01:04:00", after="lake"),
]
CONDITIONS = f"""kind,name,start,end,value
sun,,{at("00:00:00")},{at("00:25:00")},
sun,,{at("01:05:00")},{at("01:30:00")},
block,camera,{at("00:30:00")},{at("00:35:00")},
"""


def files(folder, tasks=TASKS, conditions=CONDITIONS):
    """The words that `plan` and `simulate` take."""
    words = saved(folder / "survey.toml", MISSION), saved(folder / "tasks.csv", HEADER + "".join(tasks))
    return [*words, "--conditions", saved(folder / "conditions.csv", conditions)]


def plan(folder, *options, tasks=TASKS, conditions=CONDITIONS):
    return fwdag("plan", *files(folder, tasks, conditions), *options)


def outcomes(ran):
    return {task["id"]: task["status"] for task in ran.json["tasks"]}


def starts(ran):
    """The time of day of each task's first command."""
    return {command["task"]: command["time"][11:19] for command in reversed(ran.json["commands"])}
