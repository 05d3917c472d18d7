"""The cost of finding windows, beside other programs in the same run."""

import compileall
import os
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from measure import ROOT, SHARED, command, run, table

import tdrs
from tdrs.visibility.motion import julian
from tdrs.visibility.scan import STEP_S

CATALOGUE, DAY = SHARED / "data/elements/active-2026-03.txt", "2026-03-22"
RELAYS = ("TDRS 12", "TDRS 11", "TDRS 7")
SKYFIELD_OBJECTS, STATION_OBJECTS, BATCH = 20, 2_000, 256
RUNS_ON_EACH_SIDE = 3  # One short run feels a shared machine's swings, which the peer's long run averages out.
HOME_DEG, WEEK, PASS_RUNS = (48.1, 11.6), 7, 5
PASS_CASES = {30: 1, 1_000: 10}  # Of so many spacecraft, Skyfield is timed on one in so many.


def _last_number(output):
    return float(output.split()[-1])


def _propagation_s(api):
    """CPU seconds for one day's grid, with a package that has the interface of `sgp4.api`."""
    lines, horizon = CATALOGUE.read_text().splitlines(), tdrs.Horizon.of_days(DAY)
    models = [api.Satrec.twoline2rv(*pair) for pair in zip(lines[1::3], lines[2::3], strict=True)]
    batches = [api.SatrecArray(models[first : first + BATCH]) for first in range(0, len(models), BATCH)]
    grid = julian(np.arange(horizon.start_s, horizon.end_s + 1.0, STEP_S))
    began = time.process_time()
    for batch in batches:
        batch.sgp4(*grid)
    return time.process_time() - began


def relays():
    import astroz.api
    import sgp4.api

    baseline = run(
        sys.executable,
        SHARED / "reference/skyfield_baseline.py",
        CATALOGUE,
        DAY,
        1,
        *RELAYS,
        "--limit",
        SKYFIELD_OBJECTS,
    )
    skyfield_s = _last_number(baseline.output) / SKYFIELD_OBJECTS * len(tdrs.read_orbits(CATALOGUE))
    bare_s, rows = [_propagation_s(api) for api in (sgp4.api, astroz.api)], []
    for days in (1, 7):
        options = ("--day", DAY, "--days", days, "--skip-bad", *(f"--relay={name}" for name in RELAYS))
        with tempfile.TemporaryDirectory() as folder:
            cost = command("visibility", "--tle", CATALOGUE, *options, cwd=folder)
        ratios = [f"{skyfield_s * days / cost.cpu_s:,.0f} times less"]
        ratios += [f"{cost.cpu_s / one_s / days:.1f} times more" for one_s in bare_s]
        rows.append((days, f"{cost.wall_s:.1f}", f"{cost.cpu_s:.1f}", f"{cost.megabytes:.0f}", *ratios))
    return table(
        ("days", "wall (s)", "CPU (s)", "memory (MB)", "against Skyfield", "against `sgp4`", "against astroz"), rows
    )


def stations():
    network = SHARED / "weeks/fleet/network.toml"
    with tempfile.TemporaryDirectory() as folder:
        orbits = Path(folder, "orbits.tle")
        orbits.write_text("".join(CATALOGUE.read_text().splitlines(keepends=True)[: 3 * STATION_OBJECTS]))
        options = ("--tle", orbits, "--network", network, "--day", DAY, "--skip-bad")

        def ours_s():
            return [command("visibility", *options, cwd=folder).cpu_s for _ in range(RUNS_ON_EACH_SIDE)]

        before_s = ours_s()
        peer = run(sys.executable, SHARED / "reference/brahe_baseline.py", orbits, network, DAY, 1)
        cpu_s, peer_s = statistics.mean(before_s + ours_s()), _last_number(peer.output)
    return table(
        ("CPU (s)", "brahe's CPU (s)", "against brahe"),
        [(f"{cpu_s:.1f}", f"{peer_s:.1f}", f"{peer_s / cpu_s:.1f} times less")],
    )


def pass_list():
    compileall.compile_dir(ROOT / "tdrs", quiet=1)  # As pip does for every package, Skyfield among them.
    header = ("spacecraft", "passes", "tdrs (s)", "its CPU (s)", "Skyfield (s)", "wall time", "CPU time")
    with tempfile.TemporaryDirectory() as folder:
        return table(header, [_pass_list_row(count, stride, Path(folder)) for count, stride in PASS_CASES.items()])


def spread_through_catalogue(count):
    """The TLEs of so many real spacecraft, taken evenly."""
    lines = CATALOGUE.read_text().splitlines(keepends=True)
    sets = ["".join(lines[first : first + 3]) for first in range(0, len(lines), 3)]
    return sets[:: len(sets) // count][:count]


def _pass_list_row(count, stride, folder):
    """Skyfield's start-up is counted once, and not scaled."""
    chosen = spread_through_catalogue(count)
    (folder / "all.tle").write_text("".join(chosen))
    (folder / "sample.tle").write_text("".join(chosen[::stride]))
    options = ("--station", "Home@{},{}".format(*HOME_DEG), "--day", DAY, "--days", WEEK, "--skip-bad")
    peer = (sys.executable, ROOT / "scripts/skyfield_passes.py", "sample.tle", *HOME_DEG, DAY, WEEK, "peer.csv")
    ours, peers_s = [], []
    for _ in range(PASS_RUNS):
        ours.append(command("passes", "--tle", "all.tle", *options, "--out", "passes.csv", cwd=folder))
        cost = run(*peer, cwd=folder, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})
        peers_s.append(cost.wall_s + (stride - 1) * _last_number(cost.output))
    wall_s, cpu_s = statistics.median(one.wall_s for one in ours), statistics.median(one.cpu_s for one in ours)
    peer_s, passes = statistics.median(peers_s), len((folder / "passes.csv").read_text().splitlines()) - 1
    ratios = (f"{peer_s / own_s:.1f} times less" for own_s in (wall_s, cpu_s))
    return f"{count:,}", f"{passes:,}", f"{wall_s:.2f}", f"{cpu_s:.2f}", f"{peer_s:.1f}", *ratios
