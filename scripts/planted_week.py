"""Synthetic weeks that are built around a known plan, so that the best possible is to miss nothing."""

import random
from dataclasses import replace

from measure import DAY, ROOT

import tdrs

EXAMPLE = ROOT / "data/week"
FILLERS_PER_DAY = 700


def example_weeks(weeks=1):
    horizon, network = tdrs.Horizon.of_days(DAY, 7 * weeks), tdrs.read_network(EXAMPLE / "network.toml")
    windows = tdrs.Windows.of(tdrs.find_windows(tdrs.demo_orbits(horizon), horizon, network))
    tables = {"outages": EXAMPLE / "outages.csv", "network": network, "day": DAY, "days": 7 * weeks}
    return tdrs.load_problem(windows, EXAMPLE / "requests.csv", **tables)


def planted(seed, weeks=1):
    """The example's needs, and as many random requests as a plan was found to hold beside them.

    That plan is made with each request's window half as long, so that it says little about the problem.
    """
    example, draw = example_weeks(weeks), random.Random(seed)
    demand = tdrs.Demand(duration_s=800, duration_sd_s=300, window_s=1_800, window_sd_s=400, max_priority=5)
    fillers = tdrs.generate_requests(
        example.windows, example.horizon, FILLERS_PER_DAY * 7 * weeks, seed=seed, demand=demand
    )
    fillers = [replace(one, antennas=("*/SA*",), max_pieces=draw.choice((1, None))) for one in fillers]
    crowded = replace(example, requests=[*example.needs, *fillers])
    known = tdrs.solve(crowded, tdrs.Settings(iterations=300_000 * weeks, seed=seed)).summary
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
    return replace(example, requests=kept)
