"""Standing needs and repeats, as the checker sees them."""

import math
import random
from fractions import Fraction

import pytest

import tdrs
from tests.support import T0, piece, problem, problem_with_needs, request, solved, window


def outcome(case, plan):
    assert tdrs.check_plan(case, plan)
    return tdrs.summarise(case, plan).needs[0]


def test_the_worked_example_of_a_gap():
    case = problem([window()], [request("n", 600, 0, 21_600, max_gap_s=5400)])
    found = outcome(case, [piece("n", 3600, 4200), piece("n", 12_000, 12_600)])
    assert (found.unmet_s, found.missed, found.longest_gap_s, found.contacts) == (6000, 1, 9000, 2)
    assert found.unmet == ((T0 + 9600, T0 + 12_000), (T0 + 18_000, T0 + 21_600))


def test_the_worked_example_of_a_recorder():
    case = problem([window()], [request("n", 60, 0, 7500, recorder_gbit=36, data_mbps=10, rate_mbps=110)])
    found = outcome(case, [piece("n", 4000, 4300)])
    assert (found.unmet_s, found.lost_gbit) == pytest.approx((600, 6))
    assert dict(found.levels)[T0 + 4300] == pytest.approx(6)


def simulated_unmet_s(case, need, plan):
    """Second by second, in exact fractions."""
    unmet_s, stored = Fraction(0), Fraction(str(need.stored_gbit)) * 1000
    first_s = max(need.earliest_s, case.horizon.start_s) + need.handover_s
    ended_s = first_s if need.last_contact_s is None else need.last_contact_s
    for now_s in range(first_s, min(need.latest_s, case.horizon.end_s)):
        on = [one for one in plan if one.request == need.id and one.start_s + need.handover_s <= now_s < one.end_s]
        if need.max_gap_s is not None:
            ended_s = now_s + 1 if on else ended_s
            unmet_s += not on and now_s - ended_s >= need.max_gap_s
        elif on:
            rates = [case.rules.antenna_rate_mbps.get(name, math.inf) for name in on[0].antenna.split("+")]
            stored = max(0, stored + Fraction(need.data_mbps) - Fraction(min(need.rate_mbps, *rates)))
        else:
            size, filled = Fraction(str(need.recorder_gbit)) * 1000, stored + Fraction(need.data_mbps)
            unmet_s, stored = unmet_s + max(0, filled - size) / Fraction(need.data_mbps), min(filled, size)
    return unmet_s


@pytest.mark.parametrize("seed", range(60))
def test_unmet_time_is_that_of_a_simulation(seed):
    case = problem_with_needs(seed)
    draw = random.Random(seed)
    plan = [one for one in solved(case).plan if not one.request.startswith("N") or draw.random() < 0.7]
    for need, found in zip(case.needs, tdrs.summarise(case, plan).needs, strict=True):
        assert found.unmet_s == pytest.approx(float(simulated_unmet_s(case, need, plan)), abs=1e-4)


def test_a_handover_may_overlap_the_last_contact_but_a_contact_may_not():
    case = problem([window(), window(antenna="B")], [request("n", 100, 0, 600, max_gap_s=0, handover_s=30)])
    assert outcome(case, [piece("n", 0, 300), piece("n", 270, 600, "B")]).unmet_s == 0
    for second, rules in ((piece("n", 269, 600, "B"), [3, 4]), (piece("n", 471, 600, "B"), [3])):
        assert [one.rule for one in tdrs.check_plan(case, [piece("n", 0, 300), second]).violations] == rules


def test_only_occurrences_that_reach_the_horizon_exist():
    series = request("s", 60, -10_000, -9000, every_s=9500, until_s=T0 + 18_500)
    assert [(one.id, one.earliest_s - T0) for one in problem([window()], [series]).due] == [
        ("s#2", -500),
        ("s#3", 9000),
    ]


HEADER = "id,spacecraft,priority,earliest,latest,duration_s"
TIMES = "2019-05-15T00:00:00Z,2019-05-15T01:00:00Z"


@pytest.mark.parametrize(("period", "count"), [("daily", 1), ("95 min", 16), ("weekly", 1), ("21600", 4)])
def test_periods_as_people_write_them(save, period, count):
    table = save("requests.csv", f"{HEADER},every_s\ns,S,1,{TIMES},60,{period}\n")
    assert len(tdrs.load_problem([window()], table).due) == count


@pytest.mark.parametrize(
    ("columns", "cells", "cause"),
    [
        ("recorder_gbit,data_mbps", "5,1", "no rate_mbps"),
        ("recorder_gbit", "5", "without data_mbps"),
        ("every_s", "0", "every_s is 0"),
        ("every_s", "1", "more than the limit"),
        ("max_gap_s,max_pieces", "60,2", "does not apply"),
    ],
)
def test_a_faulty_need_is_refused_with_its_line(save, columns, cells, cause):
    table = save("requests.csv", f"{HEADER},{columns}\ns,S,1,{TIMES},60,{cells}\n")
    with pytest.raises(tdrs.InputError, match=f"requests.csv:2: .*{cause}"):
        tdrs.load_problem([window()], table, day="2019-05-15", days=2)


def test_a_rate_on_an_ordinary_request_is_only_warned_of(save):
    with pytest.warns(tdrs.InputWarning, match="rate_mbps is not used, on line 2"):
        assert len(tdrs.read_requests(save("requests.csv", f"{HEADER},rate_mbps\ns,S,1,{TIMES},60,fast\n"))) == 1
