"""Weeks with standing needs: how much is missed, how the search grows, and what a repair moves."""

import json
import tempfile
from dataclasses import replace

from bench_plans import SEEDS
from measure import DAY, SHARED, command, table
from planted_week import EXAMPLE, example_weeks, planted, planted_linked

import tdrs

SEARCH_S = 30


def shared_week(name):
    folder = SHARED / "weeks" / name
    beside = folder.with_name("agency") if name == "linked" else folder
    return tdrs.load_problem(
        beside / "windows.csv",
        folder / "requests.csv",
        **{role: path for role in ("outages", "usable", "quotas") if (path := folder / f"{role}.csv").exists()},
        network=tdrs.read_network(beside / "network.toml"),
        day="2026-03-23",
        days=7 if beside.name == "agency" else 3,
    )


def weeks():
    rows = []
    problems = {f"`{one}`": shared_week(one) for one in ("agency", "fleet", "linked")}
    for name, problem in (problems | {"planted": planted(0), "planted, linked": planted_linked(0)}).items():
        plain = tdrs.solve(problem)
        results = [tdrs.solve(problem, tdrs.Settings(improve_s=SEARCH_S, seed=seed)) for seed in SEEDS]
        best = sorted((one.summary for one in results), key=lambda one: one.missed)[len(SEEDS) // 2]
        figures = (f"{plain.summary.missed:.1f}", f"{plain.solve_s:.1f}", f"{best.missed:.1f}")
        rows.append(
            (name, len(best.needs), f"{best.requests:,}", *figures, f"{min(need.share_met for need in best.needs):.3%}")
        )
    return table(
        ("week", "needs", "requests", "TSCBT misses", "in (s)", f"search {SEARCH_S} s misses", "worst need met"), rows
    )


def long_weeks():
    rows = []
    for count in (1, 4):
        with tempfile.TemporaryDirectory() as folder:
            tdrs.write_problem(folder, example_weeks(count))
            horizon = ("--day", DAY, "--days", 7 * count)
            inputs = ("--outages", "outages.csv", "--network", EXAMPLE / "network.toml")
            cost = command("plan", *horizon, *inputs, "--improve", 10, "--json", cwd=folder)
        rows.append((count, json.loads(cost.output)["iterations"] / 10, cost.megabytes))
    return table(
        ("weeks", "iterations a second", "ratio", "memory (MB)"),
        ((count, f"{rate:,.0f}", f"{rate / rows[0][1]:.2f}", f"{megabytes:.0f}") for count, rate, megabytes in rows),
    )


def cover_repair():
    problem, rows = shared_week("agency"), []
    old = tdrs.solve(problem, tdrs.Settings(improve_s=10)).plan
    now_s = problem.horizon.start_s + 2 * 86_400
    dish = next(piece.antenna for piece in old if piece.request == "iss-cover" and piece.start_s > now_s + 3_600)
    today = replace(problem, outages=[*problem.outages, tdrs.Outage(dish, now_s + 3_600, now_s + 13 * 3_600)])
    for label, settings in (("`replan`", tdrs.Settings()), ("`replan --improve 10`", tdrs.Settings(improve_s=10))):
        new = tdrs.replan(today, old, now_s, settings).result
        cover = next(need for need in new.summary.needs if need.id == "iss-cover")
        rows.append(
            (
                label,
                f"{cover.unmet_s:.0f}",
                f"{new.summary.missed:.1f}",
                f"{len(set(old) - set(new.plan))} of {len(old):,}",
            )
        )
    return table(("repair", "cover unmet (s)", "missed", "pieces moved or dropped"), rows)
