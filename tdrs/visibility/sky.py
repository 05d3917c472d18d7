"""Where a spacecraft is in a ground station's sky."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from tdrs.model.network import Network, full_name
from tdrs.model.orbits import Orbit
from tdrs.model.plan import Piece
from tdrs.model.spans import Span
from tdrs.model.time import DAY_S, Horizon
from tdrs.support.arrays import Floats
from tdrs.support.errors import InputError
from tdrs.visibility.catalogue import Catalogue
from tdrs.visibility.fitness import elements_used, require_in_space, too_old_to_send
from tdrs.visibility.geometry import east_north_up_km
from tdrs.visibility.motion import Fleet
from tdrs.visibility.scan import Scan, run_scan
from tdrs.visibility.stations import ground_of
from tdrs.visibility.stretches import unknown_spans

LONGEST_PASS_S = DAY_S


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
        self._catalogue, self._horizon = Catalogue(orbits, horizon), horizon
        self._stations = {station.name: station for station in network.stations}
        self._alone = {  # Each antenna, as a station of its own.
            full_name(station.name, antenna): replace(station, antennas=(antenna,))
            for station in network.stations
            for antenna in station.antennas
        }

    def has_station(self, name: str) -> bool:
        return name in self._stations

    def has_orbit_for(self, piece: Piece) -> bool:
        """A past piece may lie before today's ephemeris."""
        return not unknown_spans(self._catalogue.find(piece.spacecraft, "spacecraft"), piece.start_s, piece.end_s)

    def catalogue_number(self, spacecraft: str) -> int | None:
        return self._catalogue.find(spacecraft, "spacecraft").number

    def require_fresh(self, spacecraft: Iterable[str], now_s: int) -> None:
        """Refuse to send out times or angles from elements that are too old for them."""
        orbits = (self._catalogue.find(name, "spacecraft") for name in sorted(set(spacecraft)))
        sets = (elements_used(orbit, max(now_s, self._horizon.start_s), self._horizon.end_s) for orbit in orbits)
        if faults := [fault for elements in sets if elements and (fault := too_old_to_send(elements, now_s))]:
            raise InputError(*faults)

    def pass_around(self, piece: Piece) -> Span | None:
        """The whole window that a piece lies in, whatever the horizon. None if its ends cannot be found."""
        orbit = self._catalogue.find(piece.spacecraft, "spacecraft")
        around = Horizon(piece.start_s - LONGEST_PASS_S, piece.end_s + LONGEST_PASS_S)
        unknown = unknown_spans(orbit, around.start_s, around.end_s)
        cuts_s = {around.start_s, around.end_s, *(edge_s for span in unknown for edge_s in span)}
        if (alone := self._alone.get(piece.antenna)) is None:
            return None
        (spans,) = run_scan(Scan([orbit], (), [alone], around)).spans
        for start_s, end_s in zip(spans.start_s.tolist(), spans.end_s.tolist(), strict=True):
            if start_s < piece.end_s and piece.start_s < end_s and cuts_s.isdisjoint((start_s, end_s)):
                return start_s, end_s
        return None

    def track(self, spacecraft: str, station: str, times_s: Floats) -> Track:
        """The spacecraft as the station sees it at some Unix times."""
        place, rows = self._stations[station], np.zeros(len(times_s), np.int64)
        orbit = self._catalogue.find(spacecraft, "spacecraft")
        require_in_space(orbit, int(times_s[0]), int(times_s[-1]))
        user = Fleet([orbit]).at(rows, times_s)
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
