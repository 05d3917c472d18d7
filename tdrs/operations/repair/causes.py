"""Why a piece of an old plan is not in the new one as it was."""

from bisect import bisect_left

from tdrs.evaluate.check import check_plan
from tdrs.evaluate.findings import INSIDE_WINDOWS, WHOLE_PASSES
from tdrs.evaluate.quotas import quota_accounts
from tdrs.model.antennas import members
from tdrs.model.outages import stops
from tdrs.model.plan import Piece, Plan, in_time_order, without
from tdrs.model.problem import Problem
from tdrs.model.spans import common
from tdrs.support.wording import listed


class Causes:
    """`problem` and `plan` are as they will be. The plan has lost the pieces `gone`, and gained those `added`."""

    def __init__(self, problem: Problem, plan: Plan, gone: Plan, added: Plan, now_s: int | None) -> None:
        self._problem, self._added = problem, in_time_order(added)
        self._longest_s = max((until_s - from_s for from_s, until_s in map(problem.held_s, added)), default=0)
        findings = check_plan(problem, gone, now_s=now_s).violations if gone else ()
        self._changed = {piece.request for piece in (*gone, *added)}
        self.misplaced = {
            piece for one in findings if one.rule in (INSIDE_WINDOWS, WHOLE_PASSES) for piece in one.pieces
        }
        accounts = quota_accounts(problem, [*without(plan, added), *gone]) if gone and problem.quotas else ()
        self._quota_exceeded = {piece: one.quota.id for one in accounts if one.excesses() for piece in one.pieces}

    def of(self, piece: Piece) -> str | None:
        problem = self._problem
        if piece.request not in problem.request_by_id:
            return "it was withdrawn"
        from_s, until_s = problem.held_s(piece)
        for outage in problem.closures:
            if outage.start_s < until_s and from_s < outage.end_s and stops(outage, piece):
                if outage in problem.refusals:
                    return f"its pass at {problem.terms_of(piece).site} was refused"
                return f"the outage of {outage.antenna} displaced it"
        if piece in self.misplaced:
            return "it no longer fitted its request or its visibility windows"
        first = bisect_left(self._added, from_s - self._longest_s, key=lambda one: one.start_s)
        end = bisect_left(self._added, until_s + self._longest_s, key=lambda one: one.start_s)
        near = (other for other in self._added[first:end] if other.request != piece.request)
        rivals = list(dict.fromkeys(other.request for other in near if _compete(problem, piece, other)))
        if rivals:
            return f"{listed(rivals)} displaced it"
        if quota := self._quota_exceeded.get(piece):
            return f"the plan exceeded the quota {quota}"
        return self._of_relations(piece)

    def _of_relations(self, piece: Piece) -> str | None:
        relations = self._problem.relations
        if (link := relations.follows.get(piece.request)) and link.leader in self._changed:
            return f"it must follow {link.leader}, which changed"
        group = relations.group_of.get(piece.request)
        others = {one.request for one in self._added}.intersection(group.members) - {piece.request} if group else ()
        return f"its alternative {listed(sorted(others))} is served instead" if others else None


def _compete(problem: Problem, one: Piece, other: Piece) -> bool:
    """Whether two pieces take one antenna, or one spacecraft, at the same time."""
    shares_antenna = not set(members(one.antenna)).isdisjoint(members(other.antenna))
    if shares_antenna and common([problem.held_s(one)], [problem.held_s(other)]):
        return True
    return one.spacecraft == other.spacecraft and other.start_s < one.end_s and one.start_s < other.end_s
