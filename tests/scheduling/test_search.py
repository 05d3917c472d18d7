from functools import cache

import pytest

import tdrs
from tdrs import Budget, Settings
from tdrs.scheduling.context import SolveContext
from tdrs.scheduling.instance.matching import Matcher
from tdrs.scheduling.instance.schedule import Schedule
from tdrs.scheduling.local_moves import apply_local_moves, fill
from tdrs.scheduling.search.chain import Chain, Phase
from tdrs.scheduling.search.encode import Encoding
from tdrs.scheduling.solver import prepare_search
from tests.scheduling.invariants import check_invariants, check_score
from tests.support import (
    EVERY_KIND,
    OBJECTIVES,
    benchmark,
    demo_day,
    piece,
    problem,
    problem_with_needs,
    random_problem,
    rank,
    request,
    solved,
    value,
    window,
)


@pytest.fixture(scope="module", autouse=True)
def _both_searches_loaded():
    """A chain that is run directly would compile its search again, without the cache."""
    prepare_search()
    prepare_search(problem=problem_with_needs(0))


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("make", [random_problem, problem_with_needs, *EVERY_KIND])
def test_the_invariants_hold_after_every_iteration(make, seed, objective):
    case = make(seed, requests=20)
    fixed = [one for one in solved(case, algorithm="ha-tp").plan if one.request in ("R0", "R1", "R2")]
    fixed = [one for one in fixed if not case.request_by_id[one.request].after]
    begun = [one for one in solved(case, algorithm="ha-tp").plan if one.request == "N0"][:2]
    schedule = Schedule(instance := Matcher(case, fixed + begun).instance(closed={one.request for one in fixed}))
    fill(schedule, Settings(), Budget())
    old_places = dict(list(schedule.bookings.items())[::2])
    goal = SolveContext(case, Settings(objective=objective)).objective
    encoding = Encoding(instance, goal, old_places)
    phase = Phase.BREAKING_TIES if seed % 5 == 4 else Phase.ANNEALING
    chain, best = Chain(encoding, encoding.start(schedule.bookings), str(seed), phase), ()

    @cache  # A rejected iteration leaves the same plan.
    def checked_value(*plan):
        assert tdrs.check_plan(case, plan).violations == ()
        return value(objective, case, plan)

    for _ in range(150):
        chain.run(1, cooled=0)
        check_invariants(encoding.tables, chain.state)
        now = checked_value(*instance.plan(encoding.bookings(chain.state.pieces)))
        check_score(encoding, chain, old_places)
        found = checked_value(*instance.plan(chain.best()))
        assert case.needs or found >= max(best, now)
        best = found


@pytest.mark.parametrize("seed", range(60))
def test_the_search_never_returns_a_worse_plan(seed):
    case = random_problem(seed)
    settings = {"objective": OBJECTIVES[seed % len(OBJECTIVES)], "algorithm": ("tscbt", "greedy")[seed % 2]}
    before, after = (rank(settings["objective"], case, solved(case, **settings, iterations=n).plan) for n in (0, 200))
    assert after >= before


def test_a_needless_split_is_joined():
    case = problem([window(0, 500), window(2000, 2500), window(5000, 6000)], [request("a", 1000)])
    schedule = Schedule((matcher := Matcher(case)).instance())
    schedule.book(schedule.instance.jobs[0], *map(matcher.service_of, [piece("a", 0, 500), piece("a", 2000, 2500)]))
    apply_local_moves(schedule, SolveContext(case), Budget(), old_places=schedule.snapshot())
    assert len(schedule.instance.plan(schedule.bookings)) == 2, "a job in its old place is left alone"
    apply_local_moves(schedule, SolveContext(case), Budget(), old_places={})
    assert schedule.instance.plan(schedule.bookings) == [piece("a", 5000, 6000)]
    assert tdrs.check_plan(case, schedule.instance.plan(schedule.bookings))


def test_at_equal_value_pieces_keep_to_one_relay():
    windows = [window(0, 900, "X/1"), window(2000, 2600, "Y/1"), window(4000, 4600, "Y/1")]
    case = problem(windows, [request("a", 1200)])
    assert {one.antenna for one in solved(case).plan} == {"X/1", "Y/1"}
    assert [one.antenna for one in solved(case, iterations=2000).plan] == ["Y/1", "Y/1"]


def test_counted_iterations_repeat_on_any_number_of_cores():
    case = demo_day(150)
    plans = [
        solved(case, iterations=3000, workers=workers, seed=seed).plan
        for workers, seed in ((1, 0), (2, 0), (5, 0), (2, 1))
    ]
    assert plans[0] == plans[1] == plans[2] != plans[3]


def test_the_search_passes_the_floor_on_a_benchmark(shared):
    assert solved(benchmark(shared, "short-300"), iterations=300_000).summary.completed >= 253


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_code_compiled_for_simple_problems_finds_the_same_plan_as_the_full_code(objective):
    case, plans = demo_day(), []
    instance = Matcher(case).instance()
    encoding = Encoding(instance, SolveContext(case, Settings(objective=objective)).objective, {})
    assert encoding.is_simple
    for is_simple in (True, False):
        encoding.is_simple = is_simple
        chain = Chain(encoding, encoding.start({}), "seed")
        chain.run(2000, cooled=0.5)
        plans.append(instance.plan(chain.best()))
    assert tdrs.check_plan(case, plans[0]).violations == ()
    assert plans[0] == plans[1] != []
