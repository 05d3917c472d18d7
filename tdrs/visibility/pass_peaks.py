"""The highest point of each pass, and the azimuths of its ends, for many passes at once."""

from typing import NamedTuple

import numpy as np

from tdrs.model.network import Station
from tdrs.model.time import DAY_S
from tdrs.support.arrays import Floats, Ints
from tdrs.visibility.angles import ut1_less_utc_s
from tdrs.visibility.events import Spans, even_times
from tdrs.visibility.geometry import Elevation, east_north_up_km
from tdrs.visibility.motion import Fleet
from tdrs.visibility.scan import STEP_S
from tdrs.visibility.stations import ground_of

PEAK_TOLERANCE_S = 0.005  # Overhead, a low orbit moves by up to two degrees in a second.
MAX_STEPS = 30


class PassShapes(NamedTuple):
    """A value for each pass."""

    peak_s: Floats
    max_elevation_deg: Floats
    aos_azimuth_deg: Floats
    peak_azimuth_deg: Floats
    los_azimuth_deg: Floats


class _Looks(NamedTuple):
    """`climb` is the rate of the sine of the elevation, times the cube of the range.

    It is zero at a peak. On a straight track it is linear in time, even through the zenith, so its zero is soon found.
    """

    time_s: Floats
    azimuth_deg: Floats
    elevation_deg: Floats
    climb: Floats


class _Observer:
    def __init__(self, station: Station, users: Fleet, near_s: int) -> None:
        self._latitude_deg, self._site, self._users = station.latitude_deg, Fleet([ground_of(station)]), users
        self._ut1_less_utc_s = ut1_less_utc_s(near_s // DAY_S)

    def look(self, rows: Ints, times_s: Floats) -> _Looks:
        user, site = self._users.at(rows, times_s), self._site.at(np.zeros_like(rows), times_s + self._ut1_less_utc_s)
        line_km, line_km_s = user.teme_km - site.teme_km, user.teme_km_s - site.teme_km_s
        east_km, north_km, up_km = east_north_up_km(self._latitude_deg, line_km, site.teme_km)
        _, up_km_s = Elevation(self._latitude_deg, 0)(user, site, times_s)
        return _Looks(
            times_s,
            azimuth_deg=np.degrees(np.arctan2(east_km, north_km)) % 360,
            elevation_deg=np.degrees(np.arctan2(up_km, np.hypot(east_km, north_km))),
            climb=up_km_s * (line_km**2).sum(axis=0) - up_km * (line_km * line_km_s).sum(axis=0),
        )


def shapes_of(passes: Spans, station: Station, users: Fleet) -> PassShapes:
    """A pass may have several peaks, or be highest at one of its ends, so all of those are compared."""
    if not len(passes.row):
        return PassShapes(*np.zeros((len(PassShapes._fields), 0)))
    observer = _Observer(station, users, int(np.median(passes.start_s)))
    run, times_s = even_times(passes, STEP_S)
    samples = observer.look(passes.row[run], times_s)
    firsts, lasts = np.flatnonzero(np.diff(run, prepend=-1)), np.flatnonzero(np.diff(run, append=-1))
    turns = np.flatnonzero((samples.climb[:-1] > 0) & (samples.climb[1:] <= 0) & (run[:-1] == run[1:]))
    peaks = _peaks_after(turns, samples, passes.row[run[turns]], observer)

    candidates = _Looks._make(map(np.concatenate, zip(samples, peaks, strict=True)))
    owners = np.concatenate((run, run[turns]))
    order = np.lexsort((candidates.elevation_deg, owners))
    highest = order[np.flatnonzero(np.diff(owners[order], append=-1))]
    return PassShapes(
        peak_s=candidates.time_s[highest],
        max_elevation_deg=candidates.elevation_deg[highest],
        aos_azimuth_deg=samples.azimuth_deg[firsts],
        peak_azimuth_deg=candidates.azimuth_deg[highest],
        los_azimuth_deg=samples.azimuth_deg[lasts],
    )


def _peaks_after(turns: Ints, samples: _Looks, rows: Ints, observer: _Observer) -> _Looks:
    """The peak between each of these samples and the next, by the secant method."""
    low_s, high_s = samples.time_s[turns], samples.time_s[turns + 1]
    earlier, latest = (_Looks._make(column[places] for column in samples) for places in (turns, turns + 1))
    for _ in range(MAX_STEPS):
        fall = earlier.climb - latest.climb
        step_s = latest.climb * (latest.time_s - earlier.time_s) / np.where(fall == 0, np.inf, fall)
        next_s = np.clip(latest.time_s + step_s, low_s, high_s)
        live = np.flatnonzero(np.abs(next_s - latest.time_s) > PEAK_TOLERANCE_S)
        if not len(live):
            break
        for before, last, found in zip(earlier, latest, observer.look(rows[live], next_s[live]), strict=True):
            before[live], last[live] = last[live], found
    return latest
