"""The passes, against PyEphem, which has its own SGP4, Sun and Earth, and shares no code with Skyfield."""

import csv
import math
import socket
from datetime import datetime, timedelta

import ephem
import pytest

from ground_sim.clock import SECOND
from ground_sim.orbit.elements import DAY, read_elements
from ground_sim.orbit.geometry import Limits, Track
from ground_sim.orbit.sites import Site
from tests.ground_sim.orbit.orbits import FILES, tle
from tests.ground_sim.running import fwdag

ORBITS = {
    "sun-synchronous": tle(),
    "inclined": tle(shape=" 51.6000 250.0000 0005000", n=15.5, epoch="24170.50000000"),
    "eccentric": tle(shape=" 63.4000  20.0000 1000000", n=12, epoch="26300.10000000"),
}
PLACES = [(45.4, 12.3, 0), (-33.9, -70.7, 3000), (0, 180, 0), (61.2, 213, 200), (28, 86.9, 8800), (-50.5, 140, 0)]


class Oracle:
    def __init__(self, text, site):
        self.body = ephem.readtle(*text.splitlines())
        self.site = site
        self.observer = observer = ephem.Observer()
        observer.lat, observer.lon = math.radians(site.latitude), math.radians(site.longitude)
        observer.elevation, observer.pressure = site.altitude, 0

    def angles(self, second):
        """The elevation, the off-nadir angle from the triangle's three sides, and the Sun's elevation."""
        self.observer.date = datetime(1970, 1, 1) + timedelta(seconds=second)
        self.body.compute(self.observer)
        sight, elevation, azimuth = self.body.range, self.body.alt, self.body.az
        # The site's radius leans from its vertical towards the pole's side by `lean`.
        latitude, squared = self.observer.lat, 0.00669438
        normal = 6378137 / math.sqrt(1 - squared * math.sin(latitude) ** 2)
        across = (normal + self.site.altitude) * math.cos(latitude)
        along = (normal * (1 - squared) + self.site.altitude) * math.sin(latitude)
        radius, lean = math.hypot(across, along), latitude - math.atan2(along, across)
        up = math.sin(elevation) * math.cos(lean) - math.cos(elevation) * math.cos(azimuth) * math.sin(lean)
        orbit = math.sqrt(radius**2 + sight**2 + 2 * radius * sight * up)
        off_nadir = math.asin(radius * math.sqrt(max(1 - up**2, 0)) / orbit)
        return [math.degrees(angle) for angle in (elevation, off_nadir, ephem.Sun(self.observer).alt)]


@pytest.mark.parametrize("orbit", ORBITS)
def test_passes_agree_with_pyephem(orbit, tmp_path):
    (tmp_path / "tle").write_text(ORBITS[orbit])
    elements = read_elements(tmp_path / "tle")
    first, last = elements.epoch // SECOND, (elements.epoch + DAY) // SECOND
    track = Track(elements, first * SECOND, last * SECOND)
    seen = {"contact": 0, "view": 0}
    for place in PLACES:
        site = Site("site", *place, {}, {})
        oracle = Oracle(ORBITS[orbit], site)
        samples = {second: oracle.angles(second) for second in range(first, last, 60)}
        for kind, found, margin in (
            ("contact", track.over_station(site, 7), lambda up, off, sun: up - 7),
            (
                "view",
                track.over_target(site, Limits(50, 5, 0), last * SECOND),
                lambda up, off, sun: min(up, 50 - off, sun - 5),
            ),
            ("view", track.over_target(site, Limits(90, -90, 60), last * SECOND), lambda up, off, sun: up - 60),
        ):
            spans = [(each.start // SECOND, each.end // SECOND) for each in found]
            for second, angles in samples.items():  # None is missed, and none made up.
                if abs(margin(*angles)) > 0.1:
                    assert (margin(*angles) > 0) == any(start <= second <= end for start, end in spans)
            for each, (start, end) in zip(found, spans, strict=True):
                seen[kind] += 1
                for inside, outside in ((start, start - 1), (end, end + 1)):
                    assert margin(*oracle.angles(inside)) > -0.1
                    assert margin(*oracle.angles(outside)) < 0.1 or not first <= outside <= last
                up, off, sun = zip(
                    *map(oracle.angles, range(start, end + 1, 1 if end - start < 200 else 2)), strict=True
                )
                assert each.angle == pytest.approx(min(off) if kind == "view" else max(up), abs=0.3)
                assert min(sun) - 0.02 < each.sun < max(sun) + 0.02
    assert seen["contact"] > 15 and seen["view"] > 1


@pytest.mark.parametrize(
    ("text", "eclipses"),
    [
        (ORBITS["sun-synchronous"], 15),
        (ORBITS["inclined"], 15),
        (ORBITS["eccentric"], 12),
        (tle(shape=" 97.9900  72.0000 0001200"), 0),  # along the edge of the night
        (tle(shape="  0.0500 300.0000 0001000", n=1.0027, epoch="31080.00000000"), 1),  # geostationary, at an equinox
    ],
)
def test_sunlight_agrees_with_pyephem(text, eclipses, tmp_path):
    (tmp_path / "tle").write_text(text)
    assert fwdag("passes", FILES[0], tmp_path / "tle", "--write-conditions", tmp_path / "sun.csv").status == 0
    rows = list(csv.DictReader((tmp_path / "sun.csv").read_text().splitlines()))
    spans = [[datetime.fromisoformat(row[key]).timestamp() for key in ("start", "end")] for row in rows]
    first = read_elements(tmp_path / "tle").epoch // SECOND + 1
    body = ephem.readtle(*text.splitlines())

    def lit(second):
        """Whether the Sun is above the satellite's horizon, which dips below that of the ground beneath it."""
        below = ephem.Observer()
        below.pressure, below.date = 0, datetime(1970, 1, 1) + timedelta(seconds=second)
        body.compute(below.date)
        below.lat, below.lon = body.sublat, body.sublong
        radius = body.elevation + 6378137 * (1 - math.sin(body.sublat) ** 2 / 298.257)
        return ephem.Sun(below).alt > -math.acos(6378137 / radius)

    edges = [edge for span in spans for edge in span if first + 1 < edge < first + 86_398]
    blur = 10 if eclipses == 1 else 2  # seconds
    assert {row["kind"] for row in rows} == {"sun"} and len(edges) == pytest.approx(2 * eclipses, abs=2)
    assert all(lit(edge - blur) != lit(edge + blur) for edge in edges)
    for second in range(first, first + 86_398, 120):
        if all(abs(second - edge) >= blur for edge in edges):
            assert lit(second) == any(start <= second <= end for start, end in spans)


def test_nothing_is_downloaded(monkeypatch, tmp_path):
    monkeypatch.delattr(socket, "socket")
    monkeypatch.chdir(tmp_path)
    assert fwdag("passes", *FILES, "--span", "1h").status == 0
    assert not list(tmp_path.iterdir())
