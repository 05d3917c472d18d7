"""Where a spacecraft is in a ground station's sky."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from tdrs.model.network import Network, Station, full_name
from tdrs.model.orbits import Orbit
from tdrs.model.plan import Piece
from tdrs.model.spans import Span
from tdrs.model.time import DAY_S, Horizon
from tdrs.support.arrays import Floats
from tdrs.support.errors import InputError
from tdrs.visibility.angles import Track, track_of
from tdrs.visibility.catalogue import Catalogue
from tdrs.visibility.fitness import elements_used, require_in_space, too_old_to_send
from tdrs.visibility.scan import Scan, run_scan
from tdrs.visibility.stations import ground_of
from tdrs.visibility.steering import Course, course_of
from tdrs.visibility.stretches import unknown_spans

LONGEST_PASS_S = DAY_S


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
        self._mounts = {name: antenna.mount for name, antenna in network.antennas().items() if antenna.mount}
        self._radios = {self._catalogue.own_name(name): radio for name, radio in network.spacecraft_radios.items()}

    def has_station(self, name: str) -> bool:
        return name in self._stations

    def station(self, name: str) -> Station:
        return self._stations[name]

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
        orbit = self._catalogue.find(spacecraft, "spacecraft")
        require_in_space(orbit, int(times_s[0]), int(times_s[-1]))
        return track_of(orbit, ground_of(self._stations[station]), times_s)

    def has_mount(self, antenna: str) -> bool:
        return antenna in self._mounts

    def course(self, piece: Piece, antenna: str) -> Course:
        """How an antenna that has a mount follows a piece, at each second from its start to its end."""
        times_s = np.arange(piece.start_s, piece.end_s + 1, dtype=float)
        track = self.track(piece.spacecraft, self._alone[antenna].name, times_s)
        return course_of(self._mounts[antenna], track.azimuth_deg, track.elevation_deg)

    def frequency_hz(self, spacecraft: str) -> float | None:
        radio = self._radios.get(self._catalogue.own_name(spacecraft))
        return radio.frequency_ghz * 1e9 if radio and radio.frequency_ghz else None
