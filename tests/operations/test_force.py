import pytest

import tdrs
from tdrs.scheduling import Settings
from tests.support import T0, piece, problem, request, solved, window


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
