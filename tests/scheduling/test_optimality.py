import pytest

from tdrs import InputWarning, Settings
from tdrs.model import objectives
from tdrs.scheduling.bound.run import upper_bound
from tdrs.scheduling.effort import Effort
from tdrs.scheduling.instance.matching import Matcher
from tests.scheduling.brute_force import best_ranks
from tests.support import OBJECTIVES, benchmark, piece, problem, random_problem, rank, request, solved, window


def bound_of(case, objective):
    return upper_bound(Matcher(case).instance(), [], Effort(case, Settings(objective=objective)))


@pytest.mark.parametrize("batch", range(10))
def test_tiny_problems_against_brute_force(batch):
    """On 300 problems the exact model equals brute force, the search nearly always does, and the bound is no less."""
    misses = []
    for seed in range(30 * batch, 30 * batch + 30):
        case, objective = random_problem(seed, requests=5, length_s=8), OBJECTIVES[seed % 5]
        best = best_ranks(case, OBJECTIVES)
        exact = solved(case, objective=objective, exact_s=20, workers=1)
        assert exact.optimal, seed
        assert rank(objective, case, exact.plan) == best[objective], seed
        for one in OBJECTIVES[:4]:
            assert bound_of(case, one) >= objectives.OBJECTIVES[one].value(best[one]) - 1e-12, seed
        searched = solved(case, objective=objective, iterations=3000, workers=1)
        misses += [seed] * (rank(objective, case, searched.plan)[0] != best[objective][0])
    assert len(misses) <= 1, misses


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


@pytest.mark.parametrize(
    ("objective", "words"), [("strict", "lower priorities are not bounded"), ("fair", "evenness is not bounded")]
)
def test_what_is_not_bounded_is_said(objective, words):
    result = solved(PAPER, objective=objective, bound=True)
    assert (result.upper_bound, result.optimal) == (None, False)
    assert words in result.proof


def test_bounds_on_long_requests(shared):
    assert solved(benchmark(shared, "mixed-150"), bound=True, bound_s=300).upper_bound <= 137
    assert solved(benchmark(shared, "long-80"), bound=True, bound_s=300).upper_bound <= 73


def test_rounded_weights_do_not_end_the_exact_search_at_its_first_cap():
    # The shares have no common denominator in 64 bits, and "long" must wrap round "pinned".
    others = [request(f"far {size}", size, 5000, 5001, spacecraft=str(size)) for size in (99_991, 99_989, 99_971)]
    wishes = [request("long", 200, priority=2), request("pinned", 100, 100, 200), *others]
    result = solved(problem([window(0, 300)], wishes, align_s=0, reset_s=0), objective="fair", exact_s=20)
    assert (result.summary.completed, result.optimal) == (2, False)


def test_cp_sat_is_not_named_where_it_did_not_run(monkeypatch):
    assert solved(PAPER, exact_s=5).steps == ("tscbt", "CP-SAT")
    monkeypatch.setattr("tdrs.scheduling.exact.run.MOST_PIECES", 1)
    with pytest.warns(InputWarning, match="CP-SAT is not run"):
        assert solved(PAPER, exact_s=5).steps == ("tscbt",)
