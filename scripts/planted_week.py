"""Synthetic weeks that are built around a known plan, so that the best possible is to miss nothing."""

import itertools
import random
from dataclasses import replace

from measure import DAY, ROOT

import tdrs
from tdrs.model.plan import by_request
from tdrs.model.time import DAY_S

EXAMPLE = ROOT / "data/week"
FILLERS_PER_DAY = 700
FOLLOWING, WITH_DECOY = 0.25, 0.1  # The shares of requests that get a leader, or an alternative at a random time.
LAG_RANGE_S, QUOTA_SLACK = 2_400, 1.1


def example_weeks(weeks=1):
    horizon, network = tdrs.Horizon.of_days(DAY, 7 * weeks), tdrs.read_network(EXAMPLE / "network.toml")
    windows = tdrs.Windows.of(tdrs.find_windows(tdrs.demo_orbits(horizon), horizon, network))
    tables = {
        "outages": EXAMPLE / "outages.csv",
        "quotas": EXAMPLE / "quotas.csv",
        "network": network,
        "day": DAY,
        "days": 7 * weeks,
    }
    return tdrs.load_problem(windows, EXAMPLE / "requests.csv", **tables)


def planted(seed, weeks=1):
    return planted_with_plan(seed, weeks)[0]


def planted_with_plan(seed, weeks=1):
    """The example's needs, and as many random requests as a plan was found to hold beside them; and that plan.

    That plan is made with each request's window half as long, so that it says little about the problem.
    """
    example, draw = example_weeks(weeks), random.Random(seed)
    demand = tdrs.Demand(duration_s=800, duration_sd_s=300, window_s=1_800, window_sd_s=400, max_priority=5)
    fillers = tdrs.generate_requests(
        example.windows, example.horizon, FILLERS_PER_DAY * 7 * weeks, seed=seed, demand=demand
    )
    fillers = [replace(one, antennas=("*/SA*",), max_pieces=draw.choice((1, None))) for one in fillers]
    crowded = replace(example, requests=[*example.needs, *fillers], quotas=())
    result = tdrs.solve(crowded, tdrs.Settings(iterations=300_000 * weeks, seed=seed))
    known = result.summary
    met, unserved = {need.id for need in known.needs if not need.unmet_s}, set(known.not_served)

    def widened(request):
        spare_s = request.latest_s - request.earliest_s
        earlier_s = draw.randint(0, spare_s)
        return replace(
            request, earliest_s=request.earliest_s - earlier_s, latest_s=request.latest_s + spare_s - earlier_s
        )

    kept = [
        *(need for need in example.needs if need.id in met),
        *(widened(one) for one in fillers if one.id not in unserved),
    ]
    names = {one.id for one in kept}
    return replace(crowded, requests=kept), [piece for piece in result.plan if piece.request in names]


def planted_linked(seed):
    """The same, with lags, alternatives and quotas that the known plan keeps, the quotas only just."""
    (problem, plan), draw = planted_with_plan(seed), random.Random(seed)
    pieces, rows, earlier = by_request(plan), {one.id: one for one in problem.requests}, {}
    for name, own in pieces.items():
        row, leader = rows[name], earlier.get(rows[name].spacecraft)
        if row.is_need:
            continue
        if leader and (lag_s := own[0].start_s - pieces[leader][-1].end_s) >= 0 and draw.random() < FOLLOWING:
            least_s = max(0, lag_s - draw.randint(0, LAG_RANGE_S))
            rows[name] = replace(row, after=leader, min_lag_s=least_s, max_lag_s=least_s + LAG_RANGE_S)
        elif draw.random() < WITH_DECOY:
            shift_s, rows[name] = draw.randint(-DAY_S, DAY_S), replace(row, one_of=name)
            times = {"earliest_s": row.earliest_s + shift_s, "latest_s": row.latest_s + shift_s}
            rows[f"{name}-other"] = replace(rows[name], id=f"{name}-other", **times)
        earlier[row.spacecraft] = name
    quotas = []
    for spacecraft, start_s in itertools.product(
        sorted(earlier), range(problem.horizon.start_s, problem.horizon.end_s, DAY_S)
    ):
        own = [one for one in plan if one.spacecraft == spacecraft and one.antenna == "Pacific/SA1"]
        used_s = sum(one.length_s for one in own if start_s <= one.start_s < start_s + DAY_S)
        limits = {"spacecraft": spacecraft, "antennas": "Pacific", "max_s": round(QUOTA_SLACK * used_s)}
        quotas.append(tdrs.Quota(f"{spacecraft} {start_s}", start_s, start_s + DAY_S, **limits))
    linked = replace(problem, requests=list(rows.values()), quotas=quotas)
    assert tdrs.check_plan(linked, plan).valid
    return linked
