import sys
from dataclasses import replace

import pytest
from hypothesis import given, strategies

import tdrs
from tests.scheduling.brute_force import ways_to_serve
from tests.support import T0, outage, piece, problem, random_problem, request, solved, window

WINDOWS = [window(0, 1000), window(3000, 4000), window(9000, 10_000), window(20_000, 21_000)]
PLAN = [piece("held", 9000, 10_000)]
REASONS = {
    "served": request("held", 1000, priority=4),
    "outside_horizon": request("x", 100, 90_000, 95_000),
    "never_visible": request("x", 100, 1000, 3000),
    "visible_too_short": request("x", 2001, 0, 5000),
    "splitting_limits": request("x", 1500, 0, 5000, max_pieces=1),
    "outage": request("x", 100, 20_000, 21_000),
    "crowded_out": request("x", 100, 8000, 11_000),
    "fits_now": request("x", 1500, 0, 5000),
}


def explained(wish, **more):
    case = problem(WINDOWS, list({REASONS["served"], wish}), [outage(19_000, 22_000)])
    return tdrs.explain(case, PLAN, wish.id, **more)


@pytest.mark.parametrize("reason", REASONS)
def test_reasons(reason):
    answer = explained(REASONS[reason])
    assert (answer.reason, answer.served) == (reason, reason == "served")
    assert answer.blockers == (("held",) if reason == "crowded_out" else ())


def test_a_window_that_has_passed_is_too_late():
    assert explained(REASONS["fits_now"], now_s=T0 + 3000).reason == "too_late"


def test_remedies_worked_on_paper():
    displace, widen = explained(REASONS["crowded_out"]).remedies
    assert (widen.request.earliest_s - T0, widen.request.latest_s - T0) == (3900, 11_000)
    assert displace.displace == ("held",)
    (shorten,) = explained(REASONS["visible_too_short"]).remedies
    assert shorten.request.duration_s == 2000


def test_the_least_important_services_are_displaced():
    requests = [request("low", 500, priority=1), request("high", 500, priority=5), request("x", 500)]
    plan = [piece("high", 0, 500), piece("low", 1100, 1600)]
    assert tdrs.explain(problem([window(0, 1600)], requests), plan, "x").remedies[0].displace == ("low",)


@pytest.mark.parametrize("seed", range(60))
def test_every_remedy_lets_the_request_in(seed):
    case = random_problem(seed, requests=20)
    plan, now_s = solved(case).plan, (None, T0 + 100)[seed % 2]
    answers = [tdrs.explain(case, plan, wish.id, now_s=now_s) for wish in case.requests]
    assert {answer.id for answer in answers if answer.served} == {one.request for one in plan}
    assert any(answer.remedies for answer in answers)
    for answer in answers:
        for remedy in answer.remedies:
            changed = replace(
                case, requests=[remedy.request if wish.id == answer.id else wish for wish in case.requests]
            )
            mended = [one for one in plan if one.request not in remedy.displace] + list(remedy.pieces)
            assert remedy.pieces
            assert tdrs.check_plan(changed, mended).violations == ()


def test_a_request_that_cannot_resume_may_be_shortened_to_what_it_has():
    case, plan, now_s = problem([window(0, 2940)], [request("cut", 3000, 0, 3000)]), [piece("cut", 0, 2940)], T0 + 100
    (remedy,) = tdrs.explain(case, plan, "cut", now_s=now_s).remedies
    assert (remedy.kind, remedy.request.duration_s, remedy.pieces) == ("shorten", 2940, [])
    shortened = replace(case, requests=[remedy.request])
    assert tdrs.check_plan(shortened, plan)
    assert tdrs.summarise(shortened, plan).completed == 1


@pytest.mark.parametrize("seed", range(40))
def test_every_free_span_can_be_booked_and_none_can_be_stretched(seed):
    case = random_problem(seed, requests=6)
    plan = solved(case).plan
    spans = [span for name in "STU" for span in tdrs.free_time(case, plan, name)]
    assert spans
    for name, _, antenna, start_s, end_s, _ in spans:
        for earlier_s, later_s in ((0, 0), (1, 0), (0, 1)):
            booking = tdrs.Piece("new", name, antenna, start_s - earlier_s, end_s + later_s)
            wider = replace(case, requests=[*case.requests, request("new", booking.length_s, -9, spacecraft=name)])
            assert tdrs.check_plan(wider, [*plan, booking]).valid == (earlier_s == later_s)


THREE_PIECES = problem([window(0, 1000), window(1100, 2100), window(500, 1500, "B")], [request("x", 2100)])


def test_a_request_that_tscbt_cannot_split_is_not_called_impossible():
    pytest.importorskip("ortools", reason="OR-Tools is not installed for this Python")
    assert solved(THREE_PIECES).plan == []
    answer = tdrs.explain(THREE_PIECES, [], "x")
    assert answer.reason == "fits_now"
    assert tdrs.check_plan(THREE_PIECES, answer.remedies[0].pieces)


def test_without_a_proof_it_says_that_no_way_was_found(monkeypatch):
    monkeypatch.setitem(sys.modules, "ortools", None)
    assert tdrs.explain(THREE_PIECES, [], "x").reason == "no_way_found"


def test_a_request_in_its_own_way_is_not_crowded_out_by_nobody():
    case = problem([window(0, 2000)], [request("x", 1500)])
    answer = tdrs.explain(case, [piece("x", 0, 1000)], "x", now_s=T0 + 500)
    assert (answer.reason, answer.blockers) == ("splitting_limits", ())


@given(strategies.integers(0, 10**6))
def test_every_reason_that_claims_impossibility_agrees_with_brute_force(seed):
    case = random_problem(seed, requests=4, length_s=8)
    plan = solved(case).plan
    for wish in case.due:
        reason, free = tdrs.explain(case, plan, wish.id).reason, replace(case, outages=())
        anytime = replace(free, usable=())
        unlimited = replace(wish, max_pieces=None, min_piece_s=0)
        if reason in ("never_visible", "visible_too_short"):
            assert not ways_to_serve(replace(anytime, requests=[unlimited]), unlimited)
        elif reason in ("splitting_limits", "not_usable"):
            assert not ways_to_serve(free, wish)
        elif reason == "outage":
            assert ways_to_serve(free, wish)
            assert not ways_to_serve(case, wish)
        elif reason == "crowded_out":
            ways = [pieces for kind in ways_to_serve(case, wish).values() for pieces, _ in kind]
            assert ways
            assert not any(tdrs.check_plan(case, [*plan, *pieces]) for pieces in ways)
