"""The steps of a window's rate, against a budget worked on paper and against Skyfield at every second."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import tdrs
from tdrs import Antenna, Horizon, Network, Radio, Relay
from tdrs.model.link_rates import DVB_S2
from tdrs.model.spans import merged
from tests.support import T0, solved
from tests.visibility.scan import Scan, orbit
from tests.visibility.test_stations import GEO, POLAR, sky, station_at

HOURS = Horizon(T0, T0 + 8 * 3600)
LADDER = ((8, 150), (12, 300), (25, 450))
X_BAND = Radio(eirp_dbw=12, frequency_ghz=8.2, symbol_rate_mbaud=100, losses_db=2)


@pytest.fixture(scope="module")
def hours():
    return Scan(HOURS)


def at_station(radio=None, min_elevation_deg=5, **antenna):
    station = station_at(78, 15, min_elevation_deg=min_elevation_deg, antennas=(Antenna(name="A", **antenna),))
    return Network(stations=(station,), spacecraft_radios={"S": radio} if radio else {})


def at_relay(radio=None, **antenna):
    relay = Relay(name="R", longitude_deg=20, antennas=(Antenna(name="A", **antenna),))
    return Network(relays=(relay,), spacecraft_radios={"S": radio} if radio else {})


def by_ladder(ladder, elevation_deg):
    return np.max([np.where(elevation_deg >= least_deg, rate, 0) for least_deg, rate in ladder], axis=0)


def by_budget(radio, g_over_t_db, range_km, air_db=0):
    free_space_db = 92.4478 + 20 * np.log10(range_km * radio.frequency_ghz)
    losses_db = free_space_db + air_db + radio.losses_db
    es_n0_db = radio.eirp_dbw + g_over_t_db - losses_db + 228.6 - 10 * np.log10(radio.symbol_rate_mbaud * 1e6)
    bits = [np.where(es_n0_db >= one.es_n0_db + radio.margin_db, one.bits_per_symbol, 0) for one in DVB_S2]
    return radio.symbol_rate_mbaud * np.max(bits, axis=0)


def assert_steps(user, network, true_mbps, least_rates):
    """`true_mbps` is at each whole second. An edge may differ by a second, but few do."""
    steps = list(tdrs.find_windows([user], HOURS, network))
    met_mbps, wrong_s = np.minimum(true_mbps[:-1], true_mbps[1:]), 0
    for step in steps:
        is_right = np.isclose(met_mbps[step.start_s - T0 : step.end_s - T0], step.rate_mbps)
        assert is_right[1:-1].all()
        wrong_s += (~is_right).sum()
    assert wrong_s <= 1 + len(steps) // 5
    assert len({step.rate_mbps for step in steps}) >= least_rates
    assert all(one.end_s < other.start_s or one.rate_mbps != other.rate_mbps for one, other in pairwise(steps))
    (site,) = network.sites
    plain = (replace(site, antennas=(Antenna(name="A"),)),)
    windows = tdrs.find_windows([user], HOURS, Network(relays=plain) if network.relays else Network(stations=plain))
    assert merged(step[3:5] for step in steps) == [window[3:5] for window in windows]


def test_a_budget_worked_on_paper():
    """A geostationary spacecraft straight overhead is 35,786 km away, which at 12 GHz loses 205.1 dB.

    Es/N0 = 50 + 12 - 205.1 - 0.5 - 1.5 + 228.6 - 70 = 13.5 dB. Less the margin of 3 dB, that is 10.5 dB, which meets
    16APSK 3/4 (10.21 dB) and no faster mode. So 10 Mbaud carry 29.66728 Mb/s.
    """
    radio = Radio(eirp_dbw=50, frequency_ghz=12, symbol_rate_mbaud=10, losses_db=1.5)
    overhead = orbit(rev_day=1.00274, inclination=0, eccentricity=0)
    x_km, y_km, _ = Scan(Horizon(T0, T0 + 1)).position_km(overhead)[:, 0]
    antenna = Antenna(name="A", g_over_t_db=12, zenith_loss_db=0.5)
    station = station_at(0, np.degrees(np.arctan2(y_km, x_km)), antennas=(antenna,))
    (window,) = tdrs.find_windows([overhead], HOURS, Network(stations=(station,), spacecraft_radios={"S": radio}))
    assert (window.start_s, window.end_s, window.rate_mbps) == (HOURS.start_s, HOURS.end_s, 29.66728)


def test_a_ladder_at_a_station_has_a_rate_of_0_below_its_first_rung(hours):
    network = at_station(rate_by_elevation=LADDER)
    assert_steps(POLAR, network, by_ladder(LADDER, sky(hours, POLAR, network.stations[0])[0]), 4)


@pytest.mark.parametrize(("eirp_dbw", "min_elevation_deg", "ladder"), [(12, 5, ()), (30, -2, ()), (12, 5, LADDER)])
def test_a_budget_at_a_station_and_the_lower_of_it_and_a_ladder(hours, eirp_dbw, min_elevation_deg, ladder):
    radio = replace(X_BAND, eirp_dbw=eirp_dbw)
    network = at_station(radio, min_elevation_deg, g_over_t_db=25, zenith_loss_db=0.2, rate_by_elevation=ladder)
    elevation_deg, _, range_km = sky(hours, POLAR, network.stations[0])
    air_db = np.where(elevation_deg > 0, 0.2 / np.sin(np.radians(elevation_deg)), np.inf)
    true_mbps = by_budget(radio, 25, range_km, air_db)
    assert_steps(POLAR, network, np.minimum(true_mbps, by_ladder(ladder or [(-90, np.inf)], elevation_deg)), 8)


def test_a_budget_and_a_ladder_at_a_relay(hours):
    user, radio, ladder = orbit(), replace(X_BAND, eirp_dbw=40), ((-10, 1), (0, 10), (40, 50))
    user_km = hours.position_km(user)
    line_km = hours.position_km(20) - user_km
    range_km = np.linalg.norm(line_km, axis=0)
    assert_steps(user, at_relay(radio, g_over_t_db=25), by_budget(radio, 25, range_km), 3)
    elevation_deg = np.degrees(np.arcsin((line_km * user_km).sum(0) / range_km / np.linalg.norm(user_km, axis=0)))
    assert_steps(user, at_relay(rate_by_elevation=ladder), by_ladder(ladder, elevation_deg), 4)


def test_each_spacecraft_has_its_own_radio_and_one_with_none_has_no_rate():
    radios = {"S": X_BAND, "T": replace(X_BAND, eirp_dbw=-30), "U": Radio(frequency_ghz=2.2)}
    network = replace(at_station(X_BAND, g_over_t_db=25), spacecraft_radios=radios)
    windows = list(tdrs.find_windows([replace(POLAR, name=name) for name in "STUV"], HOURS, network))
    rates = {name: {one.rate_mbps for one in windows if one.spacecraft == name} for name in "TUV"}
    assert rates == {"T": {0}, "U": {None}, "V": {None}}
    assert [one for one in windows if one.spacecraft == "S"] == list(
        tdrs.find_windows([POLAR], HOURS, at_station(X_BAND, g_over_t_db=25))
    )


def test_an_antenna_that_sees_nothing_has_no_steps():
    with pytest.warns(UserWarning, match="No antenna ever sees"):
        assert not list(tdrs.find_windows([GEO], HOURS, at_station(None, 60, rate_by_elevation=LADDER)))


def test_the_least_peak_and_coverage_count_whole_windows():
    def measured(**antenna):
        station = replace(at_station(**antenna).stations[0], min_peak_deg=30)
        return tdrs.measure_coverage(tdrs.find_windows([POLAR], HOURS, Network(stations=(station,))), HOURS)

    assert measured(rate_by_elevation=LADDER) == measured()
    assert measured()[0].windows


@pytest.mark.parametrize("whole_passes", [False, True])
def test_requests_for_time_are_made_and_planned_as_if_there_were_no_steps(whole_passes):
    def planned(**antenna):
        network = at_station(whole_passes=whole_passes, **antenna)
        windows = tdrs.Windows.of(tdrs.find_windows([POLAR], HOURS, network))
        requests = tdrs.generate_requests(windows, HOURS, 20)
        return solved(tdrs.load_problem(windows, requests, horizon=HOURS, network=network, margin_s=5)).plan

    assert planned(rate_by_elevation=LADDER) == planned()
    assert planned()


def test_a_table_made_with_other_rates_is_refused(tdrs_cli, folder):
    tdrs.write_network("network.toml", at_station(rate_by_elevation=LADDER))
    tdrs.write_network("other.toml", at_station(rate_by_elevation=LADDER[1:]))
    tdrs_cli("visibility --demo --day 2019-05-15 --network network.toml")
    assert {one.rate_mbps for one in tdrs.read_windows("windows.csv")} == {0, 150, 300, 450}
    assert tdrs.load_problem("windows.csv", [], network=tdrs.read_network("network.toml")).windows
    with pytest.raises(tdrs.InputError, match="field of view or rate for 'G'"):
        tdrs.load_problem("windows.csv", [], network=tdrs.read_network("other.toml"))


def test_the_steps_of_the_imaging_week_are_skyfields(shared):
    week = shared / "weeks" / "imaging"
    orbits, network = tdrs.read_orbits(week / "orbits.tle"), tdrs.read_network(week / "network.toml")
    found = sorted(tdrs.find_windows(orbits, Horizon.of_days("2026-03-23", 3), network))
    listed = sorted(tdrs.read_windows(week / "windows.csv"))
    assert [(*one[:3], one.rate_mbps) for one in found] == [(*one[:3], one.rate_mbps) for one in listed]
    assert np.abs(np.subtract([one[3:5] for one in found], [one[3:5] for one in listed])).max() <= 2
