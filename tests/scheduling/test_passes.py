"""Whole passes and prices in every solver."""

import os
import subprocess
import sys

import pytest

from tdrs.scheduling.settings import ALGORITHMS
from tests.scheduling.brute_force import best_ranks, every_plan_of_passes
from tests.support import (
    OBJECTIVES,
    ROOT,
    fleet_problem,
    in_few_pieces,
    piece,
    problem,
    rank,
    rented_problem,
    rented_problem_with_needs,
    request,
    shared_week,
    solved,
    value,
    window,
)

SOLVERS = [*({"algorithm": name} for name in ALGORITHMS), {"iterations": 3000}, {"exact_s": 20}]
every_solver = pytest.mark.parametrize("solver", SOLVERS, ids=str)
pytestmark = pytest.mark.filterwarnings("ignore:The outage", "ignore:The exact model does not")


@every_solver
def test_the_cheaper_pass_is_taken_whole(solver):
    windows = [window(0, 600), window(1000, 1300, "B"), window(2000, 2090, "B")]
    prices = {"antenna_price_per_contact": {"A": 10, "B": 12}, "antenna_price_per_min": {"A": 1}}
    case = problem(windows, [request("r", 100)], antenna_whole_passes={"A": True, "B": True}, **prices)
    assert solved(case, **solver).plan == [piece("r", 1000, 1300, "B")]


@every_solver
def test_service_comes_before_cost(solver):
    windows = [window(0, 100), window(0, 100, "B"), window(0, 100, spacecraft="T")]
    rows = request("s", 100, priority=1), request("t", 100, priority=2, spacecraft="T")
    result = solved(problem(windows, rows, antenna_price_per_contact={"B": 50}), **solver)
    assert (result.summary.completed, result.summary.cost) == (2, 50) or solver == {"algorithm": "greedy"}


@pytest.mark.parametrize("solver", [{}, {"iterations": 5000}], ids=str)
def test_the_same_contacts_serve_a_gap_and_a_recorder(solver):
    recorder = {"recorder_gbit": 100, "data_mbps": 10, "rate_mbps": 110}
    both = solved(problem([window()], [request("n", 600, max_gap_s=5400, **recorder)]), **solver).summary
    assert (both.missed, both.pieces) == (0, 14)  # As many as the gap alone takes.
    assert both.service_s == 14 * 600


@pytest.mark.parametrize("batch", range(4))
def test_tiny_problems_against_brute_force(batch):
    for seed in range(20 * batch, 20 * batch + 20):
        case, objective = in_few_pieces(rented_problem(seed, requests=3, length_s=8), 2), OBJECTIVES[seed % 6]
        best = best_ranks(case, [objective])[objective]
        for solver in ({"exact_s": 20}, {"iterations": 10_000, "bound": True}):
            result = solved(case, objective=objective, workers=1, **solver)
            assert rank(objective, case, result.plan) == best, (seed, solver)
            assert objective == "fair" or result.upper_bound >= result.value


@pytest.mark.parametrize("seed", range(60))
def test_needs_of_passes_against_brute_force(seed):
    case, objective = fleet_problem(seed), ("strict", "completed", "priority", "hours")[seed % 4]
    plans = every_plan_of_passes(case, objective)
    best_value, least_cost = max(plans, key=lambda plan: (plan[0], -plan[1]))
    result = solved(case, objective=objective, iterations=100_000, workers=1, bound=True)
    assert value(objective, case, result.plan) == pytest.approx(best_value, abs=1e-3)
    assert result.summary.cost == least_cost


@pytest.mark.parametrize("seed", range(60))
def test_no_plan_as_good_is_cheaper_than_the_bound(seed, monkeypatch):
    monkeypatch.setattr("tdrs.scheduling.bound.cost.MOST_LABELS", (2, 32)[seed % 2])
    case, objective = fleet_problem(seed), OBJECTIVES[seed // 2 % 6]
    result = solved(case, objective=objective, algorithm="ha-tp", bound=True)
    goal = slice(None if objective == "strict" else 1)
    ours = value(objective, case, result.plan)[goal]
    assert (result.cost_bound or 0) <= min(
        cost for one, cost in every_plan_of_passes(case, objective) if one[goal] >= ours
    )


@pytest.mark.parametrize("seed", range(40))
def test_the_search_never_goes_under_the_cost_bound(seed):
    case, objective = (rented_problem, rented_problem_with_needs)[seed % 2](seed // 2, 5), OBJECTIVES[seed % 6]
    plain, searched = solved(case, objective=objective, bound=True), solved(case, objective=objective, iterations=5000)
    assert searched.summary.cost >= (plain.cost_bound or 0)


@pytest.mark.parametrize(("name", "most", "gap"), [("rented", 59_770, 0.03), ("rented-tight", 55_860, 0.05)])
def test_the_rented_weeks(shared, name, most, gap):
    result = solved(shared_week(shared, name), iterations=1_000_000, bound=True, bound_s=200)
    assert result.summary.missed == 0
    assert result.cost_bound <= result.summary.cost <= min(most, (1 + gap) * result.cost_bound)


def test_the_multipliers_of_a_search_do_not_depend_on_the_processor():
    """OpenBLAS chooses its routines by the processor, and each rounds a sum in its own way."""
    script = """
from tdrs.scheduling.passes.multipliers import Multipliers
from tests.support import fleet_problem, solved

maximise = Multipliers.maximise
Multipliers.maximise = lambda self, *given: (maximise(self, *given), print(self.value, self._best.tolist()))
solved(fleet_problem(0, spacecraft=8, passes=60, length_s=6000), iterations=30_000)
"""
    own, oldest = (
        subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, env=os.environ | processor)
        for processor in ({}, {"OPENBLAS_CORETYPE": "Prescott"})
    )
    assert own == oldest != b""


def test_a_search_of_passes_by_iterations_repeats_on_any_number_of_cores():
    case = fleet_problem(0, spacecraft=8, passes=40, length_s=2000)
    assert solved(case, iterations=30_000, workers=1).plan == solved(case, iterations=30_000, workers=2).plan
