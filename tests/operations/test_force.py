from contextlib import suppress

import pytest

import tdrs
from tdrs.scheduling import Settings
from tests.support import T0, any_problem, piece, problem, request, solved, window


def forced(case, old, now_s, **more):
    revision = tdrs.replan(case, old, T0 + now_s, force="urgent", **more)
    assert tdrs.check_plan(case, revision.result.plan, now_s=T0 + now_s)
    return {(one.request, one.start_s - T0, one.end_s - T0) for one in revision.result.plan}


def test_a_chain_of_moves_comes_before_any_drop():
    wishes = [
        request("a", 100, 0, 200, 5),
        request("b", 100, 100, 300, 5),
        request("c", 100, 200, 400, 5),
        request("urgent", 100, 0, 100),
    ]
    old = [piece(name, 100 * place, 100 * place + 100) for place, name in enumerate("abc")]
    case = problem([window()], wishes, align_s=0, reset_s=0)
    assert forced(case, old, -1) == {("urgent", 0, 100), ("a", 100, 200), ("b", 200, 300), ("c", 300, 400)}


def test_two_humble_requests_go_before_an_important_one():
    wishes = [
        request("high", 100, 0, 100, 9),
        request("x", 50, 100, 150),
        request("y", 50, 150, 200),
        request("urgent", 100, 0, 200, max_pieces=1),
    ]
    old = [piece("high", 0, 100), piece("x", 100, 150), piece("y", 150, 200)]
    assert forced(problem([window()], wishes, align_s=0, reset_s=0), old, -1) == {
        ("high", 0, 100),
        ("urgent", 100, 200),
    }


def test_a_humbler_service_is_cut_as_late_as_may_be_and_resumes():
    case = problem([window()], [request("long", 5000, 0, 9000), request("urgent", 600, 3000, 3600, 100)])
    assert forced(case, [piece("long", 0, 5000)], 1000) == {
        ("long", 0, 2400),
        ("urgent", 3000, 3600),
        ("long", 4200, 6800),
    }
    with pytest.raises(tdrs.InputError, match="no way was found to force 'urgent'"):
        forced(case, [piece("long", 0, 5000)], 1000, locks="long")


def test_a_locked_request_gains_no_piece():
    case = problem([window()], [request("a", 600, min_duration_s=100)])
    assert tdrs.replan(case, [piece("a", 0, 100)], T0 - 999, Settings(objective="hours"), locks="a").changes == []


def test_the_search_says_what_it_gave_up():
    wishes = [request("launch", 200, 0, 200, 9), request("x", 100, 0, 100), request("y", 100, 100, 200)]
    case = problem([window()], wishes, align_s=0, reset_s=0)
    assert [solved(case, iterations=500, objective=name).given_up for name in ("completed", "strict")] == [
        ("launch",),
        (),
    ]


def test_a_strict_repair_displaces_two_humble_requests_before_an_important_one():
    wishes = [
        request("high", 100, 0, 100, 9),
        request("x", 50, 100, 150),
        request("y", 50, 150, 200),
        request("urgent", 100, 0, 200, 100, max_pieces=1),
    ]
    old = [piece("high", 0, 100), piece("x", 100, 150), piece("y", 150, 200)]
    revision = tdrs.replan(problem([window()], wishes, align_s=0, reset_s=0), old, T0 - 1, Settings(objective="strict"))
    assert revision.left_out == ("x", "y")


def test_another_need_takes_no_agreed_time_in_passing():
    wishes = [
        request("mover", 100, 0, 200, max_pieces=1),
        request("urgent", 100, 0, 100),
        request("low", 500, 1000, 1500, max_pieces=1),
        request("need", 50, 1000, 1500, 9, spacecraft="T", max_gap_s=100),
    ]
    case = problem([window(), window(spacecraft="T")], wishes, align_s=0, reset_s=0)
    old = [piece("mover", 0, 100), piece("low", 1000, 1500)]
    assert forced(case, old, -1, agreed=old) == {("urgent", 0, 100), ("mover", 100, 200), ("low", 1000, 1500)}


def test_what_an_unmet_need_takes_when_it_must_give_way_is_put_back():
    wishes = [
        request("urgent", 100, 0, 100),
        request("low", 500, 1000, 1500, max_pieces=1),
        request("need", 50, 0, 1500, 9, spacecraft="T", max_gap_s=100),
    ]
    case = problem(
        [window(), window(0, 200, spacecraft="T"), window(1000, 1500, spacecraft="T")], wishes, align_s=0, reset_s=0
    )
    old = [piece("need", 50, 200, spacecraft="T"), piece("low", 1000, 1500)]
    plan = forced(case, old, -1, agreed=old)
    assert {one for one in plan if one[0] != "need"} == {("urgent", 0, 100), ("low", 1000, 1500)}
    assert max(end_s for name, _, end_s in plan if name == "need") == 200


@pytest.mark.parametrize("seed", range(10))
def test_forcing_into_an_agreed_plan_keeps_every_rule(seed):
    case = any_problem(seed)
    result = solved(case, algorithm="ha-tp")
    for name in result.summary.not_served[:2]:
        with suppress(tdrs.InputError):  # No way was found.
            new = tdrs.replan(case, result.plan, T0 - 1000, force=name, agreed=result.plan).result
            assert tdrs.check_plan(case, new.plan)
            assert name not in new.summary.not_served
