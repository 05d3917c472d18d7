"""Where a spacecraft is in a ground station's sky."""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from tdrs.model.network import Network
from tdrs.model.orbits import Orbit
from tdrs.model.time import DAY_S, Horizon
from tdrs.support.arrays import Floats
from tdrs.support.errors import without_warnings
from tdrs.visibility.catalogue import Catalogue
from tdrs.visibility.geometry import east_north_up_km
from tdrs.visibility.motion import Fleet
from tdrs.visibility.stations import ground_of


class Track(NamedTuple):
    """Geometric values, with no refraction and no light time. Azimuths run clockwise from north."""

    azimuth_deg: Floats
    elevation_deg: Floats
    range_km: Floats
    range_rate_km_s: Floats


class Sky:
    """The orbits and stations behind a plan, from which `export_plan` computes the antennas' angles.

    Args:
        orbits: The orbits, as `find_windows` takes them.
        horizon: The plan's horizon. Of several element sets for one object, the one nearest to it is used.
        network: The network that has the stations.
    """

    def __init__(self, orbits: Sequence[Orbit], horizon: Horizon, network: Network) -> None:
        with without_warnings():  # Finding the windows has given them.
            self._catalogue = Catalogue(orbits, horizon)
        self._stations = {station.name: station for station in network.stations}

    def has_station(self, name: str) -> bool:
        return name in self._stations

    def catalogue_number(self, spacecraft: str) -> int | None:
        return self._catalogue.find(spacecraft, "spacecraft").number

    def track(self, spacecraft: str, station: str, times_s: Floats) -> Track:
        """The spacecraft as the station sees it at some Unix times."""
        place, rows = self._stations[station], np.zeros(len(times_s), np.int64)
        user = Fleet([self._catalogue.find(spacecraft, "spacecraft")]).at(rows, times_s)
        # Windows take UTC for UT1, but overhead that would move a low orbit by hundredths of a degree.
        site = Fleet([ground_of(place)]).at(rows, times_s + _ut1_less_utc_s(int(times_s[0] // DAY_S)))
        line_km, line_km_s = user.teme_km - site.teme_km, user.teme_km_s - site.teme_km_s
        east_km, north_km, up_km = east_north_up_km(place.latitude_deg, line_km, site.teme_km)
        range_km = np.linalg.norm(line_km, axis=0)
        return Track(
            azimuth_deg=np.degrees(np.arctan2(east_km, north_km)) % 360,
            elevation_deg=np.degrees(np.arcsin(up_km / range_km)),
            range_km=range_km,
            range_rate_km_s=(line_km * line_km_s).sum(axis=0) / range_km,
        )


@cache
def _ut1_less_utc_s(unix_day: int) -> float:
    """From the table that comes with Skyfield. Far past its end, the estimate passes what leap seconds allow."""
    seconds = float(_timescale().utc(1970, 1, 1 + unix_day, 12).dut1)
    return seconds if abs(seconds) < 1 else 0.0


@cache
def _timescale() -> Any:
    from skyfield.api import load

    return load.timescale(builtin=True)
