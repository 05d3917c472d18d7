"""The solvers of the needs that take recordings."""

import itertools
from dataclasses import replace

import pytest

import tdrs
from tdrs.evaluate.delivery import deliveries
from tdrs.model.objectives import OBJECTIVES
from tdrs.model.recordings import Recording
from tests.downlinks import random_downlinks
from tests.support import T0

SEARCH = tdrs.Settings(iterations=100_000, workers=1)


def solve(problem, settings=None):
    result = tdrs.solve(problem, settings)
    assert tdrs.check_plan(problem, result.plan)
    return result


def merit(problem, plan, objective):
    return OBJECTIVES[objective].goal.of(deliveries(problem, plan)), -tdrs.summarise(problem, plan).cost


def every_plan(problem):
    rows = list(problem.windows)
    passes = [
        tdrs.Piece(rise.spacecraft.replace("S", "dump"), rise.spacecraft, rise.antenna, rise.start_s, fall.end_s)
        for rise, fall in zip(rows[::2], rows[1::2], strict=True)
    ]
    plans = (list(itertools.compress(passes, taken)) for taken in itertools.product((0, 1), repeat=len(passes)))
    return [plan for plan in plans if tdrs.check_plan(problem, plan)]


@pytest.mark.parametrize("seed", range(24))
def test_the_search_equals_brute_force_and_no_plan_beats_the_bounds(seed):
    problem, objective = random_downlinks(seed), ("strict", "priority")[seed % 2]
    best_value, minus_cost = max(merit(problem, plan, objective) for plan in every_plan(problem))
    result = solve(problem, replace(SEARCH, objective=objective, bound=True))
    assert merit(problem, result.plan, objective) == (pytest.approx(best_value), minus_cost)
    assert result.upper_bound >= best_value[0] - 1e-9
    assert result.cost_bound <= -minus_cost
    plain = solve(problem, tdrs.Settings(objective=objective, bound=True))
    assert not plain.optimal or merit(problem, plain.plan, objective)[0] == pytest.approx(best_value)


@pytest.mark.parametrize("seed", range(24))
def test_every_rule_is_kept_beside_other_requests_and_in_a_repair(seed):
    problem = random_downlinks(seed, whole=False, needs=3, passes=6, extras=True)
    plain, searched = solve(problem), solve(problem, replace(SEARCH, iterations=6_000))
    assert merit(problem, searched.plan, "strict")[0] >= merit(problem, plain.plan, "strict")[0]
    down = replace(problem, outages=[*problem.outages, tdrs.Outage(problem.antennas[0], T0 + 300, T0 + 400)])
    for settings in (None, replace(SEARCH, iterations=3_000)):
        repaired = tdrs.replan(down, searched.plan, T0 + 150, settings).result.plan
        assert tdrs.check_plan(down, repaired, now_s=T0 + 150)
        assert [one for one in repaired if one.end_s <= T0 + 150] == [
            one for one in searched.plan if one.end_s <= T0 + 150
        ]


def small(*recordings, others=(), **need):
    """Each pass carries 10 Gbit. The one at 100 s costs 5, the one at 300 s costs 9, and the one at 500 s costs 7."""
    windows = [
        tdrs.RatedWindow(name, antenna, antenna, T0 + start_s, T0 + start_s + 100, "", 100)
        for antenna, start_s in (("A", 100), ("B", 300), ("C", 500))
        for name in ("S", "T")
    ]
    rules = tdrs.Rules(
        align_s=0,
        reset_s=0,
        antenna_whole_passes=dict.fromkeys("ABC", True),
        antenna_price_per_contact={"A": 5, "B": 9, "C": 7},
    )
    rows = [
        Recording(f"image{number}", "S", T0 + time_s, volume_gbit, deadline_s=deadline_s and T0 + deadline_s)
        for number, (time_s, volume_gbit, deadline_s) in enumerate(recordings)
    ]
    requests = [tdrs.Request("dump", "S", 5, None, None, 60, **{"recorder_gbit": 20} | need), *others]
    return tdrs.Problem(windows, requests, tdrs.Horizon(T0, T0 + 1000), rules=rules, recordings=rows)


def antennas(plan, request="dump"):
    return "".join(one.antenna for one in plan if one.request == request)


@pytest.mark.parametrize("settings", [tdrs.Settings(bound=True), replace(SEARCH, bound=True)])
def test_the_cheapest_passes_are_bought_and_that_is_proven(settings):
    result = solve(small((0, 10, 900), (250, 8, 900)), settings)
    assert (antennas(result.plan), result.optimal, result.cost_bound) == ("AC", True, 12)
    assert result.summary.recordings.cost_per_gbit == pytest.approx(12 / 18)


def test_a_recording_that_no_pass_can_carry_is_proven_late():
    result = solve(small((0, 5, 50), (0, 5, 900)), tdrs.Settings(bound=True))
    assert (result.summary.recordings.missed, result.optimal, result.cost_bound) == (("image0",), True, 5)


@pytest.mark.parametrize("settings", [None, SEARCH])
def test_a_reserve_is_kept_free(settings):
    recordings = (0, 9, None), (450, 9, None)
    assert antennas(solve(small(*recordings), settings).plan) == ""
    assert antennas(solve(small(*recordings, reserve=0.5), settings).plan) == "A"


@pytest.mark.parametrize(("priority", "taken"), [(1, "A"), (9, "")])
def test_the_more_important_gets_a_pass_that_a_request_wants_too(priority, taken):
    call = tdrs.Request("call", "T", priority, T0, T0 + 250, 100)
    assert antennas(solve(small((0, 10, 250), others=[call])).plan) == taken


def test_a_repair_moves_nothing_needlessly_and_a_recording_can_be_forced():
    call = tdrs.Request("call", "T", 9, T0, T0 + 250, 100)
    problem = small((0, 10, 250), (300, 5, 900), others=[call])
    plan = solve(problem).plan
    assert not tdrs.replan(problem, plan, T0, SEARCH).changes
    forced = tdrs.replan(problem, plan, T0, force=["image0"], agreed=plan).result
    assert tdrs.check_plan(problem, forced.plan)
    assert (forced.summary.recordings.missed, forced.summary.not_served) == ((), ("call",))
    with pytest.raises(tdrs.InputError, match="no way was found to bring 'image0' down"):
        tdrs.replan(problem, plan, T0 + 150, force=["image0"])


def test_a_recording_preempts_an_agreed_booking_of_lower_priority():
    problem = small((0, 10, 250), others=[tdrs.Request("call", "T", 1, T0, T0 + 250, 100)])
    plan = [tdrs.Piece("call", "T", "A", T0 + 100, T0 + 200)]
    for preempt_from, taken in ((None, ""), (5, "A")):
        repaired = tdrs.replan(problem, plan, T0, agreed=plan, preempt_from=preempt_from).result.plan
        assert tdrs.check_plan(problem, repaired)
        assert antennas(repaired) == taken


def test_a_counted_search_repeats_on_any_number_of_cores():
    problem = random_downlinks(1, whole=False, needs=3, passes=6)
    assert solve(problem, SEARCH).plan == solve(problem, replace(SEARCH, workers=2)).plan


def test_telemetry_rides_on_the_downlinks_passes():
    call = tdrs.Request("call", "S", 5, T0, T0 + 1000, 60, band="S")
    problem = small((250, 10, 450), others=[call], band="X")
    for settings in (None, replace(SEARCH, iterations=3_000)):
        result = solve(problem, settings)
        assert (antennas(result.plan), antennas(result.plan, "call"), result.summary.cost) == ("B", "B", 9)
    assert not tdrs.replan(problem, result.plan, T0).changes
    without_the_rider = [one for one in result.plan if one.request == "dump"]
    assert tdrs.replan(problem, without_the_rider, T0).cost_change == 0


def test_your_own_algorithm_keeps_its_contacts_and_gets_a_true_bound():
    problem, dear = small((0, 10, 900)), [tdrs.Piece("dump", "S", "B", T0 + 300, T0 + 400)]
    result = solve(problem, tdrs.Settings(algorithm=lambda _: dear, bound=True))
    assert (list(result.plan), result.cost_bound) == (dear, 5)


def test_under_a_new_budget_a_repair_keeps_the_most_important_recording():
    problem = small((0, 10, 250), (250, 10, 450))
    plan, (minor, major) = solve(problem).plan, problem.recordings
    budget = tdrs.Quota("q", T0, T0 + 1000, max_cost=9)
    problem = replace(problem, recordings=[minor, replace(major, priority=9)], quotas=[budget])
    repaired = tdrs.replan(problem, plan, T0).result.plan
    assert tdrs.check_plan(problem, repaired)
    assert (antennas(plan), antennas(repaired)) == ("AB", "B")
