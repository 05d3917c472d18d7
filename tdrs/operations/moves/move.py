"""Where a piece may be put by hand, and the rules that it would break elsewhere."""

import math
from collections.abc import Sequence
from dataclasses import replace

from tdrs.evaluate.check import check_plan
from tdrs.evaluate.findings import ALL_OR_NOTHING, RELATIONS, Finding
from tdrs.evaluate.quotas import quota_accounts
from tdrs.model.agreements import is_committed
from tdrs.model.credit import credited
from tdrs.model.plan import Piece, Plan, by_request, in_time_order, service_s, without
from tdrs.model.problem import Problem
from tdrs.model.relations import without_leader
from tdrs.model.requests import with_replaced
from tdrs.model.series import series_of
from tdrs.model.spans import Span
from tdrs.model.time import format_time
from tdrs.model.windows import Window
from tdrs.scheduling import free_beside, in_time_for_its_need
from tdrs.support.errors import InputError, option, refusal
from tdrs.support.wording import quoted, suggestion

STEADY_S = 300


class MoveRefused(InputError):
    """A move that would break a rule, and what can be done instead."""

    brief: str = ""  # The cause, for a page.
    blockers: Sequence[Piece] = ()
    nearest: Sequence[Piece] = ()  # Other places to which the piece can be moved.
    together: Sequence[tuple[Piece, Piece]] = ()  # The same move, then those of linked pieces that make it work.


def steady_now_s(now_s: int | None) -> int | None:
    """The next whole five minutes. Advice that is worked out for then stays the same while the clock runs."""
    return None if now_s is None else math.ceil(now_s / STEADY_S) * STEADY_S


def piece_of(plan: Plan, request_id: str, number: int | None) -> Piece:
    if not (own := in_time_order(piece for piece in plan if piece.request == request_id)):
        planned = {piece.request for piece in plan}
        raise refusal(f"the plan has no piece of {quoted(request_id)}", suggestion(request_id, planned))
    if (number is None and len(own) > 1) or (number is not None and not 1 <= number <= len(own)):
        count = f"{len(own):,} pieces" if len(own) > 1 else "one piece"
        raise refusal(f"{quoted(request_id)} has {count}", f"Give {option('piece')} from 1 to {len(own):,}.")
    return own[(number or 1) - 1]


def places_for(problem: Problem, plan: Plan, piece: Piece, now_s: int | None) -> list[Window]:
    """The spans inside which the piece could lie, with all the others where they are.

    A need's contact gets only those that leave it no worse met.
    """
    return keeping_its_need(problem, plan, piece, rooms_for(problem, plan, piece, now_s))


def keeping_its_need(problem: Problem, plan: Plan, piece: Piece, rooms: list[Window]) -> list[Window]:
    is_contact = rooms and problem.request_by_id[piece.request].is_need
    return in_time_for_its_need(problem, without(plan, [piece]), piece, rooms) if is_contact else rooms


def rooms_for(problem: Problem, plan: Plan, piece: Piece, now_s: int | None) -> list[Window]:
    """The spans in which the rules allow the piece. The margin and the freeze bind only the solvers."""
    request = problem.request_by_id.get(piece.request)
    by_hand = replace(problem, rules=replace(problem.rules, margin_s=0, freeze_s=0))
    if request is None or is_committed(problem, piece, now_s):
        return []
    others = without(plan, [piece])
    first_s, last_s = _within_lags(problem, others, piece)
    if request.after and any(one.request == request.id for one in others):
        # The solvers would put it only after the follower's other pieces.
        request = without_leader(request)
        by_hand = replace(by_hand, requests=with_replaced(problem.requests, {request.id: request}))
    places = free_beside(by_hand, others, request, now_s, piece.length_s if problem.quotas else 1)
    if problem.quotas and any(problem.rules.antenna_whole_passes.values()):  # A pass may be shorter than the piece.
        passes = free_beside(by_hand, others, request, now_s)
        places = list(
            dict.fromkeys([*places, *(one for one in passes if problem.rules.takes_whole_passes(one.antenna))])
        )
    inside = (
        one
        if problem.rules.takes_whole_passes(one.antenna)
        else one._replace(start_s=max(one.start_s, first_s), end_s=min(one.end_s, last_s))
        for one in places
        if one.start_s >= first_s or not problem.rules.takes_whole_passes(one.antenna)
    )
    return [one for one in inside if one.start_s < min(one.end_s, last_s)]


def _within_lags(problem: Problem, others: Plan, piece: Piece) -> Span:
    """The span that its leader and its followers leave. A greatest lag binds it unless another piece keeps that."""
    relations, (first_s, last_s) = problem.relations, (problem.horizon.start_s, problem.horizon.end_s)
    planned = by_request(one for one in others if one.request in relations.requests)
    siblings = planned.get(piece.request, ())
    if (link := relations.follows.get(piece.request)) and link.leader in planned:
        end_s = max(one.end_s for one in planned[link.leader])
        first_s = end_s + link.min_lag_s
        if link.max_lag_s is not None and all(one.start_s > end_s + link.max_lag_s for one in siblings):
            last_s = end_s + link.max_lag_s + piece.length_s
    for link in relations.followers.get(piece.request, ()):
        if own := planned.get(link.follower):
            last_s = min(last_s, own[0].start_s - link.min_lag_s)
            if link.max_lag_s is not None and all(one.end_s < own[0].start_s - link.max_lag_s for one in siblings):
                first_s = max(first_s, own[0].start_s - link.max_lag_s - piece.length_s)
    return first_s, last_s


def lengths_for(problem: Problem, plan: Plan, piece: Piece) -> Span:
    """The least and the most that a piece may last, beside its request's others."""
    request = problem.request_by_id.get(piece.request)
    if request is None or request.is_need:
        return request.duration_s + request.handover_s if request else 1, problem.horizon.length_s
    others = without(credited(request, plan), [piece])
    least_s = max(request.needed_s - service_s(others), request.min_piece_s if others else 1)
    return least_s, request.duration_s - service_s(others)


def require_to_come(piece: Piece, now_s: int | None) -> None:
    if now_s is not None and piece.start_s < now_s:
        raise refusal(f"{quoted(piece.request)} began before {format_time(now_s)}", "The past cannot be changed.")


def aligns_in_time(problem: Problem, old: Piece, new: Piece, now_s: int | None) -> bool:
    return now_s is None or now_s <= problem.held_s(new)[0] or (new.start_s, new.antenna) == (old.start_s, old.antenna)


def breaches_of_move(problem: Problem, moved: Plan, old: Piece, new: Piece, now_s: int | None) -> list[Finding]:
    """The rules that a move breaks. If a follower's first piece goes past its second, that one must keep the lag."""
    found = breaches_of(problem, moved, new, now_s)
    if new.request in problem.relations.follows:
        first = in_time_order(one for one in moved if one.request == new.request)[0]
        if first != new and old.start_s <= first.start_s:
            more = breaches_of(problem, moved, first, now_s)
            found += [one for one in more if one.rule == RELATIONS and one not in found]
    return found


def breaches_of(problem: Problem, plan: Plan, piece: Piece, now_s: int | None) -> list[Finding]:
    """The rules that one piece of a plan breaks. Only the pieces that bear on it are checked."""
    near = _bearing_on(problem, plan, piece)
    if now_s is not None and piece.start_s < now_s:
        now_s = piece.start_s  # Or it would pass for history.
    if not (found := check_plan(problem, near, now_s=now_s).violations):
        return []
    # A clash on several channels need not name the piece, and is its fault if there is none without it.
    anyway = check_plan(problem, without(near, [piece])).violations
    return [one for one in found if piece in one.pieces or (one.rule != ALL_OR_NOTHING and one not in anyway)]


def _bearing_on(problem: Problem, plan: Plan, piece: Piece) -> list[Piece]:
    """The pieces near it in time, those of its row and its relatives, and those that draw on its quotas."""
    (from_s, until_s), row = problem.held_s(piece), series_of(piece.request)
    names = {piece.request, *problem.relations.relatives_of(piece.request)}
    sharing = {other for one in quota_accounts(problem, plan) if piece in one.pieces for other in one.pieces}
    has_gap = problem.relations.least_gap_for(piece.request, piece.spacecraft)
    first_s, last_s = from_s - problem.longest_overhead_s, until_s + problem.longest_overhead_s
    return [
        one
        for one in plan
        if one.request in names
        or (one.start_s < last_s and first_s < one.end_s and _overlap(problem.held_s(one), from_s, until_s))
        or (sharing and one in sharing)
        or (has_gap and series_of(one.request) == row)
    ]


def _overlap(span: Span, from_s: int, until_s: int) -> bool:
    return span[0] < until_s and from_s < span[1]
