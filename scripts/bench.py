"""Measure the figures of docs/benchmarks.md again, and write them into the page.

Usage: python scripts/bench.py [SECTION]...
"""

import os
import platform
import re
import sys
from importlib.metadata import version
from pathlib import Path

import bench_limits
import bench_links
import bench_live
import bench_needs
import bench_nights
import bench_passes
import bench_plans
import bench_project
import bench_recordings
import bench_shapes
import bench_speed
import bench_visibility
from measure import ROOT, SHARED

import tdrs
from tdrs.scheduling import prepare_search

PAGE = ROOT / "docs/benchmarks.md"


def machine():
    info = Path("/proc/cpuinfo")
    name = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    libraries = ", ".join(f"{one} {version(one)}" for one in ("tdrs", "numba", "ortools", "scipy", "sgp4", "skyfield"))
    cores = f"{os.cpu_count()} cores of {name[1] if name else platform.processor() or platform.machine()}"
    return f"Measured on {cores}, with Python {platform.python_version()}, {libraries}."


SECTIONS = {
    section.__name__: section
    for section in (
        machine,
        bench_plans.solvers,
        bench_plans.satnet,
        bench_plans.proofs,
        bench_plans.repair,
        bench_needs.weeks,
        bench_needs.long_weeks,
        bench_needs.cover_repair,
        bench_links.flexible,
        bench_links.relations,
        bench_passes.rented,
        bench_passes.large_fleet,
        bench_passes.choosing,
        bench_recordings.recordings,
        bench_recordings.many_recordings,
        bench_visibility.relays,
        bench_visibility.stations,
        bench_visibility.pass_list,
        bench_project.desk,
        bench_project.history,
        bench_live.new_orbits,
        bench_live.year,
        bench_nights.nights,
        bench_shapes.shapes,
        bench_limits.limits,
        bench_shapes.budgets,
        bench_speed.install,
        bench_speed.first_search,
        bench_speed.growth,
        bench_speed.scale,
    )
}


def compile_every_search():
    """So that no other figure includes compiling."""
    need = tdrs.Request("N", "S", 1, 0, 1, 1, max_gap_s=0, recorder_gbit=1, rate_mbps=1)
    prepare_search()
    prepare_search(
        problem=tdrs.Problem([], [need], tdrs.Horizon(0, 1), rules=tdrs.Rules(antenna_whole_passes={"A": True}))
    )


def main(names):
    if not SHARED.is_dir() or set(names) - SECTIONS.keys():
        sys.exit(f"This needs the outside data in ../shared. The sections are: {', '.join(SECTIONS)}.")
    compile_every_search()
    for name in names or SECTIONS:
        print(text := SECTIONS[name](), end="\n\n", flush=True)
        before, _, rest = PAGE.read_text("utf-8").partition(opening := f"<!-- {name} -->\n")
        PAGE.write_text(f"{before}{opening}{text}\n{rest[rest.index('<!-- end -->') :]}", "utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
