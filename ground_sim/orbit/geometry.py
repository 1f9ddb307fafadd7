"""When a satellite sees a target, a station or the Sun, tested at every whole second. Lengths are in km."""

from math import pi, radians
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from sgp4.api import SGP4_ERRORS, WGS72, Satrec
from skyfield.api import load, wgs84
from skyfield.sgp4lib import theta_GMST1982

from ground_sim.clock import SECOND, utc
from ground_sim.errors import BadInput
from ground_sim.orbit.elements import DAY, Elements
from ground_sim.orbit.sites import Site

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Times = NDArray[np.int64]  # on the mission clock

_TAI_AHEAD = 37  # of the mission clock, in seconds
_SGP4_EPOCH = -7306  # 31 December 1949, in days from 1970
_J2000 = 946_728_000  # on the mission clock, in seconds; the Sun moves 0.001 degrees in the minute that this is off
_STRIDE = 30  # seconds between the first, coarse samples
_FASTEST = 12.0  # km/s over the ground's frame, for anything in a closed orbit
_LONGEST_PASS = DAY // SECOND  # A longer one, as from a geostationary orbit, is cut into equal parts.
_MOST_PROBES = 200_000  # between the epoch and the span, in search of a decay
_DECAYED, _COLLAPSED = 6, (1, 2, 4)  # SGP4's error codes
_EARTH_RADIUS = wgs84.radius.km
_HOUR = 3600


class Pass(NamedTuple):
    """The first and last whole second within the limits, on the mission clock.

    At the best second, `angle` is a target's least off-nadir angle or a station's greatest elevation,
    and `sun` is the Sun's elevation there, in degrees.
    """

    site: Site
    start: int
    end: int
    angle: float
    sun: float


class Limits(NamedTuple):
    """When a target may be imaged, in degrees."""

    off_nadir: float
    sun_elevation: float
    min_elevation: float


class Track:
    """Where a satellite is from `start` to `end`, or until it decays. Raises `BadInput` if it is lost by `start`.

    `lost` says when and why SGP4 loses the satellite, and is empty if it does not.
    """

    def __init__(self, elements: Elements, start: int, end: int) -> None:
        self._elements, self._model = elements, _model(elements)
        self._first = -(-start // SECOND)
        self._require_alive_at_start()
        seconds = np.arange(self._first, max(end // SECOND, self._first) + 1)
        positions, _, self.lost = self._propagate(seconds)
        self._hours = np.arange(self._first, seconds[-1] + 2 * _HOUR, _HOUR)
        times = load.timescale(builtin=True).tai(1970, 1, 1, 0, 0, self._hours + float(_TAI_AHEAD))
        self._hourly_turns = np.unwrap(theta_GMST1982(times.whole, times.ut1_fraction)[0])
        self._positions = _earth_fixed(positions, self._turns(seconds[: len(positions)]))
        self._coarse = self._positions[::_STRIDE].copy()

    def over_target(self, site: Site, limits: Limits, end: int) -> list[Pass]:
        """The passes up to `end`, while the target is valid. Nadir is towards the Earth's centre."""
        indices, sights, elevations = self._in_view(site)
        positions = self._positions[indices]
        angles = _degrees(np.arccos, np.einsum("ij,ij->i", positions, sights) / np.linalg.norm(positions, axis=1))
        seconds = indices + self._first
        within = (angles <= limits.off_nadir) & (elevations >= limits.min_elevation)
        within &= seconds <= (end if site.valid_until is None else min(end, site.valid_until)) // SECOND
        if site.valid_from is not None:
            within &= seconds >= -(-site.valid_from // SECOND)
        indices, angles = indices[within], angles[within]
        lit = self._sun_elevation(site, indices) >= limits.sun_elevation
        return self._passes(site, indices[lit], angles[lit], 1)

    def over_station(self, site: Site, mask: float) -> list[Pass]:
        indices, _, elevations = self._in_view(site)
        within = elevations >= mask
        return self._passes(site, indices[within], elevations[within], -1)

    def sunlight(self, end: int) -> list[tuple[int, int]]:
        """The first and last second of each time up to `end` in which the Earth does not hide the Sun's centre."""
        positions = self._positions[: max(end // SECOND - self._first + 1, 0)]
        sunward = np.einsum("ij,ij->i", positions, self._sun(np.arange(len(positions))))
        aside = np.einsum("ij,ij->i", positions, positions) - sunward**2
        lit = np.flatnonzero((sunward > 0) | (aside > _EARTH_RADIUS**2))
        times = (lit + self._first) * SECOND
        return [(int(times[run[0]]), int(times[run[-1]])) for run in _unbroken(lit) if len(run) > 1]

    def angles(self, site: Site, times: Times) -> Floats:
        """For each time, the roll and the pitch in degrees that point at a site.

        The orbit's frame has z towards the Earth's centre, y against the orbit's normal, and x forwards. The satellite
        rolls about x and then pitches about its own y, both right-handed. The axes of those two turns are always at
        right angles, so the Euclidean distance between two pairs is never less than the angle between them.
        """
        seconds = times / SECOND
        positions, velocities, lost = self._propagate(seconds)
        if lost:
            raise BadInput(lost, self._elements.file)
        sights = _unit(_earth_fixed(np.tile(_place(site), (len(times), 1)), -self._turns(seconds)) - positions)
        z, y = _unit(-positions), _unit(np.cross(velocities, positions))
        ahead, right, down = (np.einsum("ij,ij->i", sights, axis) for axis in (np.cross(y, z), y, z))
        return np.stack([np.degrees(np.arctan2(-right, down)), _degrees(np.arcsin, ahead)], axis=1)

    def _require_alive_at_start(self) -> None:
        """Some time after a decay, SGP4 gives positions again, of a satellite that is gone. So walk from the epoch."""
        epoch = self._elements.epoch // SECOND
        probes = min(abs(self._first - epoch) // _STRIDE + 2, _MOST_PROBES)
        if lost := self._propagate(np.linspace(epoch, self._first, probes).round())[2]:
            cause = f"{lost}, so nothing can be predicted for a span from {utc(self._first * SECOND)}"
            raise BadInput(cause, self._elements.file)

    def _propagate(self, seconds: Floats | Times) -> tuple[Floats, Floats, str]:
        """Positions and velocities in TEME up to the first time that has none, and then the words for that."""
        model, elapsed = self._model, (seconds - self._elements.epoch / SECOND) / (DAY // SECOND)
        codes, positions, velocities = model.sgp4_array(
            np.full(len(seconds), model.jdsatepoch), model.jdsatepochF + elapsed
        )
        if not (failed := np.flatnonzero(codes | ~np.isfinite(positions).all(axis=1))).size:
            return positions, velocities, ""
        first = failed[0]
        code, time = int(codes[first]), utc(int(seconds[first]) * SECOND)
        cause = "it has decayed" if code == _DECAYED else SGP4_ERRORS.get(code, "the position is not a number")
        if code in _COLLAPSED:
            cause += ", as happens when an orbit decays"
        return positions[:first], velocities[:first], f"SGP4 cannot place {self._elements} at {time}: {cause}"

    def _turns(self, seconds: Floats | Times) -> Floats:
        """How far the Earth has turned, in radians. It turns so evenly that once an hour is often enough to ask."""
        turns: Floats = np.interp(seconds, self._hours, self._hourly_turns)
        return turns

    def _in_view(self, site: Site) -> tuple[Indices, Floats, Floats]:
        """The seconds above the site's horizon; for each, the unit vector to the satellite and its elevation."""
        place, up = _place(site), _up(site)
        near = np.flatnonzero(self._coarse @ up - place @ up > -_FASTEST * _STRIDE)
        indices = (near[:, None] * _STRIDE + np.arange(_STRIDE)).ravel()
        indices = indices[indices < len(self._positions)]
        sights = self._positions[indices] - place
        above = sights @ up >= 0
        sights = _unit(sights[above])
        return indices[above], sights, _degrees(np.arcsin, sights @ up)

    def _sun_elevation(self, site: Site, indices: Indices) -> Floats:
        return _degrees(np.arcsin, self._sun(indices) @ _up(site))

    def _sun(self, indices: Indices) -> Floats:
        """The Earth-fixed direction of the Sun, by the Astronomical Almanac's short formula: it needs no ephemeris."""
        days = (indices + self._first - _J2000) / (DAY // SECOND)
        anomaly = np.radians(357.528 + 0.9856003 * days)
        longitude = np.radians(280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
        tilt = np.radians(23.439 - 4e-7 * days)
        sun = np.stack([np.cos(longitude), np.cos(tilt) * np.sin(longitude), np.sin(tilt) * np.sin(longitude)], axis=1)
        return _earth_fixed(sun, self._turns(indices + self._first))

    def _passes(self, site: Site, indices: Indices, angles: Floats, sign: int) -> list[Pass]:
        """Each unbroken stretch of seconds is a pass. Its best second has the least angle times `sign`."""
        runs = [
            part for run in _unbroken(indices) for part in np.array_split(run, (len(run) - 2) // _LONGEST_PASS + 1 or 1)
        ]
        bests = [run[np.argmin(sign * angles[run])] for run in runs]
        times = indices + self._first
        return [
            Pass(site, int(times[run[0]]) * SECOND, int(times[run[-1]]) * SECOND, float(angles[best]), float(sun))
            for run, best, sun in zip(runs, bests, self._sun_elevation(site, indices[bests]), strict=True)
        ]


def _model(elements: Elements) -> Satrec:
    model = Satrec()
    epoch = elements.epoch / DAY - _SGP4_EPOCH
    perigee, inclination, anomaly, node = map(
        radians, (elements.perigee, elements.inclination, elements.mean_anomaly, elements.node)
    )
    motion = elements.mean_motion * 2 * pi / 1440
    model.sgp4init(
        WGS72, "i", 0, epoch, elements.drag, 0, 0, elements.eccentricity, perigee, inclination, anomaly, motion, node
    )
    return model


def _earth_fixed(vectors: Floats, turns: Floats) -> Floats:
    """From the equator and equinox of the date, by the Earth's turn in radians."""
    x, y, z = vectors.T
    cos, sin = np.cos(turns), np.sin(turns)
    return np.stack([cos * x + sin * y, cos * y - sin * x, z], axis=1)


def _unbroken(seconds: Indices) -> list[Indices]:
    """Where in `seconds` each stretch of consecutive ones stands."""
    return np.split(np.arange(len(seconds)), np.flatnonzero(np.diff(seconds) > 1) + 1) if len(seconds) else []


def _unit(vectors: Floats) -> Floats:
    units: Floats = vectors / np.linalg.norm(vectors, axis=1)[:, None]
    return units


def _place(site: Site) -> Floats:
    place: Floats = wgs84.latlon(site.latitude, site.longitude, site.altitude).itrs_xyz.km
    return place


def _up(site: Site) -> Floats:
    latitude, longitude = radians(site.latitude), radians(site.longitude)
    return np.array([np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)])


def _degrees(inverse: np.ufunc, ratios: Floats) -> Floats:
    angles: Floats = np.degrees(inverse(np.clip(ratios, -1, 1)))
    return angles
