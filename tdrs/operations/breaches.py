"""Take out of a plan what today's inputs rule out."""

from collections.abc import Sequence

from tdrs.evaluate.check import ALL_OR_NOTHING, Finding, check_plan
from tdrs.model.plan import Piece, Plan, without
from tdrs.model.problem import Problem
from tdrs.operations.fixed import history_of
from tdrs.support.errors import refusal


def without_breaches(problem: Problem, plan: Plan, now_s: int | None) -> list[Piece]:
    """Service under way is cut where it must be, and what has not begun is taken out whole."""
    past = [] if now_s is None else history_of(problem, plan, now_s)
    coming = [piece for piece in plan if now_s is None or piece.start_s >= now_s]
    while violations := check_plan(problem, [*past, *coming], now_s=now_s).violations:
        kept = without(coming, {piece for finding in violations for piece in _at_fault(finding)})
        if len(kept) == len(coming):
            raise refusal(f"the past would break {violations[0]}", "Change only what is still to come.")
        coming = kept
    return [*past, *coming]


def _at_fault(finding: Finding) -> Sequence[Piece]:
    """Of a clash, the last to start."""
    return finding.pieces if finding.rule == ALL_OR_NOTHING else finding.pieces[-1:]
