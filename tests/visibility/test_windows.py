import subprocess
import sys
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from skyfield.framelib import itrs
from skyfield.sgp4lib import TEME

import tdrs
from tdrs import Antenna, Horizon, InputError, InputWarning, Network, Relay
from tdrs.visibility.sun import sun_teme_km
from tests.support import DAY, ROOT, T0
from tests.visibility.scan import Scan, clear, orbit


@pytest.fixture(scope="module")
def day():
    return Scan(DAY)


def found(user, horizon=DAY, grazing_km=0, longitude_deg=77.1, relay=None, **limits):
    place = {"orbit": relay.name} if relay else {"longitude_deg": longitude_deg}
    network = Network(
        relays=(Relay(name="R", antennas=(Antenna(name="A", **limits),), **place),), grazing_km=grazing_km
    )
    return [one[3:5] for one in tdrs.find_windows([user, relay] if relay else [user], horizon, network)]


def assert_same(spans, expected, within_s=1):
    assert len(spans) == len(expected) > 0
    assert np.abs(np.subtract(spans, expected)).max() <= within_s


GEO = orbit("GEO", rev_day=1.0027, inclination=0.1, node=0, perigee=0, anomaly=309.5)
ORBITS = {
    "low": orbit(),
    "retrograde": orbit(inclination=142, rev_day=14.1),
    "molniya": orbit(inclination=63.4, rev_day=2.006, eccentricity=0.72, node=130),
    "transfer": orbit(inclination=7, rev_day=2.25, eccentricity=0.725, perigee=178),
    "perigee under the grazing height": orbit(rev_day=14.5, eccentricity=0.06),
}


@pytest.mark.parametrize("grazing_km", [0, 400])
@pytest.mark.parametrize("name", ORBITS)
def test_windows_equal_a_one_second_scan(day, name, grazing_km):
    expected = day.spans(clear(day.position_km(ORBITS[name]), day.position_km(77.1), grazing_km))
    assert_same(found(ORBITS[name], grazing_km=grazing_km), expected)


def test_a_relay_from_elements(day):
    relay = orbit("GEO", rev_day=1.0027, inclination=9, number=7)
    windows = list(tdrs.find_windows([orbit(), relay], DAY, Network.of(["7"], antennas=2)))
    expected = day.spans(clear(day.position_km(orbit()), day.position_km(relay)))
    assert {one.spacecraft for one in windows} == {"S"}
    for antenna in ("GEO/SA1", "GEO/SA2"):
        assert_same([one[3:5] for one in windows if one.antenna == antenna], expected)


def test_blockage_shorter_than_twenty_seconds():
    # Raise the grazing height until it only just catches a high orbit's deepest pass.
    user = orbit(rev_day=9, inclination=88, node=50)
    hours = Scan(Horizon(T0, T0 + 4 * 3600))
    user_km, relay_km, low_km, high_km = hours.position_km(user), hours.position_km(GEO), 0, 3000
    assert clear(user_km, relay_km).all()
    for _ in range(30):
        middle_km = (low_km + high_km) / 2
        low_km, high_km = (
            (middle_km, high_km) if (~clear(user_km, relay_km, middle_km)).sum() < 12 else (low_km, middle_km)
        )
    expected = hours.spans(clear(user_km, relay_km, high_km))
    assert 5 < expected[1][0] - expected[0][1] < 20
    assert_same(found(user, hours.horizon, high_km, relay=GEO), expected)


def test_a_neighbour_is_seen_across_midnight_and_one_opposite_never():
    neighbour, two_days = (
        orbit(rev_day=1.0027, inclination=0.05, node=0, perigee=0, anomaly=300),
        Horizon.of_days("2019-05-15", 2),
    )
    assert found(neighbour, two_days) == [(two_days.start_s, two_days.end_s)]
    with pytest.warns(InputWarning, match="No antenna ever sees 'S'"):
        assert found(neighbour, longitude_deg=-112.4) == []


def test_field_of_view_and_range(day):
    user, relay_km = orbit(rev_day=6, inclination=70), day.position_km(0)
    user_km = day.position_km(user)
    down_km, east_km, north_km = relay_km[0] - user_km[0], user_km[1], user_km[2]
    limits = {
        "east_west_deg": (10, np.degrees(np.arctan2(abs(east_km), down_km))),
        "north_south_deg": (12, np.degrees(np.arctan2(abs(north_km), down_km))),
        "max_range_km": (41_000, np.linalg.norm(user_km - relay_km, axis=0)),
    }
    seen = every = clear(user_km, relay_km)
    for name, (limit, values) in limits.items():
        every = every & (values < limit)
        assert day.spans(seen & (values < limit)) != day.spans(seen)
        assert_same(found(user, longitude_deg=0, **{name: limit}), day.spans(seen & (values < limit)))
    assert_same(found(user, longitude_deg=0, **{name: limit for name, (limit, _) in limits.items()}), day.spans(every))


def angle_deg(one, other):
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(one, other, axis=0), axis=0), (one * other).sum(0)))


def series_sun_km(scan):
    times_s = np.arange(scan.horizon.start_s, scan.horizon.end_s + 1.0)
    return np.einsum("ijn,kjn,kn->in", itrs.rotation_at(scan.times), TEME.rotation_at(scan.times), sun_teme_km(times_s))


@pytest.mark.parametrize("day", ["1999-01-10", "2019-05-15", "2026-09-23", "2040-07-01"])
def test_the_sun_series_against_erfa(day):
    scan = Scan(Horizon(start_s := Horizon.of_days(day).start_s, start_s + 10))
    assert angle_deg(series_sun_km(scan), scan.sun_km()).max() < 0.015


@pytest.mark.parametrize("outage_s", [1500, 6])
def test_sun_exclusion(day, outage_s):
    # At a tangent 0.01° is worth minutes, so the short outage is scanned with the series, and the long with ERFA.
    user = orbit(rev_day=6, inclination=80, node=140, anomaly=100)
    user_km, relay_km = day.position_km(user), day.position_km(GEO)
    angles_deg = angle_deg(user_km - relay_km, (day.sun_km() if outage_s > 60 else series_sun_km(day)) - relay_km)
    limit_deg, seen = np.sort(angles_deg)[outage_s - 1 : outage_s + 1].mean(), clear(user_km, relay_km)
    expected = day.spans(seen & (angles_deg > limit_deg))
    assert outage_s + 1 in [after[0] - before[1] for before, after in pairwise(expected)]
    series_error_s = (
        (np.abs(angles_deg - limit_deg) < 0.01).sum() / 4 if outage_s > 60 else 0
    )  # Two sides of two edges.
    assert_same(found(user, relay=GEO, sun_exclusion_deg=limit_deg), expected, within_s=1 + series_error_s)


def test_bands_and_names_decide_who_may_use_an_antenna():
    windows = tdrs.find_windows(tdrs.demo_orbits(DAY), DAY, tdrs.read_network(ROOT / "data/network.toml"))
    pairs = {(one.spacecraft, one.antenna) for one in windows}
    assert {antenna for name, antenna in pairs if name == "SYNTHETIC RADAR"} == {"East/SA2", "Pacific/SA2", "West/SA1"}
    assert {name for name, antenna in pairs if antenna == "West/SA2"} == {"SYNTHETIC STATION", "SYNTHETIC LAB"}


def test_old_elements_warn_and_older_ones_are_refused():
    with pytest.warns(InputWarning, match=r"9\.0 days"):
        assert found(orbit(epoch_s=T0 - 8 * 86_400))
    with pytest.raises(InputError, match="max_age_days"):
        found(orbit(epoch_s=T0 + 32 * 86_400))


def test_a_decay_is_found_after_sgp4_has_stopped_reporting_it():
    fallen = orbit("FALLEN", rev_day=16.3, bstar=0.01, epoch_s=T0 - 25 * 86_400)
    with pytest.raises(InputError, match="decayed"):
        found(fallen)
    with pytest.warns(InputWarning, match="FALLEN"):
        assert {one.spacecraft for one in tdrs.find_windows([fallen, orbit()], DAY, skip_bad=True)} == {"S"}


def test_the_nearest_set_is_used_and_shared_names_get_numbers():
    near = orbit(number=1)
    orbits = [
        replace(near, epoch_s=T0 - 5 * 86_400),
        near,
        replace(near, epoch_s=T0 + 3 * 86_400),
        orbit(number=2, node=9),
    ]
    windows = list(tdrs.find_windows(orbits, DAY, Network.of(["R@77.1"])))
    assert [one[3:5] for one in windows if one.spacecraft == "S [1]"] == found(near)
    assert {one.spacecraft for one in windows} == {"S [1]", "S [2]"}


def test_the_default_horizon_runs_from_the_day_before_the_median_epoch():
    assert tdrs.default_horizon([orbit(epoch_s=T0 + 5000)]) == Horizon.of_days("2019-05-14", 9)


REAL = "--relay 'TDRS 12' --relay 'TDRS 11' --relay 'TDRS 7'"


@pytest.mark.parametrize(("name", "options"), [("", REAL), ("-grazing100", f"{REAL} --grazing-km 100"), ("-ideal", "")])
def test_windows_equal_orekit(shared, tdrs_cli, name, options):
    elements = shared / "data/elements/tdrss-2019-05-16.txt"
    users = [f"--spacecraft={one.name}" for one in tdrs.read_orbits(elements) if not one.name.startswith("TDRS")]
    tdrs_cli(f"visibility --day 2019-05-15 {options} --tle", elements, *users)
    compared(shared, shared / f"reference/tdrss-2019-05-15{name}.csv")


def compared(shared, reference):
    run = subprocess.run(
        [sys.executable, shared / "reference/compare.py", "windows.csv", reference], capture_output=True, text=True
    )
    assert run.returncode == 0, run.stdout


def test_passes_equal_skyfield(shared, tdrs_cli):
    network = shared / "reference/stations.toml"
    tdrs_cli(
        "visibility --day 2019-05-15 --days 2 --tle",
        shared / "data/elements/tdrss-2019-05-16.txt",
        "--network",
        network,
    )
    compared(shared, shared / "reference/stations-2019-05-15.csv")


@pytest.mark.parametrize(("week", "days"), [("agency", 7), ("fleet", 3)])
def test_the_windows_of_the_operators_weeks(shared, week, days):
    folder = shared / "weeks" / week
    orbits, network = tdrs.read_orbits(folder / "orbits.tle"), tdrs.read_network(folder / "network.toml")
    ours = sorted(tdrs.find_windows(orbits, Horizon.of_days("2026-03-23", days), network))
    theirs = sorted(tdrs.read_windows(folder / "windows.csv"))
    assert [one[:3] for one in ours] == [one[:3] for one in theirs]
    assert_same([one[3:5] for one in ours], [one[3:5] for one in theirs])
