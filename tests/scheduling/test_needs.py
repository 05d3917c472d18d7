"""Standing needs in every solver."""

import math
from dataclasses import replace

import pytest

import tdrs
from tdrs.model.outages import Outage
from tdrs.scheduling.settings import ALGORITHMS, Settings
from tests.scheduling.brute_force import best_ranks
from tests.support import (
    OBJECTIVES,
    T0,
    outage,
    piece,
    problem,
    problem_with_needs,
    request,
    shared_week,
    solved,
    value,
    window,
)

COVER = problem(
    [window(0, 4000), window(3000, 9000, "B"), window(0, 9000, "B", "T")],
    [request("cover", 600, 0, 9000, 9, max_gap_s=0, handover_s=30), request("r", 3000, 0, 4000, spacecraft="T")],
)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_unbroken_cover_is_handed_over(algorithm):
    result = solved(COVER, algorithm=algorithm)
    assert (result.settings.objective, result.summary.needs[0].unmet_s, result.summary.missed) == ("strict", 0, 0)


def test_the_search_moves_a_handover_to_let_a_request_in():
    case = replace(
        COVER,
        windows=[*COVER.windows[:2], window(0, 9000, "A", "T")],
        requests=[COVER.requests[0], request("r", 600, 3700, 4400, spacecraft="T")],
    )
    assert [solved(case, iterations=count).summary.missed for count in (0, 2000)] == [1, 0]


def test_the_bound_gives_the_unmet_time_that_geometry_forces():
    case = problem([window(0, 1000), window(5000, 6000)], [request("n", 100, 0, 6000, max_gap_s=3000)])
    result = solved(case, iterations=500, bound=True)
    assert (result.forced_unmet_s, result.summary.needs[0].unmet_s) == ({"n": 1000}, 1000)


def test_the_exact_model_says_that_it_proves_nothing():
    case = replace(COVER, requests=[*COVER.requests, request("late", 6000, 3000, 9000, spacecraft="T")])
    with pytest.warns(tdrs.InputWarning, match="proves nothing"):
        assert not solved(case, exact_s=1, objective="completed", bound_s=0).proof.endswith("no plan can do better")


@pytest.mark.parametrize("seed", range(50))
def test_the_search_is_never_worse_and_nothing_passes_the_bound(seed):
    case, objective = problem_with_needs(seed), OBJECTIVES[seed % len(OBJECTIVES)]
    plain, found = solved(case, objective=objective), solved(case, objective=objective, iterations=500, bound=True)
    assert value(objective, case, found.plan) >= value(objective, case, plain.plan)
    assert all(need.unmet_s >= found.forced_unmet_s[need.id] - 1e-4 for need in found.summary.needs)
    assert found.upper_bound is None or found.value <= found.upper_bound


def test_on_tiny_problems_the_search_nearly_always_equals_brute_force():
    equal = 0
    for seed in range(40):
        case = problem_with_needs(seed, requests=2, length_s=9, needs=1)
        best, result = (
            best_ranks(case, ["completed"])["completed"][0],
            solved(case, objective="completed", iterations=2000, bound=True),
        )
        assert result.value <= best + 1e-6 <= result.upper_bound + 2e-6
        equal += math.isclose(result.value, best, abs_tol=1e-6)
    assert equal >= 38


@pytest.mark.parametrize("seed", range(30))
def test_replanning_keeps_the_past_and_changes_nothing_without_cause(seed):
    case = problem_with_needs(seed)
    old, now_s = solved(case, iterations=300 * (seed % 2)).plan, T0 + 150
    assert tdrs.replan(case, old, now_s).changes == []
    today = replace(case, outages=[*case.outages, outage(200, 300, "X/1")])
    new = tdrs.replan(today, old, now_s, Settings(iterations=300)).result.plan
    assert tdrs.check_plan(today, new, now_s=now_s)
    assert {one for one in old if one.end_s <= now_s} <= set(new)


@pytest.mark.parametrize("seed", range(40))
def test_every_unmet_second_has_a_cause_and_every_remedy_works(seed):
    case = problem_with_needs(seed)
    plan = solved(case, algorithm="greedy").plan[:: 1 + seed % 2]
    plan = [one for one in plan if not any(one in found.pieces for found in tdrs.check_plan(case, plan).violations)]
    for need in tdrs.summarise(case, plan).needs:
        answer = tdrs.explain(case, plan, need.id)
        assert answer.served == (need.unmet_s == 0)
        assert sum(one.end_s - one.start_s for one in answer.lapses) >= need.unmet_s
        for remedy in answer.remedies:
            changed = replace(case, requests=[remedy.request if one.id == need.id else one for one in case.requests])
            new = [
                *(one for one in plan if one.request not in remedy.displace and one not in remedy.remove),
                *remedy.pieces,
            ]
            assert tdrs.check_plan(changed, new).violations == ()
            left_s = next(one.unmet_s for one in tdrs.summarise(changed, new).needs if one.id == need.id)
            assert left_s < need.unmet_s
            assert (left_s == 0) == ("met throughout" in remedy.text)


def test_explain_tells_geometry_from_an_outage_and_from_other_requests():
    windows = [window(0, 1000), window(3000, 20_000), window(spacecraft="T")]
    wishes = [request("n", 100, 0, 20_000, max_gap_s=1000), request("r", 3000, 12_000, 15_000, 5, "T")]
    case = problem(windows, wishes, [outage(5000, 8000)], align_s=0, reset_s=0)
    answer = tdrs.explain(case, solved(case, iterations=2000).plan, "n")
    assert [(one.start_s - T0, one.end_s - T0, one.cause, one.blockers) for one in answer.lapses] == [
        (2000, 3000, "geometry", ()),
        (6000, 8000, "outage", ()),
        (13_000, 15_000, "other_requests", ("r",)),
    ]
    assert [(one.kind, one.request.max_gap_s, one.displace) for one in answer.remedies] == [
        ("displace", 1000, ("r",)),
        ("relax", 3000, ()),
    ]


def test_explain_and_lock_take_a_series_or_an_occurrence():
    case = problem([window()], [request("s", 600, 0, 1000, every_s=30_000)], [outage(30_000, 31_000)])
    plan = solved(case).plan
    assert [one.reason for one in tdrs.explain(case, plan, "s").occurrences] == ["served", "outage", "served"]
    assert tdrs.explain(case, plan, "s#3").served
    with pytest.raises(tdrs.InputError, match=r"lock cannot be kept.*s#3"):
        tdrs.replan(replace(case, outages=[outage(60_000, 60_100)]), plan, T0 + 5000, locks="s")


def test_replan_restores_cover_by_displacing_a_less_important_request():
    windows = [window(), window(antenna="B"), window(antenna="B", spacecraft="T")]
    wishes = [request("n", 100, 0, 6000, 5, max_gap_s=0), request("r", 600, 3000, 3600, spacecraft="T")]
    today = problem(windows, wishes, [outage(2000, 5000)], align_s=0, reset_s=0)
    old = [piece("n", 0, 6000), piece("r", 3000, 3600, "B", "T")]
    result = tdrs.replan(today, old, T0 + 1000).result
    assert tdrs.check_plan(today, result.plan, now_s=T0 + 1000)
    assert (result.summary.needs[0].unmet_s, list(result.summary.not_served)) == (0, ["r"])


def test_replan_restores_the_cover_of_the_iss_after_an_outage(shared):
    case = shared_week(shared, "agency")
    old, now_s = solved(case).plan, case.horizon.start_s + 2 * 86_400
    dish = next(one.antenna for one in old if one.request == "iss-cover" and one.start_s > now_s + 3600)
    today = replace(case, outages=[*case.outages, Outage(dish, now_s + 3600, now_s + 13 * 3600)])
    result = tdrs.replan(today, old, now_s).result
    assert tdrs.check_plan(today, result.plan, now_s=now_s)
    assert next(one.unmet_s for one in result.summary.needs if one.id == "iss-cover") == 0
    assert len(set(old) - set(result.plan)) < len(old) / 10


@pytest.mark.parametrize(("name", "most_missed"), [("agency", 12), ("fleet", 10)])
def test_the_search_passes_the_floor_on_an_operators_week(shared, name, most_missed):
    summary = solved(shared_week(shared, name), iterations=100_000).summary
    assert summary.missed <= most_missed
    assert all(need.share_met >= 0.9999 for need in summary.needs)
