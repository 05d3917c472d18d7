"""Flexible requests, and how the work grows with the number of relations."""

from dataclasses import replace
from functools import partial

from bench_needs import shared_week
from measure import DAY, least_s, table

import tdrs

HOUR_S = 3_600
ITERATIONS_PER_REQUEST = 20


def flexible():
    agency = shared_week("agency")
    first_s, limits = agency.horizon.start_s, {"min_duration_s": 1_800, "every_s": 4 * HOUR_S, "antennas": "*/SA*"}
    series = [tdrs.Request(name, name, 5, first_s, first_s + 4 * HOUR_S, 5_400, **limits) for name in ("TERRA", "AURA")]
    problem, rows = (
        replace(agency, requests=[*(row for row in agency.requests if row.is_need or row.every_s), *series]),
        [],
    )
    for label, settings in (("TSCBT", tdrs.Settings()), ("search 10 s", tdrs.Settings(improve_s=10))):
        result = tdrs.solve(problem, settings)
        given_s = sum(piece.length_s for piece in result.plan if piece.request.startswith(("TERRA#", "AURA#")))
        rows.append((label, f"{given_s / HOUR_S:.1f}", result.summary.shortened, f"{result.summary.missed:.1f}"))
    return table(("solver", "hours given, of 126", "shortened", "missed"), rows)


def _related(shape, count):
    """One request every ten minutes, each of which may be served for three hours."""
    horizon = tdrs.Horizon.of_days(DAY, 1 + count // 140)
    windows = [tdrs.Window("S", name, name, horizon.start_s, horizon.end_s) for name in "AB"]
    links = {
        "pairs": lambda step: {"after": f"r{step - 1}", "min_lag_s": 300, "max_lag_s": 1_200} if step % 2 else {},
        "one chain": lambda step: {"after": f"r{step - 1}", "max_lag_s": 1_200} if step else {},
        "alternatives": lambda step: {"one_of": f"g{step // 2}"},
    }[shape]
    times_s = range(horizon.start_s, horizon.end_s, 600)[:count]
    rows = [
        tdrs.Request(f"r{step}", "S", 1 + step % 5, time_s, time_s + 3 * HOUR_S, 240, **links(step))
        for step, time_s in enumerate(times_s)
    ]
    return tdrs.Problem(windows, rows, horizon)


def relations():
    rows = []
    for shape in ("pairs", "alternatives", "one chain"):
        cells = []
        for iterations in (0, ITERATIONS_PER_REQUEST):
            small_s, large_s = (
                least_s(partial(tdrs.solve, _related(shape, count), tdrs.Settings(iterations=iterations * count)))
                for count in (300, 3_000)
            )
            cells.append(f"{large_s / small_s:.1f} ({large_s:.1f} s)")
        rows.append((shape, *cells))
    return table(("relations", "TSCBT", "search"), rows)
