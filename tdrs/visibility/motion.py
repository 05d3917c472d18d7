"""Positions and velocities in TEME, from elements, an ephemeris or a place that turns with the Earth."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sgp4.api import WGS72, Satrec, SatrecArray
from skyfield.sgp4lib import theta_GMST1982

from tdrs.model.orbits import Elements, Ephemeris, Orbit
from tdrs.model.time import DAY_S, UNIX_EPOCH_JD
from tdrs.support.arrays import Floats
from tdrs.visibility.interpolation import interpolate, is_beyond

GEOSTATIONARY_RADIUS_KM = 42_164.17
EQUATORIAL_KM, POLAR_KM = 6378.137, 6356.752314245  # WGS84
SGP4_EPOCH_JD = 2_433_281.5


class State(NamedTuple):
    """The first axis of each array is x, y, z."""

    teme_km: Floats
    teme_km_s: Floats


class Geostationary(NamedTuple):
    longitude_deg: float


class Ground(NamedTuple):
    """A geodetic place on WGS84."""

    latitude_deg: float
    longitude_deg: float
    height_km: float


Body = Orbit | Geostationary | Ground


class Fleet:
    """Bodies that are propagated together. A body's row is its place in the sequence."""

    def __init__(self, bodies: Sequence[Body]) -> None:
        self.bodies = bodies
        self._models = {row: sgp4_model(body) for row, body in enumerate(bodies) if isinstance(body, Elements)}
        self._batch = SatrecArray(list(self._models.values()))

    def sample(self, times_s: Floats) -> tuple[State, NDArray[np.bool_]]:
        """Every body at every time, shaped (3, bodies, times), and where SGP4 failed, shaped (bodies, times)."""
        state = _blank(len(self.bodies), len(times_s))
        failed = np.zeros(state.teme_km.shape[1:], dtype=bool)
        if rows := list(self._models):
            errors, teme_km, teme_km_s = self._batch.sgp4(*julian(times_s))
            state.teme_km[:, rows], state.teme_km_s[:, rows] = np.moveaxis(teme_km, 2, 0), np.moveaxis(teme_km_s, 2, 0)
            failed[rows] = (errors != 0) | np.isnan(teme_km[..., 0])
        for row, body in enumerate(self.bodies):
            if not isinstance(body, Elements):
                state.teme_km[:, row], state.teme_km_s[:, row] = _state_of(body, times_s)
        return state, failed

    def at(self, rows: NDArray[np.int64], times_s: Floats) -> State:
        """Each row's body at its own time, shaped (3, times). The rows must be sorted."""
        teme_km, teme_km_s = np.empty((len(rows), 3)), np.empty((len(rows), 3))
        day, fraction = julian(times_s)
        borders = [*np.flatnonzero(np.diff(rows, prepend=-1)).tolist(), len(rows)]
        for row, (first, last) in zip(rows[borders[:-1]].tolist(), pairwise(borders), strict=True):
            own, body = slice(first, last), self.bodies[row]
            if isinstance(body, Elements):
                _, teme_km[own], teme_km_s[own] = self._models[row].sgp4_array(day[own], fraction[own])
            else:
                teme_km[own], teme_km_s[own] = (vectors.T for vectors in _state_of(body, times_s[own]))
        return State(teme_km.T, teme_km_s.T)


def sgp4_model(elements: Elements) -> Satrec:
    """A `Satrec` does not pickle, so each worker builds its own from the elements."""
    model = Satrec()
    model.sgp4init(
        WGS72,
        "i",
        0,  # The catalogue number is not used, and nine digits would not fit.
        elements.epoch_s / DAY_S + (UNIX_EPOCH_JD - SGP4_EPOCH_JD),
        elements.bstar,
        0.0,  # SGP4 ignores both derivatives of the mean motion.
        0.0,
        elements.eccentricity,
        math.radians(elements.perigee_deg),
        math.radians(elements.inclination_deg),
        math.radians(elements.mean_anomaly_deg),
        elements.mean_motion_rev_day * math.tau / 1440,
        math.radians(elements.ascending_node_deg),
    )
    return model


def julian(times_s: Floats) -> tuple[Floats, Floats]:
    """Julian dates in two parts, since one float resolves only 40 microseconds."""
    days = np.floor(times_s / DAY_S)
    return days + UNIX_EPOCH_JD, times_s / DAY_S - days


def _blank(*shape: int) -> State:
    return State(np.empty((3, *shape)), np.empty((3, *shape)))


def meridian_km(latitude_deg: Any, height_km: float) -> tuple[Any, Any]:
    """A geodetic place's distance from the Earth's axis, and from the plane of the equator."""
    cos, sin = np.cos(np.radians(latitude_deg)), np.sin(np.radians(latitude_deg))
    normal_km = EQUATORIAL_KM**2 / np.hypot(EQUATORIAL_KM * cos, POLAR_KM * sin)
    return (normal_km + height_km) * cos, (normal_km * (POLAR_KM / EQUATORIAL_KM) ** 2 + height_km) * sin


def turning_with_earth(from_axis_km: Any, z_km: Any, longitude_deg: Any, times_s: Floats) -> State:
    # UTC stands in for UT1: the error is under 0.004 degrees, and no table of Earth rotation is needed.
    sidereal, radians_per_day = theta_GMST1982(*julian(times_s))
    angle = sidereal + np.radians(longitude_deg)
    x_km, y_km, zero = from_axis_km * np.cos(angle), from_axis_km * np.sin(angle), np.zeros_like(angle)
    return State(np.stack((x_km, y_km, z_km + zero)), np.stack((-y_km, x_km, zero)) * radians_per_day / DAY_S)


def _state_of(body: Ephemeris | Geostationary | Ground, times_s: Floats) -> tuple[Floats, Floats]:
    if isinstance(body, Ephemeris):
        return _on_ephemeris(body, times_s)
    if isinstance(body, Ground):
        return turning_with_earth(*meridian_km(body.latitude_deg, body.height_km), body.longitude_deg, times_s)
    return turning_with_earth(GEOSTATIONARY_RADIUS_KM, 0, body.longitude_deg, times_s)


def _on_ephemeris(ephemeris: Ephemeris, times_s: Floats) -> tuple[Floats, Floats]:
    teme_km, teme_km_s = interpolate(ephemeris, times_s)
    if ephemeris.elements and len(beyond := np.flatnonzero(is_beyond(ephemeris, times_s))):
        teme_km[:, beyond], teme_km_s[:, beyond] = Fleet([ephemeris.elements]).at(
            np.zeros_like(beyond), times_s[beyond]
        )
    return teme_km, teme_km_s
