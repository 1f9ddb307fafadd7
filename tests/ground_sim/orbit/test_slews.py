"""The slews that are planned, against angles worked out here from PyEphem's ground track. No frame is shared."""

import csv
import math
from datetime import datetime, timedelta
from itertools import pairwise, product
from pathlib import Path

import ephem
import numpy as np
import pytest

from tests.ground_sim.orbit.orbits import TLE
from tests.ground_sim.running import fwdag

CURVE = [(0, 1), (10, 6), (180, 57)]  # degrees, seconds
BLUR = 0.1  # degrees by which the two libraries may differ on one angle
AGILE = """
tick = "10ms"

[slews.point]
axes = ["roll", "pitch"]
ends = ["roll_end", "pitch_end"]
rest = [0, 0]
curve = [[0, "1s"], [10000, "6s"], [180000, "57s"]]

[models.record]
parameters = { roll = "i32", pitch = "i32", roll_end = "i32", pitch_end = "i32", point_spare = "time" }
edges = [
  { from = "on", to = "slew", exactly = "30s" },
  { from = "slew", to = "turned", exactly = "point_in" },
  { from = "turned", to = "image_start", exactly = "point_spare" },
  { from = "image_start", to = "image_stop", exactly = "8s" },
  { from = "image_stop", to = "slew_back", exactly = "0s" },
  { from = "slew_back", to = "returned", exactly = "point_out" },
  { from = "returned", to = "off", exactly = "point_spare" },
]

[models.record.instructions]
on = { opcode = 1, device = "camera", watts = 10 }
slew = { opcode = 2 }
turned = {}
image_start = { opcode = 3 }
image_stop = { opcode = 4 }
slew_back = { opcode = 5 }
returned = {}
off = { opcode = 6, device = "camera", watts = 0 }

[models.record.repeat]
instructions = ["slew", "turned", "image_start", "image_stop"]
edges = [{ from = "image_stop", to = "slew", min = "0s", max = "30s" }]
most = 20
"""
NO_SPARE = AGILE.replace(', point_spare = "time"', "").replace('"point_spare"', '"0s"')
# A field of targets on both sides of the example's track over the Gulf.
PLACES = {f"t{n}": (30 - 1.1 * n, 54 - 0.25 * n + (n * 7 % 5 - 2) * 1.4) for n in range(14)}
BODY = ephem.readtle(*TLE.read_text().splitlines())


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("t.csv").write_text("name,lat,lon\n" + "".join(f"{name},{a},{b}\n" for name, (a, b) in PLACES.items()))


def passes(mission, *more):
    Path("m.toml").write_text(mission)
    span = "--start", "2031-03-04T07:00Z", "--span", "30min", "--off-nadir", "45"
    ran = fwdag("passes", "m.toml", TLE, "t.csv", *span, "-o", "tasks.csv", *more)
    assert ran.status == 0, ran.err
    return list(csv.DictReader(Path("tasks.csv").read_text().splitlines())), ran.err


def seconds(text):
    return datetime.fromisoformat(text).timestamp()


def window(row):
    return seconds(row["image_start"]), seconds(row.get("image_start_latest") or row["image_start"])


def unit(vector):
    return vector / np.linalg.norm(vector)


def observer(place, second):
    found = ephem.Observer()
    found.lat, found.lon = map(math.radians, place)
    found.pressure, found.date = 0, datetime(1970, 1, 1) + timedelta(seconds=second)
    return found


def in_space(place, second):
    """A place on the ground and the satellite, in metres along axes that do not turn with the Earth."""
    site = observer(place, second)
    BODY.compute(site)
    latitude, turn, squared = float(site.lat), float(site.sidereal_time()), 0.00669438
    up = np.array([math.cos(latitude) * math.cos(turn), math.cos(latitude) * math.sin(turn), math.sin(latitude)])
    east = np.array([-math.sin(turn), math.cos(turn), 0])
    ground = 6378137 / math.sqrt(1 - squared * math.sin(latitude) ** 2) * up * (1, 1, 1 - squared)
    level = math.sin(BODY.az) * east + math.cos(BODY.az) * np.cross(up, east)
    return ground, ground + BODY.range * (math.cos(BODY.alt) * level + math.sin(BODY.alt) * up)


def sight(id, second):
    """The direction to a task's target: how far ahead, to the right of the flight, and down."""
    place = PLACES[id.partition("-")[0]]
    ground, satellite = in_space(place, second)
    down = unit(-satellite)
    right = unit(np.cross(down, in_space(place, second + 20)[1] - in_space(place, second - 20)[1]))
    return np.array([np.cross(right, down), right, down]) @ unit(ground - satellite)


def between(one, other):
    return math.degrees(math.acos(min(one @ other, 1)))


def needed(degrees):
    return np.interp(degrees, *zip(*CURVE, strict=True))


def pointing(row, suffix=""):
    return np.array([int(row[f"roll{suffix}"]), int(row[f"pitch{suffix}"])]) / 1000


def test_roll_and_pitch_point_at_the_target():
    rows, warnings = passes(NO_SPARE)
    assert len(rows) > 100 and not warnings
    for row, (suffix, later) in product(rows[::3], (("", 0), ("_end", 8))):
        (earliest, latest), (roll, pitch) = window(row), np.radians(pointing(row, suffix))
        told = np.array([math.sin(pitch), -math.sin(roll) * math.cos(pitch), math.cos(roll) * math.cos(pitch)])
        assert earliest == latest and between(told, sight(row["id"], earliest + later)) < BLUR


@pytest.mark.parametrize(("mission", "drift"), [(AGILE, 6), (AGILE, 40), (NO_SPARE, 6)], ids=["6", "40", "instants"])
def test_any_two_shots_anywhere_in_their_windows_get_time_to_turn(mission, drift):
    rows = passes(mission, "--window", drift)[0][:: 1 if drift > 6 else 3]
    ends = [[sight(row["id"], time + 8) for time in window(row)] for row in rows]
    starts = [[sight(row["id"], time) for time in window(row)] for row in rows]
    slack = [
        needed(np.linalg.norm(pointing(one, "_end") - pointing(other)))
        + float(other.get("point_spare", 0))
        - needed(max(between(*pair) for pair in product(left, reached)) - BLUR)
        for (one, left), (other, reached) in product(zip(rows, ends, strict=True), zip(rows, starts, strict=True))
    ]
    assert 0 <= min(slack) < needed(drift) / 4  # Covered, and not by a spare time that is needlessly long.


@pytest.mark.parametrize("mission", [AGILE, NO_SPARE], ids=["windows", "instants"])
def test_the_slews_of_a_plan_cover_the_true_angles(mission):
    passes(mission)
    commands = fwdag("plan", "m.toml", "tasks.csv", "--json").json["commands"]
    marks = [
        each for each in commands if each["name"] in ("on", "slew", "image_start", "image_stop", "slew_back", "off")
    ]
    nadir, joined = np.array([0, 0, 1]), 0
    looking = nadir
    for mark, following in pairwise(marks):
        time, then = seconds(mark["time"]), seconds(following["time"])
        if mark["name"] == "image_stop":
            looking = sight(mark["task"], time)
            joined += following["name"] == "slew"
        elif mark["name"] in ("slew", "slew_back"):
            goal = sight(following["task"], then) if mark["name"] == "slew" else nadir
            assert then - time >= needed(between(looking, goal) - BLUR)
            looking = goal
    assert joined >= 4


def test_the_windows_of_a_pass_are_short_alternatives_that_leave_no_gap():
    [whole] = [window(row) for row in passes(AGILE, "--window", 180)[0] if row["id"].startswith("t5-")]
    own = [row for row in passes(AGILE)[0] if row["id"].startswith("t5-")]
    windows = [window(row) for row in own]
    assert len(own) > 5 and len({row["one_of"] for row in own}) == 1
    assert (windows[0][0], windows[-1][1]) == whole and all(one[1] == other[0] for one, other in pairwise(windows))
    assert all(0 < last - first < 20 for first, last in windows)


def test_a_spare_time_that_does_not_add_to_the_slew_gives_instants():
    rows, warnings = passes(AGILE.replace('to = "off", exactly = "point_spare"', 'to = "off", exactly = "0s"'))
    assert "needs an edge of min point_spare" in warnings
    assert all(first == last for first, last in map(window, rows))


def test_a_slew_must_say_where_a_shot_ends():
    still = AGILE.replace(', roll_end = "i32", pitch_end = "i32"', "")
    assert "slew point has no `ends`" in passes(still.replace('ends = ["roll_end", "pitch_end"]', ""))[1]
    assert not passes(still.replace("_end", ""))[1]


def test_a_satellite_that_only_rolls_shoots_abeam():
    mission = NO_SPARE.replace("[0, 0]", "[0]")
    for gone in (', "pitch"', ', "pitch_end"', ', pitch = "i32"', ', pitch_end = "i32"'):
        mission = mission.replace(gone, "")
    rows = passes(mission)[0]
    assert len(rows) == len(PLACES)
    assert all(abs(sight(row["id"], window(row)[0] + 4)[0]) < math.radians(0.5) for row in rows)


def test_a_window_past_the_end_of_the_curve_is_not_offered():
    rows = passes(NO_SPARE.replace('[180000, "57s"]', '[20000, "9s"]'))[0]
    assert rows and all(np.linalg.norm(pointing(row)) <= 20 for row in rows)


@pytest.mark.parametrize(
    ("mission", "column", "said"),
    [
        (AGILE.replace("0000,", "0,"), "priority", "roll and pitch are in millidegrees"),
        (AGILE.replace('pitch = "i32"', 'pitch = "i8"'), "priority", "outside the range of i8"),
        (AGILE, "roll", "row 2, column roll: the slew of model record gets roll from the orbit"),
    ],
    ids=["degrees", "type", "column"],
)
def test_bad_slews(mission, column, said):
    Path("m.toml").write_text(mission)
    Path("t.csv").write_text(f"name,lat,lon,{column}\ndubai,25.1,55.15,3\n")
    ran = fwdag("passes", "m.toml", TLE, "t.csv")
    assert ran.status == 2 and said in ran.err
