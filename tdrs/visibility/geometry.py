"""Signed margins: each is positive where its limit lets a link through, and gives its rate per second too.

They are hashable, so antennas with equal limits share one search.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from tdrs.model.network import Antenna
from tdrs.support.arrays import Floats
from tdrs.visibility.motion import EQUATORIAL_KM, POLAR_KM, State
from tdrs.visibility.sun import sun_teme_km


class Margin(Protocol):
    def __call__(self, user: State, relay: State, times_s: Floats) -> tuple[Floats, Floats]: ...


def margins(antenna: Antenna, grazing_km: float) -> list[Margin]:
    """The limits that apply to a relay's antenna."""
    return [LineOfSight(grazing_km), AboveGrazing(grazing_km), *own_margins(antenna)]


def own_margins(antenna: Antenna) -> list[Margin]:
    """The limits that the antenna itself sets, wherever it is."""
    found: list[Margin] = []
    if antenna.east_west_deg is not None:
        found.append(FieldOfView(antenna.east_west_deg, east_west=True))
    if antenna.north_south_deg is not None:
        found.append(FieldOfView(antenna.north_south_deg, east_west=False))
    if antenna.max_range_km is not None:
        found.append(Range(antenna.max_range_km))
    if antenna.sun_exclusion_deg:
        found.append(SunExclusion(antenna.sun_exclusion_deg))
    return found


@dataclass(frozen=True)
class _Ellipsoid:
    """WGS84 raised by the grazing height. It shares its axis with TEME, so the Earth's rotation does not matter."""

    grazing_km: float

    def dot(self, a_km: Floats, b_km: Floats) -> Floats:
        """The dot product once the ellipsoid is scaled to the unit sphere."""
        weights = 1 / (np.array((EQUATORIAL_KM, EQUATORIAL_KM, POLAR_KM)) + self.grazing_km) ** 2
        if a_km.size > b_km.size:
            a_km, b_km = b_km, a_km
        return _dot(a_km * weights.reshape(3, *[1] * (a_km.ndim - 1)), b_km)

    def height(self, body: State) -> tuple[Floats, Floats]:
        """p² - 1 for the scaled position p, and its rate."""
        return self.dot(body.teme_km, body.teme_km) - 1, 2 * self.dot(body.teme_km, body.teme_km_s)


class LineOfSight(_Ellipsoid):
    """For scaled positions p and q, the line clears the sphere where p·q - 1 + sqrt((p² - 1)(q² - 1)) > 0."""

    def __call__(self, user: State, relay: State, times_s: Floats) -> tuple[Floats, Floats]:
        return self.given_height(user, self.height(user), relay)

    def given_height(self, user: State, height: tuple[Floats, Floats], relay: State) -> tuple[Floats, Floats]:
        """The user's height is the same for every relay, so a caller may keep it."""
        (user_height, user_rate), (relay_height, relay_rate) = height, self.height(relay)
        tangents = np.sqrt(np.maximum(user_height * relay_height, 0))
        rate = self.dot(user.teme_km_s, relay.teme_km) + self.dot(user.teme_km, relay.teme_km_s)
        rate += (user_rate * relay_height + user_height * relay_rate) / np.where(tangents > 0, 2 * tangents, np.inf)
        return self.dot(user.teme_km, relay.teme_km) - 1 + tangents, rate

    def greatest_error(self, relay: State, user_error_km: float, user_clearance_km: float) -> float:
        """How far the margin can be wrong for a user that is out of place, but so far above the ellipsoid."""
        radius_km = POLAR_KM + self.grazing_km
        user, furthest_relay = 1 + user_clearance_km / radius_km, _norm(relay.teme_km).max() / radius_km
        return float(furthest_relay * (1 + user / math.sqrt(user**2 - 1)) * user_error_km / radius_km)


class AboveGrazing(_Ellipsoid):
    """The spacecraft is outside the raised ellipsoid, which `LineOfSight` takes for granted."""

    def __call__(self, user: State, relay: State, times_s: Floats) -> tuple[Floats, Floats]:
        return self.height(user)


class _Differenced:
    """A margin whose rate comes from moving both bodies a little along their velocities."""

    STEP_S = 0.01

    def margin(self, line_teme_km: Floats, site_teme_km: Floats, times_s: Floats) -> Floats:
        """The margin, given the line from the relay or station to the spacecraft."""
        raise NotImplementedError

    def __call__(self, user: State, relay: State, times_s: Floats) -> tuple[Floats, Floats]:
        line_km, line_km_s = user.teme_km - relay.teme_km, user.teme_km_s - relay.teme_km_s
        now = self.margin(line_km, relay.teme_km, times_s)
        soon = self.margin(
            line_km + self.STEP_S * line_km_s, relay.teme_km + self.STEP_S * relay.teme_km_s, times_s + self.STEP_S
        )
        return now, (soon - now) / self.STEP_S


@dataclass(frozen=True)
class FieldOfView(_Differenced):
    """The distance inside one pair of faces of a pyramid about nadir. East is parallel to the equator."""

    half_angle_deg: float
    east_west: bool

    def margin(self, line_teme_km: Floats, site_teme_km: Floats, times_s: Floats) -> Floats:
        up = _unit(site_teme_km)
        east = _unit(np.stack((-up[1], up[0], np.zeros_like(up[0]))))
        across = east if self.east_west else np.cross(up, east, axis=0)
        angle = math.radians(self.half_angle_deg)
        inside_km: Floats = -_dot(line_teme_km, up) * math.sin(angle)
        return inside_km - np.abs(_dot(line_teme_km, across)) * math.cos(angle)


@dataclass(frozen=True)
class Range(_Differenced):
    max_km: float

    def margin(self, line_teme_km: Floats, site_teme_km: Floats, times_s: Floats) -> Floats:
        return self.max_km - _norm(line_teme_km)


@dataclass(frozen=True)
class SunExclusion(_Differenced):
    """The antenna points more than `angle_deg` from the Sun's centre, whether or not the Earth hides the Sun."""

    angle_deg: float

    def margin(self, line_teme_km: Floats, site_teme_km: Floats, times_s: Floats) -> Floats:
        sunward = _unit(sun_teme_km(times_s) - site_teme_km)
        return _norm(line_teme_km) * math.cos(math.radians(self.angle_deg)) - _dot(line_teme_km, sunward)


def up_teme(latitude_deg: float, station_teme_km: Floats) -> Floats:
    """The station's zenith. Even at a pole its x and y are not quite 0, so that they still tell its meridian."""
    cos, sin = math.cos(math.radians(latitude_deg)), math.sin(math.radians(latitude_deg))
    x, y = station_teme_km[:2] / _from_axis(station_teme_km)
    return np.stack((cos * x, cos * y, np.full_like(x, sin)))


def east_north_up_km(
    latitude_deg: float, line_teme_km: Floats, station_teme_km: Floats
) -> tuple[Floats, Floats, Floats]:
    cos, sin = math.cos(math.radians(latitude_deg)), math.sin(math.radians(latitude_deg))
    x, y = station_teme_km[:2] / _from_axis(station_teme_km)
    outward_km, east_km = line_teme_km[0] * x + line_teme_km[1] * y, line_teme_km[1] * x - line_teme_km[0] * y
    return east_km, cos * line_teme_km[2] - sin * outward_km, sin * line_teme_km[2] + cos * outward_km


@dataclass(frozen=True)
class Elevation:
    """The height above the cone of a station's least elevation. Unlike the angle, it is smooth through the zenith."""

    latitude_deg: float
    least_deg: float

    def __call__(self, user: State, relay: State, times_s: Floats) -> tuple[Floats, Floats]:
        line_km, line_km_s = user.teme_km - relay.teme_km, user.teme_km_s - relay.teme_km_s
        up, range_km = up_teme(self.latitude_deg, relay.teme_km), _norm(line_km)
        turning = _dot(line_km, relay.teme_km_s) * math.cos(math.radians(self.latitude_deg)) / _from_axis(relay.teme_km)
        sin = math.sin(math.radians(self.least_deg))
        rate = _dot(line_km_s, up) + turning - sin * _dot(line_km, line_km_s) / range_km
        return _dot(line_km, up) - sin * range_km, rate


@dataclass(frozen=True)
class AboveMask(_Differenced):
    """The height above the cone of the mask's elevation at the spacecraft's azimuth. It has a corner at each point."""

    latitude_deg: float
    mask_deg: tuple[tuple[float, float], ...]

    def margin(self, line_teme_km: Floats, site_teme_km: Floats, times_s: Floats) -> Floats:
        east_km, north_km, up_km = east_north_up_km(self.latitude_deg, line_teme_km, site_teme_km)
        azimuths, elevations = np.radians(self.mask_deg).T
        least: Floats = np.interp(np.arctan2(east_km, north_km), azimuths, elevations, period=math.tau)
        return up_km - _norm(line_teme_km) * np.sin(least)


@dataclass(frozen=True)
class SineOfElevation(_Differenced):
    """Of the spacecraft at a station. With no latitude, it is of a relay as the spacecraft sees it."""

    latitude_deg: float | None

    def margin(self, line_teme_km: Floats, site_teme_km: Floats, times_s: Floats) -> Floats:
        if self.latitude_deg is None:
            return -_dot(_unit(line_teme_km), _unit(site_teme_km + line_teme_km))
        return _dot(_unit(line_teme_km), up_teme(self.latitude_deg, site_teme_km))


@dataclass(frozen=True)
class PathGain(_Differenced):
    """The power that arrives, as a share of what would at 1 km with no air in the way.

    In decibels it would fall without limit at the horizon, where a search for its edges could not follow it.
    """

    elevation: SineOfElevation
    zenith_loss_db: float

    LEAST_SINE = 1e-12  # From the horizon down, any air at all lets nothing through.

    def margin(self, line_teme_km: Floats, site_teme_km: Floats, times_s: Floats) -> Floats:
        sine = self.elevation.margin(line_teme_km, site_teme_km, times_s)
        air_loss_db = self.zenith_loss_db / np.maximum(sine, self.LEAST_SINE)
        gain: Floats = 10 ** (-air_loss_db / 10) / _dot(line_teme_km, line_teme_km)
        return gain


def _dot(a: Floats, b: Floats) -> Floats:
    product: Floats = np.einsum("i...,i...->...", a, b)
    return product


def _norm(vector: Floats) -> Floats:
    return np.sqrt(_dot(vector, vector))


def _unit(vector: Floats) -> Floats:
    return vector / _norm(vector)


def _from_axis(vector: Floats) -> Floats:
    distance: Floats = np.sqrt(vector[0] * vector[0] + vector[1] * vector[1])
    return distance
