"""Where in the sky over the Earth a network's sites can serve, at one moment."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tdrs.model.network import Antenna, Network, Relay, Station
from tdrs.model.orbits import Ephemeris, Orbit
from tdrs.model.time import Horizon
from tdrs.support.arrays import Floats, Ints
from tdrs.visibility.catalogue import Catalogue
from tdrs.visibility.geometry import AboveMask, Elevation, Margin, margins, own_margins
from tdrs.visibility.motion import EQUATORIAL_KM, Body, Fleet, meridian_km, turning_with_earth
from tdrs.visibility.stations import ground_of


class Footprint(NamedTuple):
    """How many `sites` see each point, and the longitude and latitude of each site."""

    sites: Ints
    places_deg: dict[str, tuple[float, float]]


def footprint(
    network: Network,
    orbits: Sequence[Orbit],
    horizon: Horizon,
    altitude_km: float,
    longitudes_deg: Floats,
    latitudes_deg: Floats,
) -> Footprint:
    """At the start of the horizon. Sun exclusion passes in minutes, and is left out."""
    catalogue, count, places_deg = Catalogue(orbits, horizon), np.zeros(len(longitudes_deg), np.int64), {}
    for site in network.sites:
        body = ground_of(site) if isinstance(site, Station) else catalogue.body_of(site)
        times_s = _nearest_known_s(body, horizon.start_s)
        points = turning_with_earth(*meridian_km(latitudes_deg, altitude_km), longitudes_deg, times_s)
        greenwich = np.arctan2(*turning_with_earth(1, 0, 0, times_s).teme_km[1::-1, 0])
        state = Fleet([body]).at(np.zeros(1, np.int64), times_s)
        seen = np.zeros(len(count), bool)
        for antenna in site.antennas:
            limits = _limits(site, replace(antenna, sun_exclusion_deg=None), network.grazing_km)
            seen |= np.all([margin(points, state, times_s)[0] > 0 for margin in limits], axis=0)
        count += seen
        x_km, y_km, z_km = state.teme_km[:, 0]
        longitude_deg = math.degrees(math.atan2(y_km, x_km) - greenwich)
        places_deg[site.name] = (
            (longitude_deg + 180) % 360 - 180,
            math.degrees(math.atan2(z_km, math.hypot(x_km, y_km))),
        )
    return Footprint(count, places_deg)


def _limits(site: Relay | Station, antenna: Antenna, grazing_km: float) -> list[Margin]:
    if isinstance(site, Relay):
        return margins(antenna, grazing_km)
    mask = [AboveMask(site.latitude_deg, site.mask_deg)] if site.mask_deg else []
    return [Elevation(site.latitude_deg, site.min_elevation_deg), *mask, *own_margins(antenna)]


def altitude_km(orbit: Orbit, time_s: int) -> float:
    """Above the equatorial radius."""
    place_km = Fleet([orbit]).at(np.zeros(1, int), _nearest_known_s(orbit, time_s)).teme_km
    return float(np.nan_to_num(np.linalg.norm(place_km) - EQUATORIAL_KM))


def _nearest_known_s(body: Body, time_s: int) -> Floats:
    """The time itself, or the nearest that an ephemeris covers, as an array of one."""
    segments = body.segments if isinstance(body, Ephemeris) else ()
    known_s = (min(max(time_s, segment.start_s), segment.end_s) for segment in segments)
    return np.array([min(known_s, key=lambda one_s: abs(one_s - time_s), default=time_s)], float)
