import random
from dataclasses import replace

import pytest

import tdrs
from tdrs import check_plan
from tdrs.evaluate.shapes import CheckResult
from tests.support import T0, outage, piece, problem, random_problem, request, solved, window

WINDOWS = [window(0, 5000), window(5000, 9000), window(0, 9000, "B"), window(0, 9000, "A+B"), window(spacecraft="T")]
REQUESTS = [
    request("a", 600, 1000, 8000, max_pieces=2),
    request("b", 600, spacecraft="T", min_duration_s=300),
    request("c", 100, antennas=("B",)),
    request("d", 100, align_s=0, reset_s=0),
]
PROBLEM = problem(WINDOWS, REQUESTS, [outage(20_000, 21_000)])

VALID = {
    "windows that touch are one": [piece("a", 4700, 5300)],
    "overheads may touch": [piece("a", 1000, 1600), piece("b", 2200, 2800, spacecraft="T")],
    "overheads may leave the horizon": [piece("b", 0, 300, spacecraft="T")],
    "a reset may end as an outage starts": [piece("b", 19_160, 19_760, spacecraft="T")],
    "a request's own overheads": [piece("a", 1000, 1600), piece("d", 1840, 1940)],
    "an array in either spelling": [piece("a", 1000, 1600, "B+A")],
}
BROKEN = {
    "before its request's window": (1, [piece("a", 999, 1599)]),
    "outside visibility": (1, [piece("d", 8950, 9050)]),
    "a forbidden antenna": (1, [piece("c", 0, 100)]),
    "an unknown request": (1, [piece("x", 0, 100)]),
    "another's spacecraft": (1, [piece("d", 0, 100, spacecraft="T")]),
    "overheads overlap by a second": (2, [piece("a", 1000, 1600), piece("b", 2199, 2799, spacecraft="T")]),
    "an array takes both antennas": (2, [piece("a", 1000, 1600, "A+B"), piece("b", 1000, 1600, spacecraft="T")]),
    "alignment in an outage": (2, [piece("b", 21_359, 21_959, spacecraft="T")]),
    "too little": (3, [piece("b", 0, 299, spacecraft="T")]),
    "too much": (3, [piece("d", 0, 101)]),
    "too many pieces": (3, [piece("a", start_s, start_s + 200) for start_s in (1000, 3000, 5000)]),
    "too short a piece": (3, [piece("a", 1000, 1059), piece("a", 3000, 3541)]),
    "two links": (4, [piece("a", 1000, 1600), piece("c", 1599, 1699, "B")]),
}


@pytest.mark.parametrize("name", VALID)
def test_accepts(name):
    assert check_plan(PROBLEM, VALID[name]).violations == ()


@pytest.mark.parametrize("name", BROKEN)
def test_catches(name):
    rule, plan = BROKEN[name]
    assert {finding.rule for finding in check_plan(PROBLEM, plan).violations} == {rule}


def test_parallel_links_lift_rule_4():
    assert check_plan(problem(WINDOWS, REQUESTS, parallel_links=True), BROKEN["two links"][1]).valid


def test_a_request_with_private_windows_uses_no_others():
    private = problem([window(), window(500, 900, request="a")], [request("a", 100), request("b", 100)])
    assert check_plan(private, [piece("a", 500, 600)]).valid
    assert not check_plan(private, [piece("a", 0, 100)]).valid


def test_partial_and_withdrawn_service_is_accepted_only_as_history():
    plan = [piece("a", 1000, 1200), piece("gone", 3000, 3100)]
    assert [finding.rule for finding in check_plan(PROBLEM, plan).violations] == [1, 3]
    later = check_plan(PROBLEM, plan, now_s=T0 + 3001)
    assert later.valid
    assert len(later.history) == 2
    assert not check_plan(PROBLEM, plan, now_s=T0 + 3000).valid


@pytest.mark.parametrize("seed", range(40))
def test_catches_each_kind_of_damage_to_a_random_plan(seed):
    case = random_problem(seed)
    first, *rest = random.Random(seed).sample(plan := solved(case).plan, len(plan))
    wish = case.request_by_id[first.request]
    damage = [
        (1, case, [replace(first, start_s=wish.earliest_s - 1), *rest]),
        (1, replace(case, windows=[], outages=[], usable=[]), plan),
        (2, case, [first] * 3 + plan),
        (2, replace(case, outages=[outage(first.start_s - T0, first.end_s - T0, first.antenna)]), plan),
        (3, case, [replace(first, end_s=first.end_s + wish.duration_s), *rest]),
        (4, replace(case, rules=replace(case.rules, parallel_links=False)), [replace(first, antenna="Z")] * 2 + plan),
    ]
    for rule, inputs, broken in damage:
        assert rule in {finding.rule for finding in check_plan(inputs, broken).violations}


def test_a_thousand_pieces_at_one_instant_give_a_short_list():
    case = problem([window()], [request(f"r{number}", 60) for number in range(1000)])
    verdict = tdrs.check_plan(case, [piece(one.id, 0, 60) for one in case.requests])
    found = CheckResult.dump({"verdict": verdict, "summary": tdrs.summarise(case, [])})
    assert (found["violation_count"], len(found["violations"])) == (2 * 999, 500)
