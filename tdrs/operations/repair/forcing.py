"""Let requests in at the least cost by priority.

They are planned as the most important of all, under strict priorities. Plain moves come first. If those drop something,
a short search rearranges the plan; if that does too, it may move what is agreed or frozen; and last, less important
services under way may be cut. Whatever firm piece need not have changed is then put back.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import NamedTuple

from tdrs.evaluate.check import check_plan
from tdrs.evaluate.delivery import deliveries
from tdrs.evaluate.findings import ALL_OR_NOTHING, RELATIONS
from tdrs.evaluate.quotas import quota_accounts
from tdrs.model.agreements import is_committed
from tdrs.model.objectives import Delivery, Measure, Rank
from tdrs.model.plan import Piece, Plan, by_request, shared_pieces, union, without
from tdrs.model.problem import Problem
from tdrs.model.requests import with_replaced
from tdrs.model.spans import Span, common, merged
from tdrs.model.time import HOUR_S
from tdrs.operations.explain.reasons import Diagnoser
from tdrs.operations.explain.remedies import least_that_works
from tdrs.operations.moves.locks import Locked
from tdrs.operations.repair.fixed import immovable, promised
from tdrs.operations.repair.solving import repair
from tdrs.operations.repair.taking_back import TakingBack
from tdrs.scheduling import Settings
from tdrs.support import limits
from tdrs.support.budget import Budget
from tdrs.support.errors import refusal
from tdrs.support.progress import Progress
from tdrs.support.wording import quoted

REACH_S = 6 * HOUR_S  # How far from a forced request's window the search rearranges the plan.
ITERATIONS = 100_000  # A count, so that the result repeats.


class Forced(NamedTuple):
    """A plan that serves the requests, and those of its pieces that no further repair may move."""

    plan: list[Piece]
    fixed: list[Piece]


def coming_first(problem: Problem, names: Collection[str]) -> Problem:
    """The problem in which these requests are the most important."""
    top = min(
        limits.PRIORITY,
        2 * max((one.priority for one in (*problem.due, *problem.takes_as_requests.values())), default=1),
    )
    raised = {name: replace(problem.request_by_id[name], priority=top) for name in names}
    return replace(problem, requests=with_replaced(problem.requests, raised)) if names else problem


@dataclass
class Forcing:
    problem: Problem
    old: Plan
    names: Sequence[str]
    now_s: int
    locked: Locked
    settings: Settings
    progress: Progress
    budget: Budget | None
    preempted: Collection[Piece] | None = (
        None  # If given, only these firm pieces may give way, and no priority is raised.
    )
    _usual_deliveries: Mapping[str, Delivery] = field(init=False)  # What each request gets if nothing is forced.

    def force(self, fixed: list[Piece], firm: list[Piece]) -> Forced:
        """The `firm` pieces give way only where that spares something."""
        # What today's inputs cost anyway is no cost of forcing.
        closed = [*self._closed, *self.names]
        usual = repair(self.problem, self.old, fixed + firm, self.now_s, self._strict(0), locked=closed).plan
        self._usual_deliveries = {one.request.id: one for one in deliveries(self._urgent, usual)}
        released, wanted = self._releasable(firm), self._rank(usual, as_if_served=True)
        best = self._attempt(fixed + firm, wanted)
        taking_back = TakingBack(self._urgent, usual, self.names, self.now_s)
        attempts = self._bolder_attempts(fixed + without(firm, released), released, usual, wanted)
        while self._rank(best.plan) < wanted and (attempt := next(attempts, None)):
            attempt = attempt._replace(plan=taking_back.with_firm_restored(attempt.plan, released))
            best = max(best, attempt, key=lambda one: self._rank(one.plan))
        if self.preempted is None:
            self._require_served(best.plan)
        coming = [piece for piece in best.plan if piece.start_s >= self.now_s]
        forced = [piece for piece in best.plan if piece.request in self.names]
        kept = union(union(best.fixed, forced), promised(self.problem, coming, released, self.now_s))
        return Forced(best.plan, shared_pieces(best.plan, kept))

    def _bolder_attempts(self, fixed: list[Piece], released: Plan, usual: Plan, wanted: Rank) -> Iterator[Forced]:
        """Other needs that are unmet would take released time for themselves, so they are held still if possible."""
        other_needs = filter(self._is_other_need, self._usual_deliveries.values())
        held = [one.request.id for one in other_needs if one.completed < one.asked]
        if released and held:
            attempt = self._attempt(union(fixed, [one for one in usual if one.request in held]), wanted, held)
            yield attempt
            if self._serves_in_full(attempt.plan):
                yield from self._with_cuts(attempt.fixed, wanted, held)
                return
        if released:
            yield self._attempt(fixed, wanted)
        yield from self._with_cuts(fixed, wanted)

    def _attempt(self, fixed: list[Piece], wanted: Rank, held: Sequence[str] = ()) -> Forced:
        return Forced(list(self._repair(fixed, wanted, held)), fixed)

    def _with_cuts(self, fixed: list[Piece], wanted: Rank, held: Sequence[str] = ()) -> Iterator[Forced]:
        """One attempt, if any service under way may yield."""
        if not (yielding := [piece for piece in fixed if self._may_yield(piece) and piece.request not in held]):
            return
        stays = without(fixed, yielding)
        cut = [replace(piece, end_s=self.now_s) for piece in yielding if piece.start_s < self.now_s]
        forced = [piece for piece in self._repair(stays + cut, wanted, held) if piece.request in self.names]
        for piece in yielding:
            stays += self._longest_part(piece, union(stays, forced))
        yield self._attempt(stays, wanted, held)

    def _serves_in_full(self, plan: Plan) -> bool:
        forced = deliveries(self._urgent, plan, [self._urgent.request_by_id[name] for name in self.names])
        return all(one.completed >= one.asked for one in forced)

    def _is_other_need(self, delivery: Delivery) -> bool:
        return delivery.request.is_need and delivery.request.id not in self.names

    def _releasable(self, firm: list[Piece]) -> list[Piece]:
        """The firm pieces near a forced request's window, but for those that are immovable."""
        firm = firm if self.preempted is None else [piece for piece in firm if piece in self.preempted]
        near = [piece for piece in firm if self._is_near(piece)]
        whole = {piece.request for piece in near}.difference(need.id for need in self.problem.needs)
        released = union(near, [piece for piece in firm if piece.request in whole])
        return without(released, immovable(self.problem, firm, self.now_s))

    @cached_property
    def _reach(self) -> list[Span]:
        requests = [self.problem.request_by_id[name] for name in self.names]
        return merged((one.earliest_s - REACH_S, one.latest_s + REACH_S) for one in requests)

    @cached_property
    def _alternatives(self) -> set[str]:
        groups = filter(None, map(self.problem.relations.group_of.get, self.names))
        return {member for group in groups for member in group.members}.difference(self.names)

    @cached_property
    def _competing(self) -> set[Piece]:
        found = {piece for piece in self.old if piece.request in self._alternatives}
        for account in quota_accounts(self.problem, self.old):
            if any(account.may_count(self.problem.request_by_id[name]) for name in self.names):
                found.update(account.pieces)
        return found

    def _is_near(self, piece: Piece) -> bool:
        """In time, or as an alternative or a user of the same quota."""
        return piece in self._competing or bool(common([(piece.start_s, piece.end_s)], self._reach))

    @cached_property
    def _urgent(self) -> Problem:
        """The problem in which the forced requests come first, and nothing is frozen."""
        if self.preempted is not None:
            return self.problem
        return replace(coming_first(self.problem, self.names), rules=replace(self.problem.rules, freeze_s=0))

    @cached_property
    def _closed(self) -> list[str]:
        """What the old plan did not serve stays out for now, so that nothing moves for its sake."""
        asked = {*self.names, *(piece.request for piece in self.old)}
        return [*self.locked.whole, *(one.id for one in self.problem.due if one.id not in asked and not one.is_need)]

    def _strict(self, iterations: int) -> Settings:
        return Settings(
            objective="strict", iterations=iterations, seed=self.settings.seed, workers=self.settings.workers
        )

    def _repair(self, fixed: list[Piece], wanted: Rank, held: Sequence[str] = ()) -> Plan:
        run = partial(
            repair,
            self._urgent,
            self.old,
            urgent=self.names,
            locked=[*self._closed, *held],
            progress=self.progress,
            budget=self.budget,
        )
        plan = run(fixed, self.now_s, self._strict(0)).plan
        if self._rank(plan) >= wanted:
            return plan
        return run(union(fixed, self._far_pieces(plan)), self.now_s, self._strict(ITERATIONS)).plan

    def _far_pieces(self, plan: Plan) -> list[Piece]:
        """The pieces that the plain moves left alone, and that lie far from every forced request's window."""
        requests, old = self.problem.request_by_id, set(self.old)
        far = []
        for name, own in by_request(plan).items():
            stays = [piece for piece in own if piece in old and not self._is_near(piece)]
            far += stays if stays == own or (name in requests and requests[name].is_need) else []
        return far

    def _rank(self, plan: Plan, as_if_served: bool = False) -> Rank:
        found = [self._without_gain(one) for one in deliveries(self._urgent, plan)]
        if as_if_served:
            found = [one._replace(completed=0) if one.request.id in self._alternatives else one for one in found]
            found = [
                one._replace(completed=one.asked or not one.request.is_need) if self._is_named(one.request.id) else one
                for one in found
            ]
        return Measure.COUNT_BY_PRIORITY.of(found)

    def _is_named(self, name: str) -> bool:
        take = self.problem.take_by_id.get(name)
        return (take.need if take else name) in self.names

    def _without_gain(self, delivery: Delivery) -> Delivery:
        """What a need that is not forced gains in passing makes up for no loss."""
        if not self._is_other_need(delivery):
            return delivery
        return min(delivery, self._usual_deliveries[delivery.request.id], key=lambda one: one.completed)

    def _may_yield(self, piece: Piece) -> bool:
        request = self.problem.request_by_id.get(piece.request)
        highest = max(self._priority(name) for name in self.names)
        is_less_important = request is None or (request.priority < highest and request.id not in self.names)
        is_in_progress = self.problem.held_s(piece)[0] < self.now_s < piece.end_s
        is_held = piece in self.locked.pieces or is_committed(self.problem, piece, self.now_s)
        return self.preempted is None and is_less_important and is_in_progress and not is_held

    def _priority(self, name: str) -> float:
        return self.problem.request_by_id[name].priority

    def _longest_part(self, piece: Piece, beside: list[Piece]) -> list[Piece]:
        """As much of a piece as leaves room for the others. One that is only aligning stays whole, or goes."""

        def fits(cut_s: int) -> bool:
            part = replace(piece, end_s=piece.end_s - cut_s)
            found = check_plan(self.problem, [*beside, part], now_s=self.now_s).violations
            return not any(part in one.pieces and one.rule not in (ALL_OR_NOTHING, RELATIONS) for one in found)

        if fits(0):
            return [piece]
        if piece.start_s >= self.now_s:
            return []
        most_s, request = piece.end_s - self.now_s, self.problem.request_by_id.get(piece.request)
        cut_s = max(least_that_works(0, most_s, fits) or most_s, request.min_piece_s if request else 0)
        return [replace(piece, end_s=piece.end_s - min(cut_s, most_s))]

    def _require_served(self, plan: Plan) -> None:
        requests, diagnoser = self.problem.request_by_id, Diagnoser(self.problem, plan, self.now_s)
        for name in self.names:
            if not requests[name].is_need and (found := diagnoser.diagnose(requests[name])).reason != "served":
                cause = f"no way was found to force {quoted(name)} into the plan. {found.text.removesuffix('.')}"
                remedy = "Raise the quota" if found.reason == "quota" else "Unlock any requests that block it"
                raise refusal(cause, f"{remedy}, or change the request. tdrs explain offers remedies.")
