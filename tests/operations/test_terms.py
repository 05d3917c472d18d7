"""Solvers, repairs and explanations under providers' terms."""

import random
from dataclasses import replace
from types import SimpleNamespace

import pytest

import tdrs
from tdrs import Provider, Quota
from tdrs.model import providers
from tdrs.model.agreements import is_committed, is_too_far_ahead, is_within_lead
from tdrs.model.plan import without
from tdrs.operations.repair import forcing
from tdrs.providers.service import Limits
from tests import support
from tests.support import T0, outage, piece, problem, request, solved, window

HOUR_S, DAY_S = 3600, 86_400


@pytest.fixture
def of_kind(monkeypatch):
    """Makes a provider of a made-up kind, with some limits."""

    def make(limits, **terms):
        monkeypatch.setattr(providers, "kinds", lambda: ["made-up"])
        monkeypatch.setattr(providers, "kind_named", lambda _: SimpleNamespace(LIMITS=limits, SETTINGS=()))
        return Provider(kind="made-up", **terms)

    return make


def rented(terms, windows, requests, whole=True, prices=None, **rules):
    """The antenna A is the provider's."""
    return problem(
        windows,
        requests,
        **{"align_s": 0, "reset_s": 0} | rules,
        antenna_provider={"A": "P"},
        provider_terms={"P": terms},
        antenna_whole_passes={one.antenna: whole for one in windows},
        antenna_price_per_contact=prices or {},
    )


def passes(*hours, **more):
    return [window(hour * HOUR_S, hour * HOUR_S + 600, **more) for hour in hours]


def replanned(case, plan, now_s, *settings, **more):
    revision = tdrs.replan(case, plan, T0 + now_s, *settings, **more)
    assert tdrs.check_plan(revision.result.problem, revision.result.plan, now_s=T0 + now_s).violations == ()
    return revision


def hours_of(revision):
    return [(one.start_s - T0) / HOUR_S for one in revision.result.plan]


def test_a_pass_is_booked_between_the_lead_time_and_the_limit_ahead_and_a_later_repair_fills_the_rest():
    case = rented(
        Provider(lead_s=2 * HOUR_S, ahead_s=4 * HOUR_S), passes(*range(1, 7)), [request("n", 60, max_gap_s=HOUR_S)]
    )
    first = replanned(case, [], 0)
    assert hours_of(first) == [2, 3, 4]
    assert hours_of(replanned(case, [], 1)) == [3, 4]
    assert hours_of(replanned(case, first.result.plan, HOUR_S)) == [2, 3, 4, 5]
    causes = [one.cause for one in tdrs.explain(case, first.result.plan, "n", now_s=T0).lapses]
    assert [cause for cause in causes if cause != "geometry"] == ["lead_time", "too_early"]


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize(("hour", "reason"), [(1, "lead_time"), (3, "fits_now"), (5, "too_early")])
def test_explain_names_the_lead_times(hour, reason, whole):
    case = rented(Provider(lead_s=2 * HOUR_S, ahead_s=4 * HOUR_S), passes(hour), [request("a", 300)], whole)
    assert tdrs.explain(case, [], "a", now_s=T0).reason == reason


@pytest.mark.parametrize("whole", [True, False])
def test_limits_of_length_bind_the_solvers_and_the_checker(of_kind, whole):
    terms = of_kind(Limits(least_length_s=120, most_length_s=400))
    windows = [window(0, 100), window(1000, 1500), window(2000, 2300)]
    case = rented(terms, windows, [request("a", 200, min_duration_s=60, max_pieces=1)], whole)
    (served,) = solved(case).plan
    assert (served.start_s - T0, served.length_s) == ((2000, 300) if whole else (1000, 200))
    assert [one.rule for one in tdrs.check_plan(case, [piece("a", 0, 100)]).violations] == [7]
    long = replace(case, requests=[request("a", 500, max_pieces=1)])
    assert [one.rule for one in tdrs.check_plan(long, [piece("a", 1000, 1500)]).violations] == [7]
    assert tdrs.explain(long, solved(long).plan, "a").reason == "provider_limits"


def test_the_gap_binds_the_solvers_and_the_checker(of_kind):
    requests = [request(name, 100, max_pieces=1) for name in "ab"]
    case = rented(of_kind(Limits(least_gap_s=1)), [window(0, 201)], requests, whole=False)
    assert [one.start_s - T0 for one in solved(case).plan] == [0, 101]
    assert [one.rule for one in tdrs.check_plan(case, [piece("a", 0, 100), piece("b", 100, 200)]).violations] == [7]


@pytest.mark.parametrize("terms", [Provider(lead_s=2 * HOUR_S), Provider(can_cancel=False)])
def test_not_even_force_moves_what_the_provider_holds_but_an_outage_does(terms):
    windows = [*passes(1), *passes(1, antenna="B")]
    case = rented(terms, windows, [request("a", 60, antennas=("A",)), request("b", 60, antennas=("B",))])
    plan = [piece("a", HOUR_S, HOUR_S + 600)]
    with pytest.raises(tdrs.InputError, match="no way was found to force"):
        replanned(case, plan, 0, agreed=plan, force=["b"])
    after = replanned(replace(case, outages=[outage(0, 2 * HOUR_S)]), plan, 0, agreed=plan)
    assert ([one.request for one in after.result.plan], after.result.summary.fees) == (["b"], 0)


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize(("notice_s", "moved", "cost_change"), [(0, "dear", -100 + 10), (DAY_S, "cheap", -80 + 10)])
def test_forcing_saves_no_price_that_is_paid_anyway(whole, notice_s, moved, cost_change):
    """The budget is full, and one of two agreed passes must go. Only the one on B is always free to cancel."""
    windows = [*passes(1), *passes(2, antenna="B"), *passes(3, antenna="C")]
    asked = [("dear", "A", 1), ("cheap", "B", 2), ("new", "C", 1)]
    requests = [request(name, 600, antennas=(antenna,), priority=level, max_pieces=1) for name, antenna, level in asked]
    case = rented(Provider(cancel_notice_s=notice_s), windows, requests, whole, {"A": 100, "B": 80, "C": 10})
    case = replace(case, quotas=[Quota("budget", T0, T0 + DAY_S, max_cost=180)])
    plan = [piece("dear", HOUR_S, HOUR_S + 600), piece("cheap", 2 * HOUR_S, 2 * HOUR_S + 600, "B")]
    revision = replanned(case, plan, 0, agreed=plan, force=["new"])
    assert ([one.request for one in without(plan, revision.result.plan)], revision.cost_change) == (
        [moved],
        cost_change,
    )


def test_the_cost_its_change_and_its_bound_include_the_fee(tmp_path):
    terms = Provider(cancel_notice_s=2 * HOUR_S, cancel_share=0.5)
    windows, plan = [*passes(1), *passes(3, antenna="B")], [piece("a", HOUR_S, HOUR_S + 600)]
    case = rented(terms, windows, [request("a", 60, 2 * HOUR_S)], prices={"A": 100, "B": 80})
    revision = replanned(case, plan, 0, tdrs.Settings(bound=True), agreed=plan)
    summary = revision.result.summary
    assert (revision.cost_change, summary.cost, summary.fees, revision.result.cost_bound) == (30, 130, 50, 130)
    assert summary.cost_by_provider == {"": 80, "P": 50}
    tdrs.write_problem(tmp_path, revision.result.problem)
    assert tdrs.read_problem(tmp_path).agreements == revision.result.problem.agreements


MAKERS = [support.rented_problem, support.rented_problem_with_needs, support.banded_problem, support.problem_with_needs]


@pytest.mark.parametrize("seed", range(16))
def test_random_repairs_ask_for_nothing_that_would_be_refused(of_kind, seed, monkeypatch):
    monkeypatch.setattr(forcing, "ITERATIONS", 300)
    draw, case = random.Random(seed), MAKERS[seed % len(MAKERS)](seed)
    limits = Limits(
        0, draw.choice([None, 250]), draw.choice([0, 15, 30]), draw.choice([None, 40, 90]), draw.choice([0, 1, 25])
    )
    terms = of_kind(
        limits,
        lead_s=draw.choice([0, 50]),
        ahead_s=draw.choice([None, 200]),
        cancel_notice_s=draw.choice([0, 150, 400]),
        cancel_share=draw.choice([0.5, 1]),
        can_cancel=draw.random() < 0.8,
    )
    own = {name: "P" for name in case.antennas if draw.random() < 0.7}
    case = replace(case, rules=replace(case.rules, antenna_provider=own, provider_terms={"P": terms}))
    settings = tdrs.Settings(iterations=300 * (seed % 3 == 0), workers=1)
    plan = solved(case, iterations=settings.iterations, workers=1).plan
    for now_s in (-40, 20, 90):
        agreed = [one for one in plan if draw.random() < 0.6]
        if draw.random() < 0.5:
            case = replace(case, outages=[*case.outages, outage(now_s + 120, now_s + 150, draw.choice(case.antennas))])
        unserved = tdrs.summarise(case, plan).not_served
        try:
            revision = replanned(case, plan, now_s, settings, agreed=agreed, force=unserved[:1])
        except tdrs.InputError as error:
            if "no way was found to force" not in str(error):
                raise
            revision = replanned(case, plan, now_s, settings, agreed=agreed)
        new, held = revision.result.plan, revision.result.problem
        for one in without(new, plan):
            is_adjusted = any(
                (one.request, one.antenna) == (old.request, old.antenna)
                and old.start_s < one.end_s
                and one.start_s < old.end_s
                for old in plan
            )
            assert is_adjusted or not (is_within_lead(case, one, T0 + now_s) or is_too_far_ahead(case, one, T0 + now_s))
        if tdrs.check_plan(case, plan, now_s=T0 + now_s):
            assert not [one for one in without(plan, new) if is_committed(held, one, T0 + now_s)]
        plan = new
