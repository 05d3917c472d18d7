"""Remedies that a planner would take: their order, whom they bump, and the times that they name."""

from dataclasses import replace

import pytest

import tdrs
from tdrs.model.plan import without
from tdrs.model.requests import with_replaced
from tdrs.operations.explain.explanation import explained
from tests.project.conftest import Live
from tests.support import EVERY_KIND, T0, piece, problem, request, solved, window

# It fills in 4,000 s, so it needs the one pass, or is full for the last 2,000 s.
RECORDER = request("data", 100, 0, 6000, priority=5, recorder_gbit=4, data_mbps=1, rate_mbps=100)
PASSES = [window(3000, 3400), window(spacecraft="T")]


def case_of(windows, *rows, **rules):
    return problem(windows, rows, **{"align_s": 0, "reset_s": 0, **rules})


def applied(case, plan, remedy, now_s=None):
    quotas = {one.id: one for one in (*case.quotas, *remedy.quotas)}.values()
    changed = replace(case, requests=with_replaced(case.requests, {remedy.request.id: remedy.request}), quotas=quotas)
    new = [*(one for one in without(plan, remedy.remove) if one.request not in remedy.displace), *remedy.pieces]
    assert tdrs.check_plan(changed, new, now_s=now_s).violations == (), remedy.text
    return changed, new


def test_an_overflow_is_offered_a_pass_with_its_price():
    prices = {"antenna_price_per_contact": {"A": 90}, "antenna_price_per_min": {"A": 5}}
    case = case_of(PASSES, RECORDER, antenna_whole_passes={"A": True}, **prices)
    (remedy,) = tdrs.explain(case, [], "data").remedies
    place = "A, 2019-05-15T00:50:00Z to 2019-05-15T00:56:40Z"
    assert remedy.text == f"Buy a pass at a price of 125: {place}. It is then met throughout."
    assert not remedy.changes_request
    applied(case, [], remedy)


@pytest.mark.parametrize("wish", [RECORDER, request("data", 100, 0, 6000, priority=5)])
def test_the_contact_of_a_need_of_lower_priority_is_bumped_and_named(wish):
    rival, held = request("ping", 400, 0, 6000, 2, "T", max_gap_s=3000), piece("ping", 3000, 3400, spacecraft="T")
    case = case_of(PASSES, wish, rival)
    (remedy,) = tdrs.explain(case, [held], "data").remedies
    assert remedy.text.startswith("Displace 1 contact of ping (priority 2, which is then unmet for 50 min more).")
    assert (remedy.remove, remedy.changes_request) == ([held], False)
    assert tdrs.explain(*applied(case, [held], remedy), "data").served
    assert not tdrs.explain(case_of(PASSES, wish, replace(rival, priority=5)), [held], "data").remedies


@pytest.mark.parametrize("wish", [RECORDER, request("data", 100, 0, 6000, priority=5)])
def test_what_is_locked_or_frozen_is_not_bumped(wish):
    plan = [piece("low", 3000, 3200, spacecraft="T"), piece("mid", 3200, 3400, spacecraft="T")]
    rows = (wish, request("low", 200, priority=1, spacecraft="T"), request("mid", 200, priority=2, spacecraft="T"))

    def bumped(case, now_s=None, locked=()):
        return [one.displace for one in explained(case, plan, "data", now_s, (), locked).remedies]

    assert bumped(case_of(PASSES, *rows)) == [("low",)]
    assert bumped(case_of(PASSES, *rows), locked=plan[:1]) == [("mid",)]
    assert bumped(case_of(PASSES, *rows, freeze_s=3050), now_s=T0) == [("mid",)]
    assert bumped(case_of(PASSES, *rows), locked=plan) == []


def test_neither_a_recorder_nor_unbroken_cover_is_changed():
    for need in (RECORDER, request("data", 100, 0, 6000, max_gap_s=0)):
        answer = tdrs.explain(case_of([window(0, 500)], need), [piece("data", 0, 500)], "data")
        assert (answer.reason, answer.remedies) == ("unmet", [])


def test_a_lapse_in_the_past_has_no_remedy_and_does_not_size_one():
    need, plan = request("n", 100, 0, 7200, max_gap_s=1200), [piece("n", 5000, 5100), piece("n", 6000, 6100)]
    answer = tdrs.explain(case_of([window(5000, 6100)], need), plan, "n", now_s=T0 + 5400)
    assert answer.text.endswith("The unmet time is all in the past, so nothing can remedy it.")
    assert not answer.remedies
    longer = case_of([window(5000, 6100)], replace(need, latest_s=T0 + 7900))
    (remedy,) = tdrs.explain(longer, plan, "n", now_s=T0 + 5400).remedies
    assert (remedy.request.max_gap_s, remedy.changes_request) == (1800, True)


@pytest.mark.parametrize("wish", [request("x", 100, 0, 9000, max_gap_s=3000), request("x", 100)])
def test_a_remedy_stays_the_same_while_the_clock_runs(wish):
    case = case_of([window()], wish, align_s=60, freeze_s=120)
    first, *later = (tdrs.explain(case, [], "x", now_s=T0 + now_s).remedies for now_s in (3601, 3720, 3899))
    assert later == [first, first]
    assert first[0].pieces[0].start_s == T0 + 3900 + 120


def test_a_request_that_cannot_wait_is_booked_at_once():
    (remedy,) = tdrs.explain(case_of([window()], request("x", 100, 0, 200)), [], "x", now_s=T0 + 10).remedies
    assert (remedy.kind, remedy.pieces) == ("book", [piece("x", 10, 110)])


@pytest.mark.parametrize("seed", range(24))
def test_every_remedy_helps_in_time_and_those_that_ask_for_less_come_last(seed):
    case, now_s = EVERY_KIND[1 + seed % 2 * 2](seed, 10, 4000), T0 + 40 * seed
    plan = list(solved(case).plan)
    case = replace(case, requests=[replace(one, priority=1 + (seed + at) % 4) for at, one in enumerate(case.requests)])
    locked, count = plan[::5], 0
    for wish in case.due:
        remedies = explained(case, plan, wish.id, now_s, (), locked).remedies
        assert remedies == sorted(remedies, key=lambda one: one.changes_request)
        for remedy in remedies:
            count += 1
            changed, new = applied(case, plan, remedy, now_s)
            assert remedy.changes_request or (remedy.request, remedy.quotas) == (wish, ())
            assert all(case.held_s(one)[0] >= now_s for one in [*remedy.pieces, *without(plan, new)])
            assert not without(locked, new)
            if wish.is_need:
                before, after = (
                    next(one.unmet_s for one in tdrs.summarise(*pair).needs if one.id == wish.id)
                    for pair in ((case, plan), (changed, new))
                )
                assert after < before
            else:
                assert explained(changed, new, wish.id, now_s, ()).served
    assert count


def test_a_project_applies_a_bump_of_a_contact_and_refuses_it_once_its_time_has_gone(tdrs_cli):
    cover = "cover,YAK,1,,,600,0"
    live = Live(tdrs_cli).start(cover, columns="max_gap_s", antennas="X", days=1)
    live.ask(cover, "call,OWL,5,2019-05-15 05:00,2019-05-15 06:00,600,")
    project = live.project
    remedy = tdrs.explain_in(project, project.open(), "call").remedies[0]
    assert remedy.text.startswith("Displace 1 contact of cover (priority 1")
    with pytest.raises(tdrs.InputError, match="too late"):
        project.propose(tdrs.ApplyRemedy(remedy), now=remedy.pieces[0].start_s - 1)
    project.apply(tdrs.ApplyRemedy(remedy))
    state = project.open()
    assert tdrs.check_plan(state.problem, state.plan)
    assert tdrs.explain_in(project, state, "call").served
