"""Recorders that fill evenly, where the windows state rates, or a need keeps a reserve."""

import random
from dataclasses import replace

import pytest

import tdrs
from tdrs import Horizon
from tdrs.evaluate.needs import measure_need
from tdrs.model.windows import window_of
from tdrs.scheduling.instance.matching import Matcher
from tests.scheduling.brute_force import every_plan_of_passes
from tests.support import T0, fleet_problem, piece, problem, request, solved, window, with_rates

solvers = pytest.mark.parametrize("solver", [{}, {"iterations": 3000}], ids=str)
RECORDER = request("n", 60, recorder_gbit=36, data_mbps=10)  # It fills in an hour.


def steps(start_s, *lengths_and_rates, antenna="A"):
    for length_s, rate_mbps in lengths_and_rates:
        yield window_of(*window(start_s, start_s := start_s + length_s, antenna), rate_mbps)


def until(end_s, case):
    return replace(case, horizon=Horizon(T0, T0 + end_s))


def test_the_checker_follows_each_step():
    """Full at 3,600. The slow step loses 1 Gbit more; the others drain 10 and 20. Full again at 7,300."""
    case = until(7500, problem(steps(4000, (100, 10), (100, 110), (100, 210)), [RECORDER]))
    outcome = measure_need(case, RECORDER, [piece("n", 4000, 4300)])
    assert (outcome.unmet_s, outcome.lost_gbit) == pytest.approx((700, 7))
    assert dict(outcome.levels)[T0 + 4300] == pytest.approx(6)


@pytest.mark.parametrize("seed", range(10))
def test_the_checker_equals_a_simulation_by_the_second(seed):
    case = with_rates(fleet_problem(seed), seed)
    plan = solved(case).plan
    for need in case.needs:
        level_mbit, lost_mbit, own = 0, 0, [one for one in plan if one.request == need.id]
        for time_s in range(T0, case.horizon.end_s):
            antennas = [one.antenna for one in own if one.start_s <= time_s < one.end_s]
            rows = [row for row in case.windows if row.spacecraft == need.spacecraft and row.antenna in antennas]
            rate_mbps = min([50, *(row.rate_mbps for row in rows if row.start_s <= time_s < row.end_s)]) if rows else 0
            level_mbit = max(0, level_mbit + 10 - (rate_mbps if rate_mbps > 10 else 0))
            lost_mbit += max(0, level_mbit - 1000 * need.recorder_gbit)
            level_mbit = min(level_mbit, 1000 * need.recorder_gbit)
        outcome = measure_need(case, need, own)
        assert (outcome.lost_gbit, outcome.levels[-1][1]) == pytest.approx((lost_mbit / 1000, level_mbit / 1000))


@solvers
def test_a_pass_is_chosen_by_what_it_carries(solver):
    """The recorder must lose 24 Gbit. The cheap pass has the higher peak, but carries 10 Gbit; the dear one, 30."""
    windows = [*steps(2800, (280, 0), (20, 500)), *steps(3200, (300, 100), antenna="B")]
    rules = {"antenna_whole_passes": {"A": True, "B": True}, "antenna_price_per_contact": {"A": 1, "B": 5}}
    result = solved(until(6000, problem(windows, [RECORDER], **rules)), **solver)
    assert (result.plan, result.summary.missed) == ([piece("n", 3200, 3500, "B")], 0)


@solvers
def test_a_slow_rise_is_allowed_for(solver):
    """The later pass rises before the recorder is full, but sends only after that."""
    windows = [*steps(3000, (100, 0), (200, 400)), *steps(3550, (100, 0), (200, 400), antenna="B")]
    rules = {"antenna_whole_passes": {"A": True, "B": True}, "antenna_price_per_contact": {"A": 5, "B": 1}}
    assert solved(until(6000, problem(windows, [RECORDER], **rules)), **solver).plan == [piece("n", 3000, 3300)]


@solvers
def test_a_contact_keeps_to_the_fast_part_of_a_window(solver):
    case = until(6000, problem(steps(0, (2500, 5), (400, 100), (3100, 5)), [RECORDER]))
    result = solved(case, **solver)
    assert result.summary.missed == 0
    assert all(one.start_s >= T0 + 2500 and one.end_s <= T0 + 2900 for one in result.plan)
    assert tdrs.replan(case, result.plan, T0 + 100).result.plan == result.plan


@solvers
def test_a_reserve_is_kept_but_bounds_nothing(solver):
    """With a pass every half hour for four hours, the recorder needs three passes, and half of it needs seven."""
    windows = [window(1800 * number - 300, 1800 * number - 100) for number in range(1, 9)]
    need = replace(RECORDER, rate_mbps=400, reserve=0.5)
    rules = {"antenna_whole_passes": {"A": True}, "antenna_price_per_contact": {"A": 1}}
    result = solved(until(14_300, problem(windows, [need], **rules)), bound=True, **solver)
    assert max(level_gbit for _, level_gbit in result.summary.needs[0].levels) <= 18
    assert (result.summary.missed, result.summary.cost, result.cost_bound) == (0, 7, 3)


@pytest.mark.parametrize("seed", range(8))
def test_no_plan_beats_the_bounds(seed):
    case = with_rates(fleet_problem(seed, spacecraft=1, passes=8), seed)
    result = solved(case, bound=True, objective="completed")
    plans = every_plan_of_passes(case, "completed")
    assert max(reached[0] for reached, _ in plans) <= result.upper_bound + 1e-6
    assert all(cost >= result.cost_bound for reached, cost in plans if reached[0] >= result.value)


@pytest.mark.parametrize("seed", range(20))
def test_the_solvers_promise_no_more_than_the_checker_finds(seed):
    case, draw = with_rates(fleet_problem(seed, spacecraft=1, length_s=900), seed), random.Random(seed)
    need = replace(case.needs[0], recorder_gbit=4, max_age_s=None)
    case = replace(case, requests=[need], rules=case.rules if seed % 2 else tdrs.Rules())
    job, contacts = Matcher(case).job(need, 0), []
    for slot in job.slots:
        if draw.random() < 0.7 and not (contacts and slot.start_s < contacts[-1].end_s):
            contacts.append(slot.service(slot.start_s, slot.length_s))
    promised_s = sum(until_s - from_s for from_s, until_s in job.standing.unmet(contacts))
    assert (measure_need(case, need, job.pieces(contacts)).unmet_s or 0) <= promised_s + 1e-5
