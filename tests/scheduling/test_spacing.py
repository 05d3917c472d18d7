"""The few seconds that the search leaves behind the first service of a packed run. The cases are worked on paper."""

from dataclasses import replace

import pytest

import tdrs
from tests.support import T0, problem, request, solved, window

NO_OVERHEADS = {"align_s": 0, "reset_s": 0}


def packed(end_s, **rules):
    """TSCBT puts `late` at the window's edge, and so loses `early`. The search fits all three, with `early` first."""
    requests = [
        request("late", 100, priority=9),
        request("early", 100, latest_s=1_150),
        request("last", 100, earliest_s=1_150, latest_s=1_400),
    ]
    return problem([window(1_000, end_s)], requests, **NO_OVERHEADS, **rules)


def starts_s(plan):
    return [one.start_s - T0 for one in plan]


@pytest.mark.parametrize(
    ("end_s", "expected_s"),
    [(1_320, [1_000, 1_103, 1_203]), (1_302, [1_000, 1_102, 1_202]), (1_300, [1_000, 1_100, 1_200])],
)
def test_the_services_behind_the_first_are_delayed_as_far_as_there_is_room(end_s, expected_s):
    assert starts_s(solved(packed(end_s), iterations=2_000).plan) == expected_s


def test_a_margin_makes_the_spacing_needless():
    assert starts_s(solved(packed(1_320, margin_s=5), iterations=2_000).plan) == [1_005, 1_105, 1_205]


def test_the_first_service_slides_when_its_window_opens_later_and_its_agreed_neighbours_stay():
    case = packed(1_320)
    plan = solved(case, iterations=2_000).plan
    later = replace(case, windows=[window(1_002, 1_322)])
    repaired = tdrs.replan(later, plan, T0, agreed=plan).result.plan
    assert tdrs.check_plan(later, repaired)
    assert starts_s(repaired) == [1_002, 1_103, 1_203]
