"""Days and weeks with more wishes than room. Each function writes its files, and returns the words that name them."""

from random import Random

from ground_sim.examples import FOLDER
from tests.ground_sim.running import CASES, fwdag
from tests.ground_sim.search.small_days import utc

_ORBIT = 5760  # seconds; a week has 105

_WEEK = """tick = "100ms"

[power]
idle = 6
solar = 16
battery = "30Wh"
floor = "12Wh"

[stores.memory]
capacity = "8GB"

[slews.point]
axes = ["roll", "pitch"]
rest = [0, 0]
curve = [[0, "4s"], [10000, "12s"], [90000, "52s"]]

[models.record]
parameters = { duration = "time", roll = "i32", pitch = "i32" }
edges = [
  { from = "camera_on", to = "slew", min = "30s", max = "60s" },
  { from = "slew", to = "image_start", min = "point_in" },
  { from = "image_start", to = "image_stop", exactly = "duration" },
  { from = "image_stop", to = "camera_off", min = "2s", max = "10s" },
  { from = "image_stop", to = "nadir_hold", min = "point_out" },
  { from = "camera_on", to = "camera_off", max = "10min" },
]

[models.record.instructions]
camera_on = { opcode = 1, device = "camera", watts = 40 }
slew = { opcode = 2, args = ["roll", "pitch"], device = "attitude", watts = 30 }
image_start = { opcode = 3, device = "attitude", watts = 12, undoes = [], fills = { memory = "20MB/s" } }
image_stop = { opcode = 4, fills = { memory = 0 } }
camera_off = { opcode = 5, device = "camera", watts = 0 }
nadir_hold = { opcode = 6, device = "attitude", watts = 0 }

[models.record.repeat]
instructions = ["slew", "image_start", "image_stop"]
edges = [{ from = "image_stop", to = "slew", min = "1s", max = "3min" }]
most = 8

[models.playback]
parameters = { duration = "time" }
edges = [
  { from = "radio_on", to = "send", min = "20s", max = "60s" },
  { from = "send", to = "radio_off", exactly = "duration" },
]

[models.playback.instructions]
radio_on = { opcode = 7, device = "radio", watts = 35 }
send = { opcode = 8, fills = { memory = "-25MB/s" } }
radio_off = { opcode = 9, device = "radio", watts = 0, fills = { memory = 0 } }
"""


def _saved(folder, name, lines):
    (folder / name).write_text("\n".join(lines) + "\n")
    return folder / name


def week(folder, orbits=105):
    """In a week, 1,600 targets have three passes each, and 200 playbacks, which are worth nothing, free the store."""
    random = Random(orbits)
    tasks = ["id,model,value,one_of,duration,roll,pitch,image_start,image_start_latest,send,send_latest"]
    for number in range(200 * orbits // 105):  # They come first, as plain admission needs.
        time = number * _ORBIT * 105 // 200 + random.randint(0, 2400)
        tasks.append(f"p{number},playback,0,,{random.randint(60, 180)},,,,,{utc(time)},{utc(time + 240)}")
    for target in range(1600 * orbits // 105):
        value, duration = random.choice([1, 1, 2, 3, 5, 8]), random.randint(8, 30)
        for orbit in random.sample(range(orbits), 3):
            time, roll, pitch = (
                orbit * _ORBIT + random.randint(600, 2100),
                *(random.randint(-n, n) for n in (30000, 9000)),
            )
            window = f"{utc(time)},{utc(time + 60)}"
            tasks.append(f"t{target}-{orbit},record,{value},t{target},{duration},{roll},{pitch},{window},,")
    sun = [f"sun,,{utc(orbit * _ORBIT)},{utc(orbit * _ORBIT + 3660)}," for orbit in range(orbits + 1)]
    conditions = _saved(folder, "conditions.csv", ["kind,name,start,end,value", *sun])
    return _saved(folder, "mission.toml", [_WEEK]), _saved(folder, "tasks.csv", tasks), "--conditions", conditions


def equal_windows(seed):
    """The seconds from and to which each of 80 images in 40 minutes may start."""
    random = Random(seed)
    return [(opens, opens + random.randint(30, 180)) for opens in (random.randint(0, 2280) for _ in range(80))]


def equal(folder, seed=0):
    """80 equal requests for a camera that has no runs, and takes 86 s for each image."""
    windows = enumerate(equal_windows(seed))
    rows = [f"r{number},record,20,{number},0,0,{utc(opens)},{utc(closes)}" for number, (opens, closes) in windows]
    header = "id,model,duration,image_number,latitude_udeg,longitude_udeg,image_start,image_start_latest"
    return CASES / "observer_release_1.toml", _saved(folder, "tasks.csv", [header, *rows])


def crowded(folder):
    """The example's crowded day. An image is worth nothing; its value lies on the playback that delivers it."""
    files = [FOLDER / name for name in ("observer.toml", "observer.tle", "crowded.csv", "stations.csv")]
    assert fwdag("passes", *files, "-o", folder / "tasks.csv").status == 0
    return files[0], folder / "tasks.csv"


def most_equal(seed):
    """No plan of `equal` has more: here a request may be met twice, and the earliest image is then always best."""
    count, free = 0, 0
    while starts := [max(opens, free) for opens, closes in equal_windows(seed) if closes >= free]:
        count, free = count + 1, min(starts) + 86
    return count
