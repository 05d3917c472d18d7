"""Positions and velocities in TEME, from elements, an ephemeris or a fixed longitude."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from sgp4.api import WGS72, Satrec, SatrecArray
from skyfield.sgp4lib import theta_GMST1982

from tdrs.model.orbits import Elements, Ephemeris, Orbit
from tdrs.model.time import DAY_S, UNIX_EPOCH_JD
from tdrs.support.arrays import Floats
from tdrs.visibility.interpolation import interpolate

GEOSTATIONARY_RADIUS_KM = 42_164.17
SGP4_EPOCH_JD = 2_433_281.5


class State(NamedTuple):
    """The first axis of each array is x, y, z."""

    teme_km: Floats
    teme_km_s: Floats


class Geostationary(NamedTuple):
    longitude_deg: float


Body = Orbit | Geostationary


class Fleet:
    """Bodies that are propagated together. A body's row is its place in the sequence."""

    def __init__(self, bodies: Sequence[Body]) -> None:
        self._bodies = bodies
        self._models = {row: sgp4_model(body) for row, body in enumerate(bodies) if isinstance(body, Elements)}
        self._batch = SatrecArray(list(self._models.values()))

    def sample(self, times_s: Floats) -> tuple[State, NDArray[np.bool_]]:
        """Every body at every time, shaped (3, bodies, times), and where SGP4 failed, shaped (bodies, times)."""
        state = _blank(len(self._bodies), len(times_s))
        failed = np.zeros(state.teme_km.shape[1:], dtype=bool)
        if rows := list(self._models):
            errors, teme_km, teme_km_s = self._batch.sgp4(*julian(times_s))
            state.teme_km[:, rows], state.teme_km_s[:, rows] = np.moveaxis(teme_km, 2, 0), np.moveaxis(teme_km_s, 2, 0)
            failed[rows] = (errors != 0) | np.isnan(teme_km[..., 0])
        for row, body in enumerate(self._bodies):
            if not isinstance(body, Elements):
                state.teme_km[:, row], state.teme_km_s[:, row] = _without_sgp4(body, times_s)
        return state, failed

    def at(self, rows: NDArray[np.int64], times_s: Floats) -> State:
        """Each row's body at its own time, shaped (3, times). The rows must be sorted."""
        state = _blank(len(times_s))
        day, fraction = julian(times_s)
        borders = np.searchsorted(rows, np.arange(len(self._bodies) + 1)).tolist()
        for row, body in enumerate(self._bodies):
            if borders[row] == borders[row + 1]:
                continue
            own = slice(borders[row], borders[row + 1])
            if isinstance(body, Elements):
                _, teme_km, teme_km_s = self._models[row].sgp4_array(day[own], fraction[own])
                state.teme_km[:, own], state.teme_km_s[:, own] = teme_km.T, teme_km_s.T
            else:
                state.teme_km[:, own], state.teme_km_s[:, own] = _without_sgp4(body, times_s[own])
        return state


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


def _without_sgp4(body: Ephemeris | Geostationary, times_s: Floats) -> tuple[Floats, Floats]:
    if isinstance(body, Ephemeris):
        return interpolate(body, times_s)
    # UTC stands in for UT1: the relay moves by under 0.004 degrees, and no table of Earth rotation is needed.
    sidereal, radians_per_day = theta_GMST1982(*julian(times_s))
    angle = sidereal + math.radians(body.longitude_deg)
    x_km, y_km = GEOSTATIONARY_RADIUS_KM * np.cos(angle), GEOSTATIONARY_RADIUS_KM * np.sin(angle)
    zero = np.zeros_like(angle)
    return np.stack((x_km, y_km, zero)), np.stack((-y_km, x_km, zero)) * radians_per_day / DAY_S
