"""What the benchmarks share: running a command under measurement, and the tables that they print."""

import contextlib
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import psutil

import tdrs

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
DAY = "2019-05-15"


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    megabytes: float
    output: str


def run(*command, cwd=None, env=None) -> Cost:
    """CPU time and the peak of resident memory are summed over the command and all its workers."""
    before, began, peak = resource.getrusage(resource.RUSAGE_CHILDREN), time.monotonic(), 0
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        process = psutil.Popen([str(word) for word in command], cwd=cwd, env=env, stdout=output, stderr=errors)
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                peak = max(peak, sum(one.memory_info().rss for one in (process, *process.children(recursive=True))))
            time.sleep(0.05)
        wall_s, after = time.monotonic() - began, resource.getrusage(resource.RUSAGE_CHILDREN)
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            raise subprocess.SubprocessError(f"{command} failed: {errors.read()}")
        return Cost(wall_s, sum(after[:2]) - sum(before[:2]), peak / 1e6, output.read())


def command(*arguments, cwd=None, env=None) -> Cost:
    return run(sys.executable, "-m", "tdrs", *arguments, cwd=cwd, env=env)


def least_s(work, repeats=3) -> float:
    times_s = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times_s.append(time.perf_counter() - began)
    return min(times_s)


def relay_day(name: str) -> tdrs.Problem:
    return tdrs.load_problem(SHARED / "benchmarks/windows.csv", SHARED / f"benchmarks/{name}.csv", day=DAY)


def table(header, rows) -> str:
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (header, ["---"] * len(header), *rows))


def generated(count, days):
    horizon = tdrs.Horizon.of_days(DAY, days)
    windows = list(tdrs.find_windows(tdrs.demo_orbits(horizon), horizon))
    return tdrs.Problem(windows, tdrs.generate_requests(windows, horizon, count), horizon)
