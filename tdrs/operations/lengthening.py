"""Let a fixed contact run on, so that a need does not fall unmet only because that contact could not change."""

from dataclasses import replace

from tdrs.evaluate.quotas import quota_accounts
from tdrs.model.credit import credited_by_request, request_served_by
from tdrs.model.needs import span_of
from tdrs.model.plan import Piece, Plan, without
from tdrs.model.problem import Problem
from tdrs.model.requests import Request
from tdrs.scheduling import free_beside


def open_ended(problem: Problem, plan: Plan, fixed: Plan, now_s: int, old_horizon_end_s: int | None) -> list[Piece]:
    """The contacts that are under way, or that an earlier horizon cut, and after which their need is unmet."""
    contacts = credited_by_request(problem, plan)
    return [
        piece
        for piece in fixed
        if piece.start_s < now_s < piece.end_s or now_s <= piece.end_s == old_horizon_end_s
        if (need := request_served_by(problem, piece)) and need.max_gap_s is not None and problem.is_due(need)
        if _wanted_end_s(problem, need, _next_after(piece, contacts.get(need.id, []))) > piece.end_s
    ]


def lengthened(problem: Problem, contact: Piece, fixed: Plan, trial: Plan, may_displace: bool) -> Piece:
    """The contact, run on until the next that a `trial` plan gives its need, as far as there is room.

    It takes in a next contact on its own antenna, for which it would otherwise have to break off.
    """
    need, loose = problem.request_by_id[contact.request], without(trial, fixed)
    in_the_way = [
        piece
        for piece in loose
        if piece.request != need.id
        and (not may_displace or problem.request_by_id[piece.request].priority >= need.priority)
    ]
    rooms = free_beside(problem, [*without(fixed, [contact]), *in_the_way], replace(need, duration_s=1), None)
    room_end_s = max(
        (one.end_s for one in rooms if one.antenna == contact.antenna and one.start_s <= contact.end_s), default=0
    )
    for quota, used, pieces in quota_accounts(problem, fixed):
        if contact in pieces and quota.max_s is not None:
            room_end_s = min(room_end_s, contact.end_s + quota.max_s - used.service_s)
    contacts = [piece for piece in trial if piece.request == need.id]
    while True:
        following = _next_after(contact, contacts)
        wanted_s = _wanted_end_s(problem, need, following)
        if wanted_s <= contact.end_s or room_end_s <= contact.end_s:
            return contact
        longer = replace(contact, end_s=min(wanted_s, room_end_s))
        if not (following and following in loose and _would_clash(problem, longer, following)):
            return longer
        contact = replace(contact, end_s=min(following.end_s, room_end_s))


def _next_after(contact: Piece, contacts: Plan) -> Piece | None:
    return min((one for one in contacts if one.end_s > contact.end_s), key=lambda one: one.start_s, default=None)


def _wanted_end_s(problem: Problem, need: Request, following: Piece | None) -> int:
    """The earliest end that leaves the need met until its next contact, or to the end of its span."""
    resumes_s = following.start_s + need.handover_s if following else span_of(need, problem.horizon)[1]
    return resumes_s - (need.max_gap_s or 0)


def _would_clash(problem: Problem, first: Piece, second: Piece) -> bool:
    return first.antenna == second.antenna and problem.held_s(first)[1] > problem.held_s(second)[0]
