"""What took the place of each request that a new plan has dropped."""

from bisect import bisect_left

from tdrs.evaluate.check import check_plan
from tdrs.model.antennas import members
from tdrs.model.outages import stops
from tdrs.model.plan import Piece, Plan, by_request, in_time_order
from tdrs.model.problem import Problem
from tdrs.model.spans import common
from tdrs.support.errors import listed


def causes_of_drops(problem: Problem, old: Plan, new: Plan, otherwise: str) -> dict[str, str]:
    """`problem` holds the inputs of the new plan."""
    served = {piece.request for piece in new}
    dropped = by_request(
        piece for piece in old if piece.request not in served and piece.end_s > problem.horizon.start_s
    )
    added = in_time_order(set(new) - set(old)) if dropped else []
    longest_s = max((until_s - from_s for from_s, until_s in map(problem.held_s, added)), default=0)
    return {name: _cause(problem, pieces, added, longest_s) or otherwise for name, pieces in dropped.items()}


def _cause(problem: Problem, pieces: Plan, added: Plan, longest_s: int) -> str | None:
    if pieces[0].request not in problem.request_by_id:
        return "it was withdrawn"
    rivals = []
    for piece in pieces:
        from_s, until_s = problem.held_s(piece)
        for outage in problem.outages:
            if stops(outage, piece) and outage.start_s < until_s and from_s < outage.end_s:
                return f"the outage of {outage.antenna} took its place"
        first = bisect_left(added, from_s - longest_s, key=lambda one: one.start_s)
        end = bisect_left(added, until_s + longest_s, key=lambda one: one.start_s)
        rivals += [other.request for other in added[first:end] if _compete(problem, piece, other)]
    if not check_plan(problem, pieces):
        return "its place no longer suited its request or its windows"
    return f"{listed(list(dict.fromkeys(rivals)))} took its place" if rivals else None


def _compete(problem: Problem, one: Piece, other: Piece) -> bool:
    """Whether two pieces take one antenna, or one spacecraft, at the same time."""
    shares_antenna = not set(members(one.antenna)).isdisjoint(members(other.antenna))
    if shares_antenna and common([problem.held_s(one)], [problem.held_s(other)]):
        return True
    return one.spacecraft == other.spacecraft and other.start_s < one.end_s and one.start_s < other.end_s
