"""Let important requests displace agreed bookings of lower priority, as few as is found possible."""

from dataclasses import replace

from tdrs.evaluate.delivery import deliveries
from tdrs.model.plan import Piece, Plan, shared_pieces, union, without
from tdrs.operations.repair.adjusting import adjust
from tdrs.operations.repair.forcing import Forcing
from tdrs.operations.repair.solving import repair
from tdrs.scheduling import Settings


def preempted(
    forcing: Forcing, fixed: list[Piece], firm: list[Piece], agreed: Plan, from_priority: float
) -> tuple[list[Piece], list[Piece]]:
    """The plan to start from, and its firm pieces. Each priority that is missed takes its turn, the highest first."""
    problem, now_s, start = forcing.problem, forcing.now_s, list(forcing.old)
    requests, agreed_requests = problem.request_by_id, {piece.request for piece in agreed}
    takes = problem.take_by_id
    usual = repair(problem, start, fixed + firm, now_s, Settings(objective="strict"), locked=forcing.locked.whole).plan
    missed = [one.request for one in deliveries(problem, usual) if one.completed < one.asked]
    for priority in sorted({one.priority for one in missed if one.priority >= from_priority}, reverse=True):
        names = [takes[one.id].need if one.id in takes else one.id for one in missed if one.priority == priority]
        frozen = {one.request for one in firm if one.start_s < now_s + problem.rules.freeze_s}
        lower = {
            piece
            for piece in firm
            if piece.request in agreed_requests and requests[piece.request].priority < priority
            if piece.start_s >= now_s + problem.rules.freeze_s
            if requests[piece.request].is_need or piece.request not in frozen
        }
        if not lower:
            continue
        turn = replace(forcing, old=start, names=_with_leaders(forcing, names), preempted=lower)
        gained = [piece for piece in turn.force(fixed, firm).plan if piece.request in turn.names]
        # Only these may take an agreed booking's place. Whatever they have pushed aside may not.
        gained = without(gained, fixed)
        others = [
            piece for piece in without(start, fixed) if piece.request not in turn.names and piece.start_s >= now_s
        ]
        staying = shared_pieces(firm, others)
        firm, loose = adjust(problem, fixed + gained, staying, without(others, staying), now_s)
        firm = union(firm, gained)
        start = [*fixed, *firm, *loose]
    return start, firm


def _with_leaders(forcing: Forcing, names: list[str]) -> list[str]:
    due = {request.id for request in forcing.problem.due}
    return sorted(forcing.problem.relations.with_leaders(names) & due)
