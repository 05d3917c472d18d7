"""How each command grows with an awkward shape of problem."""

import json
import sys
import tempfile
from pathlib import Path

from bench_visibility import DAY
from measure import SHARED, command, run, table

SHAPES, SCALES = ("short", "wide", "year", "long", "zero"), (1, 10)


def costs(shape, scale, folder):
    options = run(sys.executable, SHARED / "benchmarks/shapes.py", shape, scale, folder).output.split()
    found = {"plan": command("plan", *options, "--json", cwd=folder)}
    wanting = [*json.loads(found["plan"].output)["not_served"], "Q0"][0]
    lines = (("check",), ("explain", wanting), ("replan", "--now", f"{DAY}T06:00:00Z"), ("report",))
    return found | {line[0]: command(*line, cwd=folder) for line in lines}


def shapes(names=SHAPES):
    rows = []
    for shape in names:
        with tempfile.TemporaryDirectory() as folder:
            small, large = (costs(shape, scale, Path(folder, str(scale))) for scale in SCALES)
        times = (f"{large[name].cpu_s / small[name].cpu_s:.1f} ({large[name].cpu_s:.1f} s)" for name in small)
        rows.append(
            (f"`{shape}`", *times, f"{max(large[name].megabytes / small[name].megabytes for name in small):.1f}")
        )
    return table(("shape", *(f"`{name}`" for name in small), "memory, at worst"), rows)
