"""Seeded searches of every kind, to compare the two pipelines. As a program, it prints the named searches' plans."""

import json
import sys
from dataclasses import replace

import tdrs
from tests.downlinks import random_downlinks
from tests.support import (
    EVERY_KIND,
    OBJECTIVES,
    T0,
    banded_problem,
    fleet_problem,
    outage,
    problem_with_needs,
    random_problem,
    solved,
)

SEEDS = range(len(OBJECTIVES))
PROBLEMS = {
    "search": (random_problem, problem_with_needs, *EVERY_KIND, banded_problem),
    "passes": (fleet_problem, lambda seed: fleet_problem(seed, spacecraft=8, passes=40, length_s=2000)),
    "downlinks": (random_downlinks, lambda seed: random_downlinks(seed, whole=False, needs=3, passes=6)),
}


def plans_of(search):
    """Each problem is planned, and then repaired after an outage, which gives the search a past and old places."""
    plans = []
    for make in PROBLEMS[search]:
        for seed in SEEDS:
            case, options = make(seed), {"objective": OBJECTIVES[seed], "iterations": 2000, "workers": 1}
            plan = solved(case, **options).plan
            down = replace(case, outages=[*case.outages, outage(150, 200, case.antennas[0])])
            repaired = tdrs.replan(down, plan, T0 + 100, tdrs.Settings(**options)).result.plan
            assert tdrs.check_plan(down, repaired, now_s=T0 + 100)
            plans += [repr(list(plan)), repr(list(repaired))]
    return plans


if __name__ == "__main__":
    print(json.dumps({search: plans_of(search) for search in sys.argv[1:]}))
