"""When a satellite sees a target or a station, tested at every whole second. Vectors are Earth-fixed, in km."""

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

_TAI_AHEAD = 37  # of the mission clock, in seconds
_SGP4_EPOCH = -7306  # 31 December 1949, in days from 1970
_J2000 = 946_728_000  # on the mission clock, in seconds; the Sun moves 0.001 degrees in the minute that this is off
_STRIDE = 30  # seconds between the first, coarse samples
_FASTEST = 12.0  # km/s over the ground's frame, for anything in a closed orbit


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


class Track:
    """Where a satellite is from `start` to `end`. Raises `BadInput` if SGP4 cannot tell."""

    def __init__(self, elements: Elements, start: int, end: int) -> None:
        self._first = -(-start // SECOND)
        seconds = np.arange(self._first, max(end // SECOND, self._first) + 1)
        timescale = load.timescale(builtin=True)
        model = _model(elements)
        turns, positions = [], []
        for piece in np.array_split(seconds, len(seconds) // 50_000 + 1):
            elapsed = (piece - elements.epoch / SECOND) / (DAY // SECOND)
            codes, teme, _ = model.sgp4_array(np.full(len(piece), model.jdsatepoch), model.jdsatepochF + elapsed)
            if (failed := np.flatnonzero(codes | ~np.isfinite(teme).all(axis=1))).size:
                cause = SGP4_ERRORS.get(int(codes[failed[0]]), "the position is not a number")
                time = utc(int(piece[failed[0]]) * SECOND)
                raise BadInput(f"SGP4 cannot place {elements} at {time}: {cause}", elements.file)
            times = timescale.tai(1970, 1, 1, 0, 0, piece + float(_TAI_AHEAD))
            turns.append(theta_GMST1982(times.whole, times.ut1_fraction)[0])
            positions.append(_earth_fixed(teme, turns[-1]))
        self._turns: Floats = np.concatenate(turns)
        self._positions: Floats = np.concatenate(positions)
        self._coarse = self._positions[::_STRIDE].copy()

    def over_target(self, site: Site, off_nadir: float, sun_elevation: float, end: int) -> list[Pass]:
        """The passes up to `end`. Nadir is towards the Earth's centre."""
        indices, sights, _ = self._in_view(site)
        positions = self._positions[indices]
        angles = _degrees(np.arccos, np.einsum("ij,ij->i", positions, sights) / np.linalg.norm(positions, axis=1))
        within = (angles <= off_nadir) & (indices <= end // SECOND - self._first)
        indices, angles = indices[within], angles[within]
        lit = self._sun(site, indices) >= sun_elevation
        return self._passes(site, indices[lit], angles[lit], 1)

    def over_station(self, site: Site, mask: float) -> list[Pass]:
        indices, _, elevations = self._in_view(site)
        within = elevations >= mask
        return self._passes(site, indices[within], elevations[within], -1)

    def _in_view(self, site: Site) -> tuple[Indices, Floats, Floats]:
        """The seconds above the site's horizon; for each, the unit vector to the satellite and its elevation."""
        place, up = wgs84.latlon(site.latitude, site.longitude, site.altitude).itrs_xyz.km, _up(site)
        near = np.flatnonzero(self._coarse @ up - place @ up > -_FASTEST * _STRIDE)
        indices = (near[:, None] * _STRIDE + np.arange(_STRIDE)).ravel()
        indices = indices[indices < len(self._positions)]
        sights = self._positions[indices] - place
        above = sights @ up >= 0
        sights = sights[above] / np.linalg.norm(sights[above], axis=1)[:, None]
        return indices[above], sights, _degrees(np.arcsin, sights @ up)

    def _sun(self, site: Site, indices: Indices) -> Floats:
        """The elevation of the Sun's centre, by the Astronomical Almanac's short formula, which needs no ephemeris."""
        days = (indices + self._first - _J2000) / (DAY // SECOND)
        anomaly = np.radians(357.528 + 0.9856003 * days)
        longitude = np.radians(280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
        tilt = np.radians(23.439 - 4e-7 * days)
        sun = np.stack([np.cos(longitude), np.cos(tilt) * np.sin(longitude), np.sin(tilt) * np.sin(longitude)], axis=1)
        return _degrees(np.arcsin, _earth_fixed(sun, self._turns[indices]) @ _up(site))

    def _passes(self, site: Site, indices: Indices, angles: Floats, sign: int) -> list[Pass]:
        """Each run of seconds is a pass. Its best second has the least angle times `sign`."""
        if not len(indices):
            return []
        runs = np.split(np.arange(len(indices)), np.flatnonzero(np.diff(indices) > 1) + 1)
        bests = [run[np.argmin(sign * angles[run])] for run in runs]
        times = indices + self._first
        return [
            Pass(site, int(times[run[0]]) * SECOND, int(times[run[-1]]) * SECOND, float(angles[best]), float(sun))
            for run, best, sun in zip(runs, bests, self._sun(site, indices[bests]), strict=True)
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


def _up(site: Site) -> Floats:
    latitude, longitude = radians(site.latitude), radians(site.longitude)
    return np.array([np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)])


def _degrees(inverse: np.ufunc, ratios: Floats) -> Floats:
    angles: Floats = np.degrees(inverse(np.clip(ratios, -1, 1)))
    return angles
