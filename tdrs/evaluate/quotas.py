"""What a plan takes of each quota, from the plan alone."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from tdrs.evaluate.costs import amount_of, cost_of
from tdrs.model.agreements import fees_for, fees_of
from tdrs.model.fees import Fee
from tdrs.model.plan import Piece, Plan, in_time_order, service_s
from tdrs.model.prices import PRICE_DIGITS, format_price
from tdrs.model.problem import Problem
from tdrs.model.quotas import LIMITS, Quota, QuotaUse, limits_of
from tdrs.model.requests import Request
from tdrs.model.rules import Rules
from tdrs.model.shared_passes import once_each
from tdrs.model.time import format_duration, format_exactly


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


def _excess(name: str, used: float, limit: float) -> str:
    if name == "max_s":
        return f"its pieces last {format_exactly(int(used))}, but max_s is {format_exactly(int(limit))}"
    amount = f"it has {used} pieces" if name == "max_pieces" else f"its pieces cost {used:.12g}"
    return f"{amount}, but {name} is {limit:.12g}"


def quota_accounts(problem: Problem, plan: Iterable[Piece]) -> list[QuotaAccount]:
    """For each span of a quota that reaches into the horizon."""
    return QuotaLedger(problem, list(plan)).accounts if problem.quotas else []


class QuotaLedger:
    """The accounts of one plan, for many questions. None of them goes through the whole plan again."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._problem, self._plan = problem, plan
        self._rows: dict[tuple[str, str, str], list[int]] = {}

    @cached_property
    def accounts(self) -> list[QuotaAccount]:
        """For each span of a quota that reaches into the horizon."""
        return [account for own in self._accounts_by_row for account in own]

    def overdrawn_by(self, added: Plan) -> list[QuotaAccount]:
        """The spans that these further pieces would overdraw, as they are without them."""
        found = []
        for row, own in sorted(self._pieces_by_row(added).items()):
            accounts, starts_s = self._accounts_by_row[row], [piece.start_s for piece in own]
            first = bisect_right(accounts, starts_s[0], key=lambda one: one.quota.end_s)
            end = bisect_right(accounts, starts_s[-1], key=lambda one: one.quota.start_s)
            for account in accounts[first:end]:
                more = self._further_use(account, _starting_in(account.quota, own, starts_s))
                spared = self._fees_spared(row, account.quota, added)
                after = account._replace(used=account.used.plus(more).minus(QuotaUse(cost=spared)))
                if more != QuotaUse() and after.excesses():
                    found.append(account)
        return found

    def accounts_of(self, requests: Sequence[Request], pieces: Plan) -> list[QuotaAccount]:
        """Those that a page for only some requests and pieces may show: the quotas that count nobody else's service."""
        if not self._problem.quotas:
            return []
        own, asking = set(pieces), _by_user(requests)
        others = self._due_by_user - _by_user(filter(self._problem.is_due, requests))
        return [
            account
            for quota, accounts in zip(self._problem.quotas, self._accounts_by_row, strict=True)
            if any(quota.is_for(*user) for user in asking) and not any(quota.is_for(*user) for user in others)
            for account in accounts
            if own.issuperset(account.pieces)
        ]

    @cached_property
    def _accounts_by_row(self) -> list[list[QuotaAccount]]:
        problem, found = self._problem, list[list[QuotaAccount]]()
        pieces, fees = self._pieces_by_row(self._plan), defaultdict(list)
        for fee in fees_of(problem, self._plan) if problem.quotas else ():
            for row in self._rows_counting(fee.piece, fee.terms.customer):
                fees[row].append(fee)
        for row, spans in enumerate(problem.spans_by_quota):
            starts_s = [piece.start_s for piece in pieces[row]]
            found.append([self._account(span, _starting_in(span, pieces[row], starts_s), fees[row]) for span in spans])
        return found

    def _account(self, span: Quota, pieces: Plan, fees: Iterable[Fee]) -> QuotaAccount:
        used = self._use(pieces).plus(self._problem.quotas_used.get(span.id, QuotaUse()))
        if owed := amount_of(one for one in fees if span.start_s <= one.piece.start_s < span.end_s):
            used = used._replace(cost=round(used.cost + owed, PRICE_DIGITS))
        return QuotaAccount(span, used, tuple(pieces))

    def _use(self, pieces: Plan) -> QuotaUse:
        return use_of(self._problem.rules, once_each(self._problem, pieces)) if pieces else QuotaUse()

    def _further_use(self, account: QuotaAccount, added: Plan) -> QuotaUse:
        """A pass that the account has paid for costs nothing more in another band."""
        pieces, beside = account.pieces, list[Piece]()
        for start_s in {piece.start_s for piece in added} if self._problem.has_bands else ():
            first = bisect_left(pieces, start_s, key=lambda one: one.start_s)
            beside += pieces[first : bisect_right(pieces, start_s, key=lambda one: one.start_s)]
        return self._use([*beside, *added]).minus(self._use(beside))

    def _fees_spared(self, row: int, span: Quota, added: Plan) -> float:
        """A piece that returns to an agreed place spares the fee for leaving it."""
        agreements = [
            one
            for one in self._fees_at_stake
            if span.start_s <= one.piece.start_s < span.end_s and any(map(one.is_used_by, added))
            if row in self._rows_counting(one.piece, one.terms.customer)
        ]
        if not agreements:
            return 0
        return amount_of(fees_for(agreements, self._plan)) - amount_of(fees_for(agreements, [*self._plan, *added]))

    @cached_property
    def _fees_at_stake(self) -> list[Fee]:
        """The agreements for which the plan must pay."""
        left = {one.piece for one in fees_for(self._problem.agreements, self._plan)}
        return [one for one in self._problem.agreements if one.piece in left]

    @cached_property
    def _due_by_user(self) -> Counter[tuple[str, str]]:
        return _by_user(self._problem.due)

    def _pieces_by_row(self, pieces: Plan) -> dict[int, list[Piece]]:
        """Those that count towards each row of the quotas, in time order."""
        found = defaultdict(list)
        for piece in in_time_order(pieces) if self._problem.quotas else ():
            for row in self._rows_counting(piece, _customer_of(self._problem, piece)):
                found[row].append(piece)
        return found

    def _rows_counting(self, piece: Piece, customer: str) -> list[int]:
        if (key := (customer, piece.spacecraft, piece.antenna)) not in self._rows:
            quotas = enumerate(self._problem.quotas)
            self._rows[key] = [row for row, quota in quotas if counts_towards(self._problem, quota, piece, customer)]
        return self._rows[key]


def _starting_in(span: Quota, pieces: Sequence[Piece], starts_s: Sequence[int]) -> Sequence[Piece]:
    return pieces[bisect_left(starts_s, span.start_s) : bisect_left(starts_s, span.end_s)]


def _by_user(requests: Iterable[Request]) -> Counter[tuple[str, str]]:
    """How many each customer has for each spacecraft."""
    return Counter((one.published_to, one.spacecraft) for one in requests)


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


def without_costs(accounts: Iterable[QuotaAccount]) -> list[QuotaAccount]:
    """A budget and its use would tell a customer the providers' prices."""
    return [
        QuotaAccount(replace(quota, max_cost=None), used._replace(cost=0), pieces)
        for quota, used, pieces in accounts
        if quota.max_s is not None or quota.max_pieces is not None
    ]
