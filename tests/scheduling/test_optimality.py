import pytest

import tdrs
from tdrs import InputWarning, Settings
from tdrs.model import objectives
from tdrs.scheduling.bound.core import core_bounds
from tdrs.scheduling.bound.prices import price_bounds
from tdrs.scheduling.bound.run import Bounder
from tdrs.scheduling.bound.slot_arrays import BoundInput
from tdrs.scheduling.context import SolveContext
from tdrs.scheduling.instance.matching import Matcher
from tdrs.support.budget import Budget
from tests.scheduling.brute_force import best_ranks
from tests.support import (
    OBJECTIVES,
    benchmark,
    in_few_pieces,
    linked_problem,
    piece,
    problem,
    random_problem,
    rank,
    request,
    solved,
    window,
)


def bound_of(case, objective):
    return Bounder(Matcher(case).instance(), [], SolveContext(case, Settings(objective=objective))).bound(Budget(20))


@pytest.mark.parametrize("batch", range(10))
def test_tiny_problems_against_brute_force(batch):
    """On 300 problems the exact model equals brute force, the search nearly always does, and the bound is no less."""
    misses = []
    for seed in range(30 * batch, 30 * batch + 30):
        case, objective = random_problem(seed, requests=5, length_s=8), OBJECTIVES[seed % len(OBJECTIVES)]
        case = in_few_pieces(case, 3)
        best = best_ranks(case, OBJECTIVES)
        exact = solved(case, objective=objective, exact_s=20, workers=1)
        assert exact.optimal, seed
        assert rank(objective, case, exact.plan) == best[objective], seed
        for one in set(OBJECTIVES) - {"fair"}:
            assert bound_of(case, one) >= objectives.OBJECTIVES[one].value(best[one]) - 1e-12, seed
        searched = solved(case, objective=objective, iterations=3000, workers=1)
        misses += [seed] * (rank(objective, case, searched.plan)[0] != best[objective][0])
    assert len(misses) <= 1, misses


@pytest.mark.filterwarnings("ignore:The outage")
@pytest.mark.parametrize("batch", range(6))
def test_tiny_linked_problems_against_brute_force(batch):
    """With every relation and quotas, both solvers equal brute force in every tier, and nothing passes the bound."""
    for seed in range(200 + 24 * batch, 224 + 24 * batch):
        case, objective = linked_problem(seed, requests=4, length_s=8), OBJECTIVES[seed % len(OBJECTIVES)]
        case = in_few_pieces(case, 2)
        best = best_ranks(case, OBJECTIVES)
        for one in set(OBJECTIVES) - {"fair"}:
            assert bound_of(case, one) >= objectives.OBJECTIVES[one].value(best[one]) - 1e-12, (seed, one)
        for solver in ({"exact_s": 20}, {"iterations": 10_000}):
            result = solved(case, objective=objective, workers=1, **solver)
            assert rank(objective, case, result.plan) == best[objective], (seed, solver)


@pytest.mark.parametrize("seed", range(24))
def test_the_search_never_passes_the_bound_on_larger_problems(seed):
    case, objective = random_problem(seed, requests=25), ("completed", "priority", "hours")[seed % 3]
    reached = solved(case, objective=objective, iterations=3000).value
    assert bound_of(case, objective) >= reached - 1e-12


# One antenna, 1,000 s and no overheads. S asks for 1,300 s in all, and T for 1,750 s.
PAPER = problem(
    [window(0, 1000), window(0, 1000, spacecraft="T")],
    [
        request("s1", 250, priority=2),
        request("s2", 150, priority=3),
        request("s3", 900, priority=9),
        request("t1", 200, priority=4, spacecraft="T"),
        request("t2", 850, priority=7, spacecraft="T"),
        request("t3", 700, priority=7, spacecraft="T"),
    ],
    align_s=0,
    reset_s=0,
)
CHOICES = {
    "completed": {"s1", "s2", "t1"},  # The only three that fit together.
    "priority": {"t1", "t3"},  # 4 + 7; the next best is 3 + 7.
    "strict": {"s3"},  # Priority 9 comes first, and leaves room for nothing.
    "hours": {"s2", "t2"},  # Nothing else fills all 1,000 s.
    "fair": {"s1", "t3"},  # (1050/1300)² + (1050/1750)² = 1.01; s2 with t2 leaves 1.05.
    "worst": {"s1", "t3"},  # S gets 250/1300. With more, T gets at most 200/1750.
}


@pytest.mark.parametrize("solver", [{"iterations": 5000}, {"exact_s": 20}], ids=str)
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_each_objective_chooses_differently(objective, solver):
    result = solved(PAPER, objective=objective, **solver)
    assert {one.request for one in result.plan} == CHOICES[objective]
    assert result.optimal is (True if "exact_s" in solver else None)


def test_an_optimum_that_needs_two_pieces_in_one_window():
    # "long" must wrap round "pinned", which a model with one piece in each slot cannot see.
    case = problem(
        [window(0, 300)], [request("long", 200, priority=2), request("pinned", 100, 100, 200)], align_s=0, reset_s=0
    )
    assert solved(case, bound=True).upper_bound == 2
    result = solved(case, exact_s=20)
    assert result.optimal
    assert result.plan == [piece("long", 0, 100), piece("pinned", 100, 200), piece("long", 200, 300)]


def test_a_bound_that_is_cut_short_stays_valid():
    case = random_problem(3, requests=40)
    hurried = solved(case, bound=True, bound_s=0)
    assert hurried.upper_bound >= solved(case, bound=True).upper_bound >= solved(case, iterations=3000).value
    assert not hurried.optimal


def test_the_proof_says_what_it_does_not_bound():
    result = solved(PAPER, objective="fair", bound=True)
    assert (result.upper_bound, result.optimal) == (None, False)
    assert "evenness is not bounded" in result.proof


def test_strict_is_bounded_at_every_priority():
    result = solved(PAPER, objective="strict", bound=True)
    assert (result.bound_by_priority, result.optimal) == ({9: 1, 7: 0, 4: 0, 3: 0, 2: 0}, True)


@pytest.mark.parametrize("seed", range(80))
def test_no_plan_passes_any_of_the_bounds(seed):
    case = in_few_pieces(random_problem(seed, requests=5, length_s=9), 1 if seed % 2 else 3)
    best, instance = best_ranks(case, ("completed", "hours", "strict")), Matcher(case).instance()
    jobs = Bounder(instance, [], SolveContext(case))._jobs
    for objective, gain, second_gain in (("completed", 1, 0), ("hours", 0, 1)) if jobs else ():
        inputs = BoundInput(instance, jobs, [gain] * len(jobs), second_gain)
        found = [*price_bounds(inputs, Budget(20)), *(core_bounds(inputs, Budget(20)) if gain else ())]
        assert min(found) >= best[objective][0] - 1e-9
    result = solved(case, objective="strict", algorithm="greedy", bound=True)
    for most, ours, bound in zip(
        best["strict"], rank("strict", case, result.plan), result.bound_by_priority.values(), strict=False
    ):
        assert most <= bound
        if most > ours:
            assert not result.optimal
            break


@pytest.mark.parametrize(("day", "most"), [(12, 314), (13, 298), (15, 316), (17, 293)])
def test_the_air_force_days_are_proven(shared, day, most):
    folder = shared / f"benchmarks/afscn/day-{day}"
    result = solved(
        tdrs.load_problem(folder / "windows.csv", folder / "requests.csv"), iterations=150_000, bound=True, bound_s=200
    )
    assert (result.value, result.optimal) == (most, True)


def test_bounds_on_long_requests(shared):
    assert solved(benchmark(shared, "mixed-150"), bound=True, bound_s=300).upper_bound <= 137
    assert solved(benchmark(shared, "long-80"), bound=True, bound_s=300).upper_bound <= 73


def test_rounded_weights_do_not_end_the_exact_search_at_its_first_cap():
    # The shares have no common denominator in 64 bits, and "long" must wrap round "pinned".
    others = [request(f"far {size}", size, 5000, 5001, spacecraft=str(size)) for size in (99_991, 99_989, 99_971)]
    inputs = [request("long", 200, priority=2), request("pinned", 100, 100, 200), *others]
    result = solved(problem([window(0, 300)], inputs, align_s=0, reset_s=0), objective="fair", exact_s=20)
    assert (result.summary.completed, result.optimal) == (2, False)


def test_cp_sat_is_not_named_where_it_did_not_run(monkeypatch):
    assert solved(PAPER, exact_s=5).steps == ("tscbt", "CP-SAT")
    monkeypatch.setattr("tdrs.scheduling.exact.run.MOST_PIECES", 1)
    with pytest.warns(InputWarning, match="CP-SAT is not run"):
        assert solved(PAPER, exact_s=5).steps == ("tscbt",)
