"""The list of passes, against Skyfield's elevation and azimuth."""

import csv
import random
from dataclasses import replace
from datetime import datetime
from itertools import pairwise

import numpy as np
import pytest
from skyfield.api import wgs84

import tdrs
from tdrs import Antenna, Horizon, Network, Pass, PassList, Station
from tdrs.model.orbits import Segment
from tdrs.visibility.motion import Fleet
from tests.support import DAY, T0
from tests.visibility.scan import TIMESCALE, orbit, satellite

HOME = Station(name="Home", latitude_deg=48.1, longitude_deg=11.6)
LOW, POLAR = orbit("LOW"), orbit("POLAR", inclination=98, rev_day=14.6)
MOLNIYA = orbit("MOLNIYA", inclination=63.4, rev_day=2.006, eccentricity=0.72)
OVERHEAD, FAR_SIDE = (
    orbit(name, rev_day=1.0027, inclination=1, node=0, perigee=0, anomaly=anomaly)
    for name, anomaly in (("OVERHEAD", 250), ("FAR SIDE", 70))
)
ANGLE_DEG = 0.05


def listed(users, station=HOME, horizon=DAY):
    return tdrs.find_passes(users, horizon, Network(stations=(station,)))


def sky(user, station, times_s):
    """Elevation and azimuth in degrees."""
    times = TIMESCALE.utc(2019, 5, 15, 0, 0, np.asarray(times_s, float) - T0)
    times._nutation_angles_radians = (np.zeros(len(times)),) * 2  # It is slow, and cancels out.
    place = wgs84.latlon(station.latitude_deg, station.longitude_deg, station.height_m)
    elevation, azimuth, _ = (satellite(user) - place).at(times).altaz()
    return elevation.degrees, azimuth.degrees


def assert_as_skyfield(user, station, one):
    """Return the heights of the pass's peaks."""
    times_s = np.linspace(one.aos_s, one.los_s, 400)
    elevation_deg, azimuth_deg = sky(user, station, times_s)
    near_peak_deg, _ = sky(user, station, np.clip(one.peak_s + np.linspace(-0.5, 0.5, 51), one.aos_s, one.los_s))
    assert one.max_elevation_deg == pytest.approx(near_peak_deg.max(), abs=ANGLE_DEG)
    assert elevation_deg.max() < one.max_elevation_deg + 0.01
    errors_deg = azimuth_deg[[0, -1]] - (one.aos_azimuth_deg, one.los_azimuth_deg)
    assert np.abs((errors_deg + 180) % 360 - 180).max() < ANGLE_DEG
    middle = elevation_deg[1:-1]
    return middle[(middle > elevation_deg[:-2]) & (middle > elevation_deg[2:])]


def assert_true_ends(user, station, one):
    elevation_deg, _ = sky(user, station, [one.aos_s - 1.25, one.aos_s + 1, one.los_s - 1, one.los_s + 1.25])
    assert list(elevation_deg > station.min_elevation_deg) == [False, True, True, False]
    assert (one.aos_known, one.los_known) == (True, True)


def test_the_reference_passes(shared):
    with open(shared / "reference/stations-2019-05-15.csv") as stream:
        rows = sorted(tuple(row.values()) for row in csv.DictReader(stream))
    orbits = {one.name: one for one in tdrs.read_orbits(shared / "data/elements/tdrss-2019-05-16.txt")}
    network, horizon = tdrs.read_network(shared / "reference/stations.toml"), Horizon.of_days("2019-05-15", 2)
    found = tdrs.find_passes(list(orbits.values()), horizon, network, spacecraft=[row[0] for row in rows])
    ours = sorted(
        [(one.spacecraft, one.station, one.aos_s, one.los_s) for one in found.passes]
        + [(*view, horizon.start_s, horizon.end_s) for view in found.never_set]
    )
    assert [one[:2] for one in ours] == [row[:2] for row in rows]
    cut_s = np.clip([one[2:] for one in ours], horizon.start_s, horizon.end_s)  # As the reference is.
    assert np.abs(cut_s - [[datetime.fromisoformat(text).timestamp() for text in row[2:]] for row in rows]).max() < 1.25
    stations = {one.name: one for one in network.stations}
    for one in found.passes[::4]:
        assert_as_skyfield(orbits[one.spacecraft], stations[one.station], one)


@pytest.mark.parametrize("seed", range(12))
def test_orbits_of_every_kind(seed):
    rng = random.Random(seed)
    rev_day, eccentricity = [(15.5, 0.001), (12, 0.1), (2.006, 0.72), (2.3, 0.7), (1.0027, 0.3), (0.4, 0.85)][seed % 6]
    user = orbit("S", rev_day, rng.uniform(40, 100), eccentricity, *(rng.uniform(0, 360) for _ in range(3)))
    station = replace(HOME, latitude_deg=rng.uniform(-45, 45), longitude_deg=rng.uniform(-180, 180))
    passes = listed([user], station, Horizon.of_days("2019-05-15", 2)).passes
    times_s = T0 + np.arange(0, 2 * 86_400 + 1, 30)
    is_up = sky(user, station, times_s)[0] > station.min_elevation_deg
    assert len(passes) == np.count_nonzero(np.diff(is_up, prepend=False) & is_up) > 0
    for one in passes:
        assert_true_ends(user, station, one)
        assert_as_skyfield(user, station, one)


def test_of_two_peaks_the_higher_counts_whether_it_is_first_or_last():
    higher = set()
    for longitude_deg in range(-180, 180, 30):
        station = replace(HOME, latitude_deg=35, longitude_deg=longitude_deg)
        for one in listed([MOLNIYA], station).passes:
            if len(peaks_deg := assert_as_skyfield(MOLNIYA, station, one)) == 2:
                higher.add(int(peaks_deg.argmax()))
    assert higher == {0, 1}


def test_a_peak_at_the_zenith_between_two_seconds():
    below = wgs84.subpoint_of(satellite(LOW).at(TIMESCALE.utc(2019, 5, 15, 0, 0, 30_000.4)))
    station = replace(HOME, latitude_deg=below.latitude.degrees, longitude_deg=below.longitude.degrees)
    highest = max(listed([LOW], station).passes, key=lambda one: one.max_elevation_deg)
    assert (highest.peak_s, highest.max_elevation_deg) == (T0 + 30_000, pytest.approx(90, abs=0.01))


@pytest.mark.parametrize("user", [LOW, MOLNIYA], ids=lambda user: user.name)
def test_a_pass_that_the_horizon_cuts_is_whole(user):
    whole = max(listed([user]).passes, key=lambda one: one.max_elevation_deg)
    choosy = replace(HOME, min_peak_deg=whole.max_elevation_deg - 0.1)
    for edge_s in (whole.aos_s, whole.aos_s + 20, whole.los_s - 40):
        for station in (HOME, choosy):
            assert listed([user], station, Horizon(edge_s, edge_s + 20)).passes == (whole,)
    assert listed([user], HOME, Horizon(whole.los_s, whole.los_s + 20)).passes == ()
    assert listed([user], HOME, Horizon(whole.aos_s - 20, whole.aos_s)).passes == ()


def test_a_pass_of_several_days_is_not_said_never_to_set():
    drifter = replace(OVERHEAD, mean_motion_rev_day=1.06)
    found = listed([drifter])
    (one,) = found.passes
    assert one.aos_s < DAY.start_s - 86_400
    assert one.los_s > DAY.end_s + 86_400
    assert not found.never_set
    assert sky(drifter, HOME, [one.aos_s, one.los_s])[0] == pytest.approx(HOME.min_elevation_deg, abs=0.005)


def test_spacecraft_without_passes():
    found = listed([OVERHEAD, FAR_SIDE, LOW], replace(HOME, mask_deg=((0, 89.9), (170, 0), (171, 0), (172, 89.9))))
    assert (found.never_rise, found.ruled_out) == ((("FAR SIDE", "Home"),), (("OVERHEAD", "Home"),))
    found = listed([OVERHEAD, FAR_SIDE])
    assert (found.passes, found.never_set) == ((), (("OVERHEAD", "Home"),))


def test_a_pass_that_outlasts_its_ephemeris_says_so():
    whole = listed([LOW]).passes[1]
    times_s = np.arange(whole.aos_s - 600, whole.aos_s + 61, 30.0)
    teme_km, teme_km_s = Fleet([LOW]).at(np.zeros(len(times_s), int), times_s)
    states = {"times_s": times_s, "teme_km": teme_km, "teme_km_s": teme_km_s}
    segment = Segment(start_s=times_s[0], end_s=times_s[-1], degree=7, hermite=False, **states)
    user = tdrs.Ephemeris(name="LOW", number=None, segments=(segment,))
    (one,) = listed([user], HOME, Horizon(whole.aos_s + 10, whole.aos_s + 20)).passes
    assert (one.aos_s, one.aos_known, one.los_s, one.los_known) == (whole.aos_s, True, whole.aos_s + 60, False)


@pytest.mark.parametrize(
    "limit",
    [{"max_range_km": 1500}, {"max_azimuth_rate_deg_s": 0.5}, {"rate_by_elevation": ((5, 1), (20, 2))}],
    ids=str,
)
def test_an_antennas_limits_split_no_pass(limit):
    station = replace(HOME, antennas=(Antenna(name="dish", **limit),))
    windows = tdrs.find_windows([POLAR], DAY, Network(stations=(station,)))
    passes = listed([POLAR], station).passes
    assert [(one.start_s, one.end_s) for one in windows] != [(one.aos_s, one.los_s) for one in passes]
    assert passes == listed([POLAR]).passes


def test_a_station_that_works_only_in_daylight_or_in_darkness():
    by_day, by_night = (listed([POLAR, OVERHEAD], replace(HOME, only_in=one)) for one in ("daylight", "darkness"))
    assert (by_day.never_set, by_night.never_set) == ((), ())
    (day,) = (one for one in by_day.passes if one.spacecraft == "OVERHEAD")
    assert (day.los_s - day.aos_s) / 3600 == pytest.approx(15.2, abs=0.1)  # The length of Munich's day in mid-May.
    nights = [one for one in by_night.passes if one.spacecraft == "OVERHEAD"]
    assert nights[0].aos_s < DAY.start_s < DAY.end_s < nights[1].los_s
    in_daylight = [one for one in listed([POLAR]).passes if day.aos_s < one.aos_s < day.los_s]
    assert [one for one in by_day.passes if one is not day] == in_daylight != []


def test_a_spacecraft_that_no_antenna_admits_has_no_passes():
    found = listed([LOW, POLAR], replace(HOME, antennas=(Antenna(name="dish", spacecraft="LOW"),)))
    assert (found.passes, found.ruled_out) == (listed([LOW]).passes, (("POLAR", "Home"),))


def losses(passes, priorities=(), **overheads):
    """Each pass is a name, its AOS, its LOS and its elevation."""
    rows = (Pass(name, "Home", T0 + aos_s, T0 + aos_s, T0 + los_s, deg, 0, 0, 0) for name, aos_s, los_s, deg in passes)
    picked = tdrs.pick_passes(PassList(DAY, tuple(rows)), Network(stations=(HOME,)), priorities, **overheads)
    return {one.spacecraft: one.lost_to.spacecraft for one in picked.passes if one.lost_to}


def test_picking_by_order_by_priority_and_then_by_elevation():
    chain = [("A", 0, 600, 20), ("B", 500, 1100, 80), ("C", 1000, 1600, 30)]
    assert losses(chain) == {"A": "B", "C": "B"}
    assert losses(chain, ["A", "B", "C"]) == {"B": "A"}
    assert losses(chain, ["C"]) == {"B": "C"}
    assert losses(chain, {"A": 1, "B": 2, "C": 2}) == {"A": "B", "C": "B"}
    assert losses(chain, {"A": 3, "B": 2, "C": 4}) == {"B": "C"}
    with pytest.raises(tdrs.InputError, match="'D' has a priority, but is not listed"):
        losses(chain, ["D"])


@pytest.mark.parametrize(("first_deg", "loser"), [(10, {"A": "B"}), (80, {"B": "A"})])
def test_the_antenna_needs_time_between_two_spacecraft(first_deg, loser):
    first = ("A", 0, 600, first_deg)
    assert losses([first, ("B", 720, 900, 50)]) == {}
    assert losses([first, ("B", 719, 900, 50)]) == loser
    assert losses([first, ("B", 600, 900, 50)], align_s=0, reset_s=0) == {}
    assert losses([first, ("A", 611, 900, 50)]) == {}


def test_picked_passes_make_a_valid_plan():
    rng = random.Random(1)
    users = [orbit(f"S{n}", 14.5, 98, 0.001, rng.uniform(0, 360), 0, rng.uniform(0, 360)) for n in range(25)]
    network, days = Network(stations=(HOME,)), Horizon(T0 - 3600, DAY.end_s + 3600)
    picked = tdrs.pick_passes(listed(users), network, [one.name for one in users])
    taken = {f"R{number}": one for number, one in enumerate(picked.taken)}
    requests = [tdrs.Request(n, p.spacecraft, 1, p.aos_s, p.los_s, p.los_s - p.aos_s) for n, p in taken.items()]
    plan = [tdrs.Piece(n, p.spacecraft, "Home/A1", p.aos_s, p.los_s) for n, p in taken.items()]
    windows = list(tdrs.find_windows(users, days, network))
    problem = tdrs.Problem(windows, requests, days, rules=network.applied_to(tdrs.Rules()))
    assert tdrs.check_plan(problem, plan).violations == ()
    assert all(before.aos_s <= after.aos_s for before, after in pairwise(picked.passes))
    lost = [one for one in picked.passes if one.lost_to]
    assert len(lost) > 20
    for one in lost:
        assert one.lost_to in taken.values()
        assert int(one.lost_to.spacecraft[1:]) < int(one.spacecraft[1:])
        assert one.lost_to.aos_s - 120 < one.los_s
        assert one.aos_s < one.lost_to.los_s + 120
