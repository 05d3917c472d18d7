"""Time and memory, each beside a peer that is measured in the same run."""

import json
import os
import statistics
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from bench_visibility import DAY as CATALOGUE_DAY
from bench_visibility import spread_through_catalogue
from measure import DAY, ROOT, SHARED, command, generated, least_s, relay_day, run, table

import tdrs

PLAIN_RUNS = 5


def install():
    """From a wheel into a new environment, and on to the first plan. The time of downloading depends on the network."""
    with tempfile.TemporaryDirectory() as root:
        venv = Path(root, "venv")
        run(sys.executable, "-m", "venv", venv)
        empty_mb = _size_mb(venv)
        run(venv / "bin/pip", "wheel", "--no-deps", ROOT, cwd=root)
        lines = (
            ("pip", "install", "--no-cache-dir", *Path(root).glob("*.whl")),
            ("tdrs", "visibility", "--tle", ROOT / "data/orbits.tle", "--day", DAY),
            ("tdrs", "plan", "--day", DAY),
        )
        times_s = [run(venv / "bin" / program, *words, cwd=root).wall_s for program, *words in lines]
        full_mb = _size_mb(venv)
    row = (full_mb, full_mb - empty_mb, *(f"{one:.1f}" for one in (*times_s, sum(times_s))))
    header = ("environment (MB)", "added (MB)", "`pip install` (s)", "`visibility` (s)", "`plan` (s)", "all (s)")
    return table(header, [row])


def _size_mb(folder):
    return int(run("du", "-sm", folder).output.split()[0])


def first_search():
    day = (
        "--windows",
        SHARED / "benchmarks/windows.csv",
        "--requests",
        SHARED / "benchmarks/short-300.csv",
        "--day",
        DAY,
    )
    cases = (
        ("requests alone: `short-300`", None),
        ("every rule: the example week", "week"),
        ("whole passes: the example fleet", "fleet"),
    )
    rows = []
    with tempfile.TemporaryDirectory() as root:
        plain_s = statistics.median(command("plan", *day, cwd=root).wall_s for _ in range(PLAIN_RUNS))
        for number, (name, example) in enumerate(cases):
            (folder := Path(root, str(number))).mkdir()
            if example:
                command("init", "--example", example, cwd=folder)
            line = ("plan", *(() if example else day), "--iterations", 1)
            env = os.environ | {"NUMBA_CACHE_DIR": str(folder)}
            first_s, later_s = (command(*line, cwd=folder, env=env).wall_s for _ in range(2))
            rows.append((name, f"{first_s - later_s:.1f}", f"{(first_s - later_s) / plain_s:.0f}"))
    return table(("problem", "compiling (s)", "in plain plans of `short-300`"), rows)


def growth():
    def row(name, unit, small, large, digits=2):
        return name, unit, f"{small:,.{digits}f}", f"{large:,.{digits}f}", f"{large / small:.1f}"

    def plan_s(problem):
        return least_s(lambda: tdrs.solve(problem))

    day = relay_day("short-800")
    days = [
        replace(one, id=f"{one.id}-{n}", earliest_s=one.earliest_s + n * 86_400, latest_s=one.latest_s + n * 86_400)
        for n in range(10)
        for one in day.requests
    ]
    windows = [
        one._replace(start_s=one.start_s + n * 86_400, end_s=one.end_s + n * 86_400)
        for n in range(10)
        for one in day.windows
    ]
    rows = [
        row(
            "TSCBT: `short-800`, and the same on ten days",
            "s",
            plan_s(day),
            plan_s(tdrs.Problem(windows, days, tdrs.Horizon.of_days(DAY, 10))),
        )
    ]
    with tempfile.TemporaryDirectory() as folder:
        path, reading_s, searches = Path(folder, "table.csv"), [], []
        for count in (20_000, 200_000):
            tdrs.write_requests(path, generated(count, 7).requests)
            reading_s.append(least_s(lambda: tdrs.read_requests(path)))
        tdrs.solve(day, tdrs.Settings(iterations=1))  # Fills the cache of compiled code.
        for count, length in ((800, 1), (5600, 7)):
            tdrs.write_problem(folder, generated(count, length))
            cost = command("plan", "--improve", 10, "--json", cwd=folder)
            searches.append((json.loads(cost.output)["iterations"] / 10, cost.megabytes, cost.wall_s))
    rows.append(row("Reading 20,000 and 200,000 requests", "s", *reading_s))
    name = "`plan --improve 10`: a day of 800, and a week of 5,600"
    for place, (unit, digits) in enumerate((("iterations a second", 0), ("MB", 0), ("s, whole command", 1))):
        rows.append(row("" if place else name, unit, *(search[place] for search in searches), digits))
    return table(("work", "unit", "small", "large", "ratio"), rows)


def scale():
    week, relays = ("--day", CATALOGUE_DAY, "--days", 7), [f"--relay=R{number}@{36 * number}" for number in range(10)]
    lines = (
        ("visibility", "--tle", "fleet.tle", *week, *relays, "--antennas", 2),
        ("generate", *week, "--count", 20_000),
        ("plan", *week),
        ("check", "plan.csv", *week),
    )
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "fleet.tle").write_text("".join(spread_through_catalogue(500)))
        costs = [min((command(*line, cwd=folder) for _ in range(2)), key=lambda cost: cost.cpu_s) for line in lines]
    times_s = [cost.cpu_s for cost in costs]
    row = (*(f"{one:.1f}" for one in (*times_s, sum(times_s))), f"{max(cost.megabytes for cost in costs):.0f}")
    return table((*(f"`{line[0]}`" for line in lines), "all", "memory (MB)"), [row])
