"""What a plan takes of each quota, from the plan alone."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from tdrs.evaluate.costs import amount_of, cost_of
from tdrs.model.agreements import fees_of
from tdrs.model.plan import Piece, Plan, in_time_order, service_s
from tdrs.model.prices import PRICE_DIGITS, format_price
from tdrs.model.problem import Problem
from tdrs.model.quotas import LIMITS, Quota, QuotaUse, limits_of
from tdrs.model.requests import Request
from tdrs.model.rules import Rules
from tdrs.model.shared_passes import once_each
from tdrs.model.time import format_duration, format_exactly, format_time


class QuotaAccount(NamedTuple):
    """What a plan uses of one span of a quota.

    Attributes:
        quota: The quota, or one span of a quota that repeats.
        used: What is used, including service outside the plan, and fees.
        pieces: The plan's pieces that count towards it.
    """

    quota: Quota
    used: QuotaUse
    pieces: tuple[Piece, ...]

    def excesses(self) -> list[str]:
        return [
            _excess(name, used, limit)
            for name, used, limit in zip(LIMITS, self.used, limits_of(self.quota), strict=True)
            if round(used - limit, PRICE_DIGITS) > 0
        ]

    @property
    def share_used(self) -> float:
        """Of the limit that is nearest."""
        return max(used / limit if limit else 1 for used, limit in zip(self.used, limits_of(self.quota), strict=True))

    def may_count(self, request: Request) -> bool:
        """Whether a piece of the request could, on some antenna."""
        quota = self.quota
        is_in_time = request.earliest_s < quota.end_s and quota.start_s < request.latest_s
        return is_in_time and quota.is_for(request.published_to, request.spacecraft)

    def __str__(self) -> str:
        """Such as "50 min of 1 h, 3 of 4 pieces"."""
        quota, used, parts = self.quota, self.used, []
        if quota.max_s is not None:
            parts.append(f"{format_duration(used.service_s)} of {format_duration(quota.max_s)}")
        if quota.max_pieces is not None:
            parts.append(f"{used.pieces:,} of {quota.max_pieces:,} pieces")
        if quota.max_cost is not None:
            parts.append(f"a cost of {format_price(used.cost)} of {format_price(quota.max_cost)}")
        return ", ".join(parts)

    def as_dict(self) -> dict[str, Any]:
        quota = self.quota
        span = {"id": quota.id, "start": format_time(quota.start_s), "end": format_time(quota.end_s)}
        return {**span, **self.used._asdict(), **{name: getattr(quota, name) for name in LIMITS}}


def _excess(name: str, used: float, limit: float) -> str:
    if name == "max_s":
        return f"its pieces last {format_exactly(int(used))}, but max_s is {format_exactly(int(limit))}"
    amount = f"it has {used} pieces" if name == "max_pieces" else f"its pieces cost {used:.12g}"
    return f"{amount}, but {name} is {limit:.12g}"


def quota_accounts(problem: Problem, plan: Iterable[Piece]) -> list[QuotaAccount]:
    """For each span of a quota that reaches into the horizon."""
    accounts, pieces = [], in_time_order(plan) if problem.quotas else []
    fees = fees_of(problem, pieces) if problem.quotas else []
    for row in problem.quotas:
        own_fees = [one for one in fees if counts_towards(problem, row, one.piece, one.terms.customer)]
        own = [piece for piece in pieces if counts_towards(problem, row, piece, _customer_of(problem, piece))]
        starts_s = [piece.start_s for piece in own]
        for span in row.occurrences(problem.horizon):
            inside = tuple(own[bisect_left(starts_s, span.start_s) : bisect_left(starts_s, span.end_s)])
            used = use_of(problem.rules, once_each(problem, inside)).plus(problem.quotas_used.get(span.id, QuotaUse()))
            if owed := amount_of(one for one in own_fees if span.start_s <= one.piece.start_s < span.end_s):
                used = used._replace(cost=round(used.cost + owed, PRICE_DIGITS))
            accounts.append(QuotaAccount(span, used, inside))
    return accounts


def counts_towards(problem: Problem, quota: Quota, piece: Piece, customer: str) -> bool:
    """Whatever its time."""
    equipment = problem.equipment
    return quota.is_for(customer, piece.spacecraft) and equipment.allows(
        quota.antennas, equipment.aperture(piece.antenna)
    )


def use_of(rules: Rules, pieces: Plan) -> QuotaUse:
    return QuotaUse(service_s(pieces), len(pieces), cost_of(rules, pieces))


def _customer_of(problem: Problem, piece: Piece) -> str:
    return (piece.terms or problem.terms_of(piece)).customer


def accounts_of(problem: Problem, plan: Plan, requests: Sequence[Request], pieces: Plan) -> list[QuotaAccount]:
    """Those that a page for only some requests and pieces may show: the quotas that count nobody else's service."""
    own, outside = set(pieces), set(problem.due).difference(requests) if problem.quotas else ()
    return [
        account
        for account in quota_accounts(problem, plan)
        if own.issuperset(account.pieces)
        and any(account.quota.is_for(one.published_to, one.spacecraft) for one in requests)
        if not any(account.quota.is_for(one.published_to, one.spacecraft) for one in outside)
    ]


def without_costs(accounts: Iterable[QuotaAccount]) -> list[QuotaAccount]:
    """A budget and its use would tell a customer the providers' prices."""
    return [
        QuotaAccount(replace(quota, max_cost=None), used._replace(cost=0), pieces)
        for quota, used, pieces in accounts
        if quota.max_s is not None or quota.max_pieces is not None
    ]
