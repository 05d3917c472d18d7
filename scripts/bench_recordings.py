"""Recordings: two problems whose best is nearly known, and a large fleet of imagers."""

import json
import random
import statistics
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from bench_passes import FIRST_DAY, write_fleet
from measure import DAY, SHARED, command, run, table

import tdrs
from tdrs.model.time import HOUR_S

BASELINE = SHARED / "reference/imaging_baseline.py"
SEARCH_S, DAYS, IMAGES_EACH, MOVES_EACH = 30, 7, 300, 40_000


def _planned(folder, *options):
    with tempfile.TemporaryDirectory() as out:
        done = command("plan", *options, "--out", f"{out}/plan.csv", "--json", cwd=folder)
    return json.loads(done.output), done


def recordings():
    printed = run(sys.executable, BASELINE, SHARED / "weeks/imaging", FIRST_DAY, 3, SEARCH_S).output
    peer = json.loads(next(line for line in printed.splitlines() if line.startswith("{")))  # HiGHS prints too.
    rows = [("`imaging`, baseline 30 s", "", f"{peer['cost']:,.0f}" if peer["cost"] else "no valid plan", "")]
    for name, options in (
        ("imaging", ("--day", FIRST_DAY, "--days", 3)),
        ("relayed", ("--day", DAY, "--windows", SHARED / "benchmarks/windows.csv")),
    ):
        folder = SHARED / "weeks" / name
        plain, first = _planned(folder, *options)
        runs = [
            _planned(folder, *options, "--improve", SEARCH_S, "--seed", seed, *["--bound"] * (seed == 0))[0]
            for seed in range(3)
        ]
        missed, cost = (statistics.median(one[key] for one in runs) for key in ("missed", "cost"))
        total, bound = plain["recordings"]["total"], runs[0]["cost_bound"]
        rows += [
            (
                f"`{name}`, no search ({first.wall_s:.1f} s)",
                f"{plain['missed']:g} of {total:,}",
                _price(plain["cost"]),
                "",
            ),
            (f"`{name}`, search 30 s", f"{missed:g} of {total:,}", _price(cost), _price(bound)),
        ]
    return table(("problem and method", "missed", "cost", "bound"), rows)


def _price(cost):
    return f"{cost:,.0f}" if cost else ""


def _write_imagers(folder, spacecraft):
    """Synthetic: the large fleet, with images of 5 to 40 Gbit that are due 3, 6 or 12 hours after they are taken."""
    write_fleet(folder, spacecraft, DAYS)
    needs = [replace(one, data_mbps=None, max_gap_s=8 * HOUR_S) for one in tdrs.read_requests(folder / "requests.csv")]
    horizon, chance, images = tdrs.Horizon.of_days(DAY, DAYS), random.Random(0), []
    for need in needs:
        for number in range(IMAGES_EACH):
            time_s = chance.randrange(horizon.start_s, horizon.end_s)
            deadline_s = time_s + chance.choice((3, 6, 12)) * HOUR_S
            images.append(
                tdrs.Recording(
                    f"{need.id}-{number}", need.spacecraft, time_s, chance.randint(5, 40), deadline_s=deadline_s
                )
            )
    tdrs.write_requests(folder / "requests.csv", needs)
    tdrs.write_recordings(folder / "recordings.csv", images)


def many_recordings():
    rows, walls_s, horizon = [], [], ("--day", DAY, "--days", DAYS)
    for spacecraft in (10, 100):
        with tempfile.TemporaryDirectory() as name:
            _write_imagers(Path(name), spacecraft)
            plain, first = _planned(name, *horizon)
            result, done = _planned(name, *horizon, "--iterations", MOVES_EACH * spacecraft)
        walls_s.append(done.wall_s)
        of_plans = (f"{one['cost']:,.0f} ({one['missed']:g} missed)" for one in (plain, result))
        times = (f"{first.wall_s:.1f}", f"{done.wall_s:.1f}", f"{done.wall_s / walls_s[0]:.1f}")
        rows.append((spacecraft, f"{result['recordings']['total']:,}", *of_plans, *times, f"{done.megabytes:.0f}"))
    header = ("spacecraft", "recordings", "cost, no search", "with search", "no search (s)", "with search (s)")
    return table((*header, "ratio", "memory (MB)"), rows)
