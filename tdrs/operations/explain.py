"""The answer for a user who asks what became of a request."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from tdrs.evaluate.check import check_plan
from tdrs.model.plan import Piece, Plan, as_plan, piece_as_dict
from tdrs.model.problem import Problem
from tdrs.model.time import Moment, as_now_s
from tdrs.operations.reasons import Diagnoser, Reason
from tdrs.operations.remedies import Remedy, remedies_for
from tdrs.support.errors import quoted, refusal, suggestion, warn


@dataclass(frozen=True, kw_only=True)
class Explanation:
    """`blockers` are the requests that hold time which this one could use."""

    id: str
    reason: Reason
    text: str
    pieces: Sequence[Piece]
    blockers: Sequence[str]
    remedies: Sequence[Remedy]

    @property
    def served(self) -> bool:
        return self.reason == "served"

    def as_dict(self) -> dict[str, Any]:
        """What `tdrs explain --json` prints."""
        return {
            "id": self.id,
            "served": self.served,
            "reason": self.reason,
            "text": self.text,
            "pieces": [piece_as_dict(piece) for piece in self.pieces],
            "blockers": list(self.blockers),
            "remedies": [remedy.as_dict() for remedy in self.remedies],
        }


def explain(problem: Problem, plan: Plan, request_id: str, *, now_s: Moment | None = None) -> Explanation:
    """Say where a request is served, or why not and what would let it in."""
    plan, now_s = as_plan(plan), as_now_s(now_s)
    if (request := problem.request_by_id.get(request_id)) is None:
        raise refusal(f"there is no request {quoted(request_id)}", suggestion(request_id, problem.request_by_id))
    if violations := check_plan(problem, plan, now_s=now_s).violations:
        warn(
            f"The plan breaks {violations[0]}. Run tdrs check for all {len(violations)}; this answer takes it as it is."
        )
    diagnoser = Diagnoser(problem, plan, now_s)
    reason, text, blockers, fit = diagnoser.diagnose(request)
    pieces = diagnoser.pieces.get(request_id, [])
    remedies = [] if reason == "served" else remedies_for(diagnoser.situation, request, pieces, fit)
    return Explanation(id=request_id, reason=reason, text=text, pieces=pieces, blockers=blockers, remedies=remedies)
