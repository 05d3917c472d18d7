"""The Sun from a short series, good to about 0.01 degrees, so that no ephemeris need be downloaded."""

import numpy as np

from tdrs.model.time import DAY_S
from tdrs.support.arrays import Floats

AU_KM = 149_597_870.7
J2000_S = 946_728_000


def sun_teme_km(times_s: Floats) -> Floats:
    """The Astronomical Almanac's low-precision Sun. Its equator of date is TEME to within the series' own error."""
    days = (times_s - J2000_S) / DAY_S
    anomaly = np.radians(357.528 + 0.9856003 * days)
    longitude = np.radians(280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
    obliquity = np.radians(23.439 - 4e-7 * days)
    distance_km = AU_KM * (1.00014 - 0.01671 * np.cos(anomaly) - 0.00014 * np.cos(2 * anomaly))
    direction = (np.cos(longitude), np.cos(obliquity) * np.sin(longitude), np.sin(obliquity) * np.sin(longitude))
    position_km: Floats = distance_km * np.stack(direction)
    return position_km
