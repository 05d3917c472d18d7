"""How good the plans are: relay days, SatNet, and repair after an outage."""

import json
import statistics
import tempfile
from dataclasses import replace
from pathlib import Path

from measure import SHARED, command, generated, relay_day, table

import tdrs
from tdrs import Settings
from tdrs.operations.changes import changes_between
from tdrs.operations.repair.fixed import history_of

SETS = ("short-200", "short-300", "short-500", "short-800", "mixed-150", "long-80")
SEEDS = (0, 1, 2)
# The SatNet paper's best hours and root mean square; then AstroAgentBench's root mean square and worst share.
PUBLISHED = {
    "W10_2018": (886, 0.26, 0.107, 0.241),
    "W30_2018": (1100, 0.28, 0.220, 0.465),
    "W50_2018": (879, 0.35, 0.175, 0.281),
}


def searched(problem, seconds, objective="completed"):
    """The median result of three seeds."""
    results = [tdrs.solve(problem, Settings(improve_s=seconds, objective=objective, seed=seed)) for seed in SEEDS]
    middle = statistics.median_low(result.value for result in results)
    return next(result for result in results if result.value == middle)


def cp_sat_alone(problem, seconds):
    return tdrs.solve(problem, Settings(algorithm=lambda _: [], exact_s=seconds, bound_s=0)).summary.completed


def solvers():
    rows = []
    for name in SETS:
        problem = relay_day(name)
        plain = [tdrs.solve(problem, Settings(algorithm=one)).value for one in ("ha-tp", "greedy", "ha-mcd", "tscbt")]
        search = [searched(problem, seconds).value for seconds in (1, 10)]
        bound = tdrs.solve(problem, Settings(bound=True)).upper_bound
        exact = cp_sat_alone(problem, 10)
        rows.append((f"`{name}`", *plain, exact, *search, f"{bound:.0f}", f"{1 - search[1] / bound:.1%}"))
    header = ("set", "HA-TP", "Greedy", "HA-MCD", "TSCBT", "CP-SAT 10 s", "search 1 s", "search 10 s")
    return table((*header, "bound", "gap"), rows)


def satnet():
    rows = []
    for week, (hours, paper_rms, rms, worst) in PUBLISHED.items():
        problem = tdrs.read_satnet(SHARED / "data/satnet/problems.json", week, SHARED / "data/satnet/maintenance.csv")
        most, fair, least = (searched(problem, 10, objective) for objective in ("hours", "fair", "worst"))
        bound, share = (
            tdrs.solve(problem, Settings(objective=name, bound=True)).upper_bound for name in ("hours", "worst")
        )
        in_hours = (f"{hours:,}", f"{most.value:,.0f}", f"{bound:,.0f}", f"{1 - most.value / bound:.1%}")
        rows.append(
            (
                f"`{week}`",
                *in_hours,
                paper_rms,
                f"{rms:.3f}",
                f"{fair.value:.3f}",
                worst,
                f"{1 - least.value:.3f}",
                f"{1 - share:.3f}",
            )
        )
    hours = ("hours: paper", "`hours`", "bound", "gap")
    return table(("week", *hours, "RMS: paper", "2026", "`fair`", "worst: 2026", "`worst`", "bound"), rows)


def proofs():
    rows = []
    for day in (12, 13, 15, 17):
        with tempfile.TemporaryDirectory() as scratch:
            cost = command(
                "plan",
                "--improve",
                2,
                "--bound",
                "--json",
                "--out",
                Path(scratch, "plan.csv"),
                cwd=SHARED / f"benchmarks/afscn/day-{day}",
            )
        found = json.loads(cost.output)
        rows.append((f"AFSCN day {day}", found["requests"], 2, found["value"], found["upper_bound"], cost.wall_s))
    month = tdrs.solve(generated(24_000, 30), Settings(improve_s=30, bound=True))
    rows.append(("a synthetic month", 24_000, 30, month.value, month.upper_bound, month.solve_s))
    header = ("problem", "requests", "search (s)", "completed", "bound", "gap", "in all (s)")
    return table(
        header,
        (
            (name, *(f"{one:,.0f}" for one in counts), f"{1 - counts[2] / counts[3]:.1%}", f"{time_s:.1f}")
            for name, *counts, time_s in rows
        ),
    )


def repair():
    problem, rows = relay_day("short-300"), []
    now_s = problem.horizon.start_s + 12 * 3600
    today = replace(problem, outages=[tdrs.Outage(problem.antennas[0], now_s, now_s + 7200)])
    for label, settings in (("TSCBT", Settings()), ("search 5 s", Settings(improve_s=5))):
        old = tdrs.solve(problem, settings)
        # With only its history to keep, replanning plans the rest of the day afresh.
        for way, kept in (("`replan`", old.plan), ("afresh", history_of(today, old.plan, now_s))):
            new = tdrs.replan(today, kept, now_s, settings).result
            kinds = [change.kind for change in changes_between(old.plan, new.plan, today.equipment, now_s)]
            counts = map(kinds.count, ("moved", "cut", "dropped", "added"))
            rows.append((label, way, old.summary.completed, new.summary.completed, *counts))
    return table(("method", "repair", "completed before", "after", "moved", "cut", "dropped", "added"), rows)
