"""Choosing stations, and comparisons that are not noise, on the synthetic fleet."""

import itertools
import json
import logging
import os
import random
import signal
from dataclasses import replace
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

import tdrs
from tdrs.studies import choose
from tests.support import ROOT, T0

FLEET = ROOT / "data/fleet"
ORBITS, DAY = tdrs.read_orbits(FLEET / "orbits.tle"), tdrs.Horizon.of_days("2019-05-15")
NEEDS = list(tdrs.read_requests(FLEET / "requests.csv"))
INPUTS = f"--tle {FLEET}/orbits.tle --requests {FLEET}/requests.csv --day 2019-05-15"
SEARCH = tdrs.Settings(iterations=5_000, workers=1)
pytestmark = pytest.mark.filterwarnings("ignore:No set was found")


def candidates(count, seed=0):
    draw, network = random.Random(seed), tdrs.read_network(FLEET / "network.toml")
    stations = (
        replace(one, candidate=True, price_per_day=draw.randint(1, 9) * 100)
        for one in draw.sample(network.stations, count)
    )
    return replace(network, stations=tuple(stations))


def with_only(network, stations):
    return replace(network, stations=tuple(stations))


@pytest.mark.parametrize(("seed", "count"), [(0, None), (1, 2), (2, None)])
@pytest.mark.parametrize("few_sets", [choose.FEW_SETS, 0])
def test_it_equals_trying_every_set(monkeypatch, seed, count, few_sets):
    monkeypatch.setattr(choose, "FEW_SETS", few_sets)
    network, needs = candidates(4, seed), [replace(one, priority=1) for one in NEEDS[seed :: len(NEEDS) // 2]]
    sets = [one for size in range(1, (count or 4) + 1) for one in itertools.combinations(network.stations, size)]
    each = tdrs.compare_networks(
        {str(place): with_only(network, one) for place, one in enumerate(sets)}, ORBITS, needs, DAY, SEARCH, seeds=1
    )
    missed, cost = min((round(one.result.summary.missed, 6), one.network_cost) for one in each)
    choice = tdrs.choose_stations(network, ORBITS, needs, DAY, SEARCH, count=count)
    assert (round(choice.outcome.result.summary.missed, 6), choice.outcome.network_cost) == (missed, cost)
    assert tdrs.check_plan(choice.outcome.result.problem, choice.outcome.result.plan)
    assert choice.network_cost_bound is None if missed else choice.network_cost_bound <= cost


def test_it_takes_ordinary_requests_and_says_what_stays_unserved():
    network = candidates(7)
    requests = [
        tdrs.Request(f"r{hour}", NEEDS[0].spacecraft, 1, T0 + hour * 3600, T0 + hour * 3600 + 7200, 200)
        for hour in range(0, 22, 2)
    ]
    with pytest.warns(tdrs.InputWarning, match="leaves unmet or unserved: late"):
        choice = tdrs.choose_stations(
            network,
            ORBITS,
            [*requests, tdrs.Request("late", NEEDS[0].spacecraft, 1, T0, T0 + 10, 600)],
            DAY,
            tdrs.Settings(workers=1),
            failures=True,
        )
    everything = tdrs.compare_networks({"all": network}, ORBITS, requests, DAY)[0]
    assert choice.outcome.result.summary.completed == everything.result.summary.completed
    assert choice.outcome.network_cost < everything.network_cost
    assert all(
        one.lost >= 1 and list(one.lost_by_customer) == [NEEDS[0].spacecraft] for one in choice.outcome.failures[:1]
    )
    assert {one.out for one in choice.outcome.failures} == set(choice.stations)


@pytest.mark.parametrize("seed", range(6))
def test_a_larger_network_is_never_worse(seed):
    network, settings = candidates(5, seed), tdrs.Settings(iterations=[0, 50, 2_000][seed % 3], seed=seed, workers=1)
    nested = {str(size): with_only(network, network.stations[:size]) for size in (1, 2, 3, 4, 5)}
    nested["relay"] = replace(network, relays=(tdrs.Relay(name="East", longitude_deg=77),))
    needs = [replace(one, rate_mbps=400) for one in NEEDS]
    found = tdrs.compare_networks(dict(reversed(nested.items())), ORBITS, needs, DAY, settings, seeds=2)
    missed = [one.result.summary.missed for one in found]
    assert missed == sorted(missed)
    assert all(tdrs.check_plan(one.result.problem, one.result.plan) for one in found)


def test_networks_that_cannot_be_told_apart_are_named(tdrs_cli):
    for name in ("one", "same"):
        tdrs.write_network(f"{name}.toml", candidates(2))
    line = f"compare one.toml same.toml {INPUTS} --workers 1"
    printed = tdrs_cli(f"{line} --failures --iterations 500").stdout
    assert all(
        text in printed
        for text in ("one and same show no clear difference", "missed by customer", "failed antenna or site")
    )
    # Each table of failures has that heading too, so the breakdown by customer is the one more.
    assert printed.count("missed by customer") == printed.count("failed antenna or site") + 1
    first, _ = json.loads(tdrs_cli(f"{line} --json").stdout)
    assert first["network_cost"] == first["cost"] + sum(one.price_per_day for one in candidates(2).stations)


def test_a_cluster_chooses_the_same_even_if_a_worker_is_killed():
    network, options = candidates(7), {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
    local = tdrs.choose_stations(network, ORBITS, NEEDS[:3], DAY, SEARCH)
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        with Client(cluster) as client:
            victims = list(client.run(os.getpid).values())[:1]

        def kill_one(stage, done, remark):
            while victims and stage.startswith("Planning sets"):
                os.kill(victims.pop(), signal.SIGKILL)

        remote = tdrs.choose_stations(
            network, ORBITS, NEEDS[:3], DAY, SEARCH, cluster=cluster.scheduler_address, progress=kill_one
        )
    assert not victims
    assert (remote.stations, remote.outcome.result.plan) == (local.stations, local.outcome.result.plan)


def test_a_rejected_station_that_a_table_names_is_told():
    network = candidates(2)
    request = tdrs.Request(
        "r", NEEDS[0].spacecraft, 1, T0, T0 + 86_400, 60, antennas=[one.name for one in network.stations]
    )
    with pytest.warns(tdrs.InputWarning, match="name stations that were rejected"):
        choice = tdrs.choose_stations(network, ORBITS, [request], DAY, tdrs.Settings(workers=1))
    assert [len(step.stations) for step in choice.steps] == [0, 1, 2]


def test_what_it_refuses(tdrs_cli):
    tdrs.write_network("network.toml", candidates(2))
    refused = tdrs_cli(f"choose {FLEET}/network.toml {INPUTS}", status=2)
    assert "no station in the network file is a candidate" in refused.stderr
    assert "--count" in tdrs_cli(f"choose network.toml {INPUTS} --count 0", status=2).stderr
    before = Path("network.toml").read_bytes()
    tdrs_cli(f"choose network.toml {INPUTS} --out .", status=2)
    assert Path("network.toml").read_bytes() == before


def test_a_choice_replaces_an_earlier_one_and_no_other_network(tdrs_cli):
    tdrs.write_network("candidates.toml", candidates(2))
    tdrs.write_network("network.toml", candidates(1))
    line, own = f"choose candidates.toml {INPUTS} --improve 0", Path("network.toml").read_bytes()
    for count in (2, 1):
        tdrs_cli(f"{line} --count {count}")
    assert len(tdrs.read_network("choice/network.toml").stations) == 1
    assert "this folder's network file" in tdrs_cli(f"{line} --out .", status=2).stderr
    assert Path("network.toml").read_bytes() == own


def test_progress_names_only_the_stages_of_the_study():
    stages = set()
    tdrs.choose_stations(
        candidates(2), ORBITS, NEEDS, DAY, settings=SEARCH, progress=lambda stage, done, remark: stages.add(stage)
    )
    assert {one for one in stages if not one.startswith("Compiling")} == {"Planning sets of stations"}
