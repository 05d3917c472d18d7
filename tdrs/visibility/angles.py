"""A spacecraft's azimuth, elevation and range from a place on the ground."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from tdrs.model.time import DAY_S
from tdrs.support.arrays import Floats
from tdrs.visibility.geometry import east_north_up_km
from tdrs.visibility.motion import Body, Fleet, Ground


class Track(NamedTuple):
    """Geometric values, with no refraction and no light time. Azimuths run clockwise from north."""

    azimuth_deg: Floats
    elevation_deg: Floats
    range_km: Floats
    range_rate_km_s: Floats


def track_of(body: Body, place: Ground, times_s: Floats) -> Track:
    rows = np.zeros(len(times_s), np.int64)
    user = Fleet([body]).at(rows, times_s)
    # Windows take UTC for UT1, but overhead that would move a low orbit by hundredths of a degree.
    site = Fleet([place]).at(rows, times_s + ut1_less_utc_s(int(times_s[0] // DAY_S)))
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
def ut1_less_utc_s(unix_day: int) -> float:
    """From the table that comes with Skyfield. Far past its end, the estimate passes what leap seconds allow."""
    seconds = float(_timescale().utc(1970, 1, 1 + unix_day, 12).dut1)
    return seconds if abs(seconds) < 1 else 0.0


@cache
def _timescale() -> Any:
    from skyfield.api import load

    return load.timescale(builtin=True)
