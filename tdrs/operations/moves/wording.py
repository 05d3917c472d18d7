"""Phrases that several answers share."""

from collections.abc import Sequence

from tdrs.evaluate.findings import (
    ALL_OR_NOTHING,
    CHANNELS,
    INSIDE_WINDOWS,
    LINKS,
    PROVIDER_LIMITS,
    RELATIONS,
    WHOLE_PASSES,
    Finding,
)
from tdrs.evaluate.quotas import quota_accounts
from tdrs.model.plan import Piece
from tdrs.model.problem import Problem
from tdrs.model.relations import Follows
from tdrs.model.series import series_of
from tdrs.model.time import format_exactly, format_span
from tdrs.support.wording import listed


def where(pieces: Sequence[Piece]) -> str:
    return "; ".join(f"{piece.antenna}, {format_span(piece.start_s, piece.end_s)}" for piece in pieces)


def brief_cause(problem: Problem, piece: Piece, breach: Finding) -> str:
    """Why a piece cannot be where it was put, in one sentence with no rule's number and no dates."""
    request, others = (
        problem.request_by_id.get(piece.request),
        listed(list(dict.fromkeys(one.request for one in breach.pieces if one != piece))),
    )
    if request is None:
        return "Its request is withdrawn."
    if breach.rule == INSIDE_WINDOWS:
        if piece.start_s < max(request.earliest_s, problem.horizon.start_s) or piece.end_s > min(
            request.latest_s, problem.horizon.end_s
        ):
            return "That is outside its request's window."
        if not problem.equipment.allows(request.antennas, problem.equipment.aperture(piece.antenna)):
            return f"Its request does not allow {piece.antenna}."
        return f"{piece.antenna} cannot hold a link with {piece.spacecraft} for all of that time."
    if breach.rule == CHANNELS:
        state = f"held by {others}" if others else "in an outage"
        return f"{piece.antenna} is {state} then, counting alignment and reset."
    if breach.rule == LINKS or (breach.rule == ALL_OR_NOTHING and request.is_need and others):
        return f"{piece.spacecraft} is already in contact then, for {others}."
    if breach.rule == ALL_OR_NOTHING:
        least, most = format_exactly(request.needed_s), format_exactly(request.duration_s)
        wanted = (
            f"contacts of at least {least}" if request.is_need else least if least == most else f"{least} to {most}"
        )
        return f"A piece of {format_exactly(piece.length_s)} does not fit its request, which needs {wanted}."
    if breach.rule == WHOLE_PASSES:
        return f"{piece.antenna} can be booked only for whole passes."
    if breach.rule == PROVIDER_LIMITS:
        if len(breach.pieces) > 1:
            return f"Its provider wants {format_exactly(problem.rules.least_gap_s(piece.antenna))} between contacts."
        return f"Its provider takes no contact of {format_exactly(piece.length_s)}."
    if link := broken_lag(problem, breach):
        return _lag_in_words(link, *breach.pieces)
    related = {series_of(name) for name in (piece.request, *problem.relations.relatives_of(piece.request))}
    is_over_quota = any(series_of(one.request) not in related for one in breach.pieces) or any(
        piece in account.pieces and account.excesses() for account in quota_accounts(problem, breach.pieces)
    )
    if is_over_quota or not others:
        return "That would exceed a quota."
    if gap := problem.relations.least_gap_for(piece.request, piece.spacecraft):
        apart_s = max(0, breach.pieces[-1].start_s - breach.pieces[0].end_s)
        least = format_exactly(gap.min_gap_s)
        return f"It would be {format_exactly(apart_s)} from {others}, but its minimum gap is {least}."
    return f"That would break its link to {others}."


def broken_lag(problem: Problem, breach: Finding) -> Follows | None:
    """The link whose lag a finding is about, if it is about one."""
    if breach.rule != RELATIONS or len(breach.pieces) != 2:
        return None
    leader, follower = breach.pieces
    link, lag_s = problem.relations.follows.get(follower.request), follower.start_s - leader.end_s
    if link is None or link.leader != leader.request:
        return None
    return link if lag_s < link.min_lag_s or (link.max_lag_s is not None and lag_s > link.max_lag_s) else None


def _lag_in_words(link: Follows, leader: Piece, follower: Piece) -> str:
    lag_s, least = follower.start_s - leader.end_s, format_exactly(link.min_lag_s)
    found = f"{format_exactly(abs(lag_s))} {'before' if lag_s < 0 else 'after'}"
    allowed = f"at least {least}" if link.max_lag_s is None else f"{least} to {format_exactly(link.max_lag_s)}"
    allowed = f"exactly {least}" if link.max_lag_s == link.min_lag_s else allowed
    return f"{link.follower} would start {found} {link.leader} ends, but must start {allowed} after."
