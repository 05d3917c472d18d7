"""Repairs and answers under rule 6."""

import random
from dataclasses import replace

import pytest

import tdrs
from tdrs import InputError, Quota, Settings
from tdrs.model.plan import without
from tdrs.model.requests import with_replaced
from tdrs.operations.moves.move import places_for
from tdrs.operations.moves.moving import with_moved
from tdrs.operations.repair.breaches import without_breaches
from tests.support import (
    OBJECTIVES,
    T0,
    any_problem,
    linked_problem,
    outage,
    piece,
    problem,
    request,
    solved,
    window,
)


def case_of(*rows, outages=(), quotas=(), windows=None):
    return replace(problem(windows or [window()], rows, outages, align_s=0, reset_s=0), quotas=quotas)


def replanned(case, old, now_s, settings=None, **terms):
    plan = tdrs.replan(case, old, T0 + now_s, settings, **terms).result.plan
    assert tdrs.check_plan(case, plan, now_s=T0 + now_s).violations == ()
    return plan


CHAIN = (
    request("dump", 100, 0, 5000, max_pieces=1),
    request("load", 100, max_pieces=1, after="dump", min_lag_s=300, max_lag_s=900),
)
PLAN = [piece("dump", 1000, 1100), piece("load", 2000, 2100)]


def test_an_agreed_follower_stays_if_its_leader_can_move_within_the_lags():
    plan = replanned(case_of(*CHAIN, outages=[outage(0, 1400)]), PLAN, 0, agreed=PLAN)
    assert plan == [piece("dump", 1400, 1500), PLAN[1]]


def test_a_follower_goes_with_its_leader():
    plan = replanned(case_of(*CHAIN, outages=[outage(0, 1900)]), PLAN, 0, agreed=PLAN)
    assert plan == [piece("dump", 1900, 2000), piece("load", 2300, 2400)]
    assert replanned(case_of(*CHAIN, outages=[outage(0, 5000)]), PLAN, 0) == []


def test_a_follower_slides_by_the_seconds_that_its_leader_does():
    old = [piece("dump", 1000, 1100), piece("load", 1400, 1500)]
    plan = replanned(case_of(*CHAIN, windows=[window(1002)]), old, 0, agreed=old)
    assert plan == [piece("dump", 1002, 1102), piece("load", 1402, 1502)]


def test_a_lock_on_a_follower_holds_its_leader():
    case = case_of(*CHAIN, request("urgent", 100, 1000, 1100, 9))
    assert replanned(case, PLAN, 0, Settings(objective="strict"), locks=["load"]) == PLAN


def test_forcing_a_follower_forces_its_leader():
    case = case_of(request("dump", 100, 0, 100), CHAIN[1], request("rival", 100, 0, 100, 9))
    assert [one.request for one in replanned(case, [piece("rival", 0, 100)], 0, force=["load"])] == ["dump", "load"]


GROUP = request("launch", 100, 0, 200, 5, one_of="L"), request("backup", 100, 80_000, 81_000, 2, one_of="L")


def test_the_backup_is_served_when_the_launch_fails_or_when_it_is_forced():
    old, backup = [piece("launch", 0, 100)], piece("backup", 80_000, 80_100)
    assert replanned(case_of(*GROUP), old, 500) == old
    assert replanned(case_of(*GROUP), [piece("launch", 0, 30)], 500) == [piece("launch", 0, 30), backup]
    assert replanned(case_of(*GROUP), old, -10, agreed=old, force=["backup"]) == [backup]


def test_a_smaller_quota_takes_the_least_important_agreed_piece():
    rows = request("low", 100, 0, 100, 1), request("high", 100, 500, 600, 5)
    old = [piece("low", 0, 100), piece("high", 500, 600)]
    case = case_of(*rows, quotas=[Quota("Q", T0, T0 + 1000, max_s=150)])
    assert replanned(case, old, -10, agreed=old) == old[1:]


@pytest.mark.parametrize("seed", range(120))
def test_any_repair_keeps_rule_6(seed):
    draw, case = random.Random(seed), any_problem(seed)
    old, now_s, other = solved(case).plan, draw.randrange(-20, 250), linked_problem(seed + 1000)
    today = replace(
        case,
        outages=[*case.outages, *(one for one in other.outages if one.antenna in case.antennas)],
        quotas=other.quotas if seed % 4 == 0 else case.quotas,
        requests=[
            replace(row, min_lag_s=9 if row.max_lag_s is None else row.max_lag_s)
            if row.after and seed % 5 == 0
            else row
            for row in case.requests
        ],
        rules=replace(case.rules, freeze_s=draw.choice((0, 30)), retry_whole=draw.random() < 0.5),
    )
    agreed = [one for one in old if draw.random() < 0.5]
    mended = without_breaches(today, old, T0 + now_s, agreed)
    assert tdrs.check_plan(today, mended, now_s=T0 + now_s).valid
    settings = Settings(objective=OBJECTIVES[seed % 6], iterations=200 * (seed % 3 == 0))
    plan = replanned(today, old, now_s, settings, agreed=agreed)
    assert [one.start_s for one in plan if one.start_s < T0 + now_s] == [
        one.start_s for one in old if one.start_s < T0 + now_s
    ]
    for name in tdrs.summarise(today, plan).not_served[: seed % 8 == 0]:
        try:
            forced = replanned(today, plan, now_s, agreed=agreed, force=[name])
        except InputError as error:
            assert "no way was found" in str(error)  # noqa: PT017
        else:
            assert name not in tdrs.summarise(today, forced).not_served


def test_a_move_keeps_the_lags_and_names_the_nearest_place():
    case = case_of(*CHAIN)
    with pytest.raises(InputError, match=r"max_lag_s is 15 min.*nearest available slot is A at 2019-05-15T00:26:40Z"):
        with_moved(case, PLAN, PLAN[0], piece("dump", 0, 100), None)
    assert [(one.start_s - T0, one.end_s - T0) for one in places_for(case, PLAN, PLAN[1], None)] == [(1400, 2100)]


def test_a_move_and_free_time_keep_to_quotas():
    quota = Quota("Q", T0, T0 + 5000, max_pieces=1, customer="North")
    case = case_of(request("a", 100, customer="North"), request("b", 100, customer="North"), quotas=[quota])
    plan = [piece("a", 0, 100), piece("b", 9000, 9100)]
    with pytest.raises(InputError, match=r"is exceeded.*nearest available slot is A at 2019-05-15T01:23:20Z"):
        with_moved(case, plan, plan[1], piece("b", 3000, 3100), None)
    assert tdrs.free_time(case, plan, "S")[0].start_s == T0 + 5000


def test_the_leader_is_named():
    answer = tdrs.explain(case_of(*CHAIN), [], "load")
    assert (answer.reason, answer.blockers, answer.text) == (
        "leader",
        ("dump",),
        "It must follow dump, which is not served.",
    )
    answer = tdrs.explain(case_of(*CHAIN, request("x", 800)), [PLAN[0], piece("x", 1300, 2100)], "load")
    assert (answer.reason, answer.blockers) == ("leader", ("dump", "x"))
    displace, later, sooner = answer.remedies
    assert (later.request.max_lag_s, sooner.request.min_lag_s, displace.displace) == (1000, 100, ("x",))


def test_the_alternative_is_named():
    answer = tdrs.explain(case_of(*GROUP), [piece("launch", 0, 100)], "backup")
    assert (answer.reason, answer.blockers, answer.remedies[0].displace) == ("alternative", ("launch",), ("launch",))


def test_the_least_gap_is_named():
    case = case_of(request("r", 100, 0, 1000, count=2, min_gap_s=900, max_pieces=1))
    answer = tdrs.explain(case, [piece("r#1.1", 0, 100)], "r#1.2")
    assert (answer.reason, answer.blockers, answer.remedies[1].request.min_gap_s) == ("least_gap", ("r#1.1",), 800)


def test_the_quota_is_named():
    quota = Quota("Q", T0, T0 + 86_400, max_s=150)
    answer = tdrs.explain(case_of(request("a", 100), request("b", 100), quotas=[quota]), [piece("a", 0, 100)], "b")
    assert (answer.reason, answer.text) == ("quota", "It would exceed the quota Q (1 min 40 s of 2 min 30 s used).")
    assert [one.kind for one in answer.remedies] == ["displace", "relax", "shorten"]
    assert answer.remedies[1].quotas == (replace(quota, max_s=200),)
    case = case_of(request("n", 100, max_gap_s=30_000), quotas=[quota])
    assert {(one.cause, one.quotas) for one in tdrs.explain(case, solved(case).plan, "n").lapses} == {("quota", ("Q",))}


@pytest.mark.parametrize("seed", range(40))
def test_every_remedy_keeps_rule_6(seed):
    case = any_problem(seed)
    plan, now_s = solved(case).plan, (None, T0 + 100)[seed // 2 % 2]
    for wish in case.due:
        for remedy in tdrs.explain(case, plan, wish.id, now_s=now_s).remedies:
            quotas = {one.id: one for one in (*case.quotas, *remedy.quotas)}.values()
            changed = replace(
                case, requests=with_replaced(case.requests, {remedy.request.id: remedy.request}), quotas=quotas
            )
            kept = [one for one in without(plan, remedy.remove) if one.request not in remedy.displace]
            assert tdrs.check_plan(changed, [*kept, *remedy.pieces], now_s=now_s).violations == (), remedy.text
            assert wish.is_need or tdrs.explain(changed, [*kept, *remedy.pieces], wish.id, now_s=now_s).served


def test_a_need_is_offered_a_higher_quota_and_each_lapse_names_its_own_day():
    days = [
        Quota(name, T0 + start_s, T0 + start_s + 43_200, max_pieces=0) for name, start_s in (("am", 0), ("pm", 43_200))
    ]
    need = request("n", 100, max_gap_s=10_000)
    case = case_of(need, quotas=days[1:], windows=[window(0, 43_200), window(43_300)])
    plan = solved(case).plan
    remedy = tdrs.explain(case, plan, "n").remedies[0]
    assert remedy.text.startswith("Raise max_pieces of the quota pm from 0 to ")
    assert remedy.text.endswith("It is then met throughout.")
    quotas, windows = [days[0], replace(days[1], max_pieces=1)], [window(0, 43_300), window(43_400)]
    lapses = tdrs.explain(case_of(need, quotas=quotas, windows=windows), [piece("n", 43_200, 43_300)], "n").lapses
    assert [one.quotas for one in lapses] == [("am",), ("pm",)]


def test_the_end_of_the_horizon_is_named():
    answer = tdrs.explain(case_of(request("late", 1000, 86_000, 90_000)), [], "late")
    assert "past the end of the horizon" in answer.text
