"""The parts of a station's windows that lie in daylight, or in darkness."""

import math

import numpy as np

from tdrs.model.mounts import Light
from tdrs.model.time import Horizon
from tdrs.support.arrays import Floats, Ints
from tdrs.visibility.events import Spans, covered, even_times, positive_spans, sampled_in
from tdrs.visibility.geometry import SineOfElevation
from tdrs.visibility.motion import Fleet, Ground
from tdrs.visibility.sun import sun_teme_km

SUNSET_DEG = -0.8333  # The almanacs' elevation of the Sun's centre, which allows for its radius and for refraction.
CIVIL_DUSK_DEG = -6
SUN_STEP_S = 1800


def in_light(windows: Spans, light: Light, place: Ground, horizon: Horizon) -> Spans:
    lit, rows = _times_of(light, place, horizon), np.unique(windows.row)
    for_each_row = Spans(np.repeat(rows, len(lit.row)), np.tile(lit.start_s, len(rows)), np.tile(lit.end_s, len(rows)))
    return covered([windows, for_each_row], 2)


def _times_of(light: Light, place: Ground, horizon: Horizon) -> Spans:
    sign, limit_deg = (1, SUNSET_DEG) if light == "daylight" else (-1, CIVIL_DUSK_DEG)
    site, elevation = Fleet([place]), SineOfElevation(place.latitude_deg)

    def margin(rows: Ints, times_s: Floats) -> Floats:
        site_km = site.at(rows, times_s).teme_km
        sine = elevation.margin(sun_teme_km(times_s) - site_km, site_km, times_s)
        return sign * (sine - math.sin(math.radians(limit_deg)))

    def probe(rows: Ints, times_s: Floats) -> tuple[Floats, Floats]:
        now = margin(rows, times_s)
        return now, margin(rows, times_s + 1) - now

    whole = Spans(*np.array([[0], [horizon.start_s], [horizon.end_s]]))
    return positive_spans(sampled_in(whole, *even_times(whole, SUN_STEP_S), probe), probe)
