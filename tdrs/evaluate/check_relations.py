"""Rule 6: followers, alternatives, least gaps and quotas. The last piece of each finding is the one at fault."""

from collections.abc import Iterator

from tdrs.evaluate.findings import RELATIONS, Departure, Finding, counted, describe
from tdrs.evaluate.quotas import quota_accounts
from tdrs.model.plan import Piece, Plan, by_request, in_time_order, service_s
from tdrs.model.problem import Problem
from tdrs.model.relations import Follows, LeastGap
from tdrs.model.time import format_exactly, format_span
from tdrs.support.wording import quoted


def after_leaders(problem: Problem, plan: Plan, now_s: float) -> Iterator[Departure]:
    """A follower that has begun is history, whatever has become of its leader."""
    if not (links := problem.relations.follows):
        return
    pieces = _pieces_of_related(problem, plan, now_s)
    for link in links.values():
        if not (own := pieces.get(link.follower)):
            continue
        leading, is_past = pieces.get(link.leader, []), own[0].start_s < now_s
        if not leading or service_s(leading) < problem.relations.requests[link.leader].needed_s:
            text = f"{quoted(link.follower)} is served, but it must follow {quoted(link.leader)}, which is not served"
            yield Departure(Finding(RELATIONS, text, tuple(own)), is_past)
            continue
        last = max(leading, key=lambda piece: piece.end_s)
        if cause := _wrong_lag(link, own[0].start_s - last.end_s):
            yield Departure(Finding(RELATIONS, f"{describe(own[0])} {cause}", (last, own[0])), is_past)


def _wrong_lag(link: Follows, lag_s: int) -> str | None:
    leader = quoted(link.leader)
    if lag_s < 0:
        return f"starts {format_exactly(-lag_s)} before {leader} ends, but it must follow that request"
    if lag_s < link.min_lag_s:
        return f"starts {format_exactly(lag_s)} after {leader} ends, but min_lag_s is {format_exactly(link.min_lag_s)}"
    if link.max_lag_s is not None and lag_s > link.max_lag_s:
        return f"starts {format_exactly(lag_s)} after {leader} ends, but max_lag_s is {format_exactly(link.max_lag_s)}"
    return None


def at_most_one(problem: Problem, plan: Plan, now_s: float) -> Iterator[Departure]:
    """An attempt that was broken off leaves the place open for an alternative."""
    if not (groups := problem.relations.groups):
        return
    pieces = _pieces_of_related(problem, plan, now_s)
    for group in groups:
        served = [
            own
            for name in group.members
            if (own := pieces.get(name))
            if own[-1].start_s >= now_s or service_s(own) >= problem.relations.requests[name].needed_s
        ]
        first, *others = sorted(served, key=lambda own: own[-1].start_s) or [[]]
        for own in others:
            both = f"{quoted(first[0].request)} and {quoted(own[0].request)}"
            text = f"{both} are both served, but they are alternatives in the one_of group {quoted(group.label)}"
            yield Departure(Finding(RELATIONS, text, (*first, *own)), own[-1].start_s < now_s)


def least_gaps(problem: Problem, plan: Plan, now_s: float) -> Iterator[Departure]:
    latest: dict[LeastGap, Piece] = {}
    for piece in in_time_order(plan) if problem.relations.least_gaps else ():
        if (rule := problem.relations.least_gap_for(piece.request, piece.spacecraft)) is None:
            continue
        before = latest.get(rule)
        if before and (gap_s := piece.start_s - before.end_s) < rule.min_gap_s:
            apart = f"are {format_exactly(gap_s)} apart" if gap_s >= 0 else "overlap"
            text = (
                f"{describe(before, piece)} {apart}, "
                f"but the min_gap_s of {quoted(rule.row)} is {format_exactly(rule.min_gap_s)}"
            )
            yield Departure(Finding(RELATIONS, text, (before, piece)), piece.start_s < now_s)
        if before is None or piece.end_s > before.end_s:
            latest[rule] = piece


def within_quotas(problem: Problem, plan: Plan, now_s: float) -> Iterator[Departure]:
    """A budget that is overdrawn whatever the plan, as by fees, is not broken by pieces that add nothing to it."""
    accounts = quota_accounts(problem, plan)
    if not any(account.excesses() for account in accounts):
        return
    for account, anyway in zip(accounts, quota_accounts(problem, ()), strict=True):
        if account.used.cost <= anyway.used.cost:
            account = account._replace(used=account.used._replace(cost=0))
        if account.pieces and (causes := account.excesses()):
            quota = account.quota
            name = f"the quota {quoted(quota.id)} ({format_span(quota.start_s, quota.end_s)})"
            finding = Finding(RELATIONS, f"{name} is exceeded: {' and '.join(causes)}", account.pieces)
            yield Departure(finding, account.pieces[-1].start_s < now_s)


def _pieces_of_related(problem: Problem, plan: Plan, now_s: float) -> dict[str, list[Piece]]:
    requests = problem.relations.requests
    named = by_request(piece for piece in plan if piece.request in requests)
    return {name: counted(requests[name], own, now_s) for name, own in named.items()}
