"""Studies of a synthetic imager, whose image only a fast antenna can bring down in time."""

from dataclasses import replace

import tdrs
from tdrs import Antenna, Horizon, Network, Recording
from tdrs.studies.shapes import NetworkResult
from tests.support import T0, request
from tests.visibility.test_stations import POLAR, station_at

HOURS = Horizon(T0, T0 + 4 * 3600)
NEED = request("down", 60, recorder_gbit=200)
IMAGE = Recording("image", "S", T0, 100, deadline_s=HOURS.end_s, customer="Atlas")


def station(name, rate_mbps, price_per_day):
    antenna = Antenna(name="A", whole_passes=True, rate_by_elevation=((5, rate_mbps), (10, 2 * rate_mbps)))
    return replace(station_at(85, 15, antennas=(antenna,)), name=name, candidate=True, price_per_day=price_per_day)


SLOW, FAST = station("Slow", 1, 10), station("Fast", 400, 900)
ALONE = tdrs.Settings(workers=1)


def test_compare_plans_the_recordings_at_each_networks_rates():
    networks = {one.name: Network(stations=(one,)) for one in (SLOW, FAST)}
    rows = tdrs.compare_networks(networks, [POLAR], [NEED], HOURS, ALONE, recordings=[IMAGE])
    assert [NetworkResult.dump(one)["missed_by_customer"]["Atlas"] for one in rows] == [1, 0]
    assert all(tdrs.check_plan(one.result.problem, one.result.plan).valid for one in rows)


def test_choose_pays_for_the_station_that_is_fast_enough():
    choice = tdrs.choose_stations(Network(stations=(SLOW, FAST)), [POLAR], [NEED], HOURS, ALONE, recordings=[IMAGE])
    result = choice.outcome.result
    assert (choice.stations, result.summary.recordings.on_time) == (("Fast",), 1)
    assert tdrs.check_plan(result.problem, result.plan).valid
