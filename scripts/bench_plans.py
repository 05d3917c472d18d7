"""How good the plans are: relay days, SatNet, and repair after an outage."""

import statistics
from dataclasses import replace

from measure import SHARED, relay_day, table

import tdrs
from tdrs import Settings
from tdrs.operations.changes import changes_between
from tdrs.operations.fixed import history_of

SETS = ("short-200", "short-300", "short-500", "short-800", "mixed-150", "long-80")
SEEDS = (0, 1, 2)
# Hours by the better of Δ-MILP and PPO, and Δ-MILP's root mean square.
PUBLISHED = {"W10_2018": (886, 0.26), "W30_2018": (1100, 0.29), "W50_2018": (879, 0.35)}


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
        exact = [cp_sat_alone(problem, seconds) for seconds in (10, 60)]
        rows.append((f"`{name}`", *plain, *exact, *search, f"{bound:.0f}", f"{1 - search[1] / bound:.1%}"))
    header = ("set", "HA-TP", "Greedy", "HA-MCD", "TSCBT", "CP-SAT 10 s", "CP-SAT 60 s", "search 1 s", "search 10 s")
    return table((*header, "bound", "gap"), rows)


def satnet():
    rows = []
    for week, (hours, rms) in PUBLISHED.items():
        problem = tdrs.read_satnet(SHARED / "data/satnet/problems.json", week, SHARED / "data/satnet/maintenance.csv")
        most, fair = (searched(problem, 10, objective) for objective in ("hours", "fair"))
        bound = tdrs.solve(problem, Settings(objective="hours", bound=True)).upper_bound
        figures = (
            f"{most.value:,.0f}",
            f"{bound:,.0f}",
            rms,
            f"{fair.value:.3f}",
            f"{fair.summary.service_s / 3600:,.0f}",
        )
        rows.append((f"`{week}`", f"{hours:,}", *figures))
    return table(("week", "published hours", "`hours`", "bound", "published RMS", "`fair` RMS", "`fair` hours"), rows)


def repair():
    problem, rows = relay_day("short-300"), []
    now_s = problem.horizon.start_s + 12 * 3600
    today = replace(problem, outages=[tdrs.Outage(problem.antennas[0], now_s, now_s + 7200)])
    for label, settings in (("TSCBT", Settings()), ("search 5 s", Settings(improve_s=5))):
        old = tdrs.solve(problem, settings)
        # With only its history to keep, replanning plans the rest of the day afresh.
        for way, kept in (("`replan`", old.plan), ("afresh", history_of(today, old.plan, now_s))):
            new = tdrs.replan(today, kept, now_s, settings).result
            kinds = [change.kind for change in changes_between(old.plan, new.plan)]
            counts = map(kinds.count, ("moved", "cut", "dropped", "added"))
            rows.append((label, way, old.summary.completed, new.summary.completed, *counts))
    return table(("method", "repair", "completed before", "after", "moved", "cut", "dropped", "added"), rows)
