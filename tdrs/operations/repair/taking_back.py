"""Take back the changes to firm pieces that forcing did not need.

Once agreed pieces may move, a solver moves them for any gain, such as closing a gap in a need that was not forced.
"""

from collections.abc import Collection, Set
from dataclasses import dataclass

from tdrs.evaluate.needs import TOLERANCE_S, measure_need
from tdrs.model.plan import Piece, Plan, in_time_order, requests_that_differ, without
from tdrs.model.problem import Problem
from tdrs.operations.moves.move import breaches_of
from tdrs.support import limits

MISSED_RECORDING_S = limits.DURATION_S  # No shorter gap makes up for one.


@dataclass(frozen=True)
class TakingBack:
    """`usual` is the plan that a repair makes if nothing is `forced`."""

    problem: Problem
    usual: Plan
    forced: Collection[str]
    now_s: int

    def with_firm_restored(self, plan: Plan, firm: Plan) -> list[Piece]:
        """Put back each firm piece that can return at no loss, together with all that must then return too."""
        plan = list(plan)
        stuck = set[Piece]()  # Those that could not return. Trying each only once keeps this quick.
        for piece in in_time_order(without(firm, plan)):
            if (restored := self._restored(plan, piece, stuck)) and self._harms_no_need(plan, restored):
                plan = restored
            elif piece not in plan:
                stuck.add(piece)
        return plan

    def _restored(self, plan: list[Piece], piece: Piece, stuck: Set[Piece]) -> list[Piece] | None:
        """The plan with one piece back, or None if that would disturb what is forced, or need a `stuck` piece back."""
        added, gone = without(plan, self.usual), without(self.usual, plan)
        if piece not in gone or not self._may_revert(piece):
            return None
        unchecked: list[Piece] = []  # Those that are back, but may still clash with something that was added.
        while True:
            new, old = self._of_same_service(piece, added), self._of_same_service(piece, gone)
            if not stuck.isdisjoint(old):
                return None
            plan, added, gone = [*without(plan, new), *old], without(added, new), without(gone, old)
            unchecked += old
            while unchecked and not (breaches := breaches_of(self.problem, plan, unchecked[-1], self.now_s)):
                unchecked.pop()
            if not unchecked:
                return plan
            blockers = [one for one in breaches[0].pieces if one in added and self._may_revert(one)]
            if not blockers:
                return None
            piece = blockers[0]

    def _may_revert(self, piece: Piece) -> bool:
        request = self.problem.request_by_id.get(piece.request)
        if request is None or piece.start_s < self.now_s:
            return False
        return request.is_need or (
            request.id not in self.forced and any(one.request == request.id for one in self.usual)
        )

    def _of_same_service(self, piece: Piece, pieces: Plan) -> list[Piece]:
        """All of a request's pieces change together, but each of a need's contacts changes alone."""
        own = [one for one in pieces if one.request == piece.request]
        if not self.problem.request_by_id[piece.request].is_need:
            return own
        return [one for one in own if one.start_s < piece.end_s and piece.start_s < one.end_s]

    def _harms_no_need(self, before: Plan, after: Plan) -> bool:
        """A need that is not forced may lose again what it gained in passing."""
        for name in requests_that_differ(before, after).intersection(need.id for need in self.problem.needs):
            yardsticks = [before] if name in self.forced else [before, self.usual]
            if self._unmet_s(name, after) > max(self._unmet_s(name, plan) for plan in yardsticks) + TOLERANCE_S:
                return False
        return True

    def _unmet_s(self, name: str, plan: Plan) -> float:
        own = [piece for piece in plan if piece.request == name]
        outcome = measure_need(self.problem, self.problem.request_by_id[name], own)
        return outcome.unmet_s + MISSED_RECORDING_S * sum(fate.is_missed for fate in outcome.fates)
