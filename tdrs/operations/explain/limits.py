"""Which relation or quota keeps a request out, and the least change to it that would let the request in.

They are lifted one after the other, with the plan as it is. The one whose lifting makes room is the reason.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Literal

from tdrs.evaluate.check import check_plan
from tdrs.evaluate.quotas import QuotaLedger, quota_accounts
from tdrs.model.plan import Piece, Plan, in_time_order, without
from tdrs.model.problem import Problem
from tdrs.model.quotas import LIMITS, Quota, Quotas, limits_of
from tdrs.model.relations import LeastGap, without_leader
from tdrs.model.requests import Request, Requests, with_replaced
from tdrs.model.series import series_of
from tdrs.model.spans import Span, gaps_between, merged
from tdrs.model.time import format_exactly
from tdrs.operations.explain.remedies import Remedy, least_that_works
from tdrs.operations.moves.wording import where
from tdrs.scheduling import Situation
from tdrs.support.wording import listed

Limit = Literal["quota", "least_gap", "leader"]


def without_limits(problem: Problem) -> Problem:
    return _without_links(_without_gaps(_without_quotas(problem)))


def _without_quotas(problem: Problem) -> Problem:
    return replace(problem, quotas=Quotas()) if problem.quotas else problem


def _without_gaps(problem: Problem) -> Problem:
    if not problem.relations.least_gaps:
        return problem
    return replace(problem, requests=Requests(replace(row, min_gap_s=None) for row in problem.requests))


def _without_links(problem: Problem) -> Problem:
    if not problem.relations.requests:
        return problem
    rows = (replace(without_leader(row), one_of="") if row.after or row.one_of else row for row in problem.requests)
    return replace(problem, requests=Requests(rows))


def _amount_text(limit: str, amount: float) -> str:
    return format_exactly(int(amount)) if limit == "max_s" else f"{amount:,.12g}"


class Lifted:
    """One plan under fewer and fewer limits."""

    def __init__(self, problem: Problem, plan: Plan, now_s: int | None, quotas: QuotaLedger) -> None:
        self._problem, self._plan, self._now_s, self._quotas = problem, plan, now_s, quotas

    @cached_property
    def problems(self) -> dict[Limit, Problem]:
        """Each lacks one more kind of limit than the last. A kind that the problem does not have is passed over."""
        found, problem = dict[Limit, Problem](), self._problem
        steps: tuple[tuple[Limit, Callable[[Problem], Problem]], ...] = (
            ("quota", _without_quotas),
            ("least_gap", _without_gaps),
            ("leader", _without_links),
        )
        for limit, lift in steps:
            if (fewer := lift(problem)) is not problem:
                found[limit] = problem = fewer
        return found

    @cached_property
    def _situations(self) -> dict[Limit, Situation]:
        return {limit: Situation(problem, self._plan, self._now_s) for limit, problem in self.problems.items()}

    @cached_property
    def _pieces_by_gap(self) -> dict[LeastGap, list[Piece]]:
        found = defaultdict(list)
        for piece in in_time_order(self._plan):
            if gap := self._problem.relations.least_gap_for(piece.request, piece.spacecraft):
                found[gap].append(piece)
        return found

    def obstacle(self, request: Request) -> tuple[Limit, Sequence[Piece]] | None:
        """The limit without which the request would fit, and its pieces then."""
        fits = ((limit, situation.fit(request)) for limit, situation in self._situations.items())
        return next(((limit, pieces) for limit, pieces in fits if pieces), None)

    def neighbours(self, request: Request) -> list[Piece]:
        """The pieces of its row that lie within its least gap of its window."""
        if (gap := self._problem.relations.least_gap_for(request.id, request.spacecraft)) is None:
            return []
        return [
            piece
            for piece in self._pieces_by_gap.get(gap, ())
            if request.earliest_s - gap.min_gap_s < piece.end_s and piece.start_s < request.latest_s + gap.min_gap_s
        ]

    def remedies(self, request: Request, leader_end_s: int | None) -> list[Remedy]:
        """Those that relax the limit. Each is given only if the checker finds no new fault with it."""
        limit, pieces = self.obstacle(request) or (None, ())
        found: list[Remedy | None] = []
        if limit == "quota":
            found = [self._raise_quota(request, pieces)]
        elif limit == "least_gap":
            found = [self._narrow_gap(request)]
        elif limit == "leader" and request.after:
            found = self._change_lags(request, leader_end_s) if leader_end_s else [self._unlink(request)]
        return [remedy for remedy in found if remedy and self._is_sound(remedy)]

    def _raise_quota(self, request: Request, pieces: Plan) -> Remedy:
        action, raised = self.quotas_raised_for(pieces)
        return Remedy(kind="relax", text=f"{action}.", request=request, pieces=pieces, quotas=raised)

    def quotas_raised_for(self, added: Plan, removed: Plan = ()) -> tuple[str, tuple[Quota, ...]]:
        """The least higher limits that allow a change of the plan, in words and as rows."""
        rows, needed = {row.id: row for row in self._problem.quotas}, dict[tuple[str, str], int]()
        after = quota_accounts(self._problem, [*without(self._plan, removed), *added])
        for old, (span, use, _) in zip(self._quotas.accounts, after, strict=True):
            name = span.id if span.id in rows else series_of(span.id)
            for limit, used, allowed in zip(LIMITS, use, limits_of(span), strict=True):
                if used > allowed and use != old.used:
                    needed[name, limit] = max(math.ceil(used), needed.get((name, limit), 0))
        raised, changes = dict[str, Quota](), []
        for (name, limit), amount in needed.items():
            raised[name] = replace(raised.get(name, rows[name]), **{limit: amount})  # type: ignore[arg-type]
            was, now = _amount_text(limit, getattr(rows[name], limit)), _amount_text(limit, amount)
            changes.append(f"{limit} of the quota {name} from {was} to {now}")
        return f"Raise {listed(changes)}", tuple(raised.values())

    def _narrow_gap(self, request: Request) -> Remedy | None:
        gap = self._problem.relations.least_gap_for(request.id, request.spacecraft)
        assert gap
        neighbours, whole = self.neighbours(request), replace(request, max_pieces=1)

        def fit(less_s: int) -> Sequence[Piece]:
            gap_s = gap.min_gap_s - less_s
            closed = merged((one.start_s - gap_s, one.end_s + gap_s) for one in neighbours)
            spans = gaps_between(closed, request.earliest_s, request.latest_s)
            fits = (self._fit_within("least_gap", whole, span) for span in spans)
            return next(filter(None, fits), ())

        if (less_s := least_that_works(1, gap.min_gap_s, fit)) is None:
            return None
        row = next(row for row in self._problem.requests if row.id == gap.row)
        new, old = format_exactly(gap.min_gap_s - less_s), format_exactly(gap.min_gap_s)
        text = f"Reduce the minimum gap of {row.id} from {old} to {new}."
        narrower = replace(row, min_gap_s=gap.min_gap_s - less_s)
        return Remedy(kind="relax", text=text, request=narrower, pieces=fit(less_s))

    def _change_lags(self, request: Request, leader_end_s: int) -> list[Remedy | None]:
        def fit_from(lag_s: int) -> Sequence[Piece]:
            return self._fit_within("leader", request, (leader_end_s + lag_s, request.latest_s))

        def fits_sooner(less_s: int) -> bool:
            pieces = fit_from(request.min_lag_s - less_s)
            return bool(pieces) and pieces[0].start_s < leader_end_s + request.min_lag_s

        found: list[Remedy | None] = []
        if request.max_lag_s is not None and (pieces := fit_from(request.max_lag_s)):
            lag_s = pieces[0].start_s - leader_end_s
            new, old = format_exactly(lag_s), format_exactly(request.max_lag_s)
            text = f"Increase its maximum lag from {old} to {new}: {where(pieces)}."
            found.append(Remedy(kind="relax", text=text, request=replace(request, max_lag_s=lag_s), pieces=pieces))
        if less_s := least_that_works(1, request.min_lag_s, fits_sooner):
            pieces = fit_from(request.min_lag_s - less_s)
            lag_s = pieces[0].start_s - leader_end_s
            text = (
                f"Reduce its minimum lag from {format_exactly(request.min_lag_s)} to {format_exactly(lag_s)}: "
                f"{where(pieces)}."
            )
            found.append(Remedy(kind="relax", text=text, request=replace(request, min_lag_s=lag_s), pieces=pieces))
        return found or [self._unlink(request)]

    def _unlink(self, request: Request) -> Remedy:
        pieces = self._situations["leader"].fit(request)
        text = f"Unlink it, so that it does not wait for {request.after}: {where(pieces)}."
        return Remedy(kind="relax", text=text, request=without_leader(request), pieces=pieces)

    def _fit_within(self, limit: Limit, request: Request, span: Span) -> Sequence[Piece]:
        first_s, last_s = max(request.earliest_s, span[0]), min(request.latest_s, span[1])
        return (
            self._situations[limit].fit(replace(request, earliest_s=first_s, latest_s=last_s))
            if first_s < last_s
            else ()
        )

    def _is_sound(self, remedy: Remedy) -> bool:
        changed = replace(
            self._problem,
            requests=with_replaced(self._problem.requests, {remedy.request.id: remedy.request}),
            quotas=Quotas({row.id: row for row in (*self._problem.quotas, *remedy.quotas)}.values()),
        )
        violations = check_plan(changed, [*self._plan, *remedy.pieces], now_s=self._now_s).violations
        return all(set(remedy.pieces).isdisjoint(one.pieces) for one in violations)
