"""Let a fixed contact run on, so that a need does not fall unmet only because that contact could not change."""

from dataclasses import replace

from tdrs.evaluate.check import check_plan
from tdrs.evaluate.costs import SECONDS_PER_MINUTE
from tdrs.evaluate.quotas import quota_accounts
from tdrs.model.agreements import is_committed
from tdrs.model.antennas import members
from tdrs.model.credit import credited_by_request, request_served_by
from tdrs.model.needs import span_of
from tdrs.model.plan import Piece, Plan, shared_pieces, union, without
from tdrs.model.problem import Problem
from tdrs.model.requests import Request
from tdrs.model.rules import ORBIT_DRIFT_S
from tdrs.operations.moves.passes import passes_of
from tdrs.scheduling import free_beside


def open_ended(problem: Problem, plan: Plan, fixed: Plan, now_s: int, old_horizon_end_s: int | None) -> list[Piece]:
    """The contacts that are under way, or that an earlier horizon cut, and after which their need is unmet."""
    contacts = credited_by_request(problem, plan)
    return [
        piece
        for piece in fixed
        if piece.start_s < now_s < piece.end_s or now_s <= piece.end_s == old_horizon_end_s
        if not problem.rules.takes_whole_passes(piece.antenna) and _can_change(problem, piece, now_s)
        if (need := request_served_by(problem, piece)) and need.max_gap_s is not None and problem.is_due(need)
        if _wanted_end_s(problem, need, _next_after(piece, contacts.get(need.id, []))) > piece.end_s
    ]


def _can_change(problem: Problem, piece: Piece, now_s: int) -> bool:
    """At a provider's service, a longer contact would have to be cancelled and booked again."""
    return not (is_committed(problem, piece, now_s) or any(one.kind for one in problem.rules.terms_at(piece.antenna)))


def with_passes_completed(problem: Problem, plan: Plan, firm: Plan, now_s: int, old_horizon_end_s: int | None) -> Plan:
    """Each whole pass that is under way runs on to its set, if new orbits or a new horizon have put that later.

    So does an occurrence of an every-pass series that the old horizon cut. Neither does if that would overdraw a quota,
    or clash with what has begun or is `firm`.
    """

    def wants_its_whole_pass(piece: Piece) -> bool:
        is_cut = piece.end_s == old_horizon_end_s and piece.request in problem.pass_by_id
        return problem.rules.takes_whole_passes(piece.antenna) or (is_cut and _can_change(problem, piece, now_s))

    for piece in list(filter(wants_its_whole_pass, plan)):
        if piece.start_s < now_s < piece.end_s or piece.start_s < now_s == piece.end_s == old_horizon_end_s:
            risen_by_s = max(now_s, piece.start_s + ORBIT_DRIFT_S)
            sets_s = (set_s for rise_s, set_s in passes_of(problem, piece) if rise_s <= risen_by_s and now_s < set_s)
            longer = replace(piece, end_s=next(sets_s, 0))
            staying = without(union([one for one in plan if one.start_s < now_s], shared_pieces(plan, firm)), [piece])
            if longer.end_s > piece.end_s and _breaks_no_more(problem, staying, piece, longer, now_s):
                plan = [*without(plan, [piece]), longer]
    return plan


def risen_early(problem: Problem, plan: Plan, now_s: int) -> dict[Piece, Piece]:
    """The whole passes to come that have already risen by today's orbits, each with what is left of it."""
    return {
        piece: replace(piece, end_s=set_s)
        for piece in (plan if problem.rules.past_is_fact else ())
        if now_s <= piece.start_s < now_s + ORBIT_DRIFT_S and problem.rules.takes_whole_passes(piece.antenna)
        for rise_s, set_s in passes_of(problem, piece)
        if piece.start_s - ORBIT_DRIFT_S <= rise_s < now_s and piece.start_s < set_s
    }


def _breaks_no_more(problem: Problem, others: Plan, old: Piece, new: Piece, now_s: int) -> bool:
    request = request_served_by(problem, new)
    before, after = (check_plan(problem, [*others, piece], now_s=now_s) for piece in (old, new))
    overdraws = any(new in one.pieces and one.excesses() for one in quota_accounts(problem, [*others, new]))
    return (
        bool(request and new.end_s <= request.latest_s)
        and not overdraws
        and len(after.violations) <= len(before.violations)
    )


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
        per_min = sum(problem.rules.antenna_price_per_min.get(name, 0) for name in members(contact.antenna))
        if contact in pieces and quota.max_cost is not None and per_min:
            room_end_s = min(
                room_end_s, contact.end_s + SECONDS_PER_MINUTE * int((quota.max_cost - used.cost) // per_min)
            )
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
