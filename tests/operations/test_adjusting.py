"""New windows change as little as they can. Overheads are 360 s before a piece and 240 s after."""

import random
from dataclasses import replace

import pytest

import tdrs
from tdrs.model.plan import without
from tests.support import T0, piece, problem, problem_with_needs, request, solved, window


def repaired(case, plan, **more):
    new = tdrs.replan(case, plan, T0, **more).result.plan
    assert tdrs.check_plan(case, new, now_s=T0)
    return new


@pytest.mark.parametrize("is_agreed", [False, True])
@pytest.mark.parametrize(
    ("seen", "more", "expected"),
    [
        ((1002, 9000), {}, (1002, 1602)),
        ((400, 1598), {}, (998, 1598)),
        ((1002, 1600), {"min_duration_s": 500}, (1002, 1600)),
    ],
)
def test_a_piece_slides_or_is_trimmed_on_its_own_antenna(seen, more, expected, is_agreed):
    case, old = (
        problem([window(400, 9000, "A"), window(*seen, "B")], [request("a", 600, **more)]),
        [piece("a", 1000, 1600, "B")],
    )
    assert repaired(case, old, agreed=old if is_agreed else ()) == [piece("a", *expected, "B")]


def test_an_agreed_piece_slides_first_and_pushes_a_planned_one():
    case = problem([window(1002, 9000)], [request("agreed", 600), request("planned", 600, priority=9)])
    old = [piece("agreed", 1000, 1600), piece("planned", 2200, 2800)]
    assert repaired(case, old, agreed=old[:1]) == [piece("agreed", 1002, 1602), piece("planned", 2202, 2802)]


def test_what_one_piece_loses_another_makes_up():
    case = problem([window(1002, 1600), window(5000, 9000)], [request("a", 1200)])
    old = [piece("a", 1000, 1600), piece("a", 5000, 5600)]
    assert repaired(case, old, agreed=old) == [piece("a", 1002, 1600), piece("a", 5000, 5602)]


def test_an_agreed_piece_goes_if_the_rest_of_its_request_has_no_place():
    case = problem([window(1000, 1600)], [request("a", 1200)])
    old = [piece("a", 1000, 1600), piece("a", 5000, 5600)]
    assert repaired(case, old, agreed=old) == []


def test_the_margin_binds_new_pieces_but_not_old_ones_nor_at_the_horizon():
    windows = [window(1000, 2000), window(0, 600, spacecraft="T")]
    case = problem(windows, [request("a", 600), request("b", 595, spacecraft="T")], margin_s=5, align_s=0)
    assert solved(case).plan == [piece("b", 0, 595, spacecraft="T"), piece("a", 1005, 1605)]
    old = [piece("b", 0, 595, spacecraft="T"), piece("a", 1001, 1601)]
    assert repaired(case, old, settings=tdrs.Settings(iterations=200)) == old


def test_what_only_the_margin_keeps_out_is_said_so():
    case = problem([window(1000, 1600)], [request("a", 600)], margin_s=5)
    assert tdrs.explain(case, [], "a").reason == "margin"
    assert "margin of 5 s" in solved(case, bound=True).proof


@pytest.mark.parametrize("seed", range(40))
def test_no_solver_places_a_piece_in_the_margin_or_in_a_spacecrafts_outage(seed):
    case = problem_with_needs(seed)
    down = tdrs.SpacecraftOutage("", T0 + 100, T0 + 200, "S")
    case = replace(case, rules=replace(case.rules, margin_s=3), outages=[*case.outages, down])
    for one in solved(case, iterations=200 * (seed % 2)).plan:
        wider = replace(one, start_s=max(T0, one.start_s - 3), end_s=min(T0 + 400, one.end_s + 3))
        assert not [found for found in tdrs.check_plan(case, [wider]).violations if "a window of" in found.message]


@pytest.mark.parametrize("seed", range(120))
def test_an_agreed_piece_changes_only_where_it_has_become_impossible(seed):
    draw, case = random.Random(seed), problem_with_needs(seed, requests=14)
    old, shift_s = solved(case).plan, draw.choice((-2, 1, 3))
    windows = [one._replace(start_s=one.start_s + shift_s, end_s=one.end_s + shift_s) for one in case.windows]
    requests = [*case.requests, *(replace(one, id=f"new {one.id}", priority=9) for one in case.requests[:4])]
    today = replace(case, windows=windows, requests=requests, rules=replace(case.rules, freeze_s=draw.choice((0, 90))))
    new = tdrs.replan(today, old, T0 - 50, tdrs.Settings(iterations=200 * (seed % 2)), agreed=old).result.plan
    assert tdrs.check_plan(today, new)
    broken = {piece.request for finding in tdrs.check_plan(today, old).violations for piece in finding.pieces}
    assert without([one for one in old if one.request not in broken], new) == []
