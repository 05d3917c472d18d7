"""How each command grows with an awkward shape of problem."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from bench_visibility import DAY
from measure import SHARED, command, run, table

SHAPES, SCALES = ("short", "wide", "year", "long", "zero"), (1, 10)
PLAN_RUNS = 3
STOP_AFTER_S = 5


def costs(shape, scale, folder):
    options = run(sys.executable, SHARED / "benchmarks/shapes.py", shape, scale, folder).output.split()
    plans = [command("plan", *options, "--json", cwd=folder) for _ in range(PLAN_RUNS)]
    found = {"plan": min(plans, key=lambda cost: json.loads(cost.output)["solve_s"])}
    wanting = [*json.loads(found["plan"].output)["not_served"], "Q0"][0]
    lines = (("check",), ("explain", wanting), ("replan", "--now", f"{DAY}T06:00:00Z"), ("report",))
    return found | {line[0]: command(*line, cwd=folder) for line in lines}


def shapes(names=SHAPES):
    rows = []
    for shape in names:
        with tempfile.TemporaryDirectory() as folder:
            small, large = (costs(shape, scale, Path(folder, str(scale))) for scale in SCALES)
        times = (f"{large[name].cpu_s / small[name].cpu_s:.1f} ({large[name].cpu_s:.1f} s)" for name in small)
        small_s, large_s = (json.loads(one["plan"].output)["solve_s"] for one in (small, large))
        rows.append(
            (
                f"`{shape}`",
                f"{large_s / small_s:.1f} ({large_s:.1f} s)",
                *times,
                f"{max(large[name].megabytes / small[name].megabytes for name in small):.1f}",
            )
        )
    return table(("shape", "`solve_s`", *(f"`{name}`" for name in small), "memory, at worst"), rows)


def _stopping_s(options, folder):
    line = [sys.executable, "-m", "tdrs", "plan", *options]
    with subprocess.Popen(line, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        time.sleep(STOP_AFTER_S)
        began = time.monotonic()
        process.terminate()
    return time.monotonic() - began


def budgets():
    with tempfile.TemporaryDirectory() as folder:
        options = run(sys.executable, SHARED / "benchmarks/shapes.py", "short", 10, folder).output.split()
        plain_s, rows = command("plan", *options, cwd=folder).wall_s, []
        for flags in (("--improve",), ("--exact",), ("--bound", "--bound-s")):
            wall_s, stop_s = (
                command("plan", *options, *flags, 2, cwd=folder).wall_s,
                _stopping_s([*options, *flags, "60"], folder),
            )
            rows.append(
                (f"`{' '.join(flags)} 2`", *(f"{one:.1f}" for one in (plain_s, wall_s, wall_s - plain_s - 2, stop_s)))
            )
    return table(("option", "plain `plan` (s)", "with it (s)", "over the budget (s)", "ends after SIGTERM (s)"), rows)
