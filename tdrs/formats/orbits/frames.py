"""From an ephemeris's own time system and frame to UTC and TEME, with Skyfield's built-in tables."""

from typing import cast

import numpy as np
from skyfield import framelib
from skyfield.api import load
from skyfield.sgp4lib import TEME, theta_GMST1982
from skyfield.timelib import Time

from tdrs.model.time import DAY_S, UNIX_EPOCH_JD
from tdrs.support.arrays import Floats
from tdrs.support.errors import refusal
from tdrs.support.wording import quoted

# How far each atomic scale is ahead of TAI. TDB stays within 2 ms of TT.
_AHEAD_OF_TAI_S = {"TAI": 0.0, "GPS": -19.0, "TT": 32.184, "TDT": 32.184, "TDB": 32.184}
# The J2000 frames differ by 0.02 arcseconds, which is 4 m at a relay.
_INERTIAL = ("EME2000", "J2000", "GCRF", "ICRF", "ICRF2", "ICRF3")
_OF_DATE = {"TOD": framelib.true_equator_and_equinox_of_date, "MOD": framelib.mean_equator_and_equinox_of_date}
_EARTH_FIXED = ("ITRF", "TDR", "EFG", "GTOD", "GRC", "ECEF", "WGS84")


def to_utc_s(readings_s: Floats, system: str) -> Floats:
    """Unix seconds, from the readings of a clock that keeps `system`."""
    if system == "UTC":
        return readings_s
    if system == "UT1":
        ahead_s: Floats = _moments(readings_s).dut1
        return readings_s - ahead_s
    if system not in _AHEAD_OF_TAI_S:
        raise refusal(f"TIME_SYSTEM is {quoted(system)}", f"Export it in UTC, UT1, {', '.join(_AHEAD_OF_TAI_S)}.")
    tai_s = utc_s = readings_s - _AHEAD_OF_TAI_S[system]
    for _ in range(2):  # The second round is for states within a minute of a leap second.
        utc_s = tai_s - tai_ahead_s(utc_s)
    return utc_s


def tai_ahead_s(utc_s: Floats) -> Floats:
    moments = _moments(utc_s)
    return cast(Floats, np.round((moments.whole - UNIX_EPOCH_JD + moments.tai_fraction) * DAY_S - utc_s))


def to_teme(frame: str, times_s: Floats, position_km: Floats, velocity_km_s: Floats) -> tuple[Floats, Floats]:
    """Turn vectors shaped (3, n) from `frame` into TEME. Polar motion, some 15 m, is left out."""
    if frame.startswith("TEME"):
        return position_km, velocity_km_s
    moments = _moments(times_s)
    if frame.startswith(_EARTH_FIXED):
        angle, radians_per_day = theta_GMST1982(moments.whole, moments.ut1_fraction)
        cos, sin, zero = np.cos(angle), np.sin(angle), np.zeros_like(angle)
        rotation = np.array(((cos, -sin, zero), (sin, cos, zero), (zero, zero, zero + 1)))
        velocity_km_s = velocity_km_s + np.stack((-position_km[1], position_km[0], zero)) * radians_per_day / DAY_S
    elif frame in _INERTIAL:
        rotation = TEME.rotation_at(moments)
    elif frame in _OF_DATE:
        rotation = np.einsum("ijn,kjn->ikn", TEME.rotation_at(moments), _OF_DATE[frame].rotation_at(moments))
    else:
        raise refusal(f"REF_FRAME is {quoted(frame)}", "Export it in TEME, EME2000, GCRF, ICRF, ITRF, TOD or MOD.")
    return np.einsum("ijn,jn->in", rotation, position_km), np.einsum("ijn,jn->in", rotation, velocity_km_s)


def _moments(times_s: Floats) -> Time:
    days, seconds = np.divmod(times_s, DAY_S)
    return load.timescale(builtin=True).utc(1970, 1, 1 + days.astype(int), 0, 0, seconds)
