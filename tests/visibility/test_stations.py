"""Stations against Skyfield's elevation and azimuth at every second."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from skyfield.api import wgs84

import tdrs
from tdrs import Antenna, Network, Station
from tests.support import DAY
from tests.visibility.scan import Scan, orbit, satellite
from tests.visibility.test_windows import angle_deg, assert_same

POLAR, GEO = orbit(inclination=98, rev_day=14.6), orbit(rev_day=1.0027, inclination=3, node=0, perigee=0, anomaly=250)


@pytest.fixture(scope="module")
def day():
    return Scan(DAY)


def sky(day, user, station):
    """Elevation and azimuth in degrees, and range in km."""
    place = wgs84.latlon(station.latitude_deg, station.longitude_deg, station.height_m)
    elevation, azimuth, distance = (satellite(user) - place).at(day.times).altaz()
    return elevation.degrees, azimuth.degrees, distance.km


def expected(day, user, station):
    elevation_deg, azimuth_deg, _ = sky(day, user, station)
    mask_deg = np.interp(azimuth_deg, *np.transpose(station.mask_deg), period=360) if station.mask_deg else -90
    return day.spans(elevation_deg > np.maximum(mask_deg, station.min_elevation_deg))


def found(user, station):
    return [one[3:5] for one in tdrs.find_windows([user], DAY, Network(stations=(station,)))]


def station_at(latitude_deg, longitude_deg, **more):
    return Station(name="G", latitude_deg=latitude_deg, longitude_deg=longitude_deg, **more)


RIDGE = ((10, 14), (100, 0), (250, 30), (300, -2))
CASES = {
    "at the north pole": (POLAR, station_at(90, 30, mask_deg=RIDGE)),
    "at the south pole": (POLAR, station_at(-90, 0, height_m=2835)),
    "on the date line": (orbit(), station_at(-17, 180, mask_deg=RIDGE)),
    "a negative least elevation": (orbit(), station_at(20, -155, height_m=4200, min_elevation_deg=-4)),
    "only near the zenith": (POLAR, station_at(82, 15, min_elevation_deg=70)),
    "a satellite that never sets": (GEO, station_at(10, 20, mask_deg=RIDGE)),
    "a far and slow one": (
        orbit(inclination=63.4, rev_day=2.006, eccentricity=0.72),
        station_at(55, 37, mask_deg=RIDGE),
    ),
    "a mask of many points": (POLAR, station_at(78, 15, mask_deg=[(az, 12 + 8 * np.sin(az / 7)) for az in range(360)])),
}


@pytest.mark.parametrize("name", CASES)
def test_passes_equal_a_one_second_scan(day, name):
    assert_same(found(*CASES[name]), expected(day, *CASES[name]))


def test_a_pass_through_the_zenith(day):
    below = wgs84.subpoint_of(satellite(POLAR).at(day.times[30_000]))
    station = station_at(below.latitude.degrees, below.longitude.degrees, mask_deg=RIDGE)
    assert sky(day, POLAR, station)[0].max() > 89.99
    assert_same(found(POLAR, station), expected(day, POLAR, station))
    narrow = replace(station, min_elevation_deg=88)
    assert_same(found(POLAR, narrow), expected(day, POLAR, narrow))


def test_a_tower_cuts_passes_for_under_five_seconds(day):
    station = station_at(78, 15, mask_deg=[(199.4, 0), (199.5, 60), (200.5, 60), (200.6, 0)])
    spans = expected(day, POLAR, station)
    assert min(after[0] - before[1] for before, after in pairwise(spans)) < 5
    assert_same(found(POLAR, station), spans)


def test_range_and_sun_exclusion(day):
    station = station_at(60, 15)
    elevation_deg, _, range_km = sky(day, POLAR, station)
    place_km = wgs84.latlon(60, 15).itrs_xyz.km[:, None]
    from_sun_deg = angle_deg(day.position_km(POLAR) - place_km, day.sun_km() - place_km)
    for limit, holds in (({"max_range_km": 1500}, range_km < 1500), ({"sun_exclusion_deg": 25}, from_sun_deg > 25)):
        spans = day.spans((elevation_deg > 5) & holds)
        assert spans != day.spans(elevation_deg > 5)
        assert_same(found(POLAR, replace(station, antennas=(Antenna(name="A", **limit),))), spans)


def test_stations_on_the_command_line_replace_the_default_relays(tdrs_cli):
    tdrs_cli("visibility --demo --day 2019-05-15 --station Troll@-72,2.53 --antennas 2")
    assert {one.antenna for one in tdrs.read_windows("windows.csv")} == {"Troll/A1", "Troll/A2"}
