"""Orienteering with time windows, which is the search's problem for one agile camera and has published optima."""

import csv
import math
from typing import NamedTuple

from tests.ground_sim.search.small_days import utc

_UNIT = 10**6  # Coordinates are whole millionths.

_MISSION = """tick = "{tick}ms"

# The published distances are rounded down to a tick, and slews are rounded up: so the curve starts a tick late.
[slews.point]
axes = ["x", "y"]
rest = [{x}, {y}]
curve = [[0, "0s"], [{flat}, "0s"], [{far}, "400s"]]

[models.visit]
parameters = {{ x = "i32", y = "i32", service = "time" }}
edges = [
  {{ from = "leave", to = "begin", min = "point_in" }},
  {{ from = "begin", to = "end", exactly = "service" }},
  {{ from = "end", to = "home", min = "point_out" }},
]

[models.visit.instructions]
leave = {{ opcode = 1, device = "camera", watts = 1 }}
begin = {{ opcode = 2 }}
end = {{ opcode = 3 }}
home = {{ opcode = 4, device = "camera", watts = 0 }}

[models.visit.repeat]
instructions = ["begin", "end"]
edges = [{{ from = "end", to = "begin", min = "point_in" }}]
most = 128
"""


class Site(NamedTuple):
    """Its times are in ticks."""

    x: float
    y: float
    value: int
    service: int
    opens: int
    closes: int


class Instance(NamedTuple):
    """The depot is site 0. There are `rate` ticks in a unit of time."""

    name: str
    best: int
    proved: bool
    rate: int
    sites: list[Site]

    def travel(self, a, b):
        return int(math.dist(self.sites[a][:2], self.sites[b][:2]) * self.rate + 1e-9)

    def gap(self, route):
        """Percent below the best known value. A route that breaks a published rule is worth nothing."""
        here, free, sound = 0, 0, len(set(route)) == len(route)
        for number in route:
            site = self.sites[number]
            way = min(self.travel(here, number), self.travel(here, 0) + self.travel(0, number))
            here, begins = number, max(free + way, site.opens)
            free, sound = begins + site.service, sound and begins <= site.closes
        sound = sound and free + self.travel(here, 0) <= self.sites[0].closes
        return 100 * (1 - sound * sum(self.sites[number].value for number in route) / self.best)

    def write(self, folder):
        depot, flat = self.sites[0], _UNIT // self.rate - 1
        place = {"x": round(depot.x * _UNIT), "y": round(depot.y * _UNIT)}
        lines = ["id,value,x,y,service,begin,begin_latest,leave,leave_latest,home,home_latest"]
        for number, site in list(enumerate(self.sites))[1:]:
            times = [utc(time / self.rate) for time in (site.opens, site.closes, *(0, depot.closes) * 2)]
            cells = number, site.value, round(site.x * _UNIT), round(site.y * _UNIT), site.service / self.rate, *times
            lines.append(",".join(map(str, cells)))
        paths = folder / "mission.toml", folder / "tasks.csv"
        paths[0].write_text(_MISSION.format(tick=1000 // self.rate, flat=flat, far=flat + 400 * _UNIT, **place))
        paths[1].write_text("\n".join(lines) + "\n")
        return paths


def route_of(commands):
    """The sites of a table's commands, in order."""
    return [int(command["task"]) for command in commands if command["name"] == "begin"]


def instances(folder):
    """`best.csv` lists them, with the columns instance, value and proved."""
    for row in csv.DictReader((folder / "best.csv").read_text().splitlines()):
        name = row["instance"]
        rate = 100 if name.startswith("pr") else 10
        lines = [line.split() for line in (folder / f"{name}.txt").read_text().splitlines() if line.strip()][2:]
        sites = [
            Site(float(x), float(y), int(float(value)), *(round(float(time) * rate) for time in (service, *rest[-2:])))
            for _, x, y, service, value, *rest in lines
        ]
        yield Instance(name, int(row["value"]), row["proved"] == "yes", rate, sites)
