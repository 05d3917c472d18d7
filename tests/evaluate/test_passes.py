"""Rule 5, prices, budgets and the age of data."""

import random
import statistics
from collections import deque
from dataclasses import replace
from itertools import pairwise

import pytest

import tdrs
from tdrs.model.quotas import Quota
from tests.support import T0, piece, problem, request, window

PASSES = [window(100, 400), window(1000, 1290), window(86_300, 87_000), window(0, 5000, "R")]
RENTED = {
    "antenna_whole_passes": {"A": True},
    "antenna_price_per_contact": {"A": 20},
    "antenna_price_per_min": {"A": 3},
}


def case_of(*rows):
    return problem(PASSES, rows, align_s=0, reset_s=0, **RENTED)


@pytest.mark.parametrize(
    ("pieces", "rules"),
    [
        ([piece("r", 100, 400)], []),  # It gets more than its 100 s.
        ([piece("r", 86_300, 86_400)], []),  # The horizon cuts this pass.
        ([piece("r", 100, 400), piece("r", 500, 600, "R")], []),
        ([piece("r", 100, 200)], [5]),
        ([piece("r", 101, 400)], [5]),
        ([piece("r", 100, 400, "R")], [3]),
    ],
)
def test_a_piece_is_one_whole_pass(pieces, rules):
    assert [one.rule for one in tdrs.check_plan(case_of(request("r", 100)), pieces).violations] == rules


def test_a_pass_that_was_broken_off_is_history():
    verdict = tdrs.check_plan(case_of(request("r", 100)), [piece("r", 100, 200)], now_s=T0 + 200)
    assert (verdict.valid, [one.rule for one in verdict.history]) == (True, [5])


def test_each_started_minute_is_paid_for():
    case = case_of(request("a", 100), request("b", 100), request("c", 61))
    case = replace(case, rules=replace(case.rules, antenna_provider={"A": "Net"}))
    summary = tdrs.summarise(case, [piece("a", 100, 400), piece("b", 1000, 1290), piece("c", 2000, 2061, "R")])
    assert summary.cost == (20 + 5 * 3) + (20 + 5 * 3)
    assert (summary.cost_by_provider, summary.cost_by_station) == ({"Net": 70}, {"A": 70})


@pytest.mark.parametrize(("budget", "is_valid"), [(35, True), (34.99, False)])
def test_a_budget(budget, is_valid):
    case = replace(case_of(request("r", 100)), quotas=[Quota("q", T0, T0 + 500, max_cost=budget)])
    assert tdrs.check_plan(case, [piece("r", 100, 400)]).valid is is_valid


def test_late_data_is_not_lost():
    # The recorder is late from 1,000 s and full from 3,600 s. At 4,300 s it holds 600 s of data, so is late at 4,700.
    need = request("n", 60, 0, 5000, recorder_gbit=36, data_mbps=10, rate_mbps=110, max_age_s=1000)
    (outcome,) = tdrs.summarise(case_of(need), [piece("n", 4000, 4300, "R")]).needs
    assert (outcome.unmet_s, outcome.lost_gbit, outcome.greatest_age_s) == pytest.approx((3000 + 300, 4, 3600))
    assert outcome.missed == pytest.approx(3300 / (60 + 1000))


@pytest.mark.parametrize("seed", range(60))
def test_the_age_of_data_equals_a_simulation_second_by_second(seed):
    draw = random.Random(seed)
    size_s, age_s, gap_s, stored_s = (
        draw.randint(50, 400),
        draw.randint(0, 300),
        draw.randint(0, 400),
        draw.randint(0, 50),
    )
    recorder = {"recorder_gbit": size_s / 100, "stored_gbit": stored_s / 100, "data_mbps": 10, "rate_mbps": 30}
    need = request("n", 1, 0, 1000, max_age_s=age_s, max_gap_s=gap_s, **recorder)
    edges_s = sorted(draw.sample(range(1000), 8))
    plan = [piece("n", start_s, end_s, "R") for start_s, end_s in zip(edges_s[::2], edges_s[1::2], strict=True)]

    queue, last_s, unmet_s, lost_s, ages_s = deque(range(stored_s)), 0, 0, 0, [stored_s]  # Of seconds of data.
    for time_s in range(1000):
        if any(one.start_s <= T0 + time_s < one.end_s for one in plan):
            queue.append(time_s)
            for _ in range(min(3, len(queue))):
                queue.popleft()
            last_s = time_s + 1
        else:
            unmet_s += len(queue) >= min(size_s, age_s) or time_s - last_s >= gap_s
            lost_s += len(queue) == size_s
            queue.extend([time_s] * (len(queue) < size_s))
        ages_s.append(len(queue))

    (outcome,) = tdrs.summarise(case_of(need), plan).needs
    assert (outcome.unmet_s, outcome.lost_gbit * 100) == pytest.approx((unmet_s, lost_s), abs=1e-5)
    assert outcome.greatest_age_s == pytest.approx(max(ages_s))
    assert outcome.mean_age_s == pytest.approx(statistics.fmean(map(statistics.fmean, pairwise(ages_s))), abs=0.01)


def test_an_age_needs_a_recorder():
    with pytest.raises(tdrs.InputError, match="max_age_s is given without recorder_gbit"):
        request("n", 60, max_gap_s=100, max_age_s=100)
