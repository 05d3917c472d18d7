"""Rented passes: the cost beside an integer programme's, and a large fleet."""

import json
import statistics
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from measure import DAY, SHARED, command, run, table

import tdrs

BASELINE = SHARED / "reference/passes_baseline.py"
BASELINE_S, SEARCH_S = 30, 20
FIRST_DAY = "2026-03-23"


def _planned(folder, *options, day=FIRST_DAY, days=3):
    with tempfile.TemporaryDirectory() as out:
        horizon = ("--day", day, "--days", days, "--network", "network.toml")
        done = command("plan", *horizon, "--out", f"{out}/plan.csv", "--json", *options, cwd=folder)
    return json.loads(done.output), done


def _time_to_pass_s(folder, cost):
    """Of the whole command, with the shortest search that meets every need for less."""
    for improve_s in (0, 0.25, 0.5, 1, 2, 4, 8):
        result, done = _planned(folder, "--improve", improve_s)
        if not result["missed"] and result["cost"] < cost:
            return done.wall_s
    return float("inf")


def rented():
    rows = []
    for name in ("rented", "rented-tight"):
        folder = SHARED / "weeks" / name
        printed = run(sys.executable, BASELINE, folder, FIRST_DAY, 3, BASELINE_S).output
        peer = json.loads(next(line for line in printed.splitlines() if line.startswith("{")))  # HiGHS prints too.
        plain, _ = _planned(folder)
        runs = [
            _planned(folder, "--improve", SEARCH_S, "--seed", seed, *["--bound"] * (seed == 0))[0] for seed in range(3)
        ]
        cost, bound = statistics.median(one["cost"] for one in runs), runs[0]["cost_bound"]
        passed_s = _time_to_pass_s(folder, peer["cost"] or float("inf"))
        costs = (f"{one:,.0f}" if one else "no plan" for one in (peer["cost"], plain["cost"], cost, bound))
        missed = max(one["missed"] for one in (plain, *runs))
        rows.append(
            (
                f"`{name}`",
                *costs,
                f"{cost / bound - 1:.1%}",
                f"{missed:g}",
                f"{passed_s:.1f} s ({passed_s / BASELINE_S:.2f})",
            )
        )
    header = ("week", "baseline 30 s", "no search", "search 20 s", "bound", "gap", "missed", "beats the baseline in")
    return table(header, rows)


def write_fleet(folder, spacecraft, days):
    """Synthetic: orbits near 97 degrees, and forty stations on a spiral over the globe."""
    horizon = tdrs.Horizon.of_days(DAY, days)
    orbits = [replace(one, inclination_deg=97.5) for one in tdrs.demo_orbits(horizon, spacecraft)]
    prices = (
        "align_s = 90, reset_s = 30, rate_mbps = 400, whole_passes = true, price_per_contact = {}, price_per_min = {}"
    )
    stations = (
        f'[[station]]\nname = "G{number}"\n'
        f"latitude_deg = {-75 + 3.9 * number:.1f}\nlongitude_deg = {number * 137.5 % 360}\n"
        f'antenna = [{{ name = "A1", {prices.format(30 * (number % 4), 15 - 4 * (number % 4) + number % 3)} }}]\n'
        for number in range(40)
    )
    (folder / "network.toml").write_text("".join(stations))
    tdrs.write_windows(
        folder / "windows.csv", tdrs.find_windows(orbits, horizon, tdrs.read_network(folder / "network.toml"))
    )
    needs = (
        tdrs.Request(
            one.name, one.name, 5, None, None, 240, max_gap_s=14_400, recorder_gbit=400, data_mbps=10 + number % 9
        )
        for number, one in enumerate(orbits)
    )
    tdrs.write_requests(folder / "requests.csv", needs)


def large_fleet():
    rows, walls_s = [], []
    for spacecraft in (20, 200):
        with tempfile.TemporaryDirectory() as name:
            write_fleet(Path(name), spacecraft, days=7)
            plain, first = _planned(name, day=DAY, days=7)
            result, done = _planned(name, "--iterations", 2_500 * spacecraft, day=DAY, days=7)
            timed, limited = _planned(name, "--improve", 30, day=DAY, days=7)
        walls_s.append(done.wall_s)
        costs = (f"{one['cost']:,.0f}" for one in (plain, result))
        figures = (
            f"{first.wall_s:.1f}",
            f"{done.wall_s:.1f}",
            f"{done.wall_s / walls_s[0]:.1f}",
            f"{done.megabytes:.0f}",
            f"{timed['cost']:,.0f} ({limited.wall_s:.0f} s)",
        )
        rows.append((spacecraft, *costs, f"{max(result['missed'], timed['missed']):.3g}", *figures))
    return table(
        (
            "spacecraft",
            "cost, no search",
            "with search",
            "missed",
            "no search (s)",
            "with search (s)",
            "ratio",
            "memory (MB)",
            "cost with `--improve 30`",
        ),
        rows,
    )


def choosing():
    folder, rows = SHARED / "weeks/sites", []
    printed = run(sys.executable, BASELINE, folder, FIRST_DAY, 2, 2 * BASELINE_S, "--choose").output
    peer = json.loads(next(line for line in printed.splitlines() if line.startswith("{")))
    with tempfile.TemporaryDirectory() as out:
        real = tdrs.read_stations(*sorted((SHARED / "data/stations").glob("*.json")), candidate=True)
        antennas = (tdrs.read_network(folder / "network.toml").stations[0].antennas[0],)
        priced = tuple(replace(one, antennas=antennas, price_per_day=500) for one in real.stations)
        tdrs.write_network(f"{out}/real.toml", tdrs.Network(stations=priced))
        for name, network, own, days, baseline in (
            (
                "`sites`: 20 stations, 8 spacecraft",
                "network.toml",
                folder,
                2,
                f"{peer['cost']:,.0f}" if peer["cost"] else "no plan",
            ),
            ("54 real places, 24 spacecraft of `rented`", f"{out}/real.toml", SHARED / "weeks/rented", 3, ""),
        ):
            options = ("--tle", "orbits.tle", "--day", FIRST_DAY, "--days", days, "--improve", BASELINE_S)
            done = command("choose", network, *options, "--out", f"{out}/choice", "--json", cwd=own)
            found = json.loads(done.output)
            costs = (f"{found[key] or 0:,.0f}" for key in ("network_cost", "network_cost_bound"))
            rows.append((name, baseline, *costs, f"{found['missed']:g}", len(found["stations"]), f"{done.wall_s:.0f}"))
    return table(("problem", "baseline 60 s", "choose 30 s", "bound", "missed", "stations", "whole command (s)"), rows)
