"""Followers, alternatives, least gaps, quotas and preferences, in every solver."""

import itertools
from dataclasses import replace

import pytest

import tdrs
from tdrs import InputWarning, Quota
from tdrs.scheduling import ALGORITHMS
from tests.support import (
    OBJECTIVES,
    T0,
    any_problem,
    piece,
    problem,
    request,
    shared_week,
    solved,
    window,
)

PLAIN = [{"algorithm": name} for name in ALGORITHMS]
BEST = [{"iterations": 3000}, {"exact_s": 20}]
every_solver = pytest.mark.parametrize("solver", PLAIN + BEST, ids=str)


def case_of(*rows, windows=None, quotas=()):
    return replace(problem(windows or [window()], rows, align_s=0, reset_s=0), quotas=quotas)


@pytest.mark.parametrize("seed", range(160))
def test_every_plan_keeps_the_rules_and_is_left_alone_by_a_repair(seed):
    case = any_problem(seed)
    options = {"algorithm": ALGORITHMS[seed // 4 % 4], "objective": OBJECTIVES[seed % 6]}
    options |= {"insertion": ("earliest", "latest", "random")[seed % 3], "iterations": 200 * (seed % 5 == 0)}
    plan = solved(case, **options).plan
    assert not tdrs.replan(case, plan, T0 - 100, tdrs.Settings(**options | {"iterations": 0})).changes


@every_solver
def test_a_leader_waits_for_its_followers_window(solver):
    load = request("load", 100, 5000, 5100, priority=9, after="dump", min_lag_s=300, max_lag_s=300)
    assert solved(case_of(load, request("dump", 200)), **solver).plan == [
        piece("dump", 4500, 4700),
        piece("load", 5000, 5100),
    ]


@pytest.mark.parametrize("solver", [{}, *BEST], ids=str)
def test_a_leader_inherits_its_followers_priority(solver):
    rows = (
        request("rival", 100, 0, 100, 5),
        request("dump", 100, 0, 100, 1),
        request("load", 100, priority=9, after="dump"),
    )
    assert {one.request for one in solved(case_of(*rows), objective="strict", **solver).plan} == {"dump", "load"}


@every_solver
def test_copies_keep_their_least_gap(solver):
    plan = solved(case_of(request("ranging", 600, count=10, min_gap_s=5400, max_pieces=1)), **solver).plan
    assert len(plan) == 10
    assert min(two.start_s - one.end_s for one, two in itertools.pairwise(plan)) >= 5400


@pytest.mark.parametrize("solver", BEST, ids=str)
def test_the_backup_is_taken_where_that_serves_one_more(solver):
    rows = request("launch", 100, 0, 100, 5, one_of="L"), request("backup", 100, 500, 600, 4, one_of="L")
    case = case_of(*rows, request("other", 100, 0, 100))
    assert [one.request for one in solved(case).plan] == ["launch"]
    result = solved(case, bound=True, **solver)
    assert ([one.request for one in result.plan], result.upper_bound) == (["other", "backup"], 2)


@every_solver
def test_a_request_waits_for_the_next_span_of_a_quota(solver):
    quota = Quota("Q", T0, T0 + 1000, every_s=1000, max_pieces=1)
    plan = solved(case_of(request("a", 100, 0, 1100), request("b", 100, 0, 1100), quotas=[quota]), **solver).plan
    assert [(one.start_s - T0) // 1000 for one in plan] == [0, 1]


@pytest.mark.parametrize("solver", [{}, {"iterations": 2000}], ids=str)
def test_a_need_turns_to_another_antenna_when_its_quota_is_spent(solver):
    need = request("n", 600, 0, 20_000, max_gap_s=1400, prefer="A")
    case = case_of(
        need, windows=[window(), window(antenna="B")], quotas=[Quota("Q", T0, T0 + 86_400, max_s=1800, antennas="A")]
    )
    result = solved(case, **solver)
    assert (result.summary.missed, sum(one.antenna == "A" for one in result.plan)) == (0, 3)


@every_solver
def test_a_preference_moves_others_but_never_costs_a_request(solver):
    windows = [window(antenna=name, spacecraft=one) for name in "AB" for one in "ST"]
    choosy = request("choosy", 100, 0, 100, 9, prefer="B")
    for antennas, expected in (((), "B"), ("B", "A")):
        case = case_of(request("other", 100, 0, 100, 1, "T", antennas=antennas), choosy, windows=windows)
        plan = solved(case, **solver).plan
        assert (len(plan), next(one.antenna for one in plan if one.request == "choosy")) == (2, expected)


@pytest.mark.parametrize("solver", BEST, ids=str)
def test_time_comes_before_fewer_pieces(solver):
    case = case_of(request("a", 900, min_duration_s=300), windows=[window(0, 500), window(1000, 1400)])
    assert solved(case, objective="strict", **solver).plan == [piece("a", 0, 500), piece("a", 1000, 1400)]


@pytest.mark.parametrize("solver", [{}, {"iterations": 300}], ids=str)
def test_a_chain_of_a_thousand(solver):
    rows = [request(f"r{step}", 60, after=f"r{step - 1}", max_lag_s=10) for step in range(1000, 0, -1)]
    case = case_of(*rows, request("r0", 60))
    result = solved(case, bound=True, **solver)
    assert (result.summary.completed, result.optimal) == (1001, True)


def test_a_tiny_recorder_stays_in_contact():
    case = case_of(request("r", 1, recorder_gbit=1e-6, data_mbps=10, rate_mbps=20))
    assert len(solved(case).plan) == 1


def test_the_exact_model_says_that_it_cannot_help_needs_alone():
    rows = (request(name, 600, spacecraft=name, max_gap_s=0) for name in "ST")
    with pytest.warns(InputWarning, match="proves nothing"):
        assert solved(case_of(*rows, windows=[window(), window(spacecraft="T")]), exact_s=5).plan


def test_a_strict_bound_is_stated_as_what_is_missed():
    case = case_of(request("a", 100, 0, 100, 5), request("b", 100, 0, 100, 5), request("c", 100, priority=1))
    assert solved(case, objective="strict", bound=True).proof.startswith("1 missed; no plan can do better")


def test_the_linked_week(shared):
    case = shared_week(shared, "linked")
    plain, searched = solved(case).summary, solved(case, iterations=300_000).summary
    assert not any(need.unmet_s for need in (*plain.needs, *searched.needs))
    assert searched.missed <= 8 < plain.missed


def test_the_search_gives_flexible_series_at_least_the_time_that_tscbt_does(shared):
    case = shared_week(shared, "agency")
    first_s, more = case.horizon.start_s, {"min_duration_s": 1800, "every_s": 14_400, "antennas": "*/SA*"}
    flexible = [tdrs.Request(name, name, 5, first_s, first_s + 14_400, 5400, **more) for name in ("TERRA", "AURA")]
    case = replace(case, requests=[*(row for row in case.requests if row.is_need or row.every_s), *flexible])
    plain, searched = solved(case).summary, solved(case, iterations=100_000).summary
    assert searched.missed <= plain.missed
    assert searched.shortened_s < plain.shortened_s


def test_a_follower_that_came_in_with_its_leader_is_not_let_in_again():
    windows = [window(0, 300), window(0, 300, spacecraft="T")]
    blocker = request("low", 100, 0, 100, 1, "T", max_pieces=1)
    rows = request("dump", 100, 0, 100, 5), request("load", 100, 100, 300, 5, after="dump"), blocker
    case = case_of(*rows, request("filler", 50, 250, 300, 1, "T"), windows=windows)
    old = [piece("low", 0, 100, spacecraft="T"), piece("filler", 250, 300, spacecraft="T")]
    plan = tdrs.replan(case, old, T0 - 1, tdrs.Settings(objective="strict"), force=["load"]).result.plan
    assert tdrs.check_plan(case, plan).valid
    assert [one.request for one in plan] == ["dump", "load", "filler"]
