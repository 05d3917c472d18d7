"""Let requests in at the least cost by priority.

They are planned as the most important of all, under strict priorities. Plain moves come first. If those drop something,
a short search rearranges the plan; and if that does too, less important services under way may be cut.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

from tdrs.evaluate.check import ALL_OR_NOTHING, check_plan
from tdrs.evaluate.delivery import deliveries
from tdrs.model.objectives import Measure, Rank
from tdrs.model.plan import Piece, Plan, by_request
from tdrs.model.problem import Problem
from tdrs.model.requests import Requests
from tdrs.model.spans import common, merged
from tdrs.model.time import HOUR_S
from tdrs.operations.locks import Locked
from tdrs.operations.reasons import Diagnoser
from tdrs.operations.remedies import least_that_works
from tdrs.scheduling import Settings, repair
from tdrs.support import limits
from tdrs.support.budget import Budget
from tdrs.support.errors import quoted, refusal
from tdrs.support.progress import Progress

REACH_S = 6 * HOUR_S  # How far from a forced request's window the search rearranges the plan.
ITERATIONS = 100_000  # A count, so that the result repeats.


class Forced(NamedTuple):
    """A plan that serves the requests, and the pieces that were fixed in it."""

    plan: Plan
    fixed: list[Piece]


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

    def force(self, fixed: list[Piece]) -> Forced:
        # What today's inputs cost anyway is no cost of forcing.
        usual = repair(
            self.problem, self.old, fixed, self.now_s, self._strict(0), locked=[*self._closed, *self.names]
        ).plan
        wanted = self._rank(usual, as_if_served=True)
        best = Forced(self._repair(fixed, wanted), fixed)
        if self._rank(best.plan) < wanted and (yielding := list(filter(self._may_yield, fixed))):
            firm = [piece for piece in fixed if piece not in yielding]
            cut = [replace(piece, end_s=self.now_s) for piece in yielding if piece.start_s < self.now_s]
            forced = [piece for piece in self._repair(firm + cut, wanted) if piece.request in self.names]
            for piece in yielding:
                firm += self._longest_part(piece, list(dict.fromkeys((*firm, *forced))))
            best = max(best, Forced(self._repair(firm, wanted), firm), key=lambda one: self._rank(one.plan))
        self._require_served(best.plan)
        return best

    @cached_property
    def _urgent(self) -> Problem:
        """The problem in which the forced requests come first."""
        top = min(limits.PRIORITY, 2 * max(one.priority for one in self.problem.due))
        requests = [replace(one, priority=top) if one.id in self.names else one for one in self.problem.occurrences]
        return replace(self.problem, requests=Requests(requests))

    @cached_property
    def _closed(self) -> list[str]:
        """What the old plan did not serve stays out for now, so that nothing moves for its sake."""
        asked = {*self.names, *(piece.request for piece in self.old)}
        return [*self.locked.whole, *(one.id for one in self.problem.due if one.id not in asked and not one.is_need)]

    def _strict(self, iterations: int) -> Settings:
        return Settings(
            objective="strict", iterations=iterations, seed=self.settings.seed, workers=self.settings.workers
        )

    def _repair(self, fixed: list[Piece], wanted: Rank) -> Plan:
        run = partial(
            repair,
            self._urgent,
            self.old,
            urgent=self.names,
            locked=self._closed,
            progress=self.progress,
            budget=self.budget,
        )
        plan = run(fixed, self.now_s, self._strict(0)).plan
        if self._rank(plan) >= wanted:
            return plan
        return run(list(dict.fromkeys((*fixed, *self._far_pieces(plan)))), self.now_s, self._strict(ITERATIONS)).plan

    def _far_pieces(self, plan: Plan) -> list[Piece]:
        """The pieces that the plain moves left alone, and that lie far from every forced request's window."""
        requests, old = self.problem.request_by_id, set(self.old)
        near = merged((requests[name].earliest_s - REACH_S, requests[name].latest_s + REACH_S) for name in self.names)
        far = []
        for name, own in by_request(plan).items():
            stays = [piece for piece in own if piece in old and not common([(piece.start_s, piece.end_s)], near)]
            far += stays if stays == own or (name in requests and requests[name].is_need) else []
        return far

    def _rank(self, plan: Plan, as_if_served: bool = False) -> Rank:
        found = deliveries(self._urgent, plan)
        if as_if_served:
            found = [one._replace(completed=one.asked) if one.request.id in self.names else one for one in found]
        return Measure.COUNT_BY_PRIORITY.of(found)

    def _may_yield(self, piece: Piece) -> bool:
        request = self.problem.request_by_id.get(piece.request)
        highest = max(self._priority(name) for name in self.names)
        is_humbler = request is None or (request.priority < highest and request.id not in self.names)
        return is_humbler and piece.end_s > self.now_s and piece not in self.locked.pieces

    def _priority(self, name: str) -> float:
        return self.problem.request_by_id[name].priority

    def _longest_part(self, piece: Piece, beside: list[Piece]) -> list[Piece]:
        """As much of a piece as leaves room for the others. One that is only aligning stays whole, or goes."""

        def fits(cut_s: int) -> bool:
            part = replace(piece, end_s=piece.end_s - cut_s)
            found = check_plan(self.problem, [*beside, part], now_s=self.now_s).violations
            return not any(part in one.pieces and one.rule != ALL_OR_NOTHING for one in found)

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
                cause = f"no way was found to force {quoted(name)} in. {found.text.removesuffix('.')}"
                raise refusal(cause, "Change the request, or unlock what is in its way.")
