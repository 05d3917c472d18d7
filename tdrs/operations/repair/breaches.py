"""Make a plan keep the rules under today's inputs, with no solver."""

from collections.abc import Sequence

from tdrs.evaluate.check import check_plan
from tdrs.evaluate.findings import ALL_OR_NOTHING, Finding
from tdrs.model.plan import Piece, Plan, without
from tdrs.model.problem import Problem
from tdrs.operations.repair.adjusting import adjust
from tdrs.operations.repair.fixed import as_of, before_all_s, history_of, promised
from tdrs.support.errors import refusal


def without_breaches(problem: Problem, plan: Plan, now_s: int | None, agreed: Plan = ()) -> list[Piece]:
    """Service under way is cut where it must be. What has not begun slides or is trimmed, or else is taken out."""
    problem = as_of(problem, now_s)
    past = [] if now_s is None else history_of(problem, plan, now_s)
    coming = [piece for piece in plan if now_s is None or piece.start_s >= now_s]
    from_s = before_all_s(problem, plan) if now_s is None else now_s
    firm = promised(problem, coming, agreed, from_s)
    coming = [piece for own in adjust(problem, past, firm, without(coming, firm), from_s) for piece in own]
    while violations := check_plan(problem, [*past, *coming], now_s=now_s).violations:
        kept = without(coming, {piece for finding in violations for piece in _at_fault(finding)})
        if len(kept) == len(coming):
            raise refusal(f"service in the past would then break {violations[0]}", "Change only future service.")
        coming = kept
    return [*past, *coming]


def _at_fault(finding: Finding) -> Sequence[Piece]:
    """Of a clash, the last to start."""
    return finding.pieces if finding.rule == ALL_OR_NOTHING else finding.pieces[-1:]
