"""The ledger's quick answers, against the accounts of the whole changed plan."""

from dataclasses import replace

import pytest

from tdrs import Quota
from tdrs.evaluate.quotas import QuotaLedger, quota_accounts
from tdrs.model.fees import Fee
from tests.support import T0, piece, problem, rented_problem, request, solved, window, with_bands


def test_the_spans_that_further_pieces_overdraw_are_those_of_a_full_count():
    overdrawn = 0
    for seed in range(60):
        case = with_bands(rented_problem(seed), seed)
        case = replace(case, quotas=[*case.quotas, Quota("few", T0, T0 + 150, every_s=100, max_pieces=1 + seed % 3)])
        plan = solved(replace(case, quotas=())).plan
        for name in {one.request for one in plan}:
            rest, added = ([one for one in plan if (one.request == name) is is_added] for is_added in (False, True))
            pairs = zip(quota_accounts(case, rest), quota_accounts(case, plan), strict=True)
            expected = [old for old, new in pairs if new.excesses() and new.used != old.used]
            assert QuotaLedger(case, rest).overdrawn_by(added) == expected
            overdrawn += len(expected)
    assert overdrawn > 50


@pytest.mark.parametrize(("budget", "start_s", "is_overdrawn"), [(100, 0, False), (99, 0, True), (139, 5_000, True)])
def test_a_piece_in_its_agreed_place_spares_the_fee(budget, start_s, is_overdrawn):
    """The contact costs 100, and to leave its agreed place costs 40."""
    case, agreed = problem([window()], [request("R", 600)], antenna_price_per_contact={"A": 100}), piece("R", 0, 600)
    quotas = [Quota("budget", T0, T0 + 86_400, max_cost=budget)]
    case = replace(case, quotas=quotas, agreements=[Fee(agreed, case.terms_of(agreed), 40)])
    assert bool(QuotaLedger(case, []).overdrawn_by([piece("R", start_s, start_s + 600)])) is is_overdrawn


def test_a_customer_is_shown_only_the_quotas_that_count_nobody_else():
    rows = [request(name, 600, customer=name) for name in ("ours", "theirs")]
    quotas = [Quota(name or "all", T0, T0 + 86_400, max_pieces=5, customer=name) for name in ("", "ours", "theirs")]
    case, plan = replace(problem([window()], rows), quotas=quotas), [piece("ours", 1_000, 1_600)]
    assert [one.quota.id for one in QuotaLedger(case, plan).accounts_of(rows[:1], plan)] == ["ours"]
    assert [one.quota.id for one in QuotaLedger(case, plan).accounts_of(rows, plan)] == ["all", "ours", "theirs"]
